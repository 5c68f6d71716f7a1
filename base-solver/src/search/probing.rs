//! Objective probing: conflict-driven search under a guessed limit on the cost.
//!
//! A refutation raises the lower bound past the limit, and a solution brings the incumbent down to it. The step from the
//! chosen end of the gap doubles when a guess is decided, and shrinks when one takes too long.

use fastrand::Rng;

use super::cdcl::{Cdcl, Verdict};
use super::context::{Context, Task};
use super::schedule::{Account, LONGEST_TURN, Standing};
use super::strategy::{Kind, Outcome, Strategy};
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::{Engine, Replaceable};
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::params::{ProbingSide, Strategy as Choice};
use crate::proof::Id;

/// The step is the gap halved this many times: at first, and at least.
const FIRST_HALVINGS: u32 = 3;
const LEAST_HALVINGS: u32 = 1;
/// A guess may first take this many times `search.first-turn`, about 30 ms. That grows by half after each that is given up.
const FIRST_ALLOWANCE: u64 = 3000;
const LARGEST_ALLOWANCE: u64 = 30 * LONGEST_TURN;

pub(super) const KIND: Kind = Kind {
    name: "probing",
    uses_engine: true,
    effort: |task| match task.params.search.strategy {
        Choice::Auto | Choice::Cdcl if task.has_objective() => task.params.search.probing_effort,
        _ => 0,
    },
    build: |context, owner, rng: Rng| {
        Box::new(Probing {
            cdcl: Cdcl::new(context.task, owner, rng),
            guess: None,
            row: None,
            halvings: FIRST_HALVINGS,
            allowance: FIRST_ALLOWANCE * u64::from(context.task.params.search.first_turn),
            counters: ProbingCounters::default(),
        })
    },
};

counters! {
    /// What objective probing did.
    ProbingCounters, "objective-probing" { guesses, refuted, satisfied, given_up }
}

struct Guess {
    /// A cost that a solution can have. The search is for a cheaper one.
    cost: Integer,
    /// Defined to be true exactly in the cheaper solutions.
    lit: Lit,
    /// The proof's row that says the cost is reached unless `lit` is true, and the weight of `lit` in it.
    otherwise: (Id, Integer),
    work: u64,
}

struct Probing {
    cdcl: Cdcl,
    guess: Option<Guess>,
    /// The row that enforces the last guess. That of an earlier one can go, since it only defined its literal.
    row: Option<Replaceable>,
    halvings: u32,
    allowance: u64,
    counters: ProbingCounters,
}

impl Probing {
    /// The engine is at the root. The guess allows at least the lower bound, and at most the cutoff.
    fn make_guess(&mut self, Context { task, engine, bounds, .. }: &mut Context, budget: &mut Budget) -> Guess {
        self.counters.guesses += 1;
        let objective = &task.model.objective;
        budget.charge(30 * objective.terms.len());
        let (step, highest) = (bounds.step().clone(), bounds.cutoff().cloned().unwrap_or_else(|| objective.maximum()));
        let steps = (highest - bounds.lower()).floor_div(&step).max(Integer::ZERO);
        let part = (0..self.halvings).fold(steps.clone(), |part, _| part.floor_div(&Integer::from(2)));
        self.halvings = self.halvings.min(steps.bits().max(LEAST_HALVINGS));
        let above = if task.params.search.probing_side == ProbingSide::Bound { part } else { steps - part };
        let cost = bounds.lower() + (above + Integer::ONE) * step;
        let lit = engine.add_var(("cheaper", &cost), &[], |values| objective.value(values) < cost).lit(true);
        let unless = |mut row: Constraint, lit| {
            row.terms.push(Term::new(row.degree.clone().max(Integer::ZERO), lit));
            Constraint::at_least(row.terms, row.degree)
        };
        let cheaper = unless(objective.at_most(&(&cost - Integer::ONE)), !lit);
        let otherwise = unless(Constraint::at_least(objective.terms.clone(), &cost - &objective.offset), lit);
        let id = engine.log().redundant(&cheaper, &[!lit]);
        let otherwise = (engine.log().redundant(&otherwise, &[lit]), otherwise.degree);
        engine.replace_proved(&mut self.row, &cheaper, id);
        if cost > objective.maximum() {
            // Every solution is cheaper, so a refutation of this guess is one of the problem.
            let unit = Constraint::clause([lit]);
            engine.add_proved(&unit, [engine.log().by_propagation(&unit), Id::NONE]);
        }
        Guess { cost, lit, otherwise, work: 0 }
    }

    /// Ends the guess if it is decided, outdated or too slow.
    fn review(&mut self, guess: Guess, context: &mut Context) -> Option<Guess> {
        if context.engine.trail().is_true_at_root(!guess.lit) {
            self.counters.refuted += 1;
            self.halvings = (self.halvings - 1).max(LEAST_HALVINGS);
            context.bounds.raise_global(&guess.cost);
            let ((row, weight), log) = (&guess.otherwise, context.engine.log());
            log.claim_bound(guess.cost, log.derive(|sum| sum.restart(*row).add(Id::unit(guess.lit.var()), weight)));
        } else if guess.work > self.allowance {
            self.counters.given_up += 1;
            self.halvings += 2;
            self.allowance = (self.allowance + self.allowance / 2).min(LARGEST_ALLOWANCE);
        } else if guess.cost > *context.bounds.lower()
            && !context.bounds.is_beyond_cutoff(&(&guess.cost - context.bounds.step()))
        {
            return Some(guess);
        }
        None
    }
}

impl Strategy for Probing {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let guess = self.guess.take().and_then(|guess| self.review(guess, context));
        if context.bounds.have_met() {
            return Outcome::Exhausted;
        }
        let mut guess = guess.unwrap_or_else(|| {
            self.cdcl.backtrack(context.engine, 0);
            self.make_guess(context, budget)
        });
        let before = budget.spent();
        let outcome = match self.cdcl.search(context, &[guess.lit], budget) {
            Verdict::Paused | Verdict::AssumptionFalse => Outcome::Paused,
            Verdict::Refuted => Outcome::Exhausted,
            Verdict::Satisfied => {
                self.counters.satisfied += 1;
                self.halvings = (self.halvings - 1).max(LEAST_HALVINGS);
                Outcome::Solution(context.assignment())
            }
            Verdict::Core(conflict) => {
                let core = context.engine.proved_core(conflict);
                self.cdcl.backtrack(context.engine, 0);
                core.into_iter().for_each(|(core, id)| context.engine.add_proved(&core, [id, Id::NONE]));
                Outcome::Paused
            }
        };
        guess.work += budget.spent() - before;
        self.guess = Some(guess);
        outcome
    }

    fn suspend(&mut self, engine: &mut Engine) {
        self.cdcl.suspend(engine);
    }

    fn weight(&mut self, context: &Context, _: &Account, _: &Standing, _: &mut Budget) -> f64 {
        let Task { is_part, cube, .. } = context.task;
        // Its guesses are about the whole problem.
        f64::from(!is_part && cube.lits.is_empty())
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        self.cdcl.report(counters);
    }
}
