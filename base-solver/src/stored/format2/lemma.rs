//! What one solver tells the others. Checkpoints keep the latest of it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Basis, Bits, Constraint, Cores, EpochId};
use crate::model::{Lit, Var};
use crate::stored::format1;

/// Something that one solver has found and that all solvers on the problem may use.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lemma(pub(crate) Content);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Content {
    Constraint(EpochId, Shared),
    /// An encoded [`Epoch`](super::Epoch), which each process decodes once.
    Epoch(EpochId, Arc<[u8]>),
    News(EpochId, Box<News>),
}

/// A constraint that holds in every solution better than the best one reported so far.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Shared {
    pub constraint: Constraint,
    /// 0 for a unit or a core, which every worker takes.
    pub glue: u8,
    /// For each of its variables beyond the model's, in their order: the name of its definition.
    pub names: Box<[u64]>,
}

/// A result of one strategy, for the same strategy of other workers or for their heuristics.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum News {
    /// The LP at the root, with its nonzero values in 255ths.
    Root {
        cuts: Vec<Constraint>,
        basis: Basis,
        values: Vec<(Var, u8)>,
    },
    /// Gains in the LP bound that were observed on rarely tried literals, as the bits of an `f32`.
    Gains(Vec<(Lit, u32)>),
    Cores(Cores),
    /// A good solution that was found without regard to the incumbent.
    Solution(Bits),
}

impl Lemma {
    /// The number of terms, as a measure of volume.
    pub fn size(&self) -> usize {
        match &self.0 {
            Content::Constraint(_, shared) => shared.constraint.len(),
            Content::Epoch(..) | Content::News(..) => 0,
        }
    }

    /// Whether it must reach every other solver and every checkpoint, before any subproblem that is taken later.
    /// Such a lemma holds a newly presolved model. A solver that lacks it answers correctly, but repeats work.
    pub fn is_essential(&self) -> bool {
        matches!(self.0, Content::Epoch(..))
    }
}

impl From<format1::Lemma> for Lemma {
    fn from(old: format1::Lemma) -> Self {
        let shared = Shared { constraint: old.0.into(), glue: 0, names: Box::default() };
        Self(Content::Constraint(EpochId::default(), shared))
    }
}
