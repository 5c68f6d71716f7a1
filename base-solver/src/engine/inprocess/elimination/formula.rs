//! The permanent clauses with full occurrence lists, for one pass of elimination.
//!
//! Resolvents live only here until the pass ends, since most are resolved away or subsumed before that. Units go to the
//! engine at once.

use super::super::{ALL_WIDTHS, Engine, InprocessCounters, State, Stored, Usage, with_store};
use crate::engine::clauses::ClauseRef;
use crate::engine::inprocess::subsumption::signature;
use crate::model::{Lit, Var};
use crate::num::Integer;
use crate::proof::Id;

/// A new clause is compared with at most this many others.
const SUBSUMPTION_OCCURRENCES: usize = 1000;

#[derive(Clone, Copy)]
enum Origin {
    Arena(ClauseRef),
    /// A binary clause or a product's, which lives in the engine's watches alone.
    Watches,
    New(Id),
}

struct Clause {
    start: usize,
    length: u32,
    signature: u32,
    /// `None` once it is removed.
    origin: Option<Origin>,
}

pub(super) struct Formula {
    lits: Vec<Lit>,
    clauses: Vec<Clause>,
    /// By literal: its clauses, removed ones included, and the number of the others.
    occurrences: Vec<Vec<u32>>,
    counts: Vec<u32>,
    is_candidate: Vec<bool>,
    is_marked: Vec<bool>,
    /// The new clauses that have yet to be compared with the others.
    unchecked: Vec<u32>,
    /// The candidates that have lost a clause.
    pub touched: Vec<Var>,
    pub work: usize,
}

/// By variable: whether it is open, not frozen, and in no permanent constraint but clauses over the model's variables.
/// A search may leave added variables open, so no solution can be extended by their values.
pub(super) fn candidates(engine: &Engine) -> Vec<bool> {
    let is_free = |var| engine.trail.is_open(var) && engine.extension.is_free(var);
    let mut is_candidate: Vec<bool> = Var::all(engine.trail.num_vars()).map(is_free).collect();
    let mut exclude = |lit: Lit| is_candidate[lit.var().index()] = false;
    let is_added = |lit: &Lit| engine.name_of(lit.var()).is_some();
    let mut visit = |stored: Stored| {
        let state = engine.usage(stored).state;
        let is_plain = |clause| engine.clauses.degree(clause) == 1 && !engine.clauses.lits(clause).iter().any(is_added);
        if state == State::Pinned || state == State::Permanent && !stored.clause().is_some_and(is_plain) {
            engine.visit_terms(stored.reason(), Lit::from_index(0), |_: Integer, lit| exclude(lit));
        }
    };
    engine.clauses.refs().map(Stored::Clause).for_each(&mut visit);
    for kind in ALL_WIDTHS {
        with_store!(kind, [&] engine.rows, |store| store.refs().map(Stored::Row).for_each(&mut visit));
    }
    engine.clauses.visit_unstored(|lits| lits.iter().filter(|_| lits.iter().any(is_added)).for_each(|&it| exclude(it)));
    is_candidate
}

impl Formula {
    /// The engine's permanent clauses that have a candidate.
    pub fn new(engine: &Engine, is_candidate: Vec<bool>) -> Self {
        let num_lits = 2 * is_candidate.len();
        let mut formula = Self {
            lits: Vec::new(),
            clauses: Vec::new(),
            occurrences: vec![Vec::new(); num_lits],
            counts: vec![0; num_lits],
            is_candidate,
            is_marked: vec![false; num_lits],
            unchecked: Vec::new(),
            touched: Vec::new(),
            work: 0,
        };
        let mut load = |lits: &[Lit], origin| {
            if lits.iter().any(|lit| formula.is_candidate[lit.var().index()]) {
                formula.push(lits, origin);
            }
        };
        for clause in engine.clauses.refs().filter(|&it| engine.clauses.usage(it).state == State::Permanent) {
            load(engine.clauses.lits(clause), Origin::Arena(clause));
        }
        engine.clauses.visit_unstored(|lits| load(lits, Origin::Watches));
        formula
    }

