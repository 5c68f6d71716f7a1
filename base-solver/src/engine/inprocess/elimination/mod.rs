//! Bounded variable elimination (Eén and Biere): a variable's clauses give way to their resolvents, if those are not many
//! more. The allowed excess grows after each complete pass, as in Kissat.

mod formula;
mod gates;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use formula::Formula;

use super::{Engine, InprocessCounters, Inprocessor};
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// A variable stays if it has more clauses than this, or a resolvent longer than that.
const MAX_CLAUSES: usize = 1000;
const MAX_LENGTH: usize = 100;
/// With fewer candidates than one in this many open variables, the search would not notice that they are gone.
const CANDIDATE_RATIO: usize = 10;
/// About the work for each word of the engine's constraints that a pass needs to set up, and that it may borrow.
const SET_UP_WORK_PER_WORD: u64 = 10;
const ADVANCE_PER_WORD: u64 = 300;
/// Beyond its set-up, a pass takes at most about a second.
const LONGEST_PASS: u64 = 300_000_000;
/// The pauses between passes grow with the square of the number of complete ones, up to this number.
const MOST_PASSES: u64 = 30;

#[derive(Default)]
pub(super) struct Elimination {
    /// The work that it has been granted, less what it has done.
    credit: i64,
    complete_passes: u64,
    /// By how many clauses a step may enlarge the formula.
    bound: usize,
    /// By variable: a hash of the bound and of its clauses when it last failed.
    failures: Vec<u32>,
}

impl Inprocessor {
    /// Adds to the work that elimination may do. Returns whether a pass is due, which is never before it has saved up
    /// `least`.
    pub fn grant_elimination(&mut self, engine: &Engine, work: u64, least: u64) -> bool {
        let state = &mut self.elimination;
        state.credit = state.credit.saturating_add_unsigned(work);
        let pause = (least + SET_UP_WORK_PER_WORD * engine.size() as u64) * (1 + state.complete_passes).pow(2);
        state.credit > pause as i64
    }

    /// One pass on `engine`, which is at the root and stays there. It may refute it. It charges `budget`, but only a
    /// request to stop limits it. Solutions then need [`Engine::extend`].
    pub fn eliminate(&mut self, engine: &mut Engine, budget: &mut Budget) {
        debug_assert_eq!(engine.trail.level(), 0);
        if engine.propagate().is_err() {
            return;
        }
        budget.charge(engine.take_work());
        let (before, eliminated, state) = (budget.spent(), self.counters.eliminated, &mut self.elimination);
        let is_candidate = formula::candidates(engine);
        budget.charge(2 * engine.size());
        let open = Var::all(engine.trail.num_vars()).filter(|&var| engine.needs_value(var)).count();
        if CANDIDATE_RATIO * is_candidate.iter().filter(|&&it| it).count() <= open {
            state.complete_passes = MOST_PASSES.min(2 * state.complete_passes + 2);
        } else {
            let mut formula = Formula::new(engine, is_candidate);
            budget.charge(std::mem::take(&mut formula.work));
            let limit = LONGEST_PASS.min(state.credit.max(0) as u64 + ADVANCE_PER_WORD * engine.size() as u64);
            if budget.with_limit(limit, |budget| state.pass(&mut formula, engine, &mut self.counters, budget)) {
                state.complete_passes = MOST_PASSES.min(state.complete_passes + 1);
                state.bound = (2 * state.bound).max(1).min(engine.params.elimination_bound as usize);
            }
            if !engine.is_refuted {
                formula.commit(engine);
            }
            _ = engine.propagate();
            engine.commit_proof();
        }
        budget.charge(engine.take_work());
        state.credit = state.credit.saturating_sub_unsigned(budget.spent() - before).min(0);
        self.counters.elimination_work += budget.spent() - before;
        if self.counters.eliminated > eliminated {
            // The binary clauses that tied a class together may be gone.
            self.classes.forget();
        }
    }
}

