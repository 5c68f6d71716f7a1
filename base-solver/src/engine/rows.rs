//! General rows, propagated by watched slack (Devriendt) or by counting.
//!
//! A row's *margin* is the sum of its watched coefficients, less the false ones that were visited, less its degree and
//! its largest coefficient. A row with a margin of zero or more cannot propagate. When the margin is negative every
//! literal that is not false is watched, so the margin gives the true slack. A counting row watches everything.

#[cfg(test)]
use super::bytes_of;
use super::explain::FalseTerms;
use super::trail::{Conflict, Reason, Trail};
use super::usage::{State, Usage};
use super::width::{Width, WidthKind};
use crate::model::Lit;
use crate::num::{Int, Integer};
use crate::params::RowPropagation;
use crate::proof::Id;

/// A stored row. It stays valid until the row is deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowRef {
    pub(super) kind: WidthKind,
    pub(super) id: u32,
}

#[derive(Clone)]
pub(super) struct RowTerm<W> {
    pub coef: W,
    /// The literal's index, doubled, plus one if it is watched.
    code: u32,
}

impl<W> RowTerm<W> {
    #[inline]
    pub fn lit(&self) -> Lit {
        Lit::from_index((self.code >> 1) as usize)
    }

    #[inline]
    fn is_watched(&self) -> bool {
        self.code & 1 == 1
    }
}

pub(super) struct Row<W: Width> {
    start: usize,
    length: u32,
    /// Where the last search for new watches ended.
    cursor: u32,
    /// The terms before this one were seen assigned, in the trail's epoch `scan_epoch`.
    scanned: u32,
    scan_epoch: u64,
    /// A literal that satisfies the row alone.
    guard: Option<Lit>,
    pub largest: W::Sum,
    pub degree: W::Sum,
    pub usage: Usage,
    pub proof: Id,
    /// The number of root units whose terms have already been removed from the constraint that `proof` names.
    pub units_in_proof: u32,
}

/// In place of a term's index in a watch that never moves.
const COUNTING: u32 = u32::MAX;

#[derive(Clone)]
struct Watch<W> {
    row: u32,
    index: u32,
    coef: W,
}

/// How a new row is watched.
#[derive(Clone, Copy)]
pub(super) struct Attachment {
    pub propagation: RowPropagation,
    pub use_guard: bool,
    /// The number of trail literals that have been propagated through the rows.
    pub visited: usize,
}

/// The rows of one width.
#[derive(Default)]
pub(super) struct RowStore<W: Width> {
    /// Each row's terms, largest coefficient first.
    terms: Vec<RowTerm<W>>,
    rows: Vec<Row<W>>,
    /// Apart from `rows`, because most visits need nothing else.
    margins: Vec<W::Sum>,
    /// By literal; only as long as the largest watched literal needs.
    watches: Vec<Vec<Watch<W>>>,
    free_ids: Vec<u32>,
    dead_terms: usize,
    /// The deleted rows that are still watched.
    deleted: Vec<u32>,
    /// For the few rows that are long enough to need one.
    pub false_terms: Vec<FalseTerms<W>>,
    pub guard_skips: u64,
}

#[derive(Default)]
pub(super) struct RowStores {
    pub narrow: RowStore<i32>,
    pub wide: RowStore<i64>,
    pub unbounded: RowStore<Integer>,
}

impl<W: Width> RowStore<W> {
    #[inline]
    pub fn row(&self, id: u32) -> &Row<W> {
        &self.rows[id as usize]
    }

    pub fn usage_mut(&mut self, id: u32) -> &mut Usage {
        &mut self.rows[id as usize].usage
    }

    /// Gives a row another proof, which lacks the terms of the first `units` root literals, and returns the old one.
    pub fn replace_proof(&mut self, id: u32, proof: Id, units: usize) -> Id {
        let row = &mut self.rows[id as usize];
        row.units_in_proof = units as u32;
        std::mem::replace(&mut row.proof, proof)
    }

    #[inline]
    pub fn terms(&self, id: u32) -> &[RowTerm<W>] {
        let row = self.row(id);
        &self.terms[row.start..][..row.length as usize]
    }

    /// Every row, deleted ones included.
    pub fn refs(&self) -> impl Iterator<Item = RowRef> + use<W> {
        (0..self.rows.len() as u32).map(|id| RowRef { kind: W::KIND, id })
    }

