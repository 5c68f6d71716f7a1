//! Descent with dynamic weights, in the manner of NuPBO (Chu, Cai and others).
//!
//! Scores are smoothed by each row's mean coefficient. A local optimum raises the weights of the violated rows, or
//! that of the objective if there are none, and is left by the best repair of a random row.

use super::Style;
use crate::heuristics::landscape::Walk;
use crate::num::Int;

#[derive(Default)]
pub struct Weighting {
    /// The feasible local optima that remain before the weights are halved.
    until_smoothing: u32,
}

impl<I: Int> Style<I> for Weighting {
    fn step(&mut self, walk: &mut Walk<I>, _: Option<&[bool]>) {
        if let Some(action) = walk.pick_promising(50, 1) {
            return walk.apply(action);
        }
        if walk.is_feasible() {
            if self.until_smoothing == 0 {
                walk.shrink_weights(1);
                self.until_smoothing = (16) << walk.rng.u32(..6);
            }
            self.until_smoothing -= 1;
            if walk.layout.has_hard_rows() {
                walk.bump_objective();
            }
            walk.bump_violated_soft();
        } else {
            walk.bump_violated();
        }
        let tenure = 2 + walk.rng.u64(..4);
        let key = |walk: &Walk<I>, rating: &_| walk.merit(rating);
        let mut action = walk.pick_repair(|walk, rating| (rating.age >= tenure, key(walk, rating)));
        if action.is_none() {
            action = walk.pick_cheapening(3, |walk, rating| (rating.age >= tenure, key(walk, rating)));
        }
        if action.is_none() || walk.rng.usize(..1000) == 0 {
            action = walk.pick_random();
        }
        if let Some(action) = action {
            walk.apply(action);
        }
    }

    fn follows_incumbent(&self) -> bool {
        true
    }
}
