//! Format 2, which is written today.
//!
//! Each schema has three conversions: from the solver's type, back to it, and from format 1. The encoding is bincode,
//! which has no field names, so any change to a schema is a new format once this one has been released.

mod bits;
mod constraint;
mod epoch;
mod instance;
mod lemma;
mod problem;
mod subproblem;
pub(crate) mod symmetry;

pub(crate) use bits::Bits;
pub(crate) use constraint::{Constraint, Terms};
pub(crate) use epoch::Epoch;
pub(super) use instance::Instance;
pub use lemma::Lemma;
pub(crate) use lemma::{Content, News, Shared};
pub(super) use problem::{Problem, Solution};
pub use subproblem::Subproblem;
pub(crate) use subproblem::{
    Basis, Cores, Counter, Cube, DecisionOrder, Edge, EpochId, Learned, OpenNode, OpenNodes, WarmStart,
};
