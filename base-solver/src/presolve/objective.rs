//! Shifts the objective by multiples of equalities. No solution changes its cost, but the constant, which is the
//! lower bound that every search starts from, rises.

use super::arithmetic::{division_work, sorting_work};
use super::problem::Problem;
use crate::budget::Budget;
use crate::model::{Constraint, Term};
use crate::num::{Int, Integer};

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    for id in problem.ids() {
        budget.charge(3);
        if budget.is_exhausted() {
            return;
        }
        let Some(row) = problem.row(id).filter(|row| row.is_equality) else { continue };
        let Some(multiplier) = best_multiplier(problem, row, budget) else { continue };
        let row = row.clone();
        if problem.step(|stats| &mut stats.objective_shifts) {
            let change: Vec<Term> = row.terms.iter().map(|it| Term::new(-(&multiplier * &it.coef), it.lit)).collect();
            let constant = &multiplier * &row.degree;
            change.iter().for_each(|term| problem.add_cost(&term.coef, term.lit));
            problem.add_constant(&constant);
            let mut halves = problem.ids_of(id).map(|half| [(half, multiplier.magnitude())]);
            if multiplier.is_positive() {
                halves.reverse();
            }
            problem.log.change_objective(&change, &constant, [&halves[0], &halves[1]]);
        }
    }
}

/// The price of the row in its own relaxation, rounded down, if it raises the bound and adds no terms.
fn best_multiplier(problem: &Problem, row: &Constraint, budget: &mut Budget) -> Option<Integer> {
    budget.charge(4 * row.terms.len());
    if row.lits().all(|lit| problem.cost(lit).is_zero()) {
        return None;
    }
    budget.charge(2 * sorting_work(row.terms.len()) + row.terms.len() * (10 + division_work(&row.degree)));
    let mut prices: Vec<_> = row.terms.iter().map(|it| (problem.cost(it.lit).floor_div(&it.coef), &it.coef)).collect();
    prices.sort_unstable();
    let mut filled = Integer::ZERO;
    let (multiplier, _) = prices.into_iter().find(|(_, coef)| {
        filled += coef;
        filled >= row.degree
    })?;
    let bound_and_terms = |multiplier: &Integer| {
        let costs = row.terms.iter().map(|term| problem.cost(term.lit) - multiplier * &term.coef);
        costs.fold((multiplier * &row.degree, 0), |(bound, terms), cost| {
            let terms = terms + usize::from(!cost.is_zero());
            (bound + cost.min(Integer::ZERO), terms)
        })
    };
    let (before, after) = (bound_and_terms(&Integer::ZERO), bound_and_terms(&multiplier));
    (after.0 > before.0 && after.1 <= before.1).then_some(multiplier)
}