    fn push(&mut self, lits: &[Lit], origin: Origin) {
        self.work += 10 + 10 * lits.len();
        for lit in lits {
            self.occurrences[lit.index()].push(self.clauses.len() as u32);
            self.counts[lit.index()] += 1;
        }
        let (start, length) = (self.lits.len(), lits.len() as u32);
        self.clauses.push(Clause { start, length, signature: signature(lits), origin: Some(origin) });
        self.lits.extend_from_slice(lits);
    }

    #[inline]
    pub fn lits(&self, clause: u32) -> &[Lit] {
        let Clause { start, length, .. } = self.clauses[clause as usize];
        &self.lits[start..start + length as usize]
    }

    pub fn count(&self, lit: Lit) -> usize {
        self.counts[lit.index()] as usize
    }

    pub fn is_candidate(&self, var: Var) -> bool {
        self.is_candidate[var.index()]
    }

    /// Adds a clause over distinct variables that follows by propagation.
    pub fn derive(&mut self, engine: &mut Engine, mut lits: Vec<Lit>) {
        if engine.is_refuted || lits.iter().any(|&lit| engine.trail.is_true(lit)) {
            return;
        }
        lits.retain(|&lit| !engine.trail.is_false(lit));
        if lits.len() < 2 {
            engine.insert_clause(lits, Usage::PERMANENT);
            // A conflict at the root refutes the engine, which ends the pass.
            _ = engine.propagate();
        } else {
            self.unchecked.push(self.clauses.len() as u32);
            self.push(&lits, Origin::New(engine.log.clause(lits.iter().copied(), &[])));
        }
    }

    /// Removes a clause, and returns its id in the proof. One in the watches stays until a variable of it is eliminated.
    fn remove(&mut self, engine: &mut Engine, index: u32) -> Id {
        let clause = &mut self.clauses[index as usize];
        self.work += 5 + 4 * clause.length as usize;
        for lit in &self.lits[clause.start..][..clause.length as usize] {
            self.counts[lit.index()] -= 1;
            self.touched.extend(Some(lit.var()).filter(|var| self.is_candidate[var.index()]));
        }
        match clause.origin.take() {
            Some(Origin::Arena(stored)) => {
                let id = engine.replace_id(Stored::Clause(stored), Id::NONE);
                engine.delete(Stored::Clause(stored));
                id
            }
            Some(Origin::New(id)) => id,
            _ => Id::NONE,
        }
    }

    /// Removes a clause that the others imply.
    fn discard(&mut self, engine: &mut Engine, clause: u32) {
        let id = self.remove(engine, clause);
        engine.log.delete(id);
    }

    /// The clauses with each literal of `var`, the positive first, once they have no assigned literal. `None` if
    /// removing those has fixed `var`.
    pub fn clauses_of(&mut self, engine: &mut Engine, var: Var) -> Option<[Vec<u32>; 2]> {
        while engine.trail.is_open(var) && !engine.is_refuted {
            let lists = [true, false].map(|value| {
                let list = &mut self.occurrences[var.lit(value).index()];
                self.work += 10 + 8 * list.len();
                list.retain(|&clause| self.clauses[clause as usize].origin.is_some());
                list.clone()
            });
            let is_stale = |&&clause: &&u32| self.lits(clause).iter().any(|lit| !engine.trail.is_open(lit.var()));
            let stale: Vec<u32> = lists.iter().flatten().filter(is_stale).copied().collect();
            if stale.is_empty() {
                return Some(lists);
            }
            for clause in stale {
                self.derive(engine, self.lits(clause).to_vec());
                self.discard(engine, clause);
            }
        }
        None
    }

