//! The results of a solve, in the caller's units and for the true costs.

use super::Simplex;
use super::state::Stale;
use crate::budget::Budget;

impl Simplex {
    /// The lower bound that [`duals`](Self::duals) proves, which at an optimum is the objective value.
    pub fn objective(&self) -> f64 {
        self.state.progress.bound
    }

    /// The value of each column. They satisfy the bounds and rows only at an optimum.
    pub fn values(&self) -> &[f64] {
        &self.state.value[..self.num_cols()]
    }

    /// The dual of each row: positive when its lower side binds, and never of the sign of an infinite side.
    pub fn duals(&self) -> &[f64] {
        &self.state.reported_duals
    }

    /// A column's cost minus its product with [`duals`](Self::duals).
    pub fn reduced_cost(&self, col: usize) -> f64 {
        self.state.reported_reduced[col] / self.cost_scale
    }

    /// After `Infeasible`, multipliers of the rows, signed like the duals, whose sum no point within the bounds
    /// satisfies. All zero if the bounds of a column or the sides of a row cross.
    pub fn farkas_ray(&self) -> &[f64] {
        &self.ray
    }

    /// Whether a row's slack is basic.
    pub fn is_row_basic(&self, row: usize) -> bool {
        self.state.basic[self.num_cols() + row]
    }

    /// An estimate of the squared length of a basic column's [`Simplex::tableau_multipliers`].
    pub(crate) fn edge_weight(&self, col: usize) -> f64 {
        self.state.weight[col]
    }

    /// Sets `out` to the multipliers of the rows whose sum has coefficient one on the basic column `col`, and zero
    /// on the other basic columns. Leaves it empty if the column is not basic.
    pub fn tableau_multipliers(&mut self, col: usize, out: &mut Vec<(u32, f64)>, budget: &mut Budget) {
        out.clear();
        let has_factors = self.state.progress.stale < Stale::Factors || self.refactorise(budget.stop_flag()).is_ok();
        if has_factors && self.state.basic[col] {
            self.factorisation.load_basic(col, 1.0);
            self.factorisation.solve_transposed(&mut self.multipliers);
            let scales = &self.matrix.row_scale;
            out.extend(self.multipliers.iter().map(|entry| (entry.index, entry.value * scales[entry.index as usize])));
        }
        self.charge(budget);
    }

    /// Sets the reported reduced costs to those of this basis without the cost shifts.
    pub(super) fn compute_true_reduced_costs(&mut self) {
        let (state, columns) = (&mut self.state, self.matrix.num_cols);
        let reported = &mut state.reported_reduced[..];
        if state.progress.stale != Stale::Nothing {
            reported[..columns].copy_from_slice(&self.costs);
            reported[columns..].fill(0.0);
            return;
        }
        reported.copy_from_slice(&state.reduced);
        if state.shifted.is_empty() {
            return;
        }
        for variable in state.shifted.iter().map(|&variable| variable as usize) {
            // The comparison skips a variable that is listed twice.
            if reported[variable] == state.reduced[variable] {
                reported[variable] -= state.shift[variable];
                if state.basic[variable] {
                    self.factorisation.load_basic(variable, state.shift[variable]);
                }
            }
        }
        self.factorisation.solve_transposed(&mut self.multipliers);
        for (row, change) in self.multipliers.iter().map(|entry| entry.get()) {
            self.work += 2 + self.matrix.add_row_to(reported, change, row) / 2;
            reported[columns + row] += change;
        }
        self.work += 2 * state.shifted.len();
    }

    /// Computes the duals and the Lagrangian bound that they prove.
    pub(super) fn report(&mut self) {
        self.compute_true_reduced_costs();
        let (state, columns) = (&mut self.state, self.matrix.num_cols);
        let (reduced, slack_reduced) = state.reported_reduced.split_at_mut(columns);
        let unscale = -1.0 / self.cost_scale;
        let mut bound = 0.0;
        for (row, (&slack_cost, dual)) in slack_reduced.iter().zip(&mut state.reported_duals).enumerate() {
            *dual = 0.0;
            if slack_cost != 0.0 {
                let side = if slack_cost > 0.0 { state.lower[columns + row] } else { state.upper[columns + row] };
                if side.is_finite() && slack_cost.abs() > 1e-13 && !state.basic[columns + row] {
                    *dual = slack_cost * self.matrix.row_scale[row] * unscale;
                    bound += slack_cost * side;
                } else if slack_cost.abs() > 1e-13 {
                    self.work += self.matrix.add_row_to(reduced, -slack_cost, row) / 2;
                }
            }
        }
        bound += sum_of(reduced, &state.lower, &state.upper, |cost, lower, upper| {
            cost * if cost > 0.0 { lower } else { upper }
        });
        state.progress.bound = bound / self.cost_scale;
        self.work += 15 + state.len() / 2;
    }

    /// Reports, unless the updated solution may be inaccurate: then marks it stale and returns false.
    pub(super) fn report_checked(&mut self) -> bool {
        let state = &self.state;
        if state.progress.age > 0 {
            // The primal and the dual objective of a basis are equal, but they are updated independently.
            let primal = sum_of(&self.costs, &state.value, &state.value, |cost, value, _| cost * value);
            let dual = sum_of(&state.reduced, &state.shift, &state.value, |cost, shift, value| (cost - shift) * value);
            let agree = (primal - dual).abs() <= 1e-7 + 1e-10 * primal.abs();
            self.work += state.len() / 3;
            if state.progress.is_suspect || !agree {
                self.counters.numerical_retries += 1;
                self.state.invalidate(Stale::Factors);
                return false;
            }
        }
        self.report();
        true
    }

    /// Whether the pivot row, whose terms sum to zero, is positive everywhere within the bounds. If so, it becomes
    /// the reported ray.
    pub(super) fn report_ray(&mut self) -> bool {
        let (mut least, mut size) = (0.0, 0.0);
        for (variable, value) in self.pivot_row.nonzeros() {
            let mut bound = if value > 0.0 { self.state.lower[variable] } else { self.state.upper[variable] };
            if bound.is_infinite() {
                bound = bound.signum() * self.beyond_reach(variable);
            }
            least += value * bound;
            size += (value * bound).abs();
        }
        self.work += 3 * self.pivot_row.work() + self.ray.len() / 8;
        let is_proof = least > 1e-9 + 1e-13 * size;
        if is_proof {
            self.ray.fill(0.0);
            for (row, value) in self.multipliers.iter().map(|entry| entry.get()) {
                let side = if value > 0.0 { &self.state.lower } else { &self.state.upper };
                // An infinite side stands for one that the bounds imply, so leaving it out only helps.
                if side[self.matrix.num_cols + row].is_finite() {
                    self.ray[row] = -value * self.matrix.row_scale[row];
                }
            }
        }
        is_proof
    }
}

/// The sum of `term` over the length of `first`, in four lanes so that it vectorises.
#[inline]
fn sum_of(first: &[f64], second: &[f64], third: &[f64], term: impl Fn(f64, f64, f64) -> f64) -> f64 {
    let mut lanes = [0.0; 4];
    for ((a, b), c) in first.chunks_exact(4).zip(second.chunks_exact(4)).zip(third.chunks_exact(4)) {
        (0..4).for_each(|lane| lanes[lane] += term(a[lane], b[lane], c[lane]));
    }
    let rest = (first.len() / 4 * 4..first.len()).map(|index| term(first[index], second[index], third[index]));
    lanes.into_iter().chain(rest).sum()
}
