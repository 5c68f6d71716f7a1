//! Cutting planes: separators suggest in floating point and derive in integers, and the best cuts enter the LP.
//!
//! Every cut holds in every solution that matters, wherever in the tree it was found.

mod bits;
mod clique;
mod conflict_graph;
mod cover;
mod cursor;
mod flower;
mod flower_bench;
mod gomory;
mod harvest;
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
mod selection;
#[cfg(test)]
mod tests;
mod zero_half;

use std::sync::Arc;

use conflict_graph::ConflictGraph;
pub use flower_bench::flower_separation;
use harvest::{Cut, Harvest, Source};
use point::Point;
use pool::Pool;
use products::Products;

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::model::Constraint;
use crate::params::{CutsParams, Params};
use crate::proof::{Id, Log};
use crate::relaxation::{Relaxation, Row};

/// At the root, a cut leaves the LP after being slack for more than this many rounds.
const ROOT_PATIENCE: u32 = 1;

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
        /// Cuts that are equalities.
        equalities,
        /// Cuts that were dropped because their proof would be too long.
        unproved,
    }
}

/// One family of cuts.
trait Separator: Send {
    /// Submits cuts that `point` violates, until the budget is spent.
    fn separate(&mut self, point: &Point, lp: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget);
}

/// A separator and its record, by which one that keeps failing is called ever more rarely.
struct Scheduled {
    name: &'static str,
    separator: Box<dyn Separator>,
    added: u64,
    work: u64,
    failures: u32,
    /// The multiple of the usual allowance that it gets, which follows its share of the chosen cuts.
    effort: f64,
    /// Rounds to sit out.
    pause: u32,
}

impl Scheduled {
    /// Notes a round in which `own` of the `chosen` cuts were this separator's.
    fn record(&mut self, own: usize, chosen: usize, at_root: bool) {
        self.added += own as u64;
        self.failures = if own == 0 { self.failures + 1 } else { 0 };
        self.pause = if at_root { self.failures / 2 } else { (1 << self.failures.min(10)) - 1 };
        self.effort =
            (self.effort * if 10 * own > chosen { 2.0 } else { 0.6 }).clamp(0.1, if at_root { 4.0 } else { 1.0 });
    }
}

/// Finds cuts for a [`Relaxation`] of the same model.
pub struct Cutter {
    model: Arc<IndexedModel>,
    params: CutsParams,
    /// Built in the first round, so that a search without cuts pays nothing.
    separators: Option<Vec<Scheduled>>,
    point: Point,
    harvest: Harvest,
    pool: Pool,
    /// Rounds in the tree since cuts last paid, and how many more to skip for it.
    vain_rounds: u32,
    pause: u32,
    recorded: Option<Vec<Constraint>>,
    /// The cuts that the proof holds.
    proved: Vec<Arc<Row>>,
    counters: CutCounters,
}

impl Cutter {
    /// A cutter with an empty pool.
    pub fn new(model: Arc<IndexedModel>, params: &Params) -> Self {
        Self {
            params: params.cuts.clone(),
            separators: None,
            point: Point::default(),
            harvest: Harvest::new(&model),
            pool: Pool::new(params.cuts.pool_age, model.size()),
            vain_rounds: 0,
            pause: 0,
            recorded: None,
            proved: Vec::new(),
            counters: CutCounters::default(),
            model,
        }
    }

    /// Separates the values of `lp`'s last solve, adds the best cuts, and returns their number.
    pub fn round(&mut self, lp: &mut Relaxation, at_root: bool, budget: &mut Budget) -> usize {
        if !self.params.enabled || budget.is_exhausted() || !at_root && self.sits_out(lp) {
            return 0;
        }
        self.counters.rounds += 1;
        self.harvest.is_recording = lp.log().is_on();
        self.point.load(lp, at_root, budget);
        self.pool.separate(&self.point, &mut self.harvest, budget);
        let mut separators = self.separators.take().unwrap_or_else(|| self.build_separators(lp, budget));
        let mut is_due: Vec<bool> = separators.iter().map(|entry| entry.pause == 0).collect();
        self.separate(&mut separators, &is_due, lp, budget);
        if at_root && self.harvest.cuts.is_empty() {
            is_due.iter_mut().for_each(|is_due| *is_due = !*is_due);
            self.separate(&mut separators, &is_due, lp, budget);
            is_due.fill(true);
        }

        let limit = self.params.per_round as usize * lp.num_rows().max(1000) / 1000;
        let limit = if at_root { limit } else { limit.div_ceil(10) };
        let mut chosen = selection::select(&mut self.harvest.cuts, limit, &self.point, lp, budget);
        self.prove(&mut chosen, lp.log());
        for (index, (entry, is_due)) in separators.iter_mut().zip(is_due).enumerate() {
            if is_due {
                let own = chosen.iter().filter(|cut| cut.source == Source::Separator(index)).count();
                entry.record(own, chosen.len(), at_root);
            } else {
                entry.pause -= 1;
            }
        }
        if at_root && !chosen.is_empty() {
            lp.retire_cuts(ROOT_PATIENCE);
        }
        for cut in &chosen {
            match cut.source {
                Source::Pool => self.counters.pool += 1,
                Source::Learned => self.counters.learned += 1,
                Source::Separator(_) => self.pool.insert(Arc::clone(&cut.row), Source::Pool),
            }
            self.counters.equalities += u64::from(cut.row.is_equality);
            self.recorded.iter_mut().for_each(|recorded| recorded.push(cut.row.to_constraint()));
            lp.add_cut(Arc::clone(&cut.row));
        }
        self.separators = Some(separators);
        self.counters.added += chosen.len() as u64;
        chosen.len()
    }

