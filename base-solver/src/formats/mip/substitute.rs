//! Removes the continuous columns that one row defines: range slacks, and variables that stand for the objective.
//!
//! Such a column occurs in no other row, so nothing fills in. Its bounds become the row's sides, its cost goes to the
//! row's other columns, and its value is computed from theirs.

use std::collections::VecDeque;

use super::MAX_DERIVED_BITS;
use super::program::{ColumnId, Occurrences, Program, Term};
use super::range::{Range, Side};
use crate::formats::ratio::Ratio;

/// A visit reads the whole row, so this keeps the work linear.
const MAX_VISITS: u8 = 6;

/// A column's value as a sum over columns that stay or that are defined later.
pub(super) struct Definition {
    pub column: ColumnId,
    pub terms: Vec<Term>,
}

/// Removes what it can, and also the rows of continuous columns that say nothing or only state a bound.
pub(super) fn run(program: &mut Program) -> Vec<Definition> {
    let occurrences = program.occurrences(|column| !program.columns[column].is_whole());
    let mut substitution = Substitution {
        counts: program.columns.ids().map(|column| occurrences.count(column)).collect(),
        costs: program.costs(),
        is_rigid: program.rigid_columns(),
        visits: vec![0; program.rows.len()],
        is_dropped: vec![false; program.rows.len()],
        queue: (0..program.rows.len()).collect(),
        definitions: Vec::new(),
        occurrences,
        program,
    };
    // All bounds that rows state must be known before a column takes its bounds into a row.
    (0..substitution.program.rows.len()).for_each(|row| substitution.absorb_bound(row));
    while let Some(row) = substitution.queue.pop_front() {
        substitution.visit(row);
    }
    let Substitution { definitions, is_dropped, .. } = substitution;
    let mut is_dropped = is_dropped.into_iter();
    program.rows.retain(|_| is_dropped.next() == Some(false));
    definitions
}

struct Substitution<'a> {
    program: &'a mut Program,
    occurrences: Occurrences,
    /// The rows that each continuous column is still in.
    counts: Vec<usize>,
    costs: Vec<Ratio>,
    is_rigid: Vec<bool>,
    visits: Vec<u8>,
    is_dropped: Vec<bool>,
    queue: VecDeque<usize>,
    definitions: Vec<Definition>,
}

impl Substitution<'_> {
    fn visit(&mut self, index: usize) {
        let row = &self.program.rows[index];
        if self.is_dropped[index] || self.visits[index] == MAX_VISITS || row.indicator.is_some() {
            return;
        }
        self.visits[index] += 1;
        if row.terms.iter().flat_map(Term::factors).all(|column| self.counts[column.index()] == 0) {
            return;
        }
        self.drop_redundant_sides(index);
        if let Some((place, right)) = self.pivot(index) {
            self.eliminate(index, place, &right);
            self.drop_redundant_sides(index);
            self.absorb_bound(index);
            self.queue.push_back(index);
        }
    }

    fn drop_row(&mut self, index: usize) {
        self.is_dropped[index] = true;
        for column in std::mem::take(&mut self.program.rows[index].terms).iter().flat_map(Term::factors) {
            let count = &mut self.counts[column.index()];
            *count = count.saturating_sub(1);
            if *count == 1 {
                self.queue.extend(self.occurrences.rows(column).filter(|&row| !self.is_dropped[row]));
            }
        }
    }

    /// Turns a row of one continuous column into its bounds.
    fn absorb_bound(&mut self, index: usize) {
        let row = &self.program.rows[index];
        if let ([term], None) = (&row.terms[..], row.indicator)
            && let Some(column) = term.column().filter(|column| self.counts[column.index()] > 0)
        {
            self.program.columns[column].range.intersect(&row.range.times(&term.coef.inverse()));
            self.drop_row(index);
        }
    }

    fn drop_redundant_sides(&mut self, index: usize) {
        let row = &mut self.program.rows[index];
        let activity = self.program.columns.activity(&row.terms);
        // An equality says more than its one side that is not implied.
        let is_equality = row.equality().is_some();
        let is_implied = Side::BOTH.map(|side| row.range.covers(&activity, side));
        if is_implied == [true; 2] {
            self.drop_row(index);
        } else if !is_equality {
            Side::BOTH.into_iter().filter(|&side| is_implied[side as usize]).for_each(|side| row.range[side] = None);
        }
    }

    /// The place of a column to remove, and the value that the row has at some optimum.
    fn pivot(&self, index: usize) -> Option<(usize, Ratio)> {
        let (row, columns) = (&self.program.rows[index], &self.program.columns);
        let singles = row.terms.iter().enumerate().filter_map(|(place, term)| {
            let column =
                term.column().filter(|column| self.counts[column.index()] == 1 && !self.is_rigid[column.index()])?;
            let cost = &self.costs[column.index()];
            let is_tame = cost.bits() + term.coef.bits() <= MAX_DERIVED_BITS;
            (columns[column].range.as_point().is_none() && is_tame).then_some((place, cost, &columns[column].range))
        });
        let singles: Vec<_> = singles.collect();
        if let Some(right) = row.equality() {
            // Of two penalised deviations neither goes: the objective is then no longer a sum of penalties.
            let is_harmless =
                |(_, cost, range): &&(usize, &Ratio, &Range)| cost.is_zero() || range.ends().next().is_none();
            let (place, ..) = singles.iter().find(is_harmless).or(singles.first().filter(|_| singles.len() == 1))?;
            return Some((*place, right.clone()));
        }
        // The cost pushes the column against the row, if its own bound cannot stop it first.
        let [(place, cost, range)] = singles[..] else { return None };
        let direction = Side::BOTH.into_iter().find(|side| side.opposite().is_costly(cost))?;
        let coef = &row.terms[place].coef;
        let right = row.blocking_end(coef, direction).filter(|_| !row.range.is_empty())?;
        let rest = columns.activity(row.terms[..place].iter().chain(&row.terms[place + 1..]));
        let reach = rest.plus(&Range::point(-right)).times(&-&coef.inverse());
        range.covers(&reach, direction).then(|| (place, right.clone()))
    }

    fn eliminate(&mut self, index: usize, place: usize, right: &Ratio) {
        let Program { rows, columns, objective, maximises, .. } = &mut *self.program;
        let row = &mut rows[index];
        let pivot = row.terms.remove(place);
        let Some(column) = pivot.column() else { return };
        row.range = columns[column].range.times(&-&pivot.coef).plus(&Range::point(right.clone()));
        let factor = -&pivot.coef.inverse();
        let terms: Vec<Term> =
            row.terms.iter().chain([&Term::constant(-right)]).map(|term| term.times(&factor)).collect();

        let cost = std::mem::replace(&mut self.costs[column.index()], Ratio::ZERO);
        if !cost.is_zero() {
            let coef = if *maximises { -&cost } else { cost.clone() };
            objective.push(Term::linear(-&coef, column));
            objective.extend(terms.iter().map(|term| term.times(&coef)));
            for term in &terms {
                if let Some(other) = term.column().map(|other| &mut self.costs[other.index()]) {
                    *other = &*other + &(&term.coef * &cost);
                }
            }
        }
        self.counts[column.index()] = 0;
        // What is left of the column is a constant that nothing uses.
        columns[column].range = Range::point(Ratio::ZERO);
        self.definitions.push(Definition { column, terms });
    }
}
