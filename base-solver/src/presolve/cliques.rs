//! Merges binary clauses and at-most-one rows into larger at-most-one rows: a greedy cover of the conflict graph.
//!
//! A clique is added only in place of rows with at least as many terms, so the model never grows.

use std::cmp::Reverse;

use super::arithmetic::{is_cardinality, sorting_work};
use super::neighbourhood::Neighbourhood;
use super::problem::{ItemId, Problem};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::index::ConflictGraph;
use crate::model::{Constraint, Lit};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Where a clique comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    AtMostOne(ItemId),
    ExactlyOne,
    /// It follows from some other row, and only supplies edges.
    Implied,
}

/// The literals of which a row allows at most one.
fn clique_of(id: ItemId, row: &Constraint, budget: &mut Budget) -> (Origin, Vec<Lit>) {
    budget.charge(8 + 2 * row.terms.len());
    let negated = || row.lits().map(|lit| !lit).collect();
    if is_cardinality(row) {
        return match row.is_equality {
            true if row.degree == Integer::ONE => (Origin::ExactlyOne, row.lits().collect()),
            false if row.degree == Integer::from(row.terms.len() - 1) => (Origin::AtMostOne(id), negated()),
            _ => (Origin::Implied, Vec::new()),
        };
    }
    let room = if row.is_equality { row.degree.clone() } else { row.total() - &row.degree };
    budget.charge(20 + 3 * row.terms.len());
    let items = row.terms.iter().map(|term| (&term.coef, if row.is_equality { term.lit } else { !term.lit }));
    (Origin::Implied, ConflictGraph::largest_clique(items, &room).collect())
}

struct Cover {
    cliques: ConflictGraph,
    origins: Vec<Origin>,
    /// By clique: it has been grown, or lies in one that has.
    is_done: Vec<bool>,
    /// By clique, the members that have not been met; the full count between calls of [`Cover::inside`].
    unmet: Vec<u32>,
    neighbourhood: Neighbourhood,
}

impl Cover {
    fn new(problem: &Problem, budget: &mut Budget) -> Option<Self> {
        let (mut origins, mut members, mut unmet) = (Vec::new(), Lists::default(), Vec::new());
        for (id, row) in problem.rows() {
            let (origin, lits) = clique_of(id, row, budget);
            if lits.len() > 1 {
                unmet.push(lits.len() as u32);
                members.push(lits);
                origins.push(origin);
            }
        }
        if !origins.iter().any(|origin| matches!(origin, Origin::AtMostOne(_))) {
            return None;
        }
        budget.charge(14 * unmet.iter().sum::<u32>() as usize + 8 * problem.num_vars());
        Some(Self {
            cliques: ConflictGraph::new(problem.num_vars(), members),
            is_done: origins.iter().map(|&origin| origin == Origin::Implied).collect(),
            origins,
            unmet,
            neighbourhood: Neighbourhood::new(2 * problem.num_vars()),
        })
    }

    /// The cliques of `lit` that are still to be grown, largest first.
    fn seeds(&self, lit: Lit, budget: &mut Budget) -> Vec<usize> {
        let all = self.cliques.containing[lit.index()].iter().map(|&clique| clique as usize);
        budget.charge(3 + 2 * all.len());
        let mut seeds: Vec<usize> = all.filter(|&clique| !self.is_done[clique]).collect();
        seeds.sort_by_key(|&clique| Reverse(self.unmet[clique]));
        budget.charge(sorting_work(seeds.len()));
        seeds
    }

    /// The known cliques that lie within `lits`.
    fn inside(&mut self, lits: &[Lit], budget: &mut Budget) -> Vec<usize> {
        let met = || lits.iter().flat_map(|lit| &self.cliques.containing[lit.index()]).map(|&clique| clique as usize);
        let mut inside = Vec::new();
        for clique in met() {
            self.unmet[clique] -= 1;
            if self.unmet[clique] == 0 {
                inside.push(clique);
            }
        }
        met().for_each(|clique| self.unmet[clique] += 1);
        budget.charge(30 + lits.iter().map(|lit| self.cliques.containing[lit.index()].len()).sum::<usize>());
        inside
    }

    /// Lets the clique `lits` replace the rows within it.
    fn absorb(&mut self, problem: &mut Problem, lits: &[Lit], budget: &mut Budget) {
        let inside = self.inside(lits, budget);
        let mut has_row = false;
        let mut rows = Vec::new();
        for &clique in &inside {
            let members = &self.cliques.members[clique];
            match self.origins[clique] {
                Origin::AtMostOne(id) if problem.row(id).is_some() => rows.push((members.len(), id)),
                Origin::ExactlyOne if members.len() == lits.len() => has_row = true,
                Origin::ExactlyOne => {
                    budget.charge(lits.len() * members.len());
                    if problem.step(|stats| &mut stats.clique_fixings) {
                        lits.iter().filter(|lit| !members.contains(lit)).for_each(|&lit| problem.fix(!lit));
                    }
                    return;
                }
                _ => {}
            }
        }
        if !has_row && let Some(whole) = rows.iter().position(|&(length, _)| length == lits.len()) {
            rows.swap_remove(whole);
            has_row = true;
        }
        let terms: usize = rows.iter().map(|&(length, _)| length).sum();
        if !has_row && terms < lits.len() {
            return;
        }
        inside.into_iter().for_each(|clique| self.is_done[clique] = true);
        if !rows.is_empty() && problem.step(|stats| &mut stats.merged_cliques) {
            budget.charge(15 * rows.len() + 20 * lits.len());
            rows.into_iter().for_each(|(_, id)| drop(problem.remove(id)));
            if !has_row {
                let row = Constraint::cardinality(lits.iter().map(|&lit| !lit), lits.len() - 1);
                let id = problem.log.clique(&row);
                problem.add_row(row, [id, Id::NONE]);
            }
        }
    }

    /// Grows `lits`, which include `centre`, to a maximal clique, and absorbs what lies within.
    fn grow(&mut self, problem: &mut Problem, centre: Lit, lits: &mut Vec<Lit>, budget: &mut Budget) {
        budget.charge(10 + lits.len());
        if lits.iter().all(|lit| self.cliques.containing[lit.index()].len() > 1) {
            self.neighbourhood.extend(&self.cliques, centre, lits, budget);
        }
        if lits.len() > 2 {
            self.absorb(problem, lits, budget);
        }
    }
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    let Some(mut cover) = Cover::new(problem, budget) else { return };
    let lits = (0..2 * problem.num_vars()).map(Lit::from_index);
    // First one large clique for each literal, which is what counting arguments need if the budget ends early.
    let mut is_placed = vec![false; lits.len()];
    for centre in lits.clone() {
        if budget.is_exhausted() {
            return;
        }
        if !is_placed[centre.index()] && cover.seeds(centre, budget).len() > 1 {
            let mut clique = vec![centre];
            cover.grow(problem, centre, &mut clique, budget);
            clique.iter().for_each(|lit| is_placed[lit.index()] = true);
        }
    }
    for centre in lits {
        for seed in cover.seeds(centre, budget) {
            if budget.is_exhausted() {
                return;
            }
            if !std::mem::replace(&mut cover.is_done[seed], true) {
                cover.grow(problem, centre, &mut cover.cliques.members[seed].to_vec(), budget);
            }
        }
    }
}
