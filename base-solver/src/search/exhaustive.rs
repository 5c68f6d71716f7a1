//! The strategy for the exhaustive methods, which begin once the others have spent a share of their predicted work.

use fastrand::Rng;

use super::context::{Context, Task};
use super::schedule::{Account, Standing};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::exhaustive::{Exhaustive, Finding};
use crate::params::Strategy as Choice;

/// A method starts when its predicted work is at most this many times the work so far.
const HEAD_START: u64 = 4;
/// It is then sure to finish, so it gets most of the work.
const WEIGHT: f64 = 15.0;
/// The first prediction comes after this many shortest turns, by which an easy instance is solved.
const FIRST_PREDICTION: u64 = 10;
/// A prediction may take this fraction of the work so far, within these limits.
const PREDICTION_DIVISOR: u64 = 25;
const PREDICTION_WORK: (u64, u64) = (50_000, 50_000_000);

pub(super) const KIND: Kind = Kind {
    name: "exhaustive",
    uses_engine: false,
    effort: |Task { params, .. }| {
        let search = &params.search;
        100 * u32::from(search.strategy == Choice::Auto && (search.elimination || search.enumeration))
    },
    build: |_, _, rng| Box::new(ExhaustiveSearch { methods: None, predicted_at: 0, is_done: false, rng }),
};

struct ExhaustiveSearch {
    methods: Option<Exhaustive>,
    /// The search's work at the last prediction. Predictions are renewed whenever that has doubled.
    predicted_at: u64,
    /// Whether an optimum has been returned.
    is_done: bool,
    rng: Rng,
}

impl Strategy for ExhaustiveSearch {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let Some(methods) = &mut self.methods else { return Outcome::Paused };
        match methods.run(context.bounds.cutoff(), budget) {
            Finding::Unfinished => Outcome::Paused,
            Finding::NoMore => Outcome::Exhausted,
            Finding::Solution(values) => Outcome::Solution(values),
            Finding::Optimum(values) => {
                let cost = context.task.model.objective.value(&values);
                context.bounds.raise_global(&cost);
                self.is_done = true;
                if context.bounds.is_beyond_cutoff(&cost) { Outcome::Exhausted } else { Outcome::Solution(values) }
            }
        }
    }

    fn weight(&mut self, context: &Context, _: &Account, standing: &Standing, budget: &mut Budget) -> f64 {
        let Task { model, params, is_part, lazy_rows, .. } = context.task;
        // The methods search the whole model. With lazy rows they must stop for another reason too: they may have
        // stepped past a solution that the caller saw, and refused, only in its polished form.
        let applies = !self.is_done && !is_part && lazy_rows.is_empty();
        if !applies || standing.is_memory_short || standing.age() < FIRST_PREDICTION {
            return 0.0;
        }
        let methods = self.methods.get_or_insert_with(|| Exhaustive::new(model.clone(), &params.search, budget));
        if standing.work >= 2 * self.predicted_at {
            let allowance = (standing.work / PREDICTION_DIVISOR).clamp(PREDICTION_WORK.0, PREDICTION_WORK.1);
            budget.with_limit(allowance, |budget| methods.predict(context.bounds.cutoff(), &mut self.rng, budget));
            self.predicted_at = standing.work;
        }
        if methods.prediction().is_some_and(|work| work / HEAD_START <= standing.work) { WEIGHT } else { 0.0 }
    }

    fn shed_memory(&mut self, _: &Standing) {
        if let Some(methods) = &mut self.methods {
            methods.shed_memory();
        }
    }

    fn report(&self, counters: &mut Counters) {
        if let Some(methods) = &self.methods {
            methods.report(counters);
        }
    }
}
