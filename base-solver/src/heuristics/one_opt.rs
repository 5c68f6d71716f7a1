//! 1-opt: makes single moves that lower the cost of a solution and keep it one, until none is left.
//!
//! Products and guards follow, and an exactly-one row moves by a swap. Moves that save most for the slack they use up
//! go first, which is the greedy order on knapsack and covering rows.

use std::sync::Arc;

use super::landscape::{AnyLayout, Features, Layout, Move, Position, Walk, at_its_width};
use crate::budget::Budget;
use crate::index::IndexedModel;
use crate::model::Var;
use crate::num::Int;

/// Polishes solutions of one model.
pub struct OneOpt {
    model: Arc<IndexedModel>,
    /// Fetched for the first solution.
    layout: Option<Arc<AnyLayout>>,
}

impl OneOpt {
    pub fn new(model: Arc<IndexedModel>) -> Self {
        Self { model, layout: None }
    }

    /// Replaces `values` by a cheaper solution if it finds one, and says whether it did.
    pub fn improve(&mut self, values: &mut [bool], budget: &mut Budget) -> bool {
        self.layout = self.layout.take().or_else(|| AnyLayout::shared(&self.model, Features::ALL, budget.stop_flag()));
        self.layout.as_deref().is_some_and(|any| at_its_width!(any, |layout| improve(layout, values, budget)))
    }
}

/// The walk lasts for one solution only, since setting it up costs little more than moving it to that solution.
fn improve<I: Int>(layout: &Arc<Layout<I>>, values: &mut [bool], budget: &mut Budget) -> bool {
    budget.charge(2 * layout.origin.size);
    if values.len() != layout.num_vars() {
        return false;
    }
    let mut walk = Walk::new(layout, Position::new(layout, values.to_vec(), 0));
    descend(&mut walk, budget);
    let cost = layout.origin.model.objective.value(values);
    let better = layout.origin.solution(walk.values()).filter(|(_, new_cost)| *new_cost < cost);
    better.map(|(better, _)| values.copy_from_slice(&better)).is_some()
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
