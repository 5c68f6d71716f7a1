//! The entry to an MPI job. It exists in every build, so that callers need no conditional compilation.

use std::time::Duration;

use crossbeam_channel::Sender;

use super::Transport;
#[cfg(feature = "mpi")]
use super::mpi::{Root, join};
use crate::message::Mail;
use crate::worker::SharedSetup;
use crate::{Error, Solver};
#[cfg(not(feature = "mpi"))]
use without_mpi::{Root, join};

/// The exit status of the other ranks when rank 0 leaves without giving one, as on bad input.
const ABANDONED: u8 = 2;

/// What [`Cluster::join`] made of this process.
pub enum Rank<S: Solver> {
    /// Rank 0, which reads the input, runs the coordinator and prints.
    Root(Cluster<S>),
    /// Any other rank, once the job is over. Exit with this status, which rank 0 gave to [`Cluster::finish`].
    Finished(u8),
}

/// Rank 0's handle on the other ranks, for [`Run::solve_on`](crate::Run::solve_on). It may move between threads.
pub struct Cluster<S: Solver> {
    root: Root<S>,
    status: u8,
}

impl<S: Solver> Cluster<S> {
    /// Joins the MPI job with `threads` workers. Rank 0 returns at once; the others work until it finishes.
    ///
    /// `build` names the program and its version. Call this once in a process, before reading any input, and after
    /// installing a handler for SIGTERM: launchers signal every rank, and only rank 0 should act on it.
    ///
    /// # Errors
    /// Without the `mpi` feature; or on every rank, if their builds differ or MPI does not tolerate threads.
    pub fn join(build: &str, threads: usize) -> Result<Rank<S>, Error> {
        Ok(match join(build, threads)? {
            Ok(root) => Rank::Root(Self { root, status: ABANDONED }),
            Err(status) => Rank::Finished(status),
        })
    }

    /// The number of workers on all ranks together.
    pub fn workers(&self) -> usize {
        self.root.workers()
    }

    /// Ends the job, with `status` as the exit status of the other ranks. Print and flush the answer first: if a rank
    /// has gone silent, MPI cannot finalise and this aborts the job. Dropping the cluster is `finish(2)`.
    pub fn finish(mut self, status: u8) {
        self.status = status;
    }

    pub(crate) fn connect(
        &mut self,
        shared: SharedSetup<S>,
        outbox: &Sender<Mail<S::Objective>>,
        silence_limit: Duration,
    ) -> Result<impl Transport<S::Objective> + use<S>, Error> {
        self.root.connect(shared, outbox, silence_limit)
    }
}

impl<S: Solver> Drop for Cluster<S> {
    fn drop(&mut self) {
        self.root.finish(self.status);
    }
}

#[cfg(not(feature = "mpi"))]
mod without_mpi {
    use std::convert::Infallible;
    use std::marker::PhantomData;

    use super::{Duration, Error, Mail, Sender, SharedSetup, Solver};
    use crate::transport::threads::ThreadPool;

    /// No value of this type exists.
    pub struct Root<S>(Infallible, PhantomData<fn() -> S>);

    pub fn join<S>(_build: &str, _threads: usize) -> Result<Result<Root<S>, u8>, Error> {
        Err(Error::NoMpi)
    }

    impl<S: Solver> Root<S> {
        pub fn workers(&self) -> usize {
            match self.0 {}
        }

        pub fn connect(
            &mut self,
            _shared: SharedSetup<S>,
            _outbox: &Sender<Mail<S::Objective>>,
            _silence_limit: Duration,
        ) -> Result<ThreadPool<S::Objective>, Error> {
            match self.0 {}
        }

        pub fn finish(&mut self, _status: u8) {
            match self.0 {}
        }
    }
}
