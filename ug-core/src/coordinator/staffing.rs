//! An adaptive run: how many workers search the tree, and how many race.
//!
//! A tree gets nearly all workers while it promises to end, half of them while it raises the global bound, and few
//! otherwise. All times here are on the clock of work, so that the decisions do not depend on the machine's speed.

use std::time::Duration;

use super::jobs::MAX_FAILURES;
use super::pool::{History, Pool};
use super::race::leader;
use super::roster::Role;
use super::{Action, Coordinator};
use crate::settings::ROUND;
use crate::{Mode, Phase, Settings, WorkerId};

/// Reviews come after this fraction of the time so far, but at least this often.
const REVIEW_FRACTION: f64 = 0.08;
const LONGEST_REVIEW_PAUSE: Duration = Duration::from_secs(4);
/// Racers are compared first after this time, and then whenever it has grown by half, or by a minute.
const FIRST_COMPARISON: Duration = Duration::from_millis(400);
const LONGEST_COMPARISON_PAUSE: Duration = Duration::from_secs(60);
/// A tree promises to end if, with all workers, it would shrink by the factor e within this many times the time so far.
const HORIZON: f64 = 10.0;
/// A sign of progress counts for this fraction of the time so far, and at least for that long.
const MEMORY_FRACTION: f64 = 0.3;
const SHORTEST_MEMORY: Duration = Duration::from_millis(300);
/// One worker in this many races beside a promising tree, or stays with a stalled one.
const MINORITY_DIVISOR: usize = 8;
/// Below this many workers, a promising tree takes worker 0 too.
const LEAST_WORKERS_FOR_A_RACER: usize = 4;
/// A racer without a tree of its own is first split after this time, with one worker in so many. After a failure the
/// next trial waits until the time has grown by that factor.
const FIRST_TRIAL: Duration = Duration::from_secs(2);
const TRIAL_DIVISOR: usize = 4;
const TRIAL_BACK_OFF: u32 = 3;
/// A tree is young while this share of it is open.
const YOUNG_SHARE: f64 = 0.7;
/// A worker races once it has waited this long for a node.
const LONGEST_WAIT: Duration = Duration::from_millis(60);
/// A pooled subproblem may hold back the global bound for this fraction of the time so far, within these limits.
const ROTATION_FRACTION: f64 = 0.05;
const ROTATION_PAUSES: (Duration, Duration) = (Duration::from_millis(300), Duration::from_secs(5));

pub(super) struct Staffing {
    work_per_round: u64,
    race_time: Duration,
    race_nodes: u64,
    /// The busiest worker's work, as a time.
    now: Duration,
    next_review: Duration,
    next_comparison: Duration,
    next_trial: Duration,
    trials: usize,
    tree: Prospects,
    /// By worker: since when it has had no job, on the coordinator's clock.
    idle_since: Vec<Option<Duration>>,
}

/// How the tree has fared.
#[derive(Default)]
struct Prospects {
    /// Whether its racer had no tree before it was split.
    is_trial: bool,
    /// The racer whose tree it is, until a second worker joins it.
    sole_owner: Option<WorkerId>,
    /// Whether it or its racer has ever raised the global bound. Only that compares it with the other racers, which may
    /// be about to finish without showing it.
    has_led: bool,
    /// The time and the open share at the last review.
    reviewed: Option<(Duration, f64)>,
    /// When it last promised to end, and when it last raised the global bound. Its start counts as both.
    promised_at: Option<Duration>,
    advanced_at: Duration,
}

impl Staffing {
    pub fn new(settings: &Settings, workers: usize) -> Self {
        Self {
            work_per_round: settings.work_per_round.max(1),
            race_time: settings.race_time,
            race_nodes: settings.race_nodes.max(2),
            now: Duration::ZERO,
            next_review: Duration::ZERO,
            next_comparison: FIRST_COMPARISON,
            next_trial: FIRST_TRIAL.max(settings.race_time),
            trials: 0,
            // A resumed tree was worth its workers before.
            tree: Prospects { promised_at: Some(Duration::ZERO), ..Prospects::default() },
            idle_since: vec![None; workers],
        }
    }

    pub fn note_raised_bound(&mut self) {
        (self.tree.advanced_at, self.tree.has_led) = (self.now, true);
    }

    fn is_recent(&self, time: Duration) -> bool {
        self.now - time <= self.now.mul_f64(MEMORY_FRACTION).max(SHORTEST_MEMORY)
    }

    fn is_promising(&self) -> bool {
        self.tree.promised_at.is_some_and(|time| self.is_recent(time))
    }

    fn has_failed_trial(&self) -> bool {
        self.tree.is_trial && !self.is_promising() && !self.is_recent(self.tree.advanced_at)
    }

    /// `staffed` is the share of the workers that the tree has had.
    fn observe(&mut self, open_share: f64, staffed: f64) {
        if let Some((then, before)) = self.tree.reviewed.replace((self.now, open_share)) {
            let rate = (before / open_share).ln() / (self.now - then).as_secs_f64() / staffed;
            if rate * HORIZON * self.now.as_secs_f64() >= 1.0 {
                self.tree.promised_at = Some(self.now);
            }
        }
    }

