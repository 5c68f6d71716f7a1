//! The thread that reads the resident size of its process, and acts when that nears the limit.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::{Admission, END_AT, EVICT_AT, INTERVAL, Limit, SHED_AT, resident_bytes, return_freed_memory, system};
use crate::WorkerId;
use crate::message::{Mail, Order, Report};

/// Solvers shed again only after growth by this percentage of the limit, or a large model would keep them from learning.
const REGROWTH: u64 = 3;

/// Solvers that have shed this often within this time only rebuild what they free, so a worker is evicted instead.
const MAX_SHEDDINGS: usize = 3;
const SHEDDING_WINDOW: Duration = Duration::from_secs(120);

/// The time that solvers get to shed, and the longest wait for a worker to leave.
const SHED_TIMEOUT: Duration = Duration::from_millis(100);
const LEAVE_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, PartialEq, Eq)]
enum Remedy {
    Shed,
    Evict(usize),
}

struct Policy {
    limit: Limit,
    /// The least size that was read since the solvers last shed; none before the first reading after it.
    least_size: Option<u64>,
    /// The times of the recent sheddings since the last eviction.
    sheddings: VecDeque<Duration>,
}

impl Policy {
    fn new(limit: Limit) -> Self {
        Self { limit, least_size: Some(0), sheddings: VecDeque::new() }
    }

    fn remedy(&mut self, now: Duration, size: u64, workers: usize) -> Option<Remedy> {
        let least = self.least_size.map_or(size, |least| least.min(size));
        self.least_size = Some(least);
        self.sheddings.retain(|time| now - *time < SHEDDING_WINDOW);
        let has_grown = size >= self.limit.percent(SHED_AT) && size - least >= self.limit.percent(REGROWTH).max(1);
        let count = if workers == 0 {
            return None;
        } else if has_grown && (self.sheddings.len() < MAX_SHEDDINGS || workers == 1) {
            self.least_size = None;
            self.sheddings.push_back(now);
            return Some(Remedy::Shed);
        } else if size >= self.limit.percent(END_AT) {
            (workers / 2).max(1)
        } else if workers > 1 && (has_grown || size >= self.limit.percent(EVICT_AT)) {
            1
        } else {
            return None;
        };
        self.sheddings.clear();
        Some(Remedy::Evict(count))
    }
}

pub(crate) struct Watch<O> {
    pub limit: Limit,
    /// None if the limit only ends the run.
    pub admission: Option<Arc<Admission>>,
    /// The first worker of the process, in whose name the watch reports.
    pub first: WorkerId,
    pub inboxes: Vec<Sender<Order<O>>>,
    pub outbox: Sender<Mail<O>>,
    pub stop: Arc<AtomicBool>,
}

impl<O: Send + 'static> Watch<O> {
    /// Watches on a new thread until `stop` is raised.
    pub fn start(self) {
        let (first, outbox) = (self.first, self.outbox.clone());
        let watch = move || match &self.admission {
            Some(admission) => self.keep_within_limit(admission),
            None => self.end_at_limit(),
        };
        if let Err(error) = thread::Builder::new().name("memory watch".into()).spawn(watch) {
            let warning = format!("cannot start the thread that watches memory, so the limit may be passed: {error}");
            let _ = outbox.send(Mail::Report(first, Report::Warning(warning)));
        }
    }

    fn end_at_limit(&self) {
        self.wait(Duration::MAX, || self.has_reached(self.limit.percent(END_AT)));
        if !self.is_stopped() {
            self.report(self.first, Report::AtMemoryLimit);
        }
    }

    fn keep_within_limit(&self, admission: &Admission) {
        let (began, mut policy) = (Instant::now(), Policy::new(self.limit));
        while let Some((size, workers)) = admission.measure().filter(|_| !self.is_stopped()) {
            let Some(remedy) = policy.remedy(began.elapsed(), size, workers) else {
                admission.returning(size).into_iter().for_each(|worker| self.report(worker, Report::HasRoom));
                thread::sleep(INTERVAL);
                continue;
            };
            system::free_eagerly();
            match remedy {
                Remedy::Shed => {
                    self.report(self.first, Report::Shedding);
                    self.inboxes.iter().for_each(|inbox| drop(inbox.send(Order::Shed)));
                    let alarm = self.limit.percent(END_AT).max(size + self.limit.percent(1));
                    self.wait(SHED_TIMEOUT, || self.has_reached(alarm));
                    return_freed_memory();
                    admission.note_shedding();
                }
                Remedy::Evict(count) => {
                    admission.begin_eviction(count).into_iter().for_each(|it| self.report(it, Report::OutOfMemory));
                    self.wait(LEAVE_TIMEOUT, || admission.all_have_left());
                    admission.end_eviction();
                }
            }
        }
    }

    fn has_reached(&self, size: u64) -> bool {
        resident_bytes() >= Some(size)
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Acquire)
    }

    fn wait(&self, timeout: Duration, is_over: impl Fn() -> bool) {
        let began = Instant::now();
        while began.elapsed() < timeout && !self.is_stopped() && !is_over() {
            thread::sleep(INTERVAL);
        }
    }

    fn report(&self, worker: WorkerId, report: Report<O>) {
        // A send fails only when the run is over.
        let _ = self.outbox.send(Mail::Report(worker, report));
    }
}

#[cfg(test)]
mod tests {
    use super::Remedy::{Evict, Shed};
    use super::*;

    /// The readings of size and workers come `pause` seconds apart.
    fn remedies<const N: usize>(pause: u64, readings: [(u64, usize); N]) -> [Option<Remedy>; N] {
        let (mut policy, mut now) = (Policy::new(Limit { bytes: 100, only_ends_the_run: false }), Duration::ZERO);
        readings.map(|(size, workers)| {
            now += Duration::from_secs(pause);
            policy.remedy(now, size, workers)
        })
    }

    #[test]
    fn solvers_shed_before_workers_leave_and_the_last_worker_leaves_last() {
        let readings = [(74, 8), (99, 8), (99, 8), (90, 4), (90, 1), (92, 1), (96, 1), (96, 1)];
        let expected = [None, Some(Shed), Some(Evict(4)), Some(Evict(1)), None, None, Some(Shed), Some(Evict(1))];
        assert_eq!(remedies(1, readings), expected);
    }

    #[test]
    fn solvers_shed_again_only_after_growth() {
        let readings = [(76, 2), (76, 2), (78, 2), (79, 2), (50, 2), (74, 2), (75, 2)];
        assert_eq!(remedies(1, readings), [Some(Shed), None, None, Some(Shed), None, None, Some(Shed)]);
    }

    #[test]
    fn a_worker_leaves_if_what_is_shed_keeps_coming_back() {
        let readings = [(76, 2), (50, 2), (76, 2), (50, 2), (76, 2), (50, 2), (76, 2)];
        assert_eq!(remedies(1, readings)[6], Some(Evict(1)));
        assert_eq!(remedies(60, readings)[6], Some(Shed));
    }
}
