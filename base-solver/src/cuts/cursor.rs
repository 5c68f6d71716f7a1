//! Taking turns among a separator's starting points, so that a small budget reaches them all over the rounds.

use crate::budget::Budget;

/// A position in a cyclic list, which lasts from one round to the next.
#[derive(Default)]
pub(super) struct Cursor {
    position: usize,
    len: usize,
    steps_left: usize,
}

impl Cursor {
    /// Begins a lap of a list with `len` items, from where the last lap stopped.
    pub fn start_lap(&mut self, len: usize) {
        (self.len, self.steps_left) = (len, len);
    }

    /// The next index, or `None` once the lap is complete or the budget is spent.
    pub fn advance(&mut self, budget: &Budget) -> Option<usize> {
        if self.steps_left == 0 || budget.is_exhausted() {
            return None;
        }
        self.steps_left -= 1;
        self.position = (self.position + 1) % self.len;
        Some(self.position)
    }
}
