//! The MPI transport. Each rank has one thread that initialises MPI and makes every call to it.
//!
//! On rank 0 that thread is the *hub*, which carries the coordinator's orders out and the reports in. On the others it
//! is a *spoke*, which does the same for the rank's workers. Rank 0's own workers bypass it.

mod hub;
mod protocol;
mod spoke;
mod transfer;
mod wire;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::Transport;
use super::threads::ThreadPool;
use crate::message::{Mail, Order};
use crate::worker::SharedSetup;
use crate::{Error, Solver, WorkerId, fingerprint};
use hub::{Command, Hub, Launch};
use protocol::{Layout, PROTOCOL};
use wire::Wire;

/// `MPI_Finalize` waits for every rank, so it hangs if one stops at the last moment. Then rank 0 leaves without it.
const FINALISE_TIMEOUT: Duration = Duration::from_secs(10);

/// The caller's side of the hub.
pub(super) struct Root<S: Solver> {
    own_workers: Range<usize>,
    workers: usize,
    used: bool,
    commands: Sender<Command<S>>,
    /// Yields when the hub starts to finalise, and closes when it has.
    finalising: Receiver<()>,
}

/// Gives rank 0 its handle, and the other ranks their exit status when the job is over.
pub(super) fn join<S: Solver>(build: &str, threads: usize) -> Result<Result<Root<S>, u8>, Error> {
    let build = fingerprint(format!("{build} on ug-core {} with {PROTOCOL}", env!("CARGO_PKG_VERSION")).as_bytes());
    let (answer, answered) = crossbeam_channel::bounded(1);
    std::thread::Builder::new().name("mpi".into()).spawn(move || {
        // The receiver waits for exactly this, so the sends cannot fail.
        let reply = |result| drop(answer.send(result));
        block_signals();
        let Some((universe, granted)) = mpi::initialize_with_threading(Threading::Funneled) else {
            return reply(Err(Error::Cluster("it can be initialised only once in a process".into())));
        };
        let world = universe.world();
        let result = match handshake(&world, build, threads, granted) {
            Ok(layout) if world.rank() == 0 => {
                let (commands, queue) = crossbeam_channel::unbounded();
                let (signal, finalising) = crossbeam_channel::bounded(1);
                let (own_workers, workers) = (layout.workers_of(0), layout.workers());
                reply(Ok(Ok(Root { own_workers, workers, used: false, commands, finalising })));
                Hub::<S>::new(Wire::new(world), layout).run(&queue);
                let _ = signal.send(());
                return drop(universe);
            }
            Ok(layout) => Ok(Err(spoke::serve::<S>(Wire::new(world), &layout))),
            Err(error) => Err(error),
        };
        drop(universe);
        reply(result);
    })?;
    answered.recv().unwrap_or_else(|_| Err(Error::Cluster("its thread panicked".into())))
}

/// MPI leaves a signal that is caught during one of its calls undefined, so another thread must take those that
/// end a run.
fn block_signals() {
    #[cfg(unix)]
    {
        use nix::sys::signal::{SigSet, Signal};
        // It fails only for an invalid way of changing the mask.
        let _ = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGUSR1, Signal::SIGXCPU])
            .thread_block();
    }
}

/// All ranks learn the same facts, so all go on or all refuse. The three words must stay as they are in every release.
fn handshake(world: &SimpleCommunicator, build: u64, threads: usize, granted: Threading) -> Result<Layout, Error> {
    let own = [build, threads as u64, (granted >= Threading::Funneled).into()];
    let mut words = vec![0_u64; own.len() * world.size() as usize];
    world.all_gather_into(&own[..], &mut words[..]);
    let (ranks, _) = words.as_chunks::<3>();
    if let Some(rank) = ranks.iter().position(|[build, ..]| *build != ranks[0][0]) {
        return Err(Error::Cluster(format!("rank {rank} is built from another version than rank 0")));
    }
    if let Some(rank) = ranks.iter().position(|[.., tolerates_threads]| *tolerates_threads == 0) {
        return Err(Error::Cluster(format!("the library on rank {rank} does not grant MPI_THREAD_FUNNELED")));
    }
    Ok(Layout::new(ranks.iter().map(|[_, threads, _]| *threads as usize)))
}

impl<S: Solver> Root<S> {
    pub fn workers(&self) -> usize {
        self.workers
    }

    pub fn connect(
        &mut self,
        shared: SharedSetup<S>,
        outbox: &Sender<Mail<S::Objective>>,
        silence_limit: Duration,
    ) -> Result<Hybrid<S>, Error> {
        if std::mem::replace(&mut self.used, true) {
            return Err(Error::Cluster("a cluster serves one run".into()));
        }
        let shared = Arc::new(shared);
        let pool = ThreadPool::start(Arc::clone(&shared), self.own_workers.clone(), outbox)?;
        let hybrid = Hybrid { pool, own_workers: self.own_workers.clone(), commands: self.commands.clone() };
        hybrid.command(Command::Launch(Launch { shared, outbox: outbox.clone(), silence_limit }));
        Ok(hybrid)
    }

    pub fn finish(&mut self, status: u8) {
        if self.commands.send(Command::Finish(status)).is_ok() && self.finalising.recv().is_ok() {
            let _ = self.finalising.recv_timeout(FINALISE_TIMEOUT);
        }
    }
}

/// Reaches rank 0's workers directly, and the others through the hub.
pub(super) struct Hybrid<S: Solver> {
    pool: ThreadPool<S::Objective>,
    own_workers: Range<usize>,
    commands: Sender<Command<S>>,
}

impl<S: Solver> Hybrid<S> {
    fn command(&self, command: Command<S>) {
        // The hub outlives the run.
        let _ = self.commands.send(command);
    }
}

impl<S: Solver> Transport<S::Objective> for Hybrid<S> {
    fn send(&mut self, worker: WorkerId, order: Order<S::Objective>) {
        if self.own_workers.contains(&worker.0) {
            self.pool.send(worker, order);
        } else {
            self.command(Command::Send(worker, order));
        }
    }

    fn broadcast(&mut self, order: Order<S::Objective>) {
        self.command(Command::Broadcast(order.clone()));
        self.pool.broadcast(order);
    }
}
