//! Constraints with unit coefficients: binary clauses, two-factor products, clauses and cardinality constraints.
//!
//! Products and permanent binary clauses live in their watches alone. The others share an arena, and watch one literal
//! more than their degree.

#[cfg(test)]
use super::bytes_of;
use super::trail::{Conflict, Reason, Trail};
use super::usage::{State, Usage};
use crate::model::Lit;
use crate::proof::Id;

/// The offset of a clause or cardinality constraint in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClauseRef(u32);

// The words before a constraint's literals.
const LENGTH: usize = 0;
const USAGE: usize = 1;
const DEGREE: usize = 2;
/// Where the last search for a new watch ended. During a compaction: where the constraint moves to.
const CURSOR: usize = 3;
const HEADER: usize = 4;

// The kinds of watch, in the low bits of `Watch::tagged`.
const BINARY: u32 = 0;
const GATE: u32 = 1;
const CLAUSE: u32 = 2;
const CARDINALITY: u32 = 3;

/// The target of a binary clause that is not in the arena.
const UNSTORED: u32 = u32::MAX;

/// The arena is compacted when one word in this many is garbage, so that each deleted word pays a constant.
const GARBAGE_RATIO: usize = 4;

/// Work units for following a watch into the arena, which usually misses the cache.
const VISIT_WORK: usize = 5;

#[derive(Clone, Copy)]
struct Watch {
    /// A literal that satisfies the constraint if true (for a cardinality constraint: the watch's index), and the kind.
    tagged: u32,
    /// The constraint's offset, or a gate's third literal.
    target: u32,
}

impl Watch {
    #[inline]
    fn new(kind: u32, payload: usize, target: u32) -> Self {
        Self { tagged: (payload as u32) << 2 | kind, target }
    }

    #[inline]
    fn kind(self) -> u32 {
        self.tagged & 3
    }

    #[inline]
    fn payload(self) -> usize {
        (self.tagged >> 2) as usize
    }

    #[inline]
    fn clause(self) -> Option<ClauseRef> {
        (self.kind() != GATE && self.target != UNSTORED).then_some(ClauseRef(self.target))
    }

    /// The literals of a clause that is not in the arena, beginning with the `watched` one, and their number.
    fn unstored(self, watched: usize) -> Option<([Lit; 3], usize)> {
        let (third, length) = if self.kind() == GATE { (self.target as usize, 3) } else { (watched, 2) };
        self.clause().is_none().then(|| ([watched, self.payload(), third].map(Lit::from_index), length))
    }
}

#[derive(Default)]
pub(super) struct ClauseStore {
    /// Header words are stored as literals with that index.
    arena: Vec<Lit>,
    /// By the literal whose falsity triggers them.
    watches: Vec<Vec<Watch>>,
    /// The words after a constraint's literals: one for its id while there is a proof, else none.
    trailer: usize,
    /// The deleted constraints that are still watched.
    deleted: Vec<ClauseRef>,
    /// The words of the arena that deleted constraints take.
    garbage: usize,
    /// The number of binary clauses so far, deleted ones included.
    pub binaries_added: usize,
}

impl ClauseStore {
    pub fn new(has_ids: bool) -> Self {
        Self { trailer: usize::from(has_ids), ..Self::default() }
    }

    /// The offset just after a constraint's literals.
    #[inline]
    fn end(&self, clause: ClauseRef) -> usize {
        clause.0 as usize + HEADER + self.word(clause, LENGTH)
    }

    pub fn id(&self, clause: ClauseRef) -> Id {
        Id::unpack(self.arena[self.end(clause)].index() as u32)
    }

    pub fn replace_id(&mut self, clause: ClauseRef, id: Id) -> Id {
        let (old, end) = (self.id(clause), self.end(clause));
        self.arena[end] = Lit::from_index(id.pack() as usize);
        old
    }

    pub fn grow(&mut self, num_vars: usize) {
        self.watches.resize_with(2 * num_vars, Vec::new);
    }

    #[inline]
    fn word(&self, clause: ClauseRef, field: usize) -> usize {
        self.arena[clause.0 as usize + field].index()
    }

    #[inline]
    pub fn lits(&self, clause: ClauseRef) -> &[Lit] {
        &self.arena[clause.0 as usize + HEADER..][..self.word(clause, LENGTH)]
    }

