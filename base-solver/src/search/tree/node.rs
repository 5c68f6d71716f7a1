//! The work at one node: replay its path, solve and strengthen its LP, then close it or choose a branching.
//!
//! Floats only say when to ask for a certificate. A node is closed by a conflict in the engine or an exact bound.

use super::super::context::Context;
use super::lp::Lp;
use super::queue::Node;
use super::{RootRounds, Tree};
use crate::budget::Budget;
use crate::engine::Conflict;
use crate::model::Lit;
use crate::relaxation::LpStatus;

/// Rounds at the root end after this many in a row that hardly move the bound.
const STALLED_ROUNDS: u32 = 4;
/// A node is branched on after this many LP solves, whatever else could still be done.
const MAX_SOLVES: u32 = 2000;
/// A learned constraint can conflict in turn. After this many the tree goes on from the root.
const CONFLICTS_PER_NODE: u32 = 8;
/// Below this depth a cut would serve too few nodes.
const DEEPEST_CUTS: u32 = 30;
/// The root tries the heuristics again after this many rounds, from its strengthened LP.
const ROUNDS_PER_HEURISTIC: u32 = 5;
/// The most conflicts that go unanalysed after a series of useless analyses.
const LONGEST_ANALYSIS_PAUSE: u32 = 15;

/// How the work at a node ended.
pub(super) enum Visit {
    Paused,
    Closed,
    /// An improving solution; the node stays open.
    Solution(Vec<bool>),
    /// The literal to explore first.
    Branch(Lit),
}

/// The state of the current node, so that its visit can be paused.
#[derive(Default)]
pub(super) struct NodeState {
    pub solves: u32,
    rounds: u32,
    stalled_rounds: u32,
    first_bound: f64,
    last_bound: f64,
    /// Whether the LP has not been solved since cuts were added.
    has_new_cuts: bool,
    has_tried_heuristics: bool,
    was_unconfirmed: bool,
}

impl Tree {
    /// Makes the trail's decisions a subset of the node's literals, and all of those true. Returns false if that closes
    /// the node.
    fn replay(&mut self, node: &Node, context: &mut Context, budget: &mut Budget) -> bool {
        let mut path = std::mem::take(&mut self.path);
        path.clear();
        path.extend(node.path.lits().chain(context.task.cube.lits.iter().rev().copied()));
        budget.charge(20 + 3 * path.len());
        path.iter().for_each(|lit| self.is_on_path[lit.index()] = true);
        let trail = context.engine.trail();
        let kept = (1..=trail.level()).take_while(|&level| self.is_on_path[trail.decision(level).index()]).count();
        path.iter().for_each(|lit| self.is_on_path[lit.index()] = false);
        context.engine.backtrack(kept);
        let is_open = self.settle_trail(context)
            && path.iter().enumerate().rev().all(|(age, &lit)| {
                if !context.engine.trail().is_open(lit.var()) {
                    return context.engine.trail().is_true(lit);
                }
                let before = context.engine.trail().lits().len();
                context.engine.decide(lit);
                let outcome = context.engine.propagate();
                if age == 0 {
                    self.history.record_inferences(lit, context.engine.trail().lits().len() - before);
                }
                outcome.map_err(|conflict| self.learn_from(conflict, context)).is_ok()
            });
        self.path = path;
        is_open
    }

    /// Propagates. Returns false after a conflict, which closes the node because all decisions are on its path.
    pub(super) fn settle_trail(&mut self, context: &mut Context) -> bool {
        context.engine.propagate().map_err(|conflict| self.learn_from(conflict, context)).is_ok()
    }

    /// Analyses a conflict if that has been paying, and learns until the trail is consistent again.
    fn learn_from(&mut self, mut conflict: Conflict, context: &mut Context) {
        for _ in 0..CONFLICTS_PER_NODE {
            let level = context.engine.trail().level();
            if level > 0 && self.analysis_pause > 0 {
                self.analysis_pause -= 1;
                return context.engine.backtrack(level - 1);
            }
            let Some(learned) = context.engine.analyse(conflict, context.task.params.conflict.analysis) else { return };
            self.history.record_conflict(context.engine.involved());
            // A constraint that needs nearly the whole path will never apply elsewhere.
            if learned.glue > 2 + level * 2 / 3 || learned.terms > 50 + context.task.model.num_vars / 5 {
                self.useless_analyses = (self.useless_analyses + 1).min(2 * LONGEST_ANALYSIS_PAUSE);
                self.analysis_pause = self.useless_analyses / 2;
                return context.engine.backtrack(level - 1);
            }
            self.useless_analyses /= 2;
            self.counters.lessons += 1;
            self.learned += 1;
            context.engine.backtrack(learned.level);
            context.engine.learn(learned, self.owner);
            match context.engine.propagate() {
                Err(next) => conflict = next,
                Ok(()) if self.reductions.is_due(self.learned) => return context.engine.reduce(self.owner),
                Ok(()) => return,
            }
        }
        context.engine.backtrack(0);
    }

