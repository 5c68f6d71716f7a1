//! Which literals exclude each other, stored as the cliques that single rows imply.

use std::sync::Arc;

use crate::containers::Lists;
use crate::model::Lit;
use crate::num::Int;
use crate::relaxation::Row;

/// The cliques beyond the largest of a row may together be this many times as long as the row.
const EXTRA_SIZE: usize = 8;

/// Sets of literals of which at most one is true.
pub(super) struct ConflictGraph {
    starts: Vec<usize>,
    members: Vec<Lit>,
    /// By literal.
    memberships: Lists<u32>,
}

impl ConflictGraph {
    pub fn new(num_vars: usize, rows: &[Arc<Row>]) -> Self {
        let mut graph = Self { starts: vec![0], members: Vec::new(), memberships: Lists::new(0, &[]) };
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
        let members = |clique: u32| graph.clique(clique).iter().map(move |lit| (lit.index(), clique));
        graph.memberships = Lists::collect(2 * num_vars, (0..graph.num_cliques() as u32).flat_map(members));
        graph
    }

    pub fn num_lits(&self) -> usize {
        self.memberships.num_keys()
    }

    pub fn num_cliques(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn clique(&self, index: u32) -> &[Lit] {
        &self.members[self.starts[index as usize]..self.starts[index as usize + 1]]
    }

    /// The cliques that hold `lit`.
    pub fn cliques_of(&self, lit: Lit) -> &[u32] {
        &self.memberships[lit.index()]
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
