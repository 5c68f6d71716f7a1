//! Subsumption and self-subsuming resolution among clauses, learned or not.
//!
//! Clauses are checked from the shortest up, each against those before it. A checked clause is listed under just one of
//! its variables (Zhang), and binary clauses are found in the watch lists.

use super::{Engine, Inprocessor, State, Stored, Usage};
use crate::budget::Budget;
use crate::engine::clauses::ClauseRef;
use crate::engine::usage::MIDDLE_TIER_GLUE;
use crate::model::Lit;

/// Longer clauses cost much to check, and hardly ever subsume another.
const MAX_LENGTH: usize = 100;

#[derive(Default)]
pub(super) struct Pass {
    /// The index of the next clause in the engine's list `to_subsume`.
    next: usize,
    /// By variable: the signatures and indices of checked clauses.
    checked: Vec<Vec<(u32, u32)>>,
    /// By literal: whether the clause that is being checked has it.
    is_marked: Vec<bool>,
}

enum Finding {
    /// By this clause, or by a permanent binary one.
    Subsumed(Option<ClauseRef>),
    /// Resolution with another clause removes this literal and adds none.
    Needless(Lit),
}

/// A clause's variables, hashed to bits.
pub(super) fn signature(lits: &[Lit]) -> u32 {
    lits.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 32))
}

impl Pass {
    /// What `other`, which stands at `place`, means for the marked clause.
    fn compare(&self, other: &[Lit], place: Option<ClauseRef>) -> Option<Finding> {
        let mut missing = other.iter().filter(|lit| !self.is_marked[lit.index()]);
        let Some(&lit) = missing.next() else { return Some(Finding::Subsumed(place)) };
        (self.is_marked[(!lit).index()] && missing.next().is_none()).then_some(Finding::Needless(!lit))
    }

    /// Compares the marked `clause` with the binary clauses and the checked ones.
    fn check(&self, engine: &Engine, clause: ClauseRef, work: &mut usize) -> Option<Finding> {
        let lits = engine.clauses.lits(clause);
        let bits = signature(lits);
        let is_usable = |&other: &ClauseRef| other != clause && engine.may_rewrite(Stored::Clause(other));
        lits.iter().find_map(|&lit| {
            let checked = &self.checked[lit.var().index()];
            *work += 10 + checked.len() / 2;
            let by_binary = engine.clauses.binaries(lit, work).find_map(|(other, place)| {
                self.compare(&[other], place).filter(|_| place.as_ref().is_none_or(is_usable))
            });
            by_binary.or_else(|| {
                checked.iter().filter(|(other_bits, _)| other_bits & !bits == 0).find_map(|&(_, index)| {
                    *work += 10;
                    let other = engine.handles.to_subsume[index as usize]?.clause().filter(is_usable)?;
                    self.compare(engine.clauses.lits(other), Some(other))
                })
            })
        })
    }
}

impl Inprocessor {
    pub(super) fn subsume(&mut self, engine: &mut Engine, budget: &mut Budget) -> bool {
        if engine.handles.to_subsume.is_empty() {
            self.subsumption = Pass::default();
            engine.handles.to_subsume = candidates(engine, budget);
        }
        self.subsumption.checked.resize_with(engine.trail.num_vars(), Vec::new);
        self.subsumption.is_marked.resize(2 * engine.trail.num_vars(), false);
        while let Some(&next) = engine.handles.to_subsume.get(self.subsumption.next) {
            if engine.must_pause(budget) {
                return false;
            }
            match next.filter(|&stored| engine.may_rewrite(stored)).and_then(Stored::clause) {
                Some(clause) => self.subsume_one(engine, clause, budget),
                None => self.subsumption.next += 1,
            }
        }
        (self.subsumption, engine.handles.to_subsume) = Default::default();
        true
    }

    /// Lists the next clause as checked, or deletes it, or puts a shorter one in its place.
    fn subsume_one(&mut self, engine: &mut Engine, clause: ClauseRef, budget: &mut Budget) {
        let (pass, lits, usage) = (&mut self.subsumption, engine.clauses.lits(clause), engine.clauses.usage(clause));
        let mut work = 10;
        lits.iter().for_each(|lit| pass.is_marked[lit.index()] = true);
        let finding = pass.check(engine, clause, &mut work);
        lits.iter().for_each(|lit| pass.is_marked[lit.index()] = false);
        budget.charge(work);
        match finding {
            None => {
                let rarest = lits.iter().map(|lit| lit.var().index()).min_by_key(|&var| pass.checked[var].len());
                if let Some(var) = rarest.filter(|_| lits.len() > 2) {
                    pass.checked[var].push((signature(lits), pass.next as u32));
                }
                pass.next += 1;
                return;
            }
            Some(Finding::Subsumed(by)) => {
                self.counters.subsumed += 1;
                // The clause that stays must be kept at least as long as the one that goes.
                if let Some(by) = by.filter(|&by| engine.clauses.usage(by).state == State::Learned) {
                    let (own, is_promoted) = (engine.clauses.usage(by), usage.state == State::Permanent);
                    self.counters.promoted += u64::from(is_promoted);
                    let better = Usage { glue: own.glue.min(usage.glue), age: own.age.min(usage.age), ..own };
                    engine.clauses.set_usage(by, if is_promoted { usage } else { better });
                }
            }
            Some(Finding::Needless(needless)) => {
                self.counters.strengthened += 1;
                let rest = lits.iter().copied().filter(|&lit| lit != needless).collect();
                let shorter = self.derive(engine, rest, usage);
                engine.handles.to_subsume[self.subsumption.next] = shorter;
            }
        }
        self.has_found = true;
        engine.delete(Stored::Clause(clause));
    }
}

/// The clauses that are permanent or likely to be kept, the shortest first.
fn candidates(engine: &Engine, budget: &mut Budget) -> Vec<Option<Stored>> {
    let clauses = &engine.clauses;
    let suits = |&it: &ClauseRef| clauses.degree(it) == 1 && clauses.usage(it).glue <= MIDDLE_TIER_GLUE;
    let all = clauses.refs().inspect(|_| budget.charge(4));
    let mut list: Vec<_> =
        all.filter(suits).map(|it| (clauses.lits(it).len(), it)).filter(|it| it.0 <= MAX_LENGTH).collect();
    list.sort_by_key(|&(length, _)| length);
    budget.charge(8 * list.len() + 4 * engine.trail.num_vars());
    list.into_iter().map(|(_, clause)| Some(Stored::Clause(clause))).collect()
}
