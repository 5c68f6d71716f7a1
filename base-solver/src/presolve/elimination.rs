//! Bounded variable elimination (Eén and Biere), for variables that have no cost and occur only in clauses.
//!
//! Neither the clauses nor their literals may become more, since cutting planes and the LP live on short rows.

use super::problem::{ItemId, Problem};
use super::refresh::settle_short;
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Var};
use crate::num::Int;
use crate::proof::Id;

const MAX_CLAUSES: usize = 16;
const MAX_LENGTH: usize = 24;

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    for var in Var::all(problem.num_vars()) {
        budget.charge(3);
        if budget.is_exhausted() || problem.is_over() {
            return;
        }
        let pivot = var.lit(true);
        if problem.cost(pivot).is_zero()
            && let Some(column) = problem.column(var, MAX_CLAUSES, budget)
            && let Some(resolvents) = resolvents(problem, &column, pivot, budget)
            && problem.step(|stats| &mut stats.resolved_vars)
        {
            let clauses: Vec<Constraint> = column.into_iter().map(|id| problem.remove_row(id)).collect();
            problem.eliminate(pivot, clauses.into_iter().filter(|clause| clause.lits().any(|lit| lit == pivot)));
            for lits in resolvents {
                let id = problem.log.clause(lits.iter().copied(), &[]);
                problem.add_row(Constraint::clause(lits), [id, Id::NONE]);
            }
            settle_short(problem, budget);
        }
    }
}

/// The resolvents that are no tautologies, if they take no more room than the clauses.
fn resolvents(problem: &Problem, column: &[ItemId], pivot: Lit, budget: &mut Budget) -> Option<Vec<Vec<Lit>>> {
    let is_plain_clause = |id, row: &Constraint| {
        row.terms.len() <= MAX_LENGTH && row.is_clause() && (problem.guard(id).is_none() || row.terms.len() == 2)
    };
    let clauses: Vec<&Constraint> =
        column.iter().map(|&id| problem.row(id).filter(|row| is_plain_clause(id, row))).collect::<Option<_>>()?;
    let mut room: usize = clauses.iter().map(|clause| clause.terms.len()).sum();
    budget.charge(30 + 2 * room);
    let (positive, negative): (Vec<&Constraint>, Vec<_>) =
        clauses.iter().partition(|clause| clause.lits().any(|lit| lit == pivot));
    let mut resolvents = Vec::new();
    for (first, second) in positive.iter().flat_map(|first| negative.iter().map(move |second| (first, second))) {
        let mut lits: Vec<Lit> = first.lits().chain(second.lits()).filter(|lit| lit.var() != pivot.var()).collect();
        budget.charge(20 + 3 * lits.len());
        lits.sort_unstable();
        lits.dedup();
        if lits.windows(2).all(|pair| pair[0] != !pair[1]) {
            room = room.checked_sub(lits.len()).filter(|_| resolvents.len() < clauses.len())?;
            resolvents.push(lits);
        }
    }
    Some(resolvents)
}
