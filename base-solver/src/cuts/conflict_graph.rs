//! Which literals exclude each other, stored as the cliques that single rows imply.

use std::sync::Arc;

use crate::model::Lit;
use crate::num::Int;
use crate::relaxation::Row;

/// The cliques beyond the largest of a row may together be this many times as long as the row.
const EXTRA_SIZE: usize = 8;

/// Sets of literals of which at most one is true.
pub(super) struct ConflictGraph {
    starts: Vec<usize>,
    members: Vec<Lit>,
    /// By literal, into `memberships`.
    lit_starts: Vec<usize>,
    memberships: Vec<u32>,
}

impl ConflictGraph {
    pub fn new(num_vars: usize, rows: &[Arc<Row>]) -> Self {
        let lit_starts = vec![0; 2 * num_vars + 2];
        let mut graph = Self { starts: vec![0], members: Vec::new(), lit_starts, memberships: Vec::new() };
        let mut items = Vec::new();
        for row in rows.iter().filter(|row| !row.is_wide()) {
            let degree = row.degree.cast::<i128>();
            items.clear();
            items.extend(row.narrow_terms().map(|(coef, lit)| (i128::from(coef), !lit)));
            let total: i128 = items.iter().map(|(weight, _)| weight).sum();
            graph.add_knapsack(&mut items, total - degree);
            if row.is_equality {
                items.iter_mut().for_each(|(_, lit)| *lit = !*lit);
                graph.add_knapsack(&mut items, degree);
            }
        }
        let Self { starts, members, lit_starts, memberships } = &mut graph;
        members.iter().for_each(|lit| lit_starts[lit.index() + 2] += 1);
        (2..lit_starts.len()).for_each(|index| lit_starts[index] += lit_starts[index - 1]);
        memberships.resize(members.len(), 0);
        for (clique, range) in starts.windows(2).enumerate() {
            for lit in &members[range[0]..range[1]] {
                memberships[lit_starts[lit.index() + 1]] = clique as u32;
                lit_starts[lit.index() + 1] += 1;
            }
        }
        graph
    }

    pub fn num_lits(&self) -> usize {
        self.lit_starts.len() - 2
    }

    pub fn num_cliques(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn clique(&self, index: u32) -> &[Lit] {
        &self.members[self.starts[index as usize]..self.starts[index as usize + 1]]
    }

    /// The cliques that hold `lit`.
    pub fn cliques_of(&self, lit: Lit) -> &[u32] {
        &self.memberships[self.lit_starts[lit.index()]..self.lit_starts[lit.index() + 1]]
    }

    /// The other literals that exclude `lit`, some of them repeatedly.
    pub fn neighbours(&self, lit: Lit) -> impl Iterator<Item = Lit> + '_ {
        self.cliques_of(lit).iter().flat_map(|&clique| self.clique(clique)).copied().filter(move |&other| other != lit)
    }

    /// The heaviest items form one clique, and each lighter item forms one with those too heavy to join it.
    fn add_knapsack(&mut self, items: &mut [(i128, Lit)], capacity: i128) {
        if items.iter().all(|(weight, _)| 2 * weight <= capacity) {
            return;
        }
        items.sort_by_key(|&(weight, _)| std::cmp::Reverse(weight));
        let size = 1 + items.windows(2).take_while(|pair| pair[0].0 + pair[1].0 > capacity).count();
        if size < 2 {
            return;
        }
        self.push(items[..size].iter());
        let limit = self.members.len() + EXTRA_SIZE * items.len();
        for item in &items[size..] {
            let heavy = items[..size].partition_point(|(weight, _)| weight + item.0 > capacity);
            if heavy == 0 || self.members.len() > limit {
                break;
            }
            self.push(items[..heavy].iter().chain([item]));
        }
    }

    fn push<'a>(&mut self, items: impl Iterator<Item = &'a (i128, Lit)>) {
        self.members.extend(items.map(|(_, lit)| *lit));
        self.starts.push(self.members.len());
    }
}
