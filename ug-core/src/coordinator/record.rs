//! Keeps the statistics of a run.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::message::Usage;
use crate::{Activity, BoundSample, Span, Statistics, WorkerId, WorkerStatistics};

/// At this many samples of the bounds, every other one is dropped.
const MAX_SAMPLES: usize = 4096;

/// At this many spans of a worker, about half of them are joined to their neighbours.
const MAX_SPANS: usize = 512;

pub(super) struct Record<O> {
    /// For each busy worker, what it does and since when.
    open_spans: Vec<Option<(Activity, Duration)>>,
    pub statistics: Statistics<O>,
    /// The sums of all workers' counters.
    pub counter_totals: BTreeMap<String, u64>,
    /// For each worker, the part of its counters that its current solver has reported.
    current_counters: Vec<Vec<(String, u64)>>,
    /// The work of the busiest worker.
    pub most_work: u64,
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
            recalls: 0,
            dropped_trees: 0,
            replaced_racers: 0,
            lemmas_shared: 0,
            duplicate_lemmas: 0,
            checkpoints: 0,
            memory_sheddings: 0,
            bounds: Vec::new(),
            workers: vec![WorkerStatistics::default(); workers],
        };
        Self {
            open_spans: vec![None; workers],
            statistics,
            counter_totals: BTreeMap::new(),
            current_counters: vec![Vec::new(); workers],
            most_work: 0,
            first_full_load: None,
            full_load_ended: None,
        }
    }

    pub fn worker(&mut self, worker: WorkerId) -> &mut WorkerStatistics {
        &mut self.statistics.workers[worker.0]
    }

    pub fn note_usage(&mut self, worker: WorkerId, usage: Usage) {
        self.most_work = self.most_work.max(usage.work);
        let worker = self.worker(worker);
        (worker.busy_seconds, worker.nodes, worker.work) = (usage.busy.as_secs_f64(), usage.nodes, usage.work);
    }

    /// Replaces what the worker's current solver has reported before.
    pub fn note_counters(&mut self, worker: WorkerId, counters: Vec<(String, u64)>) {
        let earlier = std::mem::replace(&mut self.current_counters[worker.0], counters);
        for totals in [&mut self.statistics.workers[worker.0].counters, &mut self.counter_totals] {
            for (name, count) in &earlier {
                totals.entry(name.clone()).and_modify(|total| *total = total.saturating_sub(*count));
            }
            for (name, count) in &self.current_counters[worker.0] {
                let total = totals.entry(name.clone()).or_default();
                *total = total.saturating_add(*count);
            }
        }
    }

    pub fn note_new_solver(&mut self, worker: WorkerId) {
        self.current_counters[worker.0].clear();
    }

    pub fn name_winner(&mut self, worker: WorkerId) {
        self.statistics.winner = Some(worker);
        self.statistics.winner_config = Some(self.worker(worker).config);
    }

    pub fn note_bounds(&mut self, now: Duration, objective: Option<&O>, bound: Option<&O>, finder: Option<WorkerId>) {
        let samples = &mut self.statistics.bounds;
        if samples.len() >= MAX_SAMPLES {
            *samples = std::mem::take(samples).into_iter().step_by(2).collect();
        }
        samples.push(BoundSample {
            seconds: now.as_secs_f64(),
            work: self.most_work,
            objective: objective.cloned(),
            bound: bound.cloned(),
            finder,
        });
    }

    pub fn begin_span(&mut self, now: Duration, worker: WorkerId, activity: Activity) {
        self.end_span(now, worker);
        self.open_spans[worker.0] = Some((activity, now));
    }

    pub fn end_span(&mut self, now: Duration, worker: WorkerId) {
        let Some((activity, start)) = self.open_spans[worker.0].take() else { return };
        let timeline = &mut self.worker(worker).timeline;
        timeline.push(Span { activity, start: start.as_secs_f64(), end: now.as_secs_f64() });
        if timeline.len() >= MAX_SPANS {
            close_short_gaps(timeline);
        }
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

    pub fn close(mut self, now: Duration) -> Statistics<O> {
        (0..self.open_spans.len()).for_each(|worker| self.end_span(now, WorkerId(worker)));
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

fn close_short_gaps(timeline: &mut Vec<Span>) {
    let mut gaps: Vec<f64> = timeline.windows(2).map(|pair| pair[1].start - pair[0].end).collect();
    let middle = gaps.len() / 2;
    let median = *gaps.select_nth_unstable_by(middle, f64::total_cmp).1;
    timeline.dedup_by(|next, kept| {
        let joins = next.activity == kept.activity && next.start - kept.end <= median;
        if joins {
            kept.end = next.end;
        }
        joins
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solvers_counters_replace_its_earlier_ones_and_add_to_those_of_other_solvers() {
        let (mut record, count) = (Record::<u32>::new(2), |count| vec![("steps".to_owned(), count)]);
        record.note_counters(WorkerId(0), count(1));
        record.note_counters(WorkerId(0), count(2));
        record.note_new_solver(WorkerId(0));
        record.note_counters(WorkerId(0), count(10));
        record.note_counters(WorkerId(1), count(100));
        assert_eq!((record.statistics.workers[0].counters["steps"], record.counter_totals["steps"]), (12, 112));
    }

    #[test]
    fn a_long_timeline_stays_small_and_keeps_its_long_pauses() {
        let mut record = Record::<u32>::new(1);
        for start in (0..5000).chain(9000..14_000).map(Duration::from_secs) {
            record.begin_span(start, WorkerId(0), Activity::Subtree);
            record.end_span(start + Duration::from_millis(500), WorkerId(0));
        }
        let timeline = record.close(Duration::from_secs(14_000)).workers.remove(0).timeline;
        assert!(timeline.len() < MAX_SPANS);
        assert!(timeline.windows(2).any(|pair| (pair[0].end, pair[1].start) == (4999.5, 9000.0)));
    }
}
