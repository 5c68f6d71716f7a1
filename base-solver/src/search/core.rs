//! Core-guided search: assume that nothing more is paid, and raise the lower bound by each refutation.
//!
//! Workers that search by cores follow whichever has the best bound: they take over its rewritten objective, so they
//! all look for the same next core, and can share what they learn about its counters.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::FxBuildHasher;

use super::bounds::Bounds;
use super::cdcl::{Cdcl, Verdict};
use super::context::{Context, Task};
use super::reformulation::{Reformulation, core_row};
use super::schedule::{Account, Standing, Weight};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Engine, Owner, RowRef};
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::params::{Params, Strategy as Choice};
use crate::proof::Id;
use crate::stored::format2::{Cores, News, OpenNodes, WarmStart};

/// Trimming is quadratic, so longer cores stay as they are.
const TRIM_LIMIT: usize = 60;
const TRIM_WORK: u64 = 1_000_000;
/// About the work for assigning one variable.
const DESCENT_WORK: u64 = 50;
/// Cores up to this length go to the other workers.
const SHARED_LENGTH: usize = 500;
/// Between two copies of the rewritten objective for other workers lies this much work for each of its literals.
const WORK_PER_SHARED_LITERAL: u64 = 300;
/// On a cube, plain conflict-driven search and cores alternate, each for this many times `search.first-turn`. A small
/// cube is searched through sooner than its cores are found.
const PLAIN_PHASE: u64 = 1000;
/// They also alternate once there are this many counter variables for each of the model's. Weights can splinter until
/// each core gains next to nothing, and no assumptions ever lead to a solution.
const SPLINTERED_RATIO: u64 = 20;
/// Its weight follows its progress on the gap, and how its bound compares with the tree's.
const AHEAD: Weight = Weight { floor: 0.7, bonus: 1.5 };
const BEHIND: Weight = Weight { floor: 0.25, bonus: 0.25 };
const FAR_BEHIND: Weight = Weight { floor: 0.1, bonus: 0.25 };

pub(super) const KIND: Kind = Kind {
    name: "core",
    uses_engine: true,
    effort: |task| match task.params.search.strategy {
        Choice::Auto if task.has_objective() => task.params.search.core_effort,
        choice => 100 * u32::from(choice == Choice::Core),
    },
    build: |context, owner, rng| Box::new(CoreSearch::new(context.task, owner, rng)),
};

counters! {
    /// What core-guided search did.
    CoreCounters, "core" { cores, cardinality_cores, counter_variables, strata, hardenings, trimmed_literals, cube_cores, adoptions }
}

struct CoreSearch {
    cdcl: Cdcl,
    owner: Owner,
    objective: Reformulation,
    /// Where `objective` holds.
    cube: Vec<Lit>,
    /// The work on the task's subproblem.
    subproblem_work: u64,
    /// A rewriting that holds everywhere, to be taken up as soon as the search is on the whole problem.
    waiting: Option<Cores>,
    /// The best rewriting that any worker has shared: its bound, and a hash that breaks ties.
    best_shared: Option<(Integer, u64)>,
    /// The work since it last shared its own.
    unshared_work: u64,
    /// Only literals of at least this weight are assumed false.
    stratum: Integer,
    /// `None` when the objective has changed since they were chosen.
    assumptions: Option<Vec<Lit>>,
    /// Whether no weight is below the stratum. That saves a scan of the objective after each step.
    is_all_assumed: bool,
    /// The work since the last core.
    fruitless_work: u64,
    hardening_row: Option<RowRef>,
    /// The gap between cutoff and lower bound when that row was made.
    hardened_gap: Option<Integer>,
    counters: CoreCounters,
}

/// The strongest "at least k of these" that a core with a positive degree implies, over few literals. It
/// sorts the core, of which they are the first.
fn to_cardinality(core: &mut Constraint) -> (Vec<Lit>, usize) {
    core.terms.sort_by(|a, b| b.coef.cmp(&a.coef));
    let mut missing = core.degree.clone();
    let mut at_least = 1;
    while at_least < core.terms.len() && core.terms[at_least - 1].coef < missing {
        missing -= &core.terms[at_least - 1].coef;
        at_least += 1;
    }
    let mut length = core.terms.len();
    while length > at_least && core.terms[length - 1].coef < missing {
        length -= 1;
        missing -= &core.terms[length].coef;
    }
    (core.lits().take(length).collect(), at_least)
}