    /// How many of the workers the tree should have, if `with_trees` of them search this or another tree.
    fn wanted(&self, workers: usize, with_trees: usize) -> usize {
        let minority = (workers / MINORITY_DIVISOR).max(1);
        if self.is_promising() && !self.tree.is_trial {
            let most = workers - if workers < LEAST_WORKERS_FOR_A_RACER { 0 } else { minority };
            if self.tree.has_led { most } else { with_trees.clamp(workers / 2, most) }
        } else if self.tree.is_trial {
            // The shares of guessed splits say less than those of a tree that has grown by itself.
            workers / if self.is_promising() { 2 } else { TRIAL_DIVISOR }
        } else if self.is_recent(self.tree.advanced_at) {
            workers / 2
        } else {
            minority
        }
        .max(1)
    }
}

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn review_roles(&mut self) {
        let Some(mut staffing) = self.staffing.take_if(|_| self.rules.workers > 1) else { return };
        let now =
            ROUND.saturating_mul(u32::try_from(self.record.most_work / staffing.work_per_round).unwrap_or(u32::MAX));
        staffing.now = now;
        if now >= staffing.next_review {
            let pause = now.mul_f64(REVIEW_FRACTION).min(LONGEST_REVIEW_PAUSE);
            staffing.next_review = now + pause.max(self.rules.status_interval());
            if self.rules.mode == Mode::Auto {
                self.review_tree(&mut staffing);
            }
            self.rotate();
        }
        if now >= staffing.next_comparison {
            staffing.next_comparison = now + (now / 2).min(LONGEST_COMPARISON_PAUSE);
            self.replace_poor_racers();
        }
        self.employ_idle_workers(&mut staffing);
        self.staffing = Some(staffing);
    }

    fn review_tree(&mut self, staffing: &mut Staffing) {
        let workers = self.roster.present();
        if self.tree_config.is_some() {
            let searchers = self.roster.searching().max(1);
            staffing.observe(self.open_share(), searchers as f64 / workers as f64);
        }
        let has_tree = |open_nodes| open_nodes >= staffing.race_nodes && staffing.now >= staffing.race_time;
        let racers = || self.roster.jobs().filter(|(_, job)| job.role != Role::Searcher);
        let grown = || racers().filter(|(_, job)| has_tree(job.open_nodes));
        // Worker 0 should stay the sequential default, so another's tree is preferred.
        let winner = leader(grown().filter(|(worker, _)| worker.0 > 0)).or_else(|| leader(grown())).map(|it| it.0);
        let guessers: Vec<_> =
            racers().filter(|(worker, job)| worker.0 > 0 && job.open_nodes > 0).map(|it| it.0).collect();
        let gives_way = staffing.tree.is_trial && winner.is_some();
        if self.tree_config.is_some() && (gives_way || staffing.has_failed_trial()) {
            staffing.next_trial = staffing.now.saturating_mul(TRIAL_BACK_OFF);
            self.drop_tree();
        }
        if self.tree_config.is_none() {
            let may_try = staffing.now >= staffing.next_trial && workers / TRIAL_DIVISOR > 1 && !guessers.is_empty();
            let Some(owner) = winner.or_else(|| may_try.then(|| guessers[staffing.trials % guessers.len()])) else {
                return;
            };
            staffing.trials += usize::from(winner.is_none());
            let (is_trial, sole_owner) = (winner.is_none(), Some(owner));
            let (promised_at, has_led) = (winner.map(|_| staffing.now), self.line_up.merit(owner).bounds > 0.0);
            staffing.tree =
                Prospects { is_trial, sole_owner, has_led, reviewed: None, promised_at, advanced_at: staffing.now };
            self.tree_config = self.set_role(owner, Role::Searcher);
        }
        let with_trees = self.roster.jobs().filter(|(_, job)| job.role != Role::Racer || job.open_nodes > 1);
        let wanted = staffing.wanted(workers, with_trees.count() + self.roster.idle().count());
        if let Some(owner) = staffing.tree.sole_owner.take_if(|_| wanted > 1) {
            self.announce_split(owner, workers - wanted);
        }
        self.staff_tree(wanted);
    }

    /// Returns the job's configuration.
    fn set_role(&mut self, worker: WorkerId, role: Role) -> Option<usize> {
        let id = self.roster.job(worker)?.id;
        self.roster.update(worker, id, |job| {
            job.role = role;
            job.config
        })
    }

    /// The workers without a job that may race. One whose solver keeps failing only takes nodes.
    fn idle_racers(&self) -> Vec<WorkerId> {
        let is_sound = |worker: &WorkerId| self.record.statistics.workers[worker.0].failures < MAX_FAILURES.into();
        self.roster.idle().filter(is_sound).collect()
    }

    fn open_share(&self) -> f64 {
        let pooled = self.pool.histories().map(|(_, history)| history.share);
        pooled.chain(self.roster.searchers().map(|(_, job)| job.open_share())).sum()
    }

    /// Recruits racers or recalls searchers, until `wanted` workers have a part of the tree or wait for one.
    fn staff_tree(&mut self, wanted: usize) {
        let searchers: Vec<_> =
            self.roster.searchers().map(|(worker, job)| (worker, job.id, job.is_recalled)).collect();
        for &(worker, id, _) in searchers.iter().skip(wanted).filter(|(.., is_recalled)| !is_recalled) {
            self.recall(worker, id);
        }
        let vacancies = wanted.saturating_sub(searchers.len());
        let idle = self.idle_racers();
        idle.iter().skip(vacancies).for_each(|&worker| self.start_racer(worker, self.whole_problem()));

        // Those that search like the tree go first, then those that add least, and worker 0 last.
        let (scores, racers) =
            (self.line_up.scores(), self.roster.jobs().filter(|(_, job)| job.role != Role::Searcher));
        let mut racers: Vec<_> = racers.map(|(worker, job)| (worker, Some(job.config) != self.tree_config)).collect();
        racers.sort_by(|(a, a_differs), (b, b_differs)| {
            let by_kind = (a.0 == 0, a_differs).cmp(&(b.0 == 0, b_differs));
            by_kind.then(scores[a.0].total_cmp(&scores[b.0])).then(b.cmp(a))
        });
        for (rank, (worker, _)) in racers.into_iter().enumerate() {
            let role = if idle.len() + rank < vacancies { Role::Recruit } else { Role::Racer };
            if self.set_role(worker, role) != Some(self.line_up.config(worker)) && role == Role::Racer {
                self.start_racer(worker, self.whole_problem());
            }
        }
        self.staffing_limit = wanted;
    }

    /// Lets the workers for which the tree has no node race meanwhile.
    fn employ_idle_workers(&mut self, staffing: &mut Staffing) {
        let idle = self.idle_racers();
        for (worker, since) in staffing.idle_since.iter_mut().enumerate() {
            *since = idle.binary_search(&WorkerId(worker)).ok().map(|_| since.unwrap_or(self.clock));
        }
        if self.roster.searching() == 0 {
            return;
        }
        for worker in idle {
            let is_new = self.record.statistics.workers[worker.0].subproblems_received == 0;
            if self.roster.searching() >= self.staffing_limit {
                self.start_racer(worker, self.whole_problem());
            } else if is_new || staffing.idle_since[worker.0].is_some_and(|since| since + LONGEST_WAIT <= self.clock) {
                self.race_until_needed(worker);
            }
        }
    }

    /// It races with the tree's configuration, which keeps it ready for a node.
    fn race_until_needed(&mut self, worker: WorkerId) {
        if let Some(config) = self.tree_config {
            self.assign(worker, Role::Recruit, config, self.whole_problem(), History::default());
        }
    }

    /// A pooled subproblem whose bound is below every searcher's holds back the global bound, and its turn may be hours
    /// away. So the searchers with the worst bounds return theirs, and take the pool's best.
    fn rotate(&mut self) {
        let pause = self.clock.mul_f64(ROTATION_FRACTION).clamp(ROTATION_PAUSES.0, ROTATION_PAUSES.1);
        let Some(best) = self.roster.best_tree_bound() else { return };
        let lagging = self.pool.histories().take_while(|(bound, _)| *bound < best);
        let count = lagging.filter(|(_, history)| history.pooled_at + pause <= self.clock).count();
        let worst = self.roster.searchers().rev().take(count).filter(|(_, job)| !job.is_recalled);
        for (worker, id) in worst.map(|(worker, job)| (worker, job.id)).collect::<Vec<_>>() {
            self.recall(worker, id);
        }
    }

    /// After an announcement the problem is smaller, and a new tree is worth more than a young one.
    pub(super) fn drop_young_tree(&mut self) {
        let may_drop = self.staffing.is_some() && self.rules.may_split() && !self.has_resumed_tree;
        if may_drop && self.tree_config.is_some() && self.status.is_none() && self.open_share() > YOUNG_SHARE {
            self.drop_tree();
        }
    }

    /// Its workers begin again at the root. The bound that it has proved stays.
    fn drop_tree(&mut self) {
        self.record.statistics.dropped_trees += 1;
        (self.pool, self.set_aside, self.pending_checkpoint) = (Pool::new(), Pool::new(), None);
        let searchers: Vec<_> = self.roster.searchers().map(|(worker, job)| (worker, job.id)).collect();
        searchers.into_iter().for_each(|(worker, id)| drop(self.end_job(worker, id)));
        if self.rules.mode == Mode::Split {
            self.add_to_pool(self.whole_problem(), History::default());
            self.dispatch();
            return self.idle_racers().into_iter().for_each(|worker| self.race_until_needed(worker));
        }
        self.staff_tree(0);
        self.tree_config = None;
        self.actions.push(Action::Phase(Phase::Racing));
    }
}
