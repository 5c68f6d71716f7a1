//! A sequential branch-and-cut solver for pseudo-Boolean problems, exact at any integer size.

pub mod budget;
pub mod counters;
pub mod cuts;
pub mod engine;
pub mod formats;
pub mod heuristics;
pub mod model;
pub mod num;
pub mod params;
pub mod presolve;
mod problem;
pub mod relaxation;
mod search;
pub mod simplex;
mod solver;

pub use problem::{Problem, Solution};
pub use search::{Lemma, Progress, Subproblem};
pub use solver::{Solver, Step};
