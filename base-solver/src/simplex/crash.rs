//! A starting basis from an interior optimum.
//!
//! By strict complementarity each variable is either clear of its bounds or has a nonzero reduced cost. Those of the
//! first kind are offered as basic, and the factorisation keeps an independent set of them.

use super::sparse::dot;
use super::{InteriorSolution, Simplex};

impl Simplex {
    /// Replaces the basis by one guessed from an interior optimum, for the next solve to start from.
    ///
    /// A unique optimum then takes hardly any iterations; a large optimal face saves fewer.
    pub fn crash_from(&mut self, point: &InteriorSolution) {
        let columns = self.num_cols();
        if point.values.len() != columns || point.duals.len() != self.num_rows() {
            return;
        }
        self.reset_basis();
        let state = &mut self.state;
        state.value[..columns].copy_from_slice(&point.values);
        state.reduced[..columns].copy_from_slice(&self.costs);
        for (row, dual) in point.duals.iter().enumerate() {
            let dual = dual * self.cost_scale / self.matrix.row_scale[row];
            self.matrix.add_row_to(&mut state.reduced, -dual, row);
            state.reduced[columns + row] = -dual;
            state.value[columns + row] = -dot(self.matrix.rows.get(row), &point.values);
        }
        for variable in 0..state.len() {
            state.basic[variable] = -state.violation(variable) > state.reduced[variable].abs();
        }
        self.work += self.matrix.rows.size() + 4 * state.len();
    }
}
