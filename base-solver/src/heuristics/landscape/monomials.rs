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

/// A product of two, as one factor sees it. The coefficient is negated if that factor is a negative literal.
#[derive(Clone)]
struct Partner<I> {
    coef: I,
    other: Factor,
}

/// Coefficients times at least two literals, indexed by their variables.
pub struct Monomials<I> {
    coefs: Vec<I>,
    factors: Lists<Factor>,
    partners: Lists<Partner<I>>,
    /// The monomials of three or more factors, with the sign of the variable in each.
    longer: Lists<(u32, bool)>,
}

impl<I: Int> Monomials<I> {
    pub fn new(num_vars: usize, coefs: Vec<I>, factors: Lists<Factor>) -> Self {
        let (mut partners, mut longer) = (Vec::new(), Vec::new());
        for (index, (coef, factors)) in coefs.iter().zip(factors.iter()).enumerate() {
            if let [a, b] = *factors {
                for (own, other) in [(a.lit, b), (b.lit, a)] {
                    let coef = if own.is_positive() { coef.clone() } else { coef.negated() };
                    partners.push((own.var().index(), Partner { coef, other }));
                }
            } else {
                let lits = factors.iter().map(|factor| factor.lit);
                longer.extend(lits.map(|lit| (lit.var().index(), (index as u32, lit.is_positive()))));
            }
        }
        let keys = if coefs.is_empty() { 0 } else { num_vars };
        let partners = Lists::collect(keys, partners.iter().cloned());
        Self { coefs, factors, partners, longer: Lists::collect(keys, longer.iter().copied()) }
    }

    pub fn len(&self) -> usize {
        self.coefs.len()
    }

    /// Adds every monomial's share to `slots`, and passes the true monomials to `on_true`. Returns the work done.
    pub fn evaluate(&self, values: &[bool], slots: &mut [I], mut on_true: impl FnMut(&I, &[Factor])) -> usize {
        let mut work = 0;
        for (coef, factors) in self.coefs.iter().zip(self.factors.iter()) {
            work += 2 * factors.len();
            let mut missing = factors.iter().filter(|factor| !factor.lit.holds(values));
            match (missing.next(), missing.next()) {
                (None, _) => {
                    on_true(coef, factors);
                    factors.iter().for_each(|factor| slots[factor.slot as usize] -= coef);
                }
                (Some(only), None) => slots[only.slot as usize] += coef,
                _ => {}
            }
        }
        work
    }

    /// Tells `add` how the slots of other variables change now that `var` has flipped. Returns the work done.
    #[inline]
    pub fn after_flip(&self, var: Var, values: &[bool], mut add: impl FnMut(Factor, I)) -> usize {
        if self.coefs.is_empty() {
            return 0;
        }
        let value = values[var.index()];
        let partners = &self.partners[var.index()];
        for Partner { coef, other } in partners {
            add(*other, if value == other.lit.holds(values) { coef.negated() } else { coef.clone() });
        }
        let mut work = partners.len();
        for &(index, is_positive) in &self.longer[var.index()] {
            let (coef, factors) = (&self.coefs[index as usize], &self.factors[index as usize]);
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
