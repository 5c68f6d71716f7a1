//! Who does what, indexed so that no message costs more than a logarithm of the number of workers.

use std::collections::BTreeSet;
use std::time::Duration;

use super::pool::History;
use crate::WorkerId;
use crate::message::{JobId, Packed};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Races until the run ends.
    Racer,
    /// Races until the tree has a node for it.
    Recruit,
    /// Holds a part of the tree.
    Searcher,
}

pub(super) struct Job<O> {
    pub id: JobId,
    pub role: Role,
    pub config: usize,
    /// The subproblem as it was assigned, with the bound of what is left of it.
    pub node: Packed<O>,
    pub history: History,
    /// The latest snapshot; empty if there is none.
    pub snapshot: Vec<Packed<O>>,
    pub started: Duration,
    pub searched: f64,
    pub open_nodes: u64,
    /// Whether a request for a node is unanswered.
    pub asked: bool,
    pub last_asked: Duration,
    /// Whether it has been told to return what is left.
    pub is_recalled: bool,
    /// Declined requests and donations that were too small. Each status report halves the count.
    pub refusals: u32,
}

impl<O: Clone + Ord> Job<O> {
    /// Nodes that cover what is left of the job, and perhaps some of what it has searched or given away.
    pub fn cover(&self) -> Vec<Packed<O>> {
        if self.snapshot.is_empty() {
            return vec![self.node.clone()];
        }
        self.snapshot.iter().map(|node| self.with_own_bound(node.clone())).collect()
    }

    /// The cover, if it is one node.
    pub fn single_node(&self) -> Option<Packed<O>> {
        (self.snapshot.len() <= 1).then(|| self.cover().pop()).flatten()
    }

    pub fn with_own_bound(&self, node: Packed<O>) -> Packed<O> {
        Packed { bound: node.bound.max(self.node.bound.clone()), ..node }
    }

    /// An estimate of the share of the tree that it has yet to search.
    pub fn open_share(&self) -> f64 {
        self.history.share * (1.0 - self.searched)
    }

    fn donor_rank(&self, worker: WorkerId) -> DonorRank<O> {
        (self.refusals, self.node.bound.clone(), self.last_asked, worker)
    }
}

/// Willing donors come first, then the best bound, then whoever has been left alone longest.
type DonorRank<O> = (u32, Option<O>, Duration, WorkerId);

pub(super) struct Roster<O> {
    jobs: Vec<Option<Job<O>>>,
    gone: Vec<bool>,
    present: usize,
    racers: usize,
    idle: BTreeSet<WorkerId>,
    recruits: BTreeSet<WorkerId>,
    tree_bounds: BTreeSet<(Option<O>, WorkerId)>,
    donors: BTreeSet<DonorRank<O>>,
}

impl<O: Clone + Ord> Roster<O> {
    pub fn new(workers: usize) -> Self {
        Self {
            jobs: (0..workers).map(|_| None).collect(),
            gone: vec![false; workers],
            present: workers,
            racers: 0,
            idle: (0..workers).map(WorkerId).collect(),
            recruits: BTreeSet::new(),
            tree_bounds: BTreeSet::new(),
            donors: BTreeSet::new(),
        }
    }

    pub fn job(&self, worker: WorkerId) -> Option<&Job<O>> {
        self.jobs[worker.0].as_ref()
    }

    pub fn jobs(&self) -> impl Iterator<Item = (WorkerId, &Job<O>)> {
        self.jobs.iter().enumerate().filter_map(|(index, job)| Some((WorkerId(index), job.as_ref()?)))
    }

    /// Gives the worker this job in place of any other.
    pub fn assign(&mut self, worker: WorkerId, job: Job<O>) {
        self.unlist(worker);
        self.idle.remove(&worker);
        self.list(worker, job);
    }

