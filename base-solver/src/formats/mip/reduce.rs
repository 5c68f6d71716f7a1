//! Turns a mixed-integer program into one of bounded integers with the same optimum, or says why it cannot.

use super::program::{ColumnId, Columns, Program, merge};
use super::range::Range;
use super::substitute::{self, Definition};
use super::{bounds, grid};
use crate::formats::ratio::Ratio;
use crate::num::{Int, Integer};

/// The most bits of a bound that only theory gives. A search over wider columns is worse than a request for bounds.
const MAX_PROXIMITY_BITS: u32 = 48;

/// How a column of the file is held in the reduced program.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Fate {
    /// As it is stated.
    Stated,
    /// As an integer, with values that the file allows left out.
    Restricted,
    /// As the numerator of a fraction with this denominator.
    Scaled(Integer),
    /// Not at all, since it has a [`Definition`].
    Computed,
}

pub(super) struct Reduction {
    pub fates: Vec<Fate>,
    pub definitions: Vec<Definition>,
}

/// The columns that stand in the way.
pub(super) enum Obstacle {
    Continuous(Vec<ColumnId>),
    Unbounded(Vec<ColumnId>),
}

/// A bound that is greater in size than `assumed` is not worth deriving from theory.
pub(super) fn reduce(program: &mut Program, assumed: Option<&Integer>) -> Result<Reduction, Obstacle> {
    let fate = |column| if program.columns[column].is_plain() { Fate::Stated } else { Fate::Restricted };
    let mut fates: Vec<Fate> = program.columns.ids().map(fate).collect();
    if fates.iter().all(|fate| *fate == Fate::Stated) {
        return Ok(Reduction { fates, definitions: Vec::new() });
    }
    normalise(program);
    let definitions = substitute::run(program);
    merge(&mut program.objective);

    let steps = grid::steps(program);
    let offenders: Vec<_> = program.columns.ids().filter(|column| steps[column.index()].is_none()).collect();
    if !offenders.is_empty() {
        return Err(Obstacle::Continuous(offenders));
    }
    for (fate, step) in fates.iter_mut().zip(steps.iter().flatten()).filter(|(_, step)| !step.is_whole()) {
        *fate = Fate::Scaled(step.denominator().clone());
    }
    definitions.iter().for_each(|definition| fates[definition.column.index()] = Fate::Computed);
    rescale(program, &fates);

    bounds::derive(program, &assumed.cloned().unwrap_or(Integer::power_of_two(MAX_PROXIMITY_BITS)).into());
    let open: Vec<_> = program.columns.ids().filter(|&column| !program.columns[column].range.is_bounded()).collect();
    if open.is_empty() { Ok(Reduction { fates, definitions }) } else { Err(Obstacle::Unbounded(open)) }
}

/// Leaves each column at most one linear term in a row, and moves constants to the sides.
fn normalise(program: &mut Program) {
    round_bounds(&mut program.columns);
    for row in &mut program.rows {
        merge(&mut row.terms);
        if row.terms.first().is_some_and(|term| term.columns[0].is_none()) {
            row.range = row.range.plus(&Range::point(-&row.terms.remove(0).coef));
        }
    }
}

fn round_bounds(columns: &mut Columns) {
    for column in columns.ids() {
        let column = &mut columns[column];
        if column.is_integer {
            column.range = Range::from_fn(|side| column.range[side].as_ref().map(|end| side.opposite().round(end)));
        }
    }
}

/// Makes every column an integer, by replacing a scaled one with its numerator.
fn rescale(program: &mut Program, fates: &[Fate]) {
    let denominator = |column: ColumnId| match &fates[column.index()] {
        Fate::Scaled(denominator) => Some(Ratio::from(denominator.clone())),
        _ => None,
    };
    for term in program.rows.iter_mut().flat_map(|row| &mut row.terms).chain(&mut program.objective) {
        term.factors().filter_map(denominator).for_each(|denominator| term.coef = &term.coef / &denominator);
    }
    for id in program.columns.ids() {
        let column = &mut program.columns[id];
        column.is_integer = true;
        denominator(id).iter().for_each(|denominator| column.range = column.range.times(denominator));
    }
    round_bounds(&mut program.columns);
}