/// A solution leads to more assumptions, but a tight cutoff may allow none. So this much work without a core does too.
/// It is enough for a descent, since each solution that is missed leaves more small weights to find cores for.
fn allowance(Context { task, engine, .. }: &Context) -> u64 {
    let size = task.model.size() as u64;
    u64::from(task.params.search.first_turn) * (3 + size / 10_000) + DESCENT_WORK * engine.trail().num_vars() as u64
}

impl CoreSearch {
    fn new(task: &Task, owner: Owner, rng: Rng) -> Self {
        let Task { model, params, .. } = task;
        let mut search = Self {
            cdcl: Cdcl::new(task, owner, rng),
            owner,
            objective: Reformulation::new(&model.objective, model.num_vars),
            cube: Vec::new(),
            subproblem_work: 0,
            waiting: None,
            best_shared: None,
            unshared_work: 0,
            stratum: Integer::ONE,
            assumptions: None,
            is_all_assumed: false,
            fruitless_work: 0,
            hardening_row: None,
            hardened_gap: None,
            counters: CoreCounters::default(),
        };
        if params.core.stratification {
            search.stratum = model.objective.maximum() - &model.objective.offset + Integer::ONE;
            search.lower_stratum();
        }
        search
    }

    /// Whether it is the turn of plain conflict-driven search. The trail must be at the root when this changes.
    fn is_plain(&self, Task { model, params, cube, .. }: &Task) -> bool {
        let is_splintered = self.counters.counter_variables > SPLINTERED_RATIO * model.num_vars as u64;
        let phase = self.subproblem_work / (PLAIN_PHASE * u64::from(params.search.first_turn));
        (is_splintered || !cube.lits.is_empty()) && phase.is_multiple_of(2)
    }

    fn saved(&self) -> Cores {
        self.objective.save(self.cube.clone(), self.stratum.clone())
    }

    fn adopt(&mut self, cores: &Cores, context: &mut Context) {
        self.counters.adoptions += 1;
        self.suspend(context.engine);
        self.objective.adopt(cores, context.task.model.num_vars, context.engine);
        (self.stratum, self.is_all_assumed, self.fruitless_work) = (cores.stratum.clone(), false, 0);
        self.cdcl.adopt_new_vars(context.engine.trail());
    }

    /// Makes the rewritten objective one that holds in the task's cube, and the best that is at hand.
    fn follow_task(&mut self, context: &mut Context) {
        let cube = &context.task.cube.lits;
        if self.cube.is_empty() && !cube.is_empty() && self.waiting.is_none() {
            self.waiting = Some(self.saved());
        }
        let holds = cube.starts_with(&self.cube);
        if (!holds || cube.is_empty())
            && let Some(cores) = self.waiting.take()
        {
            if !holds || cores.lower_bound >= self.objective.lower_bound {
                self.adopt(&cores, context);
            }
            self.waiting = Some(cores).filter(|_| !cube.is_empty());
        }
        self.cube.clone_from(cube);
    }

    /// Whether `cores` beats all that has been shared.
    fn note_shared(&mut self, cores: &Cores) -> bool {
        let key = Some((cores.lower_bound.clone(), FxBuildHasher.hash_one(cores)));
        let is_best = key > self.best_shared;
        if is_best {
            self.best_shared = key;
        }
        is_best
    }

    fn search(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        loop {
            let Some(assumptions) = self.assumptions.take().or_else(|| self.choose_assumptions(context, budget)) else {
                return Outcome::Exhausted;
            };
            let before = budget.spent();
            match self.cdcl.search(context, &assumptions, budget) {
                Verdict::Paused => {
                    self.fruitless_work += budget.spent() - before;
                    if self.fruitless_work <= allowance(context) || !self.assume_more(context) {
                        self.assumptions = Some(assumptions);
                    }
                    return Outcome::Paused;
                }
                Verdict::Refuted => return Outcome::Exhausted,
                Verdict::AssumptionFalse => {}
                Verdict::Core(conflict) => {
                    self.fruitless_work = 0;
                    let core = context.engine.proved_core(conflict);
                    self.cdcl.backtrack(context.engine, 0);
                    if core.is_some_and(|(core, id)| !self.absorb(core, id, context, budget)) {
                        return Outcome::Exhausted;
                    }
                }
                Verdict::Satisfied => {
                    let values = context.assignment();
                    self.assume_more(context);
                    return Outcome::Solution(values);
                }
            }
        }
    }

