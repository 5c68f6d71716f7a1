//! How the products in a sum change what flipping each of their factors would do.
//!
//! A slot holds the change of one sum under the flip of one variable.

use crate::containers::Lists;
use crate::model::{Lit, Var};
use crate::num::Int;

/// A literal of a product, with its variable's slot in the product's sum.
#[derive(Clone, Copy)]
pub struct Factor {
    pub lit: Lit,
    pub slot: u32,
}

/// A coefficient times at least two literals.
pub struct Monomial<I> {
    pub coef: I,
    pub factors: Box<[Factor]>,
}

/// A product of two, as one factor sees it. The coefficient is negated if that factor is a negative literal.
#[derive(Clone)]
struct Partner<I> {
    coef: I,
    other: Factor,
}

/// Monomials, indexed by their variables.
pub struct Products<I> {
    pub monomials: Vec<Monomial<I>>,
    partners: Lists<Partner<I>>,
    /// The monomials of three or more factors, with the sign of the variable in each.
    longer: Lists<(u32, bool)>,
}

impl<I: Int> Products<I> {
    pub fn new(num_vars: usize, monomials: Vec<Monomial<I>>) -> Self {
        let (mut partners, mut longer) = (Vec::new(), Vec::new());
        for (index, monomial) in monomials.iter().enumerate() {
            if let [a, b] = *monomial.factors {
                for (own, other) in [(a.lit, b), (b.lit, a)] {
                    let coef = if own.is_positive() { monomial.coef.clone() } else { monomial.coef.negated() };
                    partners.push((own.var().index(), Partner { coef, other }));
                }
            } else {
                let lits = monomial.factors.iter().map(|factor| factor.lit);
                longer.extend(lits.map(|lit| (lit.var().index(), (index as u32, lit.is_positive()))));
            }
        }
        let keys = if monomials.is_empty() { 0 } else { num_vars };
        let partners = Lists::collect(keys, partners.iter().cloned());
        Self { monomials, partners, longer: Lists::collect(keys, longer.iter().copied()) }
    }

    /// Adds every monomial's share to `slots`, and passes the true monomials to `on_true`. Returns the work done.
    pub fn evaluate(&self, values: &[bool], slots: &mut [I], mut on_true: impl FnMut(&Monomial<I>)) -> usize {
        let mut work = 0;
        for monomial in &self.monomials {
            work += 2 * monomial.factors.len();
            let mut missing = monomial.factors.iter().filter(|factor| !factor.lit.holds(values));
            match (missing.next(), missing.next()) {
                (None, _) => {
                    on_true(monomial);
                    monomial.factors.iter().for_each(|factor| slots[factor.slot as usize] -= &monomial.coef);
                }
                (Some(only), None) => slots[only.slot as usize] += &monomial.coef,
                _ => {}
            }
        }
        work
    }

    /// Tells `add` how the slots of other variables change now that `var` has flipped. Returns the work done.
    #[inline]
    pub fn after_flip(&self, var: Var, values: &[bool], mut add: impl FnMut(Factor, I)) -> usize {
        if self.monomials.is_empty() {
            return 0;
        }
        let value = values[var.index()];
        let partners = &self.partners[var.index()];
        for Partner { coef, other } in partners {
            add(*other, if value == other.lit.holds(values) { coef.negated() } else { coef.clone() });
        }
        let mut work = partners.len();
        for &(index, is_positive) in &self.longer[var.index()] {
            let Monomial { coef, factors } = &self.monomials[index as usize];
            work += factors.len() + 1;
            let coef = if value == is_positive { coef.clone() } else { coef.negated() };
            let others = factors.iter().filter(|factor| factor.lit.var() != var);
            let mut missing = others.clone().filter(|factor| !factor.lit.holds(values));
            match (missing.next(), missing.next()) {
                (None, _) => others.for_each(|&factor| add(factor, coef.negated())),
                (Some(&only), None) => add(only, coef),
                _ => {}
            }
        }
        work
    }
}
