//! Setting a strategy's long learned constraints aside while others have their turns, so that they do not pay for them.

use super::Engine;
use super::cleanup::Stored;
use super::usage::{Owner, State, Usage};
use crate::model::Lit;
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Constraints up to this length stay: they cost little, and serve everyone.
const SHARED_LENGTH: usize = 12;

struct Inequality<T> {
    terms: Vec<(T, Lit)>,
    degree: T,
    usage: Usage,
    proof: Id,
    facts_in_proof: usize,
}

/// Learned constraints that are not propagated at present.
#[derive(Default)]
pub struct Parked {
    narrow: Vec<Inequality<i64>>,
    wide: Vec<Inequality<Integer>>,
}

impl Engine {
    /// Takes `owner`'s long learned constraints out of the engine, at the root.
    pub fn park(&mut self, owner: Owner) -> Parked {
        let mut parked = Parked::default();
        if !self.params.parking || self.propagate().is_err() {
            return parked;
        }
        for stored in self.all_stored() {
            let usage = self.usage(stored);
            let is_shared =
                |length: usize| length <= SHARED_LENGTH || matches!(stored, Stored::Clause(_)) && usage.glue <= 2;
            if usage.state != State::Learned || usage.owner != owner || is_shared(self.length(stored.reason())) {
                continue;
            }
            if self.bits_and_state(stored.reason()).0 < 32 {
                parked.narrow.push(self.copy_out(stored, usage));
            } else {
                parked.wide.push(self.copy_out(stored, usage));
            }
            self.counters.parked += 1;
            self.delete(stored);
        }
        if !parked.narrow.is_empty() || !parked.wide.is_empty() {
            self.collect_garbage();
        }
        parked
    }

    fn copy_out<T: Int>(&mut self, stored: Stored, usage: Usage) -> Inequality<T> {
        let reason = stored.reason();
        let mut terms = Vec::with_capacity(self.length(reason));
        let degree = self.visit_terms(reason, Lit::from_index(0), |coef, lit| terms.push((coef, lit)));
        self.work += terms.len();
        let facts_in_proof = self.facts_in_proof(stored);
        Inequality { terms, degree, usage, proof: self.replace_id(stored, Id::NONE), facts_in_proof }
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
        self.insert_from_reduced(row.proof, row.facts_in_proof);
        self.insert(&mut row.terms, row.degree, row.usage);
    }
}
