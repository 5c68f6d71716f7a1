//! The clauses that variable elimination has taken out, which extend a solution of the rest to one of the model.
//!
//! Elimination only relaxes the engine, so whatever it learns still follows from the model. No permanent constraint has
//! an eliminated variable: one that is needed again is reinstated first (Fazekas, Biere and Scholl).

use super::Engine;
use super::usage::Usage;
use crate::model::{Lit, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Free,
    /// Its value in a solution must be the one that the search gave it.
    Frozen,
    Eliminated,
}

#[derive(Default)]
pub(super) struct Extension {
    statuses: Vec<Status>,
    /// The clauses, oldest first. Each begins with its literal of the eliminated variable.
    lits: Vec<Lit>,
    lengths: Vec<u32>,
    reinstatements: u64,
}

impl Extension {
    pub fn grow(&mut self, num_vars: usize) {
        self.statuses.resize(num_vars, Status::Free);
    }

    pub fn is_free(&self, var: Var) -> bool {
        self.statuses[var.index()] == Status::Free
    }

    #[inline]
    pub fn is_eliminated(&self, var: Var) -> bool {
        self.statuses[var.index()] == Status::Eliminated
    }

    pub fn eliminate(&mut self, var: Var) {
        self.statuses[var.index()] = Status::Eliminated;
    }

    /// Keeps a clause with the literal `pivot` of an eliminated variable.
    pub fn push(&mut self, pivot: Lit, clause: &[Lit]) {
        self.lits.push(pivot);
        self.lits.extend(clause.iter().filter(|&&lit| lit != pivot));
        self.lengths.push(clause.len() as u32);
    }
}

impl Engine {
    /// Whether a search can leave `var` open, because [`Engine::extend`] gives it its value.
    #[inline]
    pub fn is_eliminated(&self, var: Var) -> bool {
        self.extension.is_eliminated(var)
    }

    /// Whether a search has yet to assign `var`.
    #[inline]
    pub fn needs_value(&self, var: Var) -> bool {
        self.trail.is_open(var) && !self.is_eliminated(var)
    }

    /// Changes whenever eliminated variables return.
    pub fn reinstatements(&self) -> u64 {
        self.extension.reinstatements
    }

    /// Keeps `vars` from being eliminated, and reinstates those that are. The engine is at the root.
    pub fn freeze(&mut self, vars: impl IntoIterator<Item = Var>) {
        let mut was_eliminated = false;
        for var in vars {
            was_eliminated |= self.is_eliminated(var);
            self.extension.statuses[var.index()] = Status::Frozen;
        }
        if was_eliminated {
            self.restore_clauses();
        }
    }

    /// Freezes those of `lits` that are eliminated.
    pub(super) fn reinstate(&mut self, lits: impl Iterator<Item = Lit>) {
        let needed: Vec<Var> = lits.map(Lit::var).filter(|&var| self.is_eliminated(var)).collect();
        self.freeze(needed);
    }

    /// Takes back the clauses of the variables that are no longer eliminated. Their other variables return too; those
    /// were eliminated later, so one pass is enough.
    fn restore_clauses(&mut self) {
        debug_assert_eq!(self.trail.level(), 0);
        self.extension.reinstatements += 1;
        let (lits, lengths) = (std::mem::take(&mut self.extension.lits), std::mem::take(&mut self.extension.lengths));
        self.work += lits.len();
        let mut rest = &lits[..];
        for length in lengths {
            let clause;
            (clause, rest) = rest.split_at(length as usize);
            if self.is_eliminated(clause[0].var()) {
                self.extension.push(clause[0], clause);
                continue;
            }
            for lit in clause {
                if self.is_eliminated(lit.var()) {
                    self.extension.statuses[lit.var().index()] = Status::Free;
                }
            }
            self.counters.restored_clauses += 1;
            // A proof has kept the clause, so it follows by propagation.
            self.insert_clause(clause.to_vec(), Usage::PERMANENT);
        }
    }

    /// Turns `values`, which satisfy the permanent constraints, into a solution of the model. Only eliminated variables
    /// change, and added ones may be missing.
    pub fn extend(&self, values: &mut [bool]) {
        let mut rest = &self.extension.lits[..];
        for &length in self.extension.lengths.iter().rev() {
            let clause;
            (rest, clause) = rest.split_at(rest.len() - length as usize);
            if !clause.iter().any(|lit| lit.holds(values)) {
                values[clause[0].var().index()] = clause[0].is_positive();
            }
        }
    }
}
