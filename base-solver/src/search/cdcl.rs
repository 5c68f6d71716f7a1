//! Conflict-driven search: activity branching, learning, restarts. With the cutoff row it improves solutions.

use super::context::{Context, Outcome};
use super::order::Order;
use super::phases::Phases;
use super::rhythm::{Periodic, Rhythm};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Conflict, Lesson, Owner};
use crate::model::{Lit, Var};
use crate::num::Int;
use crate::params::Analysis;

counters! {
    /// What conflict-driven search did.
    CdclCounters, "cdcl" { restarts, rephasings, target_updates, incumbents_followed }
}

/// How a search under assumptions ended.
pub(super) enum Verdict {
    Paused,
    /// The trail is a solution.
    Satisfied,
    /// Not even without the assumptions is there a solution.
    Refuted,
    /// The assumptions lead to this conflict, which is still on the trail.
    Core(Conflict),
    /// An assumption is false at the root, or contradicts another.
    AssumptionFalse,
}

pub(super) struct Cdcl {
    owner: Owner,
    analysis: Analysis,
    order: Order,
    phases: Phases,
    rhythm: Rhythm,
    cleanups: Periodic,
    /// What has been learned, in clauses' worth of propagation effort.
    burden: u64,
    /// The work since the last vivification.
    unvivified_work: u64,
    rephasings: Periodic,
    incumbents_seen: u64,
    counters: CdclCounters,
}

impl Cdcl {
    pub fn new(context: &mut Context, owner: Owner, analysis: Analysis) -> Self {
        // Until there are conflicts: expensive variables first, then roughly in the model's order.
        let num_vars = context.model.num_vars;
        let jitter = |index: usize| 0.01 / (index as f64 + 1.0 + 4.0 * context.rng.f64());
        let mut activities: Vec<f64> = (0..num_vars).map(jitter).collect();
        let terms = &context.model.objective.terms;
        let shift = terms.iter().map(|term| term.coef.bits()).max().unwrap_or(0);
        terms.iter().for_each(|term| activities[term.lit.var().index()] += 0.1 + 0.5 * term.coef.to_f64_shifted(shift));
        let mut order = Order::default();
        activities.into_iter().for_each(|activity| order.push(activity));
        Self {
            owner,
            analysis,
            order,
            phases: Phases::new(context),
            rhythm: Rhythm::new(&context.params.cdcl),
            cleanups: Periodic::new(context.params.engine.cleanup_interval.into(), 0.5),
            burden: 0,
            unvivified_work: 0,
            rephasings: Periodic::new(10 * u64::from(context.params.cdcl.restart_interval), 1.0),
            incumbents_seen: 0,
            counters: CdclCounters::default(),
        }
    }

    /// Branches on the engine's private variables too.
    pub fn adopt_new_vars(&mut self, context: &Context) {
        while self.order.num_vars() < context.engine.trail().num_vars() {
            self.order.push(0.0);
            self.phases.push();
        }
    }

