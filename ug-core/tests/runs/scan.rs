//! A solver for tests: it scans a range of numbers for the one with the least hash, and misbehaves on request.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ug_core::{Ending, Interrupted, Link, Mode, Node, Outcome, Progress, Settings, Setup, Snapshot, Solver};

const BATCH: u64 = 200;

#[derive(Default, Serialize, Deserialize)]
pub struct Numbers {
    pub count: u64,
    /// Only multiples of this are solutions; none if it is 0.
    pub stride: u64,
    #[serde(skip)]
    pub probe: Probe,
}

/// The test's view of the solvers, and its hold on them.
#[derive(Default)]
pub struct Probe {
    pub scanned: AtomicU64,
    pub seeds: Mutex<Vec<(usize, u64)>>,
    /// A number on which solvers panic, and how many more times.
    pub poison: Mutex<(u64, u32)>,
    /// A stuck solver waits for this lock.
    pub gate: Mutex<()>,
}

impl Numbers {
    pub fn new(count: u64, stride: u64) -> Arc<Self> {
        Arc::new(Self { count, stride, probe: Probe::default() })
    }

    pub fn value(&self, number: u64) -> Option<u64> {
        let feasible = self.stride > 0 && number.is_multiple_of(self.stride);
        feasible.then(|| 100 + ug_core::fingerprint(&number.to_le_bytes()) % 100_000)
    }

    pub fn optimum(&self) -> Option<u64> {
        (0..self.count).step_by(self.stride.max(1) as usize).filter_map(|number| self.value(number)).min()
    }

    pub fn scanned(&self) -> u64 {
        self.probe.scanned.load(Ordering::Relaxed)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Habit {
    Scan,
    /// Scans, but reports no open nodes.
    Treeless,
    /// Scans one batch.
    GiveUp,
    /// Scans nothing, and reports this bound.
    Bound(u64),
    /// Never polls.
    Stuck,
    /// Claims to be interrupted when it is not.
    Quit,
}

pub struct Scan {
    numbers: Arc<Numbers>,
    habit: Habit,
    nodes: u64,
    lemmas: u64,
    incumbents: u64,
    presolved: u64,
}

impl Scan {
    fn scan(&mut self, start: u64, end: u64, link: &mut Link<Self>) {
        let mut poison = self.numbers.probe.poison.lock();
        if poison.1 > 0 && (start..end).contains(&poison.0) {
            poison.1 -= 1;
            panic!("poisoned");
        }
        drop(poison);
        for number in start..end {
            if let Some(value) = self.numbers.value(number) {
                link.report_solution(value, &number);
            }
        }
        self.nodes += end - start;
        self.numbers.probe.scanned.fetch_add(end - start, Ordering::Relaxed);
    }
}

impl Solver for Scan {
    type Instance = Numbers;
    type Config = Habit;
    type Subproblem = Option<(u64, u64)>;
    type Solution = u64;
    type Objective = u64;
    type Lemma = u64;

    fn new(setup: Setup<Self>) -> Self {
        setup.instance.probe.seeds.lock().push((setup.worker.0, setup.seed));
        Self { numbers: setup.instance, habit: setup.config, nodes: 0, lemmas: 0, incumbents: 0, presolved: 0 }
    }

    fn solve(&mut self, range: Self::Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (start, mut end) = range.unwrap_or((0, self.numbers.count));
        let node = |start, end| Node { subproblem: Some((start, end)), bound: None };
        let mut next = start;
        while next < end {
            match self.habit {
                Habit::Bound(bound) => {
                    link.poll(Progress { bound: Some(bound), ..Progress::default() })?;
                    std::thread::yield_now();
                    continue;
                }
                Habit::Stuck => drop(self.numbers.probe.gate.lock()),
                Habit::Quit => return Err(Interrupted),
                Habit::GiveUp if next > start => return Ok(Ending::GaveUp),
                _ => {}
            }
            let batch_end = end.min(next + BATCH);
            self.scan(next, batch_end, link);
            next = batch_end;
            link.share(&(next / BATCH % 10));
            let searched = (next - start) as f64 / (end - start) as f64;
            let open_nodes = matches!(self.habit, Habit::Scan).into();
            link.poll(Progress { bound: None, searched, open_nodes, nodes: self.nodes, work: self.nodes })?;
            self.lemmas += link.take_lemmas().len() as u64;
            if let Some(best) = link.take_incumbent() {
                assert_eq!(self.numbers.value(best.solution), Some(best.objective));
                self.incumbents += 1;
            }
            let middle = next.midpoint(end);
            link.offer_node(|| (middle > next).then(|| node(middle, std::mem::replace(&mut end, middle))));
            link.offer_snapshot(|| Snapshot { nodes: vec![node(next, end)], lemmas: vec![77] });
        }
        Ok(Ending::Exhausted)
    }

    fn presolve(&mut self, range: Self::Subproblem) -> Self::Subproblem {
        self.presolved += 1;
        range
    }

    fn counters(&self) -> Vec<(String, u64)> {
        let counters = [("lemmas", self.lemmas), ("incumbents", self.incumbents), ("presolved", self.presolved)];
        counters.map(|(name, count)| (name.to_owned(), count)).into()
    }
}

pub const MODES: [Mode; 3] = [Mode::Auto, Mode::Race, Mode::Split];

/// The grace period is long, so that no test depends on the speed of the machine.
pub fn settings(threads: usize, mode: Mode) -> Settings {
    let grace = std::time::Duration::from_secs(600);
    Settings { threads, mode, grace, work_per_round: 1000, ..Settings::default() }
}

pub fn deterministic(threads: usize, mode: Mode) -> Settings {
    Settings { deterministic: true, ..settings(threads, mode) }
}

pub fn objective(outcome: &Outcome<Scan>) -> Option<u64> {
    outcome.incumbent.as_ref().map(|best| best.objective)
}

pub fn counter(outcome: &Outcome<Scan>, name: &str) -> u64 {
    outcome.statistics.workers.iter().filter_map(|worker| worker.counters.get(name)).sum()
}
