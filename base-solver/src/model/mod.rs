//! Literals, constraints, the instance as it was read, and the normal form that is searched.

mod accumulator;
mod constraint;
mod lit;
mod normal;
#[cfg(test)]
pub(crate) mod random;

pub use accumulator::Accumulator;
pub use constraint::{Constraint, Term, evaluate, normalise};
pub use lit::{Lit, Var};
pub use normal::{And, Indicator, Model, Objective};
