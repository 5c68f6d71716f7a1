//! A map of literals that commutes with negation, stored by the variables that it moves.

use rustc_hash::FxHashSet;

use crate::model::{Lit, Var};

/// Each moved variable with the image of its positive literal, sorted by variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Permutation(pub Vec<(Var, Lit)>);

/// `lit` if `keep`, else its negation.
#[inline]
pub(super) fn signed(lit: Lit, keep: bool) -> Lit {
    if keep { lit } else { !lit }
}

impl Permutation {
    /// The map that takes the first literal of each pair to the second. No variable may come first twice.
    pub fn new(pairs: impl IntoIterator<Item = (Lit, Lit)>) -> Self {
        let moved = pairs.into_iter().filter(|(from, to)| from != to);
        let mut moves: Vec<_> = moved.map(|(from, to)| (from.var(), signed(to, from.is_positive()))).collect();
        moves.sort_unstable();
        Self(moves)
    }

    /// Exchanges two columns that share no variable.
    pub fn swap(left: &[Lit], right: &[Lit]) -> Self {
        Self::new(left.iter().zip(right).flat_map(|(&a, &b)| [(a, b), (b, a)]))
    }

    /// The number of moved variables.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    /// The work of going through it with a look-up at each step.
    pub fn work(&self) -> usize {
        10 + self.len() * (3 + self.len().max(1).ilog2() as usize)
    }

    /// Each moved positive literal with its image.
    pub fn moves(&self) -> impl Iterator<Item = (Lit, Lit)> + Clone + '_ {
        self.0.iter().map(|&(var, image)| (var.lit(true), image))
    }

    pub fn support(&self) -> impl Iterator<Item = Var> + Clone + '_ {
        self.0.iter().map(|&(var, _)| var)
    }

    #[inline]
    pub fn apply(&self, lit: Lit) -> Lit {
        match self.0.binary_search_by_key(&lit.var(), |&(var, _)| var) {
            Ok(index) => signed(self.0[index].1, lit.is_positive()),
            Err(_) => lit,
        }
    }

    pub fn inverse(&self) -> Self {
        Self::new(self.moves().map(|(from, to)| (to, from)))
    }

    /// First `self`, then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let own = self.moves().map(|(from, to)| (from, next.apply(to)));
        Self::new(own.chain(next.moves().filter(|&(from, _)| self.apply(from) == from)))
    }

    /// What `self` becomes when everything is renamed by `renaming`.
    pub fn conjugate(&self, renaming: &Self) -> Self {
        Self::new(self.moves().map(|(from, to)| (renaming.apply(from), renaming.apply(to))))
    }

    /// The power of order two; the identity if the order is odd.
    pub fn involution(&self) -> Self {
        let mut seen = FxHashSet::default();
        let mut cycles = Vec::new();
        for (start, _) in self.moves() {
            if !seen.contains(&start.var()) {
                let rest = std::iter::successors(Some(start), |&lit| Some(self.apply(lit)).filter(|&to| to != start));
                let cycle: Vec<Lit> = rest.collect();
                seen.extend(cycle.iter().map(|lit| lit.var()));
                cycles.push(cycle);
            }
        }
        let twos = cycles.iter().map(|cycle| cycle.len().trailing_zeros()).max().unwrap_or(0);
        let halved = cycles.iter().filter(|cycle| twos > 0 && cycle.len().trailing_zeros() == twos);
        Self::new(halved.flat_map(|cycle| {
            let half = cycle.len() / 2;
            // A cycle through a literal and its negation lists each variable twice.
            let distinct = if cycle[half] == !cycle[0] { half } else { cycle.len() };
            (0..distinct).map(move |index| (cycle[index], cycle[(index + half) % cycle.len()]))
        }))
    }

    /// Gives each literal the value that its image has.
    pub fn pull_back(&self, values: &mut [bool]) {
        let pulled: Vec<bool> = self.moves().map(|(_, image)| image.holds(values)).collect();
        self.support().zip(pulled).for_each(|(var, value)| values[var.index()] = value);
    }
}
