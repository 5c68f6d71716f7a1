//! Looks briefly for any solution of an integer program, since no optimum costs more.

use super::MAX_DERIVED_BITS;
use super::program::{Origin, Program, Row, Term, sum};
use super::range::{Range, Side};
use crate::formats::ratio::Ratio;

/// The sweeps over all rows. Repairs that have not settled by then are going round in circles.
const MAX_SWEEPS: usize = 24;

/// The row that the objective is no worse than in some solution, if one is found.
pub(super) fn cost_limit(program: &Program) -> Option<Row> {
    if program.objective.is_empty() || program.rows.iter().any(Row::is_negated) {
        return None;
    }
    let ranges = || program.columns.ids().map(|column| &program.columns[column].range);
    if ranges().any(Range::is_empty) {
        return None;
    }
    let nearest_zero = |range: &Range| range.exceeded(&Ratio::ZERO).map_or(Ratio::ZERO, |(_, end)| end.clone());
    let mut repair =
        Repair { program, values: ranges().map(nearest_zero).collect(), moves: vec![0; program.columns.len()] };
    (0..MAX_SWEEPS).find(|_| program.rows.iter().filter(|row| !repair.holds_or_repair(row)).count() == 0)?;
    let side = if program.maximises { Side::Lower } else { Side::Upper };
    let range = Range::until(side, sum(&program.objective, &repair.values));
    Some(Row { range, ..Row::new(program.objective.clone(), Origin::default()) })
}

struct Repair<'a> {
    program: &'a Program,
    /// Always integers within the bounds.
    values: Vec<Ratio>,
    /// How often each column was moved.
    moves: Vec<u32>,
}

impl Repair<'_> {
    /// Says whether the row holds. If not, moves the column that can satisfy it and has been moved least.
    fn holds_or_repair(&mut self, row: &Row) -> bool {
        if row.indicator.is_some_and(|indicator| !indicator.is_on(&self.values)) {
            return true;
        }
        let activity = sum(&row.terms, &self.values);
        let Some((side, end)) = row.range.exceeded(&activity) else { return true };
        let satisfying = |term: &Term| {
            let column = term.column()?;
            let shift = side.opposite().times(&term.coef).round(&(&(end - &activity) / &term.coef));
            let value = &self.values[column.index()] + &shift;
            let fits = self.program.columns[column].range.contains(&value) && value.bits() <= MAX_DERIVED_BITS;
            (fits && row.range.contains(&(&activity + &(&shift * &term.coef)))).then_some((column.index(), value))
        };
        if let Some((column, value)) =
            row.terms.iter().filter_map(satisfying).min_by_key(|(column, _)| self.moves[*column])
        {
            self.values[column] = value;
            self.moves[column] += 1;
        }
        false
    }
}
