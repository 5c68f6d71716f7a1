//! Dominated rows, subsumed clauses, and self-subsuming resolution.
//!
//! A row goes only if another implies it over the reals as well, so a cut that the modeller wrote down stays.

use super::problem::{Item, ItemId, Problem};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{Constraint, Lit};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// A row's variables, hashed to bits.
fn signature(row: &Constraint) -> u64 {
    row.lits().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 64))
}

enum Finding {
    Implied,
    /// The literal can be left out.
    Needless(Lit),
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    budget.charge(10 * problem.size() + 6 * problem.num_vars());
    let mut entries = Vec::with_capacity(problem.size());
    for (id, row) in problem.rows().filter(|(_, row)| !row.is_equality) {
        let bits = signature(row);
        entries.extend(row.lits().map(|lit| (lit.var().index() as u32, (bits, id))));
    }
    let columns = Lists::new(problem.num_vars(), &entries);
    drop(entries);
    // By literal, its coefficient in the row that is compared with the others.
    let mut coefs = vec![Integer::ZERO; 2 * problem.num_vars()];
    for id in problem.ids() {
        if budget.is_exhausted() {
            return;
        }
        let Some(row) = problem.row(id).filter(|row| row.terms.len() > 1) else { continue };
        let Some(column) = row.lits().map(|lit| &columns[lit.var().index()]).min_by_key(|column| column.len()) else {
            continue;
        };
        budget.charge(10 + 6 * row.terms.len() + column.len());
        let (bits, is_clause, slack) = (signature(row), row.is_clause(), row.total() - &row.degree);
        row.terms.iter().for_each(|term| coefs[term.lit.index()] = term.coef.clone());
        let mut findings = Vec::new();
        for &(other_bits, other_id) in column {
            let is_nested = bits & !other_bits == 0 || !is_clause && other_bits & !bits == 0;
            if is_nested
                && other_id != id
                && let Some(other) = problem.row(other_id)
            {
                budget.charge(12 + 2 * other.terms.len());
                let finding = if is_clause {
                    compare_with_clause(row.terms.len(), &coefs, other)
                } else {
                    is_dominated(&slack, &coefs, other).then_some(Finding::Implied)
                };
                findings.extend(finding.map(|finding| (other_id, finding)));
            }
        }
        row.lits().for_each(|lit| coefs[lit.index()] = Integer::ZERO);
        findings.into_iter().for_each(|(other, finding)| apply(problem, other, finding));
    }
}

/// Whether weakening the row with `coefs` and `slack` to the coefficients of `other` leaves enough of its degree.
fn is_dominated(slack: &Integer, coefs: &[Integer], other: &Constraint) -> bool {
    let kept: Integer = other.terms.iter().map(|term| (&term.coef).min(&coefs[term.lit.index()])).sum();
    kept - slack >= other.degree
}

/// If each literal of a clause satisfies `other`, that is implied. If all but one do, the negation of that one
/// never matters to it.
fn compare_with_clause(length: usize, coefs: &[Integer], other: &Constraint) -> Option<Finding> {
    let in_clause = |lit: Lit| !coefs[lit.index()].is_zero();
    let shared = other.terms.iter().filter(|term| in_clause(term.lit) && term.coef >= other.degree).count();
    match length - shared {
        0 => Some(Finding::Implied),
        1 => other.lits().find(|&lit| in_clause(!lit)).map(Finding::Needless),
        _ => None,
    }
}

fn apply(problem: &mut Problem, id: ItemId, finding: Finding) {
    match finding {
        Finding::Implied if problem.step(|stats| &mut stats.dominated_rows) => drop(problem.remove(id)),
        Finding::Needless(lit) if problem.step(|stats| &mut stats.shortened_rows) => {
            let mut row = problem.remove_row(id);
            row.terms.retain(|term| term.lit != lit);
            let proof = match row.is_clause() {
                true => problem.log.by_propagation(&row),
                false => problem.log.by_cases(&row, &problem.ids_of(id), []),
            };
            problem.set_ids(id, [proof, Id::NONE]);
            problem.put_back(id, Item::Row(row));
            problem.invalidate(id);
        }
        _ => {}
    }
}
