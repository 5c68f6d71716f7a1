//! Brings events and candidates to the caller's thread, so that callbacks may borrow, and never run two at a time.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use base_solver::Problem;
use base_solver::model::Constraint;

use crate::candidates::CandidateChecker;
use crate::{Error, Event, STACK_BYTES, Solution, Stop};

/// How often the caller's stop handle is looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(5);

enum Request {
    Event(Event<'static>),
    Effort(u64, crate::Counters),
    Checkpoint(PathBuf),
    Warning(String),
    /// A candidate, and how many shared rows its solver has received. The reply has new rows and the new count.
    Check(Solution, usize, Sender<(Vec<Constraint>, usize)>),
    Done,
}

/// A task's connection to the caller's thread.
pub(crate) struct Channel {
    requests: Sender<Request>,
    /// Used when the caller stops, a callback fails, or a callback has seen enough.
    pub stop: Stop,
}

impl Channel {
    pub fn send_event(&self, event: Event<'_>) {
        // A caller that has gone has also stopped the task.
        let _ = self.requests.send(match event {
            Event::Solution { solution, worker } => Request::Event(Event::Solution { solution, worker }),
            Event::Phase(phase) => Request::Event(Event::Phase(phase)),
            Event::Progress { bound, nodes, open_nodes, busy_workers } => {
                Request::Event(Event::Progress { bound, nodes, open_nodes, busy_workers })
            }
            Event::Effort { work, counters } => Request::Effort(work, counters.clone()),
            Event::Checkpoint(directory) => Request::Checkpoint(directory.to_owned()),
            Event::Warning(text) => Request::Warning(text.to_owned()),
        });
    }

    /// The workers' callback, which has the caller's thread check each candidate solution of `problem`.
    pub fn callback(&self, problem: &Arc<Problem>) -> ug_pb_glue::Judge {
        let (requests, problem) = (self.requests.clone(), Arc::clone(problem));
        Arc::new(move |found, received| {
            let (reply, replies) = mpsc::channel();
            let candidate = Solution { problem: Arc::clone(&problem), found: found.clone() };
            let _ = requests.send(Request::Check(candidate, *received, reply));
            // Without a reply the caller has gone, and nobody will hear what this worker concludes.
            let rows;
            (rows, *received) = replies.recv().unwrap_or_else(|_| (vec![Constraint::clause([])], *received));
            rows
        })
    }
}

/// Tells the caller's thread that the task is over, even if it panicked. Workers may outlive it with their senders.
impl Drop for Channel {
    fn drop(&mut self) {
        let _ = self.requests.send(Request::Done);
    }
}

/// Ends the task if a callback panics.
struct StopOnDrop(Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// Runs `task` on another thread, and serves it on this one.
pub(crate) fn serve<R: Send>(
    stop: &Stop,
    observer: &mut dyn FnMut(Event<'_>),
    checker: &mut CandidateChecker<'_>,
    task: impl FnOnce(&Channel) -> Result<R, Error> + Send,
) -> Result<R, Error> {
    thread::scope(|scope| {
        let (requests, inbox) = mpsc::channel();
        let task_stop = StopOnDrop(Stop::new());
        let pass_on_stop = |is_due: bool| (is_due || stop.flag().is_raised()).then(|| task_stop.0.stop());
        pass_on_stop(false);
        let channel = Channel { requests, stop: task_stop.0.clone() };
        let builder = thread::Builder::new().name("coordinator".to_owned()).stack_size(STACK_BYTES);
        let running = builder.spawn_scoped(scope, move || task(&channel)).map_err(ug_core::Error::Thread)?;
        loop {
            match inbox.recv_timeout(WATCH_INTERVAL) {
                Ok(Request::Event(event)) => observer(event),
                Ok(Request::Effort(work, counters)) => observer(Event::Effort { work, counters: &counters }),
                Ok(Request::Checkpoint(directory)) => observer(Event::Checkpoint(&directory)),
                Ok(Request::Warning(text)) => observer(Event::Warning(&text)),
                Ok(Request::Check(candidate, received, reply)) => drop(reply.send(checker.check(&candidate, received))),
                Ok(Request::Done) => break,
                Err(_) => {}
            }
            pass_on_stop(checker.is_aborted());
        }
        let result = running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        checker.take_error().map_or(result, Err)
    })
}
