//! Lets a worker build its solver only if there is room for it, going by what the first solver took.
//!
//! Building cannot be interrupted, so many workers that began at once could take many times the limit.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::{INTERVAL, SHED_AT, resident_bytes, return_freed_memory};
use crate::WorkerId;

/// How long the first place is kept for the first worker of the process, which may have no job.
const COURTESY: Duration = Duration::from_millis(50);

pub(crate) struct Admission {
    /// The size that a new solver must not pass.
    room: u64,
    first: WorkerId,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    waiting: BTreeSet<WorkerId>,
    building: u64,
    size_before_first: Option<u64>,
    solver_size: Option<u64>,
}

/// Held while a solver is built and takes its first step.
pub(crate) struct Permit(Arc<Admission>);

impl Admission {
    pub fn new(limit: u64, first: WorkerId) -> Self {
        // What the caller has freed since its presolve must not count.
        return_freed_memory();
        Self { room: limit / 100 * SHED_AT, first, state: Mutex::default(), changed: Condvar::new() }
    }

    /// Waits until it is known whether there is room, or for `stop`. There is always room for one.
    pub fn enter(self: &Arc<Self>, worker: WorkerId, stop: &AtomicBool) -> Option<Permit> {
        let began = Instant::now();
        let mut state = self.state.lock();
        state.waiting.insert(worker);
        let has_room = loop {
            if state.waiting.first() == Some(&worker) {
                let size = resident_bytes().unwrap_or(0);
                if state.size_before_first.is_none() && (worker == self.first || began.elapsed() >= COURTESY) {
                    state.size_before_first = Some(size);
                    break true;
                }
                match state.solver_size.map(|each| size + (state.building + 1) * each <= self.room) {
                    Some(true) => break true,
                    Some(false) if state.building == 0 => break false,
                    _ => {}
                }
            }
            if stop.load(Ordering::Acquire) {
                break false;
            }
            self.changed.wait_for(&mut state, INTERVAL);
        };
        state.waiting.remove(&worker);
        state.building += u64::from(has_room);
        self.changed.notify_all();
        has_room.then(|| Permit(Arc::clone(self)))
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        let before = state.size_before_first.unwrap_or(0);
        state.solver_size.get_or_insert_with(|| resident_bytes().unwrap_or(0).saturating_sub(before));
        state.building -= 1;
        self.0.changed.notify_all();
    }
}
