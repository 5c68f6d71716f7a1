//! The main loop and the iteration of the dual simplex.

use super::pivot::Exchange;
use super::sparse::NOISE;
use super::state::Stale;
use super::{DUAL_TOLERANCE, Limits, Simplex, Status};
use crate::budget::Budget;

/// Entries of the pivot row up to this size are used only when nothing else can end a violation.
const SMALLEST_PIVOT: f64 = 1e-9;
/// A smaller pivot is believed only from fresh factors.
const TRUSTED_PIVOT: f64 = 1e-6;
/// Costs are perturbed after this many degenerate steps. Most re-solves end sooner, and are faster without.
pub(super) const STEPS_BEFORE_PERTURBATION: u32 = 25;
const PERTURBATION: f64 = 1e-6;
/// After this many removals of the shifts, the remaining dual violations are accepted.
const MAX_CLEANUPS: u32 = 8;

/// The outcome of one attempt to iterate.
pub(super) enum Step {
    Done,
    /// Nothing is violated.
    Finished,
    Infeasible,
    /// A check of accuracy failed, and what it casts doubt on is marked stale.
    Inaccurate,
}

impl Simplex {
    /// Optimises from the current basis. The duals and the bound are valid after every status but `Failed`.
    pub fn solve(&mut self, limits: Limits, budget: &mut Budget) -> Status {
        self.counters.solves += 1;
        let mut status = self.iterate(limits, budget);
        if matches!(status, Status::Infeasible | Status::IterationLimit | Status::OutOfBudget) {
            self.report();
        }
        if !self.state.progress.bound.is_finite() {
            status = Status::Failed;
        }
        if !matches!(status, Status::IterationLimit | Status::OutOfBudget) {
            (self.state.progress.cleanups, self.state.progress.degenerate_steps) = (0, 0);
        }
        if status == Status::Failed {
            self.counters.failures += 1;
            self.reset_basis();
            self.state.progress.bound = f64::NEG_INFINITY;
        }
        self.charge(budget);
        status
    }

    pub(super) fn charge(&mut self, budget: &mut Budget) {
        budget.charge(std::mem::take(&mut self.work) + self.factorisation.take_work());
    }

    fn iterate(&mut self, limits: Limits, budget: &mut Budget) -> Status {
        if self.state.progress.crossed > 0 {
            self.ray.fill(0.0);
            return Status::Infeasible;
        }
        self.apply_bound_changes();
        let first_iteration = self.iterations;
        let limit = limits.objective + 1e-11 * limits.objective.abs() + 1e-9 / self.cost_scale;
        let limit = if limit.is_nan() { limits.objective } else { limit };
        let (mut next_limit_check, mut limit_checks, mut retries) = (0, 0, 0);
        loop {
            if self.refresh(budget.stop_flag()).is_err() {
                return Status::OutOfBudget;
            }
            self.charge(budget);
            let iterations = self.iterations - first_iteration;
            if self.state.progress.estimate > limit * self.cost_scale && iterations >= next_limit_check {
                if !self.report_checked() {
                    continue;
                }
                if self.state.progress.bound > limit {
                    return Status::ObjectiveLimit;
                }
                limit_checks += 1;
                next_limit_check = iterations + limit_checks;
            }
            // The second test guards against cycling.
            if retries > 50 + iterations / 10 || iterations > 10_000 + 200 * self.state.len() as u64 {
                return Status::Failed;
            }
            let is_primal = self.state.progress.primal_allowance > 0;
            let leaving = if is_primal { None } else { self.state.choose_leaving(&mut self.work) };
            if is_primal || leaving.is_some() {
                if iterations >= limits.iterations {
                    return Status::IterationLimit;
                }
                // Every call iterates once, so that even the smallest budgets add up to a solve.
                if budget.is_exhausted() && (iterations > 0 || budget.stop_flag().is_raised()) {
                    return Status::OutOfBudget;
                }
            }
            let step = match leaving {
                Some(leaving) => self.dual_step(leaving),
                None if is_primal => self.primal_step(),
                None => Step::Finished,
            };
            match step {
                Step::Done => {}
                Step::Infeasible => return Status::Infeasible,
                Step::Inaccurate => {
                    retries += 1;
                    self.counters.numerical_retries += 1;
                }
                Step::Finished => {
                    if self.remove_shifts() && self.report_checked() {
                        return Status::Optimal;
                    }
                }
            }
        }
    }

    /// Moves the nonbasic columns whose bounds changed, and the basic variables with them.
    fn apply_bound_changes(&mut self) {
        if self.state.changed.is_empty() {
            return;
        }
        let progress = &mut self.state.progress;
        progress.cleanups = 0;
        if std::mem::take(&mut progress.primal_allowance) > 0 {
            self.state.invalidate(Stale::Solution);
        }
        if self.state.progress.stale == Stale::Nothing {
            let mut has_moved = false;
            for position in 0..self.state.changed.len() {
                let column = self.state.changed[position] as usize;
                if self.state.basic[column] {
                    self.state.basics().reconsider(column);
                } else {
                    let change = self.move_nonbasic(column, self.state.feasible_direction(column));
                    self.state.progress.estimate += change * self.state.reduced[column];
                    has_moved |= change != 0.0;
                }
            }
            if has_moved {
                self.follow_nonbasic_moves();
                self.state.progress.age += 1;
            }
        }
        self.work += 4 * self.state.changed.len();
        self.state.changed.clear();
    }

