//! A plain conflict-driven search for small independent parts: no restarts, and a linear descent on the cost.

use super::parts::Outcome;
use super::probing::new_engine;
use crate::budget::Budget;
use crate::engine::{Engine, Owner};
use crate::model::{Model, Var};
use crate::num::{Int, Integer};
use crate::params::Params;

pub(super) fn solve(model: &Model, params: &Params, budget: &mut Budget) -> Option<Outcome> {
    let mut engine = new_engine(model, params, budget);
    let mut phases = vec![false; model.num_vars];
    model.objective.terms.iter().for_each(|term| phases[term.lit.var().index()] = !term.lit.is_positive());
    // By variable, the last conflict that it took part in.
    let (mut stamps, mut conflicts) = (vec![0u64; model.num_vars], 0);
    let (mut best, mut cutoff) = (None, None);
    while !budget.is_exhausted() {
        budget.charge(engine.take_work() + 10 + model.num_vars / 2);
        let bump = |engine: &mut Engine, _| {
            conflicts += 1;
            engine.involved().iter().for_each(|var| stamps[var.index()] = conflicts);
        };
        match engine.propagate_and_learn(params.conflict.analysis, Owner(0), bump) {
            Err(_) => return Some(best.map_or(Outcome::Infeasible, Outcome::Optimal)),
            Ok(true) => continue,
            Ok(false) => {}
        }
        let open = Var::all(model.num_vars).filter(|&var| engine.trail().is_open(var));
        if let Some(var) = open.max_by_key(|var| stamps[var.index()]) {
            engine.decide(var.lit(phases[var.index()]));
            continue;
        }
        let values: Vec<bool> = Var::all(model.num_vars).map(|var| engine.trail().is_true(var.lit(true))).collect();
        engine.backtrack(0);
        engine.tighten(&mut cutoff, &model.objective.at_most(&(model.objective.value(&values) - Integer::ONE)));
        best = Some(values);
    }
    None
}
