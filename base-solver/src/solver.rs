//! The solver as its callers drive it: in short steps, between which they may read, feed or split it.

use std::sync::Arc;

use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit};
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::problem::{Problem, Solution};
use crate::proof;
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
    /// The solution from the hint, until it has been reported or beaten.
    hinted: Option<Solution>,
    stop: StopFlag,
}

impl Solver {
    /// A solver on the whole problem. The same arguments and calls give the same steps.
    pub fn new(problem: Arc<Problem>, params: Params, seed: u64, stop: StopFlag) -> Self {
        let log = problem.new_log();
        let params = if log.is_on() { proof::restricted(&params) } else { params };
        let mut search =
            Search::with_log(IndexedModel::new(problem.model().clone()), problem.symmetry().clone(), params, seed, log);
        problem.guide().into_iter().for_each(|guide| search.follow(guide.clone()));
        Self { search, hinted: problem.hinted().cloned(), problem, stop }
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
        self.step_with(|_| Vec::new())
    }

    /// As [`Solver::step`], but `judge` sees each solution first. It returns no rows to accept it, or else rows over the
    /// instance's variables, which hold from then on and of which the solution must violate one.
    ///
    /// # Panics
    ///
    /// If the problem is not [`Problem::unreduced`].
    pub fn step_judged(&mut self, judge: impl FnOnce(&Solution) -> Vec<Constraint>) -> Step {
        assert!(self.problem.is_unreduced(), "presolve may have discarded what a judge would accept");
        self.search.expect_rows();
        self.step_with(judge)
    }

    fn step_with(&mut self, judge: impl FnOnce(&Solution) -> Vec<Constraint>) -> Step {
        let solution = match self.hinted.take() {
            Some(solution) => solution,
            None => match self.search.step(&mut Budget::new(STEP_WORK, self.stop.clone())) {
                Outcome::Paused => return Step::Running,
                Outcome::Exhausted => return Step::Finished,
                Outcome::Solution(values) => self.problem.solution(values),
            },
        };
        let rows = judge(&solution);
        if !rows.is_empty() {
            self.search.add_rows(rows);
            return Step::Running;
        }
        self.accept_solution(&solution);
        Step::Found(solution)
    }

    /// Gives up most learned constraints, and keeps the tree from growing.
    pub fn shed_memory(&mut self) {
        self.search.shed_memory();
    }

    /// From now on, looks only for better solutions than this.
    pub fn accept_solution(&mut self, solution: &Solution) {
        self.hinted.take_if(|hinted| hinted.cost() >= solution.cost());
        self.problem.offer_to_proof(solution);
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

/// A solver that writes a proof ends its part with the bound that it has reached.
impl Drop for Solver {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.search.close_proof();
        }
    }
}

/// Some of `assumptions`, over the instance's variables, that no solution satisfies together; `judge` is as in
/// [`Solver::step_judged`]. `None` if a solution satisfies them all, or if `stop` is raised first.
///
/// # Panics
///
/// If the problem is not [`Problem::unreduced`].
pub fn unsatisfiable_core(
    problem: &Problem,
    assumptions: &[Lit],
    params: &Params,
    mut judge: impl FnMut(&Solution) -> Vec<Constraint>,
    stop: &StopFlag,
) -> Option<Vec<Lit>> {
    assert!(problem.is_unreduced(), "presolve may have discarded what the assumptions need");
    let mut search = Search::new(IndexedModel::new(problem.model().clone()), params.clone(), 0);
    search.core(assumptions, &mut |values| judge(&problem.solution(values)), &mut Budget::new(u64::MAX, stop.clone()))
}
