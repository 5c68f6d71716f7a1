//! Turns a derived inequality into a candidate cut, which is short, has moderate coefficients, and is still violated.

use std::sync::Arc;

use super::justify::{Premise, Recipe};
use super::point::Point;
use crate::budget::Budget;
use crate::index::IndexedModel;
use crate::model::{Accumulator, Constraint, Justification, Lit, Var};
use crate::num::{Int, Integer};
use crate::proof::{Id, Log};
use crate::relaxation::ScaledRow;

/// The most bits that a cut's coefficients have.
const COEFFICIENT_BITS: u32 = 17;
/// A coefficient this many bits below the largest is a rounding error of the multipliers.
const NOISE_BITS: u32 = 22;

/// Where a cut comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The separator with this index.
    Separator(usize),
    Pool,
    Learned,
}

pub(super) struct Candidate {
    pub row: Arc<ScaledRow>,
    /// The distance by which it cuts off the point.
    pub efficacy: f64,
    pub source: Source,
    /// How to prove it, if a proof is written and does not have it yet.
    pub recipe: Option<Box<Recipe>>,
}

/// The candidates of a round, and the accumulator in which separators derive the next.
pub(super) struct Candidates {
    pub sum: Accumulator<i128>,
    pub list: Vec<Candidate>,
    /// Who is submitting.
    pub source: Source,
    max_length: usize,
    losses: Vec<(f64, Var)>,
    /// For a proof: the terms as they were submitted.
    submitted: Vec<(i128, Lit)>,
    /// Whether candidates get recipes.
    pub is_recording: bool,
}

impl Candidates {
    pub fn new(model: &IndexedModel) -> Self {
        let usual_length = model.size() / (model.rows.len() + model.ands.len() + model.indicators.len() + 1);
        let max_length = (50 + model.num_vars / 7).min(1000).max(2 * usual_length);
        let sum = Accumulator::new(model.num_vars);
        Self {
            sum,
            list: Vec::new(),
            source: Source::Pool,
            max_length,
            losses: Vec::new(),
            submitted: Vec::new(),
            is_recording: false,
        }
    }

    /// Says why the inequality behind the last candidate holds, where that is not by propagation.
    pub fn justify(&mut self, premise: impl FnOnce() -> Premise) {
        if let Some(recipe) = self.list.last_mut().and_then(|cut| cut.recipe.as_mut()) {
            recipe.premise = premise();
        }
    }

    /// The most terms that a cut from a sum of rows may keep.
    pub fn max_length(&self, point: &Point) -> usize {
        if point.at_root { self.max_length } else { self.max_length / 2 }
    }

    /// Takes the inequality in [`Candidates::sum`] as a candidate if it is violated enough, and says whether it did.
    pub fn submit(&mut self, point: &Point, budget: &mut Budget) -> bool {
        budget.charge(20 + 10 * self.sum.vars().len());
        let degree = *self.sum.degree();
        if self.is_recording {
            self.submitted.clear();
            self.submitted.extend(self.sum.terms());
        }
        self.refine(point, budget);
        let efficacy = self.efficacy(point);
        if efficacy < least_efficacy(point) {
            return false;
        }
        budget.charge(100 + 20 * self.sum.vars().len());
        let row = Arc::new(self.finish());
        let recipe = self
            .is_recording
            .then(|| Box::new(Recipe { terms: self.submitted.clone(), degree, premise: Premise::Propagation }));
        self.list.push(Candidate { row, efficacy, source: self.source, recipe });
        true
    }

    /// As [`Candidates::submit`], for a sum that is known to equal its degree. Rounding would spoil that, so it
    /// declines a sum that is not short and moderate already, and leaves it as it is.
    pub fn submit_equality(&mut self, point: &Point, budget: &mut Budget) -> bool {
        budget.charge(100 + 30 * self.sum.vars().len());
        self.sum.compact();
        let is_fit = self.sum.vars().len() <= self.max_length(point)
            && self.sum.terms().all(|(coef, _)| coef.bits() <= COEFFICIENT_BITS)
            && self.sum.slack(|_| false) >= 0
            && self.efficacy(point) >= least_efficacy(point);
        if is_fit {
            let row = Arc::new(ScaledRow::new(&Constraint { is_equality: true, ..self.sum.to_constraint() }));
            self.list.push(Candidate { row, efficacy: self.efficacy(point), source: self.source, recipe: None });
        }
        is_fit
    }

    /// The distance by which a moderate sum cuts off the point.
    fn efficacy(&self, point: &Point) -> f64 {
        let (mut violation, mut squares) = (*self.sum.degree() as f64, 0.0);
        for (coef, lit) in self.sum.terms() {
            let coef = coef as i64 as f64;
            violation -= coef * point.value(lit);
            squares += coef * coef;
        }
        violation / squares.sqrt().max(1.0)
    }

