//! Deterministic effort: work is counted in units of roughly one memory touch, never in seconds.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A request to stop that any thread may raise. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    /// Asks every holder to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether someone asked to stop.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl From<Arc<AtomicBool>> for StopFlag {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}

/// An allowance of work units. A current core does about 300 million of them in a second.
#[derive(Clone, Debug)]
pub struct Budget {
    spent: u64,
    limit: u64,
    stop: StopFlag,
}

impl Budget {
    /// Allows `limit` units, or fewer if `stop` is raised.
    pub fn new(limit: u64, stop: StopFlag) -> Self {
        Self { spent: 0, limit, stop }
    }

    /// A budget that never runs out.
    pub fn unlimited() -> Self {
        Self::new(u64::MAX, StopFlag::default())
    }

    /// Records work done.
    #[inline]
    pub fn charge(&mut self, units: usize) {
        self.spent += units as u64;
    }

    /// Whether the work must end now.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.spent >= self.limit || self.stop.is_raised()
    }

    /// The units charged so far.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// The units left.
    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    /// The flag that ends this budget early.
    pub fn stop_flag(&self) -> &StopFlag {
        &self.stop
    }

    /// Runs `task` on its own allowance of `limit` units, which may exceed what is left here, and charges what it used.
    pub fn with_limit<R>(&mut self, limit: u64, task: impl FnOnce(&mut Budget) -> R) -> R {
        let mut part = Budget::new(limit, self.stop.clone());
        let result = task(&mut part);
        self.spent += part.spent;
        result
    }
}
