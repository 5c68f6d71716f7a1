//! The coordinator's promises, checked on seeded scenarios.

use super::*;

const SHAPES: [Shape; 3] = [Shape::Even, Shape::Lopsided, Shape::Deep];

/// Small scenarios, with networks from instant to very slow. `UG_SCENARIOS` sets how many.
fn scenarios() -> impl Iterator<Item = Simulation> {
    let count = std::env::var("UG_SCENARIOS").ok().and_then(|count| count.parse().ok()).unwrap_or(150);
    (0..count).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        Simulation {
            workers: random.usize(1..=24),
            shape: SHAPES[random.usize(..SHAPES.len())],
            work_per_worker: Duration::from_millis(1 << random.u32(0..10)),
            delay: Duration::from_micros(1 << random.u32(0..15)),
            event_time: Duration::from_micros(1 << random.u32(0..8)),
            seed,
            ..Simulation::default()
        }
    })
}

fn in_every_mode(scenario: Simulation) -> [Simulation; 3] {
    [Mode::Auto, Mode::Race, Mode::Split].map(|mode| Simulation { mode, ..scenario.clone() })
}

#[test]
fn splitting_searches_every_leaf_exactly_once() {
    for scenario in scenarios() {
        let run = scenario.run();
        assert_eq!((run.status, run.missed_leaves, run.repeated_leaves), (Status::Infeasible, 0, 0), "{scenario:?}");
    }
}

#[test]
fn failures_lose_no_leaf() {
    let mut failures = 0;
    for scenario in scenarios().flat_map(in_every_mode) {
        let scenario = Simulation { panics: 2, losses: 3, ..scenario };
        let run = scenario.run();
        assert_eq!((run.status, run.missed_leaves), (Status::Infeasible, 0), "{scenario:?}");
        failures += run.statistics.workers.iter().map(|worker| worker.failures).sum::<u64>();
    }
    assert!(failures > 0);
}

#[test]
fn the_bound_stays_valid_and_the_optimum_is_found() {
    let mut pruned = 0;
    for scenario in scenarios().flat_map(in_every_mode) {
        let faults = (scenario.seed % 3) as usize;
        let checkpoint_interval = Some(Duration::from_millis(70));
        let scenario = Simulation { solutions: 12, panics: faults, losses: faults, checkpoint_interval, ..scenario };
        let run = scenario.run();
        assert_eq!((run.status, run.objective), (Status::Optimal, run.optimum), "{scenario:?}");
        assert_eq!(run.highest_bound, run.optimum, "{scenario:?}");
        pruned += run.statistics.pruned_subproblems;
    }
    assert!(pruned > 0);
}

#[test]
fn a_checkpoint_holds_every_open_leaf_once() {
    let mut checkpoints = 0;
    for scenario in scenarios() {
        let scenario = Simulation { checkpoint_interval: Some(Duration::from_millis(20)), ..scenario };
        let run = scenario.run();
        assert_eq!((run.unsaved_leaves, run.twice_saved_leaves), (0, 0), "{scenario:?}");
        checkpoints += run.checkpoints;
    }
    assert!(checkpoints > 0);
}

#[test]
fn a_checkpoint_loses_no_leaf_to_races_or_failures() {
    for scenario in scenarios().flat_map(in_every_mode) {
        let checkpoint_interval = Some(Duration::from_millis(50));
        let scenario = Simulation { panics: 2, losses: 2, checkpoint_interval, ..scenario };
        let run = scenario.run();
        assert_eq!((run.status, run.missed_leaves, run.unsaved_leaves), (Status::Infeasible, 0, 0), "{scenario:?}");
    }
}

#[test]
fn a_storm_of_panics_ends_without_a_false_claim() {
    for scenario in scenarios().flat_map(in_every_mode) {
        let scenario = Simulation { panics: 200, ..scenario };
        let run = scenario.run();
        let proved = run.status == Status::Infeasible && run.missed_leaves == 0;
        assert!(proved || run.status == Status::Failed, "{scenario:?}");
    }
}

#[test]
fn auto_splits_a_steady_leader_and_keeps_a_quarter_racing() {
    let run = Simulation { mode: Mode::Auto, work_per_worker: Duration::from_secs(10), ..Simulation::default() }.run();
    let racers = run.statistics.workers.iter().filter(|worker| worker.subproblems_received == 1);
    assert!(run.statistics.winner.is_some());
    // The winner may keep its first job to the end, too.
    assert!((5..=6).contains(&racers.count()));
    assert!(run.busy_share > 0.65, "{}", run.busy_share);
}

#[test]
fn workers_are_busy_nine_tenths_of_the_time() {
    for (shape, workers) in SHAPES.into_iter().flat_map(|shape| [(shape, 20), (shape, 100)]) {
        let run = Simulation { workers, shape, ..Simulation::default() }.run();
        assert!(run.busy_share > 0.9, "{shape:?} on {workers}: {}", run.busy_share);
        assert!(run.statistics.collecting_phases > 1, "collecting stops at the high-water mark");
    }
}
