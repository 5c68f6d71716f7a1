//! The binary clauses that the engine has learned or probed, as further edges of the conflict graph.

use rustc_hash::FxHashMap;

use crate::model::Lit;
use crate::proof::Log;
use crate::relaxation::Proved;

/// When there are this many clauses, the older half is dropped. They then take a few megabytes.
pub(super) const MAX_BINARIES: usize = 1 << 15;

#[derive(Default)]
pub(super) struct Binaries {
    /// The oldest first. Each has its own copy in the proof, since the engine may delete the original.
    clauses: Vec<([Lit; 2], Proved)>,
    neighbours: FxHashMap<Lit, Vec<Lit>>,
}

impl Binaries {
    /// The literals that cannot hold together with `lit`.
    #[inline]
    pub fn neighbours(&self, lit: Lit) -> &[Lit] {
        self.neighbours.get(&lit).map_or(&[], Vec::as_slice)
    }

    /// Adds a clause that follows by propagation, and returns whether it is new.
    pub fn insert(&mut self, [a, b]: [Lit; 2], log: &Log) -> bool {
        let is_new = a.var() != b.var() && !self.neighbours(!a).contains(&!b);
        if is_new {
            self.clauses.push(([a, b], Proved(log.clone(), log.clause([a, b], &[]))));
            self.link([a, b]);
        }
        is_new
    }

    /// Drops the older clauses if there are too many, and returns whether it did.
    pub fn trim(&mut self) -> bool {
        let is_full = self.clauses.len() >= MAX_BINARIES;
        if is_full {
            self.clauses.drain(..MAX_BINARIES / 2);
            self.neighbours.clear();
            (0..self.clauses.len()).for_each(|index| self.link(self.clauses[index].0));
        }
        is_full
    }

    fn link(&mut self, [a, b]: [Lit; 2]) {
        self.neighbours.entry(!a).or_default().push(!b);
        self.neighbours.entry(!b).or_default().push(!a);
    }
}
