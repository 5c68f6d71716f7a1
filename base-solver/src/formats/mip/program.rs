//! A mixed-integer program as MPS and LP state it.

use std::ops::{Index, IndexMut};

use super::range::{Range, Side};
use crate::containers::Lists;
use crate::formats::quoted;
use crate::formats::ratio::Ratio;
use crate::model::{MAX_NAME, Pool};

/// A column by its place in [`Columns`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::formats) struct ColumnId(u32);

impl ColumnId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub(in crate::formats) struct Column {
    pub range: Range,
    pub is_integer: bool,
    /// Where the column first occurs.
    pub line: u32,
}

impl Column {
    /// Makes the column binary. Tighter bounds stay.
    pub fn make_binary(&mut self) {
        self.is_integer = true;
        self.range.intersect(&Range::binary());
    }

    /// Whether it takes only whole values. Modelling tools state constants by continuous columns that are fixed.
    pub fn is_whole(&self) -> bool {
        self.is_integer || self.range.as_point().is_some_and(Ratio::is_whole)
    }

    pub fn is_binary(&self) -> bool {
        self.is_whole() && Side::BOTH.iter().all(|&side| Range::binary().covers(&self.range, side))
    }

    /// Whether it can be written in bits as it stands.
    pub fn is_plain(&self) -> bool {
        self.is_whole() && self.range.is_bounded()
    }
}

/// The file's columns, and after them the selectors, which have no names.
#[derive(Clone, Debug, Default)]
pub(in crate::formats) struct Columns {
    names: Pool<u8>,
    all: Vec<Column>,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = ColumnId> + Clone + use<> {
        (0..self.len()).map(ColumnId::new)
    }

    pub fn find(&self, name: &str) -> Option<ColumnId> {
        self.names.find(name.as_bytes()).map(ColumnId::new)
    }

    /// The column with this name. A new one is continuous and not negative.
    pub fn named(&mut self, name: &str, line: u32) -> Result<ColumnId, String> {
        let column = self.names.intern(name.as_bytes());
        if column == self.len() {
            check_name(name)?;
            self.all.push(Column { range: Range::until(Side::Lower, Ratio::ZERO), is_integer: false, line });
        }
        Ok(ColumnId::new(column))
    }

    /// A new binary column without a name. No named column may follow it.
    pub fn selector(&mut self, line: u32) -> ColumnId {
        self.all.push(Column { range: Range::binary(), is_integer: true, line });
        ColumnId::new(self.len() - 1)
    }

    /// The name in answers. Blanks, which fixed MPS allows, would split it there.
    pub fn name(&self, column: ColumnId) -> Option<String> {
        let name = (column.index() < self.names.len()).then(|| self.names.get(column.index()))?;
        Some(String::from_utf8_lossy(name).replace(char::is_whitespace, "_"))
    }

    pub fn quoted(&self, column: ColumnId) -> String {
        quoted(&self.name(column).unwrap_or_default())
    }

    pub fn range_of(&self, term: &Term) -> Range {
        match term.columns {
            [Some(first), Some(second)] => self[first].range.product(&self[second].range).times(&term.coef),
            [Some(column), None] => self[column].range.times(&term.coef),
            [None, _] => Range::point(term.coef.clone()),
        }
    }

    /// A range that holds the sum of `terms`.
    pub fn activity<'a>(&self, terms: impl IntoIterator<Item = &'a Term>) -> Range {
        terms.into_iter().fold(Range::point(Ratio::ZERO), |sum, term| sum.plus(&self.range_of(term)))
    }
}

impl Index<ColumnId> for Columns {
    type Output = Column;

    fn index(&self, column: ColumnId) -> &Column {
        &self.all[column.index()]
    }
}

impl IndexMut<ColumnId> for Columns {
    fn index_mut(&mut self, column: ColumnId) -> &mut Column {
        &mut self.all[column.index()]
    }
}

pub(in crate::formats) fn check_name(name: &str) -> Result<(), String> {
    if name.len() > MAX_NAME {
        return Err(format!("a name is longer than the limit of {MAX_NAME} bytes"));
    }
    // Two names in a code page could otherwise become one.
    if name.contains(char::REPLACEMENT_CHARACTER) {
        return Err(format!("the name {} is not UTF-8; save the file as UTF-8", quoted(name)));
    }
    Ok(())
}

/// A coefficient times up to two columns.
#[derive(Clone, Debug)]
pub(in crate::formats) struct Term {
    pub coef: Ratio,
    pub columns: [Option<ColumnId>; 2],
}

impl Term {
    pub fn constant(coef: Ratio) -> Self {
        Self { coef, columns: [None; 2] }
    }

    pub fn linear(coef: impl Into<Ratio>, column: ColumnId) -> Self {
        Self { coef: coef.into(), columns: [Some(column), None] }
    }

    pub fn factors(&self) -> impl Iterator<Item = ColumnId> + Clone + use<> {
        self.columns.into_iter().flatten()
    }

    /// The column, if there is exactly one.
    pub fn column(&self) -> Option<ColumnId> {
        self.columns[0].filter(|_| self.columns[1].is_none())
    }

    pub fn times(&self, factor: &Ratio) -> Self {
        Self { coef: &self.coef * factor, columns: self.columns }
    }

    /// The value under one value for each column.
    pub fn value(&self, values: &[Ratio]) -> Ratio {
        self.factors().fold(self.coef.clone(), |product, column| &product * &values[column.index()])
    }
}

pub(super) fn sum(terms: &[Term], values: &[Ratio]) -> Ratio {
    terms.iter().fold(Ratio::ZERO, |sum, term| &sum + &term.value(values))
}

