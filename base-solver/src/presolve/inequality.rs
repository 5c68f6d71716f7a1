//! Simplifies one inequality: propagation, coefficient tightening, division, and the upgrade to a cardinality.
//!
//! A saturated literal satisfies the row alone, so the row reads "one of those, or the rest reaches the degree".
//! The rules work on the rest, and give the saturated literals the new degree. That keeps an indicator one.

use super::arithmetic::{division_work, gcd, gcd_of, is_cardinality, sorting_work};
use super::problem::{Item, ItemId, Problem};
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::{Id, Log};

/// Why a row implies its better form.
enum Argument {
    /// By weakening and saturation.
    Weakening,
    /// By a division, once the rest is weakened to at most the divisor.
    Counting(Integer),
    /// By a division, once the rest is weakened to multiples of the divisor.
    Division(Integer),
    /// A literal with a lowered coefficient needs one more in both forms.
    Cases,
}

impl Argument {
    fn prove(&self, log: &Log, (row, id): (&Constraint, Id), better: &Constraint) -> Id {
        let divided = |divisor: &Integer, kept: &dyn Fn(&Integer) -> Integer| {
            let kept = |term: &Term| if term.coef >= row.degree { term.coef.clone() } else { kept(&term.coef) };
            log.by_division((row, id), kept, divisor, better)
        };
        match self {
            Self::Weakening => log.implied(better, id),
            Self::Counting(divisor) => divided(divisor, &|coef| coef.min(divisor).clone()),
            Self::Division(divisor) => divided(divisor, &|coef| coef - coef.modulo(divisor)),
            Self::Cases => {
                let lowered = row.terms.iter().zip(&better.terms).filter(|(old, new)| old.coef != new.coef);
                log.by_cases(better, &[id], lowered.map(|(term, _)| term.lit))
            }
        }
    }
}

/// Applies the first rule that fits a fresh inequality; the row then comes round again.
pub(super) fn simplify(problem: &mut Problem, id: ItemId, budget: &mut Budget) {
    let Some(row) = problem.row(id) else { return };
    let params = problem.params;
    if is_cardinality(row) && row.degree < Integer::from(row.terms.len()) {
        return;
    }
    budget.charge(4 * row.terms.len());
    let slack = row.total() - &row.degree;
    if params.propagation && row.terms.iter().any(|term| term.coef > slack) {
        let forced: Vec<Lit> = row.terms.iter().filter(|term| term.coef > slack).map(|term| term.lit).collect();
        if problem.step(|stats| &mut stats.propagations) {
            forced.into_iter().for_each(|lit| problem.fix(lit));
        }
        return;
    }
    let mut rest: Vec<&Term> = row.terms.iter().filter(|term| term.coef < row.degree).collect();
    rest.sort_unstable_by(|a, b| b.coef.cmp(&a.coef));
    budget.charge(20 + 2 * sorting_work(rest.len()));
    let ((better, argument), counter): (_, super::Counter) = if params.cardinality
        && let Some(better) = as_cardinality(row, &rest)
    {
        (better, |stats| &mut stats.cardinality_rows)
    } else if params.gcd
        && let Some(better) = divided(row, &rest, budget)
    {
        (better, |stats| &mut stats.divided_rows)
    } else if params.tightening
        && let Some(better) = without_tail(row, &rest, budget).or_else(|| lowered(row, &rest))
    {
        (better, |stats| &mut stats.tightened_rows)
    } else {
        return;
    };
    if problem.step(counter) {
        let old = problem.remove_row(id);
        let proof = argument.prove(&problem.log, (&old, problem.ids_of(id)[0]), &better);
        problem.set_ids(id, [proof, Id::NONE]);
        problem.put_back(id, Item::Row(better));
        problem.invalidate(id);
    }
}

/// The row with a new degree, which the saturated literals follow, and new coefficients for the rest.
fn rebuilt(row: &Constraint, degree: Integer, new_coef: impl Fn(&Integer) -> Integer) -> Constraint {
    let coef = |term: &Term| if term.coef >= row.degree { degree.clone() } else { new_coef(&term.coef) };
    let terms = row.terms.iter().map(|term| Term::new(coef(term), term.lit)).filter(|term| term.coef.is_positive());
    Constraint { terms: terms.collect(), degree, is_equality: false }
}

/// The rest only counts if it needs as many of its largest coefficients as of its smallest.
fn as_cardinality(row: &Constraint, rest: &[&Term]) -> Option<(Constraint, Argument)> {
    let mut sum = Integer::ZERO;
    let last_needed = rest.iter().position(|term| {
        sum += &term.coef;
        sum >= row.degree
    });
    let better = match last_needed {
        None => (rebuilt(row, Integer::ONE, |_| Integer::ZERO), Argument::Weakening),
        Some(last) if rest.iter().rev().take(last + 1).map(|term| &term.coef).sum::<Integer>() >= row.degree => {
            (rebuilt(row, Integer::from(last + 1), |_| Integer::ONE), Argument::Counting(rest[last].coef.clone()))
        }
        Some(_) => return None,
    };
    (better.0 != *row).then_some(better)
}

fn divided(row: &Constraint, rest: &[&Term], budget: &mut Budget) -> Option<(Constraint, Argument)> {
    let divisor = if rest.is_empty() { row.degree.clone() } else { gcd_of(rest.iter().rev().copied(), budget) };
    (divisor > Integer::ONE).then(|| {
        budget.charge(rest.len() * division_work(&row.degree));
        (rebuilt(row, row.degree.ceil_div(&divisor), |coef| coef.floor_div(&divisor)), Argument::Division(divisor))
    })
}

/// Drops small coefficients that together cannot bridge the gap from a multiple of the others' gcd to the degree.
fn without_tail(row: &Constraint, rest: &[&Term], budget: &mut Budget) -> Option<(Constraint, Argument)> {
    let mut tail: Integer = rest.iter().map(|term| &term.coef).sum();
    let mut divisor = Integer::ZERO;
    for pair in rest.windows(2) {
        divisor = gcd(&divisor, &pair[0].coef, budget);
        tail -= &pair[0].coef;
        if divisor <= rest[rest.len() - 1].coef {
            break;
        }
        if tail < divisor && tail <= (&row.degree - Integer::ONE).modulo(&divisor) {
            return Some((
                rebuilt(row, row.degree.ceil_div(&divisor), |coef| coef.floor_div(&divisor)),
                Argument::Division(divisor),
            ));
        }
    }
    None
}

/// Saturates, and lowers a coefficient that reaches the degree with any one other literal to just that.
fn lowered(row: &Constraint, rest: &[&Term]) -> Option<(Constraint, Argument)> {
    let cap = rest.last().map(|least| (&row.degree - &least.coef).max(least.coef.clone()));
    let cap = cap.unwrap_or_else(|| row.degree.clone());
    let is_loose = row.terms.iter().any(|term| term.coef > cap && term.coef != row.degree);
    is_loose.then(|| (rebuilt(row, row.degree.clone(), |coef| coef.min(&cap).clone()), Argument::Cases))
}
