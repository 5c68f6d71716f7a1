//! 1-opt: makes single moves that lower the cost of a solution and keep it one, until none is left.
//!
//! Products and guards follow, and an exactly-one row moves by a swap. Moves that save most for the slack they use up
//! go first, which is the greedy order on knapsack and covering rows.

use std::sync::Arc;

use super::landscape::{Features, Flat, Layout, Move, Walk, at_narrowest_width};
use crate::budget::Budget;
use crate::index::IndexedModel;
use crate::model::Var;
use crate::num::Int;

/// Polishes solutions of one model.
pub struct OneOpt(Box<dyn Polish + Send>);

impl OneOpt {
    /// Prepares for any number of solutions, in time linear in the model's size.
    pub fn new(model: Arc<IndexedModel>) -> Self {
        Self(at_narrowest_width!(Flat::new(model, Features::ALL), |layout| Box::new(Descent::new(layout))))
    }

    /// Replaces `values` by a cheaper solution if it finds one, and says whether it did.
    pub fn improve(&mut self, values: &mut [bool], budget: &mut Budget) -> bool {
        self.0.improve(values, budget)
    }
}

/// A descent with its integer width erased.
trait Polish {
    fn improve(&mut self, values: &mut [bool], budget: &mut Budget) -> bool;
}

struct Descent<I>(Walk<I>);

impl<I: Int> Descent<I> {
    fn new(layout: Layout<I>) -> Self {
        let values = layout.cheapest_values();
        Self(Walk::new(Arc::new(layout), &values, 0))
    }
}

impl<I: Int> Polish for Descent<I> {
    fn improve(&mut self, values: &mut [bool], budget: &mut Budget) -> bool {
        let (layout, walk) = (Arc::clone(&self.0.layout), &mut self.0);
        budget.charge(2 * layout.origin.size);
        if values.len() != layout.num_vars() {
            return false;
        }
        walk.load(values);
        descend(walk, budget);
        match layout.origin.solution(walk.values()) {
            Some((better, cost)) if cost < layout.origin.model.objective.value(values) => {
                values.copy_from_slice(&better);
                true
            }
            _ => false,
        }
    }
}

/// Takes a feasible walk, whose soft rows have no weight, to a local optimum.
fn descend<I: Int>(walk: &mut Walk<I>, budget: &mut Budget) {
    let mut is_moving = walk.is_feasible();
    while std::mem::take(&mut is_moving) {
        for var in candidates(walk, budget) {
            if budget.is_exhausted() {
                break;
            }
            if let Some(action) = saving_move(walk, var) {
                let before = walk.cost.clone();
                walk.apply(action);
                // The rating of a swap can be too hopeful where both variables are in one product.
                if walk.is_feasible() && walk.cost < before {
                    is_moving = true;
                } else {
                    walk.apply(action.reversed());
                }
            }
            walk.settle(budget);
        }
    }
    walk.settle(budget);
}

fn saving_move<I: Int>(walk: &Walk<I>, var: Var) -> Option<Move> {
    walk.charge(4);
    walk.rate(var)
        .filter(|rating| rating.gain.is_positive() && !rating.relief.is_negative())
        .map(|rating| rating.action)
}

/// The variables with a saving move, the most efficient first.
fn candidates<I: Int>(walk: &mut Walk<I>, budget: &mut Budget) -> Vec<Var> {
    let mut found = Vec::new();
    for &var in &Arc::clone(&walk.layout).free {
        if let Some(rating) = saving_move(walk, var).and_then(|_| walk.rate(var)) {
            found.push((rating.gain.to_f64() / (walk.slack_used(var) + 1e-9), var));
        }
        walk.settle(budget);
        if budget.is_exhausted() {
            return Vec::new();
        }
    }
    budget.charge(16 * found.len());
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().map(|(_, var)| var).collect()
}
