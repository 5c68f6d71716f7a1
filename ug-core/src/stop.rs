//! Stopping a run from another thread.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

/// Stops the runs it was given to, including those that start later. Clones are the same handle.
///
/// It takes a lock, so use it from a thread that waits for signals and not inside a signal handler.
#[derive(Clone, Debug)]
pub struct StopHandle {
    /// Dropping the sender wakes every receiver, now and in future.
    sender: Arc<Mutex<Option<Sender<()>>>>,
    pub(crate) stopped: Receiver<()>,
}

impl StopHandle {
    /// A handle that has not been used.
    pub fn new() -> Self {
        let (sender, stopped) = crossbeam_channel::bounded(0);
        Self { sender: Arc::new(Mutex::new(Some(sender))), stopped }
    }

    /// Asks for the stop and returns at once. Further calls do nothing.
    pub fn stop(&self) {
        self.sender.lock().take();
    }

    /// Whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.sender.lock().is_none()
    }
}

impl Default for StopHandle {
    fn default() -> Self {
        Self::new()
    }
}
