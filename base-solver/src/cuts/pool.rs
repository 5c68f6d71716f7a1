//! Earlier cuts and learned constraints, kept while they are sometimes tight, to be separated again by evaluation.

use std::collections::VecDeque;
use std::sync::Arc;

use super::candidates::{Candidate, Candidates, Source, least_efficacy};
use super::point::{EPSILON, Point};
use crate::budget::Budget;
use crate::relaxation::ScaledRow;

struct Entry {
    row: Arc<ScaledRow>,
    source: Source,
    /// Rounds since it was last tight.
    age: u32,
}

/// A cut stays here while it is in the LP too, where it is never violated.
pub(super) struct Pool {
    entries: VecDeque<Entry>,
    max_age: u32,
    size: usize,
    max_size: usize,
}

impl Pool {
    pub fn new(max_age: u32, model_size: usize) -> Self {
        Self { entries: VecDeque::new(), max_age, size: 0, max_size: (20_000 + 4 * model_size).min(2_000_000) }
    }

    /// Adds a row, at the expense of the earliest ones if the pool is full.
    pub fn insert(&mut self, row: Arc<ScaledRow>, source: Source) {
        self.size += row.len() + 1;
        self.entries.push_back(Entry { row, source, age: 0 });
        while self.size > self.max_size
            && let Some(entry) = self.entries.pop_front()
        {
            self.size -= entry.row.len() + 1;
        }
    }

    /// Submits the violated rows, and ages the slack ones.
    pub fn separate(&mut self, point: &Point, candidates: &mut Candidates, budget: &mut Budget) {
        budget.charge(self.size / 2 + 5 * self.entries.len());
        self.entries.retain_mut(|entry| {
            let slack = entry.row.slack(&point.values) / entry.row.norm;
            let efficacy = if entry.row.is_equality { slack.abs() } else { -slack };
            if efficacy >= least_efficacy(point) {
                candidates.list.push(Candidate {
                    row: Arc::clone(&entry.row),
                    efficacy,
                    source: entry.source,
                    recipe: None,
                });
            }
            entry.age = if efficacy > -EPSILON { 0 } else { entry.age + 1 };
            if entry.age > self.max_age {
                self.size -= entry.row.len() + 1;
            }
            entry.age <= self.max_age
        });
    }
}
