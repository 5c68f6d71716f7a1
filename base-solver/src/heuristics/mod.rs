//! Primal heuristics that need no proof system.

mod jump;
mod landscape;
mod local;
mod one_opt;
mod resumable;
#[cfg(test)]
mod tests;

pub use jump::FeasibilityJump;
pub use landscape::{AnyLayout, Features};
pub use local::LocalSearch;
pub use one_opt::OneOpt;
