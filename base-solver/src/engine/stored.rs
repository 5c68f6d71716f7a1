//! One handle for the constraints of both stores, and their deletion.
//!
//! A deleted constraint stays watched until the next collection, which visits only the watch lists that it is in. The
//! clause arena is compacted only when enough of it is garbage, so a collection does not cost more on a larger model.

use super::Engine;
use super::clauses::ClauseRef;
use super::rows::RowRef;
use super::trail::Reason;
use super::usage::{State, Usage};
use super::width::{ALL_WIDTHS, Width, with_store};
use crate::num::Int;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stored {
    Clause(ClauseRef),
    Row(RowRef),
}

impl Stored {
    pub fn clause(self) -> Option<ClauseRef> {
        if let Self::Clause(clause) = self { Some(clause) } else { None }
    }

    /// A handle for reading its terms.
    pub fn reason(self) -> Reason {
        match self {
            Self::Clause(clause) => Reason::Clause(clause),
            Self::Row(row) => Reason::Row(row),
        }
    }
}

/// Handles that are kept for a while. Compaction updates them, and turns those of deleted clauses into `None`.
#[derive(Default)]
pub(super) struct Handles {
    /// By [`super::Replaceable`].
    pub replaceable: Vec<Option<Stored>>,
    /// The constraints of the current passes of inprocessing.
    pub to_simplify: Vec<Option<Stored>>,
    pub to_subsume: Vec<Option<Stored>>,
}

impl Engine {
    /// Marks a constraint for the next collection.
    pub(super) fn delete(&mut self, stored: Stored) {
        self.log_deletion(stored);
        match stored {
            Stored::Clause(clause) => self.clauses.delete(clause),
            Stored::Row(row) => with_store!(row.kind, [&mut] self.rows, |store| store.delete(row.id)),
        }
    }

    /// Stops watching the deleted constraints, and frees their memory if there is enough of it.
    pub(super) fn collect_garbage(&mut self) {
        let mut learned = std::mem::take(&mut self.learned);
        self.work += 2 * learned.len();
        learned.retain(|&stored| self.usage(stored).state == State::Learned);
        self.learned = learned;
        self.detach_deleted();
        if self.clauses.is_worth_compacting() {
            self.compact_clauses();
        }
    }

    /// This frees the ids of deleted rows, so the list of learned constraints must not hold any of those.
    pub(super) fn detach_deleted(&mut self) {
        self.work += self.clauses.detach_deleted();
        for kind in ALL_WIDTHS {
            self.work += with_store!(kind, [&mut] self.rows, |store| store.detach_deleted());
        }
    }

    /// Only directly after a collection.
    pub(super) fn compact_clauses(&mut self) {
        self.counters.compactions += 1;
        self.work += self.clauses.plan_compaction(&self.trail);
        let moved = |stored| match stored {
            Stored::Clause(clause) => self.clauses.destination(clause).map(Stored::Clause),
            row => Some(row),
        };
        self.learned = self.learned.iter().copied().filter_map(moved).collect();
        let Handles { replaceable, to_simplify, to_subsume } = &mut self.handles;
        replaceable.iter_mut().chain(to_simplify).chain(to_subsume).for_each(|slot| *slot = slot.and_then(moved));
        self.trail.update_reasons(|reason| {
            if let Reason::Clause(clause) | Reason::Cardinality(clause, _) = reason {
                *clause = self.clauses.destination(*clause).expect("a reason is never deleted");
            }
        });
        self.clauses.compact();
    }

    pub(super) fn is_satisfied_at_root(&self, stored: Stored) -> bool {
        match stored {
            Stored::Clause(clause) => {
                let satisfied = self.clauses.lits(clause).iter().filter(|&&lit| self.trail.is_true_at_root(lit));
                satisfied.count() >= self.clauses.degree(clause)
            }
            Stored::Row(row) => with_store!(row.kind, [&] self.rows, |store| {
                let satisfied = store.terms(row.id).iter().filter(|term| self.trail.is_true_at_root(term.lit()));
                let degree = store.row(row.id).degree.to_owned();
                !satisfied.fold(degree, |missing, term| missing.minus(&term.coef.widen())).is_positive()
            }),
        }
    }

    pub(super) fn usage(&self, stored: Stored) -> Usage {
        match stored {
            Stored::Clause(clause) => self.clauses.usage(clause),
            Stored::Row(row) => with_store!(row.kind, [&] self.rows, |store| store.row(row.id).usage),
        }
    }

    pub(super) fn set_usage(&mut self, stored: Stored, usage: Usage) {
        match stored {
            Stored::Clause(clause) => self.clauses.set_usage(clause, usage),
            Stored::Row(row) => with_store!(row.kind, [&mut] self.rows, |store| *store.usage_mut(row.id) = usage),
        }
    }
}
