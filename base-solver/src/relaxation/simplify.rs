//! Removes from the LP what the fixings at the root have made needless.

use super::{REMOVED, Relaxation};
use crate::budget::Budget;

impl Relaxation {
    /// Removes the rows that the global fixings satisfy, and the columns that they fix. Variables keep their numbers,
    /// and the next solve starts from what is left of the basis. The last [`Relaxation::save`] is forgotten.
    pub fn simplify(&mut self, budget: &mut Budget) {
        self.set_costs(None);
        (self.saved, self.spare_snapshot) = Default::default();
        budget.charge(2 * (self.model.size() + self.num_nonzeros()));
        for (slack, row) in self.rows.slacks.iter_mut().zip(&self.rows.model.rows) {
            if slack.is_finite() && row.is_satisfied_by(&self.global) {
                *slack = f64::INFINITY;
            }
        }
        let is_satisfied: Vec<bool> = self.rows.iter().map(|row| row.is_satisfied_by(&self.global)).collect();
        self.counters.satisfied_rows += self.remove_rows(&is_satisfied);

        let mut removed: Vec<bool> = self.vars.iter().map(|var| self.global[var.index()].is_some()).collect();
        self.simplex.remove_fixed_columns(&mut removed, budget);
        for (var, is_removed) in std::mem::take(&mut self.vars).into_iter().zip(removed) {
            if is_removed {
                let value = self.bounds(var).0;
                self.cost_offset += value * self.objective.costs[var.index()];
                self.solution.values[var.index()] = value;
                self.columns[var.index()] = REMOVED;
                self.counters.removed_columns += 1;
            } else {
                self.columns[var.index()] = self.vars.len() as u32;
                self.vars.push(var);
            }
        }
    }
}