    fn dual_step(&mut self, leaving: usize) -> Step {
        let sign = if self.state.value[leaving] < self.state.lower[leaving] { 1.0 } else { -1.0 };
        let assumed_weight = self.state.weight[leaving];
        self.compute_multipliers(leaving, sign);
        if self.state.weight[leaving] > 4.0 * assumed_weight && self.state.weight[leaving].is_finite() {
            // The leaving variable was chosen with a wrong weight, such as that of a new row, so choose again.
            return Step::Done;
        }
        self.compute_pivot_row();
        let violation = self.state.violation(leaving);
        self.ratio_test.gather(&self.state, &self.pivot_row, SMALLEST_PIVOT);
        self.work += 20 + 2 * self.pivot_row.work();
        if self.state.progress.degenerate_steps >= STEPS_BEFORE_PERTURBATION && self.options.perturbation {
            let scale = PERTURBATION / f64::from(1 + 2 * self.state.progress.cleanups);
            self.counters.perturbations += self.ratio_test.perturb(&mut self.state, &self.costs, scale);
        }
        let slope = if self.options.bound_flipping { violation } else { 0.0 };
        let mut choice = self.ratio_test.choose(&self.state, slope, &mut self.work);
        if choice.is_none() {
            if self.report_ray() {
                return Step::Infeasible;
            }
            if self.doubt_updates() {
                return Step::Inaccurate;
            }
            self.ratio_test.gather(&self.state, &self.pivot_row, NOISE);
            choice = self.ratio_test.choose(&self.state, slope, &mut self.work);
        }
        let Some(chosen) = choice else { return self.tolerate_violation(leaving, sign) };

        let entering = chosen.variable as usize;
        let row_pivot = -chosen.size * f64::from(self.state.direction[entering]);
        let column_pivot = self.compute_pivot_column(entering, leaving);
        let exchange = Exchange { leaving, entering, sign, row_pivot, column_pivot };
        if (exchange.error() > 1e-7 || chosen.size < TRUSTED_PIVOT) && !self.factorisation.is_fresh() {
            self.state.invalidate(Stale::Factors);
            return Step::Inaccurate;
        }
        if exchange.error() > 1e-2 {
            return self.tolerate_violation(leaving, sign);
        }
        // A step backwards, which Harris's test allows, would spoil other reduced costs if the pivot is small.
        if self.state.dual_violation(entering) > 1e-3 * DUAL_TOLERANCE * chosen.size {
            self.state.shift_to(entering, 0.0);
        }
        self.state.progress.degenerate_steps += u32::from(chosen.step * chosen.size <= DUAL_TOLERANCE);
        self.state.progress.estimate += chosen.step * violation;
        self.flip_passed(chosen.step);
        self.exchange(exchange);
        self.iterations += 1;
        self.counters.iterations += 1;
        Step::Done
    }

    /// Flips the variables whose breakpoints a dual step of this length passes.
    fn flip_passed(&mut self, step: f64) {
        let flips = self.ratio_test.flips().len();
        for position in 0..flips {
            let point = self.ratio_test.flips()[position];
            let variable = point.variable as usize;
            self.move_nonbasic(variable, -self.state.direction[variable]);
            self.state.progress.estimate -= (step - point.step) * point.drop;
        }
        if flips > 0 {
            self.follow_nonbasic_moves();
            self.counters.bound_flips += flips as u64;
        }
    }

    /// Handles a violation that no pivot ends and no ray proves. A small one is rounding noise and is erased.
    /// Otherwise the basis is close to singular, and the factorisation is left to replace the variable.
    fn tolerate_violation(&mut self, variable: usize, sign: f64) -> Step {
        if self.state.violation(variable) > 1e-4 {
            self.state.basic[variable] = false;
            self.state.invalidate(Stale::Factors);
        }
        self.state.value[variable] = self.state.resting_bound(variable, sign as i8);
        Step::Inaccurate
    }

    /// Asks for new factors and a new solution, unless they are new already. Returns whether it did.
    pub(super) fn doubt_updates(&mut self) -> bool {
        let is_updated = self.state.progress.age > 0 || !self.factorisation.is_fresh();
        if is_updated {
            self.state.invalidate(Stale::Factors);
        }
        is_updated
    }

    /// Returns to the true costs at a primal feasible basis. Returns whether it is still optimal, and otherwise
    /// starts the primal simplex.
    fn remove_shifts(&mut self) -> bool {
        if self.state.shifted.is_empty() || self.state.progress.cleanups >= MAX_CLEANUPS {
            return true;
        }
        self.compute_true_reduced_costs();
        let state = &mut self.state;
        std::mem::swap(&mut state.reduced, &mut state.reported_reduced);
        state.forget_shifts();
        state.progress.cleanups += 1;
        !self.start_primal()
    }
}