    /// Makes the counter variables that are owed, or else lowers the stratum. Returns false if it has changed nothing.
    fn assume_more(&mut self, context: &mut Context) -> bool {
        self.fruitless_work = 0;
        // Without new assumptions the trail must stay, or a search whose descent takes longer than a step never ends.
        if !self.objective.owes_outputs() {
            return self.lower_stratum();
        }
        self.cdcl.backtrack(context.engine, 0);
        let made = self.objective.extend_counters(context.engine);
        self.counters.counter_variables += made;
        self.cdcl.adopt_new_vars(context.engine.trail());
        if made == 0 {
            self.lower_stratum();
        }
        true
    }

    /// Admits the next weights, down to half of the largest that was left out. Returns whether there were any.
    fn lower_stratum(&mut self) -> bool {
        let weights = self.objective.lits().take_while(|_| !self.is_all_assumed).map(|lit| self.objective.weight(lit));
        let Some(largest) = weights.filter(|&weight| *weight < self.stratum).max() else {
            self.is_all_assumed = true;
            return false;
        };
        self.counters.strata += 1;
        self.stratum = largest.ceil_div(&Integer::from(2));
        true
    }

    /// `None` if nothing within the cutoff is left.
    fn choose_assumptions(&mut self, context: &mut Context, budget: &mut Budget) -> Option<Vec<Lit>> {
        self.cdcl.backtrack(context.engine, 0);
        context.engine.propagate().ok()?;
        let is_open = context.engine.assume(self.cube.iter().copied()) && context.engine.propagate().is_ok();
        if is_open {
            self.objective.absorb_units(context.engine);
        }
        context.engine.backtrack(0);
        self.is_all_assumed = false;
        context.bounds.raise(&self.objective.lower_bound);
        if !is_open || context.bounds.have_met() {
            return None;
        }
        self.harden(context);
        let assumed = self.objective.lits().filter(|&lit| *self.objective.weight(lit) >= self.stratum);
        budget.charge(20 + 6 * self.objective.lits().count());
        Some(assumed.map(|lit| !lit).chain(self.cube.iter().copied()).collect())
    }

    /// Renews the bound on the rewritten objective whenever the gap has shrunk by a tenth.
    fn harden(&mut self, context: &mut Context) {
        let is_wanted = context.task.params.core.hardening && self.cube.is_empty();
        let Some(cutoff) = context.bounds.cutoff().filter(|_| is_wanted) else { return };
        let gap = cutoff - &self.objective.lower_bound;
        if self.hardened_gap.as_ref().is_some_and(|old| &gap * Integer::from(10) >= old * Integer::from(9)) {
            return;
        }
        self.counters.hardenings += 1;
        self.hardened_gap = Some(gap);
        if let Some(row) = self.hardening_row.take() {
            context.engine.retire(row, self.owner);
        }
        let (row, log) = (self.objective.within(cutoff), context.engine.log());
        let sum = log.derive(|sum| self.objective.add_cores(sum.restart(context.bounds.costs.cutoff())));
        log.delete(sum);
        let id = log.implied(&row, sum);
        context.engine.tighten_proved(&mut self.hardening_row, &row, id);
    }

    /// Returns false if the core refutes the cube.
    fn absorb(&mut self, mut core: Constraint, id: Id, context: &mut Context, budget: &mut Budget) -> bool {
        let guard: Vec<Lit> = core.lits().filter(|&lit| self.cube.contains(&!lit)).collect();
        let outside = core.terms.iter().filter(|term| !guard.contains(&term.lit));
        if outside.fold(Integer::ZERO, |total, term| total + &term.coef) < core.degree {
            context.engine.add_proved(&core, [id, Id::NONE]);
            return false;
        }
        core.terms.retain(|term| !guard.contains(&term.lit));
        let (mut lits, at_least) = to_cardinality(&mut core);
        let length = lits.len();
        if context.task.params.core.trimming && at_least == 1 && lits.len() <= TRIM_LIMIT {
            self.trim(&mut lits, &guard, context, budget);
        }
        self.counters.cores += 1;
        self.counters.cube_cores += u64::from(!guard.is_empty());
        self.counters.cardinality_cores += u64::from(at_least > 1);
        let (row, log) = (core_row(&lits, at_least, &guard), context.engine.log());
        log.delete(id);
        let id = if lits.len() < length {
            log.by_propagation(&row)
        } else {
            let divisor = &core.terms[at_least - 1].coef;
            let is_kept = |term: &Term| row.terms.binary_search_by_key(&term.lit, |kept| kept.lit).is_ok();
            let kept = |term: &Term| if is_kept(term) { divisor.min(&term.coef).clone() } else { Integer::ZERO };
            log.by_division((&core, id), kept, divisor, &row)
        };
        context.engine.add_proved(&row, [id.lent(), Id::NONE]);
        if context.task.has_peers() && context.task.params.sharing.cores && row.terms.len() <= SHARED_LENGTH {
            context.engine.offer(row, 0);
        }
        self.objective.absorb(lits, at_least, &guard, id);
        true
    }

