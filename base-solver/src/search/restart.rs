//! Restarts: once enough is fixed, the search goes on in a layer that is presolved afresh.

use super::Search;
use super::layer::Layer;
use super::schedule::Arm;
use crate::budget::Budget;
use crate::model::{Term, Var};

impl Search {
    /// Hands the search to a freshly presolved layer if enough variables are fixed and little would be lost.
    pub(super) fn consider_restart(&mut self, budget: &mut Budget) {
        let (context, params) = (&self.context, &self.context.params);
        let is_allowed = self.may_restart
            && params.presolve.enabled
            && params.search.restart_percent > 0
            && (context.scope.is_empty() || params.search.layered_presolve);
        if !is_allowed || self.schedule.total_work() == self.work_at_start {
            return;
        }
        let trail = context.engine.trail();
        let mut fixings = vec![None; context.model.num_vars];
        for lit in context.scope.iter().chain(&trail.lits()[..trail.level_end(0)]) {
            if let Some(fixing) = fixings.get_mut(lit.var().index()) {
                *fixing = Some(lit.is_positive());
            }
        }
        let fixed = Var::all(fixings.len()).filter(|var| fixings[var.index()].is_some()).count();
        // With every cost fixed, what is left is a decision problem, to which the cores and bounds mean nothing.
        let is_fixed = |term: &Term| fixings[term.lit.var().index()].is_some();
        let is_decision = context.has_objective() && context.model.objective.terms.iter().all(is_fixed);
        let is_under_way = self.tree.share_searched() > 0.3 || self.core.is_some() && self.schedule.favours(Arm::Core);
        // A layer would lose the symmetry that the fixings have spoilt.
        let is_symmetric = 3 * context.symmetry.moved_vars >= context.model.num_vars;
        let is_smaller = 100 * fixed >= params.search.restart_percent as usize * fixings.len();
        if !is_decision && (is_under_way || is_symmetric || !is_smaller) {
            return;
        }
        *if context.scope.is_empty() { &mut self.counters.restarts } else { &mut self.counters.layered_presolves } += 1;
        let (params, presolve_work) = (params.clone(), self.schedule.total_work() + 100 * context.model.size() as u64);
        self.leave();
        let mut layer =
            Layer::new(&mut self.context, &fixings, &self.mailbox.shortest(), params, presolve_work, budget);
        layer.search.raise_global_bound(&self.context.bound);
        self.layer = Some(Box::new(layer));
    }

    pub(super) fn drop_layer(&mut self) {
        if let Some(layer) = self.layer.take() {
            layer.search.report(&mut self.former_counters);
        }
    }
}
