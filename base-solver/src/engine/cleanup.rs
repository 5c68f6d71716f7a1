//! Forgetting learned constraints, in tiers by glue (Oh), and those that the root has satisfied.

use super::Engine;
use super::clauses::ClauseRef;
use super::rows::{RowRef, RowStore};
use super::trail::{Reason, Trail};
use super::usage::{Owner, State, Usage};
use super::width::{ALL_WIDTHS, Width, with_store};
use crate::num::Int;

/// Constraints within this glue and length are kept for good.
const KEPT_GLUE: u8 = 2;
const KEPT_LENGTH: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stored {
    Clause(ClauseRef),
    Row(RowRef),
}

impl Stored {
    /// A handle for reading its terms.
    pub fn reason(self) -> Reason {
        match self {
            Self::Clause(clause) => Reason::Clause(clause),
            Self::Row(row) => Reason::Row(row),
        }
    }
}

fn is_satisfied_at_root<W: Width>(store: &RowStore<W>, id: u32, trail: &Trail) -> bool {
    let mut missing = store.row(id).degree.clone();
    let satisfied = store.terms(id).iter().filter(|term| trail.is_true_at_root(term.lit()));
    satisfied.for_each(|term| missing -= &term.coef.widen());
    !missing.is_positive()
}

impl Engine {
    /// Drops the worse three quarters of `owner`'s constraints that have not been used lately.
    pub fn clean_up(&mut self, owner: Owner) {
        self.counters.cleanups += 1;
        let has_new_facts =
            std::mem::replace(&mut self.facts_at_cleanup, self.trail.level_end(0)) < self.facts_at_cleanup;
        let protected = self.protected();
        let mut candidates = Vec::new();
        for stored in self.all_stored() {
            let mut usage = self.usage(stored);
            let is_owned = usage.state == State::Learned && usage.owner == owner;
            let is_watched = matches!(usage.state, State::Learned | State::Permanent);
            if !(is_owned || has_new_facts && is_watched) || protected.binary_search(&stored).is_ok() {
                continue;
            }
            if has_new_facts && self.is_satisfied_at_root(stored) {
                usage.state = State::Deleted;
                self.log_deletion(stored);
            } else if is_owned && usage.lives > 0 {
                usage.lives -= 1;
            } else if is_owned {
                let length = self.length(stored.reason());
                if usage.glue > KEPT_GLUE || length > KEPT_LENGTH {
                    candidates.push((usage.glue, length, stored));
                }
            }
            self.set_usage(stored, usage);
        }
        candidates.sort_unstable();
        for &(_, _, stored) in &candidates[candidates.len() / 4..] {
            self.counters.deleted += 1;
            self.delete(stored);
        }
        self.collect_garbage();
    }

    pub(super) fn all_stored(&mut self) -> Vec<Stored> {
        let mut all: Vec<Stored> = self.clauses.refs().map(Stored::Clause).collect();
        for kind in ALL_WIDTHS {
            with_store!(kind, [&] self.rows, |store| all.extend(store.refs().map(Stored::Row)));
        }
        self.work += 4 * all.len();
        all
    }

    /// Marks a constraint for the next collection.
    pub(super) fn delete(&mut self, stored: Stored) {
        self.log_deletion(stored);
        self.set_usage(stored, Usage { state: State::Deleted, ..Usage::PERMANENT });
    }

    pub(super) fn collect_garbage(&mut self) {
        self.work += self.clauses.collect_garbage(&mut self.trail);
        for kind in ALL_WIDTHS {
            self.work += with_store!(kind, [&mut] self.rows, |store| store.collect_garbage());
        }
    }

    /// The reasons on the trail and the adjustable rows, sorted.
    fn protected(&mut self) -> Vec<Stored> {
        debug_assert!(self.pending.is_none(), "a pending conflict refers to a constraint that may move");
        let mut protected: Vec<Stored> = self.adjustable.iter().copied().map(Stored::Row).collect();
        self.trail.update_reasons(|reason| match *reason {
            Reason::Clause(clause) | Reason::Cardinality(clause, _) => protected.push(Stored::Clause(clause)),
            Reason::Row(row) => protected.push(Stored::Row(row)),
            _ => {}
        });
        protected.sort_unstable();
        protected
    }

    fn is_satisfied_at_root(&self, stored: Stored) -> bool {
        match stored {
            Stored::Clause(clause) => {
                let satisfied = self.clauses.lits(clause).iter().filter(|&&lit| self.trail.is_true_at_root(lit));
                satisfied.count() >= self.clauses.degree(clause)
            }
            Stored::Row(row) => {
                with_store!(row.kind, [&] self.rows, |store| is_satisfied_at_root(store, row.id, &self.trail))
            }
        }
    }

    pub(super) fn usage(&self, stored: Stored) -> Usage {
        match stored {
            Stored::Clause(clause) => self.clauses.usage(clause),
            Stored::Row(row) => with_store!(row.kind, [&] self.rows, |store| store.row(row.id).usage),
        }
    }

    fn set_usage(&mut self, stored: Stored, usage: Usage) {
        match stored {
            Stored::Clause(clause) => self.clauses.set_usage(clause, usage),
            Stored::Row(row) => with_store!(row.kind, [&mut] self.rows, |store| *store.usage_mut(row.id) = usage),
        }
    }
}