    /// Puts a constraint that holds in every solution that matters into the pool, unless it is too long, too wide or
    /// over other variables than the model's.
    pub fn offer(&mut self, constraint: Constraint) {
        if self.params.enabled
            && self.params.learned
            && constraint.lits().all(|lit| lit.var().index() < self.model.num_vars)
            && let Some(row) = self.harvest.adopt(&constraint)
        {
            self.pool.insert(Arc::new(row), Source::Learned);
        }
    }

    /// Starts or stops keeping a copy of each added cut for [`Cutter::take_added`].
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
        for entry in self.separators.iter().flatten() {
            *counters.entry(format!("cuts.{}", entry.name)).or_default() += entry.added;
            *counters.entry(format!("cuts.{}-work", entry.name)).or_default() += entry.work;
        }
    }

    /// Writes the proofs of the new cuts, and deletes those of the cuts that neither the LP nor the pool holds.
    fn prove(&mut self, chosen: &mut Vec<Cut>, log: &Log) {
        self.proved.extract_if(.., |row| Arc::strong_count(row) == 1).for_each(|row| log.delete(row.proof[0]));
        chosen.retain_mut(|cut| {
            let (Some(recipe), Some(row)) = (cut.recipe.take(), Arc::get_mut(&mut cut.row)) else { return true };
            let Some(id) = self.harvest.prove(&recipe, &self.point, log) else {
                self.counters.unproved += 1;
                return false;
            };
            row.proof = [id, Id::NONE];
            self.proved.push(Arc::clone(&cut.row));
            true
        });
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
        self.pause = (1 << self.vain_rounds.min(8)) - 1;
        self.vain_rounds += 1;
        false
    }

    fn separate(&mut self, separators: &mut [Scheduled], is_due: &[bool], lp: &mut Relaxation, budget: &mut Budget) {
        let size = (lp.num_nonzeros() + self.model.num_vars) as u64;
        let allowance = if self.point.at_root { 400_000 + 50 * size } else { 20_000 + 10 * size };
        let allowance = allowance.min(budget.remaining() / 4) as f64;
        for (index, entry) in separators.iter_mut().enumerate().filter(|(index, _)| is_due[*index]) {
            if self.point.fractional.is_empty() || budget.stop_flag().is_raised() {
                break;
            }
            self.harvest.source = Source::Separator(index);
            budget.with_limit((allowance * entry.effort) as u64, |budget| {
                entry.separator.separate(&self.point, lp, &mut self.harvest, budget);
                entry.work += budget.spent();
            });
        }
    }

    fn build_separators(&self, lp: &Relaxation, budget: &mut Budget) -> Vec<Scheduled> {
        let (params, model, rows) = (&self.params, &*self.model, lp.model_rows());
        budget.charge(30 * model.size());
        let conflicts = Arc::new(ConflictGraph::new(model.num_vars, &rows.rows));
        let products = Arc::new(Products::new(model, rows));
        let mut separators = Vec::new();
        let mut add = |name, is_on: bool, build: &dyn Fn() -> Box<dyn Separator>| {
            if is_on {
                separators.push(Scheduled {
                    name,
                    separator: build(),
                    added: 0,
                    work: 0,
                    failures: 0,
                    effort: 0.5,
                    pause: 0,
                });
            }
        };
        let has_products = !products.is_empty();
        add("cover", params.cover, &|| Box::<cover::Covers>::default());
        add("clique", params.clique, &|| Box::new(clique::Cliques::new(Arc::clone(&conflicts))));
        add("implied", params.implied, &|| Box::new(implied::Implications::new(model.num_vars, rows)));
        add("mir", params.mir, &|| Box::new(mir::Mir::new(params.aggregation)));
        add("zero-half", params.zero_half, &|| Box::new(zero_half::ZeroHalf));
        add("odd-hole", params.odd_hole, &|| Box::new(odd_hole::OddHoles::new(model.num_vars)));
        add("gomory", params.gomory, &|| Box::<gomory::Gomory>::default());
        add("rlt", params.rlt && has_products, &|| {
            Box::new(rlt::Rlt::new(&products, &conflicts, params.rlt_equalities))
        });
        add("flower", params.flower && !model.ands.is_empty(), &|| {
            Box::new(flower::Flowers::new(&model.ands, params.running_intersection))
        });
        add("odd-cycle", params.odd_cycle && has_products, &|| {
            Box::new(odd_cycle::OddCycles::new(model.num_vars, &products))
        });
        separators
    }
}
