//! Turns for the exhaustive methods, which begin once the other strategies have spent a share of their predicted work.

use super::context::{Context, Outcome};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::exhaustive::{Exhaustive, Finding};

/// A method starts when its predicted work is at most this many times the work so far.
const PATIENCE: u64 = 4;

#[derive(Default)]
pub(super) struct Exhausting {
    methods: Option<Box<Exhaustive>>,
    /// The search's total work at the last prediction.
    predicted_at: u64,
    /// Whether an optimum has been returned.
    is_done: bool,
}

impl Exhausting {
    /// Whether a turn would pay after `total_work`. Predictions are renewed whenever that has doubled.
    pub fn is_due(&mut self, context: &mut Context, total_work: u64, budget: &mut Budget) -> bool {
        // The methods know the model alone.
        if self.is_done || !context.scope.is_empty() || !context.lazy_rows.is_empty() {
            return false;
        }
        if total_work >= 2 * self.predicted_at {
            let Context { model, params, cutoff, rng, .. } = context;
            let methods =
                self.methods.get_or_insert_with(|| Box::new(Exhaustive::new(model.clone(), &params.search, budget)));
            let allowance = (total_work / 25).clamp(50_000, 50_000_000);
            budget.with_limit(allowance, |budget| methods.predict(cutoff.as_ref(), rng, budget));
            self.predicted_at = total_work;
        }
        self.methods.as_ref().and_then(|methods| methods.prediction()).is_some_and(|work| work / PATIENCE <= total_work)
    }

    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let Some(methods) = &mut self.methods else { return Outcome::Paused };
        match methods.run(context.cutoff.as_ref(), budget) {
            Finding::Unfinished => Outcome::Paused,
            Finding::NoMore => Outcome::Exhausted,
            Finding::Solution(values) => Outcome::Solution(values),
            Finding::Optimum(values) => {
                let cost = context.model.objective.value(&values);
                context.raise_bound(&cost);
                self.is_done = true;
                if context.is_beyond_cutoff(&cost) { Outcome::Exhausted } else { Outcome::Solution(values) }
            }
        }
    }

    pub fn shed_memory(&mut self) {
        self.methods.iter_mut().for_each(|methods| methods.shed_memory());
    }

    pub fn report(&self, counters: &mut Counters) {
        self.methods.iter().for_each(|methods| methods.report(counters));
    }
}
