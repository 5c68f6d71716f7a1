//! The solver's only view of the parallel run.

mod exchange;
mod orders;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::{Receiver, Sender};

use crate::memory::Permit;
use crate::message::{Assignment, Found, JobId, JobStatus, Mail, Order, Packed, Report, Usage};
use crate::settings::{DONATION_PAUSE, Rules};
use crate::{Data, Incumbent, Interrupted, Node, Progress, Snapshot, Solver, WorkerId, codec};
use exchange::Exchange;
pub(crate) use orders::Next;

/// Counters are larger than a status report, so they are sent this much more rarely.
const STATUSES_PER_COUNTERS: u32 = 50;

/// A worker's ends of the channels to the coordinator.
pub(crate) struct Channels<O> {
    pub inbox: Receiver<Order<O>>,
    pub outbox: Sender<Mail<O>>,
    /// Raised after `Halt` is put in the inbox.
    pub stop: Arc<AtomicBool>,
}

/// A solver's connection to the run. The usual loop is:
///
/// ```text
/// loop {
///     // search for about a millisecond, calling link.report_solution on the way
///     link.poll(progress)?;
///     link.offer_node(|| /* remove an open node */);
///     link.offer_snapshot(|| /* copy all open nodes */);
/// }
/// ```
///
/// Only [`poll`](Self::poll) is required. News arrives only there, and only there may a call block.
pub struct Link<S: Solver> {
    worker: WorkerId,
    rules: Rules,
    channels: Channels<S::Objective>,
    task: Task<S::Objective>,
    next: Option<Assignment<S::Objective>>,
    halted: bool,
    evicted: bool,
    memory_is_short: bool,
    /// Under a memory limit, while the worker has a solver.
    permit: Option<Permit>,
    incumbent: Option<Found<S::Objective>>,
    incumbent_is_new: bool,
    global_bound: Option<S::Objective>,
    exchange: Exchange,
    meter: Meter,
}

/// The state of the current job. Times are on the clock of `Meter::now`.
struct Task<O> {
    job: JobId,
    whole: bool,
    status: JobStatus<O>,
    next_status: Duration,
    next_donation: Duration,
    /// When nodes were asked for, and how many.
    donation_asked: Option<(Duration, usize)>,
    is_recalled: bool,
    /// The number of the checkpoint that waits for a snapshot.
    snapshot_asked: Option<u64>,
    /// The bound has reached the incumbent.
    pruned: bool,
    polled: bool,
}

impl<O> Task<O> {
    fn new(job: JobId, whole: bool, bound: Option<O>, now: Duration) -> Self {
        Self {
            job,
            whole,
            status: JobStatus { bound, searched: 0.0, open_nodes: 0 },
            next_status: now,
            next_donation: now + DONATION_PAUSE,
            donation_asked: None,
            is_recalled: false,
            snapshot_asked: None,
            pruned: false,
            polled: false,
        }
    }
}

/// Accounts for time and work.
struct Meter {
    born: Instant,
    /// The time at the last poll: wall time, or rounds in a deterministic run.
    now: Duration,
    busy_since: Option<Instant>,
    usage: Usage,
    /// The totals in the current solver's last progress report.
    solver_nodes: u64,
    solver_work: u64,
    /// The work that the rounds so far have not covered.
    round_work: u64,
    counters_sent: Instant,
}

impl Meter {
    fn usage(&self) -> Usage {
        Usage { busy: self.usage.busy + self.busy_since.map_or(Duration::ZERO, |since| since.elapsed()), ..self.usage }
    }

    fn pause(&mut self) {
        self.usage = self.usage();
        self.busy_since = None;
    }

    fn count(&mut self, nodes: u64, work: u64) {
        let new_work = work.saturating_sub(std::mem::replace(&mut self.solver_work, work));
        let new_nodes = nodes.saturating_sub(std::mem::replace(&mut self.solver_nodes, nodes));
        self.usage.nodes = self.usage.nodes.saturating_add(new_nodes);
        self.usage.work = self.usage.work.saturating_add(new_work);
        self.round_work = self.round_work.saturating_add(new_work.max(1));
    }
}

