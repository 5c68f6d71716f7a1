//! Why a run could not be made.

/// Why a run could not be made. What goes wrong during a run is a warning or a [`Status`](crate::Status).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There were no threads or no configurations.
    #[error("a run needs at least one {0}")]
    Missing(&'static str),
    /// The system refused a thread.
    #[error("cannot start a thread: {0}")]
    Thread(#[from] std::io::Error),
    /// One of the solver's types does not survive bincode.
    #[error("cannot encode or decode the solver's data: {0}")]
    Encoding(String),
    /// The crate was built without its `mpi` feature.
    #[error("this build has no MPI support: install an MPI library and libclang, then build with `--features mpi`")]
    NoMpi,
    /// Another run writes to the checkpoint directory.
    #[error(transparent)]
    Checkpoint(#[from] crate::CheckpointError),
    /// The ranks cannot work together.
    #[error("MPI: {0}")]
    Cluster(String),
}
