//! Turns a user's hint, which may be partial or infeasible, into a full assignment to start from.

use std::sync::Arc;

use crate::budget::{Budget, StopFlag};
use crate::index::IndexedModel;
use crate::model::{Lit, Model};
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::search::{Outcome, SubSearch};

/// The work for completing a hint: this much, and more for each literal of the model.
const BASE_WORK: u64 = 60_000_000;
const WORK_PER_LITERAL: u64 = 300;

/// The best solution that a short search finds under `hint`, or else the hint with false for all that it omits.
pub(crate) fn complete(model: Model, hint: &[Lit], stop: &StopFlag) -> Vec<bool> {
    let model = IndexedModel::new(Arc::new(model));
    let mut best = vec![false; model.num_vars];
    hint.iter().for_each(|lit| best[lit.var().index()] = lit.is_positive());
    let mut fixings = vec![None; model.num_vars];
    hint.iter().for_each(|lit| fixings[lit.var().index()] = Some(lit.is_positive()));
    let mut budget = Budget::new(BASE_WORK + WORK_PER_LITERAL * model.size() as u64, stop.clone());
    let half = budget.remaining() / 2;
    let mut search =
        budget.with_limit(half, |budget| SubSearch::new(&model, &fixings, &[], Params::default(), 0, budget));
    while !budget.is_exhausted() {
        match search.step(&mut budget) {
            Outcome::Paused => {}
            Outcome::Exhausted => break,
            Outcome::Solution(values) => {
                search.set_cutoff(&(model.objective.value(&values) - Integer::ONE), Some(&values));
                best = values;
            }
        }
    }
    best
}
