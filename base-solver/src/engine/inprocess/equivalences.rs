//! Equivalent literals: the strongly connected components of the binary implications, by Kosaraju's two searches.
//!
//! Each class has a representative, which replaces the others in clauses. Two permanent binary clauses tie each of
//! those to it, so every variable still gets its value, and rows and later imports need no rewriting.

use super::{Engine, Inprocessor, Usage};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::Lit;

#[derive(Default)]
pub(super) struct Equivalences {
    /// By literal: an equivalent one of a lower variable, or itself. Literals beyond the end stand for themselves.
    /// So a worker's private variable never replaces one of the model.
    parents: Vec<Lit>,
    pub merges: usize,
    /// The engine's count of binary clauses at the last search for components.
    binaries_seen: usize,
}

impl Equivalences {
    /// Dissolves the classes. The next search for components finds those again that are still tied.
    pub fn forget(&mut self) {
        (self.parents, self.binaries_seen) = (Vec::new(), 0);
    }

    pub fn representative(&mut self, mut lit: Lit) -> Lit {
        while let Some(&parent) = self.parents.get(lit.index()).filter(|&&parent| parent != lit) {
            self.parents[lit.index()] = self.parents[parent.index()];
            lit = parent;
        }
        lit
    }
}

impl Inprocessor {
    pub(super) fn find_equivalences(&mut self, engine: &mut Engine, budget: &mut Budget) -> bool {
        if self.classes.binaries_seen == engine.clauses.binaries_added {
            return true;
        }
        let (num_lits, mut edges) = (2 * engine.trail.num_vars(), Vec::new());
        for lit in (0..num_lits).map(Lit::from_index).filter(|lit| engine.trail.is_open(lit.var())) {
            let others = engine.clauses.binaries(lit, &mut engine.work).map(|(other, _)| other);
            edges.extend(others.filter(|it| engine.trail.is_open(it.var())).map(|it| ((!lit).index() as u32, it)));
        }
        for (first, second) in equivalent_pairs(num_lits, &edges, budget) {
            self.counters.equivalences += u64::from(self.merge(engine, first, second));
        }
        self.classes.binaries_seen = engine.clauses.binaries_added;
        true
    }

    /// Joins the classes of two literals, where each value of `first` propagates the same value of `second`. Returns
    /// whether that is news.
    pub(super) fn merge(&mut self, engine: &mut Engine, first: Lit, second: Lit) -> bool {
        let [first, second] = [first, second].map(|lit| self.classes.representative(lit));
        if first == second || !engine.needs_value(first.var()) || engine.is_eliminated(second.var()) {
            return false;
        }
        for [one, other] in [[!first, second], [first, !second]] {
            if !engine.clauses.binaries(one.max(other), &mut engine.work).any(|it| it == (one.min(other), None)) {
                self.derive(engine, vec![one, other], Usage::PERMANENT);
            }
        }
        let (kept, replaced, parents) = (first.min(second), first.max(second), &mut self.classes.parents);
        if kept != !replaced {
            parents.extend((parents.len()..2 * engine.trail.num_vars()).map(Lit::from_index));
            (parents[replaced.index()], parents[(!replaced).index()]) = (kept, !kept);
            self.classes.merges += 1;
        }
        true
    }
}

/// Pairs that connect each class of equivalent literals. `edges` has both implications of each binary clause, as the
/// index of a literal and the literal that it implies. Only a request to stop ends it early.
pub(crate) fn equivalent_pairs(num_lits: usize, edges: &[(u32, Lit)], budget: &mut Budget) -> Vec<(Lit, Lit)> {
    if edges.is_empty() {
        return Vec::new();
    }
    budget.charge(14 * edges.len() + 8 * num_lits);
    let implied = Lists::new(num_lits, edges);
    let mut is_placed = vec![false; num_lits];
    let (mut pairs, mut stack) = (Vec::new(), Vec::new());
    for root in finishing_order(&implied, num_lits).into_iter().rev().take_while(|_| !budget.stop_flag().is_raised()) {
        if !std::mem::replace(&mut is_placed[root.index()], true) {
            stack.push(root);
        }
        while let Some(lit) = stack.pop() {
            // The literals that imply `lit` are the negations of those that its negation implies.
            for earlier in implied[(!lit).index()].iter().map(|&negated| !negated) {
                if !std::mem::replace(&mut is_placed[earlier.index()], true) {
                    stack.push(earlier);
                    pairs.push((root, earlier));
                }
            }
        }
    }
    pairs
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
