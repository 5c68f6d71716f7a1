//! Turns what is left of the problem into a compactly numbered model.

use std::sync::Arc;

use super::problem::{Item, Problem};
use super::refresh::{clauses_of, flush};
use super::undo::Undo;
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var, normalise};
use crate::num::{Int, Integer};
use crate::proof::{Id, ModelProof};

/// The presolved model, its way back, and what has become of `proof`.
pub(super) fn finish(
    problem: &mut Problem,
    proof: Option<&ModelProof>,
    budget: &mut Budget,
) -> (Model, Undo, Option<Arc<ModelProof>>) {
    flush(problem, budget);
    if problem.is_infeasible() {
        let model = Model { rows: vec![Constraint::clause([])], ..Model::default() };
        let rows = vec![[problem.log.clause([], &[]), Id::NONE]];
        let proof = proof.map(|input| problem.close_proof(input, &[], rows));
        return (model, Undo::new(problem.num_vars(), Vec::new(), Vec::new()), proof);
    }
    budget.charge(3 * problem.size() + 10 * problem.ids().len() + 5 * problem.num_vars());
    let kept: Vec<Var> = Var::all(problem.num_vars()).filter(|&var| problem.is_free(var)).collect();
    let mut names = vec![Var::new(0); problem.num_vars()];
    kept.iter().enumerate().for_each(|(index, var)| names[var.index()] = Var::new(index));
    let mut model = Model { num_vars: kept.len(), objective: objective_over(problem, &kept), ..Model::default() };
    let proof = proof.map(|input| {
        problem.commit_proof();
        let rows = problem.rows().map(|(id, _)| problem.ids_of(id)).collect();
        problem.close_proof(input, &kept, rows)
    });
    for id in problem.ids() {
        let guard = problem.guard(id).map(|guard| renamed(guard, &names));
        push_renamed(&mut model, problem.remove(id), guard, &names);
    }
    order_products(&mut model);
    let (constant, steps) = problem.take_record();
    model.objective.offset += &constant;
    (model, Undo::new(problem.num_vars(), kept.iter().map(|var| var.lit(true)).collect(), steps), proof)
}

/// The cost of `vars` over that of leaving them false, with each variable named by its position.
pub(super) fn objective_over(problem: &Problem, vars: &[Var]) -> Objective {
    let term = |(index, var): (usize, &Var)| Term::new(problem.cost(var.lit(true)), Var::new(index).lit(true));
    let mut terms: Vec<Term> = vars.iter().enumerate().map(term).filter(|term| !term.coef.is_zero()).collect();
    let offset: Integer = normalise(&mut terms);
    Objective { terms, offset }
}

fn renamed(lit: Lit, names: &[Var]) -> Lit {
    names[lit.var().index()].lit(lit.is_positive())
}

/// Adds a constraint under new names: as an indicator, if the already renamed `guard` still switches it off.
pub(super) fn push_renamed(model: &mut Model, item: Item, guard: Option<Lit>, names: &[Var]) {
    match item {
        Item::Row(mut row) => {
            row.terms.iter_mut().for_each(|term| term.lit = renamed(term.lit, names));
            let is_switch = |term: &Term| Some(!term.lit) == guard && term.coef >= row.degree;
            match row.terms.iter().position(is_switch).filter(|_| !row.is_equality && row.terms.len() > 2) {
                Some(position) => model.indicators.push(Indicator { guard: !row.terms.remove(position).lit, row }),
                None => model.rows.push(row),
            }
        }
        Item::And(mut and) => {
            and.inputs.iter_mut().chain([&mut and.output]).for_each(|lit| *lit = renamed(*lit, names));
            model.ands.push(and);
        }
        Item::Removed => {}
    }
}

/// Merged and recovered products may define a variable twice or in a circle. Those become clauses, and the others
/// are listed after the products that they use, so that they can be evaluated in order.
fn order_products(model: &mut Model) {
    if model.ands.is_empty() {
        return;
    }
    let mut is_defined = vec![false; model.num_vars];
    let (firsts, repeats): (Vec<And>, Vec<And>) = std::mem::take(&mut model.ands)
        .into_iter()
        .partition(|and| !std::mem::replace(&mut is_defined[and.output.var().index()], true));
    model.rows.extend(repeats.iter().flat_map(clauses_of));
    let mut uses = Vec::new();
    let mut waiting = vec![0u32; firsts.len()];
    for (index, and) in firsts.iter().enumerate() {
        for input in and.inputs.iter().filter(|input| is_defined[input.var().index()]) {
            uses.push((input.var().index() as u32, index));
            waiting[index] += 1;
        }
    }
    let users = Lists::new(model.num_vars, &uses);
    let mut ready: Vec<usize> = (0..firsts.len()).rev().filter(|&index| waiting[index] == 0).collect();
    let mut pending: Vec<Option<And>> = firsts.into_iter().map(Some).collect();
    let mut unplaced = 0..pending.len();
    while let Some(index) = ready.pop().or_else(|| unplaced.next()) {
        let Some(and) = pending[index].take() else { continue };
        for &user in &users[and.output.var().index()] {
            waiting[user] -= 1;
            if waiting[user] == 0 {
                ready.push(user);
            }
        }
        if waiting[index] == 0 { model.ands.push(and) } else { model.rows.extend(clauses_of(&and)) }
    }
}
