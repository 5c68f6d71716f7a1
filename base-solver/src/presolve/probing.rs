//! Probing on an engine built for the purpose: what it shows is fixed or merged in the working model.

use std::cmp::Reverse;

use super::arithmetic::sorting_work;
use super::parts::extract;
use super::problem::{ItemId, Problem};
use crate::budget::Budget;
use crate::engine::{Engine, Probed};
use crate::model::{Constraint, Lit, Model, Var};
use crate::params::Params;

/// The work of building an engine, for each literal occurrence.
const ENGINE_WORK: usize = 25;

pub(super) fn new_engine(model: &Model, params: &Params, budget: &mut Budget) -> Engine {
    let mut engine = Engine::new(model, params);
    budget.charge(engine.take_work().max(ENGINE_WORK * model.size()) + 20 * model.num_vars + 500);
    engine
}

/// The variables, those in many short constraints first.
fn order(model: &Model) -> Vec<Var> {
    let mut scores = vec![0usize; model.num_vars];
    for row in &model.rows {
        let score = if row.terms.len() == 2 || row.is_equality { 8 } else { usize::from(!row.is_clause()) };
        row.lits().for_each(|lit| scores[lit.var().index()] += score);
    }
    for and in &model.ands {
        and.inputs.iter().chain([&and.output]).for_each(|lit| scores[lit.var().index()] += 8);
    }
    let mut vars: Vec<Var> = Var::all(model.num_vars).filter(|var| scores[var.index()] > 0).collect();
    vars.sort_by_key(|var| Reverse(scores[var.index()]));
    vars
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    if budget.remaining() < (2 * ENGINE_WORK * problem.size()) as u64 {
        return;
    }
    let vars: Vec<Var> = Var::all(problem.num_vars()).filter(|&var| problem.is_free(var)).collect();
    let items: Vec<ItemId> = problem.ids().collect();
    let model = extract(problem, &vars, &items, &mut vec![Var::new(0); problem.num_vars()], budget);
    let order = order(&model);
    budget.charge(2 * model.size() + sorting_work(order.len()));
    if order.is_empty() {
        return;
    }
    let mut engine = new_engine(&model, problem.all_params, budget);
    drop(model);
    let outer = |lit: Lit| vars[lit.var().index()].lit(lit.is_positive());
    // Probing ends early once it has gone this long without a find.
    let patience = budget.remaining() / 3;
    let (mut last_find, mut last_steps) = (budget.spent(), problem.stats.steps);
    for var in order {
        if problem.stats.steps > last_steps {
            (last_find, last_steps) = (budget.spent(), problem.stats.steps);
        }
        if engine.propagate().is_err() || budget.is_exhausted() || budget.spent() - last_find > patience {
            break;
        }
        let probe = var.lit(true);
        if !engine.trail().is_open(var) || !problem.is_free(outer(probe).var()) {
            continue;
        }
        let mut units = Vec::new();
        for finding in engine.probe(probe, budget) {
            match finding {
                Probed::Forced(lit) => units.push(lit),
                Probed::Lifted(lit) => {
                    problem.lemma([outer(!probe), outer(lit)]);
                    units.push(lit);
                }
                Probed::Equivalent(lit) => {
                    let is_new = problem.resolve(outer(lit)) != problem.resolve(outer(probe));
                    if is_new && problem.step(|stats| &mut stats.probed_merges) {
                        problem.merge(outer(!probe), outer(!lit));
                    }
                }
            }
        }
        for lit in units {
            if !problem.step(|stats| &mut stats.probed_fixings) {
                return;
            }
            problem.fix(outer(lit));
            engine.add(&Constraint::clause([lit]));
        }
    }
    if engine.propagate().is_err() && problem.step(|stats| &mut stats.probed_fixings) {
        problem.refute();
    }
}
