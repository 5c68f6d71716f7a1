//! A nested search on what is left of a model under some fixings. Only solutions leave it.

use std::sync::Arc;

use super::reduction::Reduction;
use super::{Outcome, Search};
use crate::budget::Budget;
use crate::index::IndexedModel;
use crate::model::Constraint;
use crate::num::Integer;
use crate::params::Params;
use crate::proof::Log;

pub(crate) struct SubSearch {
    search: Search,
    reduction: Reduction,
}

impl SubSearch {
    /// Presolves `model` under `fixings` and `rows`, within `budget`.
    pub fn new(
        model: &IndexedModel,
        fixings: &[Option<bool>],
        rows: &[Constraint],
        params: Params,
        seed: u64,
        budget: &mut Budget,
    ) -> Self {
        let (model, symmetry, reduction) = Reduction::presolve(model, fixings, rows, &params, budget);
        let model = IndexedModel::new(Arc::new(model));
        Self { search: Search::new(model, Arc::new(symmetry), params, seed, Log::default()), reduction }
    }

    /// As [`Search::set_cutoff`], with an incumbent of the outer model.
    pub fn set_cutoff(&mut self, cutoff: &Integer, incumbent: Option<&[bool]>) {
        self.search.set_cutoff(cutoff, || incumbent.map(|values| self.reduction.project(values)));
    }

    /// As [`Search::step`], with a solution of the outer model.
    pub fn step(&mut self, budget: &mut Budget) -> Outcome {
        match self.search.step(budget) {
            Outcome::Solution(values) => Outcome::Solution(self.reduction.restore(&values)),
            other => other,
        }
    }
}
