//! The ways in which orders reach workers. Reports come back through one channel of `Mail`.

pub(crate) mod cluster;
#[cfg(feature = "mpi")]
mod mpi;
pub mod simulated;
pub(crate) mod threads;

use crate::WorkerId;
use crate::message::Order;

/// Delivers orders without blocking, and in the order they were given, whether sent or broadcast.
pub(crate) trait Transport<O> {
    fn send(&mut self, worker: WorkerId, order: Order<O>);
    fn broadcast(&mut self, order: Order<O>);
}