    #[inline]
    pub fn degree(&self, clause: ClauseRef) -> usize {
        self.word(clause, DEGREE)
    }

    pub fn usage(&self, clause: ClauseRef) -> Usage {
        Usage::unpack(self.word(clause, USAGE) as u32)
    }

    pub fn set_usage(&mut self, clause: ClauseRef, usage: Usage) {
        self.arena[clause.0 as usize + USAGE] = Lit::from_index(usage.pack() as usize);
    }

    /// Every constraint in the arena, oldest first.
    pub fn refs(&self) -> impl Iterator<Item = ClauseRef> + '_ {
        let within = |offset: usize| (offset < self.arena.len()).then_some(ClauseRef(offset as u32));
        std::iter::successors(within(0), move |&clause| within(self.end(clause) + self.trailer))
    }

    /// The other literal of each binary clause with `lit`, and the clause's place in the arena if it has one.
    pub fn binaries(&self, lit: Lit, work: &mut usize) -> impl Iterator<Item = (Lit, Option<ClauseRef>)> + use<'_> {
        let watches = &self.watches[lit.index()];
        *work += 1 + watches.len() / 2;
        watches.iter().filter(|it| it.kind() == BINARY).map(|it| (Lit::from_index(it.payload()), it.clause()))
    }

    /// Passes each binary clause and product's clause that lives in its watches alone to `visit`, once.
    pub fn visit_unstored(&self, mut visit: impl FnMut(&[Lit])) {
        for (index, watches) in self.watches.iter().enumerate() {
            for (lits, length) in watches.iter().filter_map(|watch| watch.unstored(index)) {
                if lits[1..length].iter().all(|lit| lit.index() > index) {
                    visit(&lits[..length]);
                }
            }
        }
    }

    /// Keeps only those of these clauses whose literals all `stay`. Returns the work done.
    pub fn retain_unstored(&mut self, stay: impl Fn(Lit) -> bool) -> usize {
        let mut work = 0;
        for (index, watches) in self.watches.iter_mut().enumerate() {
            work += 3 + watches.len();
            watches
                .retain(|it| it.unstored(index).is_none_or(|(lits, length)| lits[..length].iter().all(|&it| stay(it))));
        }
        work
    }

    /// Roughly the number of words that it holds.
    pub fn size(&self) -> usize {
        self.arena.len() + self.watches.len() + 4 * self.binaries_added
    }

    /// Adds the clause `a or b or c`, watched on all three literals. Only for open literals.
    pub fn add_gate(&mut self, [a, b, c]: [Lit; 3]) {
        for (lit, first, second) in [(a, b, c), (b, a, c), (c, a, b)] {
            self.watches[lit.index()].push(Watch::new(GATE, first.index(), second.index() as u32));
        }
    }

    /// Adds "at least `degree` of `lits`", where `degree < lits.len()`, and propagates it. Returns its place in the
    /// arena, if it has one.
    pub fn add(
        &mut self,
        lits: &mut [Lit],
        degree: usize,
        (usage, id): (Usage, Id),
        trail: &mut Trail,
    ) -> (Option<ClauseRef>, Result<(), Conflict>) {
        lits.sort_by_key(|&lit| std::cmp::Reverse(trail.falsified_at(lit)));
        let clause = (lits.len() > 2 || usage.state != State::Permanent).then(|| {
            let offset = u32::try_from(self.arena.len()).ok().filter(|&offset| offset != UNSTORED);
            self.arena.extend([lits.len(), usage.pack() as usize, degree, degree + 1].map(Lit::from_index));
            self.arena.extend_from_slice(lits);
            self.arena.extend((self.trailer > 0).then(|| Lit::from_index(id.pack() as usize)));
            ClauseRef(offset.expect("the clause arena holds 16 GiB"))
        });
        self.binaries_added += usize::from(lits.len() == 2);
        let target = clause.map_or(UNSTORED, |clause| clause.0);
        for (index, lit) in lits[..=degree].iter().enumerate() {
            self.watches[lit.index()].push(match degree {
                1 => Watch::new(if lits.len() == 2 { BINARY } else { CLAUSE }, lits[1 - index].index(), target),
                _ => Watch::new(CARDINALITY, index, target),
            });
        }
        let reason = match clause {
            None => Reason::Binary(lits[1]),
            Some(clause) if degree == 1 => Reason::Clause(clause),
            Some(clause) => Reason::Cardinality(clause, lits[degree]),
        };
        let implied = if trail.is_false(lits[degree]) { &lits[..degree] } else { &[] };
        (clause, implied.iter().rev().try_for_each(|&lit| trail.imply(lit, reason)))
    }

    /// Visits the constraints that watch `falsified`.
    #[inline]
    pub fn propagate(&mut self, falsified: Lit, trail: &mut Trail, work: &mut usize) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let (mut kept, mut next, mut outcome) = (0, 0, Ok(()));
        let mut effort = 0;
        while next < watches.len() {
            let watch = watches[next];
            watches[kept] = watch;
            next += 1;
            kept += 1;
            let blocker = Lit::from_index(watch.payload());
            let kind = watch.kind();
            if kind != CARDINALITY && trail.is_true(blocker) {
                continue;
            }
            let step = if kind == CLAUSE {
                let offset = watch.target as usize;
                let length = self.arena[offset + LENGTH].index();
                let (header, lits) = self.arena[offset..offset + HEADER + length].split_at_mut(HEADER);
                let other = Lit::from_index(lits[0].index() ^ lits[1].index() ^ falsified.index());
                effort += VISIT_WORK;
                if trail.is_true(other) {
                    watches[kept - 1] = Watch::new(CLAUSE, other.index(), watch.target);
                    continue;
                }
                if let Some(index) = find_not_false(lits, 2, &mut header[CURSOR], trail, &mut effort) {
                    let replacement = lits[index];
                    if trail.is_true(replacement) {
                        watches[kept - 1] = Watch::new(CLAUSE, replacement.index(), watch.target);
                    } else {
                        (lits[0], lits[1], lits[index]) = (other, replacement, falsified);
                        self.watches[replacement.index()].push(Watch::new(CLAUSE, other.index(), watch.target));
                        kept -= 1;
                    }
                    continue;
                }
                trail.imply(other, Reason::Clause(ClauseRef(watch.target)))
            } else if kind == BINARY {
                trail.imply(blocker, watch.clause().map_or(Reason::Binary(falsified), Reason::Clause))
            } else if kind == GATE {
                propagate_gate(falsified, blocker, Lit::from_index(watch.target as usize), trail)
            } else {
                self.visit_cardinality(watch, trail, &mut effort).map(|moved| kept -= usize::from(moved))
            };
            if step.is_err() {
                outcome = step;
                break;
            }
        }
        *work += effort + next + VISIT_WORK;
        if kept < next {
            watches.drain(kept..next);
        }
        self.watches[falsified.index()] = watches;
        outcome
    }

    /// Returns whether the watch moved to another literal.
    fn visit_cardinality(&mut self, watch: Watch, trail: &mut Trail, work: &mut usize) -> Result<bool, Conflict> {
        let clause = ClauseRef(watch.target);
        let (offset, length, degree) = (clause.0 as usize, self.word(clause, LENGTH), self.degree(clause));
        let (header, lits) = self.arena[offset..offset + HEADER + length].split_at_mut(HEADER);
        let slot = watch.payload();
        *work += VISIT_WORK;
        if let Some(index) = find_not_false(lits, degree + 1, &mut header[CURSOR], trail, work) {
            lits.swap(slot, index);
            self.watches[lits[slot].index()].push(watch);
            return Ok(true);
        }
        *work += degree / 2;
        let falsified = lits[slot];
        let reason = Reason::Cardinality(clause, falsified);
        let mut others = lits[..=degree].iter().filter(|&&lit| lit != falsified);
        others.try_for_each(|&lit| trail.imply(lit, reason)).map(|()| false)
    }

    /// Marks a constraint for [`ClauseStore::detach_deleted`].
    pub fn delete(&mut self, clause: ClauseRef) {
        self.set_usage(clause, Usage { state: State::Deleted, ..Usage::PERMANENT });
        self.garbage += self.end(clause) + self.trailer - clause.0 as usize;
        self.deleted.push(clause);
    }

    fn is_deleted(&self, clause: ClauseRef) -> bool {
        self.usage(clause).state == State::Deleted
    }

    /// Removes the watches of the deleted constraints. Returns the work done.
    pub fn detach_deleted(&mut self) -> usize {
        let deleted = std::mem::take(&mut self.deleted).into_iter();
        let mut dirty: Vec<Lit> = deleted.flat_map(|it| &self.lits(it)[..=self.degree(it)]).copied().collect();
        let mut work = 2 * dirty.len();
        dirty.sort_unstable();
        dirty.dedup();
        for lit in dirty {
            let mut watches = std::mem::take(&mut self.watches[lit.index()]);
            work += 2 * watches.len();
            watches.retain(|watch| !watch.clause().is_some_and(|clause| self.is_deleted(clause)));
            self.watches[lit.index()] = watches;
        }
        work
    }

    pub fn is_worth_compacting(&self) -> bool {
        GARBAGE_RATIO * self.garbage > self.arena.len() + self.watches.len()
    }

    /// Gives each constraint its destination, and points the watches there. The watches of binary clauses and products
    /// that the root satisfies go. Call [`ClauseStore::compact`] next. Returns the work of both.
    pub fn plan_compaction(&mut self, trail: &Trail) -> usize {
        let (mut clause, mut free) = (ClauseRef(0), 0);
        while (clause.0 as usize) < self.arena.len() {
            let next = self.end(clause) + self.trailer;
            self.arena[clause.0 as usize + CURSOR] = Lit::from_index(free);
            free += if self.is_deleted(clause) { 0 } else { next - clause.0 as usize };
            clause = ClauseRef(next as u32);
        }
        for (index, watches) in self.watches.iter_mut().enumerate() {
            watches.retain_mut(|watch| match watch.clause() {
                Some(clause) => {
                    watch.target = self.arena[clause.0 as usize + CURSOR].index() as u32;
                    true
                }
                None => ![index, watch.payload()].iter().any(|&lit| trail.is_true_at_root(Lit::from_index(lit))),
            });
            // Watches wander, so without this every list would in time be as large as it ever was.
            if watches.capacity() > 4 * watches.len() + 16 {
                watches.shrink_to(2 * watches.len());
            }
        }
        self.arena.len() + 2 * self.watches.len()
    }

    /// Where the planned compaction moves a constraint, unless it is deleted.
    pub fn destination(&self, clause: ClauseRef) -> Option<ClauseRef> {
        (!self.is_deleted(clause)).then(|| ClauseRef(self.word(clause, CURSOR) as u32))
    }

    /// Moves the constraints together in place, so that the memory in use never doubles.
    pub fn compact(&mut self) {
        let mut clause = ClauseRef(0);
        while (clause.0 as usize) < self.arena.len() {
            let (offset, next) = (clause.0 as usize, self.end(clause) + self.trailer);
            if let Some(destination) = self.destination(clause) {
                self.arena[offset + CURSOR] = Lit::from_index(self.degree(clause) + 1);
                self.arena.copy_within(offset..next, destination.0 as usize);
            }
            clause = ClauseRef(next as u32);
        }
        self.arena.truncate(self.arena.len() - std::mem::take(&mut self.garbage));
    }

    pub fn shrink(&mut self) {
        self.arena.shrink_to_fit();
        self.watches.iter_mut().for_each(Vec::shrink_to_fit);
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        bytes_of(&self.arena) + bytes_of(&self.watches) + self.watches.iter().map(bytes_of).sum::<usize>()
    }
}

#[inline]
fn propagate_gate(falsified: Lit, first: Lit, second: Lit, trail: &mut Trail) -> Result<(), Conflict> {
    if trail.is_false(first) {
        trail.imply(second, Reason::Gate(falsified, first))
    } else if trail.is_false(second) {
        trail.imply(first, Reason::Gate(falsified, second))
    } else {
        Ok(())
    }
}

/// Searches `lits[first..]` in a circle from `cursor`, which keeps a branch's searches linear in total (Gent).
#[inline]
fn find_not_false(lits: &[Lit], first: usize, cursor: &mut Lit, trail: &Trail, work: &mut usize) -> Option<usize> {
    let start = cursor.index();
    let search = |from: usize, to: usize| lits[from..to].iter().position(|&lit| !trail.is_false(lit)).map(|i| i + from);
    let found = search(start, lits.len()).or_else(|| search(first, start));
    *work += match found {
        Some(index) if index >= start => index - start,
        _ => lits.len() - first,
    } / 2;
    *cursor = Lit::from_index(found.unwrap_or(start));
    found
}
