//! Simplifies one equality: propagation, division, equivalent literals, and reasoning on remainders.

use super::arithmetic::{division_work, gcd, gcd_of, is_cardinality, sorting_work};
use super::logging::prove_by_remainder;
use super::problem::{Item, ItemId, Problem};
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::{Halves, Id, Log};

/// Applies the first rule that fits a fresh equality; the row then comes round again.
pub(super) fn simplify(problem: &mut Problem, id: ItemId, budget: &mut Budget) {
    let Some(row) = problem.row(id) else { return };
    let params = problem.params;
    budget.charge(2 * row.terms.len());
    // The degree is at most half the total, so a coefficient above the slack is also above the degree.
    let too_large: Vec<Lit> = row.terms.iter().filter(|term| term.coef > row.degree).map(|term| term.lit).collect();
    if params.propagation && !too_large.is_empty() {
        if problem.step(|stats| &mut stats.propagations) {
            too_large.into_iter().for_each(|lit| problem.fix(!lit));
        }
    } else if params.equivalences
        && let [first, second] = &row.terms[..]
        && first.coef == row.degree
        && second.coef == row.degree
    {
        let (first, second) = (first.lit, second.lit);
        if problem.step(|stats| &mut stats.equivalences) {
            problem.merge(first, !second);
        }
    } else if !is_cardinality(row) {
        let divisor = gcd_of(&row.terms, budget);
        if divisor > Integer::ONE {
            if params.gcd && problem.step(|stats| &mut stats.divided_rows) {
                divide(problem, id, &divisor, budget);
            }
        } else if params.modular {
            use_remainders(problem, id, budget);
        }
    }
}

fn divide(problem: &mut Problem, id: ItemId, divisor: &Integer, budget: &mut Budget) {
    let mut row = problem.remove_row(id);
    if !row.degree.modulo(divisor).is_zero() {
        prove_by_remainder(&problem.log, (&row, problem.ids_of(id)), divisor, &[]);
        return problem.refute();
    }
    problem.set_ids(id, problem.ids_of(id).map(|half| problem.log.derive(|steps| steps.restart(half).divide(divisor))));
    budget.charge(row.terms.len() * division_work(&row.degree));
    row.terms.iter_mut().for_each(|term| term.coef = term.coef.floor_div(divisor));
    row.degree = row.degree.floor_div(divisor);
    problem.put_back(id, Item::Row(row));
    problem.invalidate(id);
}

/// For an equality whose coefficients have no common divisor.
fn use_remainders(problem: &mut Problem, id: ItemId, budget: &mut Budget) {
    let Some(row) = problem.row(id) else { return };
    let mut terms: Vec<&Term> = row.terms.iter().collect();
    terms.sort_unstable_by(|a, b| b.coef.cmp(&a.coef));
    budget.charge(30 + 2 * sorting_work(terms.len()));
    // The gcd of the first so many terms.
    let mut heads = vec![Integer::ZERO];
    for (index, term) in terms.iter().enumerate() {
        heads.push(gcd(&heads[index], &term.coef, budget));
    }
    let (mut tail_divisor, mut tail_sum) = (Integer::ZERO, Integer::ZERO);
    for (index, term) in terms.iter().enumerate().rev() {
        // If all other coefficients share a divisor, this term alone supplies the degree's remainder.
        let others = gcd(&heads[index], &tail_divisor, budget);
        if others > Integer::ONE {
            let lit = if row.degree.modulo(&others).is_zero() { !term.lit } else { term.lit };
            prove_by_remainder(&problem.log, (row, problem.ids_of(id)), &others, &[lit]);
            if problem.step(|stats| &mut stats.modular_deductions) {
                problem.fix(lit);
            }
            return;
        }
        tail_divisor = gcd(&tail_divisor, &term.coef, budget);
        tail_sum += &term.coef;
        // If the small terms can reach the remainder in only one way, they form an equality of their own.
        if heads[index] > Integer::ONE {
            let remainder = row.degree.modulo(&heads[index]);
            if tail_sum < &heads[index] + &remainder {
                let part = |terms: &[&Term], sum| Constraint::equal(terms.iter().copied().cloned().collect(), sum);
                let parts = [part(&terms[..index], &row.degree - &remainder), part(&terms[index..], remainder)];
                let ids = prove_split(&problem.log, problem.ids_of(id), &terms[index..], &heads[index]);
                if problem.step(|stats| &mut stats.split_equalities) {
                    problem.remove(id);
                    parts.into_iter().zip(ids).for_each(|(part, ids)| problem.add_row(part, ids));
                } else {
                    ids.into_iter().flatten().for_each(|id| problem.log.delete(id));
                }
                return;
            }
            if let [first, second] = terms[index..]
                && let Some(partner) = forced_partner(first, second, &remainder, &heads[index])
            {
                let lit = first.lit;
                for clause in [[!lit, partner], [lit, !partner]] {
                    prove_by_remainder(&problem.log, (row, problem.ids_of(id)), &heads[index], &clause);
                }
                if problem.step(|stats| &mut stats.modular_deductions) {
                    problem.merge(lit, partner);
                }
                return;
            }
        }
    }
}

/// The ids of the two parts of the equality `whole`: the multiples of `divisor`, and `tail`.
fn prove_split(log: &Log, whole: Halves, tail: &[&Term], divisor: &Integer) -> [Halves; 2] {
    let head = whole.map(|half| {
        log.derive(|steps| {
            steps.restart(half);
            tail.iter().for_each(|term| _ = steps.weaken(term.lit.var()));
            steps.divide(divisor).multiply(divisor)
        })
    });
    let rest = |half: Id, opposite: Id| log.derive(|steps| steps.restart(half).add(opposite, &1i64));
    [head, [rest(whole[0], head[1]), rest(whole[1], head[0])]]
}

/// The literal of `second` that equals that of `first`, if the two must supply `remainder` between them.
fn forced_partner(first: &Term, second: &Term, remainder: &Integer, divisor: &Integer) -> Option<Lit> {
    let fits = |sum: &Integer| sum.modulo(divisor) == *remainder;
    if !fits(&first.coef) && !fits(&second.coef) {
        Some(second.lit)
    } else {
        (!remainder.is_zero() && !fits(&(&first.coef + &second.coef))).then_some(!second.lit)
    }
}
