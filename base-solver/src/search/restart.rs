//! Restarts in place: the engine is simplified within a share of the work, and the strategies hear of new fixings.
//!
//! Variables keep their numbers and nothing is discarded, so learned constraints, open nodes and sharing go on.

use super::Search;
use crate::budget::Budget;
use crate::engine::Inprocessor;

/// The engine is simplified when it has earned this many shortest turns for that. Less would all go to preparation.
const SIMPLIFY_TURNS: u64 = 3;
/// Elimination saves up at least this many times `search.first-turn` for a pass.
const ELIMINATION_DELAY: u64 = 500;
/// The strategies restart when this percentage of the variables that were open at the last restart has been fixed.
const RESTART_PERCENT: usize = 4;
/// A tree that has closed this share of its space is worth more than a smaller model.
const VALUABLE_SHARE: f64 = 0.3;
/// If symmetry moves one variable in this many, a new presolve would lose more than it gains: fixings spoil symmetry.
const SYMMETRIC_DIVISOR: usize = 3;

#[derive(Default)]
pub(super) struct Restarts {
    pub inprocessor: Inprocessor,
    /// The strategies' work on the engine since it was last simplified.
    engine_work: u64,
    /// The same, since elimination was last granted its share.
    ungranted_work: u64,
    /// The number of root units at the last restart.
    units: usize,
}

impl Restarts {
    /// Records a strategy's work on the engine.
    pub fn charge(&mut self, work: u64) {
        self.engine_work += work;
        self.ungranted_work += work;
    }
}

impl Search {
    fn consider_elimination(&mut self, budget: &mut Budget) {
        let (params, work) = (&self.state.task.params, std::mem::take(&mut self.restarts.ungranted_work));
        // A tree needs its variables to propagate, and a pass needs a copy of the clauses.
        if self.standing.does_tree_lead() || self.standing.is_memory_short {
            return;
        }
        let grant = work * u64::from(params.engine.elimination_percent) / 100;
        let least = ELIMINATION_DELAY * u64::from(params.search.first_turn);
        if self.restarts.inprocessor.grant_elimination(&self.state.engine, grant, least) {
            self.suspend();
            self.restarts.inprocessor.eliminate(&mut self.state.engine, budget);
        }
    }

    pub(super) fn consider_restart(&mut self, budget: &mut Budget) {
        let grant = self.restarts.engine_work * u64::from(self.state.task.params.search.simplify_percent) / 100;
        if grant >= SIMPLIFY_TURNS * self.schedule.shortest_turn() {
            self.suspend();
            self.restarts.engine_work = 0;
            budget.with_limit(grant, |budget| self.restarts.inprocessor.run(&mut self.state.engine, budget));
            self.collect_learned();
        }
        self.consider_elimination(budget);
        let trail = self.state.engine.trail();
        let (new, open) = (trail.level_end(0) - self.restarts.units, trail.num_vars() - self.restarts.units);
        if new > 0 && 100 * new >= RESTART_PERCENT * open && self.state.task.params.search.restart_in_place {
            self.restarts.units += new;
            self.counters.restarts += 1;
            self.for_each_strategy(|strategy, _| strategy.restart());
        }
    }

    /// Whether it would lose little by going on with another model of the whole problem now. Nothing
    /// is lost if that model has no objective, since bounds and cores then mean nothing.
    pub(super) fn may_change_model(&self, is_decision: bool) -> bool {
        let (task, standing) = (&self.state.task, &self.standing);
        let has_valuable_tree = standing.tree.as_ref().is_some_and(|tree| tree.share > VALUABLE_SHARE);
        let has_valuable_cores = standing.core_gap.is_some() && standing.has_objective && !standing.is_tree_ahead();
        let is_allowed = task.params.presolve.enabled && task.params.search.restart_percent > 0;
        let loses_little = is_decision && standing.has_objective || !has_valuable_tree && !has_valuable_cores;
        self.turn_left == 0 && is_allowed && loses_little
    }

    /// The root's fixings, if they are so many that presolving the model again would pay.
    pub(super) fn fixings_worth_a_presolve(&self) -> Option<Vec<Option<bool>>> {
        let (task, trail) = (&self.state.task, self.state.engine.trail());
        if self.turn_left > 0 || self.standing.work == 0 {
            return None;
        }
        let is_fixed = |lit| trail.is_true_at_root(lit) || trail.is_true_at_root(!lit);
        let is_decision = task.has_objective() && task.model.objective.terms.iter().all(|term| is_fixed(term.lit));
        let units = || trail.lits()[..trail.level_end(0)].iter().filter(|lit| lit.var().index() < task.model.num_vars);
        let is_smaller =
            100 * units().count() >= (task.params.search.restart_percent as usize * task.model.num_vars).max(1);
        let is_symmetric = SYMMETRIC_DIVISOR * task.symmetry.moved_vars >= task.model.num_vars;
        ((is_decision || is_smaller && !is_symmetric) && self.may_change_model(is_decision)).then(|| {
            let mut fixings = vec![None; task.model.num_vars];
            units().for_each(|lit| fixings[lit.var().index()] = Some(lit.is_positive()));
            fixings
        })
    }
}
