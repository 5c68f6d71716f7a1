//! Static handling of a component: one order of its literals, and rows that prefer what is greater in that order.
//!
//! Every row holds in the greatest member of each orbit of solutions, so any mix of them is sound.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::group::{self, Orbit};
use super::permutation::Permutation;
use super::rows::BreakingRows;
use super::shape::Orbitope;
use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::params::SymmetryParams;

/// The most moves that the stabilisers of one component may hold.
const CHAIN_SIZE: usize = 300_000;
/// Packing rows are mostly false, so they are compared this many times further than others.
const PACKING_DEPTH: usize = 10;

/// The variables in order, each with the literal that counts as greater.
#[derive(Default)]
struct Order(FxHashMap<Var, (usize, Lit)>);

impl Order {
    /// Appends the literals whose variables have no place yet.
    fn extend(&mut self, lits: impl IntoIterator<Item = Lit>) {
        for lit in lits {
            let place = self.0.len();
            self.0.entry(lit.var()).or_insert((place, lit));
        }
    }

    /// The moved literals in order, with their images. A pair that repeats an earlier one is left out.
    fn pairs(&self, element: &Permutation) -> Vec<(Lit, Lit)> {
        let mut moved: Vec<(usize, Lit)> = element.support().map(|var| self.0[&var]).collect();
        moved.sort_unstable();
        let pairs = moved.into_iter().map(|(place, lit)| (place, lit, element.apply(lit)));
        let is_new = |&(place, lit, image): &_| self.0[&Lit::var(image)].0 >= place || element.apply(image) != lit;
        pairs.filter(is_new).map(|(_, lit, image)| (lit, image)).collect()
    }
}

/// What it takes to turn a solution into a symmetric one that keeps the rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Leaders {
    /// The first literals of the order, each with elements that fix those before it.
    pub chain: Vec<(Lit, Vec<Permutation>)>,
    /// Elements, each with its moved literals in order and their images.
    pub elements: Vec<(Permutation, Vec<(Lit, Lit)>)>,
}

/// Writes the rows of one component.
pub(super) struct Writer<'a> {
    pub rows: &'a mut BreakingRows,
    /// No element gets rows once they have this size.
    pub size_limit: usize,
    pub params: &'a SymmetryParams,
    pub leaders: &'a mut Leaders,
}

impl Writer<'_> {
    /// Returns the orbitopes whose columns are sorted in their own order of rows, and the number of stabiliser clauses.
    pub fn write(
        mut self,
        orbitopes: Vec<Orbitope>,
        generators: Vec<Permutation>,
        samples: Vec<Permutation>,
        rng: &mut Rng,
        budget: &mut Budget,
    ) -> (Vec<Orbitope>, usize) {
        let (mut order, mut sorted, mut elements) = (Order::default(), Vec::new(), Vec::new());
        let before = self.rows.len();
        if orbitopes.is_empty() && self.params.stabilisers {
            self.write_chain(samples, &mut order, rng, budget);
        }
        let stabiliser_clauses = self.rows.len() - before;
        for mut orbitope in orbitopes {
            let is_apart = orbitope.matrix.lits_by_row().all(|lit| !order.0.contains_key(&lit.var()));
            order.extend(orbitope.matrix.lits_by_row());
            elements.extend(orbitope.reflections());
            if is_apart {
                self.write_sorted(&orbitope, &order);
                sorted.push(orbitope);
            } else {
                let first_place = |column: &Vec<Lit>| column.iter().map(|lit| order.0[&lit.var()].0).min();
                orbitope.matrix.columns.sort_by_cached_key(first_place);
                elements.extend(orbitope.matrix.adjacent_swaps());
            }
        }
        order.extend(group::support(&generators).into_iter().map(|var| var.lit(true)));
        for element in elements.into_iter().chain(generators) {
            budget.charge(5 * element.work());
            let pairs = order.pairs(&element);
            self.write_not_below(&pairs, None);
            self.leaders.elements.push((element, pairs));
        }
        (sorted, stabiliser_clauses)
    }

    fn write_not_below(&mut self, pairs: &[(Lit, Lit)], condition: Option<Lit>) {
        let length = if self.rows.size() < self.size_limit { self.params.lex_length as usize } else { 1 };
        self.rows.add_not_below(&pairs[..pairs.len().min(length)], condition);
    }

    fn write_sorted(&mut self, orbitope: &Orbitope, order: &Order) {
        let (matrix, packing_rows) = (&orbitope.matrix, orbitope.is_partition.len());
        let room = self.size_limit.saturating_sub(self.rows.size()) / (16 * matrix.width());
        let height = packing_rows.min(room + 1).min(PACKING_DEPTH * self.params.lex_length as usize);
        let empty = self.rows.add_sorted_packing(matrix, height);
        for (swap, empty) in matrix.adjacent_swaps().zip(empty) {
            let pairs = order.pairs(&swap);
            // In the packing rows, two columns can be equal only by being empty.
            if height == packing_rows {
                self.write_not_below(&pairs[packing_rows..], empty);
            }
            self.leaders.elements.push((swap, pairs));
        }
    }

    /// The cuts from Schreier-Sims tables (Salvagnin): a leader is not below any literal of its orbit under the
    /// stabiliser of the earlier leaders.
    fn write_chain(&mut self, mut elements: Vec<Permutation>, order: &mut Order, rng: &mut Rng, budget: &mut Budget) {
        let mut size = 0;
        while size < CHAIN_SIZE && self.rows.size() < self.size_limit && !budget.is_exhausted() {
            let orbits = group::orbits(&elements.iter().collect::<Vec<_>>(), budget);
            let positive = orbits.iter().filter(|orbit| orbit[0].is_positive());
            let Some(largest) = positive.min_by_key(|orbit| std::cmp::Reverse(orbit.len())) else { return };
            let leader = largest[0];
            order.extend([leader]);
            if largest.contains(&!leader) {
                self.rows.add(&[leader], None);
            } else {
                largest[1..].iter().for_each(|&follower| self.rows.add(&[leader], Some(follower)));
            }
            size += elements.iter().map(Permutation::len).sum::<usize>();
            let stabiliser = Orbit::new(leader, &elements, budget).stabiliser(rng, budget);
            self.leaders.chain.push((leader, std::mem::replace(&mut elements, stabiliser)));
        }
    }
}

impl Leaders {
    /// Applies symmetries that make `values` greater, until none does or the budget ends.
    pub fn promote(&self, values: &mut [bool], budget: &mut Budget) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) && !budget.is_exhausted() {
            for (leader, elements) in &self.chain {
                if leader.holds(values) {
                    continue;
                }
                let orbit = Orbit::new(*leader, elements, budget);
                if let Some(&member) = orbit.members.iter().find(|member| member.holds(values)) {
                    let Some(element) = orbit.reach(member, budget) else { return };
                    element.pull_back(values);
                    has_changed = true;
                }
            }
            for (element, pairs) in &self.elements {
                budget.charge(2 + pairs.len());
                let difference = pairs.iter().find(|(own, image)| own.holds(values) != image.holds(values));
                if difference.is_some_and(|(_, image)| image.holds(values)) {
                    element.pull_back(values);
                    has_changed = true;
                }
            }
        }
    }
}
