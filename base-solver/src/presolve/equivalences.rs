//! Equivalent literals: the strongly connected components of the binary implications, by Kosaraju's two searches.

use super::problem::Problem;
use crate::budget::Budget;
use crate::containers::Lists;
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
    if edges.is_empty() {
        return;
    }
    let num_lits = 2 * problem.num_vars();
    budget.charge(14 * edges.len() + 8 * num_lits);
    let implied = Lists::new(num_lits, &edges);
    let mut is_placed = vec![false; num_lits];
    let mut stack = Vec::new();
    for root in finishing_order(&implied, num_lits).into_iter().rev() {
        if std::mem::replace(&mut is_placed[root.index()], true) {
            continue;
        }
        stack.push(root);
        while let Some(lit) = stack.pop() {
            // The literals that imply `lit` are the negations of those that its negation implies.
            for earlier in implied[(!lit).index()].iter().map(|&negated| !negated) {
                if !std::mem::replace(&mut is_placed[earlier.index()], true) {
                    stack.push(earlier);
                    if problem.resolve(root) != problem.resolve(earlier)
                        && problem.step(|stats| &mut stats.equivalences)
                    {
                        problem.merge(root, earlier);
                    }
                }
            }
        }
    }
}

/// The literals in the order in which a depth-first search leaves them.
fn finishing_order(implied: &Lists<Lit>, num_lits: usize) -> Vec<Lit> {
    let mut order = Vec::with_capacity(num_lits);
    let mut is_seen = vec![false; num_lits];
    let mut path = Vec::new();
    for root in 0..num_lits {
        if !std::mem::replace(&mut is_seen[root], true) {
            path.push((Lit::from_index(root), implied[root].iter()));
        }
        while let Some((lit, successors)) = path.last_mut() {
            if let Some(&next) = successors.find(|next| !is_seen[next.index()]) {
                is_seen[next.index()] = true;
                path.push((next, implied[next.index()].iter()));
            } else {
                order.push(*lit);
                path.pop();
            }
        }
    }
    order
}
