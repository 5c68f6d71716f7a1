//! The strategies, and the schedule that interleaves them on one engine.

mod assumptions;
mod cdcl;
mod context;
mod core;
mod exchange;
mod exhausting;
mod layer;
mod lns;
mod local;
mod neighbourhood;
mod order;
mod outside;
mod phases;
mod reformulation;
mod restart;
mod rhythm;
mod schedule;
mod subproblem;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use cdcl::Cdcl;
use context::Context;
pub(crate) use context::Outcome;
use exchange::Mailbox;
use exhausting::Exhausting;
use layer::Layer;
use lns::Lns;
use local::Flipping;
use schedule::{Arm, Schedule, Standing};
pub use subproblem::{Lemma, Subproblem};
use tree::Tree;

use self::core::CoreSearch;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Owner, Parked};
use crate::heuristics::OneOpt;
use crate::index::IndexedModel;
use crate::num::{Int, Integer};
use crate::params::{Analysis, Params};
use crate::proof::Log;
use crate::symmetry::Symmetry;

const IMPORT_OWNER: Owner = Owner(u8::MAX);

counters! {
    /// What the search as a whole did.
    SearchCounters, "search" { product_rows, one_opt_improvements, restarts, layered_presolves, given_away, exported_lemmas, imported_lemmas, lazy_rows, sheddings }
}

/// How far a search has come on its subproblem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// No solution that the search is still responsible for costs less, and the incumbent does not either.
    pub bound: Integer,
    /// An estimate between 0 and 1.
    pub share_searched: f64,
    /// The tree's nodes so far, over all subproblems.
    pub nodes: u64,
    /// The nodes that could be given away.
    pub open_nodes: u64,
    /// The work units so far, over all subproblems.
    pub work: u64,
}

/// A complete search of one model. A strategy is built at its first turn, so an easy instance pays for few.
pub(crate) struct Search {
    context: Context,
    schedule: Schedule,
    /// Whose turn it is, and the work left in it.
    turn: Option<(Arm, u64)>,
    /// By arm: its long learned constraints, while it is not its turn.
    parked: [Parked; Arm::ALL.len()],
    /// The arm whose constraints are in the engine.
    resident: Option<Arm>,
    cdcl: Option<Cdcl>,
    clauses: Option<Cdcl>,
    core: Option<CoreSearch>,
    tree: Tree,
    flipping: Flipping,
    lns: Option<Box<Lns>>,
    exhausting: Exhausting,
    one_opt: Option<OneOpt>,
    /// The search that has taken over after a restart.
    layer: Option<Box<Layer>>,
    may_restart: bool,
    mailbox: Mailbox,
    /// A bound on all subproblems.
    global_bound: Integer,
    work_at_start: u64,
    counters: SearchCounters,
    /// The counts of the layers that are gone.
    former_counters: Counters,
}

impl Search {
    /// A search of the whole model that handles no symmetry.
    pub fn new(model: Arc<IndexedModel>, params: Params, seed: u64) -> Self {
        Self::with_symmetry(model, Arc::default(), params, seed)
    }

    /// A search of the whole model. All searches that exchange anything must have the same `symmetry`.
    pub fn with_symmetry(model: Arc<IndexedModel>, symmetry: Arc<Symmetry>, params: Params, seed: u64) -> Self {
        Self::with_log(model, symmetry, params, seed, Log::default())
    }

    /// The same, writing a proof to `log`. Such a search has no symmetry, cannot be split, and takes no rows or lemmas.
    pub fn with_log(model: Arc<IndexedModel>, symmetry: Arc<Symmetry>, params: Params, seed: u64, log: Log) -> Self {
        let mut context = Context::new(model, symmetry, params, seed, log);
        let mut counters = SearchCounters::default();
        if context.params.cuts.rlt && context.params.search.product_rows {
            for row in context.model.product_rows() {
                counters.product_rows += 1;
                context.engine.add(&row);
            }
        }
        Self {
            schedule: Schedule::new(&context.params, context.model.size()),
            turn: None,
            parked: Default::default(),
            resident: None,
            cdcl: None,
            clauses: None,
            core: None,
            tree: Tree::new(&context, Owner(Arm::Tree as u8)),
            flipping: Flipping::default(),
            lns: None,
            exhausting: Exhausting::default(),
            one_opt: None,
            layer: None,
            may_restart: true,
            mailbox: Mailbox::default(),
            global_bound: context.bound.clone(),
            work_at_start: 0,
            counters,
            former_counters: Counters::new(),
            context,
        }
    }

