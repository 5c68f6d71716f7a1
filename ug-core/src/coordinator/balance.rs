//! Load balancing: handing out the pool, and refilling it in collecting mode (Shinano et al., ParaSCIP).
//!
//! Collecting starts when the good nodes in the pool fall below a low-water mark, so that a worker which finishes
//! finds its next subproblem waiting, and stops at a high-water mark.

use std::collections::BTreeMap;
use std::time::Duration;

use super::pool::History;
use super::roster::{Job, Role};
use super::{Action, Coordinator};
use crate::WorkerId;
use crate::message::{JobId, Order, Packed};

/// The low-water mark is one node for this many workers.
const WORKERS_PER_SPARE_NODE: usize = 16;

/// A donor is asked for at most this many nodes at once.
const LARGEST_REQUEST: usize = 15;

/// Unanswered requests are limited to the low-water mark, or to this if it is more. Asking everybody at once would
/// reach the workers with small trees too, and flood the coordinator with nodes that are not worth a transfer.
const MIN_REQUEST_LIMIT: usize = 8;

/// A request that is unanswered for this long no longer counts as a node on its way: its worker is in a long step.
const REQUEST_LIFETIME: Duration = Duration::from_millis(50);

/// A donation that is finished within this time was hardly worth its transfer.
const SMALL_DONATION: Duration = Duration::from_millis(100);

/// Nodes with poor bounds are passed over only while the pool is below this multiple of the high-water mark.
const POOL_LIMIT: usize = 4;

#[derive(Default)]
pub(super) struct Collector {
    collecting: bool,
    /// Unanswered requests, oldest first, with the nodes that each asks for.
    requests: BTreeMap<(Duration, WorkerId), usize>,
    requested_nodes: usize,
    /// The pool's nodes whose bound was worse than that of every running job, at the last tick.
    poor_nodes: usize,
}

impl Collector {
    pub fn forget(&mut self, worker: WorkerId, asked: Duration) {
        self.requested_nodes -= self.requests.remove(&(asked, worker)).unwrap_or(0);
    }
}

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn dispatch(&mut self) {
        let Some(config) = self.tree_config else { return };
        while self.roster.searching() < self.staffing_limit
            && let Some(worker) = self.roster.next_spare()
            && let Some((node, history)) = self.pool.pop()
        {
            self.assign(worker, Role::Searcher, config, node, history);
        }
    }

    pub(super) fn collect(&mut self) {
        let workers = self.roster.tree_workers();
        if self.tree_config.is_none() || !self.rules.may_split() || workers < 2 {
            return;
        }
        let (low_water, high_water) = self.water_marks();
        let good_nodes = self.pool.len().saturating_sub(self.collector.poor_nodes);
        if good_nodes >= high_water {
            self.collector.collecting = false;
        } else if good_nodes < low_water && !self.collector.collecting {
            self.collector.collecting = true;
            self.record.statistics.collecting_phases += 1;
        }
        if !self.collector.collecting {
            return;
        }
        let wanted = high_water + self.roster.spare() - good_nodes;
        while self.collector.requests.len() < low_water.max(MIN_REQUEST_LIMIT)
            && self.collector.requested_nodes < wanted
            && let Some((worker, id)) = self.roster.best_donor()
        {
            // Only the solvers of an adaptive run are known to give several nodes.
            let most = if self.staffing.is_some() { LARGEST_REQUEST } else { 1 };
            let count = (wanted - self.collector.requested_nodes).div_ceil(self.roster.donors()).min(most);
            self.roster.update(worker, id, |job| (job.asked, job.last_asked) = (true, self.clock));
            self.collector.requests.insert((self.clock, worker), count);
            self.collector.requested_nodes += count;
            self.actions.push(Action::Send(worker, Order::Donate(id, count)));
        }
    }

    pub(super) fn review_pool(&mut self) {
        while let Some(&(asked, worker)) = self.collector.requests.keys().next()
            && asked + REQUEST_LIFETIME < self.clock
        {
            self.collector.forget(worker, asked);
        }
        let limit = POOL_LIMIT * self.water_marks().1;
        self.collector.poor_nodes = match self.roster.worst_tree_bound() {
            Some(worst) if self.pool.len() < limit => self.pool.bounds().filter(|bound| *bound > worst).count(),
            _ => 0,
        };
    }

    /// Takes the answer to a request for nodes.
    pub(super) fn take_donation(&mut self, worker: WorkerId, id: JobId, nodes: Vec<Packed<O>>) {
        let donation = self.roster.update(worker, id, |job| {
            self.collector.forget(worker, job.last_asked);
            job.asked = false;
            if nodes.is_empty() {
                job.refusals = job.refusals.saturating_add(1);
            } else {
                (job.history.share, job.searched) = (job.open_share() / (nodes.len() + 1) as f64, 0.0);
            }
            (job.history.share, nodes.into_iter().map(|node| job.with_own_bound(node)).collect::<Vec<_>>())
        });
        let Some((share, nodes)) = donation else { return };
        for node in nodes {
            self.record.worker(worker).subproblems_sent += 1;
            self.add_donation_to_checkpoint(worker, &node);
            self.add_to_pool(node, History { donor: Some((worker, id)), share, ..History::default() });
        }
    }

    /// A donor whose donation was finished at once has only small subtrees, so others are asked before it. It has also
    /// kept more of the tree than was thought.
    pub(super) fn penalise_small_donation(&mut self, finished: &Job<O>) {
        let time = self.clock.saturating_sub(finished.started);
        if let Some((donor, id)) = finished.history.donor.filter(|_| time < SMALL_DONATION) {
            self.roster.update(donor, id, |job| {
                job.refusals = job.refusals.saturating_add(1);
                job.history.share += finished.history.share * (1.0 - time.div_duration_f64(SMALL_DONATION));
            });
        }
    }

    fn water_marks(&self) -> (usize, usize) {
        let low = self.roster.tree_workers().div_ceil(WORKERS_PER_SPARE_NODE);
        (low, 2 * low)
    }
}
