//! The entry to an MPI job. It exists in every build, so that callers need no conditional compilation.

use std::marker::PhantomData;

use crate::{Error, Solver};

/// What [`Cluster::join`] made of this process.
pub enum Rank<S: Solver> {
    /// Rank 0, which reads the input, runs the coordinator and prints.
    Root(Cluster<S>),
    /// Any other rank, once the job is over. Exit with this status, which rank 0 gave to [`Cluster::finish`].
    Finished(u8),
}

/// Rank 0's handle on the other ranks, for [`Run::solve_on`](crate::Run::solve_on). It may move between threads.
pub struct Cluster<S: Solver> {
    solver: PhantomData<fn() -> S>,
}

impl<S: Solver> Cluster<S> {
    /// Joins the MPI job with `threads` workers. Rank 0 returns at once; the others work until it finishes.
    ///
    /// `build` names the program and its version. Call this once in a process, before reading any input, and after
    /// installing a handler for SIGTERM: launchers signal every rank, and only rank 0 should act on it.
    ///
    /// # Errors
    /// Without the `mpi` feature, or on every rank if their builds differ.
    pub fn join(build: &str, threads: usize) -> Result<Rank<S>, Error> {
        let _ = (build, threads);
        Err(Error::NoMpi)
    }

    /// Ends the job, with `status` as the exit status of the other ranks. Print and flush the answer first: if a rank
    /// has gone silent, MPI cannot finalise and this aborts the job. Dropping the cluster is `finish(2)`.
    pub fn finish(self, status: u8) {
        let _ = status;
    }
}
