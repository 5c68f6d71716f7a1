//! Conflict-driven search: activity branching, learning, restarts. With the cutoff row it improves solutions.

use fastrand::Rng;

use super::bounds::Bounds;
use super::context::{Context, Task};
use super::phases::Phases;
use super::restart_policy::{Periodic, RestartPolicy};
use super::schedule::{Account, Standing, Weight};
use super::strategy::{Kind, Outcome, Strategy};
use super::variable_order::VariableOrder;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Conflict, Engine, LearnedConstraint, Owner, Trail};
use crate::model::{Lit, Var};
use crate::num::Int;
use crate::params::{Analysis, InitialOrder, Params, Restarts, Strategy as Choice};
use crate::stored::format2::{Bits, DecisionOrder, WarmStart};

/// With an objective its weight follows its solutions, and is lower where the LP is far stronger than learning.
const OPTIMISING: Weight = Weight { floor: 0.5, bonus: 0.5 };
const BEHIND_THE_LP: Weight = Weight { floor: 0.2, bonus: 0.5 };
/// The factors by which activities decay at each conflict. Rapid restarts need a short memory.
const STABLE_DECAY: f64 = 0.95;
const FOCUSED_DECAY: f64 = 0.9;
/// The share of rows among the learned constraints is a mean over about this many conflicts. Its first value, 1, counts
/// as that many.
const ROW_SHARE_CONFLICTS: u64 = 2000;
const PRIOR_CONFLICTS: u64 = 2;
/// A snapshot ranks this many variables. The activities of the others have long decayed.
const RANKED_VARS: usize = 50_000;

pub(super) const KIND: Kind = Kind {
    name: "cdcl",
    uses_engine: true,
    effort: |Task { params, .. }| match params.search.strategy {
        Choice::Auto => params.search.cdcl_effort,
        choice => 100 * u32::from(choice == Choice::Cdcl),
    },
    build: |context, owner, rng| {
        let row_share = fades_on_clauses(context.task).then_some(1.0);
        Box::new(Cdcl { row_share, ..Cdcl::new(context.task, owner, rng) })
    },
};

/// A second search that learns only clauses, which is much faster where cutting planes do not help.
pub(super) const CLAUSES_KIND: Kind = Kind {
    name: "clauses",
    uses_engine: true,
    effort: |Task { params, .. }| {
        let differs = params.search.strategy == Choice::Auto && params.conflict.analysis == Analysis::Cuts;
        params.search.clauses_effort * u32::from(differs)
    },
    build: |context, owner, rng| Box::new(Cdcl { learns_only_clauses: true, ..Cdcl::new(context.task, owner, rng) }),
};

/// Whether the search that learns by cutting planes gives way to the second one while it learns only clauses too.
fn fades_on_clauses(task: &Task) -> bool {
    task.params.search.fade_rows && !task.has_objective() && (CLAUSES_KIND.effort)(task) > 0
}

counters! {
    /// What conflict-driven search did.
    CdclCounters, "cdcl" { restarts, rephasings, target_updates, incumbents_followed, lookaheads, order_switches, reason_bumps }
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
    /// Otherwise the parameters choose the analysis.
    learns_only_clauses: bool,
    /// The share of its latest learned constraints that are no clauses, if the schedule goes by that.
    row_share: Option<f64>,
    order: VariableOrder,
    /// The engine's count of reinstatements that the order reflects.
    reinstatements: u64,
    phases: Phases,
    policy: RestartPolicy,
    reductions: Periodic,
    /// The number of learned constraints, in which a long row counts as several. It paces the reductions.
    learned: u64,
    /// The work since the last vivification.
    unvivified_work: u64,
    rephasings: Periodic,
    /// The version of the solution pool that the phases have followed.
    pool_version: u64,
    rng: Rng,
    counters: CdclCounters,
}

