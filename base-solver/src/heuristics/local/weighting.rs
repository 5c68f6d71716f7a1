//! Descent with dynamic weights, in the manner of NuPBO.
//!
//! Scores are smoothed by each row's mean coefficient. A local optimum raises the weights of the violated rows, or
//! that of the objective if there are none, and is left by the best repair of a random row.

use std::ops::Range;

use super::{Start, Style};
use crate::heuristics::landscape::{Move, Rating, Walk};
use crate::num::Int;

/// The improving moves that are compared in a step.
const DESCENT_SAMPLES: usize = 50;
/// The saving moves that are compared to leave a feasible local optimum.
const SAVING_SAMPLES: usize = 20;
/// One local optimum in this many is left by a random move.
const NOISE: u32 = 1000;
/// The steps during which a descent may not flip a variable back. No one value suits all models.
const TENURES: Range<u64> = 1..10;
/// The local optima between draws of the tenure.
const TENURE_PERIOD: u64 = 2000;
/// The feasible local optima between halvings of the weights are this times a random power of two.
const MIN_SMOOTHING_PERIOD: u32 = 16;

pub struct Weighting {
    start: Start,
    tenure: u64,
    local_optima: u64,
    /// The feasible local optima that remain before the weights are halved.
    until_smoothing: u32,
    /// Without hard rows, the local optima per raise of the objective's weight. With more, the weights of the soft
    /// rows stray further from their costs.
    objective_period: u32,
}

impl<I: Int> Style<I> for Weighting {
    fn step(&mut self, walk: &mut Walk<I>, _: Option<&[bool]>) {
        let action = walk.pick_promising(DESCENT_SAMPLES, self.tenure).or_else(|| {
            self.reweigh(walk);
            escape(walk)
        });
        if let Some(action) = action {
            walk.apply(action);
        }
    }

    fn start(&self) -> Start {
        self.start
    }
}

impl Weighting {
    pub(super) fn new(start: Start) -> Self {
        Self { start, tenure: 0, local_optima: 0, until_smoothing: 0, objective_period: 1 }
    }

    fn reweigh<I: Int>(&mut self, walk: &mut Walk<I>) {
        if self.local_optima.is_multiple_of(TENURE_PERIOD) {
            self.tenure = walk.rng.u64(TENURES);
        }
        self.local_optima += 1;
        if !walk.is_feasible() {
            return walk.bump_violated();
        }
        if self.until_smoothing == 0 {
            walk.shrink_weights(1);
            self.until_smoothing = MIN_SMOOTHING_PERIOD << walk.rng.u32(..7);
            self.objective_period = 1 << (3 * walk.rng.u32(..4));
        }
        self.until_smoothing -= 1;
        if walk.layout.has_hard_rows() || self.until_smoothing.is_multiple_of(self.objective_period) {
            walk.bump_objective();
        }
        walk.bump_violated_soft();
    }
}

fn escape<I: Int>(walk: &mut Walk<I>) -> Option<Move> {
    if walk.rng.u32(..NOISE) == 0 {
        return walk.pick_random();
    }
    let tenure = walk.rng.u64(1..4);
    let key = |walk: &Walk<I>, rating: &Rating<I>| (rating.age >= tenure, walk.merit(rating));
    // Some soft rows stay violated in every solution, and must not keep the walk from the rest of the objective.
    let repair = if walk.is_feasible() && walk.rng.u32(..4) == 0 { None } else { walk.pick_repair(key) };
    repair.or_else(|| walk.pick_cheapening(SAVING_SAMPLES, key)).or_else(|| walk.pick_random())
}
