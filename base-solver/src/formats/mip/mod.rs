//! From a mixed-integer program, as MPS and LP state it, to an instance with the same optimum.
//!
//! [`numbers`] reads printed doubles as fractions, and [`logic`] rewrites sets and general constraints as rows. A
//! program of bounded integers then goes straight to [`convert`], which writes it in bits. Any other is first
//! [`reduce`]d to such a program. All arithmetic is exact.

mod bounds;
mod check;
mod cone;
mod convert;
mod fraction;
mod grid;
mod incumbent;
mod logic;
mod numbers;
mod pinned;
mod program;
mod proximity;
mod range;
mod reduce;
mod slacks;
mod substitute;
mod unimodular;

pub(super) use check::solution_value;
pub(super) use logic::{Function, General, Logic, OrderedSet};
pub(super) use numbers::{Bound, Numbers, is_infinity};
pub(super) use program::{ColumnId, Indicator, Link, Origin, Program, Row, Term, check_name};
pub(super) use range::{Range, Side, Sides};
use reduce::{Fate, Obstacle, Reduction, reduce};

use super::ratio::Ratio;
use super::{ReadError, ReadOptions, Reading, quoted};
use crate::budget::StopFlag;
use crate::num::Integer;

/// The most bits in a derived step, bound or factor. Chains of rows could otherwise make them grow without end.
const MAX_DERIVED_BITS: u32 = 256;

/// How many columns a message names.
const MAX_NAMED: usize = 5;

/// All that a parser gathers.
pub(super) struct Draft {
    pub program: Program,
    pub logic: Logic,
    pub numbers: Numbers,
    pub remarks: Vec<String>,
}

/// Why a program is refused.
struct Refusal {
    line: u32,
    cause: String,
}

impl Refusal {
    fn of_row(program: &Program, origin: Origin, cause: &str) -> Self {
        Self { line: origin.line, cause: about(program.row_name(origin), cause) }
    }
}

/// A message about a row, which may have a name.
pub(super) fn about(row: Option<&str>, cause: &str) -> String {
    row.map_or_else(|| cause.to_owned(), |name| format!("in the row {}: {cause}", quoted(name)))
}

impl Draft {
    pub fn new(options: &ReadOptions) -> Self {
        let numbers = Numbers::new(options.exact_decimals);
        Self { program: Program::default(), logic: Logic::default(), numbers, remarks: Vec::new() }
    }

    /// The reading of a text of this length. Errors call it `file`.
    pub fn finish(
        self,
        length: usize,
        file: &str,
        options: &ReadOptions,
        stop: &StopFlag,
    ) -> Result<Reading, ReadError> {
        match self.into_reading(length, options, stop) {
            _ if stop.is_raised() => Err(ReadError::Stopped),
            result => result.map_err(|Refusal { line, cause }| ReadError::malformed(file, line, cause)),
        }
    }

