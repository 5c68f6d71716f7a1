//! Ramp-up: when the leader's tree is split, and who races on beside it.
//!
//! Splitting ends most of the race, which hurts unless the leader's tree is what will solve the problem. So it takes
//! a large tree that has advanced in several consecutive reviews. Worker 0 is never taken off its own search, and a racer
//! is taken off only once there is a node for it.

use std::time::Duration;

use super::roster::{Job, Role};
use super::{Action, Coordinator};
use crate::settings::Rules;
use crate::{Activity, Mode, Phase, Settings, WorkerId};

/// The consecutive reviews in which a racer must have advanced. The shortest race has two more.
const STEADY_REVIEWS: u32 = 4;

/// The least share of its remaining tree that counts as an advance for one worker, between two reviews.
const MIN_ADVANCE: f64 = 1e-4;

/// One worker in this many goes on racing beside the tree, up to `MAX_RACERS`.
const WORKERS_PER_RACER: usize = 4;
const MAX_RACERS: usize = 32;

pub(super) struct RaceMonitor<O> {
    race_time: Duration,
    race_nodes: u64,
    review_interval: Duration,
    next_review: Duration,
    /// For each worker, as of the last review.
    trends: Vec<Trend<O>>,
}

struct Trend<O> {
    bound: Option<O>,
    searched: f64,
    streak: u32,
}

impl<O: Clone + Ord> RaceMonitor<O> {
    pub fn new(settings: &Settings, rules: &Rules) -> Self {
        // Each review should see a new report from every racer.
        let review_interval = (settings.race_time / (STEADY_REVIEWS + 2)).max(2 * rules.status_interval());
        Self {
            race_time: settings.race_time,
            race_nodes: settings.race_nodes,
            review_interval,
            next_review: review_interval,
            trends: (0..rules.workers).map(|_| Trend { bound: None, searched: 0.0, streak: 0 }).collect(),
        }
    }

    fn review(&mut self, worker: WorkerId, job: &Job<O>) {
        let min_advance = MIN_ADVANCE / self.trends.len() as f64;
        let trend = &mut self.trends[worker.0];
        let advanced =
            job.searched - trend.searched > min_advance * (1.0 - trend.searched) || job.node.bound > trend.bound;
        let streak = if advanced && job.open_nodes > 0 { trend.streak.saturating_add(1) } else { 0 };
        *trend = Trend { bound: job.node.bound.clone(), searched: job.searched, streak };
    }
}

/// The job with the best bound, then the largest share searched, then the lowest worker.
pub(super) fn leader<'a, O: Ord>(jobs: impl Iterator<Item = (WorkerId, &'a Job<O>)>) -> Option<(WorkerId, &'a Job<O>)> {
    jobs.min_by(|(_, a), (_, b)| b.node.bound.cmp(&a.node.bound).then(b.searched.total_cmp(&a.searched)))
}

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn review_race(&mut self) {
        let undecided = self.rules.mode == Mode::Auto && self.rules.may_split() && self.tree_config.is_none();
        if !undecided || self.clock < self.race_monitor.next_review {
            return;
        }
        self.race_monitor.next_review = self.clock.saturating_add(self.race_monitor.review_interval);
        self.roster.jobs().for_each(|(worker, job)| self.race_monitor.review(worker, job));
        let Some((winner, job)) = leader(self.roster.jobs()) else { return };
        if self.clock >= self.race_monitor.race_time
            && self.race_monitor.trends[winner.0].streak >= STEADY_REVIEWS
            && self.record.statistics.workers[winner.0].nodes >= self.race_monitor.race_nodes
        {
            self.split_tree_of(winner, job.config);
        }
    }

    fn split_tree_of(&mut self, winner: WorkerId, config: usize) {
        let jobs: Vec<_> = self.roster.jobs().map(|(worker, job)| (worker, job.id)).collect();
        let others = jobs.iter().map(|(worker, _)| *worker).filter(|worker| *worker != winner).collect();
        let racers = self.lasting_racers(others, config);
        if racers.len() + 1 >= self.roster.present() {
            return;
        }
        for (worker, id) in jobs.into_iter().filter(|(worker, _)| !racers.contains(worker)) {
            let role = if worker == winner { Role::Searcher } else { Role::Recruit };
            self.roster.update(worker, id, |job| job.role = role);
        }
        self.tree_config = Some(config);
        self.announce_split(winner, racers.len());
    }

    pub(super) fn announce_split(&mut self, winner: WorkerId, racers: usize) {
        self.record.name_winner(winner);
        self.record.begin_span(self.wall, winner, Activity::Subtree);
        self.record.restart_ramp_up();
        self.actions.push(Action::Phase(Phase::Splitting { winner: Some(winner), racers }));
    }

    /// Those of `candidates` that race beside a tree searched by `config`: worker 0, then other configurations.
    pub(super) fn lasting_racers(&self, mut candidates: Vec<WorkerId>, config: usize) -> Vec<WorkerId> {
        let first = WorkerId(0);
        let count = (self.roster.present() / WORKERS_PER_RACER).clamp(candidates.contains(&first).into(), MAX_RACERS);
        candidates.sort_by_key(|worker| (*worker != first, self.line_up.config(*worker) == config, *worker));
        candidates.truncate(count);
        candidates
    }
}
