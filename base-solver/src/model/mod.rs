//! Literals, constraints, the instance as it was read, and the normal form that is searched.

mod accumulator;
mod builder;
mod constraint;
mod instance;
mod lit;
mod names;
mod normal;
#[cfg(test)]
pub(crate) mod random;
mod translate;

pub use accumulator::*;
pub(crate) use builder::InstanceBuilder;
pub use constraint::{Constraint, Term, evaluate, normalise};
pub(crate) use instance::Relation;
pub use instance::{Instance, ViolatedRow, Violation};
pub use lit::{Lit, Var};
pub use names::Name;
pub use normal::{And, Indicator, Model, Objective};
