//! Cutting planes: separators suggest in floating point and derive in integers, and the best cuts enter the LP.
//!
//! Every cut holds in every solution that matters, wherever in the tree it was found.

mod binaries;
mod bits;
mod candidates;
mod clique;
mod cover;
mod cursor;
mod flower;
mod flower_bench;
mod gomory;
mod implied;
mod justify;
mod mir;
mod odd_cycle;
mod odd_hole;
mod odd_walk;
mod point;
mod pool;
mod products;
mod rlt;
mod rounding;
mod schedule;
mod selection;
mod structure;
#[cfg(test)]
mod tests;
mod zero_half;

use std::sync::Arc;

use binaries::Binaries;
use candidates::{Candidates, Source};
pub(crate) use flower::Overlaps;
pub use flower_bench::flower_separation;
use point::Point;
use pool::Pool;
use schedule::Separators;
pub(crate) use structure::RowStructure;

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit};
use crate::params::{CutsParams, Params};
use crate::proof::Log;
use crate::relaxation::{Origin, Proved, Relaxation, Tableau};

/// At the root, a cut leaves the LP after being slack for more than this many rounds.
const ROOT_SLACK_ROUNDS: u32 = 1;
/// At most two to this power rounds in the tree are skipped in a row.
const MAX_VAIN_ROUNDS: u32 = 8;
/// A round in the tree adds one in this many of the cuts that a round at the root may add.
const TREE_SHARE: usize = 10;

counters! {
    /// What separation did. The cuts that each separator added are counted under its name.
    CutCounters, "cuts" {
        rounds,
        /// Rounds in the tree that were left out because the ones before did not pay.
        skipped_rounds,
        added,
        /// Cuts that returned from the pool.
        pool,
        learned,
        /// Binary clauses from the engine that joined the conflict graph.
        binaries,
        /// Cuts that are equalities.
        equalities,
        /// Cuts that were dropped because their proof would be too long.
        unproved,
    }
}

/// One family of cuts.
trait Separator: Send {
    /// Submits cuts that `point` violates, until the budget is spent.
    fn separate(&mut self, point: &Point, tableau: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget);

    /// Drops what it has derived in earlier rounds, because the fixings or the learned clauses have changed.
    fn forget(&mut self) {}
}

/// Finds cuts for a [`Relaxation`] of the same model.
pub struct SeparationManager {
    model: Arc<IndexedModel>,
    params: CutsParams,
    /// Built in the first round, so that a search without cuts pays nothing.
    separators: Option<Separators>,
    binaries: Binaries,
    candidates: Candidates,
    pool: Pool,
    /// Rounds in the tree since cuts last paid, and how many more to skip for it.
    vain_rounds: u32,
    pause: u32,
    recorded: Option<Vec<Constraint>>,
    counters: CutCounters,
}

impl SeparationManager {
    /// Starts with an empty pool.
    pub fn new(model: Arc<IndexedModel>, params: &Params) -> Self {
        Self {
            params: params.cuts.clone(),
            separators: None,
            binaries: Binaries::default(),
            candidates: Candidates::new(&model),
            pool: Pool::new(params.cuts.pool_age, model.size()),
            vain_rounds: 0,
            pause: 0,
            recorded: None,
            counters: CutCounters::default(),
            model,
        }
    }

