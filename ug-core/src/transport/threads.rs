//! The workers of one process, each on its own thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::Sender;

use super::Transport;
use crate::link::Channels;
use crate::memory::{self, Admission, Tenant};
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
    pub fn start<S: Solver<Objective = O>>(
        shared: Arc<SharedSetup<S>>,
        workers: Range<usize>,
        outbox: &Sender<Mail<O>>,
    ) -> Result<Self, Error> {
        let mut pool = Self { first: workers.start, inboxes: Vec::new(), stop: Arc::default() };
        let admission = shared.rules.memory_limit.map(|limit| Arc::new(Admission::new(limit, WorkerId(workers.start))));
        let mut tenants = Vec::new();
        for id in workers {
            let (sender, inbox) = crossbeam_channel::unbounded();
            let channels = Channels { inbox, outbox: outbox.clone(), stop: Arc::clone(&pool.stop) };
            let (shared, admission) = (Arc::clone(&shared), admission.clone());
            let thread = std::thread::Builder::new().name(format!("worker {id}")).stack_size(STACK_BYTES);
            let thread = thread.spawn(move || Worker::new(WorkerId(id), shared, channels, admission).run())?;
            tenants.push(Tenant { id: WorkerId(id), inbox: sender.clone(), thread });
            pool.inboxes.push(sender);
        }
        if let Some(limit) = shared.rules.memory_limit {
            let (outbox, stop) = (outbox.clone(), Arc::clone(&pool.stop));
            let thread = std::thread::Builder::new().name("memory watch".into());
            thread.spawn(move || memory::watch(limit, tenants, &outbox, &stop))?;
        }
        Ok(pool)
    }
}

// A send fails only if the worker has said its farewell, and then it needs no orders.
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
