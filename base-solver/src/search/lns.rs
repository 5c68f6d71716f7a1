//! Large-neighbourhood search: sub-searches on small budgets, with sizes and choice of rule that adapt to success.

use fastrand::Rng;

use super::context::{Context, Task};
use super::local::heuristic_weight;
use super::neighbourhood::{Neighbourhoods, Rule};
use super::schedule::{Account, LONGEST_TURN, Standing};
use super::strategy::{Kind, Outcome, Strategy};
use super::sub_search::SubSearch;
use crate::bandit::Bandit;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::model::Constraint;
use crate::params::{Params, Strategy as Choice};

/// A rule weighs this much plus its merit, a moving average of its successes.
const LEAST_RULE_WEIGHT: f64 = 0.09;
const MERIT_RATE: f64 = 0.3;
/// The share of the variables that a rule leaves free: at first, at least and at most.
const FIRST_SHARE: f64 = 0.3;
const SHARES: (f64, f64) = (0.001, 0.98);
/// The steps by which the share adapts shrink for this many calls.
const SETTLING_CALLS: u32 = 40;
/// The allowance of a sub-search grows by this factor after each failure, up to a few seconds.
const ALLOWANCE_GROWTH: f64 = 1.01;
const LARGEST_ALLOWANCE: f64 = 5.0 * LONGEST_TURN as f64;
/// The fraction of the allowance that its presolve may take.
const PRESOLVE_DIVISOR: u64 = 5;

pub(super) const KIND: Kind = Kind {
    name: "neighbourhood",
    uses_engine: false,
    effort: |Task { params, .. }| match params.search.strategy {
        Choice::Auto | Choice::Tree | Choice::Local => params.search.neighbourhood_effort,
        Choice::Cdcl | Choice::Core => 0,
    },
    build: |context, _, rng| Box::new(Lns::new(context.task, rng)),
};

/// The record of one rule.
#[derive(Clone, Copy)]
struct Record {
    /// The share of the variables to leave free, and how often it has been adapted.
    share: f64,
    adaptations: u32,
    calls: u64,
    successes: u64,
}

/// A sub-search under way.
struct Attempt {
    rule: usize,
    search: SubSearch,
    work: u64,
    has_improved: bool,
}

struct Lns {
    neighbourhoods: Neighbourhoods,
    records: [Record; Rule::ALL.len()],
    bandit: Bandit,
    attempt: Option<Attempt>,
    /// The work that one sub-search may use.
    allowance: f64,
    rng: Rng,
}

impl Lns {
    fn new(task: &Task, rng: Rng) -> Self {
        Self {
            neighbourhoods: Neighbourhoods::new(task.model.clone()),
            records: [Record { share: FIRST_SHARE, adaptations: 0, calls: 0, successes: 0 }; Rule::ALL.len()],
            bandit: Bandit::new(Rule::ALL.len()),
            attempt: None,
            allowance: 1000.0 * f64::from(task.params.search.first_turn) + 30.0 * task.model.size() as f64,
            rng,
        }
    }

    fn begin(&mut self, context: &Context, budget: &mut Budget) -> Option<Attempt> {
        let (task, guides) = (context.task, context.pool.guides());
        let applies = |rule: usize| Rule::ALL[rule].0.applies(&task.params.lns, &guides);
        let rule = self.bandit.choose(|rule, merit| if applies(rule) { LEAST_RULE_WEIGHT + merit } else { 0.0 })?;
        let (share, trail, rng) = (self.records[rule].share, context.engine.trail(), self.rng.fork());
        let fixings = self.neighbourhoods.fixings(Rule::ALL[rule].0, share, &guides, trail, rng, budget.stop_flag())?;
        budget.charge(30 * fixings.len() + task.lazy_rows.iter().map(|row| 5 * row.terms.len()).sum::<usize>());
        let (params, seed) = (sub_search_params(&task.params), self.rng.u64(..));
        let search = budget.with_limit(self.allowance as u64 / PRESOLVE_DIVISOR, |budget| {
            SubSearch::new(&task.model, &fixings, &task.lazy_rows, params, seed, budget)
        });
        Some(Attempt { rule, search, work: 0, has_improved: false })
    }

    fn conclude(&mut self, attempt: &Attempt, was_solved: bool) {
        self.bandit.reward(attempt.rule, f64::from(attempt.has_improved), MERIT_RATE);
        self.bandit.charge(attempt.rule, attempt.work);
        let record = &mut self.records[attempt.rule];
        record.calls += 1;
        record.successes += u64::from(attempt.has_improved);
        // The share settles where half of the sub-searches finish.
        record.adaptations = SETTLING_CALLS.min(record.adaptations + 1);
        let step = 1.0 + 1.0 / f64::from(record.adaptations).sqrt();
        let odds = record.share / (1.0 - record.share) * if was_solved { step } else { 1.0 / step };
        record.share = (odds / (1.0 + odds)).clamp(SHARES.0, SHARES.1);
        if !attempt.has_improved && self.allowance < LARGEST_ALLOWANCE {
            self.allowance *= ALLOWANCE_GROWTH;
        }
    }
}

impl Strategy for Lns {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let before = budget.spent();
        let Some(mut attempt) = self.attempt.take().or_else(|| self.begin(context, budget)) else {
            return Outcome::Paused;
        };
        if let Some(cutoff) = context.bounds.cutoff() {
            attempt.search.set_cutoff(cutoff, context.pool.incumbent());
        }
        let outcome = attempt.search.step(budget);
        attempt.work += budget.spent() - before;
        attempt.has_improved |= matches!(outcome, Outcome::Solution(_));
        if outcome == Outcome::Exhausted || attempt.work as f64 > self.allowance {
            self.conclude(&attempt, outcome == Outcome::Exhausted);
        } else {
            self.attempt = Some(attempt);
        }
        if outcome == Outcome::Exhausted { Outcome::Paused } else { outcome }
    }

    fn weight(&mut self, context: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        let guides = context.pool.guides();
        let applies = Rule::ALL.iter().any(|(rule, _)| rule.applies(&context.task.params.lns, &guides));
        if applies { heuristic_weight(context.task, account, standing) } else { 0.0 }
    }

    fn reconfigure(&mut self, _: &Task, _: &Params) -> bool {
        true
    }

    fn take_lazy_rows(&mut self, _: &[Constraint]) {
        self.attempt = None;
    }

    fn shed_memory(&mut self, _: &Standing) {
        self.attempt = None;
        self.neighbourhoods.shed_memory();
    }

    fn report(&self, counters: &mut Counters) {
        for ((_, name), record) in Rule::ALL.iter().zip(&self.records) {
            *counters.entry(format!("lns.{name}")).or_default() += record.calls;
            *counters.entry(format!("lns.{name}-successes")).or_default() += record.successes;
        }
    }
}

/// A short search should go straight for solutions.
fn sub_search_params(outer: &Params) -> Params {
    let mut params = outer.clone();
    params.search.strategy = Choice::Auto;
    params.search.neighbourhood_effort = 0;
    params.search.local_effort = 0;
    params.search.clauses_effort = 0;
    params.search.probing_effort = 0;
    params.search.simplify_percent = 0;
    params.tree.root_rounds = params.tree.root_rounds.min(3);
    params.tree.reliability = params.tree.reliability.min(1);
    params.tree.pump = false;
    params.symmetry.enabled = false;
    params
}