impl Cdcl {
    pub fn new(Task { model, params, .. }: &Task, owner: Owner, mut rng: Rng) -> Self {
        // Until there are conflicts: expensive variables first, then roughly in the initial order.
        let jitter = |index: usize| {
            let place = match params.cdcl.initial_order {
                InitialOrder::Forward => index,
                InitialOrder::Backward => model.num_vars - 1 - index,
                InitialOrder::Random => rng.usize(..model.num_vars),
            };
            0.01 / (place as f64 + 1.0 + 4.0 * rng.f64())
        };
        let mut activities: Vec<f64> = (0..model.num_vars).map(jitter).collect();
        let terms = &model.objective.terms;
        let shift = terms.iter().map(|term| term.coef.bits()).max().unwrap_or(0);
        terms.iter().for_each(|term| activities[term.lit.var().index()] += 0.1 + 0.5 * term.coef.to_f64_shifted(shift));
        Self {
            owner,
            learns_only_clauses: false,
            row_share: None,
            order: VariableOrder::new(activities),
            reinstatements: 0,
            phases: Phases::new(model, params.cdcl.initial_phase, &mut rng),
            policy: RestartPolicy::new(&params.cdcl),
            reductions: Periodic::new(params.engine.cleanup_interval.into(), 0.5),
            learned: 0,
            unvivified_work: 0,
            rephasings: Periodic::new(10 * u64::from(params.cdcl.restart_interval), 1.0),
            pool_version: 0,
            rng,
            counters: CdclCounters::default(),
        }
    }

    /// Branches on the engine's private variables too.
    pub fn adopt_new_vars(&mut self, trail: &Trail) {
        while self.order.num_vars() < trail.num_vars() {
            self.order.push();
            self.phases.push();
        }
    }

    /// Goes on from the current trail, which is the root or was left by a paused search with the same assumptions.
    pub fn search(&mut self, context: &mut Context, assumptions: &[Lit], budget: &mut Budget) -> Verdict {
        self.follow_incumbent(context);
        let (task, mut spent) = (context.task, budget.spent());
        let analysis = self.analysis(task);
        if std::mem::replace(&mut self.reinstatements, context.engine.reinstatements()) != self.reinstatements {
            self.order.insert_all();
        }
        self.choose_order(task, budget);
        loop {
            context.settle(budget);
            self.unvivified_work += budget.spent() - std::mem::replace(&mut spent, budget.spent());
            if budget.is_exhausted() {
                return Verdict::Paused;
            }
            let (owner, engine) = (self.owner, &mut *context.engine);
            match engine
                .propagate_and_learn(analysis, owner, |engine, learned| self.record(task, engine, learned, budget))
            {
                Ok(true) => continue,
                Ok(false) => {}
                Err(_) if engine.is_refuted() => return Verdict::Refuted,
                Err(conflict) => return Verdict::Core(conflict),
            }
            if engine.trail().level() == 0 && !assumptions.is_empty() {
                budget.charge(assumptions.len());
                if !engine.assume(assumptions.iter().copied()) {
                    return Verdict::AssumptionFalse;
                }
                if engine.assumption_level() > 0 {
                    continue;
                }
            }
            if self.reductions.is_due(self.learned) {
                self.reduce(task, engine);
                continue;
            }
            if self.restart_if_due(context, budget) && context.wants_root {
                self.backtrack(context.engine, 0);
                return Verdict::Paused;
            }
            let Some(lit) = self.next_decision(context.engine, budget) else { return Verdict::Satisfied };
            context.engine.decide(lit);
        }
    }

    fn analysis(&self, task: &Task) -> Analysis {
        if self.learns_only_clauses { Analysis::Clauses } else { task.params.conflict.analysis }
    }

    /// Takes the order that suits the mode. Splitting and snapshots read the activities, so the queue serves only where
    /// stable mode returns.
    fn choose_order(&mut self, task: &Task, budget: &mut Budget) {
        let params = &task.params.cdcl;
        let has_queue =
            params.move_to_front && params.restarts == Restarts::Alternate && self.analysis(task) == Analysis::Clauses;
        if self.order.switch(has_queue && !self.policy.is_stable()) {
            self.counters.order_switches += 1;
            budget.charge(self.order.num_vars());
        }
    }

