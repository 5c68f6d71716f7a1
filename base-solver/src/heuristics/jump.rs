//! Feasibility Jump (Luteberget and Sartor) in integer arithmetic of any width.
//!
//! A Boolean variable can only jump to its other value. The search flips variables that lower the weighted violation,
//! and raises the weights of the violated rows when there is none. The objective has no weight before a first solution.

use std::sync::Arc;

use super::landscape::{Features, Flat, Layout, Walk, at_narrowest_width};
use super::search::{Frontier, Resumable, Search};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::num::{Int, Integer};
use crate::params::Params;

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

impl FeasibilityJump {
    /// Prepares the search, in time linear in the model's size.
    pub fn new(model: Arc<IndexedModel>, params: &Params, seed: u64) -> Self {
        let flat = Flat::new(model, Features { swaps: false, ..Features::of(params) });
        Self::of(at_narrowest_width!(flat, |layout| Box::new(Jump::new(layout, seed))))
    }
}

struct Jump<I> {
    walk: Walk<I>,
    frontier: Frontier,
    counters: JumpCounters,
}

impl<I: Int> Jump<I> {
    fn new(layout: Layout<I>, seed: u64) -> Self {
        let values = layout.safest_values();
        let mut walk = Walk::new(Arc::new(layout), &values, seed);
        walk.ignore_objective();
        Self { walk, frontier: Frontier::default(), counters: JumpCounters::default() }
    }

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

impl<I: Int> Search for Jump<I> {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        self.walk.target = self.frontier.target(&self.walk.layout, cutoff, budget)?;
        self.walk.check();
        while !budget.is_exhausted() && !self.walk.is_done() {
            self.step();
            self.walk.settle(budget);
        }
        let layout = Arc::clone(&self.walk.layout);
        let solution = self.frontier.accept(&layout, self.walk.take_record()?, budget)?;
        self.counters.solutions += 1;
        Some(solution)
    }

    fn restart_from(&mut self, values: &[bool]) {
        if values.len() == self.walk.layout.num_vars() {
            self.walk.load(values);
        }
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
