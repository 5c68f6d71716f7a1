//! The load coordinator, as a pure state machine: an input goes in and actions come out.
//!
//! Racers each search the whole problem. Beside them there may be one *tree*: subproblems that together hold every
//! solution better than the incumbent. Each is in exactly one place: the pool, a worker's job, or set aside. A node in
//! transit belongs to the job it comes from until it arrives, and to the job it goes to from when it is sent. The
//! search is complete when a racer finishes, the tree is empty, or the bound reaches the incumbent.

mod balance;
mod eviction;
mod jobs;
mod line_up;
mod lockstep;
mod pool;
mod race;
mod record;
mod resume;
mod roster;
mod saving;
mod sharing;
mod staffing;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use bytes::Bytes;

use crate::checkpoint::Image;
use crate::message::{Found, Mail, Order, Packed, Report};
use crate::settings::{ROUND, Rules};
use crate::{Phase, Settings, Statistics, Status, Summary, WorkerId};
use balance::Collector;
use line_up::LineUp;
use lockstep::Lockstep;
use pool::Pool;
use race::RaceMonitor;
use record::Record;
use roster::Roster;
use saving::PendingCheckpoint;
use sharing::Sharing;
use staffing::Staffing;

pub(crate) enum Input<O> {
    /// The first input: what is known from the caller or a checkpoint.
    Start(Image<O>),
    Mail(Mail<O>),
    /// Due every `TICK`.
    Tick,
    /// Time for a periodic checkpoint.
    Checkpoint,
    /// End the run with this status, unless it has one.
    Stop(Status),
}

pub(crate) enum Action<O> {
    Send(WorkerId, Order<O>),
    Broadcast(Order<O>),
    Save(Image<O>),
    Incumbent(Found<O>, Option<WorkerId>),
    Bound(O),
    Phase(Phase),
    Warning(String),
}

pub(crate) struct Coordinator<O> {
    rules: Rules,
    configs: usize,
    root: Bytes,
    /// The time of the current input, which only statistics and checkpoints may use.
    wall: Duration,
    /// The time that decisions use: `wall`, or rounds in a deterministic run.
    clock: Duration,
    status: Option<Status>,
    incumbent: Option<Found<O>>,
    /// Never above the incumbent.
    bound: Option<O>,
    announced_bound: Option<O>,
    next_announcement: Duration,
    /// The configuration that searches the tree, once there is one.
    tree_config: Option<usize>,
    /// A tree from a checkpoint may hold any amount of work.
    has_resumed_tree: bool,
    pool: Pool<O>,
    /// Subproblems that were given up or failed too often. They count for the bound and for checkpoints.
    set_aside: Pool<O>,
    failed_for_good: bool,
    roster: Roster<O>,
    /// Where each racer stood that was evicted or lost, for checkpoints and for its return.
    absent_racers: BTreeMap<WorkerId, Packed<O>>,
    collector: Collector,
    race_monitor: RaceMonitor<O>,
    line_up: LineUp,
    /// Set in an adaptive run, where it stands in for the race monitor.
    staffing: Option<Staffing>,
    /// The most workers that may hold a part of the tree.
    staffing_limit: usize,
    sharing: Sharing,
    pending_checkpoint: Option<PendingCheckpoint<O>>,
    /// The workers whose solver is making a snapshot.
    snapshots_under_way: BTreeSet<WorkerId>,
    saves_checkpoints: bool,
    checkpoint_number: u64,
    lockstep: Option<Lockstep<O>>,
    record: Record<O>,
    actions: Vec<Action<O>>,
}

