//! A part of the search as it travels between workers and rests in checkpoints.

use crate::model::{Constraint, Lit};
use crate::num::Integer;

/// A constraint that holds in every solution better than the best one reported so far.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lemma(pub(crate) Constraint);

impl Lemma {
    /// The number of terms, as a measure of volume.
    pub fn size(&self) -> usize {
        self.0.terms.len()
    }
}

/// The root under some assumed literals. The default is the whole problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Subproblem {
    pub(crate) path: Vec<Lit>,
    /// Those of its literals that were branched on, the oldest first. Dynamic symmetry handling follows their order.
    pub(crate) branchings: Vec<Lit>,
    pub(crate) bound: Option<Integer>,
    /// The sender's average gain in the LP bound per unit of change, for the literals that it has branched on.
    pub(crate) pseudo_costs: Vec<(Lit, f32)>,
    pub(crate) lemmas: Vec<Lemma>,
}

impl Subproblem {
    pub(crate) fn assuming(lits: &[Lit]) -> Self {
        Self { path: lits.to_vec(), ..Self::default() }
    }

    /// A lower bound on the cost of its solutions, if one is known.
    pub fn bound(&self) -> Option<&Integer> {
        self.bound.as_ref()
    }
}
