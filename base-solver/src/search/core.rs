//! Core-guided search: assume that nothing more is paid, and raise the lower bound by each refutation.

use super::cdcl::{Cdcl, Verdict};
use super::context::{Context, Outcome};
use super::reformulation::Reformulation;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Owner, RowRef};
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Trimming is quadratic, so longer cores stay as they are.
const TRIM_LIMIT: usize = 60;
const TRIM_WORK: u64 = 1_000_000;

counters! {
    /// What core-guided search did.
    CoreCounters, "core" { cores, cardinality_cores, counter_variables, strata, hardenings, trimmed_literals }
}

pub(super) struct CoreSearch {
    pub cdcl: Cdcl,
    owner: Owner,
    objective: Reformulation,
    /// Only literals of at least this weight are assumed false.
    stratum: Integer,
    /// `None` when the objective has changed since they were chosen.
    assumptions: Option<Vec<Lit>>,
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

impl CoreSearch {
    pub fn new(context: &mut Context, owner: Owner) -> Self {
        let mut search = Self {
            cdcl: Cdcl::new(context, owner, context.params.conflict.analysis),
            owner,
            objective: Reformulation::new(&context.model.objective, context.model.num_vars),
            stratum: Integer::ONE,
            assumptions: None,
            fruitless_work: 0,
            hardening_row: None,
            hardened_gap: None,
            counters: CoreCounters::default(),
        };
        if context.params.core.stratification {
            search.stratum = context.model.objective.maximum() - &context.model.objective.offset + Integer::ONE;
            search.lower_stratum();
        }
        search
    }

    pub fn lower_bound(&self) -> &Integer {
        &self.objective.lower_bound
    }

    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        // A counter's definition leans on its core, which under a subproblem's literals would not hold globally.
        if !context.scope.is_empty() {
            return self.cdcl.run(context, budget);
        }
        loop {
            let Some(assumptions) = self.assumptions.take().or_else(|| self.choose_assumptions(context, budget)) else {
                return Outcome::Exhausted;
            };
            let before = budget.spent();
            match self.cdcl.search(context, &assumptions, budget) {
                Verdict::Paused => {
                    self.fruitless_work += budget.spent() - before;
                    // Under a tight cutoff no solution will come to ask for more assumptions.
                    let patience =
                        u64::from(context.params.search.first_turn) * (3 + context.model.size() as u64 / 10_000);
                    if self.fruitless_work <= patience || !self.assume_more(context) {
                        self.assumptions = Some(assumptions);
                    }
                    return Outcome::Paused;
                }
                Verdict::Refuted => return Outcome::Exhausted,
                Verdict::AssumptionFalse => {}
                Verdict::Core(conflict) => {
                    self.fruitless_work = 0;
                    let core = context.engine.proved_core(conflict);
                    self.cdcl.backtrack(context, 0);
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

    /// Returns to the root and makes the counter variables that are owed, or else lowers the stratum. Returns whether
    /// there is more to assume now.
    fn assume_more(&mut self, context: &mut Context) -> bool {
        self.cdcl.backtrack(context, 0);
        self.fruitless_work = 0;
        let made = self.objective.extend_counters(&mut context.engine);
        self.counters.counter_variables += made;
        self.cdcl.adopt_new_vars(context);
        made > 0 || self.lower_stratum()
    }

    /// Admits the next weights, down to half of the largest that was left out. Returns whether there were any.
    fn lower_stratum(&mut self) -> bool {
        let weights = self.objective.lits().map(|lit| self.objective.weight(lit));
        let Some(largest) = weights.filter(|&weight| *weight < self.stratum).max() else { return false };
        self.counters.strata += 1;
        self.stratum = largest.ceil_div(&Integer::from(2));
        true
    }

    /// `None` if nothing within the cutoff is left.
    fn choose_assumptions(&mut self, context: &mut Context, budget: &mut Budget) -> Option<Vec<Lit>> {
        self.cdcl.backtrack(context, 0);
        context.engine.propagate().ok()?;
        self.objective.absorb_facts(&context.engine);
        context.raise_bound(&self.objective.lower_bound);
        if context.is_beyond_cutoff(&context.bound) {
            return None;
        }
        self.harden(context);
        let assumed = self.objective.lits().filter(|&lit| *self.objective.weight(lit) >= self.stratum);
        budget.charge(20 + 6 * self.objective.lits().count());
        Some(assumed.map(|lit| !lit).collect())
    }

    /// Renews the bound on the rewritten objective whenever the gap has shrunk by a tenth.
    fn harden(&mut self, context: &mut Context) {
        let Some(cutoff) = context.cutoff.as_ref().filter(|_| context.params.core.hardening) else { return };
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
        let sum = log.derive(|sum| self.objective.add_cores(sum.restart(context.costs.cutoff())));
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
        if context.params.core.trimming && at_least == 1 && lits.len() <= TRIM_LIMIT {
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

    /// Offers its lower bound for the conclusion of the proof.
    pub fn claim_bound(&self, context: &Context) {
        let log = context.engine.log();
        log.claim_bound(self.lower_bound().clone(), log.derive(|sum| self.objective.add_cores(sum)));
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

    /// Returns to the root. The cutoff may change before the next turn.
    pub fn leave(&mut self, context: &mut Context) {
        self.cdcl.backtrack(context, 0);
        self.assumptions = None;
    }

    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        self.cdcl.report(counters);
    }
}
