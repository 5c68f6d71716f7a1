//! Tests of the `fiberpb` crate through its public interface.

mod behaviour;
#[allow(dead_code, reason = "shared with the property tests, which use the rest")]
#[path = "../properties/formula.rs"]
mod formula;
#[allow(dead_code, reason = "shared with the property tests, which use the rest")]
#[path = "../properties/generate.rs"]
mod generate;
mod properties;
