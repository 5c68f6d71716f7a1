//! Presolve: reductions that keep the optimum, one technique a file, and the schedule that runs them.

mod dual;
mod equality;
mod inequality;
mod lists;
mod output;
mod parallel;
mod problem;
mod refresh;
#[cfg(test)]
mod tests;
mod undo;

use problem::Problem;
pub use undo::Undo;

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::model::Model;
use crate::params::{Params, PresolveParams};

counters! {
    /// What presolve did. A step is one reduction; the variables that go are also counted by their fate.
    Stats, "presolve" {
        steps, rounds, work, fixed_vars, merged_vars, eliminated_vars,
        propagations, divided_rows, tightened_rows, cardinality_rows, modular_fixings, split_equalities,
        simplified_products, parallel_rows, joined_equalities, equal_products, equivalences,
        dual_fixings, dual_merges, unused_products,
    }
}

/// Selects the counter of a reduction.
type Counter = fn(&mut Stats) -> &mut u64;

/// A pass over a problem without stale constraints.
struct Technique {
    is_on: fn(&PresolveParams) -> bool,
    /// The work allowed for each literal occurrence.
    effort: u64,
    run: fn(&mut Problem, &mut Budget),
}

const PARALLEL: Technique = Technique { is_on: |on| on.parallel_rows, effort: 60, run: parallel::run };
const DUAL: Technique = Technique { is_on: |on| on.dual, effort: 60, run: dual::run };

/// Reduces a model to one with the same optimum, in the same units, over compactly renumbered variables.
///
/// A model that is proved infeasible becomes the single row `0 >= 1`. The products of the result have distinct
/// outputs, and each is listed after those that it uses. Solutions may be discarded. The result is valid wherever
/// `budget` ends; only reading the model in and writing it out, which take linear time, can overdraw it.
pub fn presolve(model: Model, params: &Params, budget: &mut Budget, counters: &mut Counters) -> (Model, Undo) {
    if !params.presolve.enabled {
        return (model, Undo::default());
    }
    let start = budget.spent();
    let mut problem = Problem::new(model, &params.presolve, budget);
    refresh::flush(&mut problem, budget);
    problem.enqueue_all();
    refresh::settle(&mut problem, budget);
    for technique in [PARALLEL, DUAL] {
        if (technique.is_on)(problem.params) && !budget.is_exhausted() && !problem.is_over() {
            let limit = budget.remaining().min(technique.effort * problem.size() as u64 + 100_000);
            budget.with_limit(limit, |budget| (technique.run)(&mut problem, budget));
            refresh::settle(&mut problem, budget);
        }
    }
    let result = output::finish(&mut problem, budget);
    problem.stats.work = budget.spent() - start;
    problem.stats.report(counters);
    result
}