    /// Drops, cheapest first, each literal of a clause without which the others still conflict by propagation.
    fn trim(&mut self, lits: &mut Vec<Lit>, guard: &[Lit], context: &mut Context, budget: &mut Budget) {
        lits.sort_by(|&a, &b| self.objective.weight(b).cmp(self.objective.weight(a)));
        let allowance = budget.spent() + TRIM_WORK;
        for index in (0..lits.len()).rev() {
            context.settle(budget);
            if budget.spent() > allowance {
                break;
            }
            let others = lits.iter().filter(|&&lit| lit != lits[index]).chain(guard).map(|&lit| !lit);
            if lits.len() > 1 && context.engine.assume(others) && context.engine.propagate().is_err() {
                self.counters.trimmed_literals += 1;
                lits.remove(index);
            }
            context.engine.backtrack(0);
        }
    }
}

impl Strategy for CoreSearch {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let (was_plain, before) = (self.is_plain(context.task), budget.spent());
        let outcome = if was_plain {
            self.cdcl.run(context, budget)
        } else {
            self.follow_task(context);
            self.search(context, budget)
        };
        self.unshared_work += budget.spent() - before;
        self.subproblem_work += budget.spent() - before;
        if self.is_plain(context.task) != was_plain {
            self.suspend(context.engine);
        }
        outcome
    }

    fn start(&mut self, _: &Context, _: &OpenNodes) {
        self.subproblem_work = 0;
    }

    fn reconfigure(&mut self, task: &Task, old: &Params) -> bool {
        self.cdcl.reconfigure(task, old)
    }

    fn suspend(&mut self, engine: &mut Engine) {
        self.cdcl.suspend(engine);
        self.assumptions = None;
    }

    fn observe(&self, bounds: &Bounds, account: &mut Account, standing: &mut Standing) {
        standing.core_gap = Some(bounds.gap_from(&self.objective.lower_bound));
        account.observe(standing.core_gap);
    }

    fn weight(&mut self, _: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        if standing.is_tree_part && standing.tree.is_some() && !standing.is_memory_short {
            return 0.0;
        }
        let behind = if standing.is_tree_far_ahead() { FAR_BEHIND } else { BEHIND };
        if standing.is_tree_ahead() { behind } else { AHEAD }.at(account.momentum())
    }

    fn restore(&mut self, context: &mut Context, warm_start: &WarmStart, is_new: bool) {
        if let Some(cores) = warm_start.cores.as_ref().filter(|it| context.task.cube.lits.starts_with(&it.cube)) {
            self.follow_task(context);
            if is_new || cores.lower_bound > self.objective.lower_bound {
                self.adopt(cores, context);
            }
        }
        self.cdcl.restore(context, warm_start, is_new);
    }

    fn news(&mut self, context: &Context) -> Option<News> {
        let least = self.best_shared.as_ref().map_or(&context.task.model.objective.offset, |(bound, _)| bound);
        let leads = context.task.params.sharing.cores && self.cube.is_empty() && self.objective.lower_bound > *least;
        (leads && self.unshared_work >= WORK_PER_SHARED_LITERAL * self.objective.size() as u64).then(|| {
            let cores = self.saved();
            self.unshared_work = 0;
            self.note_shared(&cores);
            News::Cores(cores)
        })
    }

    fn hear(&mut self, task: &Task, news: &News) {
        if let News::Cores(cores) = news
            && task.params.sharing.cores
            && self.note_shared(cores)
        {
            self.waiting = Some(cores.clone());
        }
    }

    fn splitting_literal(&mut self, context: &mut Context, cube: &[Lit]) -> Option<Lit> {
        self.cdcl.splitting_literal(context, cube)
    }

    fn advise(&self, task: &Task, warm_start: &mut WarmStart) {
        warm_start.cores = (!task.is_tree_part).then(|| self.saved());
    }

    fn save(&self, task: &Task, warm_start: &mut WarmStart) {
        self.cdcl.save(task, warm_start);
    }

    fn claim_bound(&mut self, context: &Context) {
        let log = context.engine.log();
        log.claim_bound(self.objective.lower_bound.clone(), log.derive(|sum| self.objective.add_cores(sum)));
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        self.cdcl.report(counters);
    }
}
