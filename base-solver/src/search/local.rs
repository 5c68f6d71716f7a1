//! The strategy that flips variables: Feasibility Jump until there is a solution, then weighted local search.

use fastrand::Rng;

use super::context::{Context, Task};
use super::schedule::{Account, Standing, Weight};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::{Counters, add_counters};
use crate::heuristics::{FeasibilityJump, LocalSearch};
use crate::params::Strategy as Choice;

/// With more terms, conflict-driven search goes first: it needs no copy of the model, and may end before one is made.
const LARGE_MODEL: usize = 500_000;
/// The heuristics ignore a subproblem's limits, so they wait this many shortest turns, in which most subproblems end.
const SUBPROBLEM_DELAY: u64 = 30;
/// Without an objective the heuristics either succeed early or, as a rule, never.
const DECIDING: Weight = Weight { floor: 0.05, bonus: 0.5 };
const OPTIMISING: Weight = Weight { floor: 0.12, bonus: 1.5 };

pub(super) const KIND: Kind = Kind {
    name: "local",
    uses_engine: false,
    effort: |Task { params, .. }| match params.search.strategy {
        Choice::Local => params.search.local_effort.max(1),
        Choice::Auto | Choice::Tree => params.search.local_effort,
        Choice::Cdcl | Choice::Core => 0,
    },
    build: |_, _, rng| {
        let retired = Counters::new();
        Box::new(Local { jump: None, walk: None, jump_work: 0, walk_work: 0, pool_version: 0, rng, retired })
    },
};

/// The weight of a strategy that only looks for solutions. It rests while memory is short, unless there is no other.
pub(super) fn heuristic_weight(task: &Task, account: &Account, standing: &Standing) -> f64 {
    let is_waiting = task.is_part && standing.age() < SUBPROBLEM_DELAY || standing.is_memory_short;
    if is_waiting && task.params.search.strategy != Choice::Local {
        0.0
    } else if standing.has_objective {
        OPTIMISING.at(account.freshness().powi(2))
    } else {
        DECIDING.at(account.freshness())
    }
}

struct Local {
    jump: Option<FeasibilityJump>,
    walk: Option<LocalSearch>,
    jump_work: u64,
    walk_work: u64,
    /// The version of the solution pool that the walk knows.
    pool_version: u64,
    rng: Rng,
    /// The counts of the heuristics that have been freed.
    retired: Counters,
}

impl Strategy for Local {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let (before, seed) = (budget.spent(), self.rng.u64(..));
        let (Task { model, params, .. }, pool, cutoff) = (context.task, &*context.pool, context.bounds.cutoff());
        let found = if params.heuristics.feasibility_jump && cutoff.is_none() && self.jump_work <= self.walk_work {
            let jump = self.jump.get_or_insert_with(|| {
                let mut jump = FeasibilityJump::new(model.clone(), params, seed);
                if let Some(guide) = pool.incumbent() {
                    jump.restart_from(guide);
                }
                jump
            });
            let found = jump.run(None, budget);
            self.jump_work += budget.spent() - before;
            found
        } else {
            let walk = self.walk.get_or_insert_with(|| LocalSearch::new(model.clone(), params, seed));
            if let Some(incumbent) = pool.incumbent().filter(|_| self.pool_version < pool.version()) {
                walk.restart_from(incumbent);
            }
            let found = walk.run(cutoff, budget);
            // Its own solution is about to become the incumbent, and is no reason to start over.
            self.pool_version = pool.version() + u64::from(found.is_some());
            self.walk_work += budget.spent() - before;
            found
        };
        found.map_or(Outcome::Paused, Outcome::Solution)
    }

    fn weight(&mut self, context: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        if context.bounds.cutoff().is_some()
            && let Some(jump) = self.jump.take()
        {
            jump.report(&mut self.retired);
        }
        let task = context.task;
        let is_second = standing.age() == 0 && task.model.size() > LARGE_MODEL;
        if is_second && task.params.search.strategy == Choice::Auto {
            return 0.0;
        }
        heuristic_weight(task, account, standing)
    }

    fn shed_memory(&mut self, _: &Standing) {
        self.jump.take().into_iter().for_each(|jump| jump.report(&mut self.retired));
        self.walk.take().into_iter().for_each(|walk| walk.report(&mut self.retired));
        self.pool_version = 0;
    }

    fn report(&self, counters: &mut Counters) {
        add_counters(counters, &self.retired);
        if let Some(jump) = &self.jump {
            jump.report(counters);
        }
        if let Some(walk) = &self.walk {
            walk.report(counters);
        }
    }
}
