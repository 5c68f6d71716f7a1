//! Shortest odd cycles in a graph on the variables, as shortest paths from a literal to its negation.
//!
//! An even edge joins literals of equal sign, and an odd edge those of opposite sign. The graph looks the same from
//! both ends, so one search finds both halves of the path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::Budget;
use crate::model::Lit;

/// The length of an edge that uses up all of a cut's violation.
const UNIT: f64 = 1e6;
/// Added to each edge, so that short cycles win.
const STEP: u32 = 2000;
const LONGEST: u32 = 980_000;

/// A search whose edges carry labels of type `L`.
pub(super) struct OddWalk<L> {
    /// By literal: its distance, and the literal and edge that it was reached by.
    reached: Vec<Option<(u32, Lit, L)>>,
    touched: Vec<Lit>,
    queue: BinaryHeap<Reverse<(u32, Lit)>>,
}

impl<L: Copy> OddWalk<L> {
    pub fn new(num_vars: usize) -> Self {
        Self { reached: vec![None; 2 * num_vars], touched: Vec::new(), queue: BinaryHeap::new() }
    }

    /// The steps (from, to, label) of a closed odd walk through `start` whose losses add up to less than one; none if
    /// there is no such walk. `edges` gives a literal's neighbours, each with its loss and label.
    pub fn find<E>(&mut self, start: Lit, edges: impl Fn(Lit) -> E, budget: &mut Budget) -> Vec<(Lit, Lit, L)>
    where
        E: Iterator<Item = (Lit, f64, L)>,
    {
        let mut steps = Vec::new();
        // The path to the middle's negation, negated, leads from the middle to the negated start.
        for mut lit in self.find_middle(start, edges, budget).into_iter().flat_map(|middle| [middle, !middle]) {
            while let Some((_, previous, label)) = self.reached[lit.index()] {
                steps.push((previous, lit, label));
                lit = previous;
            }
        }
        self.touched.drain(..).for_each(|lit| self.reached[lit.index()] = None);
        steps
    }

    /// A literal whose distance from `start` and that of its negation are together short enough.
    fn find_middle<E>(&mut self, start: Lit, edges: impl Fn(Lit) -> E, budget: &mut Budget) -> Option<Lit>
    where
        E: Iterator<Item = (Lit, f64, L)>,
    {
        let (mut shortest, mut middle, mut work) = (LONGEST, None, 0);
        self.queue.clear();
        self.queue.push(Reverse((0, start)));
        while let Some(Reverse((distance, lit))) = self.queue.pop()
            && 2 * distance < shortest
        {
            if self.reached[lit.index()].is_some_and(|(best, ..)| best < distance) {
                continue;
            }
            work += 20;
            edges(lit).filter(|(next, ..)| next.var() != start.var()).for_each(|(next, loss, label)| {
                let length = distance + STEP + (loss.clamp(0.0, 1.0) * UNIT) as u32;
                work += 4;
                if length < shortest && self.reached[next.index()].is_none_or(|(best, ..)| length < best) {
                    self.reached[next.index()] = Some((length, lit, label));
                    self.touched.push(next);
                    self.queue.push(Reverse((length, next)));
                    work += 10;
                    if let Some((back, ..)) = self.reached[(!next).index()]
                        && length + back < shortest
                    {
                        (shortest, middle) = (length + back, Some(next));
                    }
                }
            });
        }
        budget.charge(work);
        middle
    }
}
