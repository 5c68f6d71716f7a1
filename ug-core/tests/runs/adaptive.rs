//! Adaptive runs. All are in lockstep, and end by what happens in them, so the machine's speed does not matter.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use ug_core::{
    Ending, Event, Interrupted, Link, Mode, Node, Outcome, Phase, Progress, Run, Settings, Setup, Solver, Status,
    StopHandle,
};

use crate::scan::{MODES, deterministic};

/// A range that no run finishes.
const ENDLESS: u64 = 1 << 60;
/// Turns a hang into a failure.
const TIME_OUT: Duration = Duration::from_secs(300);

/// Numbers without a solution, searched in rising order, one in each step.
#[derive(Default, Serialize, Deserialize)]
struct Range {
    count: u64,
    /// Whether each step raises the bound of its subproblem by one.
    has_bounds: bool,
    /// Worker 0 announces something after this many steps.
    announces_at: Option<u64>,
    #[serde(skip)]
    is_searched: Vec<AtomicBool>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Kind {
    /// It has many open nodes.
    Tree,
    /// It can split, but has no tree of its own.
    Guesser,
    /// It only shares lemmas.
    Talker,
    Useless,
}

struct Counter {
    range: Arc<Range>,
    kind: Kind,
    is_first: bool,
    steps: u64,
}

impl Solver for Counter {
    type Instance = Range;
    type Config = Kind;
    type Subproblem = Option<(u64, u64)>;
    type Solution = ();
    type Objective = u64;
    type Lemma = u64;

    fn new(setup: Setup<Self>) -> Self {
        Self { range: setup.instance, kind: setup.config, is_first: setup.worker.0 == 0, steps: 0 }
    }

    fn reconfigure(&mut self, kind: &Kind) -> bool {
        self.kind = *kind;
        true
    }

    fn solve(&mut self, part: Self::Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (mut next, mut end) = part.unwrap_or((0, self.range.count));
        let (mut start, has_bounds, searches) =
            (next, self.range.has_bounds, matches!(self.kind, Kind::Tree | Kind::Guesser));
        let node = |start, end| Node { subproblem: Some((start, end)), bound: None };
        let mut bound = link.subproblem_bound().copied().unwrap_or(0);
        while next < end {
            self.steps += 1;
            if searches {
                self.range.is_searched.get(next as usize).inspect(|it| it.store(true, Ordering::Relaxed));
                (next, bound) = (next + 1, bound + 1);
            }
            if self.kind == Kind::Talker {
                link.share(&self.steps);
            }
            if self.is_first && self.range.announces_at == Some(self.steps) {
                link.announce(&0);
            }
            link.poll(Progress {
                bound: (has_bounds && searches).then_some(bound),
                searched: (next - start) as f64 / (end - start) as f64,
                open_nodes: if self.kind == Kind::Tree { 100 } else { searches.into() },
                nodes: self.steps,
                work: 500 * self.steps,
            })?;
            link.offer_nodes(|count| {
                let (first, size) = (next, (end - next) / (count as u64 + 1));
                if size > 0 {
                    next += count as u64 * size;
                    start = next;
                }
                (0..count as u64)
                    .filter(|_| size > 0)
                    .map(|it| node(first + it * size, first + (it + 1) * size))
                    .collect()
            });
            link.offer_rest(|| vec![node(next, std::mem::replace(&mut end, next))])?;
        }
        Ok(Ending::Exhausted)
    }
}

fn settings(threads: usize, mode: Mode) -> Settings {
    let (race_time, time_limit) = (Duration::ZERO, Some(TIME_OUT));
    Settings { race_time, race_nodes: 3, time_limit, progress_interval: Duration::ZERO, ..deterministic(threads, mode) }
}

/// Runs until the search ends or `is_enough`.
fn run(
    range: impl Into<Arc<Range>>,
    kinds: &[Kind],
    settings: Settings,
    mut is_enough: impl FnMut(Event<'_, Counter>) -> bool,
) -> Outcome<Counter> {
    let stop = StopHandle::new();
    let run = Run::new(range, kinds.to_vec()).settings(settings).adaptive(Vec::new()).stop_handle(stop.clone());
    let observer = |event: Event<'_, Counter>| {
        if is_enough(event) {
            stop.stop();
        }
    };
    run.on_event(observer).solve().unwrap()
}

fn busiest(outcome: &Outcome<Counter>) -> u64 {
    outcome.statistics.workers.iter().map(|worker| worker.nodes).max().unwrap()
}

#[test]
fn no_number_is_lost_however_the_roles_change() {
    let (mut recalls, mut dropped) = (0, 0);
    for seed in 0..150 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let count = 1 << rng.u32(0..12);
        let range = Arc::new(Range {
            count,
            has_bounds: rng.bool(),
            announces_at: rng.bool().then(|| rng.u64(1..40)),
            is_searched: (0..count).map(|_| AtomicBool::new(false)).collect(),
        });
        let settings =
            Settings { deterministic: rng.u8(..4) > 0, ..settings(rng.usize(2..=20), MODES[rng.usize(..3)]) };
        let kinds = [[Kind::Tree, Kind::Guesser][rng.usize(..2)], Kind::Talker, Kind::Guesser, Kind::Useless];
        let outcome = run(range.clone(), &kinds, settings, |_| false);
        assert_eq!(outcome.status, Status::Infeasible, "seed {seed}");
        assert!(range.is_searched.iter().all(|it| it.load(Ordering::Relaxed)), "seed {seed}");
        (recalls, dropped) = (recalls + outcome.statistics.recalls, dropped + outcome.statistics.dropped_trees);
    }
    assert!(recalls > 0 && dropped > 0, "{recalls} {dropped}");
}

