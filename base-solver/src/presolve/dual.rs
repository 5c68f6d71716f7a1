//! Dual reductions: a literal that costs something or nothing is made false unless a constraint needs it.

use super::problem::{Item, ItemId, Problem, term_of};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{Constraint, Lit, Var};
use crate::num::Int;

/// Calls `visit` on each literal whose falsification could violate the constraint.
fn for_each_needed(item: &Item, mut visit: impl FnMut(Lit)) {
    let is_one_sided = matches!(item, Item::Row(row) if !row.is_equality);
    item.for_each_lit(|lit| {
        visit(lit);
        if !is_one_sided {
            visit(!lit);
        }
    });
}

struct Locks {
    /// By literal, the constraints that needed it at the start.
    items: Lists<ItemId>,
    /// By literal, how many of those are left.
    counts: Vec<u32>,
    /// Literals with at most one such constraint.
    candidates: Vec<Lit>,
}

impl Locks {
    fn remove(&mut self, problem: &mut Problem, id: ItemId, budget: &mut Budget) -> Item {
        let item = problem.remove(id);
        budget.charge(20 + 3 * item.len());
        for_each_needed(&item, |lit| {
            self.counts[lit.index()] -= 1;
            if self.counts[lit.index()] <= 1 {
                self.candidates.push(lit);
            }
        });
        item
    }
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    budget.charge(8 * problem.size() + 6 * problem.num_vars());
    let num_lits = 2 * problem.num_vars();
    let mut entries = Vec::with_capacity(problem.size());
    problem.ids().for_each(|id| for_each_needed(problem.item(id), |lit| entries.push((lit.index() as u32, id))));
    let items = Lists::new(num_lits, &entries);
    let counts: Vec<u32> = (0..num_lits).map(|index| items[index].len() as u32).collect();
    let candidates = (0..num_lits).rev().filter(|&index| counts[index] <= 1).map(Lit::from_index).collect();
    let mut locks = Locks { items, counts, candidates };
    while !budget.is_exhausted()
        && let Some(lit) = locks.candidates.pop()
    {
        budget.charge(4);
        if !problem.is_free(lit.var()) || problem.cost(lit).is_negative() {
            continue;
        }
        if locks.counts[lit.index()] == 0 {
            fix_false(problem, &mut locks, lit, budget);
        } else if locks.counts[(!lit).index()] == 1 && problem.cost(lit).is_zero() {
            drop_unused_product(problem, &mut locks, lit, budget);
        }
    }
    replace_by_partners(problem, &locks, budget);
}

fn fix_false(problem: &mut Problem, locks: &mut Locks, lit: Lit, budget: &mut Budget) {
    if !problem.step(|stats| &mut stats.dual_fixings) {
        return;
    }
    for position in 0..locks.items[(!lit).index()].len() {
        let id = locks.items[(!lit).index()][position];
        budget.charge(10);
        if problem.row(id).is_some_and(|row| term_of(row, lit.var()).is_some_and(|term| term.coef >= row.degree)) {
            locks.remove(problem, id, budget);
        }
    }
    problem.fix_by_choice(!lit);
}

fn drop_unused_product(problem: &mut Problem, locks: &mut Locks, lit: Lit, budget: &mut Budget) {
    let defines = |id: &ItemId| matches!(problem.item(*id), Item::And(and) if and.output == lit);
    budget.charge(4 * locks.items[lit.index()].len());
    if let Some(id) = locks.items[lit.index()].iter().copied().find(defines)
        && problem.step(|stats| &mut stats.unused_products)
        && let Item::And(and) = locks.remove(problem, id, budget)
    {
        problem.eliminate(lit, [and.long_clause()]);
    }
}

/// A literal that only one binary clause needs is true exactly when its partner is false.
fn replace_by_partners(problem: &mut Problem, locks: &Locks, budget: &mut Budget) {
    // A merge gives the surviving variable constraints that its locks do not count.
    let mut is_merged = vec![false; problem.num_vars()];
    for lit in Var::all(problem.num_vars()).flat_map(|var| [var.lit(true), var.lit(false)]) {
        if locks.counts[lit.index()] != 1 || is_merged[lit.var().index()] || !problem.is_free(lit.var()) {
            continue;
        }
        budget.charge(10 + locks.items[lit.index()].len());
        if budget.is_exhausted() {
            return;
        }
        if let Some(row) = locks.items[lit.index()].iter().find_map(|&id| problem.row(id))
            && let [first, second] = &row.terms[..]
            && row.is_clause()
            && !problem.cost(lit).is_negative()
        {
            let partner = if first.lit == lit { second.lit } else { first.lit };
            if problem.step(|stats| &mut stats.dual_merges) {
                is_merged[lit.var().index()] = true;
                is_merged[partner.var().index()] = true;
                problem.commit_proof();
                problem.log.delete(problem.log.redundant(&Constraint::clause([!lit, !partner]), &[!lit]));
                problem.merge(lit, !partner);
            }
        }
    }
}
