//! The first LP, for which the interior-point method takes over if the simplex is slow.

use super::{LpStatus, Relaxation};
use crate::budget::Budget;
use crate::model::Var;

/// The interior-point method may always spend this much, and otherwise twice what the simplex has.
const LEAST_ALLOWANCE: u64 = 100_000_000;

impl Relaxation {
    /// `None` once the first LP has been solved, or if the simplex should go on with it.
    pub(super) fn solve_first(&mut self, last_iteration: u64, budget: &mut Budget) -> Option<LpStatus> {
        let (earlier_work, start) = (self.first_solve_work.take()?, budget.spent());
        let simplex_iterations = u64::from(self.params.interior_after);
        let status = self.iterate(last_iteration.min(simplex_iterations), budget);
        let work = earlier_work + (budget.spent() - start);
        if status != LpStatus::Unfinished {
            return Some(status);
        }
        if self.iterations() < simplex_iterations || self.has_other_costs {
            self.first_solve_work = (!self.has_other_costs).then_some(work);
            return Some(status);
        }
        budget.with_limit(LEAST_ALLOWANCE.max(2 * work), |budget| self.solve_interior(budget))
    }

    fn solve_interior(&mut self, budget: &mut Budget) -> Option<LpStatus> {
        let mut status = None;
        while let Some(solution) = self.simplex.solve_interior(budget) {
            self.counters.interior_solves += 1;
            self.vars.iter().zip(solution.values).for_each(|(var, value)| self.solution.values[var.index()] = value);
            self.adopt_duals(solution.duals);
            budget.charge(2 * self.num_nonzeros());
            if self.bound() > self.cutoff_bound() {
                return Some(LpStatus::Pruned);
            }
            if !self.add_violated_rows(budget) {
                return Some(LpStatus::Optimal);
            }
            status = Some(LpStatus::Unfinished);
        }
        status
    }

    /// Sets the reduced costs and the bound that `duals` prove.
    fn adopt_duals(&mut self, duals: Vec<f64>) {
        let mut bound = self.objective.constant;
        let reduced_costs = &mut self.solution.reduced_costs;
        reduced_costs.copy_from_slice(&self.objective.costs);
        for (row, &dual) in self.rows.iter().zip(&duals) {
            bound += dual * row.lp_form(&mut self.entries);
            self.entries.iter().for_each(|&(column, value)| reduced_costs[column as usize] -= dual * value);
        }
        for (index, cost) in self.solution.reduced_costs.iter().enumerate() {
            let (lower, upper) = self.bounds(Var::new(index));
            bound += cost * if *cost > 0.0 { lower } else { upper };
        }
        (self.solution.bound, self.solution.is_ray, self.solution.multipliers) = (bound, false, Some(duals));
    }
}
