//! Solves a small system of equalities by meeting in the middle (Horowitz and Sahni).
//!
//! A random combination of the rows, modulo 2^64, stands for all of them. Every solution satisfies it, so its
//! cheapest solution is optimal if it passes the exact check.

use super::parts::Outcome;
use crate::budget::Budget;
use crate::model::{Lit, Model, Var};
use crate::num::{Int, Integer};

/// The most variables: the two lists then take 32 MiB.
pub(super) const MAX_VARS: usize = 40;

/// Some literals, as bits; their sum in the combined row; and their cost.
#[derive(Clone, Copy, Default)]
struct Subset {
    sum: u64,
    cost: u32,
    members: u32,
}

fn low_word(value: &Integer) -> u64 {
    let word = value.to_i128().or_else(|| value.modulo(&Integer::power_of_two(64)).to_i128());
    word.unwrap_or_default() as u64
}

/// Solves a model of equalities. If it has more than `max_vars` variables, but few enough without cost, this looks
/// for a solution that pays for nothing.
pub(super) fn solve(model: &Model, max_vars: usize, budget: &mut Budget) -> Option<Outcome> {
    // The dearer literal of each variable, and its cost.
    let mut choices: Vec<(Lit, Option<u32>)> = Var::all(model.num_vars).map(|var| (var.lit(true), Some(0))).collect();
    for term in &model.objective.terms {
        choices[term.lit.var().index()] = (term.lit, term.coef.to_i64().and_then(|cost| cost.try_into().ok()));
    }
    let mut values: Vec<bool> = choices.iter().map(|(lit, _)| !lit.is_positive()).collect();
    let is_complete = model.num_vars <= max_vars && (model.objective.maximum() - &model.objective.offset).bits() <= 32;
    choices.retain(|&(_, cost)| is_complete || cost == Some(0));
    if choices.len() > max_vars || model.rows.iter().any(|row| !row.is_equality) {
        return None;
    }
    let work = 4 * model.size() + (24 << choices.len().div_ceil(2));
    if work as u64 > budget.remaining() || budget.is_exhausted() {
        return None;
    }
    budget.charge(work);
    let (weights, target) = combine(model, &values);
    let (front, back) = choices.split_at(choices.len() / 2);
    let steps = |half: &[(Lit, Option<u32>)], sign: u64| -> Vec<(u64, u32)> {
        half.iter().map(|&(lit, cost)| (weights[lit.var().index()].wrapping_mul(sign), cost.unwrap_or(0))).collect()
    };
    let (sums, goals) = (subsets(0, &steps(front, 1)), subsets(target, &steps(back, u64::MAX)));
    let mut goals = goals.iter().peekable();
    let pairs = sums.iter().filter_map(|first| {
        while goals.next_if(|goal| goal.sum < first.sum).is_some() {}
        goals.peek().filter(|goal| goal.sum == first.sum).map(|&second| (first, second))
    });
    let Some((first, second)) = pairs.min_by_key(|(first, second)| first.cost + second.cost) else {
        return is_complete.then_some(Outcome::Infeasible);
    };
    for (half, subset) in [(front, first), (back, second)] {
        for (bit, (lit, _)) in half.iter().enumerate() {
            values[lit.var().index()] ^= subset.members >> bit & 1 == 1;
        }
    }
    model.is_solution(&values).then_some(Outcome::Optimal(values))
}

/// What flipping each variable away from `values` adds to the combined row, and what must be added in all.
fn combine(model: &Model, values: &[bool]) -> (Vec<u64>, u64) {
    let mut rng = fastrand::Rng::with_seed(0);
    let (mut weights, mut target) = (vec![0u64; model.num_vars], 0u64);
    for row in &model.rows {
        let factor = rng.u64(..) | 1;
        target = target.wrapping_add(low_word(&row.degree).wrapping_mul(factor));
        for term in &row.terms {
            let (amount, weight) = (low_word(&term.coef).wrapping_mul(factor), &mut weights[term.lit.var().index()]);
            if term.lit.holds(values) {
                target = target.wrapping_sub(amount);
                *weight = weight.wrapping_sub(amount);
            } else {
                *weight = weight.wrapping_add(amount);
            }
        }
    }
    (weights, target)
}

/// The cheapest subset for each sum that `steps` reach from `start`, sorted by sum.
fn subsets(start: u64, steps: &[(u64, u32)]) -> Vec<Subset> {
    let mut list = vec![Subset { sum: start, ..Subset::default() }];
    for (bit, &(weight, cost)) in steps.iter().enumerate() {
        let count = list.len();
        list.extend_from_within(..);
        for subset in &mut list[count..] {
            *subset = Subset {
                sum: subset.sum.wrapping_add(weight),
                cost: subset.cost + cost,
                members: subset.members | 1 << bit,
            };
        }
        // The list is three sorted runs, which the stable sort merges in linear time.
        list.sort_by_key(|subset| (subset.sum, subset.cost));
        list.dedup_by_key(|subset| subset.sum);
    }
    list
}
