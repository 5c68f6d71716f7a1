//! Cancelling a run at any stage, from any thread.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use base_solver::budget::StopFlag;
use ug_core::StopHandle;

/// How often a time limit and the stop behind it are looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);

/// Ends reading, presolve and search. Clones are the same handle, and a stop is never taken back.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    flag: StopFlag,
    pub(crate) handle: StopHandle,
}

impl Stop {
    /// A handle that has not been used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks for the stop and returns at once. It takes a lock, so it is not for use inside a signal handler.
    pub fn stop(&self) {
        self.flag.raise();
        self.handle.stop();
    }

    /// The form of this handle that the readers take.
    pub fn flag(&self) -> &StopFlag {
        &self.flag
    }

    /// Runs `task` with a flag that is raised by a stop or after `limit`. The limit leaves this handle unused.
    /// If the timer's thread cannot start, the task runs without the limit, and the cause is returned too.
    pub(crate) fn within<R>(
        &self,
        limit: Option<Duration>,
        task: impl FnOnce(&StopFlag) -> R,
    ) -> (R, std::io::Result<()>) {
        let Some(limit) = limit else { return (task(&self.flag), Ok(())) };
        let began = Instant::now();
        let flag = &StopFlag::default();
        let (running, finished) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let timer = thread::Builder::new().spawn_scoped(scope, move || {
                while began.elapsed() < limit && !self.flag.is_raised() {
                    if finished.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Disconnected) {
                        return;
                    }
                }
                flag.raise();
            });
            let _running = running;
            (task(if timer.is_ok() { flag } else { &self.flag }), timer.map(drop))
        })
    }
}
