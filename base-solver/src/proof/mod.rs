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
mod text;

pub(crate) use costs::Costs;
pub(crate) use derivation::Derivation;
pub use file::Proof;
pub use input::{Unprovable, check_instance, check_text};
pub(crate) use log::{Log, ModelProof};
pub(crate) use text::{Halves, Id};

use crate::params::Params;

/// The techniques that write no justification, as the settings that switch them off.
const UNJUSTIFIED: [(&str, &str); 14] = [
    ("presolve.products", "false"),
    ("presolve.components", "false"),
    ("presolve.knapsack", "false"),
    ("presolve.part-bounds", "false"),
    ("presolve.parity", "false"),
    ("symmetry.enabled", "false"),
    ("search.elimination", "false"),
    ("search.enumeration", "false"),
    ("cuts.learned", "false"),
    ("cuts.rlt", "false"),
    ("cuts.flower", "false"),
    ("cuts.odd-cycle", "false"),
    ("search.restart-percent", "0"),
    ("sharing.enabled", "false"),
];

/// The settings that a proof forces, as keys and values.
pub fn forced_settings() -> impl Iterator<Item = (&'static str, &'static str)> {
    UNJUSTIFIED.into_iter()
}

/// `params` without the techniques that a proof cannot follow.
pub(crate) fn restricted(params: &Params) -> Params {
    let mut params = params.clone();
    forced_settings().for_each(|(key, value)| params.set(key, value).expect("the table has these settings"));
    params
}