    /// Drops the global fixings, and makes the sum moderate and short.
    fn refine(&mut self, point: &Point, budget: &mut Budget) {
        for index in 0..self.sum.vars().len() {
            let (_, lit) = self.sum.term(self.sum.vars()[index]);
            if point.is_ruled_out(lit) {
                self.sum.remove_false(lit.var());
            } else if point.is_ruled_out(!lit) {
                self.sum.weaken(lit.var());
            }
        }
        self.sum.saturate();
        self.moderate(|lit| point.value(lit) < 0.5);
        self.shorten(point, budget);
    }

    /// Proves the cut that was made from `recipe` at `point`, by making it again. `None` if that would take too long.
    pub fn prove(&mut self, recipe: &Recipe, point: &Point, log: &Log) -> Option<Id> {
        let submitted = recipe.write(point, log)?;
        log.delete(submitted);
        self.sum.clear();
        self.sum.add_degree(&recipe.degree);
        recipe.terms.iter().for_each(|(coef, lit)| self.sum.add_term(coef, *lit));
        self.sum.record_in(log.derivation());
        self.sum.record(|steps| _ = steps.restart(submitted));
        self.refine(point, &mut Budget::unlimited());
        self.divide_by_gcd();
        let id = log.derived(&self.sum.take_derivation()?);
        if self.sum.slack(|_| false) >= 0 {
            return Some(id);
        }
        log.delete(id);
        Some(log.clause([], &[id]))
    }

    /// Submits the clause over `lits`.
    pub fn submit_clause(
        &mut self,
        lits: impl IntoIterator<Item = Lit>,
        why: Justification,
        point: &Point,
        budget: &mut Budget,
    ) -> bool {
        self.sum.load_justified(lits.into_iter().map(|lit| (1, lit)), 1, why);
        self.submit(point, budget)
    }

    /// A cut that `constraint` implies, unless it is too long or too wide for one.
    pub fn adopt(&mut self, constraint: &Constraint) -> Option<ScaledRow> {
        let is_narrow = |number: &Integer| number.bits() <= 90;
        let terms = &constraint.terms;
        if terms.len() > self.max_length || !is_narrow(&constraint.degree) || !terms.iter().all(|t| is_narrow(&t.coef))
        {
            return None;
        }
        self.sum.clear();
        self.sum.add(constraint, &1);
        self.sum.saturate();
        self.moderate(|_| true);
        (*self.sum.degree() > 0).then(|| self.finish())
    }

    /// Divides down to [`COEFFICIENT_BITS`], rounding up the literals that `is_low` names and weakening the others.
    fn moderate(&mut self, is_low: impl Fn(Lit) -> bool) {
        let bits = self.sum.terms().map(|(coef, _)| coef).max().unwrap_or(0).bits();
        if bits > COEFFICIENT_BITS {
            self.divide_by_gcd();
        }
        let largest = self.sum.terms().map(|(coef, _)| coef).max().unwrap_or(0);
        if largest.bits() > COEFFICIENT_BITS {
            for index in 0..self.sum.vars().len() {
                let var = self.sum.vars()[index];
                if self.sum.term(var).0 < largest >> NOISE_BITS {
                    self.sum.weaken(var);
                }
            }
            self.sum.divide_by_power_of_two(largest.bits() - COEFFICIENT_BITS, is_low);
            self.sum.saturate();
        }
        self.sum.compact();
    }

    /// Weakens away the terms that cost the least violation, until the cut is short enough.
    fn shorten(&mut self, point: &Point, budget: &mut Budget) {
        let excess = self.sum.vars().len().saturating_sub(self.max_length(point));
        if excess == 0 {
            return;
        }
        budget.charge(10 * self.sum.vars().len());
        self.losses.clear();
        // Weakening a true literal loses no violation at this point, but it does at others, so it has a small price.
        self.losses.extend(self.sum.terms().map(|(coef, lit)| (coef as f64 * (1.01 - point.value(lit)), lit.var())));
        self.losses.select_nth_unstable_by(excess, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.losses[..excess].iter().for_each(|&(_, var)| self.sum.weaken(var));
        self.sum.saturate();
        self.sum.compact();
    }

    fn divide_by_gcd(&mut self) {
        let mut divisor = 0;
        for (coef, _) in self.sum.terms() {
            divisor = num_integer::gcd(divisor, coef);
            if divisor == 1 {
                return;
            }
        }
        self.sum.divide(&divisor.max(1));
    }

    fn finish(&mut self) -> ScaledRow {
        self.divide_by_gcd();
        let is_contradiction = self.sum.slack(|_| false) < 0;
        ScaledRow::new(&if is_contradiction { Constraint::clause([]) } else { self.sum.to_constraint() })
    }
}

/// How deep a cut must be to be worth a row.
pub(super) fn least_efficacy(point: &Point) -> f64 {
    if point.at_root { 3e-3 } else { 2e-2 }
}
