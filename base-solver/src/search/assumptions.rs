//! Explains why a model has no solution under some assumed literals.

use std::sync::Arc;

use super::build_state;
use super::cdcl::{Cdcl, Verdict};
use super::context::Context;
use crate::budget::Budget;
use crate::engine::Owner;
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit};
use crate::params::Params;
use crate::proof::Log;

/// The least work that shrinking a core may take.
const SHRINK_WORK: u64 = 30_000_000;

/// Returns the rows that refuse a solution of the model, or none to accept it.
type LazyCallback<'a> = &'a mut dyn FnMut(Vec<bool>) -> Vec<Constraint>;

/// Some of `assumptions` that no solution satisfies together. `None` if one satisfies all, or if the budget ends
/// first. The core is minimal unless that would take much longer than finding it.
pub(crate) fn unsatisfiable_core(
    model: Arc<IndexedModel>,
    params: &Params,
    assumptions: &[Lit],
    callback: LazyCallback,
    budget: &mut Budget,
) -> Option<Vec<Lit>> {
    let mut state = build_state(model, Arc::default(), params.clone(), Log::default());
    let context = &mut state.context();
    let mut cdcl = Cdcl::new(context.task, Owner(0), fastrand::Rng::with_seed(0));
    let mut refute =
        |assumptions: &[Lit], budget: &mut Budget| refute(&mut cdcl, context, assumptions, callback, budget);
    let mut distinct = assumptions.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let mut core = refute(&distinct, budget)?;
    let allowance = (SHRINK_WORK + 3 * budget.spent()) / (core.len() as u64 + 1);
    for lit in core.clone() {
        let rest: Vec<Lit> = core.iter().copied().filter(|&other| other != lit).collect();
        if rest.len() < core.len()
            && let Some(smaller) = budget.with_limit(allowance, |budget| refute(&rest, budget))
        {
            core = smaller;
        }
    }
    Some(core)
}

/// The `assumptions` are sorted.
fn refute(
    cdcl: &mut Cdcl,
    context: &mut Context,
    assumptions: &[Lit],
    callback: LazyCallback,
    budget: &mut Budget,
) -> Option<Vec<Lit>> {
    if let Some(pair) = assumptions.windows(2).find(|pair| pair[0] == !pair[1]) {
        return Some(pair.to_vec());
    }
    loop {
        cdcl.backtrack(context.engine, 0);
        let mut core = assumptions.to_vec();
        match cdcl.search(context, assumptions, budget) {
            Verdict::Paused => return None,
            Verdict::Refuted => core.clear(),
            Verdict::AssumptionFalse => {
                core.retain(|&lit| context.engine.trail().is_false(lit));
                core.truncate(1);
            }
            Verdict::Core(conflict) => {
                if let Some(row) = context.engine.core(conflict) {
                    let mut blamed: Vec<Lit> = row.lits().map(|lit| !lit).collect();
                    blamed.sort_unstable();
                    core.retain(|lit| blamed.binary_search(lit).is_ok());
                }
            }
            Verdict::Satisfied => {
                let rows = callback(context.assignment());
                if rows.is_empty() {
                    return None;
                }
                cdcl.backtrack(context.engine, 0);
                rows.iter().for_each(|row| context.engine.add(row));
                continue;
            }
        }
        return Some(core);
    }
}