    /// Separates the values of `lp`'s last solve, adds the best cuts, and returns their number.
    pub fn round(&mut self, lp: &mut Relaxation, at_root: bool, budget: &mut Budget) -> usize {
        if !self.params.enabled || budget.is_exhausted() || !at_root && self.sits_out(lp) {
            return 0;
        }
        if self.separators.is_none() {
            self.separators = Separators::new(&self.model, lp.model_rows(), &self.params, budget);
        }
        let Some(separators) = &mut self.separators else { return 0 };
        self.counters.rounds += 1;
        let (log, size) = (lp.log().clone(), (lp.num_nonzeros() + self.model.num_vars) as u64);
        self.candidates.is_recording = log.is_on();
        let (view, mut tableau) = lp.view(budget);
        let point = Point::new(view, &self.binaries, at_root, budget);
        self.pool.separate(&point, &mut self.candidates, budget);
        separators.run(&point, size, &mut tableau, &mut self.candidates, budget);

        let limit = self.params.per_round as usize * point.rows.len().max(1000) / 1000;
        let limit = if at_root { limit } else { limit.div_ceil(TREE_SHARE) };
        let mut chosen = selection::select(&mut self.candidates.list, limit, &point, budget);
        chosen.retain_mut(|cut| {
            let (Some(recipe), Some(row)) = (cut.recipe.take(), Arc::get_mut(&mut cut.row)) else { return true };
            let id = self.candidates.prove(&recipe, &point, &log);
            self.counters.unproved += u64::from(id.is_none());
            id.map(|id| row.origin = Origin::Cut(Proved(log.clone(), id))).is_some()
        });
        separators.record(&chosen, at_root);
        if at_root && !chosen.is_empty() {
            lp.retire_cuts(ROOT_SLACK_ROUNDS);
        }
        for cut in &chosen {
            match cut.source {
                Source::Pool => self.counters.pool += 1,
                Source::Learned => self.counters.learned += 1,
                Source::Separator(_) => self.pool.insert(Arc::clone(&cut.row), Source::Pool),
            }
            self.counters.equalities += u64::from(cut.row.is_equality);
            if let Some(recorded) = &mut self.recorded {
                recorded.push(cut.row.to_constraint());
            }
            lp.add_cut(Arc::clone(&cut.row));
        }
        self.counters.added += chosen.len() as u64;
        chosen.len()
    }

    /// Puts a constraint that holds in every solution that matters into the pool, unless it is too long, too wide or
    /// over other variables than the model's.
    pub fn offer(&mut self, constraint: Constraint) {
        // A proof switches `learned` off, so there is nothing to log.
        if let [a, b] = &constraint.terms[..]
            && self.params.learned
            && constraint.is_clause()
        {
            self.add_binary([a.lit, b.lit], &Log::default());
        }
        if self.params.enabled
            && self.params.learned
            && constraint.lits().all(|lit| lit.var().index() < self.model.num_vars)
            && let Some(row) = self.candidates.adopt(&constraint)
        {
            self.pool.insert(Arc::new(row), Source::Learned);
        }
    }

    /// Lets the clique, implied-bound and RLT cuts use a clause that the engine holds now, unless it is over other
    /// variables than the model's. Only the latest few ten thousand are kept.
    pub fn add_binary(&mut self, clause: [Lit; 2], log: &Log) {
        if self.params.learned_binaries && clause.iter().all(|lit| lit.var().index() < self.model.num_vars) {
            self.counters.binaries += u64::from(self.binaries.insert(clause, log));
            // An implication that rests on a dropped clause could no longer be proved.
            if self.binaries.trim()
                && let Some(separators) = &mut self.separators
            {
                separators.forget();
            }
        }
    }

    /// Makes the next rounds run at full effort, as at a new root. The pool stays.
    pub fn restart(&mut self) {
        (self.vain_rounds, self.pause) = (0, 0);
        if let Some(separators) = &mut self.separators {
            separators.restart();
            separators.forget();
        }
    }

    /// Starts or stops keeping a copy of each added cut for [`SeparationManager::take_added`].
    pub fn record_cuts(&mut self, is_on: bool) {
        self.recorded = is_on.then(Vec::new);
    }

    /// The cuts recorded since the last call.
    pub fn take_added(&mut self) -> Vec<Constraint> {
        self.recorded.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Adds the statistics to `counters`.
    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        if let Some(separators) = &self.separators {
            separators.report(counters);
        }
    }

    /// Cuts slow every later node, so rounds in the tree become rarer while they do not move the bound.
    fn sits_out(&mut self, lp: &mut Relaxation) -> bool {
        if lp.take_cut_success() {
            (self.vain_rounds, self.pause) = (self.vain_rounds / 2, 0);
        }
        if self.pause > 0 {
            self.pause -= 1;
            self.counters.skipped_rounds += 1;
            return true;
        }
        self.pause = (1 << self.vain_rounds.min(MAX_VAIN_ROUNDS)) - 1;
        self.vain_rounds = (2 * MAX_VAIN_ROUNDS).min(self.vain_rounds + 1);
        false
    }
}
