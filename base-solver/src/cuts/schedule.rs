//! The list of separators, and how much work each gets in a round.

use std::sync::Arc;

use super::candidates::{Candidate, Candidates, Source};
use super::point::Point;
use super::structure::RowStructure;
use super::{Overlaps, Separator, clique, cover, flower, gomory, implied, mir, odd_cycle, odd_hole, rlt, zero_half};
use crate::bandit::Bandit;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::params::CutsParams;
use crate::relaxation::{ModelRows, Tableau};

/// The work that each worker is charged for the separators' shared structures, per literal of the model.
const SETUP_WORK: usize = 30;
/// A separator's usual allowance: a fixed part, and a part per nonzero and variable of the LP.
const ROOT_ALLOWANCE: (u64, u64) = (400_000, 50);
const TREE_ALLOWANCE: (u64, u64) = (20_000, 10);
/// A separator succeeds in a round if more than one chosen cut in this many is its own.
const SUCCESS_SHARE: usize = 10;
/// How far one round moves a separator's merit towards 1 after a success, or towards -1 after a failure.
const MERIT_RATE: f64 = 0.35;
/// The multiples of the usual allowance: without a record, at the least, and at the most in the tree.
const FIRST_EFFORT: f64 = 0.5;
const LEAST_EFFORT: f64 = 0.1;
const MOST_TREE_EFFORT: f64 = 1.0;
/// Makes the best merit worth about eight times the first effort, which only the root allows.
const MERIT_GAIN: f64 = 1.8;
/// A separator without cuts sits out at most two to this power rounds in the tree, and half this many at the root.
const MAX_FAILURES: u32 = 10;

struct Entry {
    name: &'static str,
    separator: Box<dyn Separator>,
    /// The rounds in a row in which none of its cuts was chosen.
    failures: u32,
    /// Rounds to sit out.
    pause: u32,
    has_run: bool,
    added: u64,
    work: u64,
}

/// The separators with their records. One that keeps failing gets less work, and is called more rarely.
pub(super) struct Separators {
    entries: Vec<Entry>,
    bandit: Bandit,
}

impl Separators {
    /// `None` if the stop flag is raised first.
    pub fn new(model: &IndexedModel, rows: &ModelRows, params: &CutsParams, budget: &mut Budget) -> Option<Self> {
        let structure = &RowStructure::shared(model, rows, budget.stop_flag())?;
        let has_flowers = params.flower && !model.ands.is_empty();
        let overlaps = if has_flowers { Some(Overlaps::shared(model, budget.stop_flag())?) } else { None };
        budget.charge(SETUP_WORK * model.size());
        let mut entries = Vec::new();
        let mut add = |name, separator: Option<Box<dyn Separator>>| {
            let entry = |separator| Entry { name, separator, failures: 0, pause: 0, has_run: false, added: 0, work: 0 };
            entries.extend(separator.map(entry));
        };
        let (shared, has_products) = (|| Arc::clone(structure), !structure.products.is_empty());
        add("cover", params.cover.then(|| Box::<cover::Covers>::default() as _));
        add("clique", params.clique.then(|| Box::new(clique::Cliques::new(shared())) as _));
        add("implied", params.implied.then(|| Box::new(implied::Implications::new(shared())) as _));
        add("mir", params.mir.then(|| Box::new(mir::Mir::new(params.aggregation)) as _));
        add("zero-half", params.zero_half.then(|| Box::new(zero_half::ZeroHalf) as _));
        add("odd-hole", params.odd_hole.then(|| Box::<odd_hole::OddHoles>::default() as _));
        add("gomory", params.gomory.then(|| Box::<gomory::Gomory>::default() as _));
        add("rlt", (params.rlt && has_products).then(|| Box::new(rlt::Rlt::new(shared(), params.rlt_equalities)) as _));
        add("flower", overlaps.map(|it| Box::new(flower::Flowers::new(it, params.running_intersection)) as _));
        let has_cycles = params.odd_cycle && has_products;
        add("odd-cycle", has_cycles.then(|| Box::new(odd_cycle::OddCycles::new(model.num_vars, shared())) as _));
        Some(Self { bandit: Bandit::new(entries.len()), entries })
    }

    /// Runs the separators that are due. At the root, the others follow if those find nothing.
    pub fn run(
        &mut self,
        point: &Point,
        size: u64,
        tableau: &mut Tableau,
        found: &mut Candidates,
        budget: &mut Budget,
    ) {
        let (base, per_item) = if point.at_root { ROOT_ALLOWANCE } else { TREE_ALLOWANCE };
        for is_second_pass in [false, true] {
            if is_second_pass && !(point.at_root && found.list.is_empty()) {
                break;
            }
            let allowance = (base + per_item * size).min(budget.remaining() / 4) as f64;
            for (index, entry) in self.entries.iter_mut().enumerate() {
                let is_due = (entry.pause > 0) == is_second_pass;
                entry.has_run |= is_due;
                if is_due && !point.fractional.is_empty() && !budget.stop_flag().is_raised() {
                    found.source = Source::Separator(index);
                    budget.with_limit((allowance * effort(self.bandit.merit(index), point.at_root)) as u64, |budget| {
                        entry.separator.separate(point, tableau, found, budget);
                        entry.work += budget.spent();
                    });
                }
            }
        }
    }

    /// Ends a round in which the cuts `chosen` entered the LP.
    pub fn record(&mut self, chosen: &[Candidate], at_root: bool) {
        for (index, entry) in self.entries.iter_mut().enumerate() {
            if !std::mem::take(&mut entry.has_run) {
                entry.pause -= 1;
                continue;
            }
            let own = chosen.iter().filter(|cut| cut.source == Source::Separator(index)).count();
            entry.added += own as u64;
            entry.failures = if own == 0 { MAX_FAILURES.min(entry.failures + 1) } else { 0 };
            entry.pause = if at_root { entry.failures / 2 } else { (1 << entry.failures) - 1 };
            self.bandit.reward(index, if SUCCESS_SHARE * own > chosen.len() { 1.0 } else { -1.0 }, MERIT_RATE);
        }
    }

    /// Forgets the records, so that every separator runs as in the first round.
    pub fn restart(&mut self) {
        self.bandit = Bandit::new(self.entries.len());
        self.entries.iter_mut().for_each(|entry| (entry.failures, entry.pause) = (0, 0));
    }

    /// See [`Separator::forget`].
    pub fn forget(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.separator.forget());
    }

    pub fn report(&self, counters: &mut Counters) {
        for entry in &self.entries {
            *counters.entry(format!("cuts.{}", entry.name)).or_default() += entry.added;
            *counters.entry(format!("cuts.{}-work", entry.name)).or_default() += entry.work;
        }
    }
}

/// The multiple of the usual allowance for a merit between -1 and 1.
fn effort(merit: f64, at_root: bool) -> f64 {
    let root = 1.0 + MERIT_GAIN * merit.abs();
    let effort = if merit < 0.0 { FIRST_EFFORT / (root * root) } else { FIRST_EFFORT * root * root };
    effort.clamp(LEAST_EFFORT, if at_root { f64::INFINITY } else { MOST_TREE_EFFORT })
}
