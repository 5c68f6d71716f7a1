//! The exchange of a basic and a nonbasic variable, shared by the dual and the primal simplex.

use super::Simplex;

/// Keeps rounding in the weight updates from making a variable look arbitrarily attractive.
const SMALLEST_WEIGHT: f64 = 1e-6;
/// A step above this size, or a pivot below its inverse, leaves errors that matter in the updated solution.
const LARGE_STEP: f64 = 1e5;
/// The same for the reduced costs, which may be a million to begin with.
const LARGE_DUAL_STEP: f64 = 1e9;

/// A basis change. `sign` is 1 if the leaving variable goes to its lower bound, and -1 for its upper.
#[derive(Clone, Copy)]
pub(super) struct Exchange {
    pub leaving: usize,
    pub entering: usize,
    pub sign: f64,
    /// The entering variable's entry in the pivot row.
    pub row_pivot: f64,
    /// The leaving variable's entry in the pivot column.
    pub column_pivot: f64,
}

impl Exchange {
    /// The relative difference of the two computations of the pivot. Infinite if either is useless.
    pub fn error(&self) -> f64 {
        let error = (self.column_pivot - self.sign * self.row_pivot).abs() / self.column_pivot.abs();
        if error.is_nan() { f64::INFINITY } else { error }
    }
}

impl Simplex {
    /// Computes `sign` times a basic variable's row of the basis inverse, and makes its weight exact.
    pub(super) fn compute_multipliers(&mut self, variable: usize, sign: f64) {
        self.factorisation.load_basic(variable, sign);
        self.factorisation.solve_transposed(&mut self.multipliers);
        let weight: f64 = self.multipliers.iter().map(|entry| entry.value * entry.value).sum();
        self.state.weight[variable] = weight.max(SMALLEST_WEIGHT);
    }

    pub(super) fn compute_pivot_row(&mut self) {
        self.work += self.pivot_row.compute(&self.matrix, &self.multipliers);
    }

    /// Computes the pivot column, and with it the product of the basis inverse and the multipliers, which the
    /// weights need. Returns the pivot.
    pub(super) fn compute_pivot_column(&mut self, entering: usize, leaving: usize) -> f64 {
        self.factorisation.solve_entering(&self.matrix, entering, &self.multipliers, Some(leaving))
    }

    /// Updates the reduced costs, values, weights and factors from the pivot row and column.
    pub(super) fn exchange(&mut self, Exchange { leaving, entering, sign, row_pivot, column_pivot }: Exchange) {
        let state = &mut self.state;
        let dual_step = -state.reduced[entering] / row_pivot;
        if dual_step != 0.0 {
            self.pivot_row.add_to(&mut state.reduced, dual_step);
        }
        state.reduced[entering] = 0.0;
        state.progress.is_suspect |= dual_step.abs() > LARGE_DUAL_STEP;

        let leaving_weight = state.weight[leaving];
        let inverse_pivot = 1.0 / column_pivot;
        let direction = if sign > 0.0 { 1 } else { -1 };
        let bound = state.resting_bound(leaving, direction);
        let primal_step = (state.value[leaving] - bound) * inverse_pivot;
        let column = self.factorisation.entering_column();
        self.work += 30 + self.pivot_row.work() + 3 * column.len();
        let mut basics = state.basics();
        for (variable, value, overlap) in column {
            // The update of Forrest and Goldfarb.
            let ratio = value * inverse_pivot;
            let weight = basics.weight[variable] + ratio * (ratio * leaving_weight - 2.0 * sign * overlap);
            basics.weight[variable] = if weight > SMALLEST_WEIGHT { weight } else { SMALLEST_WEIGHT };
            basics.value[variable] -= primal_step * value;
            basics.reconsider(variable);
        }
        state.value[leaving] = bound;
        state.basic[leaving] = false;
        state.direction[leaving] = if state.lower[leaving] < state.upper[leaving] { direction } else { 0 };
        state.value[entering] += primal_step;
        state.basic[entering] = true;
        state.direction[entering] = 0;
        state.weight[entering] = (leaving_weight * inverse_pivot * inverse_pivot).max(SMALLEST_WEIGHT);
        state.basics().reconsider(entering);
        state.progress.age += 1;
        state.progress.is_suspect |= primal_step.abs() > LARGE_STEP || inverse_pivot.abs() > LARGE_STEP;
        self.factorisation.update(leaving, entering, column_pivot);
    }

    /// Solves for the loaded columns of nonbasic variables that moved, and moves the basic variables with them.
    pub(super) fn follow_nonbasic_moves(&mut self) {
        let (mut basics, work) = (self.state.basics(), &mut self.work);
        let mut is_large = false;
        self.factorisation.solve(|variable, value| {
            is_large |= value.abs() > LARGE_STEP;
            basics.value[variable] -= value;
            basics.reconsider(variable);
            *work += 2;
        });
        self.state.progress.is_suspect |= is_large;
    }

    /// Moves a nonbasic variable to the bound for `direction`, and loads the change for `follow_nonbasic_moves`.
    /// Returns the change.
    #[inline]
    pub(super) fn move_nonbasic(&mut self, variable: usize, direction: i8) -> f64 {
        let bound = self.state.resting_bound(variable, direction);
        let change = bound - std::mem::replace(&mut self.state.value[variable], bound);
        self.state.direction[variable] = direction;
        if change != 0.0 {
            self.factorisation.load_column(&self.matrix, variable, change);
        }
        change
    }
}