    fn into_reading(self, length: usize, options: &ReadOptions, stop: &StopFlag) -> Result<Reading, Refusal> {
        let Self { mut program, logic, numbers, mut remarks } = self;
        remarks.extend(numbers.settle(&mut program));
        logic.lower(&mut program).map_err(|(origin, cause)| Refusal::of_row(&program, origin, &cause))?;
        // These formats state a decision problem by an objective of zeros.
        let optimises = program.objective.iter().any(|term| !term.coef.is_zero());
        let is_plain = program.columns.ids().all(|column| program.columns[column].is_plain());
        if !is_plain {
            numbers::drop_huge_sides(&mut program);
        }
        let stated = (options.for_checking && !is_plain).then(|| program.clone());
        let columns = || program.columns.ids().map(|column| &program.columns[column]);
        let continuous = columns().filter(|column| !column.is_whole()).count();
        let unbounded = columns().filter(|column| column.is_integer && !column.is_plain()).count();

        let (reduction, assumed) = match options.integer_bound.as_ref().filter(|_| !is_plain) {
            Some(bound) => reduce_assuming(&mut program, bound, stop)?,
            None => (reduce(&mut program, None).map_err(|obstacle| obstacle.refusal(&program))?, Vec::new()),
        };
        if continuous > 0 {
            let count = |wanted: fn(&Fate) -> bool| reduction.fates.iter().filter(|fate| wanted(fate)).count();
            let (computed, scaled) =
                (count(|fate| *fate == Fate::Computed), count(|fate| matches!(fate, Fate::Scaled(_))));
            let whole = continuous - computed - scaled;
            remarks.push(format!(
                "continuous variables: {computed} computed from a row, {whole} integral at an optimum, {scaled} integral after scaling"
            ));
        }
        if unbounded > assumed.len() {
            remarks.push(format!(
                "derived the missing bounds of {}",
                counted(unbounded - assumed.len(), "integer variable")
            ));
        }
        let assumption = options.integer_bound.as_ref().filter(|_| !assumed.is_empty()).map(|bound| {
            format!("the missing bounds of {} are within -{bound} and {bound}", listed(&program, &assumed, "variable"))
        });
        remarks.extend(options.integer_bound.as_ref().map(|_| match &assumption {
            Some(assumption) => format!("--integer-bound: assumed that {assumption}"),
            None => "--integer-bound is not needed: every bound is stated or derived".to_owned(),
        }));
        let instance = convert::instance(program, &reduction, optimises, length, stop)?;
        Ok(Reading { instance, remarks, assumption, stated })
    }
}

/// Also returns the columns that got the `bound`. The reduction starts over with it, since a new bound is a new place
/// where a continuous column can stop.
fn reduce_assuming(
    program: &mut Program,
    bound: &Integer,
    stop: &StopFlag,
) -> Result<(Reduction, Vec<ColumnId>), Refusal> {
    let (mut stated, mut assumed) = (program.clone(), Vec::new());
    let ends = Sides([-bound, bound.clone()].map(Ratio::from));
    loop {
        let mut open = match reduce(program, Some(bound)) {
            Ok(reduction) => return Ok((reduction, assumed)),
            Err(Obstacle::Unbounded(open)) if !stop.is_raised() => open,
            Err(obstacle) => return Err(obstacle.refusal(program)),
        };
        // Bounds on the integers may bound the others.
        if open.iter().any(|&column| stated.columns[column].is_integer) {
            open.retain(|&column| stated.columns[column].is_integer);
        }
        for (&column, side) in open.iter().flat_map(|column| Side::BOTH.map(|side| (column, side))) {
            if program.columns[column].range[side].is_none() {
                stated.columns[column].range[side] = Some(ends[side].clone());
            }
        }
        assumed.extend(open);
        assumed.sort_unstable();
        assumed.dedup();
        program.clone_from(&stated);
    }
}

impl Obstacle {
    fn refusal(&self, program: &Program) -> Refusal {
        let (Self::Continuous(columns) | Self::Unbounded(columns)) = self;
        let cause = match self {
            Self::Continuous(_) => format!(
                "{} may be fractional at the optimum; only integer variables can be solved, and continuous ones that are \
                 provably integral or defined by a row",
                listed(program, columns, "continuous variable")
            ),
            Self::Unbounded(_) => format!(
                "no bound can be derived for {}, and the objective may be unbounded too; state the bounds, or assume \
                 them with --integer-bound N",
                listed(program, columns, "unbounded variable")
            ),
        };
        Refusal { line: program.columns[columns[0]].line, cause }
    }
}

/// `1 row` or `2 rows`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The count of `columns`, and the names of the first few.
fn listed(program: &Program, columns: &[ColumnId], noun: &str) -> String {
    let names: Vec<_> = columns.iter().take(MAX_NAMED).map(|&column| program.columns.quoted(column)).collect();
    let more = if columns.len() > MAX_NAMED { ", ..." } else { "" };
    format!("{} ({}{more})", counted(columns.len(), noun), names.join(", "))
}
