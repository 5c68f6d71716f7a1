//! A small primal simplex, which ends the few dual violations left by removing the cost shifts.
//!
//! It keeps the feasible point that bound flips would throw away. If it stalls, the flips happen after all.

use super::dual::Step;
use super::pivot::Exchange;
use super::state::Stale;
use super::{DUAL_TOLERANCE, PRIMAL_TOLERANCE, Simplex};

const SMALLEST_PIVOT: f64 = 1e-8;

impl Simplex {
    /// Lists the dual violations. Returns whether there are any, in which case the primal simplex takes over.
    pub(super) fn start_primal(&mut self) -> bool {
        self.list_attractive();
        let count = self.attractive.len();
        self.state.progress.primal_allowance = if count > 0 { 100 + 10 * count } else { 0 };
        count > 0
    }

    fn list_attractive(&mut self) {
        let state = &self.state;
        let violated = (0..state.len()).filter(|&variable| state.dual_violation(variable) > DUAL_TOLERANCE);
        self.attractive.clear();
        self.attractive.extend(violated.map(|variable| variable as u32));
        self.work += state.len() / 2;
    }

    /// The listed variable with the largest dual violation. The list is renewed only when it runs empty.
    fn choose_entering(&mut self) -> Option<usize> {
        let state = &self.state;
        let violation = |variable: u32| state.dual_violation(variable as usize);
        self.attractive.retain(|&variable| (variable as usize) < state.len() && violation(variable) > DUAL_TOLERANCE);
        if self.attractive.is_empty() {
            self.list_attractive();
        }
        self.work += 2 * self.attractive.len();
        let listed = self.attractive.iter().map(|&variable| variable as usize);
        listed.max_by(|&a, &b| self.state.dual_violation(a).total_cmp(&self.state.dual_violation(b)))
    }

    pub(super) fn primal_step(&mut self) -> Step {
        let Some(entering) = self.choose_entering() else {
            self.state.progress.primal_allowance = 0;
            return Step::Done;
        };
        self.state.progress.primal_allowance -= 1;
        if self.state.progress.primal_allowance == 0 {
            self.state.invalidate(Stale::Solution);
            return Step::Done;
        }
        let direction = self.state.direction[entering];
        self.factorisation.solve_entering(&self.matrix, entering, &[], None);
        let range = (self.state.resting_bound(entering, -direction) - self.state.value[entering]).abs();
        if let Some((leaving, column_pivot)) = self.find_blocking(f64::from(direction), range) {
            let sign = (column_pivot * f64::from(direction)).signum();
            self.compute_multipliers(leaving, sign);
            self.compute_pivot_row();
            self.compute_pivot_column(entering, leaving);
            let in_row = self.pivot_row.nonzeros().find(|&(variable, _)| variable == entering);
            let row_pivot = in_row.map_or(0.0, |(_, value)| value);
            let exchange = Exchange { leaving, entering, sign, row_pivot, column_pivot };
            if exchange.error() > 1e-7 {
                return self.abandon_primal();
            }
            self.exchange(exchange);
        } else if range.is_finite() {
            self.move_nonbasic(entering, -direction);
            self.follow_nonbasic_moves();
            self.state.progress.age += 1;
        } else {
            return self.abandon_primal();
        }
        self.iterations += 1;
        self.counters.iterations += 1;
        self.counters.primal_iterations += 1;
        Step::Done
    }

    fn abandon_primal(&mut self) -> Step {
        self.state.progress.primal_allowance = 0;
        self.state.invalidate(Stale::Factors);
        Step::Inaccurate
    }

    /// Harris's ratio test: the basic variable that stops the entering one within `range`, and its pivot.
    fn find_blocking(&mut self, direction: f64, range: f64) -> Option<(usize, f64)> {
        let column = self.factorisation.entering_column().map(|(variable, pivot, _)| (variable, pivot));
        self.work += 4 * column.len();
        let state = &self.state;
        let room = |variable: usize, pivot: f64| {
            let value = state.value[variable];
            if pivot * direction > 0.0 { value - state.lower[variable] } else { state.upper[variable] - value }
        };
        let entries = column.filter(|(_, pivot)| pivot.abs() > SMALLEST_PIVOT);
        let relaxed =
            |(variable, pivot): (usize, f64)| (room(variable, pivot).max(0.0) + 1e-2 * PRIMAL_TOLERANCE) / pivot.abs();
        let furthest = entries.clone().map(relaxed).fold(f64::INFINITY, f64::min);
        if furthest >= range {
            return None;
        }
        let blocking = entries.filter(|&(variable, pivot)| room(variable, pivot) <= furthest * pivot.abs());
        blocking.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
}