#[test]
fn a_tree_that_promises_to_end_gets_nearly_all_workers() {
    let outcome = run(Range { count: 8000, ..Range::default() }, &[Kind::Tree], settings(16, Mode::Auto), |_| false);
    assert!(outcome.status == Status::Infeasible && busiest(&outcome) < 8000 / 11, "{}", busiest(&outcome));
    assert_eq!(outcome.statistics.workers[0].subproblems_received, 1);
    assert_eq!(outcome.statistics.incomplete_workers(), 0);
}

#[test]
fn a_tree_that_has_raised_no_bound_leaves_half_of_the_other_racers_alone() {
    for (has_bounds, searchers) in [(false, 4), (true, 7)] {
        let kinds = [&[Kind::Useless, Kind::Tree][..], &[Kind::Talker; 6]].concat();
        let outcome =
            run(Range { count: 500, has_bounds, ..Range::default() }, &kinds, settings(8, Mode::Auto), |_| false);
        assert_eq!(outcome.statistics.workers.iter().filter(|worker| worker.config == 1).count(), searchers);
    }
}

#[test]
fn a_tree_that_stalls_gives_its_workers_back() {
    let outcome = run(
        Range { count: ENDLESS, ..Range::default() },
        &[Kind::Tree],
        settings(16, Mode::Auto),
        |event| matches!(event, Event::Progress(summary) if summary.nodes > 5000 && summary.racers == 14),
    );
    assert!(outcome.status == Status::Stopped && outcome.statistics.recalls >= 12);
}

#[test]
fn a_racer_without_a_tree_is_split_on_trial_and_released_if_that_fails() {
    let mut phases = Vec::new();
    let outcome =
        run(Range { count: ENDLESS, ..Range::default() }, &[Kind::Guesser], settings(8, Mode::Auto), |event| {
            phases.extend(if let Event::Phase(phase) = event { Some(phase) } else { None });
            phases.len() == 3
        });
    assert!(matches!(phases[..], [Phase::Racing, Phase::Splitting { racers: 6, .. }, Phase::Racing, ..]), "{phases:?}");
    assert!(outcome.statistics.dropped_trees > 0);
}

#[test]
fn a_subproblem_in_the_pool_does_not_hold_back_the_bound() {
    let range = Range { count: ENDLESS, has_bounds: true, ..Range::default() };
    let outcome =
        run(range, &[Kind::Tree], settings(2, Mode::Split), |it| matches!(it, Event::Bound(&bound) if bound > 300));
    assert!(outcome.status == Status::Stopped && outcome.statistics.recalls > 0);
}

#[test]
fn a_racer_that_adds_nothing_takes_the_configuration_of_one_that_does() {
    let kinds = [Kind::Guesser, Kind::Talker, Kind::Useless, Kind::Useless, Kind::Useless, Kind::Useless];
    let kinds = [&kinds[..], &[Kind::Useless; 6]].concat();
    let outcome = run(Range { count: 100, ..Range::default() }, &kinds, settings(12, Mode::Race), |_| false);
    let configs: Vec<_> = outcome.statistics.workers.iter().map(|worker| worker.config).collect();
    assert_eq!((outcome.statistics.replaced_racers, configs), (2, vec![0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 1]));
}

#[test]
fn a_search_that_is_known_to_be_complete_ends_at_once() {
    for mode in MODES {
        let run = || Run::<Counter>::new(Range { count: ENDLESS, ..Range::default() }, vec![Kind::Tree]);
        let status = |run: Run<'_, Counter>| run.settings(settings(3, mode)).known_complete().solve().unwrap().status;
        assert_eq!([status(run()), status(run().known_solution(5, ()))], [Status::Infeasible, Status::Optimal]);
    }
}
