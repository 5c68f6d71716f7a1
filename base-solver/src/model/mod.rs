//! Literals, constraints, the instance as it was read, and the normal form that is searched.

mod accumulator;
mod builder;
mod check;
mod constraint;
mod edit;
mod formula;
mod instance;
mod linearise;
mod lit;
mod names;
mod normal;
mod numbering;
mod pool;
#[cfg(test)]
pub(crate) mod random;
mod sum;
mod translate;

pub use accumulator::{Accumulator, Justification};
pub(crate) use builder::{Header, InstanceBuilder};
pub use check::{ViolatedRow, Violation};
pub use constraint::{Constraint, Term, evaluate, normalise};
pub use edit::EditError;
pub(crate) use formula::{Formula, Source};
pub(crate) use instance::{Factor, FactorKind, Number, Row};
pub use instance::{Instance, Relation};
pub use lit::{Lit, Var};
pub(crate) use names::{Encoding, MAX_NAME, MAX_UNUSED_VARS, Names, Notation};
pub use names::{IntVar, Name, Variable};
pub use normal::{And, Indicator, Model, Objective};
pub(crate) use pool::Pool;
pub use sum::{Operand, Sum};
