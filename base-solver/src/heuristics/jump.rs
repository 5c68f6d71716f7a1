//! Feasibility Jump (Luteberget and Sartor) in integer arithmetic of any width.
//!
//! A Boolean variable can only jump to its other value. The search flips variables that lower the weighted violation,
//! and raises the weights of the violated rows when there is none. The objective has no weight before a first solution.

use std::sync::Arc;

use super::landscape::{Features, Layout, Position, Walk};
use super::resumable::{CostLimit, Heuristic, Method, Resumable};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::num::{Int, Integer};
use crate::params::HeuristicsParams;

/// The improving flips that are compared in a step.
const SAMPLES: usize = 25;
/// One local minimum in this many is left by a random flip.
const NOISE: u32 = 200;

counters! {
    JumpCounters, "jump" {
        flips,
        local_minima,
        solutions,
    }
}

/// A resumable search for a first solution, and then for cheaper ones.
pub type FeasibilityJump = Resumable<ByJumps>;

/// The method of [`FeasibilityJump`].
pub enum ByJumps {}

impl Method for ByJumps {
    fn features(params: &HeuristicsParams) -> Features {
        Features { swaps: false, ..Features::of(params) }
    }

    fn start<I: Int + Send + Sync + 'static>(
        layout: &Arc<Layout<I>>,
        _: &HeuristicsParams,
        seed: u64,
    ) -> Box<dyn Heuristic> {
        let mut walk = Walk::new(layout, Position::new(layout, layout.safest_values(), seed));
        walk.ignore_objective();
        Box::new(Jump { walk, limit: CostLimit::default(), counters: JumpCounters::default() })
    }
}

struct Jump<I> {
    walk: Walk<I>,
    limit: CostLimit,
    counters: JumpCounters,
}

impl<I: Int> Jump<I> {
    fn step(&mut self) {
        let walk = &mut self.walk;
        walk.charge(10);
        let action = walk.pick_promising(SAMPLES, 1).or_else(|| {
            self.counters.local_minima += 1;
            if walk.is_feasible() {
                walk.bump_objective();
                walk.bump_violated_soft();
            } else {
                walk.bump_violated();
            }
            let repair = walk.pick_repair(|walk, rating| (rating.age > 1, walk.merit(rating)));
            if repair.is_none() || walk.rng.u32(..NOISE) == 0 { walk.pick_random() } else { repair }
        });
        if let Some(action) = action {
            self.counters.flips += 1;
            walk.apply(action);
        }
    }
}

impl<I: Int + Send + Sync> Heuristic for Jump<I> {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        let (target, must_leave) = self.limit.target(&self.walk.layout, cutoff, budget)?;
        self.walk.target = target;
        if must_leave {
            self.walk.shake();
        }
        self.walk.check();
        while !budget.is_exhausted() && !self.walk.is_done() {
            self.step();
            self.walk.settle(budget);
        }
        let layout = Arc::clone(&self.walk.layout);
        let solution = self.limit.accept(&layout, self.walk.take_record()?, budget)?;
        self.counters.solutions += 1;
        Some(solution)
    }

    fn restart_from(&mut self, values: &[bool]) {
        self.walk.load(values);
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
