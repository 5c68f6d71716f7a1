//! Keeps a process within its memory limit: first its solvers shed what they can, then its workers leave.

mod admission;

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use crate::WorkerId;
use crate::message::{Mail, Order, Report};
pub(crate) use admission::{Admission, Permit};

/// The percentages of the limit at which solvers shed, at which workers leave, and at which the last one does.
const SHED_AT: u64 = 75;
const THIN_AT: u64 = 85;
const END_AT: u64 = 95;

/// Solvers shed again only after growth by this percentage of the limit, or a large model would keep them from learning.
const REGROWTH: u64 = 3;

/// The time that solvers get to shed, and the longest wait for a worker to leave.
const SHED_TIMEOUT: Duration = Duration::from_millis(100);
const LEAVE_TIMEOUT: Duration = Duration::from_secs(2);

const INTERVAL: Duration = Duration::from_millis(5);

/// The resident size of this process in bytes, if the system tells it.
pub fn resident_bytes() -> Option<u64> {
    memory_stats::memory_stats().map(|usage| usage.physical_mem as u64)
}

/// glibc keeps freed memory in the arena of the thread that freed it, where it stays resident and serves nobody else.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions, takes the allocator's locks and touches only free chunks.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Remedy {
    Shed,
    Dismiss(usize),
}

struct Policy {
    limit: u64,
    /// The least size that was read since the solvers last shed; none before the first reading after it.
    least_size: Option<u64>,
}

impl Policy {
    fn remedy(&mut self, size: u64, workers: usize) -> Option<Remedy> {
        let share = |percent| self.limit / 100 * percent;
        let least = self.least_size.map_or(size, |least| least.min(size));
        self.least_size = Some(least);
        if size >= share(SHED_AT) && size - least >= share(REGROWTH).max(1) {
            self.least_size = None;
            Some(Remedy::Shed)
        } else if size >= share(END_AT) {
            Some(Remedy::Dismiss((workers / 2).max(1)))
        } else {
            (size >= share(THIN_AT) && workers > 1).then_some(Remedy::Dismiss(1))
        }
    }
}

/// A worker of this process.
pub(crate) struct Tenant<O> {
    pub id: WorkerId,
    pub inbox: Sender<Order<O>>,
    pub thread: JoinHandle<()>,
}

/// Watches until `stop` is raised or no worker is left. The last of `tenants` leaves first.
pub(crate) fn watch<O>(limit: u64, mut tenants: Vec<Tenant<O>>, outbox: &Sender<Mail<O>>, stop: &AtomicBool) {
    let mut policy = Policy { limit, least_size: Some(0) };
    // A send fails only when the run is over.
    let report = |tenant: &Tenant<O>, report| drop(outbox.send(Mail::Report(tenant.id, report)));
    loop {
        tenants.retain(|tenant| !tenant.thread.is_finished());
        let is_needed = !tenants.is_empty() && !stop.load(Ordering::Acquire);
        let Some(size) = resident_bytes().filter(|_| is_needed) else { return };
        match policy.remedy(size, tenants.len()) {
            None => std::thread::sleep(INTERVAL),
            Some(Remedy::Shed) => {
                report(&tenants[0], Report::Shedding);
                tenants.iter().for_each(|tenant| drop(tenant.inbox.send(Order::Shed)));
                wait(SHED_TIMEOUT, || resident_bytes().is_some_and(|now| now > size.max(limit)));
                return_freed_memory();
            }
            Some(Remedy::Dismiss(count)) => {
                let leaving = tenants.split_off(tenants.len() - count);
                leaving.iter().rev().for_each(|tenant| report(tenant, Report::OutOfMemory));
                wait(LEAVE_TIMEOUT, || leaving.iter().all(|tenant| tenant.thread.is_finished()));
                return_freed_memory();
            }
        }
    }
}

fn wait(timeout: Duration, is_over: impl Fn() -> bool) {
    let began = Instant::now();
    while began.elapsed() < timeout && !is_over() {
        std::thread::sleep(INTERVAL);
    }
}

#[cfg(test)]
mod tests {
    use super::Remedy::{Dismiss, Shed};
    use super::*;

    fn remedies<const N: usize>(readings: [(u64, usize); N]) -> [Option<Remedy>; N] {
        let mut policy = Policy { limit: 100, least_size: Some(0) };
        readings.map(|(size, workers)| policy.remedy(size, workers))
    }

    #[test]
    fn solvers_shed_before_workers_leave_and_the_last_worker_leaves_last() {
        let readings = [(74, 8), (99, 8), (99, 8), (90, 4), (90, 1), (92, 1), (96, 1), (96, 1)];
        let expected = [None, Some(Shed), Some(Dismiss(4)), Some(Dismiss(1)), None, None, Some(Shed), Some(Dismiss(1))];
        assert_eq!(remedies(readings), expected);
    }

    #[test]
    fn solvers_shed_again_only_after_growth() {
        let readings = [(76, 2), (76, 2), (78, 2), (79, 2), (50, 2), (74, 2), (75, 2)];
        assert_eq!(remedies(readings), [Some(Shed), None, None, Some(Shed), None, None, Some(Shed)]);
    }
}
