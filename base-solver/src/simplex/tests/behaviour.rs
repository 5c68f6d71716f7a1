//! Small programs with known answers, and unusual input.

use super::{Case, INFINITY};
use crate::budget::{Budget, StopFlag};
use crate::simplex::{Limits, Simplex, Snapshot, Status};

/// Minimises `x + 2 y` subject to `4 x + 4 y >= 6`.
fn small_cover() -> Case {
    let mut case = Case::new(&[1.0, 2.0]);
    case.add_row(&[(0, 4.0), (1, 4.0)], 6.0, INFINITY);
    case
}

#[test]
fn a_binding_lower_side_has_a_positive_unscaled_dual() {
    let mut case = small_cover();
    assert_eq!(case.solve(), Status::Optimal);
    assert_eq!((case.simplex.values(), case.simplex.duals()), (&[1.0, 0.5][..], &[0.5][..]));
    assert_eq!((case.simplex.objective(), case.simplex.reduced_cost(0)), (2.0, -1.0));
}

#[test]
fn programs_without_rows_or_columns_are_solved() {
    let mut no_rows = Case::new(&[-3.0, 2.0]);
    assert_eq!((no_rows.solve(), no_rows.simplex.objective()), (Status::Optimal, -3.0));
    let mut empty = Case::new(&[]);
    assert_eq!(empty.solve_and_certify(), Status::Optimal);
    empty.add_row(&[], 1.0, INFINITY);
    assert_eq!(empty.solve_and_certify(), Status::Infeasible);
}

#[test]
fn crossed_bounds_are_infeasible_until_they_are_mended() {
    let mut case = small_cover();
    case.set_bounds(0, 1.0, 0.0);
    assert_eq!(case.solve(), Status::Infeasible);
    case.set_bounds(0, 0.0, 1.0);
    case.add_row(&[(0, 1.0)], 1.0, 0.0);
    assert_eq!(case.solve(), Status::Infeasible);
    case.remove_rows(&[false, true]);
    assert_eq!(case.solve_and_certify(), Status::Optimal);
}

#[test]
fn numbers_that_are_not_finite_are_ignored() {
    let mut simplex = Simplex::new(&[f64::NAN, 1.0, INFINITY]);
    simplex.add_row(&[(0, INFINITY), (1, 1.0)], 5.0, 5.0);
    simplex.add_row(&[(7, 1.0)], 5.0, 5.0);
    simplex.add_row(&[(1, 1e300)], 5e299, f64::NAN);
    simplex.set_bounds(2, f64::NAN, INFINITY);
    assert_eq!(simplex.solve(Limits::default(), &mut Budget::unlimited()), Status::Optimal);
    assert!((simplex.objective() - 0.5).abs() < 1e-9);
}

#[test]
fn a_long_knapsack_takes_one_iteration() {
    let weight = |col: u32| f64::from(1 + col * 7919 % 1000);
    for profit in [|col: u32| f64::from(1 + col * 613 % 997), weight] {
        let mut case = Case::new(&(0..50_000).map(|col| -profit(col)).collect::<Vec<_>>());
        case.add_row(&(0..50_000).map(|col| (col, weight(col))).collect::<Vec<_>>(), -INFINITY, 1e6 + 0.5);
        assert_eq!(case.solve_and_certify(), Status::Optimal);
        assert_eq!(case.simplex.iterations(), 1);
    }
}

#[test]
fn iterations_on_a_large_sparse_program_touch_little_of_it() {
    let mut case = Case::new(&vec![1.0; 30_000]);
    for first in (0..30_000).step_by(3) {
        (0..3).for_each(|edge| case.add_row(&[(first + edge, 1.0), (first + (edge + 1) % 3, 1.0)], 1.0, INFINITY));
    }
    let mut budget = Budget::unlimited();
    let status = case.simplex.solve(Limits::default(), &mut budget);
    case.assert_certified(status);
    assert!(budget.spent() / case.simplex.iterations() < 10_000);
}

#[test]
fn a_raised_stop_flag_ends_the_solve_with_valid_duals() {
    let (mut case, stop) = (small_cover(), StopFlag::default());
    stop.raise();
    assert_eq!(case.simplex.solve(Limits::default(), &mut Budget::new(u64::MAX, stop)), Status::OutOfBudget);
    case.assert_duals_prove_objective();
    assert_eq!(case.solve_and_certify(), Status::Optimal);
}

#[test]
fn an_outdated_snapshot_restores_only_the_bounds() {
    let (mut case, mut snapshot) = (small_cover(), Snapshot::default());
    case.simplex.restore(&snapshot);
    case.solve();
    case.simplex.save(&mut snapshot);
    case.simplex.set_bounds(0, 0.0, 0.0);
    case.add_row(&[(1, 1.0)], 0.75, INFINITY);
    case.simplex.restore(&snapshot);
    assert_eq!((case.solve_and_certify(), case.simplex.objective()), (Status::Optimal, 2.25));
}

#[test]
fn the_interior_point_method_refuses_a_small_budget() {
    let case = small_cover();
    assert!(case.simplex.solve_interior(&mut Budget::new(1000, StopFlag::default())).is_none());
    assert!(case.simplex.solve_interior(&mut Budget::unlimited()).is_some());
}
