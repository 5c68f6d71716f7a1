//! Sums of terms, from which a program makes rows and objectives.

use super::{IntVar, Lit, Var, Variable};
use crate::num::Integer;

/// What a coefficient can multiply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// 1 if the literal holds, else 0.
    Lit(Lit),
    /// The value of an integer variable.
    Integer(IntVar),
}

impl From<Lit> for Operand {
    fn from(lit: Lit) -> Self {
        Self::Lit(lit)
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Lit(var.into())
    }
}

impl From<IntVar> for Operand {
    fn from(var: IntVar) -> Self {
        Self::Integer(var)
    }
}

impl From<Variable> for Operand {
    fn from(variable: Variable) -> Self {
        match variable {
            Variable::Boolean(var) => var.into(),
            Variable::Integer(var) => var.into(),
        }
    }
}

/// A polynomial with integer coefficients. A linear one also converts from an array, a vector or an iterator of
/// `(coefficient, operand)` pairs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    /// Each coefficient, with the end of its factors in `operands`.
    coefs: Vec<(Integer, usize)>,
    operands: Vec<Operand>,
}

impl Sum {
    /// The sum without terms, which is 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sum plus `coef * operand`.
    #[must_use]
    pub fn plus(self, coef: impl Into<Integer>, operand: impl Into<Operand>) -> Self {
        self.plus_product(coef, [operand])
    }

    /// The sum plus a constant.
    #[must_use]
    pub fn plus_constant(self, constant: impl Into<Integer>) -> Self {
        self.plus_product(constant, None::<Operand>)
    }

    /// The sum plus `coef` times the product of `factors`.
    #[must_use]
    pub fn plus_product(mut self, coef: impl Into<Integer>, factors: impl IntoIterator<Item: Into<Operand>>) -> Self {
        self.push(coef, factors);
        self
    }

    /// Adds `coef` times the product of `factors`.
    pub fn push(&mut self, coef: impl Into<Integer>, factors: impl IntoIterator<Item: Into<Operand>>) {
        self.operands.extend(factors.into_iter().map(Into::into));
        self.coefs.push((coef.into(), self.operands.len()));
    }

    /// Each coefficient with its factors.
    pub fn terms(&self) -> impl Iterator<Item = (&Integer, &[Operand])> {
        let mut start = 0;
        self.coefs.iter().map(move |(coef, end)| (coef, &self.operands[std::mem::replace(&mut start, *end)..*end]))
    }
}

impl<C: Into<Integer>, O: Into<Operand>> FromIterator<(C, O)> for Sum {
    fn from_iter<I: IntoIterator<Item = (C, O)>>(terms: I) -> Self {
        terms.into_iter().fold(Self::new(), |sum, (coef, operand)| sum.plus(coef, operand))
    }
}

impl<C: Into<Integer>, O: Into<Operand>, const N: usize> From<[(C, O); N]> for Sum {
    fn from(terms: [(C, O); N]) -> Self {
        terms.into_iter().collect()
    }
}

impl<C: Into<Integer>, O: Into<Operand>> From<Vec<(C, O)>> for Sum {
    fn from(terms: Vec<(C, O)>) -> Self {
        terms.into_iter().collect()
    }
}
