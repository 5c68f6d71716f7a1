//! Admission control: a worker builds its solver only if the forecast leaves room for it.
//!
//! Building cannot be interrupted, so many workers that began at once could take many times the limit.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::forecast::{Forecast, weight};
use super::{INTERVAL, Limit, RETURN_UP_TO, SHED_AT, resident_bytes, return_freed_memory, system};
use crate::WorkerId;

/// If not all workers fit, the lowest numbers go first. One that does not ask within this time loses its turn.
const TURN_TIMEOUT: Duration = Duration::from_millis(500);

/// The solvers count as grown once they have run undisturbed for this long, and for this many times as long as the
/// slowest took to be built.
const MIN_GROWTH_TIME: Duration = Duration::from_secs(2);
const GROWTH_PER_BUILD_TIME: u32 = 10;

/// Each eviction doubles that time, up to this many times, so that workers do not come and go for ever.
const MAX_DOUBLINGS: u32 = 6;

/// Below this percentage of the limit, freed memory is not worth returning at the start.
const TRIM_AT: u64 = 10;

pub(crate) struct Admission {
    limit: Limit,
    state: Mutex<State>,
    changed: Condvar,
    is_paused: AtomicBool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It has not asked yet, or it was told that it may ask again.
    Idle,
    Waiting,
    /// Its solver has not polled yet.
    Building,
    Running,
    /// It was chosen for eviction, and still has its solver.
    Leaving,
    /// It was refused or has left, and the coordinator may not know yet.
    Out,
    /// The coordinator has evicted it, and it waits to return.
    Parked,
}

struct Slot {
    stage: Stage,
    weight: f64,
}

struct State {
    slots: BTreeMap<WorkerId, Slot>,
    /// None until the first worker is admitted.
    forecast: Option<Forecast>,
    longest_build: Duration,
    evictions: u32,
    undisturbed_since: Instant,
    /// Whether the last solver of the process did not fit, so that no other should try.
    is_exhausted: bool,
}

impl State {
    fn at(&self, stages: &[Stage]) -> impl DoubleEndedIterator<Item = (WorkerId, f64)> {
        self.slots.iter().filter(|(_, slot)| stages.contains(&slot.stage)).map(|(worker, slot)| (*worker, slot.weight))
    }

    fn held(&self) -> f64 {
        self.at(&[Stage::Building, Stage::Running, Stage::Leaving]).map(|(_, weight)| weight).sum()
    }

    fn set(&mut self, worker: WorkerId, stage: Stage) {
        self.slots.entry(worker).and_modify(|slot| slot.stage = stage);
    }

    fn measure(&mut self, size: u64) {
        let held = self.held();
        if let Some(forecast) = &mut self.forecast {
            forecast.measure(size, held);
        }
    }

    fn fits(&self, size: u64, added: f64, room: u64) -> bool {
        self.forecast
            .as_ref()
            .and_then(|forecast| forecast.size_with(size, self.held(), added))
            .is_some_and(|it| it <= room)
    }

    /// Whether a waiting worker is admitted, or `None` if it must wait on.
    fn decide(&self, worker: WorkerId, size: u64, room: u64, has_waited: bool) -> Option<bool> {
        let (weight, undecided) = (self.slots[&worker].weight, [Stage::Idle, Stage::Waiting]);
        if self.fits(size, weight * self.at(&undecided).count() as f64, room) {
            return Some(true);
        }
        let ahead = if has_waited { &[Stage::Waiting][..] } else { &undecided };
        if self.at(ahead).any(|(other, _)| other < worker) {
            return None;
        }
        let is_alone = self.held() == 0.0 && !self.is_exhausted;
        if is_alone || self.fits(size, weight, room) {
            return Some(true);
        }
        // A solver that is being built or dropped may still change the forecast.
        self.at(&[Stage::Building, Stage::Leaving]).next().is_none().then_some(false)
    }
}

impl Admission {
    pub fn new(limit: Limit, workers: Range<usize>) -> Self {
        // What the caller has freed since its presolve must not count.
        if resident_bytes() > Some(limit.percent(TRIM_AT)) {
            return_freed_memory();
        }
        let state = State {
            slots: workers.map(|worker| (WorkerId(worker), Slot { stage: Stage::Idle, weight: 0.0 })).collect(),
            forecast: None,
            longest_build: Duration::ZERO,
            evictions: 0,
            undisturbed_since: Instant::now(),
            is_exhausted: false,
        };
        Self { limit, state: Mutex::new(state), changed: Condvar::new(), is_paused: AtomicBool::new(false) }
    }

