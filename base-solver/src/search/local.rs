//! The strategy that flips variables: Feasibility Jump until there is a solution, then weighted local search.

use fastrand::Rng;

use super::context::{Context, Task};
use super::schedule::{Account, Standing, Weight};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::{Counters, add_counters};
use crate::heuristics::{FeasibilityJump, LocalSearch};
use crate::num::{Int, Integer};
use crate::params::Strategy as Choice;
use crate::stored::format2::{Bits, News};

/// With more terms, conflict-driven search goes first: it needs no copy of the model, and may end before one is made.
const LARGE_MODEL: usize = 500_000;
/// The heuristics ignore a subproblem's limits, so they wait this many shortest turns, in which most subproblems end.
const SUBPROBLEM_DELAY: u64 = 30;
/// An independent walk starts again once it has gone this many times as long as it took to find its best, and that many
/// shortest turns.
const STALL_FACTOR: u64 = 3;
const STALL_TURNS: u64 = 20;
/// Without an objective the heuristics either succeed early or, as a rule, never.
const DECIDING: Weight = Weight { floor: 0.05, bonus: 0.5 };
/// As the strategies for rows fade, this factor keeps the heuristics from taking their share.
const BESIDE_ROWS: Weight = Weight { floor: 0.35, bonus: 0.65 };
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
        Box::new(Local {
            jump: None,
            walk: None,
            jump_work: 0,
            walk_work: 0,
            pool_version: 0,
            own: None,
            result: None,
            rng,
            retired,
        })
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
        DECIDING.at(account.freshness()) * BESIDE_ROWS.at(standing.row_factor())
    }
}

struct Record {
    /// One less than its cost.
    cutoff: Integer,
    values: Vec<bool>,
    /// The work from the start until it was found.
    work: u64,
}

struct Local {
    jump: Option<FeasibilityJump>,
    walk: Option<LocalSearch>,
    jump_work: u64,
    walk_work: u64,
    /// The version of the solution pool that the walk knows.
    pool_version: u64,
    /// Under `heuristics.independent`: the best solution since the last start, and the last start's best for others.
    own: Option<Record>,
    result: Option<Bits>,
    rng: Rng,
    /// The counts of the heuristics that have been freed.
    retired: Counters,
}

impl Strategy for Local {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let (before, seed) = (budget.spent(), self.rng.u64(..));
        let (Task { model, params, .. }, pool) = (context.task, &*context.pool);
        let (cutoff, guide, version) = match &self.own {
            own if params.heuristics.independent => {
                (own.as_ref().map(|it| &it.cutoff), own.as_ref().map(|it| &it.values[..]), u64::from(own.is_some()))
            }
            _ => (context.bounds.cutoff(), pool.incumbent(), pool.version()),
        };
        let found = if params.heuristics.feasibility_jump && cutoff.is_none() && self.jump_work <= self.walk_work {
            let jump = self.jump.get_or_insert_with(|| {
                let mut jump = FeasibilityJump::new(model.clone(), params, seed);
                if let Some(guide) = guide {
                    jump.restart_from(guide);
                }
                jump
            });
            let found = jump.run(None, budget);
            self.jump_work += budget.spent() - before;
            found
        } else {
            let walk = self.walk.get_or_insert_with(|| LocalSearch::new(model.clone(), params, seed));
            if let Some(incumbent) = guide.filter(|_| self.pool_version < version) {
                walk.restart_from(incumbent);
            }
            let found = walk.run(cutoff, budget);
            // Its own solution is about to become the incumbent, and is no reason to start over.
            self.pool_version = version + u64::from(found.is_some());
            self.walk_work += budget.spent() - before;
            found
        };
        let Some(values) = found else { return Outcome::Paused };
        if params.heuristics.independent {
            let (cost, work) = (model.objective.value(&values), self.jump_work + self.walk_work);
            self.own = Some(Record { cutoff: &cost - Integer::ONE, values: values.clone(), work });
            if context.bounds.is_beyond_cutoff(&cost) {
                return Outcome::Paused;
            }
        }
        Outcome::Solution(values)
    }

    fn weight(&mut self, context: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        let (work, least) = (self.jump_work + self.walk_work, STALL_TURNS * standing.shortest_turn);
        if let Some(own) = self.own.take_if(|own| work > STALL_FACTOR * own.work + least) {
            *self.retired.entry("heuristics.independent-starts".to_owned()).or_default() += 1;
            (self.result, self.jump_work, self.walk_work) = (Some(Bits::new(&own.values)), 0, 0);
            self.shed_memory(standing);
        }
        if context.bounds.cutoff().is_some()
            && !context.task.params.heuristics.independent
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

    fn news(&mut self, _: &Context) -> Option<News> {
        self.result.take().map(News::Solution)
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
