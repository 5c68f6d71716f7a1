//! The framework's side of the link: taking orders, keeping step, and beginning and ending jobs.

use std::time::{Duration, Instant};

use crossbeam_channel::TryRecvError;

use super::{Channels, Exchange, Link, Meter, Task};
use crate::memory::{self, Permit};
use crate::message::{Assignment, JobEnd, JobId, Order, Report, Usage};
use crate::settings::{DONATION_TIMEOUT, ROUND, Rules};
use crate::{Interrupted, Solver, WorkerId};

/// What a worker without a job does next.
pub(crate) enum Next<O> {
    Job(Assignment<O>),
    DropSolver,
    Exit,
}

impl<S: Solver> Link<S> {
    pub(crate) fn new(worker: WorkerId, rules: Rules, channels: Channels<S::Objective>) -> Self {
        Self {
            worker,
            rules,
            channels,
            task: Task::new(JobId::default(), false, None, Duration::ZERO),
            next: None,
            halted: false,
            evicted: false,
            memory_is_short: false,
            permit: None,
            incumbent: None,
            incumbent_is_new: false,
            global_bound: None,
            exchange: Exchange::new(&rules),
            meter: Meter {
                born: Instant::now(),
                now: Duration::ZERO,
                busy_since: None,
                usage: Usage::default(),
                solver_nodes: 0,
                solver_work: 0,
                round_work: 0,
                counters_sent: Instant::now(),
            },
        }
    }

    /// Waits for an order. If it is a job, that is begun.
    pub(crate) fn wait_for_order(&mut self) -> Next<S::Objective> {
        while self.has_no_new_order() {
            if self.in_lockstep() {
                self.finish_round();
            } else {
                let order = self.channels.inbox.recv().unwrap_or(Order::Halt);
                self.apply(order);
            }
        }
        if !self.halted && std::mem::take(&mut self.evicted) {
            return Next::DropSolver;
        }
        let Some(assignment) = self.next.take().filter(|_| !self.halted) else { return Next::Exit };
        self.read_clock();
        let earlier = std::mem::replace(
            &mut self.task,
            Task::new(assignment.job, assignment.whole, assignment.node.bound.clone(), self.meter.now),
        );
        // Requests for this job may have come in with its assignment.
        self.task.donation_asked = earlier.donation_asked;
        self.task.is_recalled = earlier.is_recalled;
        self.task.snapshot_asked = earlier.snapshot_asked;
        self.meter.busy_since = Some(Instant::now());
        Next::Job(assignment)
    }

    pub(crate) fn end_job(&mut self, end: JobEnd) {
        self.end_construction();
        self.meter.pause();
        let end = if self.task.pruned && end == JobEnd::Unfinished { JobEnd::Exhausted } else { end };
        if end == JobEnd::Unfinished {
            self.send_status();
        }
        self.send_lemmas();
        self.send(Report::Ended(self.task.job, end, self.meter.usage()));
    }

    /// Asks for a permit unless the worker has one. If it is refused, the coordinator takes the job back.
    pub(crate) fn ensure_permit(&mut self, ask: impl FnOnce() -> Option<Permit>) -> Result<(), Interrupted> {
        self.permit = self.permit.take().or_else(ask);
        if self.permit.is_none() {
            self.send(Report::OutOfMemory);
            return Err(Interrupted);
        }
        Ok(())
    }

    pub(crate) fn release_permit(&mut self) {
        self.permit = None;
    }

    pub(super) fn end_construction(&mut self) {
        if let Some(permit) = &mut self.permit {
            permit.end_construction();
        }
    }

    /// Forgets what the previous solver was told and had counted.
    pub(crate) fn reset_for_new_solver(&mut self) {
        self.incumbent_is_new = self.incumbent.is_some();
        self.send(Report::NewSolver);
        self.memory_is_short = false;
        self.exchange.reset_for_new_solver();
        self.meter.solver_nodes = 0;
        self.meter.solver_work = 0;
    }

    pub(crate) fn send_counters(&self, counters: Vec<(String, u64)>) {
        if !counters.is_empty() {
            self.send(Report::Counters(counters));
        }
    }

    pub(crate) fn report_exit(&self) {
        self.send(Report::Exited);
    }