    fn follow_incumbent(&mut self, Context { task, pool, .. }: &Context) {
        let is_new = std::mem::replace(&mut self.pool_version, pool.version()) < pool.version();
        if let Some(incumbent) = pool.incumbent().filter(|_| is_new && task.params.cdcl.solution_phases) {
            self.counters.incumbents_followed += 1;
            self.phases.follow(incumbent);
        }
    }

    /// Notes a conflict that has been analysed, before the backjump.
    fn record(&mut self, task: &Task, engine: &mut Engine, learned: LearnedConstraint, budget: &mut Budget) {
        let params = &task.params;
        if self.policy.is_stable() && params.cdcl.bump_reasons && self.analysis(task) == Analysis::Clauses {
            self.counters.reason_bumps += u64::from(engine.involve_reasons());
        }
        if let Some(share) = &mut self.row_share {
            let conflicts = ROW_SHARE_CONFLICTS.min(self.policy.conflicts() + 1 + PRIOR_CONFLICTS);
            *share += (f64::from(!learned.is_clause) - *share) / conflicts as f64;
        }
        let trail = engine.trail();
        if self.policy.is_stable() && params.cdcl.target_phases {
            let consistent = &trail.lits()[..trail.level_end(trail.level() - 1)];
            self.counters.target_updates += u64::from(self.phases.offer_target(consistent));
        }
        self.order.bump(engine.involved(), if self.policy.is_stable() { STABLE_DECAY } else { FOCUSED_DECAY });
        budget.charge(50 + 5 * engine.involved().len());
        self.policy.record(learned.glue);
        self.learned +=
            1 + if learned.is_clause { 0 } else { learned.terms as u64 / u64::from(params.engine.cleanup_terms) };
        self.unassign(trail, learned.level);
    }

    /// Returns whether it has restarted.
    fn restart_if_due(&mut self, context: &mut Context, budget: &mut Budget) -> bool {
        let (engine, is_due) = (&mut *context.engine, self.policy.wants_restart());
        if is_due {
            self.counters.restarts += 1;
            self.choose_order(context.task, budget);
            let level = self.reusable_level(engine, budget);
            self.backtrack(engine, level);
        }
        if context.task.params.cdcl.rephase && self.rephasings.is_due(self.policy.conflicts()) {
            self.counters.rephasings += 1;
            self.backtrack(engine, engine.assumption_level());
            self.phases.rephase(context.task, context.pool, &mut self.rng);
            budget.charge(context.task.model.num_vars);
        }
        is_due
    }

    fn reduce(&mut self, task: &Task, engine: &mut Engine) {
        engine.reduce(self.owner);
        let allowance = std::mem::take(&mut self.unvivified_work) * u64::from(task.params.cdcl.vivify_percent) / 100;
        if allowance > 0 {
            self.backtrack(engine, 0);
            engine.vivify(self.owner, allowance.min(super::schedule::LONGEST_TURN) as usize);
            engine.commit_proof();
        }
    }

    /// The levels that a restart would only rebuild, because their decisions are still the most active.
    fn reusable_level(&mut self, engine: &Engine, budget: &mut Budget) -> usize {
        let (trail, floor) = (engine.trail(), engine.assumption_level());
        let Some(next) = self.next_decision(engine, budget).filter(|_| !self.policy.is_stable()) else { return floor };
        let stays = |&level: &usize| self.order.is_before(trail.decision(level).var(), next.var());
        floor + (floor + 1..=trail.level()).take_while(stays).count()
    }

    /// The literal that the search would decide next.
    fn next_decision(&mut self, engine: &Engine, budget: &mut Budget) -> Option<Lit> {
        let mut work = 5;
        let var = self.order.best(|var| engine.needs_value(var), &mut work);
        budget.charge(work);
        Some(self.phases.pick(var?, self.policy.is_stable()))
    }

