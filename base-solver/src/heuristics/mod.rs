//! Primal heuristics that need no proof system.

mod jump;
mod landscape;
mod local;
mod one_opt;
mod search;
#[cfg(test)]
mod tests;

pub use jump::FeasibilityJump;
pub use local::LocalSearch;
pub use one_opt::OneOpt;
