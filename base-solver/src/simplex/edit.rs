//! Changes to the program. Each keeps the basis, and leaves the numerical work to the next solve.

use super::Simplex;
use super::dual::STEPS_BEFORE_PERTURBATION;
use super::matrix::power_of_two_below;
use super::sparse::{Entry, dot};
use super::state::{Stale, retain_by_index};
use crate::budget::Budget;

/// The smallest cost is scaled to one, unless that takes the largest above this.
const LARGEST_SCALED_COST: f64 = 1e6;
/// Columns are boxed: their bounds are cut off here.
const LARGEST_BOUND: f64 = 1e12;

impl Simplex {
    /// Sets the bounds of a column, which should be finite. Crossed bounds make the program infeasible.
    #[inline]
    pub fn set_bounds(&mut self, col: usize, lower: f64, upper: f64) {
        let state = &mut self.state;
        let (old_lower, old_upper) = (state.lower[col], state.upper[col]);
        if lower == old_lower && upper == old_upper {
            return;
        }
        let (mut lower, mut upper) = (lower, upper);
        if !(lower.abs() <= self.reach && upper.abs() <= self.reach) {
            lower = if lower.is_nan() { -LARGEST_BOUND } else { lower.clamp(-LARGEST_BOUND, LARGEST_BOUND) };
            upper = if upper.is_nan() { LARGEST_BOUND } else { upper.clamp(-LARGEST_BOUND, LARGEST_BOUND) };
            self.reach = self.reach.max(lower.abs()).max(upper.abs());
            self.revision += 1;
            state.invalidate(Stale::Solution);
        }
        state.progress.crossed += usize::from(lower > upper);
        state.progress.crossed -= usize::from(old_lower > old_upper);
        (state.lower[col], state.upper[col]) = (lower, upper);
        if state.changed.len() < 4 * state.len() {
            state.changed.push(col as u32);
        } else {
            state.invalidate(Stale::Solution);
        }
    }

    /// The lower and upper bound of a column.
    pub fn bounds(&self, col: usize) -> (f64, f64) {
        (self.state.lower[col], self.state.upper[col])
    }

    /// Appends the row `lower <= entries <= upper` with its slack basic. A side may be infinite.
    ///
    /// A row with an unknown column or a coefficient that is not finite constrains nothing.
    pub fn add_row(&mut self, entries: &[(u32, f64)], lower: f64, upper: f64) {
        let is_usable = entries.iter().all(|&(col, value)| (col as usize) < self.num_cols() && value.is_finite());
        let scale = self.matrix.push_row(if is_usable { entries } else { &[] });
        let activity = dot(self.matrix.rows.get(self.num_rows() - 1), &self.state.value);
        let side = |side: f64, absent: f64| {
            if is_usable && !side.is_nan() && side != absent { (side * scale).clamp(-1e100, 1e100) } else { absent }
        };
        self.state.push_variable(-side(upper, f64::INFINITY), -side(lower, f64::NEG_INFINITY), -activity, true);
        self.state.reported_duals.push(0.0);
        self.ray.push(0.0);
        self.work += 30 + 3 * entries.len();
        self.rows_changed();
    }

    /// Removes the rows marked in `remove`, keeping the order of the others.
    ///
    /// For each nonbasic row removed, the next factorisation drops a column from the basis.
    pub fn remove_rows(&mut self, remove: &[bool]) {
        if !remove.contains(&true) {
            return;
        }
        let keep = |row: usize| remove.get(row) != Some(&true);
        let columns = self.num_cols();
        self.work += self.num_nonzeros() / 2 + 4 * self.state.len();
        self.matrix.rows.retain(keep);
        for by_row in [&mut self.matrix.row_scale, &mut self.state.reported_duals, &mut self.ray] {
            retain_by_index(by_row, keep);
        }
        self.state.retain(|variable| variable < columns || keep(variable - columns));
        self.rows_changed();
    }

