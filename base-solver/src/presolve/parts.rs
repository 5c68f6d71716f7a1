//! Splits the problem into parts without a common variable, and solves those that an exact method can.

use super::output::{objective_over, push_renamed};
use super::problem::{ItemId, Problem};
use super::{Counter, knapsack, meet_in_the_middle, small_search, sums};
use crate::budget::Budget;
use crate::containers::{Classes, Lists};
use crate::model::{Constraint, Lit, Model, Var};

/// Meeting in the middle comes before the other methods up to this many variables, where it takes next to no time.
const FEW_VARS: usize = 24;
/// The largest part that is searched, in variables.
const MAX_SEARCHED_VARS: usize = 500;
/// The work of a search for each literal occurrence of its part.
const SEARCH_EFFORT: u64 = 500;

/// What an exact method proved.
pub(super) enum Outcome {
    Optimal(Vec<bool>),
    Infeasible,
}

impl Outcome {
    /// Whether it is a solution that pays for nothing, and so needs no proof of optimality.
    fn is_evident(&self, model: &Model) -> bool {
        matches!(self, Self::Optimal(values) if model.objective.value(values) == model.objective.offset)
    }
}

/// The variables and the constraints of each part, under the index of its first variable.
fn split(problem: &Problem) -> (Lists<Var>, Lists<ItemId>) {
    let mut classes = Classes::new(problem.num_vars());
    let mut items = Vec::new();
    for id in problem.ids() {
        let mut first = None;
        problem.item(id).for_each_lit(|lit| classes.join(*first.get_or_insert(lit.var().index()), lit.var().index()));
        items.extend(first.map(|index| (index as u32, id)));
    }
    items.iter_mut().for_each(|(index, _)| *index = classes.find(*index as usize) as u32);
    let vars: Vec<_> = Var::all(problem.num_vars()).map(|var| (classes.find(var.index()) as u32, var)).collect();
    (Lists::new(problem.num_vars(), &vars), Lists::new(problem.num_vars(), &items))
}

/// A copy of some constraints as a model of their own. `names` is scratch space with an entry for every variable.
pub(super) fn extract(
    problem: &Problem,
    vars: &[Var],
    items: &[ItemId],
    names: &mut [Var],
    budget: &mut Budget,
) -> Model {
    vars.iter().enumerate().for_each(|(index, var)| names[var.index()] = Var::new(index));
    let mut model = Model { num_vars: vars.len(), objective: objective_over(problem, vars), ..Model::default() };
    items.iter().for_each(|&id| push_renamed(&mut model, problem.item(id).clone(), None, names));
    budget.charge(4 * model.size() + 20 * items.len() + 6 * vars.len());
    model
}

/// Solves the parts that are one row, or a few variables in equalities.
pub(super) fn run_special(problem: &mut Problem, budget: &mut Budget) {
    let is_special = |problem: &Problem, vars: &[Var], items: &[ItemId], _| {
        let free_of_cost = || vars.iter().filter(|var| problem.cost(var.lit(true)) == 0.into()).count();
        match items {
            &[id] => problem.row(id).is_some(),
            _ => {
                items.iter().all(|&id| problem.row(id).is_some_and(|row| row.is_equality))
                    && free_of_cost() <= meet_in_the_middle::MAX_VARS
            }
        }
    };
    solve_parts(problem, budget, is_special, |problem, model, budget| {
        let on = problem.params;
        let by = |counter: Counter| move |outcome| (outcome, counter);
        let meet = |max_vars, budget: &mut Budget| {
            let outcome = on.meet_in_the_middle.then(|| meet_in_the_middle::solve(model, max_vars, budget))?;
            outcome.map(by(|stats| &mut stats.met_in_the_middle))
        };
        meet(FEW_VARS, budget)
            .or_else(|| on.reachable_sums.then(|| sums::solve(model, budget))?.map(by(|it| &mut it.subset_sums)))
            .or_else(|| on.knapsack.then(|| knapsack::solve(model, budget))?.map(by(|it| &mut it.knapsacks)))
            .or_else(|| meet(meet_in_the_middle::MAX_VARS, budget))
    });
}

/// Searches the small parts. The largest is left to the real search, which is better at it.
pub(super) fn run_search(problem: &mut Problem, budget: &mut Budget) {
    let is_small =
        |_: &Problem, vars: &[Var], _: &[ItemId], is_largest: bool| !is_largest && vars.len() <= MAX_SEARCHED_VARS;
    solve_parts(problem, budget, is_small, |problem, model, budget| {
        let limit = budget.remaining().min(SEARCH_EFFORT * model.size() as u64 + 200_000);
        let outcome = budget.with_limit(limit, |budget| small_search::solve(model, problem.all_params, budget))?;
        Some((outcome, |stats| &mut stats.searched_components))
    });
}

fn solve_parts(
    problem: &mut Problem,
    budget: &mut Budget,
    is_suited: impl Fn(&Problem, &[Var], &[ItemId], bool) -> bool,
    solve: impl Fn(&Problem, &Model, &mut Budget) -> Option<(Outcome, Counter)>,
) {
    budget.charge(4 * problem.size() + 6 * problem.ids().len() + 10 * problem.num_vars());
    let (vars, items) = split(problem);
    let mut parts: Vec<usize> = (0..problem.num_vars()).filter(|&part| !items[part].is_empty()).collect();
    parts.sort_by_key(|&part| vars[part].len());
    let mut names = vec![Var::new(0); problem.num_vars()];
    for (rank, &part) in parts.iter().enumerate() {
        if budget.is_exhausted() || problem.is_over() {
            return;
        }
        if !is_suited(problem, &vars[part], &items[part], rank + 1 == parts.len()) {
            continue;
        }
        let model = extract(problem, &vars[part], &items[part], &mut names, budget);
        if let Some((outcome, counter)) = solve(problem, &model, budget)
            && (problem.params.part_bounds || outcome.is_evident(&model))
            && problem.step(counter)
        {
            match outcome {
                Outcome::Optimal(values) => {
                    debug_assert!(model.is_solution(&values));
                    let lits: Vec<Lit> = vars[part].iter().zip(values).map(|(var, value)| var.lit(value)).collect();
                    problem.commit_proof();
                    let all_hold = Constraint::cardinality(lits.iter().copied(), lits.len());
                    problem.log.delete(problem.log.redundant(&all_hold, &lits));
                    lits.into_iter().for_each(|lit| problem.fix(lit));
                }
                Outcome::Infeasible => problem.refute(),
            }
        }
    }
}
