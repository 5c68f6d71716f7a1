//! Recomputing the factors and the solution from scratch, when they are stale or their updates have aged.

use super::factor::Interrupted;
use super::state::Stale;
use super::{DUAL_TOLERANCE, Simplex};
use crate::budget::StopFlag;

/// New factors also bring a new solution once it has been updated this often.
const OLD: u32 = 100;
/// A solution updated this often is recomputed even without new factors.
const TOO_OLD: u32 = 2000;
/// A slack with a smaller dual violation has its cost shifted, since flipping it is a long move.
const SHIFTABLE: f64 = 1e-5;

impl Simplex {
    /// Brings the factors and the solution up to date.
    #[inline]
    pub(super) fn refresh(&mut self, stop: &StopFlag) -> Result<(), Interrupted> {
        let progress = self.state.progress;
        if progress.stale == Stale::Factors || self.factorisation.is_worn() {
            self.refactorise(stop)?;
            if progress.age >= OLD || progress.is_suspect {
                self.state.invalidate(Stale::Solution);
            }
        }
        if self.state.progress.stale != Stale::Nothing || progress.age >= TOO_OLD {
            self.recompute_reduced_costs();
            self.place_nonbasic();
            self.recompute_values();
        }
        Ok(())
    }

    pub(super) fn refactorise(&mut self, stop: &StopFlag) -> Result<(), Interrupted> {
        if std::mem::take(&mut self.columns_are_stale) {
            self.matrix.rebuild_columns();
            self.work += 3 * self.num_nonzeros() + 2 * self.state.len();
        }
        let repairs = self.factorisation.build(&self.matrix, &mut self.state.basic, stop)?;
        self.counters.refactorisations += 1;
        if repairs > 0 {
            self.counters.singular_repairs += 1;
            self.state.progress.primal_allowance = 0;
            self.state.invalidate(Stale::Solution);
        }
        self.state.progress.stale = self.state.progress.stale.min(Stale::Solution);
        Ok(())
    }

    fn recompute_reduced_costs(&mut self) {
        let (state, columns) = (&mut self.state, self.matrix.num_cols);
        state.reduced.copy_from_slice(&state.shift);
        state.reduced.iter_mut().zip(&self.costs).for_each(|(reduced, cost)| *reduced += cost);
        for (variable, (&cost, &is_basic)) in state.reduced.iter().zip(&state.basic).enumerate() {
            if is_basic & (cost != 0.0) {
                self.factorisation.load_basic(variable, cost);
            }
        }
        self.factorisation.solve_transposed(&mut self.multipliers);
        for (row, dual) in self.multipliers.iter().map(|entry| entry.get()) {
            self.work += 2 + self.matrix.add_row_to(&mut state.reduced, -dual, row) / 2;
            state.reduced[columns + row] -= dual;
        }
        self.work += state.len();
    }

    /// Puts each nonbasic variable at the bound that makes it dual feasible, unless the primal simplex runs.
    fn place_nonbasic(&mut self) {
        let is_primal = self.state.progress.primal_allowance > 0;
        for variable in 0..self.state.len() {
            if self.state.basic[variable] {
                self.state.direction[variable] = 0;
                continue;
            }
            let mut direction = self.state.direction[variable];
            if !is_primal {
                direction = self.state.feasible_direction(variable);
            }
            let mut value = self.state.resting_bound(variable, direction);
            if value.is_infinite() {
                let opposite = self.state.resting_bound(variable, -direction);
                let size = self.state.reduced[variable].abs();
                let may_shift = size <= DUAL_TOLERANCE || (size < SHIFTABLE && self.state.progress.cleanups == 0);
                if opposite.is_finite() && may_shift {
                    self.state.shift_to(variable, 0.0);
                    (direction, value) = (-direction, opposite);
                } else {
                    // No feasible point reaches this value, so the slack cannot stay nonbasic there.
                    value = value.signum() * self.beyond_reach(variable);
                }
            }
            (self.state.direction[variable], self.state.value[variable]) = (direction, value);
        }
        self.work += 2 * self.state.len();
    }

    /// More than the size of any value that a slack can take.
    pub(super) fn beyond_reach(&self, slack: usize) -> f64 {
        let row = self.matrix.rows.get(slack - self.matrix.num_cols);
        1.0 + self.reach * row.iter().map(|entry| entry.value.abs()).sum::<f64>()
    }

    fn recompute_values(&mut self) {
        let state = &mut self.state;
        for (variable, (value, &is_basic)) in state.value.iter_mut().zip(&state.basic).enumerate() {
            if is_basic {
                *value = 0.0;
            } else if *value != 0.0 {
                self.factorisation.load_column(&self.matrix, variable, -*value);
            }
        }
        self.factorisation.solve(|variable, value| state.value[variable] = value);
        state.refill_shortlist();
        let progress = &mut state.progress;
        progress.estimate = self.costs.iter().zip(&state.value).map(|(cost, value)| cost * value).sum();
        (progress.stale, progress.age, progress.is_suspect) = (Stale::Nothing, 0, false);
        self.work += 2 * state.len();
    }
}