    /// The number of terms that it holds.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Stores a row without watching it. There is at least one term, and the largest comes first.
    pub fn store<T: Int>(&mut self, terms: &[(T, Lit)], degree: &T, usage: Usage, proof: Id) -> RowRef {
        let row = Row {
            start: self.terms.len(),
            length: terms.len() as u32,
            cursor: 0,
            scanned: 0,
            scan_epoch: 0,
            guard: None,
            largest: terms[0].0.cast(),
            degree: degree.cast(),
            usage,
            proof,
            units_in_proof: 0,
        };
        let stored = |(coef, lit): &(T, Lit)| RowTerm { coef: W::narrow(coef.cast()), code: (lit.index() as u32) << 1 };
        self.terms.extend(terms.iter().map(stored));
        let id = self.free_ids.pop().unwrap_or(self.rows.len() as u32);
        if let Some(slot) = self.rows.get_mut(id as usize) {
            *slot = row;
        } else {
            self.rows.push(row);
            self.margins.push(W::Sum::ZERO);
        }
        RowRef { kind: W::KIND, id }
    }

    /// Starts to follow a stored row, and returns whether it does so by counting. Call [`RowStore::check`] next.
    pub fn attach(&mut self, id: u32, how: Attachment, trail: &Trail) -> bool {
        let row = &mut self.rows[id as usize];
        let terms = &mut self.terms[row.start..][..row.length as usize];
        let needed = row.degree.plus(&row.largest);
        let is_counting = match how.propagation {
            RowPropagation::ByShape => {
                // Moving a watch costs several times more than counting, so watching must spare most literals.
                let mut total = W::Sum::ZERO;
                terms.iter().for_each(|term| total += &term.coef.widen());
                needed.to_f64() > 0.4 * total.to_f64()
            }
            choice => choice == RowPropagation::Counting,
        };
        row.guard = (how.use_guard && row.largest >= row.degree).then(|| terms[0].lit());
        let lists = terms.iter().map(|term| (term.lit().index() | 1) + 1).max().unwrap_or(0);
        if self.watches.len() < lists {
            self.watches.resize_with(lists, Vec::new);
        }
        let mut order: Vec<u32> = (0..row.length).collect();
        if !is_counting {
            // The false literals that a backtrack frees first must be the watched ones.
            order.sort_by_key(|&index| std::cmp::Reverse(trail.falsified_at(terms[index as usize].lit())));
        }
        let mut margin = needed.negated();
        let mut margin_when_open = margin.clone();
        for index in order {
            if !is_counting && !margin_when_open.is_negative() {
                break;
            }
            let term = &mut terms[index as usize];
            term.code |= 1;
            margin_when_open += &term.coef.widen();
            if !trail.is_false_before(term.lit(), how.visited) {
                margin += &term.coef.widen();
            }
            let index = if is_counting { COUNTING } else { index };
            self.watches[term.lit().index()].push(Watch { row: id, index, coef: term.coef.clone() });
        }
        self.margins[id as usize] = margin;
        is_counting
    }

    /// Raises the degree of a counting row without a guard. Call [`RowStore::check`] next.
    pub fn raise_degree(&mut self, id: u32, degree: &Integer) {
        let row = &mut self.rows[id as usize];
        let increase = degree.cast::<W::Sum>().minus(&row.degree);
        if increase.is_positive() {
            row.degree += &increase;
            self.margins[id as usize] -= &increase;
        }
    }

    /// Propagates an attached row whose margin may be negative.
    #[inline]
    pub fn check(&mut self, id: u32, trail: &mut Trail, work: &mut usize) -> Result<(), Conflict> {
        let row = &mut self.rows[id as usize];
        let slack = self.margins[id as usize].plus(&row.largest);
        let reason = Reason::Row(RowRef { kind: W::KIND, id });
        if slack.is_negative() {
            return Err(Conflict { reason, lit: Lit::from_index(0) });
        }
        let first = if row.scan_epoch == trail.epoch() { row.scanned as usize } else { 0 };
        let mut count = 0;
        for term in &self.terms[row.start + first..row.start + row.length as usize] {
            if term.coef.widen() <= slack {
                break;
            }
            if trail.is_open(term.lit().var()) {
                trail.assign(term.lit(), reason);
            }
            count += 1;
        }
        (row.scanned, row.scan_epoch) = ((first + count) as u32, trail.epoch());
        *work += 3 + count / 2;
        Ok(())
    }

