//! Keeps a process within its memory limit.
//!
//! A worker is admitted only if there is room for what it will need. If memory runs short all the same, the solvers
//! shed what they can, then workers are evicted, and at last the run ends. Evicted workers return when there is room.

mod admission;
mod forecast;
mod system;
mod watch;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::settings::Rules;
pub(crate) use admission::{Admission, Permit};
pub use system::resident_bytes;
pub(crate) use system::{AddressSpace, return_freed_memory};
pub(crate) use watch::Watch;

/// The percentages of the limit up to which workers return, at which solvers shed and no more workers are admitted, at
/// which workers are evicted, and at which the last one is.
const RETURN_UP_TO: u64 = 68;
const SHED_AT: u64 = 75;
const EVICT_AT: u64 = 85;
const END_AT: u64 = 95;

/// How often the resident size is read.
pub(crate) const INTERVAL: Duration = Duration::from_millis(5);

/// The bytes that the process's cgroup and its address space let it keep resident, if either has a limit.
pub fn system_memory_limit() -> Option<u64> {
    limit_within(AddressSpace::of_process().map(|space| space.divide(1, 0, None).1))
}

fn limit_within(address_space: Option<u64>) -> Option<u64> {
    system::cgroup_limit("/".as_ref()).into_iter().chain(address_space).min()
}

/// The bytes that this process may keep resident.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    bytes: u64,
    /// Whether reaching it is the only consequence. Shedding and eviction go by the clock, which a deterministic run
    /// depends on only if its user has set the limit.
    only_ends_the_run: bool,
}

impl Limit {
    /// `address_space` is the resident size at which the process would run out of addresses.
    pub fn new(rules: &Rules, address_space: Option<u64>) -> Option<Self> {
        match rules.memory_limit {
            Some(bytes) => Some(Self { bytes, only_ends_the_run: false }),
            None if rules.keeps_system_limits => {
                Some(Self { bytes: limit_within(address_space)?, only_ends_the_run: rules.deterministic })
            }
            None => None,
        }
    }

    pub fn admission(self, workers: Range<usize>) -> Option<Arc<Admission>> {
        (!self.only_ends_the_run).then(|| Arc::new(Admission::new(self, workers)))
    }

    fn percent(self, percent: u64) -> u64 {
        self.bytes / 100 * percent
    }
}