    /// Saves the phases of the literals above `level`, and returns their variables to the order.
    fn unassign(&mut self, trail: &Trail, level: usize) {
        for &lit in &trail.lits()[trail.level_end(level)..] {
            if lit.var().index() < self.order.num_vars() {
                self.phases.save(lit);
                self.order.insert(lit.var());
            }
        }
    }

    /// The only way to backtrack over this search's levels, since the order must get their variables back.
    pub fn backtrack(&mut self, engine: &mut Engine, level: usize) {
        self.unassign(engine.trail(), level);
        engine.backtrack(level);
    }
}

impl Strategy for Cdcl {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        match self.search(context, &context.task.cube.lits, budget) {
            Verdict::Paused => Outcome::Paused,
            Verdict::Satisfied => Outcome::Solution(context.assignment()),
            Verdict::Refuted | Verdict::Core(_) | Verdict::AssumptionFalse => Outcome::Exhausted,
        }
    }

    fn suspend(&mut self, engine: &mut Engine) {
        self.backtrack(engine, 0);
    }

    fn reconfigure(&mut self, task: &Task, _: &Params) -> bool {
        self.policy = RestartPolicy::new(&task.params.cdcl);
        self.rephasings = Periodic::new(10 * u64::from(task.params.cdcl.restart_interval), 1.0);
        self.row_share = self.row_share.filter(|_| fades_on_clauses(task));
        true
    }

    fn observe(&self, _: &Bounds, _: &mut Account, standing: &mut Standing) {
        standing.row_share = standing.row_share.or(self.row_share);
    }

    fn weight(&mut self, _: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        let weight = if standing.is_tree_far_ahead() { BEHIND_THE_LP } else { OPTIMISING };
        match self.row_share {
            _ if standing.has_objective => weight.at(account.fruitfulness()),
            Some(_) => standing.row_factor(),
            None => 1.0,
        }
    }

    fn restore(&mut self, context: &mut Context, warm_start: &WarmStart, is_new: bool) {
        let Some(order) = warm_start.orders.iter().find(|order| is_new && order.owner == self.owner.0) else { return };
        self.order.heap.promote(&order.ranking);
        self.phases.restore(&order.phases.restore().unwrap_or_default());
        self.reductions.skip_to(order.reductions);
        self.pool_version = context.pool.version();
    }

    /// Of the variables that are most active in conflicts, the one whose two values propagate most (Heule et al.).
    fn splitting_literal(&mut self, Context { task, engine, .. }: &mut Context, cube: &[Lit]) -> Option<Lit> {
        let is_open = engine.propagate().is_ok() && engine.assume(cube.iter().copied()) && engine.propagate().is_ok();
        let open = Var::all(task.model.num_vars).filter(|&var| is_open && engine.needs_value(var));
        let candidates = self.order.heap.most_active(open.collect(), task.params.cdcl.lookahead.max(1) as usize);
        let (level, assigned) = (engine.trail().level(), engine.trail().lits().len());
        let mut implied = |lit| {
            self.counters.lookaheads += 1;
            engine.decide(lit);
            // A value that fails would give its worker nothing to do.
            let count = engine.propagate().map_or(0, |()| engine.trail().lits().len() - assigned);
            engine.backtrack(level);
            count as f64
        };
        // The root of the product leaves the activity a say.
        let score = |&var: &Var| {
            ((implied(var.lit(true)) * implied(var.lit(false))).sqrt() * self.order.heap.activity(var), var)
        };
        let scored = candidates.iter().take(task.params.cdcl.lookahead as usize).map(score);
        let best = scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, var)| var).or(candidates.first().copied());
        engine.backtrack(0);
        best.map(|var| var.lit(false))
    }

    fn save(&self, _: &Task, warm_start: &mut WarmStart) {
        warm_start.orders.push(DecisionOrder {
            owner: self.owner.0,
            ranking: self.order.heap.most_active(Var::all(self.order.num_vars()).collect(), RANKED_VARS),
            phases: Bits::new(self.phases.saved()),
            reductions: self.reductions.count(),
        });
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
