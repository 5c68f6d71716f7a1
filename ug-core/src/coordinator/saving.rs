//! Taking a checkpoint while the search goes on (a consistent cut, after Chandy and Lamport).
//!
//! The cut starts with the pool. Each job then adds the nodes it gives away until its snapshot arrives, and the
//! snapshot. So every open node is saved once, however many move meanwhile.

use std::collections::BTreeSet;
use std::time::Duration;

use super::race::leader;
use super::roster::{Job, Role};
use super::{Action, Coordinator};
use crate::checkpoint::Image;
use crate::message::{JobId, Order, Packed};
use crate::{Status, WorkerId};

/// After this long, the jobs that have not answered are saved as they were last known, and again when they answer.
const SNAPSHOT_TIMEOUT: Duration = Duration::from_millis(500);

/// The cut of a checkpoint that still waits for snapshots.
pub(super) struct PendingCheckpoint<O> {
    began: Duration,
    awaited: BTreeSet<WorkerId>,
    /// `None` if there was no tree when the cut began.
    nodes: Option<Vec<Packed<O>>>,
    /// Whether it was saved without the awaited workers, and no snapshot has come since.
    is_saved: bool,
}

impl<O: Clone + Ord> Coordinator<O> {
    /// A checkpoint from what is known now. It repeats the work done since each job's latest snapshot.
    pub fn image(&self) -> Image<O> {
        if self.status.is_some_and(Status::is_proof) {
            return Image { racers: Vec::new(), ..self.image_of(Some(Vec::new()), 0) };
        }
        if let Some(config) = self.tree_config {
            let searchers = self.roster.jobs().filter(|(_, job)| job.role == Role::Searcher);
            let nodes = self.unassigned().chain(searchers.flat_map(|(_, job)| job.cover()));
            return self.image_of(Some(nodes.collect()), config);
        }
        match self.leading_racer() {
            Some((_, job)) if job.snapshot.len() > 1 => self.image_of(Some(job.cover()), job.config),
            _ => self.image_of(None, 0),
        }
    }

    /// Whether the final checkpoint would gain by waiting.
    pub fn expects_snapshots(&self) -> bool {
        !self.snapshots_under_way.is_empty() && !self.status.is_some_and(Status::is_proof)
    }

    pub(super) fn begin_checkpoint(&mut self) {
        if self.pending_checkpoint.as_ref().is_none_or(|cut| cut.is_saved) && self.status.is_none() {
            self.request_snapshots();
            self.pending_checkpoint = Some(PendingCheckpoint {
                began: self.wall,
                awaited: self.roster.jobs().map(|(worker, _)| worker).collect(),
                nodes: self.tree_config.map(|_| self.unassigned().collect()),
                is_saved: false,
            });
        }
    }

    /// No node moves after the halt, so these snapshots and the pool make an exact image without a cut.
    pub(super) fn request_final_snapshots(&mut self) {
        if !self.saves_checkpoints {
            return;
        }
        if self.status.is_some_and(Status::is_proof) {
            // A solver would take another step to answer, so the totals of a deterministic run would vary.
            self.actions.push(Action::Broadcast(Order::CancelSnapshot));
        } else {
            self.request_snapshots();
        }
    }

    pub(super) fn take_snapshot(&mut self, worker: WorkerId, id: JobId, checkpoint: u64, nodes: Vec<Packed<O>>) {
        self.snapshots_under_way.remove(&worker);
        if let Some(cut) = self.pending_checkpoint.as_mut().filter(|_| !nodes.is_empty()) {
            cut.is_saved = false;
        }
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
        let Some(cut) = &mut self.pending_checkpoint else { return };
        let is_complete = cut.awaited.is_empty();
        if cut.is_saved || !(is_complete || self.wall >= cut.began + SNAPSHOT_TIMEOUT) {
            return;
        }
        cut.is_saved = true;
        let late = cut.awaited.iter().filter_map(|worker| self.roster.job(*worker));
        let late = late.filter(|job| job.role == Role::Searcher).flat_map(Job::cover);
        let image = match (&cut.nodes, self.tree_config) {
            (Some(nodes), Some(config)) => {
                let nodes = nodes.iter().cloned().chain(late).collect();
                self.image_of(Some(nodes), config)
            }
            _ => self.image(),
        };
        self.actions.push(Action::Save(image));
        if is_complete {
            self.pending_checkpoint = None;
        }
    }