impl<S: Solver> Link<S> {
    /// Reports progress and takes in the coordinator's news. It costs well under a microsecond when there is none.
    ///
    /// # Errors
    /// [`Interrupted`] if the run is ending, the worker is needed elsewhere, or the bound has reached the incumbent.
    pub fn poll(&mut self, progress: Progress<S::Objective>) -> Result<(), Interrupted> {
        self.end_construction();
        if self.next.is_some() {
            return Err(Interrupted);
        }
        self.meter.count(progress.nodes, progress.work);
        let status = &mut self.task.status;
        status.bound = status.bound.take().max(progress.bound);
        status.searched = if progress.searched.is_nan() { 0.0 } else { progress.searched.clamp(0.0, 1.0) };
        status.open_nodes = progress.open_nodes;
        if std::mem::replace(&mut self.task.polled, true) {
            // A solver that has left a request for a snapshot open since the last poll does not take snapshots.
            self.send_snapshot(Vec::new(), Vec::new());
        }
        self.communicate();

        let bound = self.task.status.bound.as_ref();
        self.task.pruned = self.incumbent_objective().is_some_and(|objective| bound >= Some(objective));
        let leaving = self.next.is_some() || self.evicted || (self.halted && self.task.snapshot_asked.is_none());
        if self.task.pruned || leaving { Err(Interrupted) } else { Ok(()) }
    }

    /// Reports a solution, which is ignored unless it beats the incumbent. The framework does not check it.
    ///
    /// Call this before reporting or sharing anything derived from its value.
    pub fn report_solution(&mut self, objective: S::Objective, solution: &S::Solution) {
        if self.improves(&objective) {
            let found = Found { objective, solution: pack(solution) };
            self.send(Report::Solution(found.clone()));
            self.incumbent = Some(found);
            self.incumbent_is_new = false;
        }
    }

    /// The value of the best solution that this worker knows.
    pub fn incumbent_objective(&self) -> Option<&S::Objective> {
        self.incumbent.as_ref().map(|found| &found.objective)
    }

    /// Whether `objective` beats the incumbent. A node whose bound does not can be pruned.
    pub fn improves(&self, objective: &S::Objective) -> bool {
        self.incumbent_objective().is_none_or(|best| objective < best)
    }

    /// The incumbent, if this solver has neither found it nor taken it before.
    pub fn take_incumbent(&mut self) -> Option<Incumbent<S::Solution, S::Objective>> {
        let found = std::mem::take(&mut self.incumbent_is_new).then_some(self.incumbent.as_ref()).flatten()?;
        Some(Incumbent { objective: found.objective.clone(), solution: unpack(&found.solution) })
    }

    /// No solution of the whole problem is below this.
    pub fn global_bound(&self) -> Option<&S::Objective> {
        self.global_bound.as_ref()
    }

    /// Reports that the whole problem has no solution below both `bound` and the incumbent.
    ///
    /// A racer need not: the bound in its [`Progress`] counts for the whole problem.
    pub fn report_global_bound(&mut self, bound: S::Objective) {
        if self.global_bound.as_ref() < Some(&bound) {
            self.send(Report::GlobalBound(bound.clone()));
            self.global_bound = Some(bound);
        }
    }

    /// The best bound known for what is left of this subproblem, starting with the one it came with.
    ///
    /// Prune with it, but derive no lemma or global bound from it. A subproblem that is handed out again after a fault
    /// or from a checkpoint may include nodes that were given away, and the bound does not cover those.
    pub fn subproblem_bound(&self) -> Option<&S::Objective> {
        self.task.status.bound.as_ref()
    }

    /// Whether the solver has the whole problem, and has given none of it away.
    pub fn has_whole_problem(&self) -> bool {
        self.task.whole
    }

    /// Whether this run may ever ask for a node. It does not with one worker, or in [`Mode::Race`](crate::Mode).
    pub fn may_split(&self) -> bool {
        self.rules.may_split()
    }

    /// Calls `give` if the coordinator wants a node. `give` removes one from the search, preferably the largest, or
    /// returns `None` if it has none that is worth a transfer.
    pub fn offer_node(&mut self, give: impl FnOnce() -> Option<Node<S::Subproblem, S::Objective>>) {
        self.offer_nodes(|_| give().into_iter().collect());
    }

    /// As [`offer_node`](Self::offer_node), but `give` learns how many workers wait, and may return that many nodes.
    /// Each should hold about as much work as the solver keeps.
    pub fn offer_nodes(&mut self, give: impl FnOnce(usize) -> Vec<Node<S::Subproblem, S::Objective>>) {
        let is_due = self.meter.now >= self.task.next_donation && self.next.is_none() && !self.halted;
        let nodes = self.task.donation_asked.filter(|_| is_due).map_or_else(Vec::new, |(_, count)| give(count));
        if !nodes.is_empty() {
            self.send(Report::Donation(self.task.job, nodes.into_iter().map(pack_node).collect()));
            self.task.whole = false;
            self.task.donation_asked = None;
            self.task.next_donation = self.meter.now + DONATION_PAUSE;
        }
    }