impl<O: Clone + Ord> Coordinator<O> {
    pub fn new(settings: &Settings, workers: usize, configs: usize, root: Bytes) -> Self {
        let rules = Rules::new(settings, workers);
        Self {
            rules,
            configs,
            root,
            wall: Duration::ZERO,
            clock: Duration::ZERO,
            status: None,
            incumbent: None,
            bound: None,
            announced_bound: None,
            next_announcement: Duration::ZERO,
            tree_config: None,
            has_resumed_tree: false,
            pool: Pool::new(),
            set_aside: Pool::new(),
            failed_for_good: false,
            roster: Roster::new(workers),
            absent_racers: BTreeMap::new(),
            collector: Collector::default(),
            race_monitor: RaceMonitor::new(settings, &rules),
            line_up: LineUp::new((0..workers).map(|worker| worker % configs).collect()),
            staffing: None,
            staffing_limit: usize::MAX,
            sharing: Sharing::default(),
            pending_checkpoint: None,
            snapshots_under_way: BTreeSet::new(),
            saves_checkpoints: settings.checkpoint.is_some(),
            checkpoint_number: 0,
            lockstep: rules.work_per_round.map(|_| Lockstep::new(workers)),
            record: Record::new(workers),
            actions: Vec::new(),
        }
    }

    /// See [`Run::adaptive`](crate::Run::adaptive).
    pub fn make_adaptive(&mut self, settings: &Settings, line_up: &[usize]) {
        self.staffing = Some(Staffing::new(settings, self.rules.workers));
        if !line_up.is_empty() {
            let configs = line_up.iter().map(|config| config % self.configs);
            self.line_up = LineUp::new(configs.cycle().take(self.rules.workers).collect());
        }
    }

    pub fn handle(&mut self, now: Duration, input: Input<O>) -> Vec<Action<O>> {
        self.wall = now;
        if self.lockstep.is_none() {
            self.clock = now;
        }
        match input {
            Input::Start(image) => self.start(image),
            Input::Mail(mail) => match &mut self.lockstep {
                Some(lockstep) => {
                    lockstep.hold(mail);
                    self.finish_round_if_all_arrived();
                }
                None => self.read(mail),
            },
            Input::Tick if self.lockstep.is_some() => {}
            Input::Tick => self.tick(),
            Input::Checkpoint => self.begin_checkpoint(),
            Input::Stop(status) => self.end(status),
        }
        if self.status.is_some() {
            // The rounds end with the halt. The mail that was held back is read, since it may hold a better solution.
            for mail in self.lockstep.take().into_iter().flat_map(|mut lockstep| lockstep.release()) {
                self.read(mail);
            }
            self.announce_bound();
        }
        self.save_if_due();
        std::mem::take(&mut self.actions)
    }

