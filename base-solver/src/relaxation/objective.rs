//! The objective and its cutoff, exactly and in the units of the LP.

use super::{ScaledRow, signed};
use crate::model::Model;
use crate::num::{Int, Integer};

/// The LP's costs are the model's divided by the power of two that scales [`ScaledObjective::row`], without the offset.
pub(super) struct ScaledObjective {
    /// The row `cost <= limit`.
    pub row: ScaledRow,
    /// By variable.
    pub costs: Vec<f64>,
    /// What the negated literals add to the simplex's objective value.
    pub constant: f64,
    /// The largest cost that matters.
    pub limit: Integer,
    /// An LP value above this predicts that the limit is exceeded.
    pub cutoff_bound: f64,
    offset: Integer,
    maximum: Integer,
    /// Costs differ by multiples of this.
    step: Integer,
}

impl ScaledObjective {
    pub fn new(model: &Model) -> Self {
        let maximum = model.objective.maximum();
        let row = ScaledRow::new(&model.objective.at_most(&maximum));
        let (mut costs, mut constant) = (vec![0.0; model.num_vars], 0.0);
        for (weight, saving) in row.weighted() {
            costs[saving.var().index()] = -signed(weight, saving);
            constant += if saving.is_positive() { weight } else { 0.0 };
        }

        let (limit, offset, step) = (maximum.clone(), model.objective.offset.clone(), model.objective.step());
        Self { row, costs, constant, limit, cutoff_bound: f64::INFINITY, offset, maximum, step }
    }

    /// Lowers the limit; it never rises, since rows may have been derived from it.
    pub fn tighten(&mut self, limit: &Integer) {
        self.limit = self.round_down(&limit.min(&self.limit).clone().max(&self.offset - Integer::ONE));
        self.row.degree = &self.maximum - &self.limit;
        self.row.rhs = self.row.degree.to_f64_shifted(self.row.shift);
        self.cutoff_bound = self.threshold(&self.limit);
    }

    /// The LP value beyond which every cost is predicted to exceed `cost`.
    pub fn threshold(&self, cost: &Integer) -> f64 {
        let value = (self.round_down(cost) - &self.offset).to_f64_shifted(self.row.shift);
        value + 1e-4 * self.scaled_step() + 1e-12 * (value.abs() + self.constant)
    }

    /// The least difference between two costs, in the units of the LP.
    pub fn scaled_step(&self) -> f64 {
        self.step.to_f64_shifted(self.row.shift)
    }

    /// An LP value as a cost.
    #[cfg(test)]
    pub fn to_cost(&self, value: f64) -> f64 {
        value * self.row.unit() + self.offset.to_f64()
    }

    /// Strengthens a lower bound on the solutions that matter into one on all solutions and on the grid of costs.
    pub fn final_bound(&self, bound: Integer) -> Integer {
        let bound = bound.max(self.offset.clone()).min(&self.limit + Integer::ONE);
        let rounded = (&bound - &self.offset).ceil_div(&self.step) * &self.step;
        rounded + &self.offset
    }

    fn round_down(&self, cost: &Integer) -> Integer {
        cost - (cost - &self.offset).modulo(&self.step)
    }
}