    /// Moves all of `var`'s clauses to the engine's extension. A proof keeps them, in case they are restored.
    pub fn eliminate(&mut self, engine: &mut Engine, var: Var, sides: &[Vec<u32>; 2]) {
        self.is_candidate[var.index()] = false;
        engine.extension.eliminate(var);
        for (pivot, clauses) in [var.lit(true), var.lit(false)].into_iter().zip(sides) {
            for &clause in clauses {
                engine.extension.push(pivot, self.lits(clause));
                self.remove(engine, clause);
            }
            self.occurrences[pivot.index()] = Vec::new();
        }
    }

    /// Removes the clauses that the new ones subsume, and shortens those that they nearly subsume.
    pub fn subsume_by_new(&mut self, engine: &mut Engine, counters: &mut InprocessCounters) {
        while let Some(new) = self.unchecked.pop() {
            for (other, needless) in self.subsumed_by(new) {
                match needless {
                    Some(needless) => {
                        counters.strengthened += 1;
                        self.derive(engine, self.lits(other).iter().copied().filter(|&lit| lit != needless).collect());
                    }
                    None => counters.subsumed += 1,
                }
                self.discard(engine, other);
            }
        }
    }

    /// The clauses with all of this one's literals, or with all but one and that one's negation, which they do not need.
    fn subsumed_by(&mut self, index: u32) -> Vec<(u32, Option<Lit>)> {
        let Clause { start, length, signature, origin } = self.clauses[index as usize];
        let lits = &self.lits[start..][..length as usize];
        let lists = |lit: Lit| [lit, !lit].map(|lit| &self.occurrences[lit.index()]);
        let rarest = lits.iter().map(|&lit| lists(lit)).min_by_key(|[first, second]| first.len() + second.len());
        let Some([first, second]) =
            rarest.filter(|[first, second]| origin.is_some() && first.len() + second.len() <= SUBSUMPTION_OCCURRENCES)
        else {
            return Vec::new();
        };
        self.work += 10 + 4 * lits.len() + 4 * (first.len() + second.len());
        lits.iter().for_each(|lit| self.is_marked[lit.index()] = true);
        let mut found = Vec::new();
        for &other in first.iter().chain(second).filter(|&&other| other != index) {
            let clause = &self.clauses[other as usize];
            if clause.origin.is_none() || clause.length < length || signature & !clause.signature != 0 {
                continue;
            }
            self.work += 5 + clause.length as usize;
            let others = &self.lits[clause.start..][..clause.length as usize];
            let negated = || others.iter().copied().find(|&lit| self.is_marked[(!lit).index()]);
            match lits.len() - others.iter().filter(|lit| self.is_marked[lit.index()]).count() {
                0 => found.push((other, None)),
                1 => found.extend(negated().map(|lit| (other, Some(lit)))),
                _ => {}
            }
        }
        lits.iter().for_each(|lit| self.is_marked[lit.index()] = false);
        found
    }

    /// Gives the engine the new clauses, and drops whatever it has over the eliminated variables.
    pub fn commit(self, engine: &mut Engine) {
        let Self { lits, clauses, .. } = self;
        for stored in engine.learned.clone() {
            let mut is_outdated = false;
            engine.visit_terms(stored.reason(), Lit::from_index(0), |_: Integer, lit| {
                is_outdated |= engine.is_eliminated(lit.var());
            });
            engine.work += 5 + engine.length(stored.reason());
            if is_outdated && engine.usage(stored).state == State::Learned {
                engine.delete(stored);
            }
        }
        engine.work += engine.clauses.retain_unstored(|lit| !engine.extension.is_eliminated(lit.var()));
        engine.collect_garbage();
        for Clause { start, length, origin, .. } in clauses {
            if let Some(Origin::New(id)) = origin {
                engine.insert_from(id);
                let mut terms = lits[start..][..length as usize].iter().map(|&lit| (1i64, lit)).collect();
                engine.insert(&mut terms, 1, Usage::PERMANENT);
            }
        }
    }
}