    /// Set once the workers have been told to halt. Their last reports may still turn it into a proof.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    pub fn all_have_left(&self) -> bool {
        self.roster.present() == 0
    }

    pub fn summary(&self, now: Duration) -> Summary<O> {
        let held = self.roster.jobs().map(|(_, job)| job.open_nodes).fold(0, u64::saturating_add);
        Summary {
            seconds: now.as_secs_f64(),
            objective: self.objective().cloned(),
            bound: self.bound.clone(),
            nodes: self.record.statistics.nodes(),
            open_nodes: held.saturating_add(self.pool.len() as u64),
            pool: self.pool.len(),
            busy_workers: self.roster.busy(),
            racers: self.roster.racers(),
            work: self.record.statistics.workers.iter().map(|worker| worker.work).fold(0, u64::saturating_add),
            counters: self.record.counter_totals.clone(),
        }
    }

    pub fn conclude(self, now: Duration) -> (Status, Option<Found<O>>, Option<O>, Statistics<O>) {
        let status = self.status.unwrap_or(Status::Stopped);
        let bound = self.bound.filter(|_| status != Status::Infeasible);
        (status, self.incumbent, bound, self.record.close(now))
    }

    fn objective(&self) -> Option<&O> {
        self.incumbent.as_ref().map(|found| &found.objective)
    }

    fn bound_meets_incumbent(&self) -> bool {
        self.incumbent.is_some() && self.bound.as_ref() >= self.objective()
    }

    fn start(&mut self, image: Image<O>) {
        if let Some(found) = image.incumbent {
            self.take_solution(found, None);
        }
        self.raise_bound(image.bound);
        if let Some(bound) = &self.bound {
            self.actions.push(Action::Broadcast(Order::Bound(bound.clone())));
        }
        image.announcements.into_iter().for_each(|lemma| _ = self.take_announcement(lemma));
        self.actions.extend(self.sharing.restore(image.lemmas).map(Action::Broadcast));
        self.has_resumed_tree = image.nodes.is_some() || !image.racers.is_empty();
        self.assign_first_jobs(image.nodes, image.config % self.configs, image.racers);
        self.settle();
    }

    fn read(&mut self, mail: Mail<O>) {
        match mail {
            Mail::Report(worker, report) => {
                let was_racing = self.tree_config.is_none() && self.status.is_none();
                self.take_report(worker, report);
                self.settle();
                if was_racing && self.status.is_some_and(Status::is_proof) {
                    self.record.name_winner(worker);
                }
            }
            Mail::Lost(workers, cause) => {
                self.actions.push(Action::Warning(cause));
                workers.for_each(|worker| self.lose(WorkerId(worker)));
                self.settle();
            }
        }
    }

    fn take_report(&mut self, worker: WorkerId, report: Report<O>) {
        match report {
            Report::Solution(found) => self.take_solution(found, Some(worker)),
            Report::GlobalBound(bound) => self.raise_bound(Some(bound)),
            Report::Status(job, status, usage) => {
                self.record.note_usage(worker, usage);
                self.take_status(worker, job, status);
            }
            Report::Lemmas(lemmas) => {
                self.line_up.merit(worker).lemmas += lemmas.len() as f64;
                self.sharing.take(worker, lemmas, &mut self.record.statistics);
            }
            Report::Announcement(lemma) => {
                if self.take_announcement(lemma) {
                    self.drop_young_tree();
                }
            }
            Report::Donation(job, nodes) => self.take_donation(worker, job, nodes),
            Report::Rest(job, nodes) => self.take_rest(worker, job, nodes),
            Report::SnapshotBegun => {
                self.snapshots_under_way.insert(worker);
            }
            Report::Snapshot { job, checkpoint, nodes, lemmas } => {
                self.sharing.keep_from_snapshot(worker, lemmas, self.rules.workers);
                self.take_snapshot(worker, job, checkpoint, nodes);
            }
            Report::Ended(job, end, usage) => {
                self.record.note_usage(worker, usage);
                self.take_end(worker, job, end);
            }
            Report::Counters(counters) => self.record.note_counters(worker, counters),
            Report::NewSolver => self.record.note_new_solver(worker),
            Report::Exited => {
                self.record.worker(worker).is_complete = true;
                self.roster.dismiss(worker);
            }
            Report::Shedding => self.note_shedding(),
            Report::OutOfMemory => self.evict(worker),
            Report::HasRoom => self.readmit(worker),
            Report::AtMemoryLimit => self.end(Status::MemoryLimit),
            Report::Warning(text) => self.actions.push(Action::Warning(text)),
            Report::Arrived => {}
        }
    }

    /// It is passed on at once, so that it precedes every node that may depend on it. Returns whether it is new.
    fn take_announcement(&mut self, lemma: Bytes) -> bool {
        let is_new = self.sharing.keep_announcement(&lemma);
        self.actions.extend(is_new.then_some(Action::Broadcast(Order::Announcement(lemma))));
        is_new
    }

    fn take_solution(&mut self, found: Found<O>, finder: Option<WorkerId>) {
        if self.objective().is_some_and(|best| *best <= found.objective) {
            return;
        }
        self.record.statistics.pruned_subproblems += self.pool.prune(&found.objective);
        self.set_aside.prune(&found.objective);
        if let Some(finder) = finder {
            self.record.worker(finder).incumbents += 1;
            self.line_up.merit(finder).solutions += 1.0;
        }
        // A bound holds only for solutions better than the incumbent, so a known solution may lie below it.
        self.bound = self.bound.take().min(Some(found.objective.clone()));
        self.actions.push(Action::Broadcast(Order::Incumbent(found.clone())));
        self.actions.push(Action::Incumbent(found.clone(), finder));
        self.record.note_bounds(self.wall, Some(&found.objective), self.bound.as_ref(), finder);
        self.incumbent = Some(found);
    }

    fn raise_bound(&mut self, bound: Option<O>) {
        if bound > self.bound {
            self.bound = match self.objective() {
                Some(objective) => bound.min(Some(objective.clone())),
                None => bound,
            };
        }
    }

    fn announce_bound(&mut self) {
        if let Some(bound) = self.bound.as_ref().filter(|_| self.bound > self.announced_bound) {
            // A lone worker would hear its own bound at a time that varies from run to run.
            if self.rules.workers > 1 && self.status.is_none() {
                self.actions.push(Action::Broadcast(Order::Bound(bound.clone())));
            }
            self.actions.push(Action::Bound(bound.clone()));
            self.record.note_bounds(
                self.wall,
                self.incumbent.as_ref().map(|found| &found.objective),
                Some(bound),
                None,
            );
            self.announced_bound = self.bound.clone();
        }
    }

    /// Updates the global bound, ends the run if it is over, and gives work to idle workers.
    fn settle(&mut self) {
        if self.tree_config.is_some() {
            let parts = [self.pool.best_bound(), self.set_aside.best_bound(), self.roster.best_tree_bound()];
            match parts.into_iter().flatten().min().cloned() {
                Some(bound) => {
                    if let Some(staffing) = self.staffing.as_mut().filter(|_| bound > self.bound) {
                        staffing.note_raised_bound();
                    }
                    self.raise_bound(bound);
                }
                None => self.prove(),
            }
        }
        if self.bound_meets_incumbent() {
            self.prove();
        }
        if self.status.is_some() {
            return;
        }
        self.dispatch();
        let failed = self.failed_for_good || self.roster.present() == 0;
        if self.roster.busy() == 0 || (failed && self.roster.racers() == 0) {
            self.end(if failed { Status::Failed } else { Status::GaveUp });
        } else {
            self.collect();
            self.record.note_load(self.wall, !self.roster.has_spare());
        }
    }

    fn tick(&mut self) {
        if self.status.is_none() {
            // A broadcast costs a message for each rank, so it comes no more often than their reports.
            if self.clock >= self.next_announcement {
                self.next_announcement = self.clock + self.rules.status_interval() / 2;
                self.announce_bound();
            }
            self.actions.extend(self.sharing.flush().map(Action::Broadcast));
            if self.staffing.is_some() {
                self.review_roles()
            } else {
                self.review_race()
            }
            self.review_pool();
            self.settle();
        }
    }

    fn finish_round_if_all_arrived(&mut self) {
        let Some(lockstep) = self.lockstep.as_mut().filter(|lockstep| lockstep.all_arrived()) else { return };
        let held = lockstep.release();
        self.clock += ROUND;
        held.into_iter().for_each(|mail| self.read(mail));
        self.tick();
        if self.status.is_none() {
            self.actions.push(Action::Broadcast(Order::Release));
        }
    }

    /// Ends the run with a proof: no solution is better than the incumbent.
    fn prove(&mut self) {
        let status = if self.incumbent.is_some() { Status::Optimal } else { Status::Infeasible };
        self.end(status);
        self.status = Some(status);
        self.bound = self.objective().cloned();
    }

    fn end(&mut self, status: Status) {
        if self.status.is_none() {
            self.status = Some(status);
            self.pending_checkpoint = None;
            self.request_final_snapshots();
            self.actions.push(Action::Broadcast(Order::Halt));
        }
    }
}
