//! The parameters that a proof forces.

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
