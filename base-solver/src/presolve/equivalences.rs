//! Equivalent literals: the strongly connected components of the binary implications.

use super::problem::Problem;
use crate::budget::Budget;
use crate::engine::equivalent_pairs;
use crate::model::Lit;

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    let mut edges = Vec::new();
    let mut add_clause = |a: Lit, b: Lit| edges.extend([((!a).index() as u32, b), ((!b).index() as u32, a)]);
    for (_, row) in problem.rows().filter(|(_, row)| row.terms.len() == 2 && row.is_clause()) {
        add_clause(row.terms[0].lit, row.terms[1].lit);
    }
    for (_, and) in problem.ands() {
        and.inputs.iter().for_each(|&input| add_clause(!and.output, input));
    }
    budget.charge(5 * problem.ids().len());
    for (first, second) in equivalent_pairs(2 * problem.num_vars(), &edges, budget) {
        if problem.resolve(first) != problem.resolve(second) && problem.step(|stats| &mut stats.equivalences) {
            problem.merge(first, second);
        }
    }
}
