//! Open subproblems, by best bound and then by age.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;

use crate::WorkerId;
use crate::message::{JobId, Packed};

/// Where a subproblem has been.
#[derive(Clone, Copy)]
pub(super) struct History {
    /// How often a solver panicked on it.
    pub failures: u32,
    /// The job that gave it away.
    pub donor: Option<(WorkerId, JobId)>,
    /// An estimate of its share of the tree, if each donation divides a job evenly.
    pub share: f64,
    /// When it entered the pool.
    pub pooled_at: Duration,
}

impl Default for History {
    fn default() -> Self {
        Self { failures: 0, donor: None, share: 1.0, pooled_at: Duration::ZERO }
    }
}

pub(super) struct Pool<O> {
    /// An unknown bound is `None`, which sorts first as minus infinity should.
    nodes: BTreeMap<(Option<O>, u64), (Bytes, History)>,
    arrivals: u64,
}

impl<O: Clone + Ord> Pool<O> {
    pub fn new() -> Self {
        Self { nodes: BTreeMap::new(), arrivals: 0 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn push(&mut self, node: Packed<O>, history: History) {
        self.arrivals += 1;
        self.nodes.insert((node.bound, self.arrivals), (node.subproblem, history));
    }

    pub fn pop(&mut self) -> Option<(Packed<O>, History)> {
        let ((bound, _), (subproblem, history)) = self.nodes.pop_first()?;
        Some((Packed { subproblem, bound }, history))
    }

    /// `None` if the pool is empty.
    pub fn best_bound(&self) -> Option<&Option<O>> {
        self.bounds().next()
    }

    /// Best first.
    pub fn bounds(&self) -> impl Iterator<Item = &Option<O>> {
        self.nodes.keys().map(|(bound, _)| bound)
    }

    /// Best first.
    pub fn histories(&self) -> impl Iterator<Item = (&Option<O>, &History)> {
        self.nodes.iter().map(|((bound, _), (_, history))| (bound, history))
    }

    /// Drops the nodes that cannot beat `objective`, and counts them.
    pub fn prune(&mut self, objective: &O) -> u64 {
        self.nodes.split_off(&(Some(objective.clone()), 0)).len() as u64
    }

    pub fn copies(&self) -> impl Iterator<Item = Packed<O>> {
        let copy = |((bound, _), (subproblem, _)): (&(Option<O>, u64), &(Bytes, History))| Packed {
            subproblem: subproblem.clone(),
            bound: bound.clone(),
        };
        self.nodes.iter().map(copy)
    }
}