    /// Calls `rest` if an [adaptive](crate::Run::adaptive) run needs this worker elsewhere. `rest` returns nodes that
    /// cover all that is left of the subproblem, including the node being searched.
    ///
    /// # Errors
    /// [`Interrupted`] if it has called `rest`.
    pub fn offer_rest(
        &mut self,
        rest: impl FnOnce() -> Vec<Node<S::Subproblem, S::Objective>>,
    ) -> Result<(), Interrupted> {
        if !self.task.is_recalled || self.next.is_some() || self.halted {
            return Ok(());
        }
        self.send(Report::Rest(self.task.job, rest().into_iter().map(pack_node).collect()));
        Err(Interrupted)
    }

    /// Calls `copy` if a checkpoint is being taken. `copy` must leave the search as it is.
    ///
    /// Call this after every poll or never. Without it a resumed run starts the subproblem again.
    pub fn offer_snapshot(&mut self, copy: impl FnOnce() -> Snapshot<S>) {
        if self.task.snapshot_asked.is_some() && self.next.is_none() {
            self.send(Report::SnapshotBegun);
            let Snapshot { nodes, lemmas } = copy();
            self.send_snapshot(nodes.into_iter().map(pack_node).collect(), lemmas.iter().map(pack).collect());
        }
    }

    /// Calls `counters` about once a second for what [`Solver::counters`] would return now. The statistics then have
    /// them while the run goes on, and even if the solver does not stop in time. The call must not change the search.
    pub fn offer_counters(&mut self, counters: impl FnOnce() -> Vec<(String, u64)>) {
        if self.meter.counters_sent.elapsed() >= STATUSES_PER_COUNTERS * self.rules.status_interval() {
            self.meter.counters_sent = Instant::now();
            self.send_counters(counters());
        }
    }

    /// Whether anyone listens to [`share`](Self::share).
    pub fn is_sharing(&self) -> bool {
        self.rules.sharing_volume > 0
    }

    /// Whether the volume limit has room for one more lemma. A solver that asks first loses none.
    pub fn may_share(&self) -> bool {
        self.is_sharing() && self.exchange.credit(self.meter.now) > 0.0
    }

    /// Sends a lemma to the other workers, unless this worker has used up its part of the volume limit, so offer the
    /// best first. Lemmas with equal encodings are passed on once.
    pub fn share(&mut self, lemma: &S::Lemma) {
        if self.is_sharing() {
            self.exchange.export(pack(lemma), self.meter.now);
        }
    }

    /// Sends a lemma that must not be lost, of any size and even if sharing is off. Use it a few times in a run.
    ///
    /// Every other solver gets it once, also those that are made later or in a resumed run, and all get the
    /// announcements in the same order. It reaches a worker before any node that this solver gives away or saves later.
    pub fn announce(&mut self, lemma: &S::Lemma) {
        let lemma = pack(lemma);
        self.exchange.note_own_announcement(lemma.clone());
        self.send(Report::Announcement(lemma));
    }

    /// The lemmas that have arrived from other workers or from a checkpoint, the announced ones first.
    pub fn take_lemmas(&mut self) -> Vec<S::Lemma> {
        self.exchange.take_imports().iter().map(|lemma| unpack(lemma)).collect()
    }

    /// Whether the process has come near its memory limit since the last call. The solver should then free what it
    /// can do without.
    pub fn take_memory_warning(&mut self) -> bool {
        std::mem::take(&mut self.memory_is_short)
    }

    fn send(&self, report: Report<S::Objective>) {
        // A coordinator that is gone has closed the inbox too, and the next poll sees that.
        let _ = self.channels.outbox.send(Mail::Report(self.worker, report));
    }

    fn send_snapshot(&mut self, nodes: Vec<Packed<S::Objective>>, lemmas: Vec<Bytes>) {
        if let Some(checkpoint) = self.task.snapshot_asked.take() {
            self.send(Report::Snapshot { job: self.task.job, checkpoint, nodes, lemmas });
        }
    }

    fn stop_is_raised(&self) -> bool {
        self.channels.stop.load(Ordering::Acquire)
    }
}

/// A type that bincode cannot carry is a fault of the solver, and is handled like its other panics.
fn pack<T: Data>(value: &T) -> Bytes {
    codec::encode(value).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn unpack<T: Data>(bytes: &[u8]) -> T {
    codec::decode(bytes).unwrap_or_else(|error| panic!("{error}"))
}

fn pack_node<P: Data, O>(node: Node<P, O>) -> Packed<O> {
    Node { subproblem: pack(&node.subproblem), bound: node.bound }
}
