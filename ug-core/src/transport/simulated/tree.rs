//! Synthetic trees of any size in constant space: a subtree is a span of leaves, and a hash says where it divides.

use serde::{Deserialize, Serialize};

use crate::message::Packed;
use crate::{codec, fingerprint};

/// How a node divides its leaves between its two children. Which child gets more is random.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// In halves.
    Even,
    /// One to nine.
    Lopsided,
    /// One to 99, which makes paths of thousands of nodes.
    Deep,
}

/// The leaves from `start` up to, but without, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    pub fn len(self) -> u64 {
        self.end - self.start
    }
}

/// The number of leaves in at least one span, and of their further appearances.
pub(super) fn coverage(mut spans: Vec<Span>) -> (u64, u64) {
    spans.sort_unstable();
    let (mut covered, mut total, mut frontier) = (0, 0, 0);
    for span in spans {
        covered += span.end.saturating_sub(span.start.max(frontier));
        total += span.len();
        frontier = frontier.max(span.end);
    }
    (covered, total - covered)
}

pub(super) struct Tree {
    shape: Shape,
    leaves: u64,
    seed: u64,
    /// Leaves that are solutions, with their values.
    solutions: Vec<(u64, u64)>,
}

impl Tree {
    pub fn new(shape: Shape, leaves: u64, solutions: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let solutions = (0..solutions).map(|_| (random.u64(..leaves), random.u64(10..200))).collect();
        Self { shape, leaves, seed, solutions }
    }

    pub fn root(&self) -> Span {
        Span { start: 0, end: self.leaves }
    }

    /// The children of a span of at least two leaves.
    pub fn divide(&self, span: Span) -> (Span, Span) {
        let parts = match self.shape {
            Shape::Even => 2,
            Shape::Lopsided => 10,
            Shape::Deep => 100,
        };
        let small = (span.len() / parts).max(1);
        let small_first = fingerprint([span.start, span.end, self.seed].map(u64::to_le_bytes).as_flattened()) & 1 == 0;
        let middle = if small_first { span.start + small } else { span.end - small };
        (Span { end: middle, ..span }, Span { start: middle, ..span })
    }

    pub fn best_in(&self, span: Span) -> Option<u64> {
        self.solutions_in(span).map(|(_, value)| value).min()
    }

    pub fn first_solution_in(&self, span: Span) -> Option<u64> {
        self.solutions_in(span).map(|(leaf, _)| leaf).min()
    }

    /// A valid bound that tightens as the span shrinks.
    pub fn bound(&self, span: Span) -> Option<u64> {
        let depth = u64::from((self.leaves / span.len().max(1)).ilog2());
        (!self.solutions.is_empty()).then(|| (8 * depth).min(self.best_in(span).unwrap_or(u64::MAX)))
    }

    pub fn pack(&self, span: Span) -> Packed<u64> {
        Packed { subproblem: codec::encode(&span).unwrap_or_default(), bound: self.bound(span) }
    }

    fn solutions_in(&self, span: Span) -> impl Iterator<Item = (u64, u64)> {
        self.solutions.iter().copied().filter(move |(leaf, _)| (span.start..span.end).contains(leaf))
    }
}
