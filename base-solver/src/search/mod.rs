//! A complete search of one model: the strategies take turns on one engine.

mod activity;
mod assumptions;
mod bounds;
mod cdcl;
mod context;
mod core;
mod epoch;
mod epoch_search;
mod exhaustive;
mod lns;
mod local;
mod memory;
mod move_to_front;
mod neighbourhood;
mod phases;
mod pool;
mod probing;
mod reduction;
mod reformulation;
mod restart;
mod restart_policy;
mod schedule;
mod sharing;
mod splitting;
mod strategy;
mod sub_search;
#[cfg(test)]
mod tests;
mod transfer;
mod tree;
mod variable_order;

use std::sync::Arc;

pub(crate) use assumptions::unsatisfiable_core;
use bounds::Bounds;
use context::{Context, State, Task};
pub(crate) use epoch::Epochs;
pub(crate) use epoch_search::EpochSearch;
use fastrand::Rng;
pub(crate) use memory::expected_memory;
use restart::Restarts;
use schedule::{Schedule, Standing};
use sharing::Sharing;
pub(crate) use strategy::Outcome;
use strategy::{STRATEGIES, Strategy};
pub(crate) use sub_search::SubSearch;

use crate::budget::{Budget, StopFlag};
use crate::counters::{Counters, add_counters, counters};
use crate::engine::{Engine, Owner, Parked};
use crate::heuristics::OneOpt;
use crate::index::IndexedModel;
use crate::model::Constraint;
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::proof::Log;
use crate::symmetry::Symmetry;

/// The owner of the constraints that come from other workers.
const IMPORT_OWNER: Owner = Owner(u8::MAX);

