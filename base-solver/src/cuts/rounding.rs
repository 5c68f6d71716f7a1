//! A sum of rows that carries their integer slacks, and its mixed-integer rounding.
//!
//! With its slack a row is an equation, so its multiplier may have either sign.

use super::candidates::Candidates;
use super::justify::{Premise, Split};
use super::point::Point;
use crate::budget::Budget;
use crate::model::{Accumulator, Lit};
use crate::relaxation::ScaledRow;

/// Rounding at most doubles a sum, so one below this stays well within 128 bits.
const LARGEST_SUM: f64 = 1e35;

/// What becomes of the share of the equations that a rounding leaves in the cut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Equations {
    Keep,
    /// Subtracts it, which makes a tableau row's cut sparser and leaves it the same within the LP.
    Cancel,
}

/// Rows that are not wide, with their multipliers.
pub(super) struct RowSum<'a> {
    pub parts: Vec<(&'a ScaledRow, i128)>,
}

impl RowSum<'_> {
    /// Writes the sum, without the slacks, to `sum`; false if it might overflow.
    pub fn load(&self, sum: &mut Accumulator<i128>, budget: &mut Budget) -> bool {
        let size = |&(row, multiplier): &(&ScaledRow, i128)| {
            (multiplier as f64).abs() * (row.l1_norm + row.rhs + 1.0) * row.unit()
        };
        if self.parts.iter().map(size).sum::<f64>() > LARGEST_SUM {
            return false;
        }
        sum.clear();
        for (row, multiplier) in &self.parts {
            budget.charge(10 + 2 * row.len());
            row.add_to(sum, multiplier);
        }
        true
    }

    /// Rounds the sum that [`RowSum::load`] put in `candidates`, substitutes the slacks out and submits the result.
    /// Returns whether it became a candidate.
    pub fn round(
        &self,
        divisor: i128,
        is_complemented: impl Fn(Lit) -> bool,
        equations: Equations,
        point: &Point,
        candidates: &mut Candidates,
        budget: &mut Budget,
    ) -> bool {
        let mut slacks: Vec<i128> = self.parts.iter().map(|(_, multiplier)| -multiplier).collect();
        budget.charge(8 * (candidates.sum.vars().len() + slacks.len()));
        let mut lits = Vec::new();
        if candidates.is_recording {
            let signed = |(coef, lit): (i128, Lit)| if is_complemented(lit) { (-coef, !lit) } else { (coef, lit) };
            lits.extend(candidates.sum.terms().map(signed));
        }
        let step = candidates.sum.round_with_slacks(&divisor, is_complemented, slacks.iter_mut());
        let share = if equations == Equations::Cancel { step as f64 / divisor as f64 } else { 0.0 };
        for (&(row, multiplier), coef) in self.parts.iter().zip(&mut slacks) {
            if row.is_equality {
                *coef = (-share * multiplier as f64).round() as i128;
            }
            if *coef != 0 {
                budget.charge(10 + 2 * row.len());
                row.add_to(&mut candidates.sum, coef);
            }
        }
        let is_taken = candidates.submit(point, budget);
        if is_taken {
            candidates.justify(|| {
                let part = |(&(row, multiplier), added): (&(&ScaledRow, i128), i128)| {
                    (point.rows.proof(row), multiplier, row.is_equality.then_some(added))
                };
                Premise::Rounding(Split {
                    divisor,
                    step,
                    lits,
                    rows: self.parts.iter().zip(slacks).map(part).collect(),
                })
            });
        }
        is_taken
    }
}
