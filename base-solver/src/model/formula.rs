//! The columns of an integer program that are no variables of its instance, but have a value in each solution.

use super::Variable;
use crate::num::Integer;

/// A factor in a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Variable(Variable),
    /// An earlier formula, by its place.
    Formula(u32),
}

/// A sum of coefficients times up to two factors, over a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Formula {
    pub terms: Vec<(Integer, [Option<Source>; 2])>,
    pub denominator: Integer,
    /// Whether the sum is just a hidden variable, which exists to be this column's numerator.
    pub is_scaled: bool,
}

impl Formula {
    /// The hidden variable of a scaled column.
    pub fn numerator(&self) -> Option<Variable> {
        match self.terms[..] {
            [(_, [Some(Source::Variable(variable)), None])] if self.is_scaled => Some(variable),
            _ => None,
        }
    }
}
