//! What a run tells its caller. Values are in the sign of the user's objective.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use base_solver::Problem;

use crate::{Error, Instance, Integer, Lit, Name, Phase, Statistics, Status, Var, Variable, Verdict};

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
    ///
    /// If a file's objective has decimals, this and all bounds are multiplied by [`Instance::objective_scale`].
    pub fn objective(&self) -> Integer {
        self.instance().objective_value(self.found.cost())
    }

    /// The same in the file's units, as an `o` line has it.
    pub fn objective_text(&self) -> String {
        self.instance().format_objective(&self.objective())
    }

    /// Whether a Boolean variable or a literal is true. A variable that was added later counts as false.
    pub fn holds(&self, lit: impl Into<Lit>) -> bool {
        let lit = lit.into();
        self.found.values().get(lit.var().index()).is_some_and(|&value| value) == lit.is_positive()
    }

    /// The value of any variable. One that was added later counts as 0.
    pub fn value(&self, variable: impl Into<Variable>) -> Integer {
        self.instance().value_of(variable, self.found.values()).unwrap_or_default()
    }

    /// The literals that hold, those of the bits of integer variables included: a complete hint.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        let values = self.found.values();
        Var::all(values.len()).zip(values).map(|(var, &value)| var.lit(value))
    }

    /// The words of the `v` lines, such as `x3`, `-x4` and `staff=7`.
    pub fn tokens(&self) -> impl Iterator<Item = String> {
        self.instance().value_tokens(self.found.values())
    }

    /// Every Boolean variable with its value. Those that only the header declares are false.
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

/// Turns objective values and bounds into the units of the file, whose objective may have decimals.
#[derive(Clone)]
pub struct Units(pub(crate) Arc<Problem>);

impl Units {
    /// The exact value as a decimal number.
    pub fn format(&self, value: &Integer) -> String {
        self.0.instance().format_objective(value)
    }
}

impl fmt::Debug for Units {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Units").field("scale", &self.0.instance().objective_scale()).finish()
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
    /// If a [`Solver`](crate::Solver) finds no solution: assumptions that cannot hold together. It is minimal unless
    /// that would take much longer than finding it, and has all of them if a limit or a stop cuts it short.
    pub core: Option<Vec<Lit>>,
    /// Why [`Options::proof`](crate::Options::proof) is incomplete, if a write has failed.
    pub proof_error: Option<Arc<Error>>,
    /// Writes the bound and the values in the statistics.
    pub units: Units,
    /// Where the time went, and what each technique did.
    pub statistics: Statistics<Integer>,
}

impl Answer {
    /// The objective value of the best solution.
    pub fn objective(&self) -> Option<Integer> {
        self.solution.as_ref().map(Solution::objective)
    }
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
    /// What all workers have done so far. It follows each [`Event::Progress`].
    #[non_exhaustive]
    Effort {
        /// In work units.
        work: u64,
        /// The counts of the techniques, as the workers last reported them.
        counters: &'a crate::Counters,
    },
    /// A checkpoint is safely in this directory.
    Checkpoint(&'a Path),
    /// Something went wrong that the run survives.
    Warning(&'a str),
}
