//! Turns for the heuristics that flip variables: Feasibility Jump until there is a solution, then weighted local search.

use super::context::{Context, Outcome};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::heuristics::{FeasibilityJump, LocalSearch};

#[derive(Default)]
pub(super) struct Flipping {
    jump: Option<FeasibilityJump>,
    walk: Option<LocalSearch>,
    jump_work: u64,
    walk_work: u64,
    incumbents_seen: u64,
}

impl Flipping {
    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let (before, seed) = (budget.spent(), context.rng.u64(..));
        let Context { model, params, cutoff, .. } = &*context;
        let found = if params.heuristics.feasibility_jump && cutoff.is_none() && self.jump_work <= self.walk_work {
            let jump = self.jump.get_or_insert_with(|| {
                let mut jump = FeasibilityJump::new(model.clone(), params, seed);
                context.incumbent().into_iter().for_each(|guide| jump.restart_from(guide));
                jump
            });
            let found = jump.run(None, budget);
            self.jump_work += budget.spent() - before;
            found
        } else {
            let walk = self.walk.get_or_insert_with(|| LocalSearch::new(model.clone(), params, seed));
            if let Some(incumbent) = context.incumbent().filter(|_| self.incumbents_seen < context.incumbent_count) {
                walk.restart_from(incumbent);
            }
            let found = walk.run(cutoff.as_ref(), budget);
            // Its own solution is about to become the incumbent, and is no reason to start over.
            self.incumbents_seen = context.incumbent_count + u64::from(found.is_some());
            self.walk_work += budget.spent() - before;
            found
        };
        found.map_or(Outcome::Paused, Outcome::Solution)
    }

    pub fn report(&self, counters: &mut Counters) {
        self.jump.iter().for_each(|jump| jump.report(counters));
        self.walk.iter().for_each(|walk| walk.report(counters));
    }
}