    fn request_snapshots(&mut self) {
        self.checkpoint_number += 1;
        let requests =
            self.roster.jobs().map(|(worker, job)| (worker, Order::Snapshot(job.id, self.checkpoint_number)));
        self.actions.extend(requests.map(|(worker, order)| Action::Send(worker, order)));
    }

    /// The best racer that has something other than the root to save.
    fn leading_racer(&self) -> Option<(WorkerId, &Job<O>)> {
        let has_advanced = |job: &Job<O>| job.cover().iter().all(|node| node.subproblem != self.root);
        leader(self.roster.jobs().filter(|(_, job)| job.role != Role::Searcher && has_advanced(job)))
    }

    fn saved_racers(&self) -> Vec<(WorkerId, Packed<O>)> {
        let racing = self.roster.jobs().filter(|(_, job)| job.role != Role::Searcher);
        let racing = racing.filter_map(|(worker, job)| Some((worker, job.single_node()?)));
        let absent = self.absent_racers.iter().map(|(worker, node)| (*worker, node.clone()));
        let mut racers: Vec<_> = racing.chain(absent).filter(|(_, node)| node.subproblem != self.root).collect();
        let leader = self.leading_racer().map(|(worker, _)| worker);
        racers.sort_by_key(|(worker, _)| Some(*worker) != leader);
        racers
    }

    fn unassigned(&self) -> impl Iterator<Item = Packed<O>> {
        self.pool.copies().chain(self.set_aside.copies())
    }

    fn image_of(&self, mut nodes: Option<Vec<Packed<O>>>, config: usize) -> Image<O> {
        if let Some(nodes) = &mut nodes {
            nodes.retain(|node| self.may_improve(node));
        }
        let (incumbent, bound) = (self.incumbent.clone(), self.bound.clone());
        Image {
            incumbent,
            bound,
            nodes,
            config,
            racers: self.saved_racers(),
            lemmas: self.sharing.kept(),
            announcements: self.sharing.announcements(),
        }
    }
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;

    use super::*;
    use crate::coordinator::Input;
    use crate::message::{Mail, Report};
    use crate::{Mode, Settings};

    #[test]
    fn a_late_snapshot_is_saved_as_soon_as_it_arrives() {
        for mode in [Mode::Race, Mode::Split] {
            let mut coordinator = Coordinator::new(&Settings { mode, ..Settings::default() }, 1, 1, "root".into());
            let mut saved = |time, input: Input<u8>| -> Option<Vec<Bytes>> {
                let save = |action| if let Action::Save(image) = action { Some(image) } else { None };
                let image = coordinator.handle(time, input).into_iter().find_map(save)?;
                let nodes = image.nodes.into_iter().flatten().chain(image.racers.into_iter().map(|(_, node)| node));
                Some(nodes.map(|node| node.subproblem).filter(|node| node != "root").collect())
            };
            saved(Duration::ZERO, Input::Start(Image::default()));
            assert_eq!(saved(Duration::ZERO, Input::Checkpoint), None);
            assert_eq!(saved(SNAPSHOT_TIMEOUT, Input::Tick), Some(Vec::new()));
            assert_eq!(saved(2 * SNAPSHOT_TIMEOUT, Input::Tick), None);
            let nodes = vec![Packed { subproblem: "late".into(), bound: None }];
            let report = Report::Snapshot { job: JobId(1), checkpoint: 1, nodes, lemmas: Vec::new() };
            let mail = Input::Mail(Mail::Report(WorkerId(0), report));
            assert_eq!(saved(3 * SNAPSHOT_TIMEOUT, mail), Some(vec!["late".into()]));
        }
    }
}