    pub(super) fn visit(
        &mut self,
        node: &mut Node,
        mut lp: Option<&mut Lp>,
        context: &mut Context,
        budget: &mut Budget,
    ) -> Visit {
        if context.bounds.is_beyond_cutoff(&node.bound)
            || !self.replay(node, context, budget)
            || !self.fix_by_symmetry(node, context, budget)
        {
            return Visit::Closed;
        }
        if let Some(visit) = lp.as_deref_mut().and_then(|lp| self.visit_lp(node, lp, context, budget)) {
            return visit;
        }
        match self.choose_without_lp(lp.as_deref(), context, budget) {
            Some(lit) => Visit::Branch(lit),
            None => Visit::Solution(context.assignment()),
        }
    }

    /// `None` if the LP neither closes the node nor offers a variable to branch on.
    fn visit_lp(&mut self, node: &mut Node, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> Option<Visit> {
        loop {
            let status = self.solve(lp, context, budget);
            match status {
                LpStatus::Unfinished => return Some(Visit::Paused),
                LpStatus::Failed => return None,
                LpStatus::Optimal | LpStatus::Pruned => self.record_bound(node, lp),
            }
            let assigned = context.engine.trail().lits().len();
            if !self.certify(Some(node), status, lp, context, budget) {
                return Some(Visit::Closed);
            }
            if status == LpStatus::Pruned {
                self.counters.unconfirmed_prunings += 1;
                // The relaxation now solves past the cutoff, which usually gives better duals.
                if std::mem::replace(&mut self.state.was_unconfirmed, true) {
                    return None;
                }
                continue;
            }
            let may_go_on = self.state.solves < MAX_SOLVES;
            if may_go_on && !lp.agrees_with_trail(context, assigned) {
                continue;
            }
            if lp.fractional(context).next().is_none() {
                return lp.rounded_solution(context, budget).map(Visit::Solution);
            }
            if node.depth == 0 {
                context.pool.lp_values = lp.relaxation.values().to_vec();
            }
            if !std::mem::replace(&mut self.state.has_tried_heuristics, true)
                && let Some(values) = self.look_for_solution(lp, context, budget)
            {
                return Some(Visit::Solution(values));
            }
            if may_go_on && self.separate(node.depth, lp, context, budget) {
                if budget.is_exhausted() {
                    return Some(Visit::Paused);
                }
                continue;
            }
            return self.choose_by_lp(lp, context, budget).map(Visit::Branch);
        }
    }

    pub(super) fn solve(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> LpStatus {
        let (before, iterations) = (budget.spent(), lp.relaxation.iterations());
        lp.sync(context, budget);
        // Even a spent budget allows some work, since a pause costs a few passes over the LP.
        let least = (100 * lp.relaxation.num_nonzeros() as u64).clamp(100_000, 10_000_000);
        let status = budget.with_limit(budget.remaining().max(least), |budget| lp.relaxation.solve(u64::MAX, budget));
        context.settle(budget);
        let is_below_root = self.root_rounds == RootRounds::Done;
        let is_for_cuts = is_below_root && self.state.has_new_cuts;
        self.state.has_new_cuts &= status == LpStatus::Unfinished;
        *if is_for_cuts { &mut self.effort.tree_cuts } else { &mut self.effort.nodes } += budget.spent() - before;
        if !self.has_solved_lp {
            self.effort.first_lp += budget.spent() - before;
        } else if is_below_root {
            self.effort.node_iterations += lp.relaxation.iterations() - iterations;
        }
        self.has_solved_lp |= matches!(status, LpStatus::Optimal | LpStatus::Pruned);
        self.state.solves += u32::from(status != LpStatus::Unfinished);
        status
    }

    fn record_bound(&mut self, node: &mut Node, lp: &Lp) {
        let bound = lp.relaxation.bound().min(lp.relaxation.cutoff_bound());
        let distance = std::mem::take(&mut node.distance);
        if let Some(lit) = node.path.branchings().next().filter(|_| distance > 0.0) {
            self.history.record_gain(lit, distance.into(), bound - node.lp_bound);
        }
        if bound.is_finite() {
            node.lp_bound = node.lp_bound.max(bound);
        }
    }

    /// Turns what the floats predict into an exact bound, fixings or a conflict. Returns false if the node is closed.
    /// Without a node, the LP is that of the whole problem.
    pub(super) fn certify(
        &mut self,
        node: Option<&mut Node>,
        status: LpStatus,
        lp: &mut Lp,
        context: &mut Context,
        budget: &mut Budget,
    ) -> bool {
        let relaxation = &mut lp.relaxation;
        let wants_fixing = context.task.params.tree.reduced_cost_fixing && relaxation.predicts_fixing();
        let known_bound = node.as_ref().map_or(context.bounds.lower(), |node| &node.bound);
        if status != LpStatus::Pruned && !wants_fixing && !relaxation.predicts_bound_above(known_bound) {
            return true;
        }
        let Some(certificate) = relaxation.certificate(budget) else { return true };
        if let Some((node, bound)) = node.zip(certificate.bound).filter(|(node, bound)| *bound > node.bound) {
            node.bound = bound;
            if !certificate.is_violated {
                self.closings.raise_bound(node, &certificate.sum, context);
            }
        }
        if certificate.is_violated {
            self.counters.lp_prunings += 1;
            context.engine.check_debug_solution(|| relaxation.certificate_row().to_constraint());
            if !context.task.params.tree.lp_conflicts || self.analysis_pause > 0 {
                self.analysis_pause = self.analysis_pause.saturating_sub(1);
                relaxation.prove_certificate_row();
                return false;
            }
            self.counters.lp_conflicts += 1;
        } else if !(wants_fixing && certificate.propagates) {
            return true;
        }
        let assigned = context.engine.trail().lits().len();
        context.engine.apply_once(relaxation.certificate_row());
        self.counters.reduced_cost_fixings += (context.engine.trail().lits().len() - assigned) as u64;
        self.settle_trail(context) && !certificate.is_violated
    }

    /// Adds a round of cuts if one is due. Returns whether the LP has changed.
    pub(super) fn separate(&mut self, depth: u32, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> bool {
        let (state, bound) = (&mut self.state, lp.relaxation.bound());
        let at_root = self.root_rounds != RootRounds::Done;
        if state.rounds == 0 {
            state.first_bound = bound;
        } else if bound - state.last_bound > (0.01 * (bound - state.first_bound)).max(1e-7 * (1.0 + bound.abs())) {
            state.stalled_rounds = 0;
        } else {
            state.stalled_rounds += 1;
        }
        state.last_bound = bound;
        let is_due = if at_root {
            // Cuts that have closed most of the gap may well close the rest.
            let is_nearly_closed = bound - state.first_bound > 4.0 * (lp.relaxation.cutoff_bound() - bound);
            let allowed = if is_nearly_closed { 3 * STALLED_ROUNDS } else { STALLED_ROUNDS };
            state.rounds < context.task.params.tree.root_rounds && state.stalled_rounds < allowed
        } else {
            state.rounds == 0 && depth <= DEEPEST_CUTS && self.effort.is_within_share(self.effort.tree_cuts)
        };
        if !is_due {
            return false;
        }
        state.rounds += 1;
        state.has_tried_heuristics &= !(at_root && state.rounds % ROUNDS_PER_HEURISTIC == 0);
        let before = budget.spent();
        lp.sync(context, budget);
        let limit = 2 * self.effort.first_lp + 200 * context.task.model.size() as u64 + 3_000_000;
        let limit = if at_root { 2 * limit } else { limit };
        let added =
            budget.with_limit(limit, |budget| lp.separate(&mut self.cut_candidates, context.engine, at_root, budget));
        self.effort.tree_cuts += if at_root { 0 } else { budget.spent() - before };
        self.counters.cut_rounds += 1;
        self.state.has_new_cuts = added > 0;
        added > 0
    }
}