counters! {
    /// What the search as a whole did.
    SearchCounters, "search" {
        product_rows, one_opt_improvements, restarts, epochs, layered_presolves, given_away, exported_lemmas,
        imported_lemmas, exported_news, imported_news, pooled_solutions, reconfigurations, restored_constraints, lazy_rows, sheddings,
    }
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

/// The place of one of the [`STRATEGIES`].
struct Slot {
    effort: u32,
    strategy: Option<Box<dyn Strategy>>,
    /// Its long learned constraints, while another strategy uses the engine.
    parked: Parked,
}

struct Search {
    state: State,
    slots: Vec<Slot>,
    schedule: Schedule,
    /// The strategy that has the trail, and the work left in its turn.
    active: Option<usize>,
    turn_left: u64,
    /// The strategy whose long learned constraints are in the engine.
    resident: Option<usize>,
    /// Whether it has taken over what another search had learned.
    is_restored: bool,
    /// As of the last step.
    standing: Standing,
    /// The total work until which memory counts as short.
    memory_short_until: u64,
    sharing: Sharing,
    restarts: Restarts,
    one_opt: Option<OneOpt>,
    rng: Rng,
    counters: SearchCounters,
    promoted_incumbents: u64,
    /// The counts of the strategies that have been dropped.
    retired: Counters,
}

/// The engine for a model and the rows that break its symmetry.
fn build_state(model: Arc<IndexedModel>, symmetry: Arc<Symmetry>, params: Params, log: Log) -> State {
    let mut engine = Engine::with_log(&model, &params, log);
    (0..symmetry.rows.num_helpers()).for_each(|index| _ = engine.add_var(("symmetry", index), &[], |_| false));
    symmetry.rows.constraints().for_each(|row| engine.add(&row));
    engine.freeze(model.objective.terms.iter().map(|term| term.lit.var()));
    let bounds = Bounds::new(&model.objective, engine.log());
    let task = Task {
        model,
        symmetry,
        params,
        cube: Default::default(),
        is_part: false,
        is_tree_part: false,
        workers: 1,
        lazy_rows: Vec::new(),
    };
    State { task, engine, bounds, pool: Default::default() }
}

impl Search {
    /// A search of the whole model. With a proof in `log` it has no symmetry, is not split, and takes no rows or lemmas.
    pub fn new(model: Arc<IndexedModel>, symmetry: Arc<Symmetry>, params: Params, seed: u64, log: Log) -> Self {
        let (mut state, mut counters) = (build_state(model, symmetry, params, log), SearchCounters::default());
        let task = &state.task;
        if task.params.cuts.rlt && task.params.search.product_rows {
            for row in task.model.product_rows() {
                counters.product_rows += 1;
                state.engine.add(&row);
            }
        }
        let slot = |effort| Slot { effort, strategy: None, parked: Parked::default() };
        let mut search = Self {
            slots: STRATEGIES.iter().map(|kind| slot((kind.effort)(task))).collect(),
            schedule: Schedule::new(STRATEGIES.len(), &task.params.search, task.model.size()),
            active: None,
            turn_left: 0,
            resident: None,
            is_restored: false,
            standing: Standing::default(),
            memory_short_until: 0,
            sharing: Sharing::default(),
            restarts: Restarts::default(),
            one_opt: None,
            rng: Rng::with_seed(seed),
            counters,
            promoted_incumbents: 0,
            retired: Counters::new(),
            state,
        };
        search.observe();
        search
    }

    /// Makes every derived constraint be checked against `solution`, for as long as that is within the cutoff.
    /// Of its symmetric copies, one that keeps the rows is taken.
    pub fn set_debug_solution(&mut self, mut solution: Vec<bool>) {
        let symmetry = &self.state.task.symmetry;
        symmetry.promote(&mut solution, &mut Budget::unlimited());
        assert!(symmetry.rows.complete(&mut solution), "the rows for symmetry lose the debug solution");
        self.state.engine.set_debug_solution(Some(solution));
    }

    /// Searches on until the budget or the current turn ends. A solution counts only once the caller sets the cutoff.
    pub fn step(&mut self, budget: &mut Budget) -> Outcome {
        if !self.is_exhausted() {
            self.prepare_step(budget);
        }
        if self.is_exhausted() {
            return Outcome::Exhausted;
        }
        let Some(index) = self.active.filter(|_| self.turn_left > 0) else { return Outcome::Paused };
        let wants_root = self.wants_import();
        let Some(strategy) = &mut self.slots[index].strategy else { return Outcome::Paused };
        let (before, limit) = (budget.spent(), self.turn_left.min(budget.remaining()));
        let context = &mut Context { wants_root, ..self.state.context() };
        let mut outcome = budget.with_limit(limit, |budget| strategy.run(context, budget));
        if let Outcome::Solution(values) = &mut outcome {
            if STRATEGIES[index].uses_engine || self.state.task.keeps_lazy_rows(values, budget) {
                self.polish(values, budget);
            } else {
                outcome = Outcome::Paused;
            }
        }
        budget.charge(100 + self.state.engine.take_work());
        let work = budget.spent() - before;
        self.turn_left = self.turn_left.saturating_sub(work);
        self.restarts.charge(if STRATEGIES[index].uses_engine { work } else { 0 });
        self.schedule.charge(index, work, matches!(outcome, Outcome::Solution(_)));
        self.collect_learned();
        self.collect_news();
        self.state.engine.commit_proof();
        self.observe();
        outcome
    }

    /// Does what is due between two steps.
    fn prepare_step(&mut self, budget: &mut Budget) {
        let before = budget.spent();
        if self.is_import_due() {
            self.absorb_imports();
        }
        if self.turn_left == 0 {
            self.consider_restart(budget);
            self.next_turn(budget);
        }
        budget.charge(self.state.engine.take_work());
        self.schedule.charge_overhead(budget.spent() - before);
    }

    fn is_exhausted(&self) -> bool {
        self.is_refuted() || self.state.bounds.have_met()
    }

    /// Whether the whole model has no solution within the cutoff.
    pub fn is_refuted(&self) -> bool {
        self.state.engine.is_refuted()
    }

    fn polish(&mut self, values: &mut [bool], budget: &mut Budget) {
        let task = &self.state.task;
        budget.charge(2 * task.model.size());
        let is_wanted = task.has_objective() && task.params.heuristics.one_opt && task.lazy_rows.is_empty();
        if is_wanted && !self.standing.is_memory_short {
            let one_opt = self.one_opt.get_or_insert_with(|| OneOpt::new(task.model.clone()));
            let limit = 1000 + 20 * task.model.size() as u64;
            self.counters.one_opt_improvements += u64::from(budget.with_limit(limit, |it| one_opt.improve(values, it)));
        }
    }

    /// Renews the standing.
    fn observe(&mut self) {
        let provers = self.slots.iter().zip(&STRATEGIES).filter(|(slot, kind)| slot.effort > 0 && kind.uses_engine);
        let (task, has_one_prover) = (&self.state.task, provers.count() == 1);
        // Without bounds, nothing shows that the tree is faster than conflict-driven search.
        let trusts_tree = task.has_objective() || has_one_prover || task.params.search.trust_tree;
        self.standing = Standing {
            has_objective: task.has_objective(),
            work: self.schedule.work(),
            shortest_turn: self.schedule.shortest_turn(),
            is_memory_short: self.schedule.total_work() < self.memory_short_until,
            has_one_prover,
            trusts_tree,
            is_tree_part: task.is_tree_part && trusts_tree,
            global_gap: self.state.bounds.gap_from(self.state.bounds.global()),
            ..Standing::default()
        };
        for (slot, account) in self.slots.iter().zip(&mut self.schedule.accounts) {
            if let Some(strategy) = &slot.strategy {
                strategy.observe(&self.state.bounds, account, &mut self.standing);
            }
        }
    }

    fn next_turn(&mut self, budget: &mut Budget) {
        loop {
            let weights = self.weights(budget);
            let Some((index, length)) = self.schedule.next_turn(&weights) else { return };
            if self.slots[index].strategy.is_none() {
                // Only now can it say what it weighs.
                self.build(index);
                self.observe();
                continue;
            }
            if self.active != Some(index) {
                self.suspend();
            }
            (self.active, self.turn_left) = (Some(index), length);
            return self.make_resident(index);
        }
    }

    fn weights(&mut self, budget: &mut Budget) -> Vec<f64> {
        let context = self.state.context();
        let weight = |(slot, account): (&mut Slot, _)| {
            let factor = slot.strategy.as_mut().map_or(1.0, |it| it.weight(&context, account, &self.standing, budget));
            let keeps_nodes = slot.strategy.as_ref().is_some_and(|it| it.keeps_nodes());
            let effort = f64::from(slot.effort) * if keeps_nodes { 1.0 } else { self.standing.part_factor() };
            effort * if context.task.params.search.adaptive { factor } else { f64::from(factor > 0.0) }
        };
        self.slots.iter_mut().zip(&self.schedule.accounts).map(weight).collect()
    }

    fn build(&mut self, index: usize) {
        let slot = &mut self.slots[index];
        if slot.effort > 0 && slot.strategy.is_none() {
            slot.strategy = Some((STRATEGIES[index].build)(&self.state.context(), Owner(index as u8), self.rng.fork()));
        }
    }

    fn build_all(&mut self) {
        (0..self.slots.len()).for_each(|index| self.build(index));
    }

    /// Goes on with other parameters. The engine keeps its constraints. Call [`Search::start`] next.
    pub fn reconfigure(&mut self, params: Params) {
        self.end_turn();
        self.counters.reconfigurations += 1;
        self.state.engine.set_params(&params);
        let old = std::mem::replace(&mut self.state.task.params, params);
        for (slot, kind) in self.slots.iter_mut().zip(&STRATEGIES) {
            slot.effort = (kind.effort)(&self.state.task);
            if let Some(dropped) =
                slot.strategy.take_if(|it| slot.effort == 0 || !it.reconfigure(&self.state.task, &old))
            {
                dropped.report(&mut self.retired);
                self.state.engine.forget(std::mem::take(&mut slot.parked));
            }
        }
        self.one_opt = None;
    }

    /// The strategies that have been built.
    fn strategies(&self) -> impl Iterator<Item = &dyn Strategy> {
        self.slots.iter().filter_map(|slot| slot.strategy.as_deref())
    }

    fn for_each_strategy(&mut self, mut visit: impl FnMut(&mut dyn Strategy, &mut Context)) {
        let context = &mut self.state.context();
        self.slots.iter_mut().filter_map(|slot| slot.strategy.as_deref_mut()).for_each(|it| visit(it, context));
    }

    /// Exchanges the long learned constraints in the engine for those of a strategy, if it uses the engine.
    fn make_resident(&mut self, index: usize) {
        if !STRATEGIES[index].uses_engine || self.resident == Some(index) {
            return;
        }
        if let Some(former) = self.resident.replace(index) {
            self.slots[former].parked = self.state.engine.park(Owner(former as u8));
        }
        self.state.engine.unpark(std::mem::take(&mut self.slots[index].parked));
    }

    /// Has the strategy that ran last return the engine to the root.
    fn suspend(&mut self) {
        if let Some(strategy) = self.active.and_then(|index| self.slots[index].strategy.as_mut()) {
            strategy.suspend(&mut self.state.engine);
        }
    }

    /// The same, when the task is about to change so that other strategies may be due.
    fn end_turn(&mut self) {
        self.suspend();
        self.turn_left = 0;
    }

    /// Declares that only solutions of cost at most `cutoff` matter. If that is news, `incumbent` guides the search.
    pub fn set_cutoff(&mut self, cutoff: &Integer, incumbent: impl FnOnce() -> Option<Vec<bool>>) {
        if self.state.bounds.cutoff().is_some_and(|known| known <= cutoff) {
            return;
        }
        self.suspend();
        let State { task, engine, bounds, .. } = &mut self.state;
        bounds.set_cutoff(cutoff.clone(), &task.model.objective, engine);
        if let Some(incumbent) = incumbent() {
            self.follow(incumbent);
        }
    }

    /// Steers the search towards `values`, which need not be a solution.
    pub fn follow(&mut self, mut values: Vec<bool>) {
        let Task { model, symmetry, params, .. } = &self.state.task;
        if params.symmetry.promote_incumbents && symmetry.moved_vars > 0 {
            let before = values.clone();
            symmetry.promote(&mut values, &mut Budget::new(100_000 + 20 * model.size() as u64, StopFlag::default()));
            self.promoted_incumbents += u64::from(before != values);
        }
        self.state.pool.insert(values);
    }

    /// Adds rows over the model's variables for good.
    pub fn add_lazy_rows(&mut self, rows: Vec<Constraint>) {
        self.end_turn();
        self.counters.lazy_rows += rows.len() as u64;
        rows.iter().for_each(|row| self.state.engine.add(row));
        self.for_each_strategy(|strategy, _| strategy.take_lazy_rows(&rows));
        self.state.task.lazy_rows.extend(rows);
    }

    pub fn progress(&self) -> Progress {
        let bounds = &self.state.bounds;
        let bound =
            bounds.cutoff().map_or(bounds.lower().clone(), |it| (it + Integer::ONE).min(bounds.lower().clone()));
        let tree = self.standing.tree.as_ref();
        // The nodes of a tree that trails say nothing about the work that is left.
        let leading = tree.filter(|_| {
            if self.state.task.workers > 1 {
                self.standing.does_tree_lead_all()
            } else {
                self.standing.does_tree_lead()
            }
        });
        let task = &self.state.task;
        // Without a tree it can still give away one side of a literal.
        let can_guess = task.workers > 1 && tree.is_none() && self.resident.is_some();
        Progress {
            bound,
            share_searched: leading.map_or(0.0, |tree| if task.is_part { tree.share_of_part } else { tree.share }),
            nodes: tree.map_or(0, |tree| tree.nodes) + self.retired.get("tree.nodes").unwrap_or(&0),
            open_nodes: leading.map_or(can_guess.into(), |tree| tree.open_nodes),
            work: self.schedule.total_work(),
        }
    }

    fn has_proof(&self) -> bool {
        self.state.engine.log().is_on()
    }

    /// Proves the lower bound that it has reached, and ends its log.
    pub fn close_proof(&mut self) {
        if self.has_proof() && !self.is_refuted() && self.state.task.has_objective() {
            self.for_each_strategy(|strategy, context| strategy.claim_bound(context));
        }
        self.state.engine.log().close();
    }

    /// Adds the counts of every technique.
    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        add_counters(counters, &self.retired);
        self.schedule.report(STRATEGIES.iter().map(|kind| kind.name), counters);
        *counters.entry("symmetry.promoted-incumbents".to_owned()).or_default() += self.promoted_incumbents;
        self.state.engine.report(counters);
        self.restarts.inprocessor.report(counters);
        // The tree's counts are listed even if it never had a turn.
        tree::TreeCounters::default().report(counters);
        self.strategies().for_each(|strategy| strategy.report(counters));
    }
}
