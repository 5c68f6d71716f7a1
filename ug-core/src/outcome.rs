//! What a run tells its caller: events on the way, and the outcome with its statistics.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::{Solver, WorkerId};

/// A solution with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Incumbent<T, O> {
    /// Its value.
    pub objective: O,
    /// The solution.
    pub solution: T,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// No solution is better than the incumbent.
    Optimal,
    /// There is no solution.
    Infeasible,
    /// The time limit passed.
    TimeLimit,
    /// Not even one worker fits in the memory limit.
    MemoryLimit,
    /// The stop handle was used.
    Stopped,
    /// The solvers gave up on all that is left.
    GaveUp,
    /// A subproblem failed repeatedly, or no worker is left.
    Failed,
}

impl Status {
    /// Whether the search is complete.
    pub fn is_proof(self) -> bool {
        matches!(self, Self::Optimal | Self::Infeasible)
    }
}

/// The result of a run.
#[non_exhaustive]
pub struct Outcome<S: Solver> {
    /// Why it ended.
    pub status: Status,
    /// The best solution.
    pub incumbent: Option<Incumbent<S::Solution, S::Objective>>,
    /// No solution is below this.
    pub bound: Option<S::Objective>,
    /// Where the time went.
    pub statistics: Statistics<S::Objective>,
}

/// What the workers are doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    /// Every worker searches the whole problem.
    Racing,
    /// Workers search parts of one tree.
    Splitting {
        /// The racer whose tree it is, if there was a race.
        winner: Option<WorkerId>,
        /// The workers that go on racing beside the tree.
        racers: usize,
    },
}

/// News from a run, delivered on the thread that started it. The coordinator waits while the callback runs.
#[non_exhaustive]
pub enum Event<'a, S: Solver> {
    /// A strictly better solution.
    Incumbent {
        /// Its value.
        objective: &'a S::Objective,
        /// The solution.
        solution: &'a S::Solution,
        /// Who found it; nobody if it came from the caller or from a checkpoint.
        worker: Option<WorkerId>,
    },
    /// The global bound rose.
    Bound(&'a S::Objective),
    /// The run began, or moved between racing and splitting.
    Phase(Phase),
    /// The periodic report.
    Progress(&'a Summary<S::Objective>),
    /// A checkpoint is safely in this directory.
    Checkpoint(&'a Path),
    /// Something went wrong that the run survives: a panic, a silent rank, a full disk.
    Warning(&'a str),
}

/// The state of a run at one moment.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary<O> {
    /// Seconds since the start.
    pub seconds: f64,
    /// The value of the incumbent.
    pub objective: Option<O>,
    /// The global bound.
    pub bound: Option<O>,
    /// Nodes searched by all workers.
    pub nodes: u64,
    /// Open nodes in the workers and the pool.
    pub open_nodes: u64,
    /// Subproblems in the pool.
    pub pool: usize,
    /// Workers that have a subproblem or race.
    pub busy_workers: usize,
    /// Workers that race.
    pub racers: usize,
    /// Work units spent by all workers.
    pub work: u64,
    /// The sums of the counters that solvers have [offered](crate::Link::offer_counters) or retired with.
    pub counters: BTreeMap<String, u64>,
}

/// The two bounds at a moment when one of them moved.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundSample<O> {
    /// Seconds since the start.
    pub seconds: f64,
    /// The work that the busiest worker had reported.
    pub work: u64,
    /// The value of the incumbent.
    pub objective: Option<O>,
    /// The global bound.
    pub bound: Option<O>,
    /// The worker that found the incumbent at this moment, if one did.
    pub finder: Option<WorkerId>,
}

/// What a busy worker does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Activity {
    /// It searches the whole problem.
    Race,
    /// It searches a part of the tree.
    Subtree,
}

/// A time in which a worker had a job.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Span {
    /// The kind of job.
    pub activity: Activity,
    /// Seconds from the start of the run to that of the span.
    pub start: f64,
    /// Seconds from the start of the run to the end of the span.
    pub end: f64,
}

/// The statistics of a run. Those of the runs before a resumed one are not included.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Statistics<O> {
    /// Wall time.
    pub seconds: f64,
    /// The time until all workers were first busy, with any race before a split. The whole run if they never were.
    pub ramp_up_seconds: f64,
    /// The time since all workers were last busy.
    pub ramp_down_seconds: f64,
    /// The racer that finished the problem, or whose tree was split.
    pub winner: Option<WorkerId>,
    /// The index of the winner's configuration.
    pub winner_config: Option<usize>,
    /// Subproblems that the incumbent removed from the pool.
    pub pruned_subproblems: u64,
    /// How often the coordinator began to collect nodes.
    pub collecting_phases: u64,
    /// In an [adaptive](crate::Run::adaptive) run: subproblems that were taken back from a worker.
    pub recalls: u64,
    /// In such a run: trees that were dropped, so that all workers raced again.
    pub dropped_trees: u64,
    /// In such a run: racers that added nothing and got another configuration.
    pub replaced_racers: u64,
    /// Lemmas passed on to the other workers.
    pub lemmas_shared: u64,
    /// Lemmas dropped because they had been shared before.
    pub duplicate_lemmas: u64,
    /// Checkpoints written.
    pub checkpoints: u64,
    /// How often the solvers of a process were asked to shed memory.
    pub memory_sheddings: u64,
    /// The bounds over time, thinned to a few thousand samples.
    pub bounds: Vec<BoundSample<O>>,
    /// One entry for each worker.
    pub workers: Vec<WorkerStatistics>,
}

impl<O> Statistics<O> {
    /// Nodes searched by all workers.
    pub fn nodes(&self) -> u64 {
        self.workers.iter().map(|worker| worker.nodes).fold(0, u64::saturating_add)
    }

    /// The number of workers that had not stopped when the run ended, so that their figures lack their last moments.
    pub fn incomplete_workers(&self) -> usize {
        self.workers.iter().filter(|worker| !worker.is_complete).count()
    }

    /// The share of the workers' time that they spent in their solvers.
    pub fn busy_share(&self) -> f64 {
        let busy: f64 = self.workers.iter().map(|worker| worker.busy_seconds).sum();
        busy / (self.seconds * self.workers.len() as f64).max(f64::MIN_POSITIVE)
    }
}

/// The statistics of one worker, as of its last report.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct WorkerStatistics {
    /// The index of the configuration it ran last.
    pub config: usize,
    /// Time in its solver.
    pub busy_seconds: f64,
    /// Time waiting for a subproblem or for the end of a round.
    pub idle_seconds: f64,
    /// Nodes searched.
    pub nodes: u64,
    /// Work units spent.
    pub work: u64,
    /// Subproblems given away.
    pub subproblems_sent: u64,
    /// Subproblems received, counting the whole problem.
    pub subproblems_received: u64,
    /// Its solutions that became the incumbent.
    pub incumbents: u64,
    /// Panics of its solver, the loss of its rank, and a thread that did not start.
    pub failures: u64,
    /// Whether it stopped within the grace period, so that these figures are final.
    pub is_complete: bool,
    /// Whether it had to leave because memory was short. It may have returned later.
    pub evicted: bool,
    /// When it had a job. Beyond a few hundred spans, the shortest pauses are left out.
    pub timeline: Vec<Span>,
    /// The sums of [`Solver::counters`]. For a solver that did not stop within the grace period, the last that it
    /// [offered](crate::Link::offer_counters).
    pub counters: BTreeMap<String, u64>,
}
