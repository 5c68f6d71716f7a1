//! Racing, splitting, sharing and determinism.

use std::time::Duration;

use ug_core::{Error, Event, Mode, Outcome, Phase, Run, Settings, Status, WorkerId};

use crate::scan::{Habit, MODES, Numbers, Scan, counter, deterministic, objective, settings};

/// Solves, and notes each incumbent with its finder, and each phase.
fn observe(run: Run<'_, Scan>) -> (Outcome<Scan>, Vec<String>, Vec<Phase>) {
    let (mut incumbents, mut phases) = (Vec::new(), Vec::new());
    let run = run.on_event(|event| match event {
        Event::Incumbent { solution, worker, .. } => incumbents.push(format!("{solution} from {worker:?}")),
        Event::Phase(phase) => phases.push(phase),
        _ => {}
    });
    (run.solve().unwrap(), incumbents, phases)
}

#[test]
fn a_thousand_short_runs_end_with_the_right_answer() {
    for seed in 0..1000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let numbers = Numbers::new(1 << random.u32(0..16), random.u64(0..50));
        let settings = Settings {
            deterministic: random.bool(),
            race_time: Duration::ZERO,
            race_nodes: 0,
            ..settings(random.usize(2..=20), MODES[random.usize(..3)])
        };
        let outcome = Run::<Scan>::new(numbers.clone(), vec![Habit::Scan, Habit::GiveUp]).settings(settings);
        let outcome = outcome.solve().unwrap();
        assert!(outcome.status.is_proof(), "seed {seed}");
        assert_eq!((objective(&outcome), outcome.bound), (numbers.optimum(), numbers.optimum()), "seed {seed}");
    }
}

#[test]
fn splitting_scans_each_number_once_and_uses_every_worker() {
    let numbers = Numbers::new(500_000, 0);
    let run = Run::<Scan>::new(numbers.clone(), vec![Habit::Scan]).settings(deterministic(5, Mode::Split));
    let outcome = run.solve().unwrap();
    let workers = &outcome.statistics.workers;
    assert_eq!((outcome.status, numbers.scanned(), outcome.statistics.nodes()), (Status::Infeasible, 500_000, 500_000));
    assert!(workers.iter().all(|worker| worker.nodes > 50_000));
    let sent: u64 = workers.iter().map(|worker| worker.subproblems_sent).sum();
    assert_eq!(workers.iter().map(|worker| worker.subproblems_received).sum::<u64>(), sent + 1);
    assert_eq!(counter(&outcome, "presolved"), sent);
}

#[test]
fn a_lone_worker_has_the_users_seed_and_hears_nothing() {
    for mode in MODES {
        let numbers = Numbers::new(300_000, 3);
        let run = Run::<Scan>::new(numbers.clone(), vec![Habit::Scan, Habit::GiveUp]);
        let outcome = run.settings(Settings { seed: 42, ..settings(1, mode) }).solve().unwrap();
        assert_eq!(objective(&outcome), numbers.optimum());
        assert_eq!(*numbers.probe.seeds.lock(), [(0, 42)]);
        assert_eq!(["lemmas", "incumbents", "presolved"].map(|name| counter(&outcome, name)), [0; 3]);
    }
}

#[test]
fn racers_reuse_the_configurations_with_new_seeds() {
    let numbers = Numbers::new(10_000, 3);
    let run = Run::<Scan>::new(numbers.clone(), vec![Habit::GiveUp, Habit::Scan]);
    let statistics = run.settings(deterministic(5, Mode::Race)).solve().unwrap().statistics;
    assert_eq!(statistics.workers.iter().map(|worker| worker.config).collect::<Vec<_>>(), [0, 1, 0, 1, 0]);
    assert_eq!((statistics.winner, statistics.winner_config), (Some(WorkerId(1)), Some(1)));
    let seeds: std::collections::BTreeSet<_> = numbers.probe.seeds.lock().iter().map(|(_, seed)| *seed).collect();
    assert_eq!(seeds.len(), 5);
}

