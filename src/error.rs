//! The library's errors.

use std::path::PathBuf;

use crate::{EditError, ParamError, ReadError, Unprovable};

/// Why there is no answer. A limit or a stop is no error: see [`Answer::status`](crate::Answer::status).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// An edit was refused, or a hint, an assumption or a lazy row has a variable of another instance.
    #[error(transparent)]
    Edit(#[from] EditError),
    /// A parameter could not be set.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// The checkpoint to resume was refused, or another run writes to the directory for checkpoints.
    #[error(transparent)]
    Checkpoint(#[from] ug_core::CheckpointError),
    /// The parallel run could not be made.
    #[error(transparent)]
    Run(#[from] ug_core::Error),
    /// Two features were asked for that cannot work together.
    #[error("{0} cannot be combined with {1}")]
    Incompatible(&'static str, &'static str),
    /// The checker could not read the instance that the proof would be about.
    #[error("no proof can be written: {0}")]
    Unprovable(#[from] Unprovable),
    /// The proof's file could not be created or written.
    #[error("cannot write the proof {}: {cause}", path.display())]
    ProofFile {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: std::io::Error,
    },
    /// A lazy row has a product or the relation `!=`.
    #[error("a lazy row must be linear, and cannot use `!=`")]
    NonlinearLazyRow,
    /// A candidate was refused with rows that it satisfies, so it would come again for ever.
    #[error("a candidate satisfies all the lazy rows that were returned for it")]
    UnviolatedLazyRows,
    /// A solution failed its last check. This is a bug in the solver.
    #[error("internal error: a solution failed its check: {0}")]
    WrongSolution(String),
}
