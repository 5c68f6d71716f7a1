//! Clause learning: resolution to the first unique implication point, and recursive minimisation.

use std::collections::BTreeMap;

use super::Engine;
use super::rows::RowRef;
use super::trail::{Conflict, Reason};
use super::width::with_store;
use crate::model::{Lit, Var};

/// Minimisation gives up on reasons longer than this, and on chains deeper than this.
const MINIMISE_LIMIT: usize = 100;
/// A long row may have implied thousands of a conflict's literals. An analysis reads it at most this many times.
const EXPLANATIONS_PER_LONG_ROW: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    None,
    /// In the clause, or implied by literals that are.
    Covered,
    /// Known not to be implied by the clause's literals.
    Needed,
}

#[derive(Default)]
pub(super) struct Resolution {
    /// The learned clause.
    pub clause: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<Var>,
    pub stack: Vec<Lit>,
    /// How often each long row has been a reason in this analysis.
    uses: BTreeMap<RowRef, u32>,
}

impl Resolution {
    pub fn grow(&mut self, num_vars: usize) {
        self.marks.resize(num_vars, Mark::None);
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    /// Notes that the clause has `var`'s false literal, or implies it.
    pub fn cover(&mut self, var: Var) {
        self.mark(var, Mark::Covered);
    }

    fn unmark_all(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var.index()] = Mark::None);
    }
}

/// How resolution ended.
pub(super) enum Resolved {
    /// The clause has one literal of its highest level.
    Asserting,
    /// The conflict needs no decision.
    NeedsNoDecision,
    /// A reason was no clause, and the caller asked for clauses only.
    NotClausal,
}

fn is_clausal(reason: Reason) -> bool {
    !matches!(reason, Reason::Cardinality(..) | Reason::Row(_))
}

impl Engine {
    pub(super) fn resolve(&mut self, state: &mut Resolution, conflict: Conflict, only_clauses: bool) -> Resolved {
        if only_clauses && !is_clausal(conflict.reason) {
            return Resolved::NotClausal;
        }
        let mut position = self.trail.lits().len();
        state.clause.clear();
        state.stack.clear();
        state.uses.clear();
        self.explain_conflict(conflict, &mut state.stack);
        self.mark_used(conflict.reason);
        let level = state.stack.iter().map(|lit| self.trail.level_of(lit.var())).max().unwrap_or(0);
        if level <= self.assumption_level() {
            return Resolved::NeedsNoDecision;
        }
        let mut unresolved = 0;
        let outcome = loop {
            while let Some(lit) = state.stack.pop() {
                let lit_level = self.trail.level_of(lit.var());
                if state.marks[lit.var().index()] == Mark::None && lit_level > 0 {
                    state.mark(lit.var(), Mark::Covered);
                    if lit_level == level { unresolved += 1 } else { state.clause.push(lit) }
                }
            }
            let lit = loop {
                position -= 1;
                let lit = self.trail.lits()[position];
                if state.marks[lit.var().index()] == Mark::Covered {
                    break lit;
                }
            };
            unresolved -= 1;
            if unresolved == 0 {
                state.clause.push(!lit);
                state.marked.iter().for_each(|&var| self.scratch.involve(var));
                break Resolved::Asserting;
            }
            let reason = self.trail.reason(lit.var());
            if only_clauses && !is_clausal(reason) {
                break Resolved::NotClausal;
            }
            if !self.explain_in_bulk(state, reason, position) {
                self.work += 2 * self.explain(reason, Some(lit), position, &mut state.stack);
                self.mark_used(reason);
            }
        };
        state.unmark_all();
        outcome
    }

    /// Takes all the false literals of a long row that keeps coming up. They explain whatever it implied before
    /// `position` too. Returns whether `reason` is such a row.
    #[inline]
    fn explain_in_bulk(&mut self, state: &mut Resolution, reason: Reason, position: usize) -> bool {
        let Reason::Row(row) = reason else { return false };
        let long = self.conflict_params.bulk_length;
        if long == 0 || self.length(reason) < long as usize {
            return false;
        }
        let (uses, most) = (state.uses.entry(row).or_default(), EXPLANATIONS_PER_LONG_ROW.min(long));
        *uses += 1;
        if *uses == most {
            self.counters.bulk_explanations += 1;
            self.work += self.length(reason);
            with_store!(row.kind, [&] self.rows, |store| {
                let lits = store.terms(row.id).iter().map(|term| term.lit());
                state.stack.extend(lits.filter(|&lit| self.trail.is_false_before(lit, position)));
            });
        }
        *uses >= most
    }

    /// Removes the literals of the false clause that its other literals imply.
    pub(super) fn minimise(&mut self, state: &mut Resolution) {
        let mut clause = std::mem::take(&mut state.clause);
        clause.iter().for_each(|lit| state.mark(lit.var(), Mark::Covered));
        self.scratch.levels.count(&self.trail, clause.iter().copied());
        let length = clause.len();
        clause.retain(|&lit| !self.follows_from_marks(state, lit, 0));
        self.counters.minimised_literals += (length - clause.len()) as u64;
        if self.conflict_params.shrink {
            self.shrink_clause(state, &mut clause);
        }
        state.clause = clause;
        state.unmark_all();
    }

    /// The reason of the false literal `lit`, unless it has none or a long row.
    #[inline]
    pub(super) fn cheap_reason(&self, lit: Lit) -> Option<Reason> {
        let reason = self.trail.reason(lit.var());
        let is_costly = matches!(reason, Reason::Row(_)) && self.length(reason) > MINIMISE_LIMIT;
        (reason != Reason::None && !is_costly).then_some(reason)
    }

    /// Whether the clause's literals make `cause` false.
    #[inline]
    pub(super) fn is_covered(&mut self, state: &mut Resolution, cause: Lit, depth: usize) -> bool {
        let level = self.trail.level_of(cause.var());
        match state.marks[cause.var().index()] {
            Mark::Covered => true,
            Mark::Needed => false,
            Mark::None if level == 0 => true,
            Mark::None => {
                let follows = self.scratch.levels.has(level) && self.follows_from_marks(state, cause, depth + 1);
                state.mark(cause.var(), if follows { Mark::Covered } else { Mark::Needed });
                follows
            }
        }
    }

    /// Whether the reason of the false literal `lit` rests on covered literals alone.
    fn follows_from_marks(&mut self, state: &mut Resolution, lit: Lit, depth: usize) -> bool {
        let Some(reason) = self.cheap_reason(lit).filter(|_| depth <= MINIMISE_LIMIT) else { return false };
        let base = state.stack.len();
        self.work += self.explain(reason, Some(!lit), self.trail.falsified_at(lit), &mut state.stack);
        let follows = (base..state.stack.len()).all(|index| self.is_covered(state, state.stack[index], depth));
        state.stack.truncate(base);
        follows
    }
}
