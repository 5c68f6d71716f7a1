//! Gomory's cuts: the mixed-integer rounding of a tableau row, rebuilt exactly from rounded multipliers.
//!
//! A locally fixed variable sits at one of its global bounds, so the cuts are valid everywhere.

use super::Separator;
use super::candidates::Candidates;
use super::point::Point;
use super::rounding::{Equations, RowSum};
use crate::budget::Budget;
use crate::model::Var;
use crate::relaxation::{LpRows, Tableau, power_of_two};

/// A variable closer than this to an integer gives a cut that is mostly rounding error.
const AWAY: f64 = 0.01;
/// Multipliers are taken as exact fractions if they have a common denominator up to this.
const MAX_DENOMINATOR: i64 = 1 << 14;
/// Otherwise they keep this many bits on the scale of their rows.
const PRECISION: u32 = 36;

#[derive(Default)]
pub(super) struct Gomory {
    multipliers: Vec<(u32, f64)>,
}

impl Separator for Gomory {
    fn separate(&mut self, point: &Point, tableau: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let limit = if point.at_root { 200 } else { 10 };
        // Where most tableau rows give cuts too dense to keep, the rest are not worth computing.
        let mut credit = limit / 8 + 2;
        // A short row of the basis inverse is cheap, and gives a sparse and deep cut.
        let rate = |&var: &Var| {
            let (column, edge_weight) = tableau.column(var)?;
            Some((point.value(var.lit(true)) * point.value(var.lit(false)) / edge_weight, column))
        };
        let sources = point.fractional.iter().filter(|var| (point.value(var.lit(true)) - 0.5).abs() <= 0.5 - AWAY);
        let mut sources: Vec<(f64, usize)> = sources.filter_map(rate).collect();
        sources.sort_by(|a, b| b.0.total_cmp(&a.0));
        budget.charge(20 * sources.len());
        for (_, column) in sources.into_iter().take(limit) {
            credit -= 1;
            if credit == 0 || budget.is_exhausted() {
                break;
            }
            tableau.multipliers(column, &mut self.multipliers, budget);
            self.multipliers.retain(|(_, value)| value.abs() > 1e-11);
            budget.charge(10 * self.multipliers.len());
            if let Some((sum, divisor)) = self.exact_sum(point.rows)
                && sum.load(&mut candidates.sum, budget)
                && sum.round(divisor, |lit| point.value(lit) > 0.5, Equations::Cancel, point, candidates, budget)
            {
                credit += 3;
            }
        }
    }
}

impl Gomory {
    /// The tableau row times the returned divisor.
    fn exact_sum<'a>(&self, lp_rows: &'a LpRows) -> Option<(RowSum<'a>, i128)> {
        let rows = self.multipliers.iter().map(|&(index, value)| (lp_rows.get(index as usize), value));
        if self.multipliers.is_empty() || !rows.clone().all(|(row, value)| !row.is_wide() && value.abs() < 1e6) {
            return None;
        }
        let shift = rows.clone().map(|(row, _)| row.shift).max()?;
        let rows = rows.map(|(row, value)| (row, value * power_of_two(-(row.shift as i32))));
        let denominator = (shift < 14).then(|| common_denominator(rows.clone().map(|(_, value)| value))).flatten();
        // Scaling by the denominator twice makes the multiple of an equation that is cancelled later a whole number.
        let (scale, factor) = denominator.map_or((1 << (shift + PRECISION), 1), |d| (i128::from(d), i128::from(d)));
        let parts = rows.map(|(row, value)| (row, (value * scale as f64).round() as i128 * factor));
        Some((RowSum { parts: parts.filter(|(_, multiplier)| *multiplier != 0).collect() }, scale * factor))
    }
}

fn common_denominator(values: impl Iterator<Item = f64>) -> Option<i64> {
    let mut common = 1;
    for value in values {
        common *= denominator(value * common as f64, MAX_DENOMINATOR / common)?;
    }
    Some(common)
}

/// The smallest denominator up to `limit` of a fraction that is practically `value`, by continued fractions.
fn denominator(value: f64, limit: i64) -> Option<i64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value - value.floor());
    while current <= limit as f64 {
        if (value * current - (value * current).round()).abs() < 1e-9 {
            return Some(current as i64);
        }
        let inverse = 1.0 / rest;
        (previous, current, rest) = (current, inverse.floor() * current + previous, inverse - inverse.floor());
    }
    None
}
