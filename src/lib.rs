//! A parallel pseudo-Boolean solver, exact at any integer size. The library never prints or exits.
//!
//! ```
//! use fiberpb::{Options, Stop, Verdict};
//!
//! let text = "max: 3 a +4 b +2 a b ;  2 a +3 b <= 4 ;";
//! let instance = fiberpb::read_bytes(text.as_bytes(), "example", Stop::new().flag())?;
//! let answer = fiberpb::solve(instance, &Options::default())?;
//! assert_eq!(answer.verdict, Verdict::Optimal);
//! assert_eq!(answer.solution.map(|solution| solution.objective()), Some(4.into()));
//! # Ok::<(), fiberpb::Error>(())
//! ```

mod answer;
mod options;
mod search;
mod stop;

pub use answer::{Answer, Event, Solution};
pub use base_solver::counters::Counters;
pub use base_solver::formats::{ClaimedAnswer, ReadError, Verdict, read_answer, read_bytes, read_file, read_params};
pub use base_solver::model::{Instance, Name, ViolatedRow, Violation};
pub use base_solver::num::Integer;
pub use base_solver::params::{ParamError, ParamInfo, Params};
pub use options::{Options, built_in_configs};
pub use search::Search;
pub use stop::Stop;
pub use ug_core::{Activity, Mode, Phase, Statistics, Status, resident_bytes};

/// Rank 0's handle on an MPI job, for [`Search::run_on`].
pub type Cluster = ug_core::Cluster<ug_pb_glue::PbWorker>;

/// What [`Cluster::join`](ug_core::Cluster::join) made of this process.
pub type Rank = ug_core::Rank<ug_pb_glue::PbWorker>;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A parameter could not be set.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// The checkpoint to resume was refused.
    #[error(transparent)]
    Checkpoint(#[from] ug_core::CheckpointError),
    /// The parallel run could not be made.
    #[error(transparent)]
    Run(#[from] ug_core::Error),
    /// A solution failed its last check. This is a bug in the solver.
    #[error("internal error: a solution failed its check: {0}")]
    WrongSolution(String),
}

/// Solves `instance`. To watch or cancel the run, use a [`Search`].
pub fn solve(instance: Instance, options: &Options) -> Result<Answer, Error> {
    Search::prepare(instance, options, &Stop::new())?.run(|_| {})
}
