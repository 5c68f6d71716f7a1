//! Solving the relaxation: the loop that adds violated rows, and probes for strong branching.

use super::{LpStatus, Relaxation};
use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::simplex::{Limits, Status};

impl Relaxation {
    /// Optimises under the current fixings, with at most `iteration_limit` simplex iterations.
    pub fn solve(&mut self, iteration_limit: u64, budget: &mut Budget) -> LpStatus {
        self.counters.solves += 1;
        budget.charge(std::mem::take(&mut self.unpaid_work));
        let last_iteration = self.iterations().saturating_add(iteration_limit);
        let mut status =
            self.solve_first(last_iteration, budget).unwrap_or_else(|| self.iterate(last_iteration, budget));
        if status != LpStatus::Unfinished {
            self.distrusts_cutoff = false;
            if let Some(target) = self.cut_target.take() {
                self.have_cuts_paid = self.bound() > target;
            }
        }
        self.counters.failures += u64::from(status == LpStatus::Failed);
        if self.noise.strikes() {
            self.counters.corruptions += 1;
            status = self.noise.corrupt(&mut self.outcome, status);
        }
        self.outcome.is_pruned = status == LpStatus::Pruned;
        status
    }

    /// Runs the simplex until it has made `last_iteration` iterations in all, adding violated rows.
    pub(super) fn iterate(&mut self, last_iteration: u64, budget: &mut Budget) -> LpStatus {
        loop {
            let limits = self.limits(last_iteration.saturating_sub(self.iterations()));
            let status = self.simplex.solve(limits, budget);
            self.read_outcome(status, budget);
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
    pub fn probe(&mut self, lit: Lit, iterations: u64, budget: &mut Budget) -> Option<f64> {
        if self.is_false(lit) {
            return Some(f64::INFINITY);
        }
        self.counters.probes += 1;
        self.simplex.save(&mut self.probe_snapshot);
        budget.charge(self.local.len() + self.rows.len());
        let (value, limits) = (f64::from(lit.is_positive()), self.limits(iterations));
        self.simplex.set_bounds(lit.var().index(), value, value);
        let mut bound = match self.simplex.solve(limits, budget) {
            Status::Failed => None,
            Status::Infeasible => Some(f64::INFINITY),
            _ if self.simplex.objective() > limits.objective => Some(f64::INFINITY),
            _ => Some(self.simplex_bound().max(self.outcome.bound)),
        };
        self.simplex.restore(&self.probe_snapshot);
        if self.noise.strikes() {
            bound = bound.filter(|bound| bound.is_infinite()).map_or(Some(f64::INFINITY), |_| None);
        }
        bound
    }

    fn limits(&self, iterations: u64) -> Limits {
        let is_unlimited = self.has_other_costs || self.distrusts_cutoff;
        let objective = if is_unlimited { f64::INFINITY } else { self.cutoff_bound() - self.objective.constant };
        Limits { iterations, objective }
    }

    fn simplex_bound(&self) -> f64 {
        self.simplex.objective() + if self.has_other_costs { 0.0 } else { self.objective.constant }
    }

    fn read_outcome(&mut self, status: Status, budget: &mut Budget) {
        if status == Status::Failed {
            (self.outcome.multipliers, self.outcome.bound) = (None, f64::NEG_INFINITY);
            return;
        }
        self.outcome.is_ray = status == Status::Infeasible;
        self.outcome.bound = if self.outcome.is_ray { f64::INFINITY } else { self.simplex_bound() };
        let (outcome, simplex) = (&mut self.outcome, &self.simplex);
        let multipliers = outcome.multipliers.get_or_insert_default();
        multipliers.clear();
        multipliers.extend_from_slice(if outcome.is_ray { simplex.farkas_ray() } else { simplex.duals() });
        for (value, &found) in outcome.values.iter_mut().zip(simplex.values()) {
            *value = if found > 0.0 { found.min(1.0) } else { 0.0 };
        }
        for (var, cost) in Var::all(outcome.values.len()).zip(&mut outcome.reduced_costs) {
            *cost = simplex.reduced_cost(var.index());
        }
        budget.charge(20 + outcome.values.len() / 2 + self.rows.len() / 8);
    }

    /// Adds the model's rows that the values violate, and returns whether there were any.
    pub(super) fn add_violated_rows(&mut self, budget: &mut Budget) -> bool {
        self.update_slacks(budget);
        let mut violated = std::mem::take(&mut self.violated);
        self.model_rows.find_violated(2000.max(self.rows.len()), &mut violated, budget);
        violated.iter().for_each(|&(_, index)| self.add_model_row(index));
        self.counters.lazy_rows += violated.len() as u64;
        self.violated = violated;
        !self.violated.is_empty()
    }
}
