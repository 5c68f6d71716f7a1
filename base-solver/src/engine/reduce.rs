//! Reduction of the learned constraints, in tiers by glue (Oh) and by the time since their last use (as in Kissat).

use super::Engine;
use super::stored::Stored;
use super::trail::Reason;
use super::usage::{CORE_TIER_GLUE, MIDDLE_TIER_GLUE, Owner, State, Usage};
use super::width::{ALL_WIDTHS, with_store};

/// A longer constraint costs too much propagation to be in the core tier, whatever its glue.
const CORE_TIER_LENGTH: usize = 30;
/// A reduction keeps the best one in this many of its candidates, and shedding memory the best one in that many.
const KEPT_BY_REDUCTION: usize = 4;
const KEPT_BY_SHEDDING: usize = 10;

/// A constraint that may be deleted, after its glue and length, so that the best sort first.
type Candidate = (u8, usize, Stored);

impl Engine {
    /// Deletes most of `owner`'s constraints that have not been used lately. Everything must be propagated.
    pub fn reduce(&mut self, owner: Owner) {
        self.counters.cleanups += 1;
        let units = self.trail.level_end(0);
        let has_new_units = std::mem::replace(&mut self.units_at_reduction, units) < units;
        let mut candidates = Vec::new();
        for (glue, length, stored) in self.deletable() {
            let usage = self.usage(stored);
            let is_core = length == 2 || glue <= CORE_TIER_GLUE && length <= CORE_TIER_LENGTH;
            let age_limit = if is_core { self.params.core_tier_age } else { 1 + u32::from(glue <= MIDDLE_TIER_GLUE) };
            if has_new_units && self.is_satisfied_at_root(stored) {
                self.delete(stored);
            } else if usage.owner != owner {
                continue;
            } else if u32::from(usage.age) < age_limit {
                self.set_usage(stored, Usage { age: usage.age + 1, ..usage });
            } else if is_core {
                self.counters.aged_out += 1;
                self.delete(stored);
            } else {
                candidates.push((glue, length, stored));
            }
        }
        self.keep_best(candidates, KEPT_BY_REDUCTION);
    }

    /// Deletes most learned constraints of all owners, and returns all spare memory. The trail stays as it is.
    pub fn shed_memory(&mut self) {
        // A pending conflict refers to a constraint, which must then neither go nor move.
        if self.pending.is_some() {
            return;
        }
        (self.handles.to_simplify, self.handles.to_subsume) = Default::default();
        let candidates = self.deletable();
        self.keep_best(candidates, KEPT_BY_SHEDDING);
        self.compact_clauses();
        self.clauses.shrink();
        ALL_WIDTHS.into_iter().for_each(|kind| with_store!(kind, [&mut] self.rows, |store| store.shrink()));
    }

    /// An estimate of the memory that it holds. It takes time in proportion to the number of variables.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        /// The trail and the buffers of conflict analysis.
        const BYTES_PER_VAR: usize = 90;
        let rows: usize = ALL_WIDTHS.map(|kind| with_store!(kind, [&] self.rows, |store| store.bytes())).iter().sum();
        let handles = self.learned.capacity() + self.handles.to_simplify.len() + self.handles.to_subsume.len();
        self.clauses.bytes() + rows + handles * size_of::<Stored>() + BYTES_PER_VAR * self.trail.num_vars()
    }

    /// The learned constraints that are not reasons.
    fn deletable(&mut self) -> Vec<Candidate> {
        debug_assert!(self.pending.is_none(), "a pending conflict refers to a constraint that may move");
        let mut reasons = Vec::new();
        self.trail.update_reasons(|reason| match *reason {
            Reason::Clause(clause) | Reason::Cardinality(clause, _) => reasons.push(Stored::Clause(clause)),
            Reason::Row(row) => reasons.push(Stored::Row(row)),
            _ => {}
        });
        reasons.sort_unstable();
        self.work += 4 * (self.learned.len() + reasons.len());
        let is_free =
            |stored: &&Stored| self.usage(**stored).state == State::Learned && reasons.binary_search(stored).is_err();
        let ranked = |&stored: &Stored| (self.usage(stored).glue, self.length(stored.reason()), stored);
        self.learned.iter().filter(is_free).map(ranked).collect()
    }

    fn keep_best(&mut self, mut candidates: Vec<Candidate>, one_in: usize) {
        candidates.sort_unstable();
        for &(_, _, stored) in &candidates[candidates.len() / one_in..] {
            self.counters.deleted += 1;
            self.delete(stored);
        }
        self.collect_garbage();
    }
}
