//! The learned constraints that are good enough for the LP or for other workers.

use super::Engine;
use super::insert::to_constraint;
use crate::model::{Constraint, Lit};
use crate::num::Int;

/// Constraints up to this glue and length are always offered.
const SHORT_GLUE: u8 = 3;
const SHORT_LENGTH: usize = 30;
/// In a rank, one more level counts as much as this many more terms.
const TERMS_PER_LEVEL: usize = 4;
/// At most this many wait to be taken.
const BACKLOG: usize = 500;
/// Inprocessing finds its binary clauses in bursts, so more of those may wait.
const BINARY_BACKLOG: usize = 20_000;

/// An implied inequality.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Export {
    /// It may have added variables.
    pub constraint: Constraint,
    /// The number of decision levels among its false literals when it was learned; 0 for a unit or a core.
    pub glue: u8,
}

/// Orders constraints by their worth to another search, the best first.
pub fn rank(glue: u8, length: usize) -> usize {
    if glue == 0 { length.min(2) } else { TERMS_PER_LEVEL * usize::from(glue) + length }
}

impl Export {
    /// See [`rank`].
    pub fn rank(&self) -> usize {
        rank(self.glue, self.constraint.terms.len())
    }

    /// Whether it is offered whatever the limit.
    pub fn is_short(&self) -> bool {
        is_short(self.glue, self.constraint.terms.len())
    }
}

fn is_short(glue: u8, length: usize) -> bool {
    glue <= SHORT_GLUE && length <= SHORT_LENGTH
}

#[derive(Default)]
pub(super) struct Exports {
    waiting: Vec<Export>,
    rank_limit: usize,
    /// The terms of all constraints that were learned since the last were taken.
    learned_terms: usize,
}

impl Engine {
    pub(super) fn consider_export<T: Int>(&mut self, terms: &[(T, Lit)], degree: &T, glue: u8) {
        let (exports, glue) = (&mut self.exports, glue.max(1));
        exports.learned_terms += terms.len();
        let is_good = is_short(glue, terms.len()) || rank(glue, terms.len()) <= exports.rank_limit;
        if is_good && terms.len() > 1 && exports.waiting.len() < BACKLOG {
            exports.waiting.push(Export { constraint: to_constraint(terms, degree), glue });
        }
    }

    /// Offers an implied inequality that does not come from conflict analysis.
    pub fn offer(&mut self, constraint: Constraint, glue: u8) {
        if self.exports.waiting.len() < BINARY_BACKLOG {
            self.exports.waiting.push(Export { constraint, glue });
        }
    }

    /// What has been offered since the last call, and the number of terms that were learned meanwhile. From now on
    /// longer constraints are offered too, up to `rank_limit`.
    pub fn take_exports(&mut self, rank_limit: usize) -> (Vec<Export>, usize) {
        let exports = std::mem::replace(&mut self.exports, Exports { rank_limit, ..Exports::default() });
        (exports.waiting, exports.learned_terms)
    }
}