    /// Visits the rows that watch `falsified`. All their margins fall, also after a conflict, so that
    /// [`RowStore::undo`] need not know where it arose.
    #[inline]
    pub fn propagate(&mut self, falsified: Lit, trail: &mut Trail, work: &mut usize, conflict: &mut Option<Conflict>) {
        let Some(list) = self.watches.get_mut(falsified.index()).filter(|list| !list.is_empty()) else { return };
        let mut watches = std::mem::take(list);
        *work += 3 + watches.len();
        let mut next = 0;
        while let Some(watch) = watches.get(next) {
            next += 1;
            let (id, index) = (watch.row, watch.index);
            let margin = &mut self.margins[id as usize];
            let had_margin = !margin.is_negative();
            *margin -= &watch.coef.widen();
            if margin.is_negative() {
                if conflict.is_some() {
                    continue;
                }
                if self.rows[id as usize].guard.is_some_and(|guard| trail.is_true(guard)) {
                    self.guard_skips += 1;
                    continue;
                }
                if index == COUNTING || !had_margin || !self.watch_more(id, trail, work) {
                    *conflict = self.check(id, trail, work).err();
                    continue;
                }
            } else if index == COUNTING {
                continue;
            }
            self.terms[self.rows[id as usize].start + index as usize].code &= !1;
            next -= 1;
            watches.swap_remove(next);
        }
        self.watches[falsified.index()] = watches;
    }

    /// Watches further literals until the margin is restored, and returns whether it was.
    fn watch_more(&mut self, id: u32, trail: &Trail, work: &mut usize) -> bool {
        let row = &mut self.rows[id as usize];
        let terms = &mut self.terms[row.start..][..row.length as usize];
        let margin = &mut self.margins[id as usize];
        let start = row.cursor as usize;
        for (from, to) in [(start, terms.len()), (0, start)] {
            for (term, index) in terms[from..to].iter_mut().zip(from as u32..) {
                if term.is_watched() || trail.is_false(term.lit()) {
                    continue;
                }
                term.code |= 1;
                *margin += &term.coef.widen();
                self.watches[term.lit().index()].push(Watch { row: id, index, coef: term.coef.clone() });
                *work += 3;
                if !margin.is_negative() {
                    row.cursor = index;
                    *work += 5 + (index as usize - from) / 2;
                    return true;
                }
            }
            *work += (to - from) / 2;
        }
        false
    }

    /// Gives back what the visits of the true literals `lits` took, as the trail shrinks to `end` literals.
    pub fn undo(&mut self, lits: &[Lit], end: usize, work: &mut usize) {
        if self.watches.is_empty() {
            return;
        }
        self.false_terms.iter_mut().for_each(|index| index.backtrack(end));
        for watches in lits.iter().filter_map(|&lit| self.watches.get((!lit).index())) {
            *work += 1 + watches.len() / 2;
            for watch in watches {
                self.margins[watch.row as usize] += &watch.coef.widen();
            }
        }
    }

    /// Frees a row that no watch refers to.
    pub fn release(&mut self, id: u32) {
        let row = &mut self.rows[id as usize];
        let length = std::mem::take(&mut row.length) as usize;
        if row.start + length == self.terms.len() {
            self.terms.truncate(row.start);
        } else {
            self.dead_terms += length;
        }
        row.start = 0;
        row.usage.state = State::Deleted;
        self.free_ids.push(id);
        if self.dead_terms > self.terms.len() / 2 + self.rows.len() {
            self.compact();
        }
    }

    /// Moves the terms together in place.
    fn compact(&mut self) {
        let mut rows: Vec<&mut Row<W>> = self.rows.iter_mut().filter(|row| row.length > 0).collect();
        rows.sort_unstable_by_key(|row| row.start);
        let mut free = 0;
        for row in rows {
            let start = std::mem::replace(&mut row.start, free);
            (0..row.length as usize).for_each(|index| self.terms.swap(free + index, start + index));
            free += row.length as usize;
        }
        self.terms.truncate(free);
        self.dead_terms = 0;
    }

    /// Marks a row for [`RowStore::detach_deleted`].
    pub fn delete(&mut self, id: u32) {
        self.rows[id as usize].usage.state = State::Deleted;
        self.deleted.push(id);
    }

    /// Removes the watches of the deleted rows, and frees those. Returns the work done.
    pub fn detach_deleted(&mut self) -> usize {
        let deleted = std::mem::take(&mut self.deleted);
        let terms = deleted.iter().flat_map(|&id| self.terms(id));
        let mut work = terms.clone().count();
        let mut dirty: Vec<Lit> = terms.filter(|term| term.is_watched()).map(RowTerm::lit).collect();
        dirty.sort_unstable();
        dirty.dedup();
        for lit in dirty {
            let watches = &mut self.watches[lit.index()];
            work += 2 * watches.len();
            watches.retain(|watch| self.rows[watch.row as usize].usage.state != State::Deleted);
        }
        deleted.into_iter().for_each(|id| self.release(id));
        work
    }

    pub fn shrink(&mut self) {
        self.compact();
        self.terms.shrink_to_fit();
        self.watches.iter_mut().for_each(Vec::shrink_to_fit);
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        let watches = bytes_of(&self.watches) + self.watches.iter().map(bytes_of).sum::<usize>();
        bytes_of(&self.terms) + bytes_of(&self.rows) + bytes_of(&self.margins) + watches
    }
}
