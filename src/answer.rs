//! What a run tells its caller. Values are in the sign of the user's objective.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use base_solver::Problem;

use crate::{Error, Instance, Integer, Name, Phase, Statistics, Status, Verdict};

/// An assignment that satisfies the instance.
#[derive(Clone)]
pub struct Solution {
    pub(crate) problem: Arc<Problem>,
    pub(crate) found: base_solver::Solution,
}

impl Solution {
    /// The instance that this solves.
    pub fn instance(&self) -> &Instance {
        self.problem.instance()
    }

    /// The value of the objective, or the cost of the violated soft rows. It is 0 for a decision problem.
    pub fn objective(&self) -> Integer {
        self.instance().objective_value(self.found.cost())
    }

    /// Every variable with its value. Those that only the header declares are false.
    pub fn assignment(&self) -> impl Iterator<Item = (Name<'_>, bool)> {
        let values = self.found.values();
        self.instance().names().map(move |(name, var)| (name, var.is_some_and(|var| values[var.index()])))
    }

    /// Checks the assignment and its cost against the instance as it was read.
    pub fn verify(&self) -> Result<(), Error> {
        match self.instance().cost(self.found.values()) {
            Ok(cost) if cost == *self.found.cost() => Ok(()),
            Ok(cost) => Err(Error::WrongSolution(format!("it costs {cost}, not {}", self.found.cost()))),
            Err(violation) => Err(Error::WrongSolution(violation.to_string())),
        }
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution").field("objective", &self.objective()).finish_non_exhaustive()
    }
}

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// What is known about the instance.
    pub verdict: Verdict,
    /// Why the run ended.
    pub status: Status,
    /// The best solution, verified.
    pub solution: Option<Solution>,
    /// No solution has a better objective value than this.
    pub bound: Option<Integer>,
    /// Where the time went, and what each technique did.
    pub statistics: Statistics<Integer>,
}

/// News from a run, delivered on the thread that runs it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A strictly better solution.
    Solution {
        /// The solution.
        solution: Solution,
        /// The worker that found it; none if it came from a checkpoint.
        worker: Option<usize>,
    },
    /// The search began, or moved from racing to splitting.
    Phase(Phase),
    /// The state of the search, at each [`Options::progress_interval`](crate::Options::progress_interval).
    Progress {
        /// No solution has a better objective value than this.
        bound: Option<Integer>,
        /// Nodes searched by all workers.
        nodes: u64,
        /// Nodes still to search.
        open_nodes: u64,
        /// Workers that race or have a subproblem.
        busy_workers: usize,
    },
    /// A checkpoint is safely in this directory.
    Checkpoint(&'a Path),
    /// Something went wrong that the run survives.
    Warning(&'a str),
}