    /// Makes every derived constraint be checked against `solution`, for as long as that is within the cutoff.
    /// Of its symmetric copies, one that keeps the rows is taken.
    pub fn set_witness(&mut self, mut solution: Vec<bool>) {
        self.context.symmetry.promote(&mut solution, &mut Budget::unlimited());
        assert!(self.context.symmetry.rows.complete(&mut solution), "the rows for symmetry lose the debug solution");
        self.context.engine.set_witness(Some(solution));
    }

    /// Searches on until the budget or the current turn ends. A solution counts only once the caller sets the cutoff.
    pub fn step(&mut self, budget: &mut Budget) -> Outcome {
        if self.is_exhausted() {
            return Outcome::Exhausted;
        }
        if self.turn.is_none_or(|(_, left)| left == 0) && self.layer.is_none() {
            self.next_turn(budget);
        }
        if let Some(layer) = &mut self.layer {
            let outcome = layer.step(budget);
            self.context.raise_bound(&layer.search.progress().bound);
            return outcome;
        }
        let Some((arm, left)) = self.turn else { return Outcome::Paused };
        let before = budget.spent();
        let mut outcome = budget.with_limit(left.min(budget.remaining()), |budget| self.run(arm, budget));
        if let Outcome::Solution(values) = &mut outcome {
            if !arm.uses_engine() && !self.context.keeps_lazy_rows(values, budget) {
                outcome = Outcome::Paused;
            } else {
                self.polish(values, budget);
            }
        }
        self.context.settle(budget);
        budget.charge(100);
        let work = budget.spent() - before;
        self.turn = Some((arm, left.saturating_sub(work)));
        self.schedule.charge(arm, work, matches!(outcome, Outcome::Solution(_)));
        self.collect_lemmas();
        self.context.engine.commit_proof();
        outcome
    }

    fn is_exhausted(&self) -> bool {
        self.context.engine.is_refuted() || self.context.is_beyond_cutoff(&self.context.bound)
    }

    fn run(&mut self, arm: Arm, budget: &mut Budget) -> Outcome {
        let (context, owner) = (&mut self.context, Owner(arm as u8));
        let analysis = context.params.conflict.analysis;
        match arm {
            Arm::Cdcl => self.cdcl.get_or_insert_with(|| Cdcl::new(context, owner, analysis)).run(context, budget),
            Arm::Clauses => {
                self.clauses.get_or_insert_with(|| Cdcl::new(context, owner, Analysis::Clauses)).run(context, budget)
            }
            Arm::Core => self.core.get_or_insert_with(|| CoreSearch::new(context, owner)).run(context, budget),
            Arm::Tree => self.tree.run(context, budget),
            Arm::Exhaustive => self.exhausting.run(context, budget),
            Arm::Local => self.flipping.run(context, budget),
            Arm::Neighbourhood => self.lns.get_or_insert_with(|| Box::new(Lns::new(context))).run(context, budget),
        }
    }

    fn polish(&mut self, values: &mut [bool], budget: &mut Budget) {
        let model = &self.context.model;
        budget.charge(2 * model.size());
        if self.context.has_objective() && self.context.params.heuristics.one_opt && self.context.lazy_rows.is_empty() {
            let one_opt = self.one_opt.get_or_insert_with(|| OneOpt::new(model.clone()));
            let has_improved =
                budget.with_limit(1000 + 20 * model.size() as u64, |budget| one_opt.improve(values, budget));
            self.counters.one_opt_improvements += u64::from(has_improved);
        }
    }

    fn next_turn(&mut self, budget: &mut Budget) {
        self.absorb_lemmas();
        let is_exhaustion_due = self.schedule.considers_exhaustion()
            && self.exhausting.is_due(&mut self.context, self.schedule.total_work(), budget);
        let context = &self.context;
        let standing = Standing {
            is_exhaustion_due,
            has_objective: context.has_objective(),
            has_neighbourhoods: Lns::applies(context),
            tree_gap: self.tree.own_bound().map(|bound| context.gap_from(&bound)),
            core_gap: self.core.as_ref().map(|core| context.gap_from(core.lower_bound())),
            tree_share: self.tree.share_searched(),
            is_subproblem: !context.scope.is_empty(),
        };
        let turn = self.schedule.next_turn(&standing);
        if self.turn.is_some_and(|(arm, _)| arm != turn.0) {
            self.leave();
        }
        self.turn = Some(turn);
        self.make_resident(turn.0);
        if !is_exhaustion_due {
            self.consider_restart(budget);
        }
    }

