//! Recovers AND constraints from their linearisation: a clause, and rows by which one of its literals excludes
//! all the others.

use super::problem::{Item, ItemId, Problem};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{And, Constraint, Lit};

/// By literal, what it implies through a row that says no more than "if this, then all of those".
fn implications(problem: &Problem) -> Vec<(u32, (Lit, ItemId))> {
    let mut entries = Vec::new();
    for (id, row) in problem.rows().filter(|(_, row)| !row.is_equality) {
        if row.total() == &row.degree + &row.degree {
            for switch in row.terms.iter().filter(|term| term.coef == row.degree) {
                let implied = row.lits().filter(|&lit| lit != switch.lit);
                entries.extend(implied.map(|lit| ((!switch.lit).index() as u32, (lit, id))));
            }
        }
    }
    entries
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    let entries = implications(problem);
    budget.charge(3 * problem.size() + 8 * entries.len());
    if entries.is_empty() {
        return;
    }
    budget.charge(4 * problem.num_vars());
    let implied = Lists::new(2 * problem.num_vars(), &entries);
    for id in problem.ids() {
        if budget.is_exhausted() {
            return;
        }
        let is_candidate = |row: &&Constraint| row.terms.len() > 2 && row.is_clause() && problem.guard(id).is_none();
        let Some(clause) = problem.row(id).filter(is_candidate) else { continue };
        budget.charge(10 + 4 * clause.terms.len());
        // Sorted, because the clause is sorted by variable.
        let negated: Vec<Lit> = clause.lits().map(|lit| !lit).collect();
        let is_input = |lit: &Lit| negated.binary_search(lit).is_ok();
        let implies_the_rest = |output: &Lit| {
            let implied = &implied[output.index()];
            if implied.len() + 1 < negated.len() {
                return false;
            }
            budget.charge(10 + 3 * implied.len());
            let mut inputs: Vec<Lit> = implied.iter().map(|&(lit, _)| lit).filter(is_input).collect();
            inputs.sort_unstable();
            inputs.dedup();
            inputs.len() + 1 == negated.len()
        };
        let outputs = clause.lits().filter(implies_the_rest);
        // Where two literals qualify, the clause is better read as a choice of exactly one.
        if let [output] = outputs.take(2).collect::<Vec<_>>()[..]
            && problem.step(|stats| &mut stats.recovered_products)
        {
            problem.remove(id);
            // One row may give all the implications, and must then be read only once.
            let mut reasons: Vec<ItemId> =
                implied[output.index()].iter().filter(|(lit, _)| is_input(lit)).map(|it| it.1).collect();
            reasons.dedup();
            for reason in reasons {
                budget.charge(problem.item(reason).len());
                if problem.row(reason).is_some_and(|row| row.lits().all(|lit| is_input(&lit))) {
                    problem.remove(reason);
                }
            }
            let inputs = negated.into_iter().filter(|&lit| lit != !output).collect();
            problem.add(Item::And(And { output, inputs }));
        }
    }
}
