//! Presolve: reductions that keep the optimum, one technique a file, and the schedule that runs them.

mod arithmetic;
mod bits;
mod cliques;
mod dominance;
mod dual;
mod elimination;
mod equality;
mod equivalences;
mod inequality;
mod knapsack;
mod logging;
mod meet_in_the_middle;
mod neighbourhood;
mod objective;
mod output;
mod parallel;
mod parity;
mod parts;
mod probing;
mod problem;
mod products;
mod refresh;
mod schedule;
mod small_search;
mod span;
mod substitution;
mod subsumption;
mod sums;
#[cfg(test)]
mod tests;
pub(crate) mod undo;

use std::sync::Arc;

use problem::Problem;
pub use undo::Undo;

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::model::Model;
use crate::params::Params;
use crate::proof::{Log, ModelProof};

counters! {
    /// What presolve did. A step is one reduction; the variables that go are also counted by their fate.
    Stats, "presolve" {
        steps, rounds, work, fixed_vars, merged_vars, eliminated_vars,
        propagations, divided_rows, tightened_rows, cardinality_rows, modular_deductions,
        split_equalities, simplified_products, parallel_rows, joined_equalities, equal_products, equivalences,
        dual_fixings, dual_merges, unused_products, dominated_rows, shortened_rows, dominated_columns,
        cancellations, slack_equalities, determined_rows, resolved_vars, probed_fixings, probed_merges,
        merged_cliques, clique_fixings, recovered_products, objective_shifts, searched_components,
        knapsacks, subset_sums, unreachable_sums, met_in_the_middle, parity_deductions,
    }
}

/// Selects the counter of a reduction.
type Counter = fn(&mut Stats) -> &mut u64;

/// Reduces a model to one with the same optimum, in the same units, over compactly renumbered variables.
///
/// A model that is proved infeasible becomes the single row `0 >= 1`. The products of the result have distinct
/// outputs, and each is listed after those that it uses. Solutions may be discarded. The result is valid wherever
/// `budget` ends; only reading the model in and writing it out, which take linear time, can overdraw it.
pub fn presolve(model: Model, params: &Params, budget: &mut Budget, counters: &mut Counters) -> (Model, Undo) {
    let (model, undo, _) = presolve_with_proof(model, None, params, budget, counters);
    (model, undo)
}

/// [`presolve`] that carries the proof's account of the model along, if there is one.
pub(crate) fn presolve_with_proof(
    model: Model,
    proof: Option<Arc<ModelProof>>,
    params: &Params,
    budget: &mut Budget,
    counters: &mut Counters,
) -> (Model, Undo, Option<Arc<ModelProof>>) {
    if !params.presolve.enabled {
        return (model, Undo::default(), proof);
    }
    let start = budget.spent();
    let mut problem = Problem::new(model, params, proof.as_ref().map(Log::new).unwrap_or_default(), budget);
    schedule::reduce(&mut problem, budget);
    let result = output::finish(&mut problem, proof.as_deref(), budget);
    problem.stats.work = budget.spent() - start;
    problem.stats.report(counters);
    result
}
