//! Solvers that panic, give up or hang, and runs that are stopped.

use std::time::Duration;

use ug_core::{Event, Mode, Run, Settings, Status, StopHandle};

use crate::scan::{Habit, MODES, Numbers, Scan, objective, settings};

#[test]
fn a_panic_costs_a_warning_and_not_the_answer() {
    for (mode, threads) in MODES.into_iter().flat_map(|mode| [(mode, 1), (mode, 3)]) {
        let numbers = Numbers::new(100_000, 3);
        *numbers.probe.poison.lock() = (60_000, 2);
        let mut warnings = Vec::new();
        let run = Run::<Scan>::new(numbers.clone(), vec![Habit::Scan]).settings(settings(threads, mode));
        let note = |event: Event<'_, Scan>| {
            if let Event::Warning(warning) = event {
                warnings.push(warning.to_owned());
            }
        };
        let outcome = run.on_event(note).solve().unwrap();
        assert_eq!((outcome.status, objective(&outcome)), (Status::Optimal, numbers.optimum()));
        assert_eq!(warnings.iter().filter(|warning| warning.ends_with("panicked: poisoned")).count(), 2);
    }
}

#[test]
fn a_subproblem_that_always_fails_leaves_the_incumbent_unproved() {
    for mode in MODES {
        let numbers = Numbers::new(100_000, 3);
        *numbers.probe.poison.lock() = (60_000, u32::MAX);
        let outcome = Run::<Scan>::new(numbers, vec![Habit::Scan]).settings(settings(3, mode)).solve().unwrap();
        assert_eq!((outcome.status, outcome.bound), (Status::Failed, None));
        assert!(outcome.incumbent.is_some());
    }
}

#[test]
fn giving_up_proves_nothing() {
    for (mode, habit) in MODES.into_iter().flat_map(|mode| [(mode, Habit::GiveUp), (mode, Habit::Quit)]) {
        let run = Run::<Scan>::new(Numbers::new(100_000, 3), vec![habit]).settings(settings(3, mode));
        assert_eq!(run.solve().unwrap().status, Status::GaveUp);
    }
}

#[test]
fn a_stuck_worker_delays_neither_a_proof_nor_a_stop() {
    for (count, status) in [(1000, Status::Optimal), (u64::MAX, Status::Stopped)] {
        let numbers = Numbers::new(count, 1);
        let _closed = numbers.probe.gate.lock();
        let stop = StopHandle::new();
        let settings = Settings { grace: Duration::from_millis(20), ..settings(2, Mode::Race) };
        let run = Run::<Scan>::new(numbers.clone(), vec![Habit::Stuck, Habit::Scan]).settings(settings);
        let stop_at_a_solution = |event: Event<'_, Scan>| {
            if status == Status::Stopped && matches!(event, Event::Incumbent { .. }) {
                stop.stop();
            }
        };
        let outcome = run.stop_handle(stop.clone()).on_event(stop_at_a_solution).solve().unwrap();
        assert_eq!((outcome.status, outcome.incumbent.is_some()), (status, true));
    }
}

#[test]
fn the_time_limit_ends_an_endless_search() {
    for (mode, deterministic) in MODES.into_iter().flat_map(|mode| [(mode, false), (mode, true)]) {
        let settings = Settings { time_limit: Some(Duration::from_millis(20)), deterministic, ..settings(3, mode) };
        let outcome = Run::<Scan>::new(Numbers::new(u64::MAX, 0), vec![Habit::Scan]).settings(settings).solve();
        assert_eq!(outcome.unwrap().status, Status::TimeLimit);
    }
}

#[test]
fn a_handle_used_beforehand_stops_the_run() {
    let stop = StopHandle::new();
    stop.stop();
    let run = Run::<Scan>::new(Numbers::new(u64::MAX, 0), vec![Habit::Scan]).stop_handle(stop);
    assert_eq!(run.solve().unwrap().status, Status::Stopped);
}
