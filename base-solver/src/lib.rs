//! A sequential branch-and-cut solver for pseudo-Boolean problems, exact at any integer size.
//!
//! Read an instance with [`formats`], prepare it as a [`Problem`], and step a [`Solver`] until it has finished.

mod bandit;
pub mod budget;
mod containers;
pub mod counters;
mod cuts;
mod exhaustive;
pub mod formats;
mod heuristics;
mod hint;
mod index;
pub mod model;
pub mod num;
pub mod params;
mod presolve;
mod problem;
pub mod proof;
mod relaxation;
mod search;
mod solver;

// Shared with the command line, and no part of the stable interface.
#[doc(hidden)]
pub mod text;

// Reachable for the benchmarks only, and no part of the stable interface.
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod simplex;
#[doc(hidden)]
pub mod symmetry;

// Reachable for the migration of checkpoints only.
#[doc(hidden)]
pub mod stored;

#[doc(hidden)]
pub use cuts::flower_separation;
pub use problem::{Problem, Solution};
pub use search::Progress;
pub use solver::{Solver, Step, unsatisfiable_core};
pub use stored::format2::{Lemma, Subproblem};
