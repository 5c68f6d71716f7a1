//! Probing: propagates both values of a variable. A value that fails is excluded, a literal that follows from both
//! is fixed, and one that follows the variable's value is merged with it.

use std::cmp::Reverse;

use super::arithmetic::sorting_work;
use super::parts::extract;
use super::problem::{ItemId, Problem};
use crate::budget::Budget;
use crate::engine::Engine;
use crate::model::{Constraint, Lit, Model, Var};
use crate::params::Params;

/// The work of building an engine, for each literal occurrence.
const ENGINE_WORK: usize = 25;

pub(super) fn new_engine(model: &Model, params: &Params, budget: &mut Budget) -> Engine {
    let mut engine = Engine::new(model, params);
    budget.charge(engine.take_work().max(ENGINE_WORK * model.size()) + 20 * model.num_vars + 500);
    engine
}

/// What propagating `lit` implies, itself included; `None` if it fails.
fn consequences(engine: &mut Engine, lit: Lit, budget: &mut Budget) -> Option<Vec<Lit>> {
    let facts = engine.trail().lits().len();
    engine.decide(lit);
    let implied = engine.propagate().is_ok().then(|| engine.trail().lits()[facts..].to_vec());
    budget.charge(30 + 2 * (engine.trail().lits().len() - facts));
    engine.backtrack(0);
    budget.charge(engine.take_work());
    implied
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
    // By literal, the last variable whose true value implied it.
    let mut implied_by = vec![None; 2 * vars.len()];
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
        let mut facts = Vec::new();
        match consequences(&mut engine, probe, budget).map(|lits| (lits, consequences(&mut engine, !probe, budget))) {
            None => facts.push(!probe),
            Some((_, None)) => facts.push(probe),
            Some((if_true, Some(if_false))) => {
                if_true.iter().for_each(|lit| implied_by[lit.index()] = Some(var));
                for lit in if_false {
                    if implied_by[lit.index()] == Some(var) {
                        problem.lemma([outer(!probe), outer(lit)]);
                        facts.push(lit);
                    } else if implied_by[(!lit).index()] == Some(var)
                        && problem.resolve(outer(lit)) != problem.resolve(outer(!probe))
                        && problem.step(|stats| &mut stats.probed_merges)
                    {
                        problem.merge(outer(!probe), outer(lit));
                    }
                }
            }
        }
        for lit in facts {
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