#[test]
fn deterministic_runs_repeat() {
    for mode in MODES {
        let trace = || {
            let settings = Settings { race_time: Duration::from_millis(100), ..deterministic(6, mode) };
            let (outcome, incumbents, phases) =
                observe(Run::new(Numbers::new(200_000, 7), vec![Habit::Scan]).settings(settings));
            let transfers: Vec<_> = outcome.statistics.workers.iter().map(|worker| worker.subproblems_sent).collect();
            (incumbents, phases, transfers)
        };
        let first = trace();
        (0..5).for_each(|_| assert_eq!(trace(), first));
    }
}

#[test]
fn auto_splits_the_leader_and_leaves_worker_zero_racing() {
    let numbers = Numbers::new(1_000_000, 11);
    let run = Run::new(numbers.clone(), vec![Habit::Bound(1), Habit::Scan, Habit::Bound(1)]).known_bound(1);
    let (outcome, _, phases) = observe(run.settings(deterministic(3, Mode::Auto)));
    assert_eq!(phases, [Phase::Racing, Phase::Splitting { winner: Some(WorkerId(1)), racers: 1 }]);
    assert_eq!(outcome.statistics.workers.iter().map(|worker| worker.config).collect::<Vec<_>>(), [0, 1, 1]);
    assert_eq!((outcome.status, objective(&outcome)), (Status::Optimal, numbers.optimum()));
}

#[test]
fn auto_keeps_racing_without_a_large_open_tree() {
    for (habit, race_nodes) in [(Habit::Treeless, 0), (Habit::Scan, u64::MAX)] {
        let settings = Settings { race_nodes, ..deterministic(3, Mode::Auto) };
        let (_, _, phases) = observe(Run::new(Numbers::new(600_000, 0), vec![habit]).settings(settings));
        assert_eq!(phases, [Phase::Racing]);
    }
}

#[test]
fn one_racers_bound_proves_anothers_solution() {
    let numbers = Numbers::new(u64::MAX, 1);
    let configs = vec![Habit::GiveUp, Habit::Bound(5), Habit::Bound(Numbers::new(200, 1).optimum().unwrap())];
    let outcome = Run::<Scan>::new(numbers, configs).settings(settings(3, Mode::Race)).solve().unwrap();
    assert_eq!((outcome.status, outcome.bound), (Status::Optimal, objective(&outcome)));
}

#[test]
fn a_solution_at_the_known_bound_ends_the_run() {
    for mode in MODES {
        let run = Run::<Scan>::new(Numbers::new(u64::MAX, 1), vec![Habit::Scan]).known_bound(100);
        let outcome = run.settings(settings(2, mode)).solve().unwrap();
        assert_eq!((outcome.status, objective(&outcome)), (Status::Optimal, Some(100)));
    }
}

#[test]
fn a_known_solution_reaches_every_solver() {
    let numbers = Numbers::new(5000, 10_000);
    let run = Run::new(numbers.clone(), vec![Habit::Scan]).known_solution(numbers.value(0).unwrap(), 0);
    let (outcome, incumbents, _) = observe(run.settings(deterministic(3, Mode::Race)));
    assert_eq!((incumbents, counter(&outcome, "incumbents")), (vec!["0 from None".to_owned()], 3));
}

#[test]
fn each_lemma_reaches_each_other_worker_once() {
    for (sharing_volume, distinct) in [(1 << 20, 10), (0, 0)] {
        let settings = Settings { sharing_volume, ..deterministic(4, Mode::Race) };
        let outcome = Run::new(Numbers::new(50_000, 0), vec![Habit::Scan]).settings(settings).solve().unwrap();
        assert_eq!((outcome.statistics.lemmas_shared, counter(&outcome, "lemmas")), (distinct, 3 * distinct));
        assert_eq!(outcome.statistics.duplicate_lemmas > 0, distinct > 0);
    }
}

#[test]
fn a_run_needs_a_thread_and_a_configuration() {
    for (threads, configs) in [(0, vec![Habit::Scan]), (1, Vec::new())] {
        let result = Run::<Scan>::new(Numbers::new(1, 1), configs).settings(settings(threads, Mode::Auto)).solve();
        assert!(matches!(result, Err(Error::Missing(_))));
    }
}
