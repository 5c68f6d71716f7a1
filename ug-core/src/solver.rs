//! The trait that a base solver implements, and the values it exchanges with the framework.

use std::fmt::{self, Debug};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Link, Migration};

/// Anything that can travel between workers and into a checkpoint.
///
/// The encoding is bincode, which does not describe itself: avoid serde's `flatten`, `untagged` and
/// `skip_serializing_if`.
pub trait Data: Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Data for T {}

/// A sequential solver of a minimisation problem.
///
/// Each worker makes one on its own thread and keeps it from one subproblem to the next. It makes another after a
/// panic or an eviction, or when it gets another configuration that it cannot [take over](Self::reconfigure).
pub trait Solver: Sized + 'static {
    /// The problem. The workers of a process share one copy.
    type Instance: Data;
    /// A parameter set. Racers get different ones.
    type Config: Data + Clone;
    /// A part of the search space, as its difference from the root. The default value is the whole problem.
    type Subproblem: Data + Default;
    /// A feasible solution.
    type Solution: Data;
    /// The value of a solution: less is better. Wrap it in [`std::cmp::Reverse`] to maximise.
    type Objective: Data + Clone + Ord + Debug;
    /// Something learned that holds for every solution better than the incumbent, in whichever subproblem it lies.
    /// Use `()` to share nothing.
    type Lemma: Data;

    /// Makes a solver.
    fn new(setup: Setup<Self>) -> Self;

    /// Searches `subproblem` for solutions better than the incumbent, calling [`Link::poll`] about once a millisecond.
    ///
    /// # Errors
    /// Passes on the [`Interrupted`] of `poll`. Another subproblem may follow, so the solver must stay usable.
    fn solve(&mut self, subproblem: Self::Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted>;

    /// Simplifies a received subproblem before [`solve`](Self::solve) sees it: the hook for layered presolve.
    ///
    /// It is not called for the whole problem. The result must keep a best solution of the subproblem, and if it
    /// discards others, nothing derived from it may be shared.
    fn presolve(&mut self, subproblem: Self::Subproblem) -> Self::Subproblem {
        subproblem
    }

    /// Changes to another configuration between two subproblems, keeping what it has learned. With `false` it is
    /// replaced by a new solver instead.
    fn reconfigure(&mut self, _config: &Self::Config) -> bool {
        false
    }

    /// Named totals for [`WorkerStatistics::counters`](crate::WorkerStatistics), read when the solver retires.
    fn counters(&self) -> Vec<(String, u64)> {
        Vec::new()
    }

    /// The bytes that one solver will hold once it has built all its structures, without what the solvers share, or 0
    /// if that is unknown. Under a memory limit it decides how many workers start, until measurement corrects it.
    fn expected_memory(_instance: &Self::Instance, _config: &Self::Config) -> u64 {
        0
    }

    /// The version of the encodings of the instance, subproblems, solutions and lemmas, which checkpoints record.
    /// Raise it when one of them changes. Checkpoints of file format 1 count as version 1.
    fn schema_version() -> u32 {
        1
    }

    /// How to read a checkpoint that was written under another [`schema_version`](Self::schema_version). With `None`
    /// it is refused.
    fn migration(_version: u32) -> Option<Migration<Self>> {
        None
    }

    /// The number of open nodes that a stored subproblem stands for, if one can hold a whole tree. It is only
    /// reported, by [`Checkpoint::open_subproblems`](crate::Checkpoint::open_subproblems).
    fn open_nodes(_subproblem: &Self::Subproblem) -> usize {
        1
    }
}

/// What a solver is made from.
#[non_exhaustive]
pub struct Setup<S: Solver> {
    /// The problem.
    pub instance: Arc<S::Instance>,
    /// The parameter set of this solver.
    pub config: S::Config,
    /// The run's seed for worker 0, and a different one for each other worker and after each panic.
    pub seed: u64,
    /// The worker that owns the solver.
    pub worker: WorkerId,
    /// The number of workers in the run.
    pub workers: usize,
    /// Raised when the run ends, and never lowered. A long step should watch it, and then call [`Link::poll`] as
    /// usual: the final checkpoint may still want a snapshot. Only the framework may write it.
    pub stop: Arc<AtomicBool>,
}

/// A worker's number, counted from 0 over all ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct WorkerId(pub usize);

impl fmt::Display for WorkerId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.0)
    }
}

/// How the search of a subproblem ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Apart from the nodes given away, the subproblem holds nothing better than the incumbent.
    Exhausted,
    /// The whole problem holds nothing better than the incumbent, as after a conflict without assumptions.
    ExhaustedAll,
    /// The solver can do no more and has proved nothing. The subproblem stays open.
    GaveUp,
}

/// The framework wants the solver to leave its subproblem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the search was interrupted")]
pub struct Interrupted;

/// An open subproblem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node<P, O> {
    /// Its difference from the root, with whatever else the receiver should know, such as branching statistics.
    pub subproblem: P,
    /// No solution in it is below this. Without one, it inherits the bound of the subproblem it came from.
    pub bound: Option<O>,
}

/// What a checkpoint keeps of one solver.
pub struct Snapshot<S: Solver> {
    /// Nodes that cover all that is left of the subproblem, **including the node being searched**.
    /// With none, the previous snapshot or else the subproblem itself stands. A racer that makes do with one node
    /// gets it back in a resumed run; of the others, only the leader's nodes are kept.
    pub nodes: Vec<Node<S::Subproblem, S::Objective>>,
    /// Lemmas for every solver of a resumed run, best first.
    pub lemmas: Vec<S::Lemma>,
}

impl<S: Solver> FromIterator<Node<S::Subproblem, S::Objective>> for Snapshot<S> {
    fn from_iter<I: IntoIterator<Item = Node<S::Subproblem, S::Objective>>>(nodes: I) -> Self {
        Self { nodes: nodes.into_iter().collect(), lemmas: Vec::new() }
    }
}

/// Where a solver stands. Only `bound` bears on the answer; the rest guides the coordinator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress<O> {
    /// What is left of the subproblem holds no solution below both this and the incumbent.
    pub bound: Option<O>,
    /// The estimated share of the subproblem that is searched, from 0 to 1.
    pub searched: f64,
    /// The nodes it could give away. A racer with none is never chosen for splitting.
    pub open_nodes: u64,
    /// The nodes searched since [`Solver::new`].
    pub nodes: u64,
    /// Deterministic work units since [`Solver::new`]: the clock of a deterministic run. A poll counts at least one.
    pub work: u64,
}

impl<O> Default for Progress<O> {
    fn default() -> Self {
        Self { bound: None, searched: 0.0, open_nodes: 0, nodes: 0, work: 0 }
    }
}