    /// Waits until it is known whether there is room, or for `stop`. The first worker is always admitted.
    pub fn enter(self: &Arc<Self>, worker: WorkerId, expected_bytes: u64, stop: &AtomicBool) -> Option<Permit> {
        let began = Instant::now();
        let mut state = self.state.lock();
        state.slots.insert(worker, Slot { stage: Stage::Waiting, weight: weight(expected_bytes) });
        let is_admitted = loop {
            let size = resident_bytes().unwrap_or(0);
            match state.decide(worker, size, self.limit.percent(SHED_AT), began.elapsed() >= TURN_TIMEOUT) {
                Some(true) => {
                    state.forecast.get_or_insert_with(|| Forecast::new(size, expected_bytes));
                    break true;
                }
                None if !stop.load(Ordering::Acquire) => drop(self.changed.wait_for(&mut state, INTERVAL)),
                None => break false,
                Some(false) => {
                    system::free_eagerly();
                    break false;
                }
            }
        };
        state.set(worker, if is_admitted { Stage::Building } else { Stage::Out });
        self.changed.notify_all();
        is_admitted.then(|| Permit { admission: Arc::clone(self), worker, building_since: Some(Instant::now()) })
    }

    /// The worker was evicted, and has no solver.
    pub fn park(&self, worker: WorkerId) {
        self.state.lock().set(worker, Stage::Parked);
    }

    /// Reads the size of the process into the forecast. Returns it with the number of solvers that could be evicted.
    pub(super) fn measure(&self) -> Option<(u64, usize)> {
        // Under the lock, the size belongs to the solvers that are counted.
        let mut state = self.state.lock();
        let size = resident_bytes()?;
        state.measure(size);
        Some((size, state.at(&[Stage::Building, Stage::Running]).count()))
    }

    pub(super) fn note_shedding(&self) {
        self.state.lock().undisturbed_since = Instant::now();
    }

    /// Chooses the `count` highest workers for eviction, and pauses the others until `end_eviction`.
    pub(super) fn begin_eviction(&self, count: usize) -> Vec<WorkerId> {
        let mut state = self.state.lock();
        let active = [Stage::Building, Stage::Running];
        let leaving: Vec<_> = state.at(&active).rev().take(count).map(|(worker, _)| worker).collect();
        leaving.iter().for_each(|worker| state.set(*worker, Stage::Leaving));
        state.is_exhausted = state.at(&active).count() == 0;
        state.evictions += 1;
        self.is_paused.store(true, Ordering::Relaxed);
        leaving
    }

    pub(super) fn all_have_left(&self) -> bool {
        self.state.lock().at(&[Stage::Leaving]).count() == 0
    }

    pub(super) fn end_eviction(&self) {
        self.state.lock().undisturbed_since = Instant::now();
        self.is_paused.store(false, Ordering::Relaxed);
    }

    /// Once the solvers have grown, corrects the forecast and returns the parked workers that it has room for.
    pub(super) fn returning(&self, size: u64) -> Vec<WorkerId> {
        let mut state = self.state.lock();
        let growth_time = MIN_GROWTH_TIME.max(GROWTH_PER_BUILD_TIME * state.longest_build);
        let is_changing = state.at(&[Stage::Building, Stage::Leaving]).count() > 0;
        if is_changing || state.undisturbed_since.elapsed() < growth_time * (1 << state.evictions.min(MAX_DOUBLINGS)) {
            return Vec::new();
        }
        state.undisturbed_since = Instant::now();
        if let Some(forecast) = &mut state.forecast {
            forecast.relax();
        }
        let mut added = 0.0;
        let fits = |&(_, weight): &(WorkerId, f64)| {
            added += weight;
            state.fits(size, added, self.limit.percent(RETURN_UP_TO))
        };
        let returning: Vec<_> = state.at(&[Stage::Parked]).take_while(fits).map(|(worker, _)| worker).collect();
        returning.iter().for_each(|worker| state.set(*worker, Stage::Idle));
        returning
    }
}

/// A worker's right to have a solver. Drop it after the solver.
pub(crate) struct Permit {
    admission: Arc<Admission>,
    worker: WorkerId,
    building_since: Option<Instant>,
}

impl Permit {
    /// The solver has polled or returned. Only the first call does anything.
    pub fn end_construction(&mut self) {
        let Some(began) = self.building_since.take() else { return };
        let mut state = self.admission.state.lock();
        state.measure(resident_bytes().unwrap_or(0));
        if let Some(forecast) = &mut state.forecast {
            forecast.trust_measurements();
        }
        if state.slots[&self.worker].stage == Stage::Building {
            state.set(self.worker, Stage::Running);
        }
        state.longest_build = state.longest_build.max(began.elapsed());
        state.undisturbed_since = Instant::now();
        self.admission.changed.notify_all();
    }

    pub fn must_pause(&self) -> bool {
        self.admission.is_paused.load(Ordering::Relaxed)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.admission.state.lock().set(self.worker, Stage::Out);
        self.admission.changed.notify_all();
    }
}
