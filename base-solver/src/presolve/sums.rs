//! The sums that an equality can reach, as a bit set. They refute it, fix literals, or solve it outright.

use super::arithmetic::is_cardinality;
use super::bits::{add_lowered, add_raised, has, lowered_word, ones, set};
use super::parts::Outcome;
use super::problem::Problem;
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Model};

/// The largest degree: a set then takes 32 MiB.
const MAX_DEGREE: i64 = 1 << 28;
/// The most words for keeping one set for each term.
const MAX_TABLE: usize = 1 << 20;

/// The terms, smallest first and cut off just above the degree, and the degree.
fn narrowed(row: &Constraint) -> Option<(Vec<(usize, Lit)>, usize)> {
    let degree = row.degree.to_i64().filter(|&degree| row.is_equality && degree <= MAX_DEGREE)?;
    let coefs = row.terms.iter().map(|term| term.coef.to_i64().unwrap_or(i64::MAX).min(degree + 1) as usize);
    let mut terms: Vec<_> = coefs.zip(row.lits()).collect();
    terms.sort_unstable();
    Some((terms, degree as usize))
}

fn words_up_to(degree: usize) -> usize {
    degree / 64 + 1
}

/// The set that holds only `member`.
fn singleton(member: usize, degree: usize) -> Vec<u64> {
    let mut words = vec![0; words_up_to(degree)];
    set(&mut words, member);
    words
}

/// The sums of `terms` up to `target`, or with `from_target` what they leave of it. `None` if the budget ends.
fn spread(terms: &[(usize, Lit)], target: usize, from_target: bool, budget: &mut Budget) -> Option<Vec<u64>> {
    let mut sums = singleton(if from_target { target } else { 0 }, target);
    // Only the words that the terms so far can reach are touched, which are few while the terms are small.
    let mut reach = 0;
    for &(coef, _) in terms {
        reach = target.min(reach + coef);
        budget.charge(2 + words_up_to(reach.saturating_sub(coef)) / 2);
        if budget.is_exhausted() {
            return None;
        }
        if from_target {
            add_lowered(&mut sums[(target - reach) / 64..], coef);
        } else {
            add_raised(&mut sums[..words_up_to(reach)], coef);
        }
    }
    Some(sums)
}

/// Checks every equality that the budget allows.
pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    for id in problem.ids() {
        budget.charge(3 + problem.item(id).len());
        let row = problem.row(id).filter(|row| row.is_equality && !is_cardinality(row));
        let Some((terms, degree)) = row.and_then(narrowed) else { continue };
        let table = terms.len().saturating_mul(words_up_to(degree));
        if budget.is_exhausted() || table as u64 / 2 > budget.remaining() {
            continue;
        }
        let forced = if table <= MAX_TABLE {
            budget.charge(3 * table + 30 * terms.len());
            forced_lits(&terms, degree)
        } else {
            let sums = spread(&terms, degree, false, budget);
            sums.is_none_or(|sums| has(&sums, degree)).then(Vec::new)
        };
        if forced.as_ref().is_none_or(|lits| !lits.is_empty()) && problem.step(|stats| &mut stats.unreachable_sums) {
            match forced {
                Some(lits) => lits.into_iter().for_each(|lit| problem.fix(lit)),
                None => problem.refute(),
            }
        }
    }
}

/// The literals that hold in every solution of the equality; `None` if it has none.
fn forced_lits(terms: &[(usize, Lit)], degree: usize) -> Option<Vec<Lit>> {
    let mut sums = singleton(0, degree);
    let mut sums_before = Vec::new();
    for &(coef, _) in terms {
        sums_before.push(sums.clone());
        add_raised(&mut sums, coef);
    }
    if !has(&sums, degree) {
        return None;
    }
    // The sums from which the later terms reach the degree.
    let mut goals = singleton(degree, degree);
    let mut forced = Vec::new();
    for (&(coef, lit), sums) in terms.iter().zip(&sums_before).rev() {
        let meets =
            |amount| sums.iter().enumerate().any(|(index, word)| word & lowered_word(&goals, amount, index) != 0);
        if !meets(0) {
            forced.push(lit);
        } else if !meets(coef) {
            forced.push(!lit);
        }
        add_lowered(&mut goals, coef);
    }
    Some(forced)
}

/// Solves a model that is one equality without an objective.
pub(super) fn solve(model: &Model, budget: &mut Budget) -> Option<Outcome> {
    let [row] = &model.rows[..] else { return None };
    let (terms, degree) = narrowed(row).filter(|_| model.objective.terms.is_empty())?;
    if terms.len() as u64 * words_up_to(degree) as u64 > budget.remaining() {
        return None;
    }
    // Halving the terms again and again finds the solution with only two sets in memory.
    let mut values = vec![false; model.num_vars];
    let mut open = vec![(&terms[..], degree)];
    while let Some((terms, target)) = open.pop() {
        if let [(coef, lit)] = *terms {
            if target != 0 && target != coef {
                return Some(Outcome::Infeasible);
            }
            values[lit.var().index()] = (target != 0) == lit.is_positive();
            continue;
        }
        let (front, back) = terms.split_at(terms.len() / 2);
        let mut sums = spread(front, target, false, budget)?;
        let goals = spread(back, target, true, budget)?;
        budget.charge(30 + sums.len());
        sums.iter_mut().zip(goals).for_each(|(word, goal)| *word &= goal);
        let Some(middle) = ones(&sums).next() else { return Some(Outcome::Infeasible) };
        open.extend([(front, middle), (back, target - middle)]);
    }
    Some(Outcome::Optimal(values))
}
