//! The workers of one process, each on its own thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::Sender;

use super::Transport;
use crate::link::Wires;
use crate::message::{Mail, Order};
use crate::worker::{Worker, Workshop};
use crate::{Error, Solver, WorkerId};

/// Room for recursive solvers. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 16 << 20;

/// The threads are never joined, so a solver that is stuck delays nobody. It ends at its next poll.
pub(crate) struct Crew<O> {
    first: usize,
    inboxes: Vec<Sender<Order<O>>>,
    stop: Arc<AtomicBool>,
}

impl<O: Send + 'static> Crew<O> {
    pub fn start<S: Solver<Objective = O>>(
        workshop: Arc<Workshop<S>>,
        workers: Range<usize>,
        outbox: &Sender<Mail<O>>,
    ) -> Result<Self, Error> {
        let mut crew = Self { first: workers.start, inboxes: Vec::new(), stop: Arc::default() };
        for id in workers {
            let (sender, inbox) = crossbeam_channel::unbounded();
            let wires = Wires { inbox, outbox: outbox.clone(), stop: Arc::clone(&crew.stop) };
            let workshop = Arc::clone(&workshop);
            let thread = std::thread::Builder::new().name(format!("worker {id}")).stack_size(STACK_BYTES);
            thread.spawn(move || Worker::new(WorkerId(id), workshop, wires).run())?;
            crew.inboxes.push(sender);
        }
        Ok(crew)
    }
}

// A send fails only if the worker has said its farewell, and then it needs no orders.
impl<O: Clone> Transport<O> for Crew<O> {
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

impl<O> Drop for Crew<O> {
    fn drop(&mut self) {
        self.inboxes.clear();
        self.stop.store(true, Ordering::Release);
    }
}
