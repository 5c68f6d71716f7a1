//! Reasons in the two forms that conflict analysis needs: as a clause, and as a linear constraint.

use super::Engine;
use super::rows::RowStore;
use super::trail::{Conflict, Reason, Trail};
use super::usage::State;
use super::width::{Width, with_store};
use crate::model::Lit;
use crate::num::Int;

impl Engine {
    /// Appends false literals of which `conflict` needs one.
    pub(super) fn explain_conflict(&mut self, conflict: Conflict, out: &mut Vec<Lit>) {
        let implied = (!matches!(conflict.reason, Reason::Row(_))).then_some(conflict.lit);
        out.extend(implied);
        self.work += self.explain(conflict.reason, implied, self.trail.lits().len(), out);
    }

    /// Appends literals, false before `position`, that make `reason` imply `implied`. For a row that is violated,
    /// `implied` is `None`.
    #[inline]
    pub(super) fn explain(&self, reason: Reason, implied: Option<Lit>, position: usize, out: &mut Vec<Lit>) -> usize {
        let before = out.len();
        match reason {
            Reason::None => {}
            Reason::Binary(other) => out.push(other),
            Reason::Gate(first, second) => out.extend([first, second]),
            Reason::Clause(clause) => out.extend(self.clauses.lits(clause).iter().filter(|&&lit| Some(lit) != implied)),
            Reason::Cardinality(clause, watch) => {
                out.push(watch);
                out.extend_from_slice(&self.clauses.lits(clause)[self.clauses.degree(clause) + 1..]);
            }
            Reason::Row(row) => {
                return with_store!(row.kind, [&] self.rows, |store| {
                    explain_row(store, row.id, implied, &self.trail, position, out)
                });
            }
        }
        3 + out.len() - before
    }

    /// Passes each term of `reason`, which implied `implied`, to `visit`, and returns the degree.
    #[inline]
    pub(super) fn visit_terms<T: Int>(&self, reason: Reason, implied: Lit, mut visit: impl FnMut(T, Lit)) -> T {
        let mut unit_terms = |lits: &[Lit], degree: usize| {
            lits.iter().for_each(|&lit| visit(T::ONE, lit));
            T::from(degree as i64)
        };
        match reason {
            Reason::None => unit_terms(&[], 0),
            Reason::Binary(other) => unit_terms(&[implied, other], 1),
            Reason::Gate(first, second) => unit_terms(&[implied, first, second], 1),
            Reason::Clause(clause) | Reason::Cardinality(clause, _) => {
                unit_terms(self.clauses.lits(clause), self.clauses.degree(clause))
            }
            Reason::Row(row) => with_store!(row.kind, [&] self.rows, |store| {
                store.terms(row.id).iter().for_each(|term| visit(term.coef.widen().cast(), term.lit()));
                store.row(row.id).degree.cast()
            }),
        }
    }

    /// The bits of the largest number in `reason`, and how long it is kept.
    pub(super) fn bits_and_state(&self, reason: Reason) -> (u32, State) {
        match reason {
            Reason::Row(row) => with_store!(row.kind, [&] self.rows, |store| {
                let row = store.row(row.id);
                (row.degree.bits().max(row.largest.bits()), row.usage.state)
            }),
            Reason::Cardinality(clause, _) => ((self.clauses.degree(clause) as i64).bits(), State::Learned),
            _ => (1, State::Learned),
        }
    }

    /// The number of terms of `reason`.
    pub(super) fn length(&self, reason: Reason) -> usize {
        match reason {
            Reason::Row(row) => with_store!(row.kind, [&] self.rows, |store| store.terms(row.id).len()),
            Reason::Clause(clause) | Reason::Cardinality(clause, _) => self.clauses.lits(clause).len(),
            _ => 3,
        }
    }
}

/// Leaves out the smallest false literals for as long as the row still propagates. Returns the work done.
fn explain_row<W: Width>(
    store: &RowStore<W>,
    id: u32,
    implied: Option<Lit>,
    trail: &Trail,
    position: usize,
    out: &mut Vec<Lit>,
) -> usize {
    let terms = store.terms(id);
    let mut room = store.row(id).degree.minus(&Int::ONE);
    for term in terms {
        if !trail.is_false_before(term.lit(), position) && Some(term.lit()) != implied {
            room -= &term.coef.widen();
        }
    }
    let facts = trail.level_end(0);
    for term in terms.iter().rev().filter(|term| (facts..position).contains(&trail.falsified_at(term.lit()))) {
        let coef = term.coef.widen();
        if coef <= room { room -= &coef } else { out.push(term.lit()) }
    }
    5 + terms.len()
}
