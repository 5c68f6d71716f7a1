//! Solving the relaxation: the loop that adds violated rows, and strong branching.

use super::{LpStatus, REMOVED, Relaxation, RowRef};
use crate::budget::Budget;
use crate::model::Lit;
use crate::simplex::{Limits, Status};

/// Violated rows may double the LP at once, or add this many.
const LEAST_ROW_BATCH: usize = 2000;

impl Relaxation {
    /// Optimises under the current fixings, with at most `iteration_limit` simplex iterations.
    pub fn solve(&mut self, iteration_limit: u64, budget: &mut Budget) -> LpStatus {
        self.counters.solves += 1;
        budget.charge(std::mem::take(&mut self.uncharged_work));
        let last_iteration = self.iterations().saturating_add(iteration_limit);
        let mut status =
            self.solve_first(last_iteration, budget).unwrap_or_else(|| self.iterate(last_iteration, budget));
        if status != LpStatus::Unfinished {
            self.distrusts_cutoff = false;
            if let Some(target) = self.cut_target.take() {
                self.were_cuts_worthwhile = self.bound() > target;
            }
        }
        self.counters.failures += u64::from(status == LpStatus::Failed);
        if self.noise.is_due() {
            self.counters.corruptions += 1;
            status = self.noise.corrupt(&mut self.solution, status);
        }
        self.solution.is_pruned = status == LpStatus::Pruned;
        status
    }

    /// Runs the simplex until it has made `last_iteration` iterations in all, adding violated rows.
    pub(super) fn iterate(&mut self, last_iteration: u64, budget: &mut Budget) -> LpStatus {
        loop {
            let limits = self.limits(last_iteration.saturating_sub(self.iterations()));
            let status = self.simplex.solve(limits, budget);
            self.read_solution(status, budget);
            match status {
                Status::Optimal if self.simplex.objective() > limits.objective => break LpStatus::Pruned,
                Status::Optimal if !self.add_violated_rows(budget) => break LpStatus::Optimal,
                Status::Optimal if !budget.is_exhausted() => {}
                Status::Infeasible | Status::ObjectiveLimit => break LpStatus::Pruned,
                Status::Optimal | Status::IterationLimit | Status::OutOfBudget => break LpStatus::Unfinished,
                Status::Failed => break LpStatus::Failed,
            }
        }
    }

    /// Estimates the bound with `lit` true in at most `iterations` steps: infinite if that seems pruned, and `None`
    /// on numerical trouble. The basis and the results stay as they were.
    pub fn strong_branch(&mut self, lit: Lit, iterations: u64, budget: &mut Budget) -> Option<f64> {
        if self.is_false(lit) {
            return Some(f64::INFINITY);
        }
        let column = self.columns[lit.var().index()];
        if column == REMOVED {
            return Some(self.solution.bound);
        }
        self.counters.probes += 1;
        self.simplex.save(&mut self.spare_snapshot);
        budget.charge(self.vars.len() + self.rows.len());
        let (value, limits) = (f64::from(lit.is_positive()), self.limits(iterations));
        self.simplex.set_bounds(column as usize, value, value);
        let mut bound = match self.simplex.solve(limits, budget) {
            Status::Failed => None,
            Status::Infeasible => Some(f64::INFINITY),
            _ if self.simplex.objective() > limits.objective => Some(f64::INFINITY),
            _ => Some(self.simplex_bound().max(self.solution.bound)),
        };
        self.simplex.restore(&self.spare_snapshot);
        if self.noise.is_due() {
            bound = bound.filter(|bound| bound.is_infinite()).map_or(Some(f64::INFINITY), |_| None);
        }
        bound
    }

    fn limits(&self, iterations: u64) -> Limits {
        let is_unlimited = self.has_other_costs || self.distrusts_cutoff;
        let objective = if is_unlimited { f64::INFINITY } else { self.cutoff_bound() - self.cost_offset };
        Limits { iterations, objective }
    }

    fn simplex_bound(&self) -> f64 {
        self.simplex.objective() + self.cost_offset
    }

    fn read_solution(&mut self, status: Status, budget: &mut Budget) {
        if status == Status::Failed {
            (self.solution.multipliers, self.solution.bound) = (None, f64::NEG_INFINITY);
            return;
        }
        self.solution.is_ray = status == Status::Infeasible;
        self.solution.bound = if self.solution.is_ray { f64::INFINITY } else { self.simplex_bound() };
        let (solution, simplex) = (&mut self.solution, &self.simplex);
        let multipliers = solution.multipliers.get_or_insert_default();
        multipliers.clear();
        multipliers.extend_from_slice(if solution.is_ray { simplex.farkas_ray() } else { simplex.duals() });
        for (column, (var, &value)) in self.vars.iter().zip(simplex.values()).enumerate() {
            solution.values[var.index()] = if value > 0.0 { value.min(1.0) } else { 0.0 };
            solution.reduced_costs[var.index()] = simplex.reduced_cost(column);
        }
        budget.charge(20 + self.vars.len() / 2 + self.rows.len() / 8);
    }

    /// Adds the model's rows that the values violate, and returns whether there were any.
    pub(super) fn add_violated_rows(&mut self, budget: &mut Budget) -> bool {
        self.rows.move_to(&self.solution.values, budget);
        let violated = self.rows.find_violated(LEAST_ROW_BATCH.max(self.rows.len()), budget);
        violated.iter().for_each(|&(_, index)| self.add_row(RowRef::Model(index)));
        self.counters.lazy_rows += violated.len() as u64;
        !violated.is_empty()
    }
}
