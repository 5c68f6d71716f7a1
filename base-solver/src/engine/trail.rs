//! The current partial assignment, in the order in which it was made.

use super::clauses::ClauseRef;
use super::rows::RowRef;
use crate::model::{Lit, Var};

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A decision, an assumption, or a root unit.
    None,
    /// A binary clause with this false literal.
    Binary(Lit),
    /// The clause of a two-factor product, with these false literals.
    Gate(Lit, Lit),
    Clause(ClauseRef),
    /// A cardinality constraint, and its false watch.
    Cardinality(ClauseRef, Lit),
    Row(RowRef),
}

/// A constraint that would propagate the false literal `lit`. A row needs no such literal and ignores it.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub(super) reason: Reason,
    pub(super) lit: Lit,
}

#[derive(Clone, Copy)]
struct Origin {
    level: u32,
    reason: Reason,
}

const NEVER: u32 = u32::MAX;

/// The assigned literals with their levels and reasons.
#[derive(Default)]
pub struct Trail {
    /// By literal: 1 true, -1 false, 0 open.
    values: Vec<i8>,
    /// By literal: the position at which it became false.
    falsified_at: Vec<u32>,
    origins: Vec<Origin>,
    lits: Vec<Lit>,
    /// Where each level above the root begins.
    level_starts: Vec<u32>,
    /// Counts backtracks, so that a cache can tell whether the trail has only grown.
    epoch: u64,
}

impl Trail {
    pub(super) fn grow(&mut self, num_vars: usize) {
        self.values.resize(2 * num_vars, 0);
        self.falsified_at.resize(2 * num_vars, NEVER);
        self.origins.resize(num_vars, Origin { level: 0, reason: Reason::None });
    }

    /// The number of variables, private ones included.
    pub fn num_vars(&self) -> usize {
        self.origins.len()
    }

    /// Whether `lit` is true.
    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    /// Whether `lit` is false.
    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    /// Whether `var` is unassigned.
    #[inline]
    pub fn is_open(&self, var: Var) -> bool {
        self.values[var.lit(true).index()] == 0
    }

    /// The position at which `lit` became false; beyond the trail if it is not false.
    #[inline]
    pub(super) fn falsified_at(&self, lit: Lit) -> usize {
        self.falsified_at[lit.index()] as usize
    }

    /// Whether the first `position` literals of the trail make `lit` false.
    #[inline]
    pub(super) fn is_false_before(&self, lit: Lit, position: usize) -> bool {
        self.falsified_at(lit) < position
    }

    /// Whether `lit` is true without any decision or assumption.
    #[inline]
    pub fn is_true_at_root(&self, lit: Lit) -> bool {
        self.is_false_before(!lit, self.level_end(0))
    }

    /// The true literals, oldest first.
    #[inline]
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The number of levels above the root.
    #[inline]
    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    /// The level of an assigned variable.
    #[inline]
    pub fn level_of(&self, var: Var) -> usize {
        self.origins[var.index()].level as usize
    }

    /// The number of literals assigned up to and including `level`.
    #[inline]
    pub fn level_end(&self, level: usize) -> usize {
        self.level_starts.get(level).map_or(self.lits.len(), |&start| start as usize)
    }

    /// The decision of a level above the root.
    pub fn decision(&self, level: usize) -> Lit {
        self.lits[self.level_end(level - 1)]
    }

    #[inline]
    pub(super) fn reason(&self, var: Var) -> Reason {
        self.origins[var.index()].reason
    }

    pub(super) fn epoch(&self) -> u64 {
        self.epoch
    }

    /// Lets `update` rewrite every reason above the root.
    pub(super) fn update_reasons(&mut self, mut update: impl FnMut(&mut Reason)) {
        for lit in &self.lits[self.level_end(0)..] {
            update(&mut self.origins[lit.var().index()].reason);
        }
    }

    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.lits.len() as u32);
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit.var()));
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.falsified_at[(!lit).index()] = self.lits.len() as u32;
        self.origins[lit.var().index()] = Origin { level: self.level_starts.len() as u32, reason };
        self.lits.push(lit);
    }

    /// Assigns `lit` unless it is true already.
    #[inline]
    pub(super) fn imply(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        match self.values[lit.index()] {
            0 => self.assign(lit, reason),
            ..0 => return Err(Conflict { reason, lit }),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        let end = self.level_end(level);
        for lit in self.lits.drain(end..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
            self.falsified_at[(!lit).index()] = NEVER;
        }
        self.level_starts.truncate(level);
        self.epoch += 1;
    }
}
