//! The solver as its callers drive it: in short steps, between which they may read, feed or split it.

use std::sync::Arc;

use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::problem::{Problem, Solution};
use crate::search::{Lemma, Outcome, Progress, Search, Subproblem};

/// The work units of one step: about a millisecond.
const STEP_WORK: u64 = 300_000;

/// How a step ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// There is more to do.
    Running,
    /// A solution better than all that this solver knew.
    Found(Solution),
    /// The subproblem holds nothing better than the incumbent.
    Finished,
}

/// One sequential solver. It keeps what it has learned from one subproblem to the next.
pub struct Solver {
    problem: Arc<Problem>,
    search: Search,
    stop: StopFlag,
}

impl Solver {
    /// A solver on the whole problem. The same arguments and calls give the same steps.
    pub fn new(problem: Arc<Problem>, params: Params, seed: u64, stop: StopFlag) -> Self {
        Self { search: Search::new(problem.model().clone(), params, seed), problem, stop }
    }

    /// Debug mode: panics at the first derived constraint that excludes this solution of the presolved model, unless
    /// the cutoff excludes it too. Call it before the first step.
    pub fn check_against(&mut self, model_values: Vec<bool>) {
        self.search.set_witness(model_values);
    }

    /// Turns to `subproblem`, which comes from a solver on the same problem.
    pub fn start(&mut self, subproblem: Subproblem) {
        self.search.start(subproblem);
    }

    /// Does about a millisecond of work; a heuristic or a round of cuts may take longer, but heeds the stop flag.
    pub fn step(&mut self) -> Step {
        match self.search.step(&mut Budget::new(STEP_WORK, self.stop.clone())) {
            Outcome::Paused => Step::Running,
            Outcome::Exhausted => Step::Finished,
            Outcome::Solution(values) => {
                let solution = self.problem.solution(values);
                self.accept_solution(&solution);
                Step::Found(solution)
            }
        }
    }

    /// From now on, looks only for better solutions than this.
    pub fn accept_solution(&mut self, solution: &Solution) {
        self.search.set_cutoff(&(solution.cost() - Integer::ONE), Some(solution.model_values.clone()));
    }

    /// Takes a lower bound on the whole problem's optimum.
    pub fn accept_bound(&mut self, bound: &Integer) {
        self.search.raise_global_bound(bound);
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        self.search.progress()
    }

    /// Splits off a part of the subproblem, if there is one worth a transfer.
    pub fn give_away(&mut self) -> Option<Subproblem> {
        self.search.give_away()
    }

    /// Subproblems that together cover what is left, for a checkpoint.
    pub fn snapshot(&mut self) -> Vec<Subproblem> {
        self.search.snapshot()
    }

    /// What has been learned for others since the last call. Report any solution before these.
    pub fn export_lemmas(&mut self) -> Vec<Lemma> {
        self.search.export_lemmas()
    }

    /// Takes lemmas of another solver on the same problem.
    pub fn import_lemmas(&mut self, lemmas: &[Lemma]) {
        self.search.import_lemmas(lemmas);
    }

    /// What each technique has done.
    pub fn counters(&self) -> Counters {
        let mut counters = Counters::new();
        self.search.report(&mut counters);
        counters
    }
}
