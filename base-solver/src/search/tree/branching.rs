//! Reliability branching (Achterberg, Koch and Martin): pseudo-costs, with strong branching until they can be trusted.

use super::super::context::Context;
use super::Tree;
use super::lp::Lp;
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// Strong branching ends after this many candidates in a row that do not beat the best.
const LOOKAHEAD: usize = 8;
/// The largest bonus for violated products, on a score between 0 and 1.
const PRODUCT_CREDIT: f64 = 0.2;
/// The tree branches on the guard of an indicator with more terms, and otherwise on a term.
const SHORT_INDICATOR: usize = 20;
/// Above this LP value the true side comes first: it usually implies more, and so reaches a leaf sooner.
const UP_FIRST: f64 = 0.3;
/// The same where the incumbent has the variable false, and true.
const UP_FIRST_BY_INCUMBENT: [f64; 2] = [0.65, 0.15];

impl Tree {
    /// The literal to explore first, among the fractional variables; `None` if there are none.
    pub(super) fn choose_by_lp(&mut self, lp: &mut Lp, context: &Context, budget: &mut Budget) -> Option<Lit> {
        let mut fractional: Vec<Var> = lp.fractional(context).collect();
        budget.charge(context.task.model.num_vars / 2 + 20 * fractional.len());
        let credits = self.credit_factors(&mut fractional, lp, context, budget);
        let credit = |var: Var| credits.get(var.index()).copied().unwrap_or(0.0);
        let estimate = |var: Var| {
            let gains =
                [true, false].map(|value| self.history.expected_gain(var.lit(value), 1.0 - lp.value(var.lit(value))));
            let balance = lp.value(var.lit(true)) * lp.value(var.lit(false));
            (self.history.score(var, gains) + credit(var) + 1e-6 * balance, var)
        };
        let mut candidates: Vec<(f64, Var)> = fractional.into_iter().map(estimate).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best: Option<(f64, Var)> = None;
        let mut failures = 0;
        for (mut score, var) in candidates {
            if self.history.observations(var) < context.task.params.tree.reliability
                && self.may_branch_strongly(context, budget)
            {
                match self.branch_strongly(var, lp, budget) {
                    // One child is about to be closed, so branching here costs no growth of the tree.
                    Some([up, down]) if up.max(down).is_infinite() => return Some(var.lit(up < down)),
                    Some(gains) => score = self.history.score(var, gains) + credit(var),
                    None => {}
                }
            }
            if best.is_none_or(|(best_score, _)| score > best_score) {
                (best, failures) = (Some((score, var)), 0);
            } else if failures == LOOKAHEAD {
                break;
            } else {
                failures += 1;
            }
        }
        let (_, var) = best?;
        let threshold =
            context.pool.incumbent().map_or(UP_FIRST, |values| UP_FIRST_BY_INCUMBENT[usize::from(values[var.index()])]);
        Some(var.lit(lp.value(var.lit(true)) > threshold))
    }

    /// Takes the products out of `fractional`, because fixing its factors settles a product, while a false product says
    /// little. Returns, by variable, a bonus for the violation of the products that it is a factor of.
    fn credit_factors(
        &mut self,
        fractional: &mut Vec<Var>,
        lp: &Lp,
        context: &Context,
        budget: &mut Budget,
    ) -> Vec<f64> {
        let (ands, is_factor) = (&context.task.model.ands, |var: &Var| !context.task.model.is_product(*var));
        if ands.is_empty() || !context.task.params.tree.product_credit || !fractional.iter().any(is_factor) {
            return Vec::new();
        }
        fractional.retain(is_factor);
        self.counters.credited_branchings += 1;
        budget.charge(6 * ands.len());
        let mut credits = vec![0.0; context.task.model.num_vars];
        for and in ands {
            let violation = (lp.value(and.output) - and.inputs.iter().map(|&lit| lp.value(lit)).product::<f64>()).abs();
            and.inputs.iter().for_each(|lit| credits[lit.var().index()] += violation);
        }
        let largest = fractional.iter().map(|var| credits[var.index()]).fold(f64::MIN_POSITIVE, f64::max);
        credits.iter_mut().for_each(|credit| *credit *= PRODUCT_CREDIT / largest);
        credits
    }

    fn may_branch_strongly(&self, context: &Context, budget: &Budget) -> bool {
        let allowance = self.effort.nodes / 2 + 4 * self.effort.first_lp + 10_000_000;
        context.task.has_objective() && self.effort.strong_branching < allowance && !budget.stop_flag().is_raised()
    }

    /// The gains of making `var` true and false, by a few simplex iterations each.
    fn branch_strongly(&mut self, var: Var, lp: &mut Lp, budget: &mut Budget) -> Option<[f64; 2]> {
        let iterations = (2 * self.effort.node_iterations / (self.nodes + 1)).clamp(10, 100);
        let (base, before) = (lp.relaxation.bound(), budget.spent());
        let limit = self.effort.first_lp + 1_000_000;
        let gains = [var.lit(true), var.lit(false)].map(|lit| {
            self.counters.strong_branchings += 1;
            let gain = budget.with_limit(limit, |budget| lp.relaxation.strong_branch(lit, iterations, budget))? - base;
            self.history.record_gain(lit, 1.0 - lp.value(lit), gain.min(lp.relaxation.cutoff_bound() - base));
            Some(gain)
        });
        self.effort.strong_branching += budget.spent() - before;
        Some([gains[0]?, gains[1]?])
    }

    /// The literal to explore first when the LP has nothing to say; `None` if no variable needs a value.
    pub(super) fn choose_without_lp(&self, lp: Option<&Lp>, context: &Context, budget: &mut Budget) -> Option<Lit> {
        let trail = context.engine.trail();
        let suggested = |var: Var| match (lp, context.pool.incumbent()) {
            (Some(lp), _) => lp.value(var.lit(true)) > 0.5,
            (None, incumbent) => incumbent.is_some_and(|values| values[var.index()]),
        };
        budget.charge(4 * context.task.model.num_vars);
        // An indicator that stays out of the LP is enforced here, by branching.
        let rounded: Vec<bool> = Var::all(context.task.model.num_vars).map(suggested).collect();
        let mut indicators = context.task.model.indicators.iter();
        if let Some(broken) =
            indicators.find(|it| trail.is_open(it.guard.var()) && it.guard.holds(&rounded) && !it.row.holds(&rounded))
        {
            // Many short rows share few variables, whose assignments are far fewer than those of their guards.
            let missing = broken.row.lits().find(|lit| trail.is_open(lit.var()) && !lit.holds(&rounded));
            return Some(missing.filter(|_| broken.row.terms.len() <= SHORT_INDICATOR).unwrap_or(broken.guard));
        }
        let open = Var::all(context.task.model.num_vars).filter(|&var| context.engine.needs_value(var));
        let scored = open.map(|var| (self.history.score(var, [0.0; 2]), var));
        scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, var)| var.lit(rounded[var.index()]))
    }
}
