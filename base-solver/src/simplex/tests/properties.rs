//! Seeded random programs, checked by their certificates and against Clarabel.

use super::{Case, for_random_cases, random_number};
use crate::budget::{Budget, StopFlag};
use crate::simplex::state::Stale;
use crate::simplex::{Limits, Snapshot, Status};

#[test]
fn cold_solves_match_clarabel() {
    for_random_cases(200, 25, 6, |case, _| case.solve_and_compare_with_clarabel());
}

#[test]
fn solves_after_bound_changes_match_clarabel() {
    for_random_cases(50, 20, 5, |case, rng| {
        for _ in 0..8 {
            case.solve_and_compare_with_clarabel();
            case.change_random_bounds(rng);
        }
    });
}

#[test]
fn solves_after_adding_and_removing_rows_match_clarabel() {
    for_random_cases(50, 20, 5, |case, rng| {
        for _ in 0..6 {
            case.solve_and_compare_with_clarabel();
            (0..rng.usize(..6)).for_each(|_| case.add_random_row(rng));
            case.remove_rows(&case.rows.iter().map(|_| rng.u8(..5) == 0).collect::<Vec<_>>());
        }
    });
}

#[test]
fn large_programs_flip_and_perturb_and_stay_certified() {
    let (mut flips, mut perturbations, mut rays) = (0, 0, 0);
    for_random_cases(40, 200, 8, |case, rng| {
        for _ in 0..25 {
            rays += usize::from(case.solve_and_certify() == Status::Infeasible);
            case.change_random_bounds(rng);
        }
        let counters = case.simplex.counters();
        flips += counters.bound_flips;
        perturbations += counters.perturbations;
    });
    assert!(flips > 0 && perturbations > 0 && rays > 0);
}

#[test]
fn primal_simplex_resolves_costs_finer_than_the_perturbation() {
    let mut primal_iterations = 0;
    for_random_cases(60, 80, 0, |case, rng| {
        case.costs.iter_mut().for_each(|cost| *cost += 1e-7 * f64::from(rng.i8(-9..9)));
        case.costs[0] = 1e6;
        case.simplex.set_costs(&case.costs);
        case.simplex.state.progress.degenerate_steps = 1000;
        case.solve_and_certify();
        assert!((case.cost_of(case.simplex.values()) - case.simplex.objective()).abs() < 1e-6);
        primal_iterations += case.simplex.counters().primal_iterations;
    });
    assert!(primal_iterations > 20);
}

#[test]
fn widely_spread_numbers_stay_certified() {
    for_random_cases(300, 30, 20, |case, rng| {
        for _ in 0..20 {
            case.solve_and_certify();
            case.change_random_bounds(rng);
        }
    });
}

#[test]
fn extreme_numbers_rarely_fail() {
    let mut failures = 0;
    for_random_cases(300, 30, 60, |case, rng| {
        for _ in 0..20 {
            failures += usize::from(case.solve() == Status::Failed);
            case.change_random_bounds(rng);
        }
    });
    assert!(failures <= 30, "{failures} of 6000 solves failed");
}

#[test]
fn new_costs_and_wider_bounds_are_followed() {
    for_random_cases(100, 30, 5, |case, rng| {
        for _ in 0..5 {
            case.solve_and_certify();
            case.costs.iter_mut().for_each(|cost| *cost = random_number(rng, 4));
            case.simplex.set_costs(&case.costs);
            case.set_bounds(rng.usize(..case.costs.len()), -f64::from(rng.u8(..9)), f64::from(rng.u8(1..9)));
        }
    });
}

#[test]
fn duals_exceed_the_objective_limit_at_a_stop() {
    let mut early_stops = 0;
    for_random_cases(200, 60, 8, |case, rng| {
        let mut solved = case.clone();
        solved.solve();
        let optimum = solved.simplex.objective();
        let objective = optimum - 0.01 - rng.f64() * 0.2 * optimum.abs();
        let status = case.simplex.solve(Limits { objective, ..Limits::default() }, &mut Budget::unlimited());
        assert_eq!(status, Status::ObjectiveLimit);
        assert!(case.lagrangian(&case.costs, case.simplex.duals()) > objective);
        early_stops += usize::from(case.simplex.iterations() < solved.simplex.iterations());
        let above = Limits { objective: optimum + 0.01, ..Limits::default() };
        assert_eq!(case.simplex.solve(above, &mut Budget::unlimited()), Status::Optimal);
    });
    assert!(early_stops > 100);
}

#[test]
fn interrupted_solves_continue_where_they_stopped() {
    for_random_cases(100, 60, 8, |case, rng| {
        let mut uninterrupted = case.clone();
        uninterrupted.solve();
        let status = loop {
            let limits = Limits { iterations: rng.u64(..4), ..Limits::default() };
            match case.simplex.solve(limits, &mut Budget::new(rng.u64(..3000), StopFlag::default())) {
                Status::IterationLimit | Status::OutOfBudget => case.assert_duals_prove_objective(),
                status => break status,
            }
        };
        case.assert_certified(status);
        assert!(case.simplex.iterations() <= 2 * uninterrupted.simplex.iterations());
    });
}

#[test]
fn tableau_rows_isolate_their_basic_column() {
    for_random_cases(60, 50, 5, |case, _| {
        case.solve();
        let (columns, mut sparse) = (case.costs.len(), Vec::new());
        for col in 0..columns {
            case.simplex.tableau_multipliers(col, &mut sparse, &mut Budget::unlimited());
            assert_eq!(sparse.is_empty(), !case.simplex.is_column_basic(col));
            let mut multipliers = vec![0.0; case.rows.len()];
            for &(row, value) in &sparse {
                assert!(!case.simplex.is_row_basic(row as usize) || value.abs() < 1e-9);
                multipliers[row as usize] = -value;
            }
            let sum = case.reduced_costs(&vec![0.0; columns], &multipliers);
            for other in (0..columns).filter(|&other| case.simplex.is_column_basic(other)) {
                assert!((sum[other] - f64::from(other == col)).abs() < 1e-8);
            }
        }
    });
}

#[test]
fn snapshots_restore_the_solved_state_in_any_order() {
    for_random_cases(60, 70, 5, |case, rng| {
        let mut saved: Vec<(Snapshot, Case)> = Vec::new();
        for _ in 0..40 {
            if case.solve_and_certify() == Status::Optimal && (saved.is_empty() || rng.u8(..5) == 0) {
                let mut snapshot = if saved.len() > 2 { saved.remove(0).0 } else { Snapshot::default() };
                case.simplex.save(&mut snapshot);
                saved.push((snapshot, case.clone()));
            }
            if rng.bool() {
                let (snapshot, then) = &saved[rng.usize(..saved.len())];
                let before = *case.simplex.counters();
                case.simplex.restore(snapshot);
                case.bounds.clone_from(&then.bounds);
                assert_eq!(case.simplex.values(), then.simplex.values());
                case.assert_certified(Status::Optimal);
                assert_eq!(case.solve(), Status::Optimal);
                let after = case.simplex.counters();
                assert_eq!((after.iterations, after.refactorisations), (before.iterations, before.refactorisations));
            }
            case.change_random_bounds(rng);
        }
    });
}

#[test]
fn arbitrary_bases_are_repaired() {
    let mut repairs = 0;
    for_random_cases(150, 60, 3, |case, rng| {
        let share = rng.f64();
        case.simplex.state.basic.iter_mut().for_each(|basic| *basic = rng.f64() < share);
        case.simplex.state.invalidate(Stale::Factors);
        case.solve_and_certify();
        repairs += case.simplex.counters().singular_repairs;
    });
    assert!(repairs > 100);
}
