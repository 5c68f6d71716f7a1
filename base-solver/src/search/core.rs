//! Core-guided search: assume that nothing more is paid, and raise the lower bound by each refutation.

use fastrand::Rng;

use super::bounds::Bounds;
use super::cdcl::{Cdcl, Verdict};
use super::context::{Context, Task};
use super::reformulation::Reformulation;
use super::schedule::{Account, Standing, Weight};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Engine, Owner, RowRef};
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::params::Strategy as Choice;
use crate::proof::Id;
use crate::stored::format2::WarmStart;

/// Trimming is quadratic, so longer cores stay as they are.
const TRIM_LIMIT: usize = 60;
const TRIM_WORK: u64 = 1_000_000;
/// About the work for assigning one variable.
const DESCENT_WORK: u64 = 50;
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
    CoreCounters, "core" { cores, cardinality_cores, counter_variables, strata, hardenings, trimmed_literals }
}

struct CoreSearch {
    cdcl: Cdcl,
    owner: Owner,
    objective: Reformulation,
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
            cdcl: Cdcl::new(task, owner, params.conflict.analysis, rng),
            owner,
            objective: Reformulation::new(&model.objective, model.num_vars),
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
                    core.into_iter().for_each(|(core, id)| self.absorb(core, id, context, budget));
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
        self.objective.absorb_units(context.engine);
        self.is_all_assumed = false;
        context.bounds.raise(&self.objective.lower_bound);
        if context.bounds.have_met() {
            return None;
        }
        self.harden(context);
        let assumed = self.objective.lits().filter(|&lit| *self.objective.weight(lit) >= self.stratum);
        budget.charge(20 + 6 * self.objective.lits().count());
        Some(assumed.map(|lit| !lit).collect())
    }

    /// Renews the bound on the rewritten objective whenever the gap has shrunk by a tenth.
    fn harden(&mut self, context: &mut Context) {
        let Some(cutoff) = context.bounds.cutoff().filter(|_| context.task.params.core.hardening) else { return };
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

    fn absorb(&mut self, mut core: Constraint, id: Id, context: &mut Context, budget: &mut Budget) {
        if core.total() < core.degree {
            return context.engine.add_proved(&core, [id, Id::NONE]);
        }
        let (mut lits, at_least) = to_cardinality(&mut core);
        let length = lits.len();
        if context.task.params.core.trimming && at_least == 1 && lits.len() <= TRIM_LIMIT {
            self.trim(&mut lits, context, budget);
        }
        self.counters.cores += 1;
        self.counters.cardinality_cores += u64::from(at_least > 1);
        let (row, log) = (Constraint::cardinality(lits.iter().copied(), at_least), context.engine.log());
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
        self.objective.absorb(lits, at_least, id);
    }

    /// Drops, cheapest first, each literal of a clause without which the others still conflict by propagation.
    fn trim(&mut self, lits: &mut Vec<Lit>, context: &mut Context, budget: &mut Budget) {
        lits.sort_by(|&a, &b| self.objective.weight(b).cmp(self.objective.weight(a)));
        let allowance = budget.spent() + TRIM_WORK;
        for index in (0..lits.len()).rev() {
            context.settle(budget);
            if budget.spent() > allowance {
                break;
            }
            let others = lits.iter().filter(|&&lit| lit != lits[index]).map(|&lit| !lit);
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
        // A counter's definition leans on its core, which under a cube would not hold globally.
        if context.task.cube.lits.is_empty() { self.search(context, budget) } else { self.cdcl.run(context, budget) }
    }

    fn suspend(&mut self, engine: &mut Engine) {
        self.cdcl.suspend(engine);
        self.assumptions = None;
    }

    fn observe(&self, bounds: &Bounds, account: &mut Account, standing: &mut Standing) {
        standing.core_gap = Some(bounds.gap_from(&self.objective.lower_bound));
        account.observe(standing.core_gap);
    }

    fn weight(&mut self, context: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        if context.task.is_part && !standing.has_one_prover {
            return 0.0;
        }
        let behind = if standing.is_tree_far_ahead() { FAR_BEHIND } else { BEHIND };
        if standing.is_tree_ahead() { behind } else { AHEAD }.at(account.momentum())
    }

    fn restore(&mut self, context: &mut Context, warm_start: &WarmStart, is_new: bool) {
        if let Some(cores) = warm_start.cores.as_ref().filter(|_| is_new) {
            self.objective = Reformulation::restore(cores, context.engine);
            (self.stratum, self.is_all_assumed) = (cores.stratum.clone(), false);
            self.cdcl.adopt_new_vars(context.engine.trail());
        }
        self.cdcl.restore(context, warm_start, is_new);
    }

    fn splitting_literal(&mut self, context: &mut Context) -> Option<Lit> {
        self.cdcl.splitting_literal(context)
    }

    fn save(&self, warm_start: &mut WarmStart) {
        warm_start.cores = Some(self.objective.save(self.stratum.clone()));
        self.cdcl.save(warm_start);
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
