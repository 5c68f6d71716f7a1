//! Proofs in VeriPB's format 3.
//!
//! Presolve and each worker write whole statements to one file, through a log of their own. Constraints are named by
//! labels, and a worker uses only its own and the presolved model's, so the order between workers does not matter.

mod costs;
mod derivation;
mod file;
mod input;
mod log;
mod rules;
mod settings;
mod text;

pub(crate) use costs::Costs;
pub(crate) use derivation::Derivation;
pub use file::Proof;
pub use input::{Unprovable, check_instance, check_text};
pub(crate) use log::{Log, ModelProof};
pub use settings::forced_settings;
pub(crate) use settings::restricted;
pub(crate) use text::{Halves, Id};