    /// Substitutes the fixed columns that `remove` marks out of the rows, and renumbers the others in their order. The
    /// objective value loses their costs. A basic column stays, so that the basis does, and its mark is cleared.
    pub(crate) fn remove_fixed_columns(&mut self, remove: &mut [bool], budget: &mut Budget) {
        // After a removal of rows, only a factorisation decides which columns are still basic.
        if self.state.progress.stale == Stale::Factors {
            _ = self.refactorise(budget.stop_flag());
        }
        remove.iter_mut().zip(&self.state.basic).for_each(|(remove, is_basic)| *remove &= !is_basic);
        if remove.contains(&true) {
            let (state, columns) = (&mut self.state, self.matrix.num_cols);
            let keep = |variable: usize| remove.get(variable) != Some(&true);
            let mut numbers = 0..;
            let renamed: Vec<_> = (0..columns).map(|col| keep(col).then(|| numbers.next()).flatten()).collect();
            let old_rows = std::mem::take(&mut self.matrix.rows);
            for (row, slack) in (0..old_rows.len()).map(|row| (old_rows.get(row), columns + row)) {
                let fixed = row.iter().map(|entry| entry.get()).filter(|&(col, _)| !keep(col));
                let activity: f64 = fixed.map(|(col, value)| value * state.lower[col]).sum();
                [&mut state.lower, &mut state.upper, &mut state.value].into_iter().for_each(|it| it[slack] += activity);
                let kept = |&entry: &Entry| Some(Entry { index: renamed[entry.index as usize]?, ..entry });
                self.matrix.rows.push(row.iter().filter_map(kept));
            }
            self.work += 2 * old_rows.size() + 4 * state.len();
            state.retain(keep);
            state.changed.clear();
            retain_by_index(&mut self.costs, keep);
            self.matrix.num_cols = self.costs.len();
            self.rows_changed();
        }
        self.charge(budget);
    }

    /// Replaces the costs. One that is missing or not finite counts as zero.
    pub fn set_costs(&mut self, costs: &[f64]) {
        for (col, cost) in self.costs.iter_mut().enumerate() {
            *cost = costs.get(col).copied().filter(|cost| cost.is_finite()).unwrap_or(0.0);
        }
        let sizes = self.costs.iter().map(|cost| cost.abs()).filter(|&size| size > 0.0);
        let (smallest, largest) = (sizes.clone().fold(f64::MAX, f64::min), sizes.fold(0.0, f64::max));
        let scale = (1.0 / smallest).min(LARGEST_SCALED_COST / largest);
        self.cost_scale = if largest > 0.0 { power_of_two_below(scale) } else { 1.0 };
        self.costs.iter_mut().for_each(|cost| *cost *= self.cost_scale);
        self.work += 2 * self.costs.len();
        self.revision += 1;
        self.state.forget_shifts();
        self.state.invalidate(Stale::Solution);
        self.state.progress.primal_allowance = 0;
    }

    /// Makes the next solve start from the `basic` columns, and from the slacks of all rows but the `tight` ones. The
    /// factorisation repairs what is no basis. Where the costs leave the choice, the columns `at_upper` start there.
    pub(crate) fn set_basis(&mut self, basic: &[usize], at_upper: &[usize], tight: &[usize]) {
        self.reset_basis();
        let (state, columns) = (&mut self.state, self.matrix.num_cols);
        basic.iter().for_each(|&col| state.basic[col] = true);
        at_upper.iter().for_each(|&col| state.value[col] = state.upper[col]);
        tight.iter().for_each(|&row| state.basic[columns + row] = false);
        state.progress.degenerate_steps = 0;
    }

    /// Whether a column is in the basis.
    pub(crate) fn is_basic(&self, col: usize) -> bool {
        self.state.basic[col]
    }

    /// Forgets the basis: the next solve starts with every slack basic.
    pub(super) fn reset_basis(&mut self) {
        let columns = self.num_cols();
        let state = &mut self.state;
        state.basic[..columns].fill(false);
        state.basic[columns..].fill(true);
        state.value.fill(0.0);
        state.weight.fill(1.0);
        state.forget_shifts();
        state.invalidate(Stale::Factors);
        state.progress.primal_allowance = 0;
        // A solve from here is long, so it gains from perturbing early.
        state.progress.degenerate_steps = STEPS_BEFORE_PERTURBATION - 3;
    }

    fn rows_changed(&mut self) {
        self.revision += 1;
        self.columns_are_stale = true;
        self.state.invalidate(Stale::Factors);
        self.state.progress.primal_allowance = 0;
    }
}
