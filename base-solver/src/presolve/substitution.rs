//! Substitution from equalities, where it makes the model smaller: it cancels terms of other rows, and removes
//! slack variables.

use super::arithmetic::sorting_work;
use super::problem::{ItemId, Problem, term_of};
use super::refresh::settle_short;
use crate::budget::Budget;
use crate::model::{Constraint, Term};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// The most rows of a variable that are tried for cancellation.
const MAX_COLUMN: usize = 16;
/// The most slack variables of one equality. Each stores a copy of it for the way back.
const MAX_SLACKS: usize = 64;

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    for id in problem.ids() {
        budget.charge(3);
        if budget.is_exhausted() || problem.is_over() {
            return;
        }
        if problem.is_fresh(id)
            && let Some(equality) = problem.row(id).filter(|row| row.is_equality).cloned()
        {
            budget.charge(20 + 2 * equality.terms.len());
            cancel_in_others(problem, id, &equality, budget);
            remove_slacks(problem, id, &equality, budget);
            settle_short(problem, budget);
        }
    }
}

/// A row that the equality shortens has over half of its variables, so a few columns find most such rows.
fn cancel_in_others(problem: &mut Problem, id: ItemId, equality: &Constraint, budget: &mut Budget) {
    for pivot in equality.terms.iter().step_by(equality.terms.len().div_ceil(3)) {
        for other in problem.column(pivot.lit.var(), MAX_COLUMN, budget).unwrap_or_default() {
            if other != id
                && problem.guard(other).is_none()
                && let Some((shorter, factor)) =
                    problem.row(other).and_then(|row| cancelled(row, equality, pivot, budget))
                && problem.step(|stats| &mut stats.cancellations)
            {
                problem.remove(other);
                let (halves, added) = (problem.ids_of(other), problem.ids_of(id));
                let sum = |half: Id, factor: &Integer| match half {
                    Id::NONE => half,
                    _ => problem.log.derive(|steps| steps.restart(half).add_row(added, factor)),
                };
                let ids = [sum(halves[0], &factor), sum(halves[1], &-&factor)];
                problem.add_row(shorter, ids);
            }
        }
    }
}

/// `row` with the pivot substituted, if that is shorter, propagates no later and has no larger coefficient. The
/// number is the multiple of the equality that was added.
fn cancelled(
    row: &Constraint,
    equality: &Constraint,
    pivot: &Term,
    budget: &mut Budget,
) -> Option<(Constraint, Integer)> {
    if 2 * row.terms.len() <= equality.terms.len() {
        return None;
    }
    let mut missing = equality.lits().filter(|lit| term_of(row, lit.var()).is_none());
    budget.charge(5 * equality.terms.len());
    let present = term_of(row, pivot.lit.var())?;
    if missing.nth((equality.terms.len() - 1) / 2).is_some() || !present.coef.modulo(&pivot.coef).is_zero() {
        return None;
    }
    let ratio = present.coef.floor_div(&pivot.coef);
    let factor = if present.lit == pivot.lit { -&ratio } else { ratio };
    let scaled = equality.terms.iter().map(|term| Term::new(&term.coef * &factor, term.lit));
    let terms: Vec<Term> = row.terms.iter().cloned().chain(scaled).collect();
    budget.charge(30 + 2 * sorting_work(terms.len()));
    let sum = Constraint::at_least(terms, &row.degree + &equality.degree * &factor);
    let largest = |row: &Constraint| row.terms.iter().map(|term| &term.coef).max().cloned();
    let room = |it: &Constraint| {
        let slack = it.total() - &it.degree;
        if row.is_equality { slack.min(it.degree.clone()) } else { slack }
    };
    (sum.terms.len() < row.terms.len() && largest(&sum) <= largest(row) && room(&sum) <= room(row))
        .then_some((Constraint { is_equality: row.is_equality, ..sum }, factor))
}

/// Variables without cost or other rows, whose sums cover a range without gaps, only bound the rest of the
/// equality from both sides. They go if one of those bounds always holds.
fn remove_slacks(problem: &mut Problem, id: ItemId, equality: &Constraint, budget: &mut Budget) {
    let mut is_private =
        |term: &&Term| problem.cost(term.lit).is_zero() && problem.column(term.lit.var(), 1, budget).is_some();
    let mut slacks: Vec<&Term> = equality.terms.iter().filter(&mut is_private).take(MAX_SLACKS).collect();
    slacks.sort_by(|a, b| a.coef.cmp(&b.coef));
    let (mut reach, mut count) = (Integer::ZERO, 0);
    while let Some(term) = slacks.get(count).filter(|term| term.coef <= &reach + Integer::ONE) {
        reach += &term.coef;
        count += 1;
    }
    // The degree is at most half the total, so if either bound always holds, the lower one does.
    if count == 0 || reach < equality.degree || !problem.step(|stats| &mut stats.slack_equalities) {
        return;
    }
    problem.remove(id);
    budget.charge(3 * count * equality.terms.len());
    // On the way back the largest comes first, and is set if the smaller ones could not fill the gap.
    let mut needed = Constraint { is_equality: false, ..equality.clone() };
    for slack in &slacks[..count] {
        problem.eliminate(slack.lit, [needed.clone()]);
        needed.terms.retain(|term| term.lit != slack.lit);
        needed.degree -= &slack.coef;
    }
    let rest = Constraint::at_most(needed.terms, equality.degree.clone());
    let proof = problem.log.implied(&rest, problem.ids_of(id)[1]);
    problem.add_row(rest, [proof, Id::NONE]);
}
