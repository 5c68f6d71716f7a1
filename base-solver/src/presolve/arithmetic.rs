//! Arithmetic on coefficients, and the work that it is charged at.

use crate::budget::Budget;
use crate::model::{Constraint, Term};
use crate::num::{Int, Integer};

/// The work units of sorting `count` values.
pub(super) fn sorting_work(count: usize) -> usize {
    count * (count.max(2).ilog2() as usize)
}

/// The work units of a division or a step of a gcd on numbers like `value`.
pub(super) fn division_work(value: &Integer) -> usize {
    if value.bits() < 64 { 3 } else { 40 + value.bits() as usize / 4 }
}

/// The greatest common divisor, charged step by step since wide numbers take many.
pub(super) fn gcd(first: &Integer, second: &Integer, budget: &mut Budget) -> Integer {
    let (mut a, mut b) = (second.clone(), first.clone());
    while !b.is_zero() {
        if b == Integer::ONE {
            return b;
        }
        budget.charge(division_work(&a));
        let remainder = a.modulo(&b);
        a = std::mem::replace(&mut b, remainder);
    }
    a
}

/// The greatest common divisor of the coefficients; 0 for none.
pub(super) fn gcd_of<'a>(terms: impl IntoIterator<Item = &'a Term>, budget: &mut Budget) -> Integer {
    terms.into_iter().fold(Integer::ZERO, |divisor, term| gcd(&divisor, &term.coef, budget))
}

/// Whether every coefficient is 1.
pub(super) fn is_cardinality(row: &Constraint) -> bool {
    row.terms.iter().all(|term| term.coef == Integer::ONE)
}