    /// Exchanges the long learned constraints in the engine for those of `arm`, if it uses the engine.
    fn make_resident(&mut self, arm: Arm) {
        if !arm.uses_engine() || self.resident == Some(arm) {
            return;
        }
        if let Some(former) = self.resident.replace(arm) {
            self.parked[former as usize] = self.context.engine.park(Owner(former as u8));
        }
        self.context.engine.unpark(std::mem::take(&mut self.parked[arm as usize]));
    }

    /// Has the strategy whose turn it is return the engine to the root.
    fn leave(&mut self) {
        let context = &mut self.context;
        match (self.turn, &mut self.cdcl, &mut self.clauses, &mut self.core) {
            (Some((Arm::Cdcl, _)), Some(cdcl), _, _) | (Some((Arm::Clauses, _)), _, Some(cdcl), _) => {
                cdcl.backtrack(context, 0)
            }
            (Some((Arm::Core, _)), _, _, Some(core)) => core.leave(context),
            _ => context.engine.backtrack(0),
        }
    }

    /// Declares that only solutions of cost at most `cutoff` matter. The `incumbent` behind it guides the search.
    pub fn set_cutoff(&mut self, cutoff: &Integer, incumbent: Option<Vec<bool>>) {
        if self.context.cutoff.as_ref().is_some_and(|known| known <= cutoff) {
            return;
        }
        self.leave();
        if let Some(layer) = &mut self.layer {
            layer.set_cutoff(cutoff, incumbent.as_deref());
        }
        self.context.set_cutoff(cutoff.clone());
        if let Some(incumbent) = incumbent {
            self.context.remember(incumbent);
        }
    }

    /// Declares that no solution within the cutoff costs less than `bound`.
    pub fn raise_global_bound(&mut self, bound: &Integer) {
        self.global_bound = bound.max(&self.global_bound).clone();
        self.context.raise_bound(bound);
    }

    pub fn progress(&self) -> Progress {
        let context = &self.context;
        let bound = context
            .cutoff
            .as_ref()
            .map_or(context.bound.clone(), |cutoff| (cutoff + Integer::ONE).min(context.bound.clone()));
        let (nodes, work) = (self.tree.nodes(), self.schedule.total_work());
        match self.layer.as_ref().map(|layer| layer.search.progress()) {
            Some(inner) => Progress { bound, nodes: nodes + inner.nodes, work: work + inner.work, ..inner },
            None if self.schedule.favours(Arm::Tree) => Progress {
                bound,
                share_searched: self.tree.share_searched(),
                nodes,
                open_nodes: self.tree.open_nodes(),
                work,
            },
            None => Progress { bound, share_searched: 0.0, nodes, open_nodes: 0, work },
        }
    }

    /// Whether it writes a proof.
    pub fn has_proof(&self) -> bool {
        self.context.engine.log().is_on()
    }

    /// Proves the lower bound that it has reached, and ends its log.
    pub fn close_proof(&mut self) {
        if self.has_proof() && !self.context.engine.is_refuted() && self.context.has_objective() {
            self.core.iter().for_each(|core| core.claim_bound(&self.context));
            self.tree.claim_bound(&self.context);
        }
        self.context.engine.log().close();
    }

    /// Adds the counts of every technique.
    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        self.schedule.report(counters);
        *counters.entry("symmetry.promoted-incumbents".to_owned()).or_default() += self.context.promoted_incumbents;
        self.context.engine.report(counters);
        self.cdcl.iter().chain(&self.clauses).for_each(|cdcl| cdcl.report(counters));
        self.core.iter().for_each(|core| core.report(counters));
        self.tree.report(counters);
        self.flipping.report(counters);
        self.exhausting.report(counters);
        self.lns.iter().for_each(|lns| lns.report(counters));
        self.layer.iter().for_each(|layer| layer.search.report(counters));
        self.former_counters.iter().for_each(|(key, count)| *counters.entry(key.clone()).or_default() += count);
    }
}
