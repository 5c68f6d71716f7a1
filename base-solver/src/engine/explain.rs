//! Reasons in the two forms that conflict analysis needs: as a clause, and as a linear constraint.

use super::Engine;
use super::rows::{RowStore, RowTerm};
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
    pub(super) fn explain(
        &mut self,
        reason: Reason,
        implied: Option<Lit>,
        position: usize,
        out: &mut Vec<Lit>,
    ) -> usize {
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
                return with_store!(row.kind, [&mut] self.rows, |store| {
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

/// The false terms of one long row, in the order of the trail. An explanation then reads only those, and each literal
/// of the trail is looked up once, however many explanations follow.
pub(super) struct FalseTerms<W: Width> {
    pub row: u32,
    /// By literal: the index of its term, if it has one.
    term_of: Vec<Option<u32>>,
    /// Each false term's position on the trail, its index, and the sum of the coefficients that are not false after it.
    stack: Vec<(u32, u32, W::Sum)>,
    total: W::Sum,
    /// The number of trail literals that the stack reflects.
    synced: usize,
}

impl<W: Width> FalseTerms<W> {
    pub fn new(row: u32, terms: &[RowTerm<W>]) -> Self {
        let mut term_of = vec![None; terms.iter().map(|term| term.lit().index() + 1).max().unwrap_or(0)];
        terms.iter().zip(0..).for_each(|(term, index)| term_of[term.lit().index()] = Some(index));
        let total = terms.iter().fold(W::Sum::ZERO, |sum, term| sum.plus(&term.coef.widen()));
        Self { row, term_of, stack: Vec::new(), total, synced: 0 }
    }

    pub fn backtrack(&mut self, end: usize) {
        self.synced = self.synced.min(end);
        self.stack.truncate(self.count_before(end));
    }

    fn count_before(&self, position: usize) -> usize {
        self.stack.partition_point(|entry| (entry.0 as usize) < position)
    }

    fn term(&self, lit: Lit) -> Option<u32> {
        self.term_of.get(lit.index()).copied().flatten()
    }

    /// The sum of the coefficients without the first `count` false ones.
    fn sum_after(&self, count: usize) -> &W::Sum {
        self.stack[..count].last().map_or(&self.total, |entry| &entry.2)
    }

    /// Catches up with the trail. Returns the work done.
    fn sync(&mut self, terms: &[RowTerm<W>], trail: &Trail) -> usize {
        let new = std::mem::replace(&mut self.synced, trail.lits().len())..self.synced;
        for position in new.clone() {
            if let Some(index) = self.term(!trail.lits()[position]) {
                let sum = self.sum_after(self.stack.len()).minus(&terms[index as usize].coef.widen());
                self.stack.push((position as u32, index, sum));
            }
        }
        new.len()
    }
}

/// Leaves out the smallest false literals for as long as the row still propagates. Returns the work done.
fn explain_row<W: Width>(
    store: &mut RowStore<W>,
    id: u32,
    implied: Option<Lit>,
    trail: &Trail,
    position: usize,
    out: &mut Vec<Lit>,
) -> usize {
    let mut indexes = std::mem::take(&mut store.false_terms);
    let (terms, units, base) = (store.terms(id), trail.level_end(0), out.len());
    // How much of the false coefficients may be left out. Until the end, `out` holds term indices.
    let mut room = store.row(id).degree.minus(&Int::ONE);
    let mut work = 5;
    if let Some(index) = indexes.iter_mut().find(|index| index.row == id) {
        work += index.sync(terms, trail);
        let count = index.count_before(position);
        room -= index.sum_after(count);
        if let Some(term) = implied.and_then(|lit| index.term(lit)) {
            room += &terms[term as usize].coef.widen();
        }
        let above_root = &index.stack[index.count_before(units).min(count)..count];
        out.extend(above_root.iter().map(|entry| Lit::from_index(entry.1 as usize)));
        // The order matters only if something can be left out, and if the coefficients differ.
        let [largest, smallest] = [0, terms.len() - 1].map(|term| terms[term].coef.widen());
        if smallest <= room && smallest < largest {
            out[base..].sort_unstable();
            work += 3 * above_root.len();
        }
        work += above_root.len();
    } else {
        for (index, term) in terms.iter().enumerate() {
            let falsified_at = trail.falsified_at(term.lit());
            if (units..position).contains(&falsified_at) {
                out.push(Lit::from_index(index));
            } else if falsified_at >= position && Some(term.lit()) != implied {
                room -= &term.coef.widen();
            }
        }
        work += terms.len();
    }
    while let Some(coef) = out[base..].last().map(|last| terms[last.index()].coef.widen()).filter(|coef| *coef <= room)
    {
        room -= &coef;
        out.pop();
    }
    out[base..].reverse();
    out[base..].iter_mut().for_each(|entry| *entry = terms[entry.index()].lit());
    store.false_terms = indexes;
    work
}
