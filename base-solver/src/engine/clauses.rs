//! Constraints with unit coefficients: binary clauses, two-factor products, clauses and cardinality constraints.
//!
//! The first two live in their watches alone. The others share an arena, and watch one literal more than their degree.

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
/// Where the last search for a new watch ended.
const CURSOR: usize = 3;
const HEADER: usize = 4;

// The kinds of watch, in the low bits of `Watch::tagged`.
const BINARY: u32 = 0;
const GATE: u32 = 1;
const CLAUSE: u32 = 2;
const CARDINALITY: u32 = 3;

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
}

#[derive(Default)]
pub(super) struct ClauseStore {
    /// Header words are stored as literals with that index.
    arena: Vec<Lit>,
    /// By the literal whose falsity triggers them.
    watches: Vec<Vec<Watch>>,
    /// The words after a constraint's literals: one for its id while there is a proof, else none.
    trailer: usize,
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

    /// Adds the clause `a or b or c`, watched on all three literals. Only for open literals.
    pub fn add_gate(&mut self, [a, b, c]: [Lit; 3]) {
        for (lit, first, second) in [(a, b, c), (b, a, c), (c, a, b)] {
            self.watches[lit.index()].push(Watch::new(GATE, first.index(), second.index() as u32));
        }
    }

    /// Adds "at least `degree` of `lits`", where `degree < lits.len()`, and propagates it.
    pub fn add(
        &mut self,
        lits: &mut [Lit],
        degree: usize,
        (usage, id): (Usage, Id),
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        lits.sort_by_key(|&lit| std::cmp::Reverse(trail.falsified_at(lit)));
        let reason = if let [first, second] = *lits {
            self.watches[first.index()].push(Watch::new(BINARY, second.index(), 0));
            self.watches[second.index()].push(Watch::new(BINARY, first.index(), 0));
            Reason::Binary(second)
        } else {
            let clause = ClauseRef(u32::try_from(self.arena.len()).expect("the clause arena holds 16 GiB"));
            self.arena.extend([lits.len(), usage.pack() as usize, degree, degree + 1].map(Lit::from_index));
            self.arena.extend_from_slice(lits);
            self.arena.extend((self.trailer > 0).then(|| Lit::from_index(id.pack() as usize)));
            for (index, lit) in lits[..=degree].iter().enumerate() {
                self.watches[lit.index()].push(match degree {
                    1 => Watch::new(CLAUSE, lits[1 - index].index(), clause.0),
                    _ => Watch::new(CARDINALITY, index, clause.0),
                });
            }
            if degree == 1 { Reason::Clause(clause) } else { Reason::Cardinality(clause, lits[degree]) }
        };
        if !trail.is_false(lits[degree]) {
            return Ok(());
        }
        lits[..degree].iter().rev().try_for_each(|&lit| trail.imply(lit, reason))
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
                trail.imply(blocker, Reason::Binary(falsified))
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

    /// Drops the deleted constraints and moves the others together. Returns the work done.
    pub fn collect_garbage(&mut self, trail: &mut Trail) -> usize {
        let mut arena = Vec::with_capacity(self.arena.len());
        for clause in self.refs().collect::<Vec<_>>() {
            let offset = clause.0 as usize;
            if self.usage(clause).state != State::Deleted {
                let moved_to = Lit::from_index(arena.len());
                arena.extend_from_slice(&self.arena[offset..self.end(clause) + self.trailer]);
                self.arena[offset + CURSOR] = moved_to;
            }
        }
        let old = Self { arena: std::mem::replace(&mut self.arena, arena), ..Self::default() };
        for watches in &mut self.watches {
            watches.retain_mut(|watch| {
                if watch.kind() < CLAUSE {
                    return !trail.is_true_at_root(Lit::from_index(watch.payload()));
                }
                let clause = ClauseRef(watch.target);
                watch.target = old.word(clause, CURSOR) as u32;
                old.usage(clause).state != State::Deleted
            });
        }
        trail.update_reasons(|reason| {
            if let Reason::Clause(clause) | Reason::Cardinality(clause, _) = reason {
                clause.0 = old.word(*clause, CURSOR) as u32;
            }
        });
        old.arena.len() + 2 * self.watches.len()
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