impl Elimination {
    /// Tries the variables with the fewest resolvents first. Returns whether none is left to try.
    fn pass(
        &mut self,
        formula: &mut Formula,
        engine: &mut Engine,
        counters: &mut InprocessCounters,
        budget: &mut Budget,
    ) -> bool {
        let num_vars = engine.trail.num_vars();
        self.failures.resize(num_vars, 0);
        let cost = |formula: &Formula, var: Var| {
            let [positive, negative] = [true, false].map(|value| formula.count(var.lit(value)) as u64);
            positive * negative + positive + negative
        };
        let (mut queue, mut is_queued) = (BinaryHeap::new(), vec![false; num_vars]);
        let mut is_marked = vec![false; 2 * num_vars];
        formula.touched = Var::all(num_vars).filter(|&var| formula.is_candidate(var)).collect();
        loop {
            for var in std::mem::take(&mut formula.touched) {
                if formula.is_candidate(var) && !std::mem::replace(&mut is_queued[var.index()], true) {
                    queue.push(Reverse((cost(formula, var), var)));
                }
            }
            budget.charge(40 + std::mem::take(&mut formula.work));
            if engine.must_pause(budget) {
                return false;
            }
            let Some(Reverse((queued_cost, var))) = queue.pop() else { return true };
            if cost(formula, var) > queued_cost {
                queue.push(Reverse((cost(formula, var), var)));
                continue;
            }
            is_queued[var.index()] = false;
            if formula.count(var.lit(true)) + formula.count(var.lit(false)) <= MAX_CLAUSES {
                self.try_variable(var, formula, engine, &mut is_marked, counters);
                formula.subsume_by_new(engine, counters);
            }
        }
    }

    fn try_variable(
        &mut self,
        var: Var,
        formula: &mut Formula,
        engine: &mut Engine,
        is_marked: &mut [bool],
        counters: &mut InprocessCounters,
    ) {
        let Some(sides) = formula.clauses_of(engine, var) else { return };
        let mix = |hash: u32, lit: &Lit| hash.wrapping_add((lit.index() as u32 + 1).wrapping_mul(0x9E37_79B1) >> 7);
        let hash = sides.iter().flatten().flat_map(|&it| formula.lits(it)).fold(1 + self.bound as u32, mix);
        if std::mem::replace(&mut self.failures[var.index()], hash) == hash {
            return;
        }
        let gate = engine.params.elimination_gates.then(|| gates::find(formula, var, &sides)).flatten();
        let limit = sides[0].len() + sides[1].len() + self.bound;
        let Some(resolvents) = resolvents(formula, var, &sides, gate.as_deref(), limit, is_marked) else { return };
        counters.eliminated += 1;
        counters.eliminated_gates += u64::from(gate.is_some());
        self.failures[var.index()] = 0;
        formula.eliminate(engine, var, &sides);
        resolvents.into_iter().for_each(|lits| formula.derive(engine, lits));
    }
}

/// The resolvents that are needed and no tautologies, unless they are too long or more than `limit`.
fn resolvents(
    formula: &mut Formula,
    var: Var,
    [positive, negative]: &[Vec<u32>; 2],
    gate: Option<&[u32]>,
    limit: usize,
    is_marked: &mut [bool],
) -> Option<Vec<Vec<Lit>>> {
    let is_in_gate = |clause: &u32| gate.is_none_or(|gate| gate.contains(clause));
    let negative_in_gate: Vec<u32> = negative.iter().copied().filter(is_in_gate).collect();
    let (mut resolvents, mut work) = (Vec::new(), 0);
    let fits = positive.iter().all(|first| {
        let kept = || formula.lits(*first).iter().copied().filter(|lit| lit.var() != var);
        kept().for_each(|lit| is_marked[lit.index()] = true);
        let fits = if is_in_gate(first) { negative } else { &negative_in_gate }.iter().all(|&second| {
            let lits = formula.lits(second);
            work += 4 + lits.len();
            if lits.iter().any(|&lit| is_marked[(!lit).index()]) {
                return true;
            }
            let new = lits.iter().copied().filter(|lit| lit.var() != var && !is_marked[lit.index()]);
            let resolvent: Vec<Lit> = kept().chain(new).collect();
            work += 15 + resolvent.len();
            let is_short = resolvent.len() <= MAX_LENGTH;
            resolvents.push(resolvent);
            is_short && resolvents.len() <= limit
        });
        kept().for_each(|lit| is_marked[lit.index()] = false);
        fits
    });
    formula.work += work;
    fits.then_some(resolvents)
}
