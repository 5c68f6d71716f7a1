//! Tabu search: always the best move that does not undo a recent one, in rounds with different tenures.
//!
//! A round ends when its best cost stops falling, and the next starts from a shaken incumbent. Violated rows are
//! penalised by weights that follow the border of feasibility.

use super::{Start, Style};
use crate::heuristics::landscape::{Choice, Move, Walk};
use crate::num::Int;

/// The most variables that a step looks at.
const WINDOW: usize = 2000;
/// A round ends after this many steps without improvement, and some more per variable.
const MIN_STALL_STEPS: usize = 500;
const STALL_STEPS_PER_VAR: usize = 5;

#[derive(Default)]
pub struct Tabu<I> {
    /// The least number of steps during which a variable may not flip back. Zero before the first round.
    tenure: u64,
    /// The least cost of a feasible assignment in this round.
    best: Option<I>,
    /// The steps before the round ends, unless it improves.
    steps_left: usize,
    /// The random moves that remain before the round starts.
    shakes: usize,
    /// The steps between changes of the weights.
    balance_period: u64,
    was_feasible: bool,
}

impl<I: Int> Style<I> for Tabu<I> {
    fn step(&mut self, walk: &mut Walk<I>, incumbent: Option<&[bool]>) {
        let count = walk.layout.free.len();
        let stall_limit = MIN_STALL_STEPS + STALL_STEPS_PER_VAR * count.min(WINDOW);
        if self.steps_left == 0 {
            if let Some(values) = incumbent.filter(|_| walk.rng.bool()) {
                walk.load(values);
            }
            self.shakes = if self.tenure == 0 { 0 } else { count >> walk.rng.u32(2..6) };
            self.tenure = 2 + (count.min(WINDOW) >> walk.rng.u32(3..8)) as u64;
            self.balance_period = 4 << walk.rng.u32(..4);
            (self.best, self.steps_left) = (None, stall_limit);
        }
        let action = if self.shakes > 0 {
            self.shakes -= 1;
            walk.pick_random()
        } else {
            self.steps_left -= 1;
            self.best_move(walk).or_else(|| walk.pick_random())
        };
        if let Some(action) = action {
            walk.apply(action);
        }
        self.was_feasible |= walk.is_feasible();
        if walk.is_feasible() && self.best.as_ref().is_none_or(|best| walk.cost < *best) {
            (self.best, self.steps_left) = (Some(walk.cost.clone()), stall_limit);
        }
        if walk.step.is_multiple_of(self.balance_period) {
            walk.rebalance(std::mem::take(&mut self.was_feasible));
        }
    }

    fn start(&self) -> Start {
        Start::Rounds
    }
}

impl<I: Int> Tabu<I> {
    fn best_move(&self, walk: &mut Walk<I>) -> Option<Move> {
        let tenure = self.tenure + walk.rng.u64(..=self.tenure.min(10));
        let free = &walk.layout.free;
        let first = if free.is_empty() { 0 } else { walk.rng.u32(..free.len() as u32) as usize };
        // A move to the best solution of the round goes first, even if it is tabu.
        let goal = self.best.as_ref().and_then(|best| walk.goal(&best.minus(&I::ONE)));
        let mut choice = Choice::new();
        for &var in free[first..].iter().chain(&free[..first]).take(WINDOW) {
            let Some(rating) = walk.rate(var) else { continue };
            let is_winner = goal.as_ref().is_some_and(|goal| goal.is_met_by(&rating));
            if is_winner || rating.age >= tenure {
                choice.consider((is_winner, walk.merit(&rating)), &rating);
            }
        }
        walk.charge(6 * free.len().min(WINDOW));
        choice.best()
    }
}
