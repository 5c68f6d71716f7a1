//! Drives the coordinator in real time: it supplies the clock, the mail, the disk and the caller's callback.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, select_biased};

use crate::checkpoint::{Image, Writer, Written};
use crate::coordinator::{Action, Coordinator, Input};
use crate::message::Mail;
use crate::settings::TICK;
use crate::transport::Transport;
use crate::{Error, Event, Incumbent, Outcome, Settings, Solver, Status, StopHandle, codec};

/// How long the last checkpoint waits, beyond the grace period, for snapshots that solvers have begun.
const LAST_SNAPSHOT_TIMEOUT: Duration = Duration::from_secs(30);

pub(crate) type Observer<'a, S> = Box<dyn FnMut(Event<'_, S>) + 'a>;

pub(crate) struct Driver<'a, S: Solver, T> {
    pub began: Instant,
    pub settings: Settings,
    pub coordinator: Coordinator<S::Objective>,
    pub transport: T,
    pub writer: Option<Writer<S::Instance, S::Objective>>,
    pub observer: Observer<'a, S>,
    pub checkpoints: u64,
}

/// A repeating deadline, in time since the run began.
struct Timer {
    due: Duration,
    interval: Duration,
}

impl Timer {
    fn every(interval: Duration) -> Self {
        let interval = interval.max(Duration::from_millis(1));
        Self { due: interval, interval }
    }

    fn fires(&mut self, now: Duration) -> bool {
        let fires = now >= self.due;
        if fires {
            self.due = now.saturating_add(self.interval);
        }
        fires
    }
}

impl<S: Solver, T: Transport<S::Objective>> Driver<'_, S, T> {
    pub fn run(
        mut self,
        start: Image<S::Objective>,
        mail: &Receiver<Mail<S::Objective>>,
        stop: &StopHandle,
    ) -> Result<Outcome<S>, Error> {
        self.feed(Input::Start(start))?;
        self.search(mail, stop)?;
        self.await_exits(mail)?;
        self.await_snapshots(mail)?;
        if let Some(mut writer) = self.writer.take() {
            writer.write(self.coordinator.image());
            writer.finish().for_each(|written| self.announce(written));
        }
        let (status, found, bound, mut statistics) = self.coordinator.conclude(self.began.elapsed());
        statistics.checkpoints = self.checkpoints;
        let incumbent = match found {
            Some(found) => Some(Incumbent { objective: found.objective, solution: codec::decode(&found.solution)? }),
            None => None,
        };
        Ok(Outcome { status, incumbent, bound, statistics })
    }

    fn search(&mut self, mail: &Receiver<Mail<S::Objective>>, stop: &StopHandle) -> Result<(), Error> {
        let limit = self.settings.time_limit.unwrap_or(Duration::MAX);
        let mut tick = Timer::every(TICK);
        let mut progress = Timer::every(self.settings.progress_interval);
        let mut checkpoint =
            Timer::every(self.settings.checkpoint.as_ref().map_or(Duration::MAX, |plan| plan.interval));
        let written = self.writer.as_ref().map_or_else(never, Writer::results);
        while self.coordinator.status().is_none() {
            let now = self.began.elapsed();
            if now >= limit {
                return self.feed(Input::Stop(Status::TimeLimit));
            }
            if tick.fires(now) {
                self.feed(Input::Tick)?;
            } else if checkpoint.fires(now) {
                self.feed(Input::Checkpoint)?;
            } else if progress.fires(now) {
                (self.observer)(Event::Progress(&self.coordinator.summary(now)));
            }
            if self.coordinator.status().is_some() {
                break;
            }
            let wake = tick.due.min(progress.due).min(checkpoint.due).min(limit);
            select_biased! {
                recv(stop.stopped) -> _ => self.feed(Input::Stop(Status::Stopped))?,
                recv(written) -> result => result.into_iter().for_each(|written| self.announce(written)),
                recv(mail) -> mail => self.feed(mail.map_or(Input::Stop(Status::Failed), Input::Mail))?,
                default(wake.saturating_sub(self.began.elapsed())) => {}
            }
        }
        Ok(())
    }

    /// Takes the last solutions, snapshots and counters, from the workers that answer in time.
    fn await_exits(&mut self, mail: &Receiver<Mail<S::Objective>>) -> Result<(), Error> {
        let halted = Instant::now();
        // What was sent before the halt is read however short the grace: it may hold the best solution.
        for mail in mail.try_iter().take(mail.len()) {
            self.feed(Input::Mail(mail))?;
        }
        while !self.coordinator.all_have_left() {
            match self.settings.grace.checked_sub(halted.elapsed()).map(|left| mail.recv_timeout(left)) {
                Some(Ok(mail)) => self.feed(Input::Mail(mail))?,
                _ => break,
            }
        }
        Ok(())
    }

    /// A large snapshot takes longer than the grace period. What is known is saved first, since a kill may follow.
    fn await_snapshots(&mut self, mail: &Receiver<Mail<S::Objective>>) -> Result<(), Error> {
        let Some(writer) = self.writer.as_mut().filter(|_| self.coordinator.expects_snapshots()) else { return Ok(()) };
        writer.write(self.coordinator.image());
        let deadline = Instant::now() + LAST_SNAPSHOT_TIMEOUT;
        while self.coordinator.expects_snapshots()
            && let Ok(mail) = mail.recv_deadline(deadline)
        {
            self.feed(Input::Mail(mail))?;
        }
        Ok(())
    }

    fn feed(&mut self, input: Input<S::Objective>) -> Result<(), Error> {
        for action in self.coordinator.handle(self.began.elapsed(), input) {
            match action {
                Action::Send(worker, order) => self.transport.send(worker, order),
                Action::Broadcast(order) => self.transport.broadcast(order),
                Action::Save(image) => {
                    if let Some(writer) = &mut self.writer {
                        writer.write(image);
                    }
                }
                Action::Incumbent(found, worker) => {
                    let solution = codec::decode(&found.solution)?;
                    (self.observer)(Event::Incumbent { objective: &found.objective, solution: &solution, worker });
                }
                Action::Bound(bound) => (self.observer)(Event::Bound(&bound)),
                Action::Phase(phase) => (self.observer)(Event::Phase(phase)),
                Action::Warning(text) => (self.observer)(Event::Warning(&text)),
            }
        }
        Ok(())
    }

    fn announce(&mut self, written: Written) {
        match written {
            Ok(directory) => {
                self.checkpoints += 1;
                (self.observer)(Event::Checkpoint(&directory));
            }
            Err(warning) => (self.observer)(Event::Warning(&warning)),
        }
    }
}
