//! Solutions from the LP: rounding with propagation, dives, and the feasibility pump.
//!
//! Each starts at a node whose LP is solved, and leaves the trail and the relaxation as it found them.

use super::super::context::Context;
use super::Tree;
use super::lp::Lp;
use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::relaxation::LpStatus;

const PUMP_ROUNDS: usize = 30;

/// Which fractional literal a dive fixes next.
#[derive(Clone, Copy)]
enum DiveRule {
    /// The one nearest to true.
    Fractional,
    /// The one that agrees best with the incumbent.
    Guided,
    /// The one whose opposite is expected to cost most, compared with itself.
    PseudoCost,
    /// The largest variable, upwards, which suits covering and partitioning.
    Largest,
}

const DIVE_RULES: [DiveRule; 4] = [DiveRule::Largest, DiveRule::Fractional, DiveRule::Guided, DiveRule::PseudoCost];

/// Decides `lit`, or its opposite if that conflicts. Returns false, with the trail as it was, if both conflict.
fn decide_either(lit: Lit, context: &mut Context) -> bool {
    let level = context.engine.trail().level();
    [lit, !lit].into_iter().any(|lit| {
        context.engine.decide(lit);
        let is_consistent = context.engine.propagate().is_ok();
        if !is_consistent {
            context.engine.backtrack(level);
        }
        is_consistent
    })
}

/// Rounds `point` literal by literal, the surest first, letting propagation overrule it. Returns the rounding, and
/// whether it is a solution.
fn fix_and_propagate(point: &[f64], context: &mut Context, budget: &mut Budget) -> (Vec<bool>, bool) {
    let level = context.engine.trail().level();
    let mut open: Vec<Var> = Var::all(point.len()).filter(|&var| context.engine.trail().is_open(var)).collect();
    budget.charge(20 * open.len() + point.len());
    open.sort_by(|a, b| point[b.index()].total_cmp(&point[a.index()]));
    let is_solution = open
        .iter()
        .all(|&var| !context.engine.trail().is_open(var) || decide_either(var.lit(point[var.index()] >= 0.5), context));
    let trail = context.engine.trail();
    let rounded = |var: Var| if trail.is_open(var) { point[var.index()] >= 0.5 } else { trail.is_true(var.lit(true)) };
    let values = Var::all(point.len()).map(rounded).collect();
    context.engine.backtrack(level);
    context.settle(budget);
    (values, is_solution)
}

impl Tree {
    /// Runs the heuristics that are within their shares of the work.
    pub(super) fn look_for_solution(
        &mut self,
        lp: &mut Lp,
        context: &mut Context,
        budget: &mut Budget,
    ) -> Option<Vec<bool>> {
        let params = context.task.params.tree.clone();
        let total = self.effort.nodes + self.effort.strong_branching;
        if params.rounding && self.effort.rounding <= total / 40 {
            self.counters.roundings += 1;
            let before = budget.spent();
            let (values, is_solution) = fix_and_propagate(lp.relaxation.values(), context, budget);
            self.effort.rounding += budget.spent() - before;
            if is_solution {
                return Some(values);
            }
        }
        let allowance = 3 * self.effort.first_lp + total / 20 + 300_000;
        let share = u64::from(params.diving_percent) * if context.bounds.cutoff().is_none() { 3 } else { 1 };
        let wants_dive = share > 0 && self.effort.diving <= total * share / 100;
        let wants_pump = params.pump && context.bounds.cutoff().is_none() && !self.has_pumped && !wants_dive;
        if !wants_dive && !wants_pump {
            return None;
        }
        let (level, before) = (context.engine.trail().level(), budget.spent());
        lp.sync(context, budget);
        lp.relaxation.save();
        let found = budget.with_limit(allowance, |budget| {
            if wants_dive { self.dive(lp, context, budget) } else { self.pump(lp, context, budget) }
        });
        context.engine.backtrack(level);
        lp.sync(context, budget);
        lp.relaxation.restore();
        context.settle(budget);
        self.effort.diving += budget.spent() - before;
        found
    }

    fn dive(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> Option<Vec<bool>> {
        let rule = DIVE_RULES[self.dive_rule];
        self.dive_rule = (self.dive_rule + 1) % DIVE_RULES.len();
        self.counters.dives += 1;
        loop {
            budget.charge(context.task.model.num_vars);
            let mut ranked: Vec<(f64, Lit)> =
                lp.fractional(context).map(|var| self.rate(rule, var, lp, context)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            let Some(&(_, first)) = ranked.first() else {
                let (values, is_solution) = fix_and_propagate(lp.relaxation.values(), context, budget);
                return is_solution.then_some(values);
            };
            // With many fractional variables one LP per fixing would never reach the bottom.
            let level = context.engine.trail().level();
            for &(_, lit) in &ranked[..=ranked.len() / 40] {
                if context.engine.trail().is_open(lit.var()) && !decide_either(lit, context) {
                    return None;
                }
            }
            let mut status = resolve(lp, context, budget);
            if status == LpStatus::Pruned {
                context.engine.backtrack(level);
                if !decide_either(!first, context) {
                    return None;
                }
                status = resolve(lp, context, budget);
            }
            if status != LpStatus::Optimal || budget.is_exhausted() {
                return None;
            }
        }
    }

    /// The side of `var` that `rule` would fix, and how eagerly.
    fn rate(&self, rule: DiveRule, var: Var, lp: &Lp, context: &Context) -> (f64, Lit) {
        let nearest = var.lit(lp.value(var.lit(true)) >= 0.5);
        let lit = match (rule, context.pool.incumbent()) {
            (DiveRule::Largest, _) => var.lit(true),
            (DiveRule::Guided, Some(incumbent)) => var.lit(incumbent[var.index()]),
            (DiveRule::PseudoCost, _) => {
                let cost =
                    |lit: Lit| self.history.expected_gain(lit, 1.0 - lp.value(lit)) + 1e-9 * (1.0 - lp.value(lit));
                let lit = if cost(nearest) <= cost(!nearest) { nearest } else { !nearest };
                return (cost(!lit) / cost(lit), lit);
            }
            _ => nearest,
        };
        (lp.value(lit) - f64::from(context.task.model.is_product(var)), lit)
    }

    /// Alternates between rounding and the LP solution nearest to the rounding (Fischetti, Glover and Lodi).
    fn pump(&mut self, lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> Option<Vec<bool>> {
        self.counters.pumps += 1;
        self.has_pumped = true;
        let mut previous = Vec::new();
        let mut found = None;
        for _ in 0..PUMP_ROUNDS {
            let (mut rounding, is_solution) = fix_and_propagate(lp.relaxation.values(), context, budget);
            if is_solution {
                found = Some(rounding);
                break;
            }
            if rounding == previous {
                for (value, &point) in rounding.iter_mut().zip(lp.relaxation.values()) {
                    *value ^= self.rng.f64() < (point - f64::from(*value)).abs();
                }
            }
            let costs: Vec<f64> = rounding.iter().map(|&value| if value { -1.0 } else { 1.0 }).collect();
            lp.relaxation.set_costs(Some(&costs));
            previous = rounding;
            if resolve(lp, context, budget) != LpStatus::Optimal {
                break;
            }
        }
        lp.relaxation.set_costs(None);
        found
    }
}

fn resolve(lp: &mut Lp, context: &mut Context, budget: &mut Budget) -> LpStatus {
    context.settle(budget);
    lp.sync(context, budget);
    lp.relaxation.solve(u64::MAX, budget)
}
