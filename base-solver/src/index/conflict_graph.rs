//! Which literals exclude each other, stored as the cliques that single rows imply.

use crate::containers::Lists;
use crate::model::Lit;
use crate::num::Int;

/// Sets of literals of which at most one is true.
pub(crate) struct ConflictGraph {
    /// By clique.
    pub members: Lists<Lit>,
    /// By literal.
    pub containing: Lists<u32>,
}

impl ConflictGraph {
    pub fn new(num_vars: usize, members: Lists<Lit>) -> Self {
        Self { containing: members.transposed(2 * num_vars, |lit| lit.index()), members }
    }

    /// The cliques that hold `lit`.
    pub fn cliques_of(&self, lit: Lit) -> impl Iterator<Item = &[Lit]> + Clone {
        self.containing[lit.index()].iter().map(|&clique| &self.members[clique as usize])
    }

    /// The other literals that exclude `lit`, some of them repeatedly.
    pub fn neighbours(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        self.cliques_of(lit).flatten().copied().filter(move |&other| other != lit)
    }

    /// The largest set of a knapsack's items of which no two fit together.
    pub fn largest_clique<'a, T: Int + 'a>(
        items: impl Iterator<Item = (&'a T, Lit)> + Clone,
        capacity: &T,
    ) -> impl Iterator<Item = Lit> {
        // Any two weights above half the capacity exceed it, and so may the largest of the others with each of them.
        let is_heavy = move |(weight, _): &(&T, Lit)| weight.plus(weight) > *capacity;
        let heavy = items.clone().filter(is_heavy);
        let extra = heavy.clone().map(|(weight, _)| weight).min().and_then(|least| {
            let light = items.filter(|item| !is_heavy(item)).max_by_key(|&(weight, _)| weight);
            light.filter(|(weight, _)| weight.plus(least) > *capacity)
        });
        heavy.chain(extra).map(|(_, lit)| lit)
    }
}