/// Adds up the terms that have the same columns, and drops those that vanish.
pub(super) fn merge(terms: &mut Vec<Term>) {
    terms.sort_by_key(|term| term.columns);
    terms.dedup_by(|next, kept| {
        let is_same = next.columns == kept.columns;
        if is_same {
            kept.coef = &kept.coef + &next.coef;
        }
        is_same
    });
    terms.retain(|term| !term.coef.is_zero());
}

/// How a row is tied to the value of a binary column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Link {
    /// The value makes the row hold.
    Implies,
    /// The column has the value whenever the row holds.
    ImpliedBy,
    /// Both.
    Equivalent,
    /// Both, for a selector. Setting a selector whose row holds is harmless, so reasoning may take this as `Implies`.
    Selects,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Indicator {
    pub column: ColumnId,
    pub value: bool,
    pub link: Link,
}

impl Indicator {
    /// Whether the column has its value among `values`.
    pub fn is_on(&self, values: &[Ratio]) -> bool {
        values[self.column.index()].is_zero() != self.value
    }
}

#[derive(Clone, Debug)]
pub(in crate::formats) struct Row {
    pub terms: Vec<Term>,
    pub range: Range,
    pub indicator: Option<Indicator>,
    pub origin: Origin,
}

impl Row {
    /// A row that anything satisfies.
    pub fn new(terms: Vec<Term>, origin: Origin) -> Self {
        Self { terms, range: Range::default(), indicator: None, origin }
    }

    /// Whether some solutions must violate the row.
    pub fn is_negated(&self) -> bool {
        self.indicator.is_some_and(|indicator| matches!(indicator.link, Link::ImpliedBy | Link::Equivalent))
    }

    /// The right side, if this is an equality that always holds.
    pub fn equality(&self) -> Option<&Ratio> {
        self.range.as_point().filter(|_| self.indicator.is_none())
    }

    /// The end that a column with this coefficient runs into when it moves in `direction`.
    pub fn blocking_end(&self, coef: &Ratio, direction: Side) -> Option<&Ratio> {
        self.range[direction.times(coef)].as_ref()
    }
}

/// Where a row comes from.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::formats) struct Origin {
    pub line: u32,
    /// A place in [`Program::row_names`].
    pub name: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::formats) struct Program {
    pub columns: Columns,
    pub row_names: Pool<u8>,
    pub rows: Vec<Row>,
    pub objective: Vec<Term>,
    pub objective_line: u32,
    pub maximises: bool,
    /// Sets of selectors, of which at least one is true.
    pub choices: Vec<Vec<ColumnId>>,
}

impl Program {
    pub fn row_name(&self, origin: Origin) -> Option<&str> {
        str::from_utf8(self.row_names.get(origin.name? as usize)).ok()
    }

    /// What a message calls a row.
    pub fn describe(&self, origin: Origin) -> String {
        let name = self.row_name(origin).map(|name| quoted(name) + " ").unwrap_or_default();
        format!("the row {name}on line {}", origin.line)
    }

    /// Each column's linear coefficient in the objective, in the minimising sense.
    pub fn costs(&self) -> Vec<Ratio> {
        let mut costs = vec![Ratio::ZERO; self.columns.len()];
        for term in &self.objective {
            if let Some(cost) = term.column().map(|column| &mut costs[column.index()]) {
                *cost = if self.maximises { &*cost - &term.coef } else { &*cost + &term.coef };
            }
        }
        costs
    }

    /// For each column, whether the signs of its coefficients fail to tell what a move does: it is in a product, in a
    /// row that must at times be violated, or an indicator.
    pub fn rigid_columns(&self) -> Vec<bool> {
        let mut is_rigid = vec![false; self.columns.len()];
        let sums = self.rows.iter().map(|row| (&row.terms, row.is_negated())).chain([(&self.objective, false)]);
        let terms =
            sums.flat_map(|(terms, is_negated)| terms.iter().filter(move |term| is_negated || term.column().is_none()));
        let indicators = self.rows.iter().filter_map(|row| Some(row.indicator?.column));
        terms.flat_map(Term::factors).chain(indicators).for_each(|column| is_rigid[column.index()] = true);
        is_rigid
    }

    /// For each column that is `wanted`, the rows and the places in them where it occurs.
    pub fn occurrences(&self, wanted: impl Fn(ColumnId) -> bool + Copy) -> Occurrences {
        let entries = self.rows.iter().zip(0..).flat_map(move |(row, index)| {
            let factors =
                row.terms.iter().zip(0..).flat_map(|(term, place)| term.factors().map(move |column| (column, place)));
            factors
                .filter(move |&(column, _)| wanted(column))
                .map(move |(column, place)| (column.index(), (index, place)))
        });
        Occurrences(Lists::collect(self.columns.len(), entries))
    }
}

/// The matrix by columns. It is valid while no row loses a term.
pub(in crate::formats) struct Occurrences(Lists<(u32, u32)>);

impl Occurrences {
    pub fn count(&self, column: ColumnId) -> usize {
        self.0[column.index()].len()
    }

    /// The rows of `column`.
    pub fn rows(&self, column: ColumnId) -> impl Iterator<Item = usize> {
        self.0[column.index()].iter().map(|&(row, _)| row as usize)
    }

    /// The rows of `column` from the `skipped`-th on, by number and with its term in each.
    pub fn terms<'a>(
        &'a self,
        rows: &'a [Row],
        column: ColumnId,
        skipped: usize,
    ) -> impl Iterator<Item = (usize, &'a Term)> {
        let entries = self.0[column.index()][skipped..].iter();
        entries.map(|&(row, place)| (row as usize, &rows[row as usize].terms[place as usize]))
    }
}