    /// Searches the context's subproblem.
    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let scope = std::mem::take(&mut context.scope);
        let verdict = self.search(context, &scope, budget);
        context.scope = scope;
        match verdict {
            Verdict::Paused => Outcome::Paused,
            Verdict::Satisfied => Outcome::Solution(context.assignment()),
            Verdict::Refuted | Verdict::Core(_) | Verdict::AssumptionFalse => Outcome::Exhausted,
        }
    }

    /// Goes on from the current trail, which is the root or was left by a paused search with the same assumptions.
    pub fn search(&mut self, context: &mut Context, assumptions: &[Lit], budget: &mut Budget) -> Verdict {
        self.follow_incumbent(context);
        let mut spent = budget.spent();
        loop {
            context.settle(budget);
            self.unvivified_work += budget.spent() - std::mem::replace(&mut spent, budget.spent());
            if budget.is_exhausted() {
                return Verdict::Paused;
            }
            if let Err(conflict) = context.engine.propagate() {
                match context.engine.analyse(conflict, self.analysis) {
                    Some(lesson) => self.learn(context, lesson, budget),
                    None if context.engine.is_refuted() => return Verdict::Refuted,
                    None => return Verdict::Core(conflict),
                }
                continue;
            }
            if context.engine.trail().level() == 0 && !assumptions.is_empty() {
                budget.charge(assumptions.len());
                if !context.engine.assume(assumptions.iter().copied()) {
                    return Verdict::AssumptionFalse;
                }
                if context.engine.floor() > 0 {
                    continue;
                }
            }
            if self.cleanups.is_due(self.burden) {
                self.clean_up(context);
                continue;
            }
            self.keep_house(context, budget);
            let Some(lit) = self.next_decision(context, budget) else { return Verdict::Satisfied };
            context.engine.decide(lit);
        }
    }

    fn follow_incumbent(&mut self, context: &Context) {
        let is_new = std::mem::replace(&mut self.incumbents_seen, context.incumbent_count) < context.incumbent_count;
        if let Some(incumbent) = context.incumbent().filter(|_| is_new && context.params.cdcl.solution_phases) {
            self.counters.incumbents_followed += 1;
            self.phases.follow(incumbent);
        }
    }

    fn learn(&mut self, context: &mut Context, lesson: Lesson, budget: &mut Budget) {
        let trail = context.engine.trail();
        if self.rhythm.is_stable() && context.params.cdcl.target_phases {
            let consistent = &trail.lits()[..trail.level_end(trail.level() - 1)];
            self.counters.target_updates += u64::from(self.phases.offer_target(consistent));
        }
        self.order.bump(context.engine.involved(), if self.rhythm.is_stable() { 0.95 } else { 0.9 });
        budget.charge(50 + 5 * context.engine.involved().len());
        self.rhythm.record(lesson.glue);
        self.burden +=
            1 + if lesson.is_clause { 0 } else { lesson.terms as u64 / u64::from(context.params.engine.cleanup_terms) };
        self.backtrack(context, lesson.level);
        context.engine.learn(lesson, self.owner);
        context.engine.commit_proof();
    }

    fn keep_house(&mut self, context: &mut Context, budget: &mut Budget) {
        if self.rhythm.wants_restart() {
            self.counters.restarts += 1;
            let level = self.reusable_level(context, budget);
            self.backtrack(context, level);
        }
        if context.params.cdcl.rephase && self.rephasings.is_due(self.rhythm.conflicts()) {
            self.counters.rephasings += 1;
            self.backtrack(context, context.engine.floor());
            self.phases.reset(context);
            budget.charge(context.model.num_vars);
        }
    }

    fn clean_up(&mut self, context: &mut Context) {
        context.engine.clean_up(self.owner);
        let allowance = std::mem::take(&mut self.unvivified_work) * u64::from(context.params.cdcl.vivify_percent) / 100;
        if allowance > 0 {
            self.backtrack(context, 0);
            context.engine.vivify(self.owner, allowance as usize);
            context.engine.commit_proof();
        }
    }

    /// The levels that a restart would only rebuild, because their decisions are still the most active.
    fn reusable_level(&mut self, context: &Context, budget: &mut Budget) -> usize {
        let (trail, floor) = (context.engine.trail(), context.engine.floor());
        let Some(next) = self.next_decision(context, budget).filter(|_| !self.rhythm.is_stable()) else { return floor };
        let stays = |&level: &usize| self.order.activity(trail.decision(level).var()) > self.order.activity(next.var());
        floor + (floor + 1..=trail.level()).take_while(stays).count()
    }

    /// The literal that the search would decide next.
    pub fn next_decision(&mut self, context: &Context, budget: &mut Budget) -> Option<Lit> {
        let (trail, mut work) = (context.engine.trail(), 5);
        let var = self.order.best(|var| trail.is_open(var), &mut work);
        budget.charge(work);
        Some(self.phases.pick(var?, self.rhythm.is_stable()))
    }

    pub fn activity(&self, var: Var) -> f64 {
        self.order.activity(var)
    }

    /// Backtracks, saving phases. No one else may backtrack over this search's levels.
    pub fn backtrack(&mut self, context: &mut Context, level: usize) {
        let trail = context.engine.trail();
        for &lit in &trail.lits()[trail.level_end(level)..] {
            if lit.var().index() < self.order.num_vars() {
                self.phases.save(lit);
                self.order.insert(lit.var());
            }
        }
        context.engine.backtrack(level);
    }

    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