    /// The traffic of one poll.
    pub(super) fn communicate(&mut self) {
        match self.rules.work_per_round {
            Some(quota) if !self.halted && !self.stop_is_raised() => {
                if self.meter.round_work >= quota {
                    self.decline_stale_request(self.meter.now + ROUND);
                }
                // After a long step it sits out rounds, so that all workers do the same work in the long run.
                while self.meter.round_work >= quota.max(1) && self.has_no_new_order() {
                    self.send_status();
                    self.meter.pause();
                    self.finish_round();
                    self.meter.busy_since = Some(Instant::now());
                }
            }
            _ => {
                self.decline_stale_request(self.meter.now);
                self.read_clock();
                self.drain_inbox();
                self.pause_during_eviction();
                if self.meter.now >= self.task.next_status {
                    self.send_status();
                }
            }
        }
    }

    fn has_no_new_order(&self) -> bool {
        !self.halted && !self.evicted && self.next.is_none()
    }

    fn in_lockstep(&self) -> bool {
        self.rules.work_per_round.is_some()
    }

    fn read_clock(&mut self) {
        if !self.in_lockstep() {
            self.meter.now = self.meter.born.elapsed();
        }
    }

    /// Declines a request for a node that has stayed open too long. `time` is the solver's last chance to meet it.
    fn decline_stale_request(&mut self, time: Duration) {
        let overdue =
            |(asked, _): &mut (Duration, usize)| time >= self.task.next_donation.max(*asked) + DONATION_TIMEOUT;
        if self.task.donation_asked.take_if(overdue).is_some() {
            self.send(Report::Donation(self.task.job, Vec::new()));
        }
    }

    fn send_status(&mut self) {
        self.task.next_status = self.meter.now + self.rules.status_interval();
        self.send_lemmas();
        self.send(Report::Status(self.task.job, self.task.status.clone(), self.meter.usage()));
    }

    fn send_lemmas(&mut self) {
        let lemmas = self.exchange.take_exports();
        if !lemmas.is_empty() {
            self.send(Report::Lemmas(lemmas));
        }
    }

    fn drain_inbox(&mut self) {
        while !self.halted {
            match self.channels.inbox.try_recv() {
                Ok(order) => self.apply(order),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.halted = true,
            }
        }
    }

    /// The workers that stay must not grow until the evicted ones have freed their memory.
    fn pause_during_eviction(&mut self) {
        while self.permit.as_ref().is_some_and(Permit::must_pause) && !self.halted && !self.evicted {
            std::thread::sleep(memory::INTERVAL);
            self.drain_inbox();
        }
    }

    /// Waits for the other workers. This is the only place where a deterministic run reads its inbox.
    fn finish_round(&mut self) {
        self.send(Report::Arrived);
        self.meter.round_work = self.meter.round_work.saturating_sub(self.rules.work_per_round.unwrap_or(0).max(1));
        self.meter.now += ROUND;
        while !self.halted {
            match self.channels.inbox.recv().unwrap_or(Order::Halt) {
                Order::Release => break,
                order => self.apply(order),
            }
        }
    }

    fn apply(&mut self, order: Order<S::Objective>) {
        let latest_job = self.next.as_ref().map_or(self.task.job, |next| next.job);
        match order {
            Order::Assign(assignment) => {
                self.next = Some(assignment);
                (self.task.donation_asked, self.task.is_recalled) = (None, false);
                self.task.snapshot_asked = None;
            }
            Order::Incumbent(found) if self.improves(&found.objective) => {
                self.incumbent = Some(found);
                self.incumbent_is_new = true;
            }
            Order::Bound(bound) => self.global_bound = self.global_bound.take().max(Some(bound)),
            Order::Lemmas(lemmas) => self.exchange.import(&lemmas, self.worker),
            Order::Donate(job, count) if job == latest_job => self.task.donation_asked = Some((self.meter.now, count)),
            Order::Recall(job) if job == latest_job => self.task.is_recalled = true,
            Order::Snapshot(job, checkpoint) if job == latest_job => self.task.snapshot_asked = Some(checkpoint),
            Order::Announcement(lemma) => self.exchange.import_announcement(lemma),
            Order::CancelSnapshot => self.task.snapshot_asked = None,
            Order::Evict => (self.evicted, self.next) = (true, None),
            Order::Shed => self.memory_is_short = true,
            Order::Halt => self.halted = true,
            Order::Incumbent(_) | Order::Donate(..) | Order::Recall(_) | Order::Snapshot(..) | Order::Release => {}
        }
    }
}
