//! Linear constraints in normal form.

use serde::{Deserialize, Serialize};

use super::{Lit, Relation};
use crate::num::{Int, Integer};

/// A coefficient times a literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Term {
    /// Positive in a constraint or an objective.
    pub coef: Integer,
    /// The literal.
    pub lit: Lit,
}

impl Term {
    /// `coef * lit`.
    pub fn new(coef: impl Into<Integer>, lit: Lit) -> Self {
        Self { coef: coef.into(), lit }
    }
}

/// Rewrites any sum to positive coefficients on distinct variables, sorted by variable. The old sum equals the new
/// one plus the returned constant.
pub fn normalise(terms: &mut Vec<Term>) -> Integer {
    let mut constant = Integer::ZERO;
    terms.sort_unstable_by_key(|term| term.lit);
    terms.dedup_by(|next, kept| {
        if next.lit == kept.lit {
            kept.coef += &next.coef;
        } else if next.lit == !kept.lit {
            constant += &next.coef;
            kept.coef -= &next.coef;
        }
        next.lit.var() == kept.lit.var()
    });
    terms.retain_mut(|term| {
        if term.coef.is_negative() {
            constant += &term.coef;
            *term = Term::new(-&term.coef, !term.lit);
        }
        !term.coef.is_zero()
    });
    constant
}

/// The sum of the coefficients whose literals hold.
pub fn evaluate(terms: &[Term], values: &[bool]) -> Integer {
    terms.iter().filter(|term| term.lit.holds(values)).map(|term| &term.coef).sum()
}

/// `sum of terms >= degree`, or `= degree`, with positive coefficients on distinct variables, in any order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constraint {
    /// The left side.
    pub terms: Vec<Term>,
    /// The right side.
    pub degree: Integer,
    /// Whether the sum must also be at most the degree.
    pub is_equality: bool,
}

impl Constraint {
    /// `sum of terms >= bound` for any terms, brought to normal form.
    pub fn at_least(mut terms: Vec<Term>, bound: impl Into<Integer>) -> Self {
        let degree = bound.into() - normalise(&mut terms);
        Self { terms, degree, is_equality: false }
    }

    /// `sum of terms <= bound` for any terms, brought to normal form.
    pub fn at_most(terms: Vec<Term>, bound: impl Into<Integer>) -> Self {
        let mut constraint = Self::at_least(terms, bound);
        constraint.reverse();
        constraint
    }

    /// `sum of terms = value` for any terms, brought to normal form.
    pub fn equal(terms: Vec<Term>, value: impl Into<Integer>) -> Self {
        Self { is_equality: true, ..Self::at_least(terms, value) }
    }

    /// `sum of terms relation right` for any terms, brought to normal form. `!=` has none.
    pub fn from_relation(terms: Vec<Term>, relation: Relation, right: Integer) -> Option<Self> {
        Some(match relation {
            Relation::AtLeast => Self::at_least(terms, right),
            Relation::AtMost => Self::at_most(terms, right),
            Relation::Equal => Self::equal(terms, right),
            Relation::Greater => Self::at_least(terms, right + Integer::ONE),
            Relation::Less => Self::at_most(terms, right - Integer::ONE),
            Relation::Unequal => return None,
        })
    }

    /// At least one of `lits` holds.
    pub fn clause(lits: impl IntoIterator<Item = Lit>) -> Self {
        Self::cardinality(lits, 1)
    }

    /// At least `count` of `lits` hold.
    pub fn cardinality(lits: impl IntoIterator<Item = Lit>, count: usize) -> Self {
        Self::at_least(lits.into_iter().map(|lit| Term::new(1, lit)).collect(), count)
    }

    /// Turns `sum >= degree` into the normal form of `sum <= degree`.
    fn reverse(&mut self) {
        self.degree = self.total() - &self.degree;
        self.terms.iter_mut().for_each(|term| term.lit = !term.lit);
    }

    /// The inequality `sum <= degree` in normal form: the other half of an equality.
    pub fn reversed(&self) -> Self {
        let mut other = Self { is_equality: false, ..self.clone() };
        other.reverse();
        other
    }

    /// The sum of all coefficients.
    pub fn total(&self) -> Integer {
        self.terms.iter().map(|term| &term.coef).sum()
    }

    /// The literals, without their coefficients.
    pub fn lits(&self) -> impl ExactSizeIterator<Item = Lit> + Clone + '_ {
        self.terms.iter().map(|term| term.lit)
    }

    /// Whether any one literal satisfies the constraint, and one is needed.
    pub fn is_clause(&self) -> bool {
        !self.is_equality && self.degree.is_positive() && self.terms.iter().all(|term| term.coef >= self.degree)
    }

    /// The literals of which at most one holds, or for an equality exactly one, if that is what it says.
    pub(crate) fn exclusive_lits(&self) -> Option<Vec<Lit>> {
        if self.terms.iter().any(|term| term.coef != Integer::ONE) {
            None
        } else if self.is_equality && self.degree == Integer::ONE {
            Some(self.lits().collect())
        } else {
            let allows_one_false = &self.degree + Integer::ONE == Integer::from(self.terms.len());
            allows_one_false.then(|| self.lits().map(|lit| !lit).collect())
        }
    }

    /// Whether the constraint holds under one value per variable.
    pub fn holds(&self, values: &[bool]) -> bool {
        let sum = evaluate(&self.terms, values);
        if self.is_equality { sum == self.degree } else { sum >= self.degree }
    }
}
