//! Inprocessing: simplifying the engine's constraints at the root, between stretches of search.
//!
//! Variables keep their numbers, and no solution is lost. So whatever was learned, parked, shared or assumed stays valid.
//! Only elimination admits new solutions, and it has a schedule of its own. The other techniques work in passes, which
//! they resume where they stopped.

mod elimination;
mod equivalences;
mod probing;
mod simplify;
mod subsumption;
#[cfg(test)]
mod tests;

pub(crate) use equivalences::equivalent_pairs;
pub(crate) use probing::Probed;

use super::Engine;
use super::stored::Stored;
use super::usage::{State, Usage};
use super::width::{ALL_WIDTHS, with_store};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::model::{Constraint, Lit};
use crate::params::EngineParams;

/// A pass begins once its technique has saved up this much work for each word of the engine's constraints.
const SET_UP_WORK_PER_WORD: u64 = 4;
/// After this much work for each word without a find, a technique's share falls to a half, then to a third, and so on.
const FRUITLESS_WORK_PER_WORD: u64 = 20;
/// The share never falls below one in this many, because the search keeps adding constraints.
const MAX_BACK_OFF: u64 = 32;

counters! {
    /// What inprocessing did.
    InprocessCounters, "inprocess" {
        work, satisfied, shortened, substituted, equivalences, failed_literals, lifted_literals, probed_equivalences,
        subsumed, strengthened, promoted, eliminated, eliminated_gates, elimination_work,
    }
}

/// Goes on with a technique's pass, and returns whether that has ended.
type Technique = fn(&mut Inprocessor, &mut Engine, &mut Budget) -> bool;
type Switch = fn(&EngineParams) -> bool;

/// Each prepares the ground for those after it.
const TECHNIQUES: [(Technique, Switch); 4] = [
    (Inprocessor::find_equivalences, |params| params.equivalences),
    (Inprocessor::simplify, |params| params.simplify),
    (Inprocessor::probe, |params| params.probing),
    (Inprocessor::subsume, |params| params.subsumption),
];

#[derive(Clone, Copy, Default)]
struct Account {
    /// The work that it has been granted, less what it has done. Only a pass that has yet to begin saves up.
    credit: i64,
    /// The work since it last found something.
    fruitless: u64,
    is_within_pass: bool,
}

/// The state of inprocessing for one engine.
#[derive(Default)]
pub struct Inprocessor {
    accounts: [Account; TECHNIQUES.len()],
    /// Whether the technique that is running has changed anything.
    has_found: bool,
    classes: equivalences::Equivalences,
    /// The numbers of units and of merged variables when the last simplification began.
    simplified_for: (usize, usize),
    next_probe: usize,
    subsumption: subsumption::Pass,
    elimination: elimination::Elimination,
    counters: InprocessCounters,
}

impl Inprocessor {
    /// Simplifies `engine`, which is at the root and stays there. It may refute it. New units are on the trail, and
    /// new binary clauses among the export candidates.
    ///
    /// It leaves most of `budget` unspent while it finds nothing. Setting up a pass takes time in proportion to the
    /// constraints and may overdraw `budget`. Each technique makes up for that by skipping calls before and after.
    pub fn run(&mut self, engine: &mut Engine, budget: &mut Budget) {
        debug_assert_eq!(engine.trail.level(), 0);
        let (share, size) = (budget.remaining() / TECHNIQUES.len() as u64, engine.size() as u64);
        budget.charge(engine.take_work());
        for (index, (technique, is_on)) in TECHNIQUES.into_iter().enumerate() {
            if !is_on(&engine.params) || engine.propagate().is_err() || budget.stop_flag().is_raised() {
                continue;
            }
            let mut account = self.accounts[index];
            let grant = share / MAX_BACK_OFF.min(1 + account.fruitless / (FRUITLESS_WORK_PER_WORD * size));
            account.credit = account.credit.saturating_add_unsigned(grant);
            let needed = if account.is_within_pass { 0 } else { SET_UP_WORK_PER_WORD * size };
            if account.credit > needed as i64 {
                let before = budget.spent();
                account.is_within_pass = !budget.with_limit(grant, |budget| technique(self, engine, budget));
                let has_found = std::mem::take(&mut self.has_found);
                if has_found && engine.propagate().is_ok() {
                    engine.collect_garbage();
                }
                budget.charge(engine.take_work());
                let work = budget.spent() - before;
                self.counters.work += work;
                account.credit = account.credit.saturating_sub_unsigned(work).min(0);
                account.fruitless = if has_found { 0 } else { account.fruitless + work };
            }
            self.accounts[index] = account;
        }
        engine.commit_proof();
    }

    /// Adds the counts of its techniques.
    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }

    /// Adds a clause that follows by propagation, and propagates it. It may hold a variable twice.
    fn derive(&mut self, engine: &mut Engine, mut lits: Vec<Lit>, usage: Usage) -> Option<Stored> {
        self.has_found = true;
        lits.retain(|&lit| !engine.trail.is_false(lit));
        lits.sort_unstable();
        lits.dedup();
        if lits.iter().any(|&lit| engine.trail.is_true(lit)) || lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return None;
        }
        if lits.len() == 2 {
            engine.offer(Constraint::clause(lits.iter().copied()), 1);
        }
        let stored = engine.insert_clause(lits, usage);
        engine.propagate().ok().and(stored)
    }
}

impl Engine {
    /// Charges the work so far, and tells whether a technique must stop.
    fn must_pause(&mut self, budget: &mut Budget) -> bool {
        let is_refuted = self.propagate().is_err();
        budget.charge(self.take_work());
        is_refuted || budget.is_exhausted()
    }

    /// Roughly the number of words in its constraints and watch lists.
    fn size(&self) -> usize {
        let terms = ALL_WIDTHS.map(|kind| with_store!(kind, [&] self.rows, |store| store.size()));
        1 + self.clauses.size() + terms.iter().sum::<usize>()
    }

    /// Whether a constraint is in force, and no caller holds a handle on it.
    fn may_rewrite(&self, stored: Stored) -> bool {
        matches!(self.usage(stored).state, State::Permanent | State::Learned)
    }
}
