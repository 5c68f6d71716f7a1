//! A job from its assignment to its end, including the ends that go wrong.

use super::pool::History;
use super::roster::{Job, Role};
use super::{Action, Coordinator};
use crate::message::{Assignment, JobEnd, JobId, JobStatus, Order, Packed};
use crate::{Activity, WorkerId};

/// A subproblem on which solvers have panicked this often is not tried again.
pub(super) const MAX_FAILURES: u32 = 3;

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn assign(&mut self, worker: WorkerId, role: Role, config: usize, node: Packed<O>, history: History) {
        let statistics = self.record.worker(worker);
        statistics.subproblems_received += 1;
        statistics.config = config;
        let id = JobId(statistics.subproblems_received);
        let assignment = Assignment { job: id, node: node.clone(), config, whole: node.subproblem == self.root };
        self.actions.push(Action::Send(worker, Order::Assign(assignment)));
        let job = Job {
            id,
            role,
            config,
            node,
            history,
            snapshot: Vec::new(),
            started: self.clock,
            searched: 0.0,
            open_nodes: 0,
            asked: false,
            last_asked: self.clock,
            is_recalled: false,
            refusals: 0,
        };
        self.roster.assign(worker, job);
        let activity = if role == Role::Searcher { Activity::Subtree } else { Activity::Race };
        self.record.begin_span(self.wall, worker, activity);
        // A racer that is recruited will not answer for its old job.
        self.add_to_checkpoint(worker, Vec::new);
    }

    pub(super) fn add_to_pool(&mut self, node: Packed<O>, history: History) {
        if self.may_improve(&node) {
            self.pool.push(node, History { pooled_at: self.clock, ..history });
        } else {
            self.record.statistics.pruned_subproblems += 1;
        }
    }

    pub(super) fn may_improve(&self, node: &Packed<O>) -> bool {
        self.objective().is_none_or(|objective| node.bound.as_ref() < Some(objective))
    }

    pub(super) fn take_status(&mut self, worker: WorkerId, id: JobId, status: JobStatus<O>) {
        let whole_bound = self.roster.update(worker, id, |job| {
            job.node.bound = job.node.bound.take().max(status.bound);
            job.searched = status.searched;
            job.open_nodes = status.open_nodes;
            job.refusals /= 2;
            job.node.bound.clone().filter(|_| job.role != Role::Searcher)
        });
        let whole_bound = whole_bound.flatten();
        self.line_up.merit(worker).bounds += f64::from(whole_bound > self.bound);
        self.raise_bound(whole_bound);
    }

    /// Asks the worker to return what is left of its subproblem.
    pub(super) fn recall(&mut self, worker: WorkerId, id: JobId) {
        self.roster.update(worker, id, |job| job.is_recalled = true);
        self.actions.push(Action::Send(worker, Order::Recall(id)));
    }

    pub(super) fn take_rest(&mut self, worker: WorkerId, id: JobId, nodes: Vec<Packed<O>>) {
        let Some(job) = self.end_job(worker, id) else { return };
        self.record.statistics.recalls += 1;
        let nodes: Vec<_> = nodes.into_iter().map(|node| job.with_own_bound(node)).collect();
        self.add_to_checkpoint(worker, || nodes.clone());
        let history = History { share: job.open_share() / nodes.len() as f64, ..History::default() };
        nodes.into_iter().for_each(|node| self.add_to_pool(node, history));
    }

    /// Takes the worker's job away, if it is still `id`.
    pub(super) fn end_job(&mut self, worker: WorkerId, id: JobId) -> Option<Job<O>> {
        self.roster.job(worker).filter(|job| job.id == id)?;
        let job = self.roster.release(worker)?;
        self.record.end_span(self.wall, worker);
        self.collector.forget(worker, job.last_asked);
        Some(job)
    }

    pub(super) fn take_end(&mut self, worker: WorkerId, id: JobId, end: JobEnd) {
        self.snapshots_under_way.remove(&worker);
        if let JobEnd::Panicked(message) = &end {
            self.record.worker(worker).failures += 1;
            self.actions.push(Action::Warning(format!("worker {worker} panicked: {message}")));
        }
        // The job of a halted worker stays listed, with its snapshot, for the final checkpoint.
        let halted = self.status.is_some() && matches!(end, JobEnd::Unfinished | JobEnd::Panicked(_));
        let Some(job) = (!halted).then(|| self.end_job(worker, id)).flatten() else { return };
        match end {
            JobEnd::Exhausted if job.role == Role::Searcher => {
                self.add_to_checkpoint(worker, Vec::new);
                self.penalise_small_donation(&job);
            }
            JobEnd::Exhausted | JobEnd::ExhaustedAll => {
                if job.role != Role::Searcher && self.status.is_none() {
                    self.record.name_winner(worker);
                }
                self.prove();
            }
            JobEnd::Unfinished => self.put_aside(worker, &job),
            JobEnd::Panicked(_) => self.retry(worker, job),
        }
    }

    /// The worker's rank has gone silent, or its thread did not start. That does not count as a failure of its subproblem.
    pub(super) fn lose(&mut self, worker: WorkerId) {
        self.record.worker(worker).failures += 1;
        self.remove_worker(worker);
    }

    /// What the worker still says about its job is ignored, since all of the job goes back to the pool.
    pub(super) fn remove_worker(&mut self, worker: WorkerId) {
        self.roster.dismiss(worker);
        self.snapshots_under_way.remove(&worker);
        let id = self.roster.job(worker).map(|job| job.id);
        if let Some(job) = id.and_then(|id| self.end_job(worker, id)) {
            self.take_back(worker, &job, job.history.failures);
            if job.role == Role::Racer {
                self.absent_racers.insert(worker, job.single_node().unwrap_or(job.node));
            }
        }
    }

    fn retry(&mut self, worker: WorkerId, job: Job<O>) {
        let failures = job.history.failures + 1;
        if failures >= MAX_FAILURES {
            let what = if job.role == Role::Searcher { "a subproblem" } else { "a racer" };
            self.actions.push(Action::Warning(format!("{what} failed {failures} times and is not tried again")));
            self.failed_for_good |= job.role == Role::Searcher || self.roster.busy() == 0;
            self.put_aside(worker, &job);
        } else if job.role == Role::Searcher {
            self.take_back(worker, &job, failures);
        } else {
            self.assign(worker, job.role, job.config, job.node, History { failures, ..History::default() });
        }
    }

    fn take_back(&mut self, worker: WorkerId, job: &Job<O>, failures: u32) {
        for node in self.remains(worker, job) {
            self.add_to_pool(node, History { failures, donor: None, ..job.history });
        }
    }

    fn put_aside(&mut self, worker: WorkerId, job: &Job<O>) {
        for node in self.remains(worker, job) {
            if self.may_improve(&node) {
                self.set_aside.push(node, History::default());
            }
        }
    }

    /// What the tree must keep of a job that ended unfinished.
    fn remains(&mut self, worker: WorkerId, job: &Job<O>) -> Vec<Packed<O>> {
        let nodes = match job.role {
            Role::Racer | Role::Recruit => Vec::new(),
            // Snapshots are taken by the wall clock, which a deterministic run must not depend on.
            Role::Searcher if self.rules.deterministic => vec![job.node.clone()],
            Role::Searcher => job.cover(),
        };
        self.add_to_checkpoint(worker, || nodes.clone());
        nodes
    }
}
