//! An integer program as MPS and LP state it, and its exact conversion: rows are scaled, and integers become bits.

use super::decimal::Decimal;
use super::{ReadError, quoted};
use crate::budget::StopFlag;
use crate::model::{Instance, MAX_NAME, Operand, Pool, Relation, Sum, Var};
use crate::num::{Int, Integer};

/// The most characters in a number. Each bit of a variable gets a copy of its coefficient.
const MAX_NUMBER: usize = 1000;

/// A variable's bound counts as infinite from ten to this power, as it does for the solvers that write these files.
const INFINITE_EXPONENT: u32 = 20;

/// Written in bits, a program may have this many terms, and [`TERMS_PER_BYTE`] more for each byte of its text.
const FREE_TERMS: usize = 1 << 20;
const TERMS_PER_BYTE: usize = 32;

/// A number or an infinity, in their order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bound {
    Below,
    At(Decimal),
    Above,
}

impl Bound {
    pub fn of(value: i32) -> Self {
        Self::At(Integer::from(value).into())
    }

    /// A number, or `inf` or `infinity` with any sign. An error is a whole message.
    pub fn parse(word: &str) -> Result<Self, String> {
        if is_infinity(word.strip_prefix(['+', '-']).unwrap_or(word)) {
            return Ok(if word.starts_with('-') { Self::Below } else { Self::Above });
        }
        number(word).map(Self::At)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::At(value) => Self::At(value.negated()),
            Self::Above => Self::Below,
        }
    }

    /// The value, if it is finite for a variable.
    fn finite(&self) -> Option<&Decimal> {
        let Self::At(value) = self else { return None };
        (value.abs() < Integer::power_of_ten(INFINITE_EXPONENT).into()).then_some(value)
    }
}

pub(super) fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

/// A finite number. An error is a whole message.
pub(super) fn number(word: &str) -> Result<Decimal, String> {
    if word.len() > MAX_NUMBER {
        return Err(format!("a number has {} characters, and the limit is {MAX_NUMBER}", word.len()));
    }
    Decimal::parse(word)
}

pub(super) fn check_name(name: &str) -> Result<(), String> {
    if name.len() > MAX_NAME {
        return Err(format!("a name is longer than the limit of {MAX_NAME} bytes"));
    }
    // Two names in a code page could otherwise become one.
    if name.contains(char::REPLACEMENT_CHARACTER) {
        return Err(format!("the name {} is not UTF-8; save the file as UTF-8", quoted(name)));
    }
    Ok(())
}

/// A column by its place in [`Program::columns`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ColumnId(u32);

impl ColumnId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Column {
    pub lower: Bound,
    pub upper: Bound,
    pub is_integer: bool,
    /// Where the column first occurs.
    pub line: u32,
}

/// A coefficient times up to two columns.
pub(super) struct Term {
    pub coef: Decimal,
    pub columns: [Option<ColumnId>; 2],
}

pub(super) struct Row {
    pub terms: Vec<Term>,
    pub lower: Bound,
    pub upper: Bound,
    /// The row holds only if this column has this value.
    pub indicator: Option<(ColumnId, bool)>,
    pub line: u32,
}

impl Row {
    /// A row that anything satisfies.
    pub fn new(terms: Vec<Term>, line: u32) -> Self {
        Self { terms, lower: Bound::Below, upper: Bound::Above, indicator: None, line }
    }
}

#[derive(Default)]
pub(super) struct Program {
    names: Pool<u8>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub objective: Option<Row>,
    pub maximises: bool,
}

impl Program {
    pub fn find(&self, name: &str) -> Option<ColumnId> {
        self.names.find(name.as_bytes()).map(ColumnId::new)
    }

    /// The column with this name. A new one is continuous and not negative.
    pub fn column(&mut self, name: &str, line: u32) -> Result<ColumnId, String> {
        let column = self.names.intern(name.as_bytes());
        if column == self.columns.len() {
            check_name(name)?;
            self.columns.push(Column { lower: Bound::of(0), upper: Bound::Above, is_integer: false, line });
        }
        Ok(ColumnId::new(column))
    }

    /// The instance of a text of this length. Errors call it `file`.
    pub fn into_instance(self, length: usize, file: &str, stop: &StopFlag) -> Result<Instance, ReadError> {
        let room = TERMS_PER_BYTE.saturating_mul(length).saturating_add(FREE_TERMS);
        let mut conversion = Conversion { instance: Instance::new(), domains: Vec::new(), room };
        let outcome = |line: u32, result: Result<(), String>| match result {
            _ if stop.is_raised() => Err(ReadError::Stopped),
            result => result.map_err(|cause| ReadError::malformed(file, line, cause)),
        };
        for (column, name) in self.columns.iter().zip(self.names.iter()) {
            outcome(column.line, conversion.add_column(&String::from_utf8_lossy(name), column))?;
        }
        // These formats state a decision problem by an objective of zeros.
        if let Some(objective) = self.objective.filter(|row| row.terms.iter().any(|term| !term.coef.is_zero())) {
            outcome(objective.line, conversion.set_objective(&objective.terms, self.maximises))?;
        }
        self.rows.into_iter().try_for_each(|row| outcome(row.line, conversion.add_row(&row)))?;
        Ok(conversion.instance)
    }
}

/// A column in the instance.
struct Domain {
    operand: Operand,
    /// The least and the greatest value.
    ends: [Integer; 2],
    /// The terms that one occurrence becomes.
    width: usize,
}

