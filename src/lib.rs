//! A parallel pseudo-Boolean solver, exact at any integer size. The library never prints or exits.
//!
//! Build an [`Instance`], or [`read`] or [`parse`] one, and give it to a [`Solver`]:
//!
//! ```
//! use fiberpb::{Instance, Relation, Solver, Verdict};
//!
//! let mut instance = Instance::new();
//! let tent = instance.add_boolean("tent")?;
//! let stove = instance.add_boolean("stove")?;
//! let meals = instance.add_integer("meals", 0, 5)?;
//! let weight = fiberpb::Sum::from([(6, tent), (3, stove)]).plus(2, meals);
//! instance.add_row(weight, Relation::AtMost, 13)?;
//! instance.maximise(fiberpb::Sum::from([(9, tent), (2, stove)]).plus(2, meals))?;
//!
//! let answer = Solver::new(instance).solve()?;
//! assert_eq!(answer.verdict, Verdict::Optimal);
//! let best = answer.solution.unwrap();
//! assert_eq!(best.objective(), 15.into());
//! assert!(best.holds(tent));
//! # Ok::<(), fiberpb::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | set threads, limits, parameters or a hint | [`Solver::options`] |
//! | cancel from another thread | [`Solver::stop`] |
//! | see solutions and progress | [`Solver::on_event`] |
//! | add rows only when a solution violates them | [`Solver::on_candidate`] |
//! | try out assumptions, and learn which are to blame | [`Solver::solve_assuming`] |
//! | add rows and solve again | [`Solver::instance`] |
//! | list all solutions, or all optimal ones | [`Solver::enumerate`], [`Solver::enumerate_optimal`] |
//! | run over MPI, or act between presolve and search | [`Search`] |

mod answer;
mod candidates;
mod dispatch;
mod enumeration;
mod error;
mod line_up;
mod options;
mod proof;
mod row;
mod scouts;
mod search;
mod solver;
mod stop;

use std::path::Path;

pub use answer::{Answer, Event, Solution, Units};
pub use base_solver::counters::Counters;
pub use base_solver::formats::{
    AnswerFile, ClaimedAnswer, Hint, ReadError, ReadOptions, Reading, Verdict, read_answer, read_bytes,
    read_bytes_with, read_file, read_file_with, read_hint, read_params, write_opb,
};
pub use base_solver::model::{
    EditError, Instance, IntVar, Lit, Name, Operand, Relation, Sum, Var, Variable, ViolatedRow, Violation,
};
pub use base_solver::num::Integer;
pub use base_solver::params::{ParamError, ParamInfo, Params};
pub use base_solver::proof::{Unprovable, forced_settings as proof_settings};
pub use enumeration::Enumeration;
pub use error::Error;
pub use options::{Options, built_in_configs};
pub use proof::check_provable;
pub use row::Row;
pub use search::Search;
pub use solver::Solver;
pub use stop::Stop;
pub use ug_core::{Activity, Mode, Phase, Statistics, Status, resident_bytes};

/// Rank 0's handle on an MPI job, for [`Search::run_on`].
pub type Cluster = ug_core::Cluster<ug_pb_glue::PbWorker>;

/// What [`Cluster::join`](ug_core::Cluster::join) made of this process.
pub type Rank = ug_core::Rank<ug_pb_glue::PbWorker>;

/// What a main thread usually has. Presolve runs on threads with this stack.
const STACK_BYTES: usize = 8 << 20;

/// Reads an instance in any supported format and compression. [`read_file`] can also be stopped.
pub fn read(path: impl AsRef<Path>) -> Result<Instance, Error> {
    Ok(read_file(path.as_ref(), Stop::new().flag())?)
}

/// Reads an instance from text.
pub fn parse(text: &str) -> Result<Instance, Error> {
    Ok(read_bytes(text.as_bytes(), "text", Stop::new().flag())?)
}

/// Solves `instance` once, without callbacks.
///
/// ```
/// let instance = fiberpb::parse("max: 3 a +4 b +2 a b ;  2 a +3 b <= 4 ;")?;
/// let answer = fiberpb::solve(instance, &fiberpb::Options { threads: 2, ..Default::default() })?;
/// assert_eq!(answer.solution.unwrap().tokens().collect::<Vec<_>>(), ["-a", "b"]);
/// # Ok::<(), fiberpb::Error>(())
/// ```
pub fn solve(instance: Instance, options: &Options) -> Result<Answer, Error> {
    Search::prepare(instance, options, &Stop::new())?.run(|_| {})
}

/// Runs `task` so that any reading in it uses at most `threads` threads, instead of rayon's global pool.
///
/// If that many cannot be started it uses fewer, and at the least the calling thread.
pub fn with_threads<R: Send>(threads: usize, task: impl FnOnce() -> R + Send) -> Result<R, Error> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let builder = |count| rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
    let mut counts = std::iter::successors(Some(threads.clamp(1, cores)), |&count| (count > 1).then_some(count / 2));
    if let Some(pool) = counts.find_map(|count| builder(count).build().ok()) {
        return Ok(pool.install(task));
    }
    // This makes the calling thread a pool for good, so that rayon does not try to start its global one. It fails only
    // if the thread is in a pool already.
    std::mem::forget(builder(1).use_current_thread().build());
    Ok(task())
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
