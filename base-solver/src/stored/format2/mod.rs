//! Format 2, which is written today.
//!
//! Each schema has three conversions: from the solver's type, back to it, and from format 1. The encoding is bincode,
//! which has no field names, so any change to a schema is a new format once this one has been released.

mod bits;
mod constraint;
mod epoch;
mod instance;
mod problem;
mod subproblem;
pub(crate) mod symmetry;

pub(crate) use bits::Bits;
pub(crate) use constraint::{Constraint, Terms};
pub(crate) use epoch::Epoch;
pub(super) use instance::Instance;
pub(super) use problem::{Problem, Solution};
pub(crate) use subproblem::{
    Content, Cores, Counter, Cube, DecisionOrder, Edge, EpochId, Learned, OpenNode, OpenNodes, WarmStart,
};
pub use subproblem::{Lemma, Subproblem};
