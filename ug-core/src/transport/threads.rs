//! The workers of one process, each on its own thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, thread};

use crossbeam_channel::Sender;

use super::Transport;
use crate::link::Channels;
use crate::memory::{AddressSpace, Limit, Watch};
use crate::message::{Mail, Order};
use crate::worker::{SharedSetup, Worker};
use crate::{Error, Solver, WorkerId};

/// Room for recursive solvers. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 16 << 20;

/// The threads are never joined, so a solver that is stuck delays nobody. It ends at its next poll.
pub(crate) struct ThreadPool<O> {
    first: usize,
    inboxes: Vec<Sender<Order<O>>>,
    stop: Arc<AtomicBool>,
}

impl<O: Send + 'static> ThreadPool<O> {
    /// Starts as many of `workers` as the system allows, and reports the others as lost.
    pub fn start<S: Solver<Objective = O>>(
        shared: Arc<SharedSetup<S>>,
        workers: Range<usize>,
        outbox: &Sender<Mail<O>>,
    ) -> Result<Self, Error> {
        let (inboxes, receivers): (Vec<_>, Vec<_>) = workers.clone().map(|_| crossbeam_channel::unbounded()).unzip();
        let pool = Self { first: workers.start, inboxes, stop: Arc::default() };
        let expected = shared.configs.iter().map(|config| S::expected_memory(&shared.instance, config)).max();
        let space = AddressSpace::of_process().map(|space| space.divide(workers.len(), STACK_BYTES, expected));
        let limit = Limit::new(&shared.rules, space.map(|(_, bytes)| bytes));
        let admission = limit.and_then(|limit| limit.admission(workers.clone()));
        let mut watch = limit.map(|limit| Watch {
            limit,
            admission: admission.clone(),
            first: WorkerId(workers.start),
            inboxes: pool.inboxes.clone(),
            outbox: outbox.clone(),
            stop: Arc::clone(&pool.stop),
        });
        for (started, (id, inbox)) in workers.clone().zip(receivers).enumerate() {
            let channels = Channels { inbox, outbox: outbox.clone(), stop: Arc::clone(&pool.stop) };
            let (shared, for_worker) = (Arc::clone(&shared), admission.clone());
            let spawned = if space.is_some_and(|(threads, _)| started >= threads) {
                Err(io::Error::other("the limit on address space (ulimit -v) leaves no room for more"))
            } else {
                let thread = thread::Builder::new().name(format!("worker {id}")).stack_size(STACK_BYTES);
                thread.spawn(move || Worker::new(WorkerId(id), shared, channels, for_worker).run())
            };
            match spawned {
                // The watch comes before the second worker, in case threads are scarce.
                Ok(_) => watch.take().into_iter().for_each(Watch::start),
                Err(error) if started == 0 => return Err(error.into()),
                Err(error) => {
                    let warning = format!("only {started} of {} worker threads could start: {error}", workers.len());
                    let _ = outbox.send(Mail::Lost(id..workers.end, warning));
                    break;
                }
            }
        }
        Ok(pool)
    }
}

// A send fails only if the worker has exited or never started, and then it needs no orders.
impl<O: Clone> Transport<O> for ThreadPool<O> {
    fn send(&mut self, worker: WorkerId, order: Order<O>) {
        let _ = self.inboxes[worker.0 - self.first].send(order);
    }

    fn broadcast(&mut self, order: Order<O>) {
        for inbox in &self.inboxes {
            let _ = inbox.send(order.clone());
        }
        if matches!(order, Order::Halt) {
            self.stop.store(true, Ordering::Release);
        }
    }
}

impl<O> Drop for ThreadPool<O> {
    fn drop(&mut self) {
        // The memory watch holds senders too, so closing these would not tell the workers at once.
        self.inboxes.drain(..).for_each(|inbox| drop(inbox.send(Order::Halt)));
        self.stop.store(true, Ordering::Release);
    }
}
