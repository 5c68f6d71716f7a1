//! Returns to the root of the whole problem while the tree is under way: to fix literals under a new cutoff, and to cut
//! again after a restart or for a new LP.

use super::super::context::Context;
use super::super::strategy::Outcome;
use super::lp::Lp;
use super::node::NodeState;
use super::{RootRounds, Tree};
use crate::budget::Budget;
use crate::relaxation::LpStatus;

impl Tree {
    /// Does what is due at the root, within a share of the work. Returns an outcome if the nodes must wait.
    pub(super) fn tend_root(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> Option<Outcome> {
        let before = budget.spent();
        let is_open = self.revisit_root(lp, context, budget);
        self.effort.root_revisits += budget.spent() - before;
        if !is_open {
            context.engine.log().refute();
            return Some(Outcome::Exhausted);
        }
        (self.root_rounds == RootRounds::Again).then_some(Outcome::Paused)
    }

    /// Returns false if the whole problem is refuted.
    fn revisit_root(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> bool {
        let is_free = self.root_rounds == RootRounds::Done && self.effort.is_within_share(self.effort.root_revisits);
        let has_new_cutoff = self.root_cutoff.as_ref() != context.bounds.cutoff();
        let wants_fixing = is_free && has_new_cutoff && context.task.params.tree.reduced_cost_fixing;
        if is_free && std::mem::take(&mut self.wants_root_rounds) {
            self.begin_root_rounds(RootRounds::Again, lp);
        }
        if !wants_fixing && !self.wants_smaller_lp && self.root_rounds != RootRounds::Again {
            return true;
        }
        context.engine.backtrack(0);
        if !self.settle_trail(context) {
            return false;
        }
        lp.sync(context, budget);
        if std::mem::take(&mut self.wants_smaller_lp) {
            lp.relaxation.simplify(budget);
        }
        if self.root_rounds == RootRounds::Again {
            return self.cut_root_again(lp, context, budget);
        }
        !wants_fixing || {
            let limit = 2 * self.effort.first_lp + 100_000;
            let status = budget.with_limit(limit, |budget| lp.relaxation.solve(u64::MAX, budget));
            self.use_root_solution(status, lp, context, budget)
        }
    }

    pub(super) fn begin_root_rounds(&mut self, rounds: RootRounds, lp: &mut Lp) {
        (self.root_rounds, self.state) = (rounds, NodeState::default());
        if let Some(separation) = &mut lp.separation {
            separation.restart();
        }
    }

    /// Goes on with the rounds of cuts until they stall or the budget ends.
    fn cut_root_again(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> bool {
        loop {
            let status = self.solve(lp, context, budget);
            if status == LpStatus::Unfinished {
                return true;
            }
            if !self.use_root_solution(status, lp, context, budget) {
                return false;
            }
            if status != LpStatus::Optimal
                || lp.fractional(context).next().is_none()
                || !self.separate(0, lp, context, budget)
            {
                self.counters.root_returns += 1;
                (self.root_rounds, self.state) = (RootRounds::Done, NodeState::default());
                return true;
            }
            if budget.is_exhausted() {
                return true;
            }
        }
    }

    /// Fixes literals by the root's reduced costs, and leaves its values to guide the other strategies.
    fn use_root_solution(&mut self, status: LpStatus, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> bool {
        self.root_cutoff = context.bounds.cutoff().cloned();
        if status == LpStatus::Optimal {
            context.pool.lp_values = lp.relaxation.values().to_vec();
        }
        !matches!(status, LpStatus::Optimal | LpStatus::Pruned) || self.certify(None, status, lp, context, budget)
    }
}
