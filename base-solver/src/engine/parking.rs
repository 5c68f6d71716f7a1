//! Setting a strategy's long learned constraints aside, so that other strategies need not propagate them.

use super::Engine;
#[cfg(test)]
use super::bytes_of;
use super::stored::Stored;
use super::usage::{CORE_TIER_GLUE, Owner, State, Usage};
use crate::model::Lit;
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Constraints up to this length stay: they cost little, and serve everyone.
const SHARED_LENGTH: usize = 12;

pub(super) struct Inequality<T> {
    pub terms: Vec<(T, Lit)>,
    pub degree: T,
    pub usage: Usage,
    proof: Id,
    units_in_proof: usize,
}

/// Learned constraints that are not propagated at present.
#[derive(Default)]
pub struct Parked {
    pub(super) narrow: Vec<Inequality<i64>>,
    pub(super) wide: Vec<Inequality<Integer>>,
}

impl Parked {
    /// An estimate of the memory that it holds.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        let terms =
            self.narrow.iter().map(|row| bytes_of(&row.terms)).chain(self.wide.iter().map(|row| bytes_of(&row.terms)));
        bytes_of(&self.narrow) + bytes_of(&self.wide) + terms.sum::<usize>()
    }
}

impl Engine {
    /// Takes `owner`'s long learned constraints out of the engine, at the root.
    pub fn park(&mut self, owner: Owner) -> Parked {
        let mut parked = Parked::default();
        if !self.params.parking || self.propagate().is_err() {
            return parked;
        }
        self.work += 4 * self.learned.len();
        for stored in self.learned.clone() {
            let usage = self.usage(stored);
            let is_shared = |length: usize| {
                length <= SHARED_LENGTH || matches!(stored, Stored::Clause(_)) && usage.glue <= CORE_TIER_GLUE
            };
            if usage.state != State::Learned || usage.owner != owner || is_shared(self.length(stored.reason())) {
                continue;
            }
            self.counters.parked += 1;
            self.move_out(stored, &mut parked);
        }
        if !parked.narrow.is_empty() || !parked.wide.is_empty() {
            self.collect_garbage();
        }
        parked
    }

    /// Moves a constraint with its proof to `parked`. Collect the garbage before the next conflict.
    pub(super) fn move_out(&mut self, stored: Stored, parked: &mut Parked) {
        if self.bits_and_state(stored.reason()).0 < 32 {
            parked.narrow.push(self.copy_out(stored));
        } else {
            parked.wide.push(self.copy_out(stored));
        }
        self.delete(stored);
    }

    fn copy_out<T: Int>(&mut self, stored: Stored) -> Inequality<T> {
        let (reason, usage) = (stored.reason(), self.usage(stored));
        let mut terms = Vec::with_capacity(self.length(reason));
        let degree = self.visit_terms(reason, Lit::from_index(0), |coef, lit| terms.push((coef, lit)));
        self.work += terms.len();
        let units_in_proof = self.units_in_proof(stored);
        Inequality { terms, degree, usage, proof: self.replace_id(stored, Id::NONE), units_in_proof }
    }

    /// Drops parked constraints for good.
    pub fn forget(&mut self, parked: Parked) {
        let ids = parked.narrow.iter().map(|row| row.proof).chain(parked.wide.iter().map(|row| row.proof));
        ids.for_each(|id| self.log.delete(id));
    }

    /// Propagates parked constraints again, from the root.
    pub fn unpark(&mut self, parked: Parked) {
        parked.narrow.into_iter().for_each(|row| self.copy_in(row));
        parked.wide.into_iter().for_each(|row| self.copy_in(row));
    }

    fn copy_in<T: Int>(&mut self, mut row: Inequality<T>) {
        if row.terms.iter().any(|(_, lit)| self.is_eliminated(lit.var())) {
            debug_assert_eq!(row.usage.state, State::Learned);
            return self.log.delete(row.proof);
        }
        self.insert_from_reduced(row.proof, row.units_in_proof);
        self.insert(&mut row.terms, row.degree, row.usage);
    }
}