    /// Changes the worker's job, if it is still `id`.
    pub fn update<T>(&mut self, worker: WorkerId, id: JobId, change: impl FnOnce(&mut Job<O>) -> T) -> Option<T> {
        self.job(worker).filter(|job| job.id == id)?;
        let mut job = self.unlist(worker)?;
        let result = change(&mut job);
        self.list(worker, job);
        Some(result)
    }

    /// Takes the worker's job away, which leaves it idle.
    pub fn release(&mut self, worker: WorkerId) -> Option<Job<O>> {
        if !self.gone[worker.0] {
            self.idle.insert(worker);
        }
        self.unlist(worker)
    }

    /// The worker gets no more jobs. One that it has stays listed.
    pub fn dismiss(&mut self, worker: WorkerId) {
        if !std::mem::replace(&mut self.gone[worker.0], true) {
            self.present -= 1;
            self.idle.remove(&worker);
        }
    }

    /// Takes a dismissed worker back, as an idle one.
    pub fn readmit(&mut self, worker: WorkerId) {
        if std::mem::take(&mut self.gone[worker.0]) {
            self.present += 1;
            self.idle.insert(worker);
        }
    }

    pub fn is_present(&self, worker: WorkerId) -> bool {
        !self.gone[worker.0]
    }

    pub fn present(&self) -> usize {
        self.present
    }

    pub fn racers(&self) -> usize {
        self.racers
    }

    pub fn busy(&self) -> usize {
        self.racers + self.tree_bounds.len()
    }

    /// The number of workers that wait for a part of the tree.
    pub fn spare(&self) -> usize {
        self.idle.len() + self.recruits.len()
    }

    pub fn has_spare(&self) -> bool {
        self.spare() > 0
    }

    /// The number of workers that have a part of the tree or wait for one.
    pub fn tree_workers(&self) -> usize {
        self.spare() + self.tree_bounds.len()
    }

    pub fn idle(&self) -> impl Iterator<Item = WorkerId> {
        self.idle.iter().copied()
    }

    /// The workers that hold a part of the tree, the best bound first.
    pub fn searchers(&self) -> impl DoubleEndedIterator<Item = (WorkerId, &Job<O>)> {
        self.tree_bounds.iter().filter_map(|&(_, worker)| Some((worker, self.job(worker)?)))
    }

    /// The number of workers that hold a part of the tree.
    pub fn searching(&self) -> usize {
        self.tree_bounds.len()
    }

    /// The number of workers that may be asked for nodes.
    pub fn donors(&self) -> usize {
        self.donors.len()
    }

    pub fn next_spare(&self) -> Option<WorkerId> {
        self.idle.first().or(self.recruits.last()).copied()
    }

    pub fn best_donor(&self) -> Option<(WorkerId, JobId)> {
        let &(.., worker) = self.donors.first()?;
        Some((worker, self.job(worker)?.id))
    }

    /// `None` if no worker holds a part of the tree.
    pub fn best_tree_bound(&self) -> Option<&Option<O>> {
        self.tree_bounds.first().map(|(bound, _)| bound)
    }

    pub fn worst_tree_bound(&self) -> Option<&Option<O>> {
        self.tree_bounds.last().map(|(bound, _)| bound)
    }

    fn list(&mut self, worker: WorkerId, job: Job<O>) {
        if job.role == Role::Searcher {
            self.tree_bounds.insert((job.node.bound.clone(), worker));
            if !job.asked && !job.is_recalled {
                self.donors.insert(job.donor_rank(worker));
            }
        } else {
            self.racers += 1;
            if job.role == Role::Recruit {
                self.recruits.insert(worker);
            }
        }
        self.jobs[worker.0] = Some(job);
    }

    fn unlist(&mut self, worker: WorkerId) -> Option<Job<O>> {
        let job = self.jobs[worker.0].take()?;
        if job.role == Role::Searcher {
            self.tree_bounds.remove(&(job.node.bound.clone(), worker));
            self.donors.remove(&job.donor_rank(worker));
        } else {
            self.racers -= 1;
            self.recruits.remove(&worker);
        }
        Some(job)
    }
}
