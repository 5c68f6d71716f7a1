//! Taking a checkpoint while the search goes on (a consistent cut, after Chandy and Lamport).
//!
//! The cut starts with the pool. Each job then adds the nodes it gives away until its snapshot arrives, and the
//! snapshot. So every open node is saved once, however many move meanwhile.

use std::collections::BTreeSet;
use std::time::Duration;

use super::race::leader;
use super::roster::Role;
use super::{Action, Coordinator};
use crate::checkpoint::Image;
use crate::message::{JobId, Order, Packed};
use crate::{Status, WorkerId};

/// After this long, the jobs that have not answered are saved as they were last known.
const SNAPSHOT_TIMEOUT: Duration = Duration::from_millis(500);

pub(super) struct PendingCheckpoint<O> {
    began: Duration,
    awaited: BTreeSet<WorkerId>,
    /// `None` if there was no tree when the cut began.
    nodes: Option<Vec<Packed<O>>>,
}

impl<O: Clone + Ord> Coordinator<O> {
    /// A checkpoint from what is known now. It repeats the work done since each job's latest snapshot.
    pub fn image(&self) -> Image<O> {
        if self.status.is_some_and(Status::is_proof) {
            return self.image_of(Some(Vec::new()), 0);
        }
        if let Some(config) = self.tree_config {
            let searchers = self.roster.jobs().filter(|(_, job)| job.role == Role::Searcher);
            let nodes = self.unassigned().chain(searchers.flat_map(|(_, job)| job.cover()));
            return self.image_of(Some(nodes.collect()), config);
        }
        let has_tree = |copy: &[Packed<O>]| !copy.is_empty() && copy.iter().all(|node| node.subproblem != self.root);
        match leader(self.roster.jobs().filter(|(_, job)| has_tree(&job.cover()))) {
            Some((_, job)) => self.image_of(Some(job.cover()), job.config),
            None => self.image_of(None, 0),
        }
    }

    pub(super) fn begin_checkpoint(&mut self) {
        if self.pending_checkpoint.is_none() && self.status.is_none() {
            self.request_snapshots();
            self.pending_checkpoint = Some(PendingCheckpoint {
                began: self.wall,
                awaited: self.roster.jobs().map(|(worker, _)| worker).collect(),
                nodes: self.tree_config.map(|_| self.unassigned().collect()),
            });
        }
    }

    /// No node moves after the halt, so these snapshots and the pool make an exact image without a cut.
    pub(super) fn request_final_snapshots(&mut self) {
        if self.saves_checkpoints {
            self.request_snapshots();
        }
    }

    pub(super) fn take_snapshot(&mut self, worker: WorkerId, id: JobId, checkpoint: u64, nodes: Vec<Packed<O>>) {
        let cover = self.roster.update(worker, id, |job| {
            if !nodes.is_empty() {
                job.snapshot = nodes;
            }
            if job.role == Role::Searcher { job.cover() } else { Vec::new() }
        });
        if let Some(cover) = cover.filter(|_| checkpoint == self.checkpoint_number) {
            self.add_to_checkpoint(worker, || cover);
        }
    }

    pub(super) fn add_donation_to_checkpoint(&mut self, donor: WorkerId, node: &Packed<O>) {
        if let Some(PendingCheckpoint { awaited, nodes: Some(nodes), .. }) = &mut self.pending_checkpoint
            && awaited.contains(&donor)
        {
            nodes.push(node.clone());
        }
    }

    /// Closes the worker's part of the cut with `cover`, if it is still open.
    pub(super) fn add_to_checkpoint(&mut self, worker: WorkerId, cover: impl FnOnce() -> Vec<Packed<O>>) {
        let Some(cut) = &mut self.pending_checkpoint else { return };
        if cut.awaited.remove(&worker)
            && let Some(nodes) = &mut cut.nodes
        {
            nodes.extend(cover());
        }
    }

    /// Call this between inputs, when every subproblem is in its place.
    pub(super) fn save_if_due(&mut self) {
        let due = |cut: &mut PendingCheckpoint<O>| cut.awaited.is_empty() || self.wall >= cut.began + SNAPSHOT_TIMEOUT;
        if let Some(mut cut) = self.pending_checkpoint.take_if(due) {
            let late = cut.awaited.iter().filter_map(|worker| self.roster.job(*worker));
            if let Some(nodes) = &mut cut.nodes {
                nodes.extend(late.filter(|job| job.role == Role::Searcher).flat_map(|job| job.cover()));
            }
            self.save(cut);
        }
    }

    fn request_snapshots(&mut self) {
        self.checkpoint_number += 1;
        let requests =
            self.roster.jobs().map(|(worker, job)| (worker, Order::Snapshot(job.id, self.checkpoint_number)));
        self.actions.extend(requests.map(|(worker, order)| Action::Send(worker, order)));
    }

    fn save(&mut self, cut: PendingCheckpoint<O>) {
        let image = match (cut.nodes, self.tree_config) {
            (Some(nodes), Some(config)) => self.image_of(Some(nodes), config),
            _ => self.image(),
        };
        self.actions.push(Action::Save(image));
    }

    fn unassigned(&self) -> impl Iterator<Item = Packed<O>> {
        self.pool.copies().chain(self.set_aside.copies())
    }

    fn image_of(&self, mut nodes: Option<Vec<Packed<O>>>, config: usize) -> Image<O> {
        if let Some(nodes) = &mut nodes {
            nodes.retain(|node| self.may_improve(node));
        }
        let (incumbent, bound) = (self.incumbent.clone(), self.bound.clone());
        Image { incumbent, bound, nodes, config, lemmas: self.sharing.kept() }
    }
}