/// What the column of an indicator has become.
enum Guard {
    Free(Var),
    Fixed(bool),
}

struct Conversion {
    instance: Instance,
    domains: Vec<Domain>,
    /// The terms that may still be made.
    room: usize,
}

impl Conversion {
    fn add_column(&mut self, name: &str, column: &Column) -> Result<(), String> {
        let (lower, upper) = (column.lower.finite(), column.upper.finite());
        // Modelling tools state constants by continuous variables that are fixed.
        let is_constant = lower == upper && lower.is_some_and(|value| value.places() == 0);
        if !column.is_integer && !is_constant {
            return Err(format!(
                "the variable {} is continuous; only binary and bounded integer variables can be solved",
                quoted(name)
            ));
        }
        let (Some(lower), Some(upper)) = (lower.map(Decimal::ceil), upper.map(Decimal::floor)) else {
            let side = if lower.is_none() { "lower" } else { "upper" };
            return Err(format!("the integer variable {} is unbounded; give it a finite {side} bound", quoted(name)));
        };
        // Blanks, which fixed MPS allows, would split the name in an answer.
        let name = name.replace(char::is_whitespace, "_");
        let (operand, width) = if lower.is_zero() && upper == Integer::ONE {
            (self.instance.add_boolean(&name).map(Operand::from), 1)
        } else {
            let var = self.instance.add_encoded(&name, lower.clone(), upper.clone(), column.line);
            (var.map(Operand::from), (&upper - &lower).bits() as usize + 1)
        };
        self.domains.push(Domain { operand: operand.map_err(|error| error.to_string())?, ends: [lower, upper], width });
        Ok(())
    }

    fn factors(&self, term: &Term) -> impl Iterator<Item = &Domain> {
        term.columns.into_iter().flatten().map(|column| &self.domains[column.index()])
    }

    /// The terms times `10^places`, which must make them integers.
    fn sum(&mut self, terms: &[Term], places: u32) -> Result<Sum, String> {
        let mut sum = Sum::new();
        for term in terms {
            let width = self.factors(term).map(|domain| domain.width).product();
            self.room = self.room.checked_sub(width).ok_or_else(|| {
                format!("in bits, the products pass the limit of {FREE_TERMS} terms plus {TERMS_PER_BYTE} per byte of the file")
            })?;
            sum.push(term.coef.shifted(places).floor(), self.factors(term).map(|domain| domain.operand));
        }
        Ok(sum)
    }

    fn set_objective(&mut self, terms: &[Term], maximises: bool) -> Result<(), String> {
        let sum = self.sum(terms, places_of(terms))?;
        self.instance.set_objective(&sum, maximises).map_err(|error| error.to_string())?;
        self.instance.decimals = places_of(terms);
        Ok(())
    }

    fn add_row(&mut self, row: &Row) -> Result<(), String> {
        let places = places_of(&row.terms);
        // The scaled sum is an integer, so rounding its bounds inwards is exact.
        let side = |bound: &Bound, round: fn(&Decimal) -> Integer| match bound {
            Bound::At(value) => Some(round(&value.shifted(places))),
            _ => None,
        };
        if row.lower == Bound::Above || row.upper == Bound::Below {
            return Err("no sum can reach an infinite right side".to_owned());
        }
        let sides = match (side(&row.lower, Decimal::ceil), side(&row.upper, Decimal::floor)) {
            (lower, upper) if lower == upper && row.indicator.is_none() => {
                [(Relation::Equal, lower), (Relation::Equal, None)]
            }
            (lower, upper) => [(Relation::AtLeast, lower), (Relation::AtMost, upper)],
        };
        for (relation, right) in sides {
            let Some(right) = right else { continue };
            let mut sum = self.sum(&row.terms, places)?;
            if let Some((column, value)) = row.indicator {
                // With the indicator off, this term makes up for the worst that the sum can do.
                let worst = self.extreme(&row.terms, places, relation == Relation::AtMost);
                let slack = if relation.holds(&worst, &right) { Integer::ZERO } else { &right - worst };
                match self.guard(column)? {
                    Guard::Free(var) => sum.push(slack, [var.lit(!value)]),
                    Guard::Fixed(fixed) if fixed != value => continue,
                    Guard::Fixed(_) => {}
                }
            }
            self.instance.add_row_of_line(&sum, relation, right, row.line).map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    fn guard(&self, column: ColumnId) -> Result<Guard, String> {
        match &self.domains[column.index()] {
            Domain { operand: Operand::Lit(lit), .. } => Ok(Guard::Free(lit.var())),
            Domain { ends: [lower, upper], .. } if !lower.is_negative() && *upper <= Integer::ONE => {
                Ok(Guard::Fixed(lower.is_positive()))
            }
            _ => Err("the variable of this row's indicator is not binary".to_owned()),
        }
    }

    /// A bound on the scaled sum from above or from below.
    fn extreme(&self, terms: &[Term], places: u32, is_upper: bool) -> Integer {
        terms.iter().fold(Integer::ZERO, |sum, term| {
            let corners = self.factors(term).fold(vec![term.coef.shifted(places).floor()], |corners, domain| {
                corners.iter().flat_map(|corner| domain.ends.iter().map(move |end| corner * end)).collect()
            });
            sum + if is_upper { corners.into_iter().max() } else { corners.into_iter().min() }.unwrap_or_default()
        })
    }
}

fn places_of(terms: &[Term]) -> u32 {
    terms.iter().map(|term| term.coef.places()).max().unwrap_or(0)
}
