//! Large-neighbourhood search: sub-searches on small budgets, with sizes and choice of rule that adapt to success.

use super::context::{Context, Outcome};
use super::layer::Layer;
use super::neighbourhood::{Guides, Neighbourhoods, Rule};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::num::Integer;
use crate::params::{Params, Strategy};

/// The record of one rule.
struct Arm {
    rule: Rule,
    name: &'static str,
    /// The share of the variables to leave free.
    share: f64,
    calls: u64,
    successes: u64,
    /// Recent successes, with older ones counting less.
    merit: f64,
    /// Work spent, each unit divided by the rule's standing at the time.
    virtual_work: f64,
}

/// A sub-search under way.
struct Attempt {
    arm: usize,
    layer: Layer,
    work: u64,
    cutoff: Option<Integer>,
    has_improved: bool,
}

pub(super) struct Lns {
    neighbourhoods: Neighbourhoods,
    arms: Vec<Arm>,
    attempt: Option<Attempt>,
    /// The work that one sub-search may use. It grows while nothing is found.
    allowance: f64,
}

impl Lns {
    pub fn new(context: &Context) -> Self {
        let arm = |(rule, name)| Arm { rule, name, share: 0.3, calls: 0, successes: 0, merit: 0.0, virtual_work: 0.0 };
        let allowance = 1000.0 * f64::from(context.params.search.first_turn) + 30.0 * context.model.size() as f64;
        Self {
            neighbourhoods: Neighbourhoods::new(context.model.clone()),
            arms: Rule::ALL.map(arm).into(),
            attempt: None,
            allowance,
        }
    }

    /// Whether any rule has what it needs.
    pub fn applies(context: &Context) -> bool {
        Rule::ALL.iter().any(|(rule, _)| rule.applies(&context.params.lns, &guides(context)))
    }

    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let before = budget.spent();
        let Some(mut attempt) = self.attempt.take().or_else(|| self.begin(context, budget)) else {
            return Outcome::Paused;
        };
        if let Some(cutoff) = context.cutoff.as_ref().filter(|_| attempt.cutoff != context.cutoff) {
            attempt.layer.set_cutoff(cutoff, context.incumbent());
            attempt.cutoff = Some(cutoff.clone());
        }
        let outcome = attempt.layer.step(budget);
        attempt.work += budget.spent() - before;
        attempt.has_improved |= matches!(outcome, Outcome::Solution(_));
        if outcome == Outcome::Exhausted || attempt.work as f64 > self.allowance {
            self.conclude(&attempt, outcome == Outcome::Exhausted);
        } else {
            self.attempt = Some(attempt);
        }
        if outcome == Outcome::Exhausted { Outcome::Paused } else { outcome }
    }

    fn begin(&mut self, context: &mut Context, budget: &mut Budget) -> Option<Attempt> {
        let usable =
            (0..self.arms.len()).filter(|&arm| self.arms[arm].rule.applies(&context.params.lns, &guides(context)));
        let arm = usable.min_by(|&a, &b| self.arms[a].virtual_work.total_cmp(&self.arms[b].virtual_work))?;
        let Arm { rule, share, .. } = self.arms[arm];
        let (rng, trail) = (context.rng.fork(), context.engine.trail());
        let fixings = self.neighbourhoods.fixings(rule, share, &guides(context), trail, rng, budget.stop_flag())?;
        budget.charge(30 * fixings.len());
        budget.charge(context.lazy_rows.iter().map(|row| 5 * row.terms.len()).sum());
        let (params, rows) = (sub_search_params(&context.params), context.lazy_rows.clone());
        let layer = Layer::new(context, &fixings, &rows, params, self.allowance as u64 / 5, budget);
        Some(Attempt { arm, layer, work: 0, cutoff: context.cutoff.clone(), has_improved: false })
    }

    /// Drops the sub-search that is under way.
    pub fn abandon(&mut self) {
        self.attempt = None;
    }

    fn conclude(&mut self, attempt: &Attempt, was_solved: bool) {
        let arm = &mut self.arms[attempt.arm];
        arm.calls += 1;
        arm.successes += u64::from(attempt.has_improved);
        arm.merit = 0.7 * arm.merit + f64::from(attempt.has_improved);
        arm.virtual_work += attempt.work as f64 / (0.3 + arm.merit);
        // The size settles where half of the sub-searches finish, in steps that shrink.
        let step = 1.0 + 1.0 / (arm.calls.min(40) as f64).sqrt();
        let odds = arm.share / (1.0 - arm.share) * if was_solved { step } else { 1.0 / step };
        arm.share = (odds / (1.0 + odds)).clamp(0.001, 0.98);
        if !attempt.has_improved {
            self.allowance *= 1.01;
        }
    }

    pub fn report(&self, counters: &mut Counters) {
        for arm in &self.arms {
            *counters.entry(format!("lns.{}", arm.name)).or_default() += arm.calls;
            *counters.entry(format!("lns.{}-successes", arm.name)).or_default() += arm.successes;
        }
    }
}

fn guides(context: &Context) -> Guides<'_> {
    Guides { solutions: context.incumbents.iter().map(Vec::as_slice).collect(), lp_values: &context.lp_guide }
}

/// A short search should go straight for solutions.
fn sub_search_params(outer: &Params) -> Params {
    let mut params = outer.clone();
    params.search.strategy = Strategy::Auto;
    params.search.neighbourhood_effort = 0;
    params.search.local_effort = 0;
    params.search.clauses_effort = 0;
    params.search.restart_percent = 0;
    params.tree.root_rounds = params.tree.root_rounds.min(3);
    params.tree.reliability = params.tree.reliability.min(1);
    params.tree.pump = false;
    params.symmetry.enabled = false;
    params
}
