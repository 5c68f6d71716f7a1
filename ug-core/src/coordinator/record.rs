//! Keeps the statistics of a run.

use std::time::Duration;

use crate::message::Usage;
use crate::{BoundSample, Statistics, WorkerId, WorkerStatistics};

/// At this many samples of the bounds, every other one is dropped.
const MAX_SAMPLES: usize = 4096;

pub(super) struct Record<O> {
    pub statistics: Statistics<O>,
    first_full_load: Option<Duration>,
    /// When the load last stopped being full; `None` while it is full.
    full_load_ended: Option<Duration>,
}

impl<O: Clone> Record<O> {
    pub fn new(workers: usize) -> Self {
        let statistics = Statistics {
            seconds: 0.0,
            ramp_up_seconds: 0.0,
            ramp_down_seconds: 0.0,
            winner: None,
            winner_config: None,
            pruned_subproblems: 0,
            collecting_phases: 0,
            lemmas_shared: 0,
            duplicate_lemmas: 0,
            checkpoints: 0,
            bounds: Vec::new(),
            workers: vec![WorkerStatistics::default(); workers],
        };
        Self { statistics, first_full_load: None, full_load_ended: None }
    }

    pub fn worker(&mut self, worker: WorkerId) -> &mut WorkerStatistics {
        &mut self.statistics.workers[worker.0]
    }

    pub fn note_usage(&mut self, worker: WorkerId, usage: Usage) {
        let worker = self.worker(worker);
        (worker.busy_seconds, worker.nodes, worker.work) = (usage.busy.as_secs_f64(), usage.nodes, usage.work);
    }

    pub fn add_counters(&mut self, worker: WorkerId, counters: Vec<(String, u64)>) {
        for (name, count) in counters {
            let total = self.worker(worker).counters.entry(name).or_default();
            *total = total.saturating_add(count);
        }
    }

    pub fn name_winner(&mut self, worker: WorkerId) {
        self.statistics.winner = Some(worker);
        self.statistics.winner_config = Some(self.worker(worker).config);
    }

    pub fn note_bounds(&mut self, now: Duration, objective: Option<&O>, bound: Option<&O>) {
        let samples = &mut self.statistics.bounds;
        if samples.len() >= MAX_SAMPLES {
            *samples = std::mem::take(samples).into_iter().step_by(2).collect();
        }
        samples.push(BoundSample { seconds: now.as_secs_f64(), objective: objective.cloned(), bound: bound.cloned() });
    }

    pub fn note_load(&mut self, now: Duration, full: bool) {
        if full {
            self.first_full_load.get_or_insert(now);
            self.full_load_ended = None;
        } else if self.first_full_load.is_some() {
            self.full_load_ended.get_or_insert(now);
        }
    }

    /// A race that ends in a split is part of the ramp-up.
    pub fn restart_ramp_up(&mut self) {
        (self.first_full_load, self.full_load_ended) = (None, None);
    }

    pub fn close(self, now: Duration) -> Statistics<O> {
        let mut statistics = self.statistics;
        statistics.seconds = now.as_secs_f64();
        statistics.ramp_up_seconds = self.first_full_load.unwrap_or(now).as_secs_f64();
        statistics.ramp_down_seconds = now.saturating_sub(self.full_load_ended.unwrap_or(now)).as_secs_f64();
        for worker in &mut statistics.workers {
            worker.idle_seconds = (statistics.seconds - worker.busy_seconds).max(0.0);
        }
        statistics
    }
}
