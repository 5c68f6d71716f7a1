//! Ramp-up: who races, and when the leader's tree is split.
//!
//! Splitting ends most of the race, which hurts unless the leader's tree is what will solve the problem. So it takes
//! a large tree that has advanced in several consecutive reviews. Worker 0 is never taken off its own search, and a racer
//! is taken off only once there is a node for it.

use std::time::Duration;

use super::pool::History;
use super::roster::{Job, Role};
use super::{Action, Coordinator};
use crate::message::Packed;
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
    /// Gives the workers their first roles. `saved` is the tree of a checkpoint, made by `config`.
    pub(super) fn assign_first_jobs(&mut self, saved: Option<Vec<Packed<O>>>, config: usize) {
        let mut root = Packed { subproblem: self.root.clone(), bound: self.bound.clone() };
        let workers = (0..self.rules.workers).map(WorkerId);
        let (racers, tree) = match (self.rules.mode, saved) {
            (Mode::Split, saved) => (Vec::new(), Some((0, saved.unwrap_or_else(|| vec![root.clone()])))),
            (_, None) => (workers.collect(), None),
            // One node is no tree to inherit, and its holder may be a racer that cannot finish anything.
            (_, Some(mut nodes)) if nodes.len() == 1 => {
                root = nodes.remove(0);
                self.raise_bound(root.bound.clone());
                (workers.collect(), None)
            }
            (mode, Some(nodes)) => {
                let owner = WorkerId(config.min(self.rules.workers - 1));
                let others = workers.filter(|worker| *worker != owner).collect();
                (if mode == Mode::Race { others } else { self.lasting_racers(others, config) }, Some((config, nodes)))
            }
        };
        let phase =
            if tree.is_some() { Phase::Splitting { winner: None, racers: racers.len() } } else { Phase::Racing };
        self.actions.push(Action::Phase(phase));
        if let Some((config, nodes)) = tree {
            self.tree_config = Some(config);
            nodes.into_iter().for_each(|node| self.add_to_pool(node, History::default()));
        }
        if self.may_improve(&root) && (self.tree_config.is_none() || self.pool.len() > 0) {
            for worker in racers {
                self.assign(worker, Role::Racer, worker.0 % self.configs, root.clone(), History::default());
            }
        }
    }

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
        self.record.name_winner(winner);
        self.record.begin_span(self.wall, winner, Activity::Subtree);
        self.record.restart_ramp_up();
        self.actions.push(Action::Phase(Phase::Splitting { winner: Some(winner), racers: racers.len() }));
    }

    /// Those of `candidates` that race beside a tree searched by `config`: worker 0, then other configurations.
    fn lasting_racers(&self, mut candidates: Vec<WorkerId>, config: usize) -> Vec<WorkerId> {
        let first = WorkerId(0);
        let count = (self.rules.workers / WORKERS_PER_RACER).clamp(candidates.contains(&first).into(), MAX_RACERS);
        candidates.sort_by_key(|worker| (*worker != first, worker.0 % self.configs == config, *worker));
        candidates.truncate(count);
        candidates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Status;
    use crate::checkpoint::Image;
    use crate::coordinator::Input;
    use crate::message::Found;

    #[test]
    fn a_known_solution_that_prunes_the_only_saved_node_is_optimal() {
        for mode in [Mode::Auto, Mode::Race, Mode::Split] {
            let mut coordinator = Coordinator::new(&Settings { mode, ..Settings::default() }, 2, 1, "root".into());
            let image = Image {
                incumbent: Some(Found { objective: 7, solution: "known".into() }),
                bound: Some(3),
                nodes: Some(vec![Packed { subproblem: "rest".into(), bound: Some(7) }]),
                ..Image::default()
            };
            coordinator.handle(Duration::ZERO, Input::Start(image));
            assert_eq!(coordinator.status(), Some(Status::Optimal), "{mode:?}");
        }
    }
}
