//! The exchange of a basic and a nonbasic variable, shared by the dual and the primal simplex.

use super::Simplex;
use super::sparse::{Entry, add_multiple};

/// Keeps rounding in the weight updates from making a variable look arbitrarily attractive.
const SMALLEST_WEIGHT: f64 = 1e-6;
/// A step above this size, or a pivot below its inverse, leaves errors that matter in the updated solution.
const LARGE_STEP: f64 = 1e5;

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
        self.work += self.matrix.combine_rows(&self.multipliers, &mut self.pivot_row);
    }

    /// Computes the tableau column of a variable, and returns its entry for the basic variable `watched`.
    pub(super) fn compute_pivot_column(&mut self, entering: usize, watched: usize) -> f64 {
        let mut pivot = 0.0;
        self.pivot_column.clear();
        self.factorisation.load_column(&self.matrix, entering, 1.0);
        self.factorisation.solve_entering(|variable, value| {
            self.pivot_column.push(Entry::new(variable, value));
            if variable == watched {
                pivot = value;
            }
        });
        pivot
    }

    /// Updates the reduced costs, values, weights and factors from the pivot row and column.
    pub(super) fn exchange(&mut self, Exchange { leaving, entering, sign, row_pivot, column_pivot }: Exchange) {
        let state = &mut self.state;
        let dual_step = -state.reduced[entering] / row_pivot;
        if dual_step != 0.0 {
            add_multiple(&mut state.reduced, dual_step, &self.pivot_row);
        }
        state.reduced[entering] = 0.0;

        // The weights follow Forrest and Goldfarb: w += ratio * (ratio * w_leaving - 2 * B^-1 multipliers).
        let (ratios, weights) = (&mut self.pivot_column_dense[..], &mut state.weight[..]);
        let leaving_weight = weights[leaving];
        let inverse_pivot = 1.0 / column_pivot;
        if self.pivot_column.len() > 1 {
            self.pivot_column.iter().for_each(|entry| ratios[entry.index as usize] = entry.value * inverse_pivot);
            for entry in &self.multipliers {
                self.factorisation.load_row(entry.index as usize, 2.0 * sign * entry.value);
            }
            self.factorisation.solve(|variable, value| weights[variable] -= ratios[variable] * value);
        }

        let direction = if sign > 0.0 { 1 } else { -1 };
        let bound = state.resting_bound(leaving, direction);
        let primal_step = (state.value[leaving] - bound) * inverse_pivot;
        for (variable, value) in self.pivot_column.iter().map(|entry| entry.get()) {
            let ratio = std::mem::take(&mut ratios[variable]);
            let weight = state.weight[variable] + ratio * ratio * leaving_weight;
            state.weight[variable] = if weight > SMALLEST_WEIGHT { weight } else { SMALLEST_WEIGHT };
            state.value[variable] -= primal_step * value;
            state.reconsider(variable);
        }
        state.value[leaving] = bound;
        state.basic[leaving] = false;
        state.direction[leaving] = if state.lower[leaving] < state.upper[leaving] { direction } else { 0 };
        state.value[entering] += primal_step;
        state.basic[entering] = true;
        state.direction[entering] = 0;
        state.weight[entering] = (leaving_weight * inverse_pivot * inverse_pivot).max(SMALLEST_WEIGHT);
        state.reconsider(entering);
        state.progress.age += 1;
        state.progress.is_suspect |= primal_step.abs() > LARGE_STEP || inverse_pivot.abs() > LARGE_STEP;
        self.factorisation.update(leaving, entering, column_pivot);
        self.work += 30 + self.pivot_row.len() / 2 + 3 * self.pivot_column.len();
    }

    /// Solves for the loaded columns of nonbasic variables that moved, and moves the basic variables with them.
    pub(super) fn follow_nonbasic_moves(&mut self) {
        let (state, work) = (&mut self.state, &mut self.work);
        self.factorisation.solve(|variable, value| {
            state.value[variable] -= value;
            state.reconsider(variable);
            *work += 2;
        });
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
