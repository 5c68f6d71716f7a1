//! The protocol between the coordinator and the workers.
//!
//! A transport must keep the order of the messages from one sender to one receiver. Soundness rests on it: a solution
//! arrives before whatever was derived from it, and a node that is given away before the bound that leaves it out.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::{Node, WorkerId};

/// A node whose subproblem is encoded.
pub(crate) type Packed<O> = Node<Bytes, O>;

/// Tells one assignment from the next, so that late messages about an old one are ignored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct JobId(pub u64);

/// An encoded solution with its value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Found<O> {
    pub objective: O,
    pub solution: Bytes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Assignment<O> {
    pub job: JobId,
    pub node: Packed<O>,
    pub config: usize,
    /// Whether the node is the root.
    pub whole: bool,
}

/// An encoded lemma, with the worker that need not hear it again.
pub(crate) type SharedLemma = (Option<WorkerId>, Bytes);

/// From the coordinator to a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order<O> {
    /// Leave the current job, if any, and start this one.
    Assign(Assignment<O>),
    Incumbent(Found<O>),
    Bound(O),
    Lemmas(Arc<[SharedLemma]>),
    /// A lemma that must reach every solver, present or future.
    Announcement(Bytes),
    /// Answer with a `Donation` of up to this many nodes, unless the job ends first.
    Donate(JobId, usize),
    /// Leave the job, and answer with its `Rest`.
    Recall(JobId),
    /// Answer with a `Snapshot` for this checkpoint number, unless the job ends first.
    Snapshot(JobId, u64),
    /// The search is complete, so a pending `Snapshot` needs no answer.
    CancelSnapshot,
    /// Memory is short: free what can be rebuilt.
    Shed,
    /// Leave the job and drop the solver. Another job comes only after `HasRoom`.
    Evict,
    /// The next round of a deterministic run begins.
    Release,
    /// Answer a pending `Snapshot`, then report `Exited`.
    Halt,
}

/// A worker's totals since the run began.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub busy: Duration,
    pub nodes: u64,
    pub work: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct JobStatus<O> {
    pub bound: Option<O>,
    pub searched: f64,
    pub open_nodes: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum JobEnd {
    Exhausted,
    ExhaustedAll,
    /// Given up or interrupted.
    Unfinished,
    Panicked(String),
}

/// From a worker to the coordinator.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Report<O> {
    Solution(Found<O>),
    GlobalBound(O),
    Status(JobId, JobStatus<O>, Usage),
    Lemmas(Vec<Bytes>),
    Announcement(Bytes),
    /// Without a node, it declines the request.
    Donation(JobId, Vec<Packed<O>>),
    /// All that is left of a job that was recalled.
    Rest(JobId, Vec<Packed<O>>),
    /// The solver is making a snapshot, which may take long.
    SnapshotBegun,
    Snapshot {
        job: JobId,
        checkpoint: u64,
        nodes: Vec<Packed<O>>,
        lemmas: Vec<Bytes>,
    },
    Ended(JobId, JobEnd, Usage),
    /// The totals of the worker's current solver, which replace those that it sent before.
    Counters(Vec<(String, u64)>),
    /// The worker makes a solver, whose counters start from zero.
    NewSolver,
    /// The worker has finished its round of a deterministic run, and waits for `Release`.
    Arrived,
    /// From the memory watch of the worker's process: its solvers were told to shed.
    Shedding,
    /// From that watch or from the worker itself: there is no room for this worker.
    OutOfMemory,
    /// From that watch: there is room again for this evicted worker.
    HasRoom,
    /// From that watch: the process is at a limit that a deterministic run may not react to, so the run must end.
    AtMemoryLimit,
    /// From the worker's process.
    Warning(String),
    Exited,
}

/// What a transport hands to the coordinator.
#[derive(Debug)]
pub(crate) enum Mail<O> {
    Report(WorkerId, Report<O>),
    /// These workers will not be heard again, for the given reason.
    Lost(std::ops::Range<usize>, String),
}
