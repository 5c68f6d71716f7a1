//! Carries fixed and merged variables into the constraints that have them.

use super::arithmetic::sorting_work;
use super::problem::{Item, ItemId, Problem, Resolved};
use super::{equality, inequality};
use crate::budget::Budget;
use crate::model::{And, Constraint, Term, normalise};
use crate::num::Int;
use crate::proof::Halves;

/// Refreshes every stale constraint without deducing anything. This takes linear time, so it always finishes.
pub(super) fn flush(problem: &mut Problem, budget: &mut Budget) {
    while !problem.is_infeasible()
        && let Some(id) = problem.dequeue(true)
    {
        refresh(problem, id, budget);
    }
}

/// Refreshes and simplifies stale constraints until none is left, or the budget ends.
pub(super) fn settle(problem: &mut Problem, budget: &mut Budget) {
    simplify_queued(problem, true, budget);
}

/// Like [`settle`], but leaves long constraints stale, so that it can be called after every small change.
pub(super) fn settle_short(problem: &mut Problem, budget: &mut Budget) {
    simplify_queued(problem, false, budget);
}

fn simplify_queued(problem: &mut Problem, with_long: bool, budget: &mut Budget) {
    while !problem.is_infeasible()
        && !budget.is_exhausted()
        && let Some(id) = problem.dequeue(with_long)
    {
        refresh(problem, id, budget);
        match problem.row(id) {
            Some(row) if row.is_equality => equality::simplify(problem, id, budget),
            Some(_) => inequality::simplify(problem, id, budget),
            None => {}
        }
    }
}

fn refresh(problem: &mut Problem, id: ItemId, budget: &mut Budget) {
    budget.charge(15 + 4 * problem.item(id).len());
    let fresh = match problem.remove(id) {
        Item::Row(row) => refresh_row(problem, id, row, budget).map(Item::Row),
        Item::And(and) => refresh_and(problem, and).map(Item::And),
        Item::Removed => None,
    };
    if let Some(item) = fresh {
        problem.put_back(id, item);
    }
}

fn refresh_row(problem: &mut Problem, id: ItemId, mut row: Constraint, budget: &mut Budget) -> Option<Constraint> {
    problem.log_refresh(id, &row);
    row.terms.retain_mut(|term| match problem.resolve(term.lit) {
        Resolved::Lit(lit) => {
            term.lit = lit;
            true
        }
        Resolved::Value(value) => {
            if value {
                row.degree -= &term.coef;
            }
            false
        }
    });
    if !row.terms.is_sorted_by(|a, b| a.lit.var() < b.lit.var()) {
        budget.charge(sorting_work(row.terms.len()));
        row.degree -= &normalise(&mut row.terms);
    }
    let slack = row.total() - &row.degree;
    if slack.is_negative() || row.is_equality && row.degree.is_negative() {
        problem.refute();
        return None;
    }
    if row.is_equality && slack < row.degree {
        row.terms.iter_mut().for_each(|term| term.lit = !term.lit);
        row.degree = slack;
        problem.records.ids.get_mut(id.index()).into_iter().for_each(|ids| ids.reverse());
    }
    (row.degree.is_positive() || row.is_equality && !row.terms.is_empty()).then_some(row)
}

/// Returns the product if it still is one, and otherwise adds the rows that it has become. A model with a proof
/// has no products.
fn refresh_and(problem: &mut Problem, mut and: And) -> Option<And> {
    let mut is_false = false;
    and.inputs.retain_mut(|input| match problem.resolve(*input) {
        Resolved::Lit(lit) => {
            *input = lit;
            true
        }
        Resolved::Value(value) => {
            is_false |= !value;
            false
        }
    });
    and.inputs.sort_unstable();
    and.inputs.dedup();
    if is_false || and.inputs.windows(2).any(|pair| pair[0] == !pair[1]) {
        problem.add_row(Constraint::clause([!and.output]), Halves::default());
    } else if let [input] = and.inputs[..] {
        problem.add_row(Constraint::equal(vec![Term::new(1, and.output), Term::new(1, !input)], 1), Halves::default());
    } else if let Resolved::Lit(output) = problem.resolve(and.output)
        && !and.inputs.is_empty()
        && and.inputs.iter().all(|input| input.var() != output.var())
    {
        return Some(And { output, ..and });
    } else {
        clauses_of(&and).for_each(|clause| problem.add_row(clause, Halves::default()));
    }
    problem.stats.simplified_products += 1;
    None
}

/// The linearisation of a product.
pub(super) fn clauses_of(and: &And) -> impl Iterator<Item = Constraint> {
    and.inputs.iter().map(|&input| Constraint::clause([!and.output, input])).chain([and.long_clause()])
}
