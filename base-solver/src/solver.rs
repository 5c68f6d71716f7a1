//! The solver as its callers drive it: in short steps, between which they may read, feed or split it.

use std::sync::Arc;

use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::model::{Constraint, Lit};
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::problem::{Problem, Solution};
use crate::proof;
use crate::search::{self, EpochSearch, Outcome, Progress};
use crate::{Lemma, Subproblem};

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
    search: EpochSearch,
    /// The solution from the hint, until it has been reported or beaten.
    hinted: Option<Solution>,
    stop: StopFlag,
}

impl Solver {
    /// A solver on the whole problem. The same arguments and calls give the same steps.
    pub fn new(problem: Arc<Problem>, params: Params, seed: u64, stop: StopFlag) -> Self {
        let log = problem.new_log();
        let params = if log.is_on() { proof::restricted(&params) } else { params };
        let first = problem.epochs.first(problem.model(), problem.symmetry());
        let mut search = EpochSearch::new(problem.epochs.clone(), first, params, seed, log);
        if problem.is_unreduced() {
            // Its caller may need every solution, and another presolve would discard some.
            search.stop_leading();
        }
        if let Some(guide) = problem.guide() {
            search.follow(guide.clone());
        }
        Self { search, hinted: problem.hinted().cloned(), problem, stop }
    }

    /// About how many bytes one more solver holds once all its strategies have run, beside what solvers share.
    pub fn expected_memory(problem: &Problem, params: &Params) -> u64 {
        search::expected_memory(problem.model(), params)
    }

    /// Makes it one of several solvers that exchange lemmas, of which another decides when all presolve again.
    pub fn follow_another(&mut self) {
        self.search.stop_leading();
    }

    /// Tells it how many solvers exchange lemmas, itself included. Of several, it also exports cores, cuts, bases,
    /// branching statistics and solutions, and chooses its constraints so that the others are not flooded.
    pub fn set_workers(&mut self, workers: usize) {
        self.search.set_workers(workers);
    }

    /// Goes on with other parameters, and with all that it has learned. Call [`Solver::start`] next.
    pub fn reconfigure(&mut self, params: Params) {
        self.search.reconfigure(if self.problem.proof.is_some() { proof::restricted(&params) } else { params });
    }

    /// Debug mode: panics at the first derived constraint that excludes this solution of the presolved model, unless
    /// the cutoff excludes it too. Call it before the first step.
    pub fn check_against(&mut self, model_values: Vec<bool>) {
        self.search.set_debug_solution(model_values);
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
            self.search.add_lazy_rows(rows);
            return Step::Running;
        }
        self.accept_solution(&solution);
        Step::Found(solution)
    }

    /// Frees most learned constraints, the heuristics and an LP that does not lead, and does without them for a while.
    pub fn shed_memory(&mut self) {
        self.search.shed_memory();
    }

    /// From now on, looks only for better solutions than this.
    pub fn accept_solution(&mut self, solution: &Solution) {
        self.hinted.take_if(|hinted| hinted.cost() >= solution.cost());
        self.problem.offer_to_proof(solution);
        self.search.set_cutoff(&(solution.cost() - Integer::ONE), &solution.model_values);
    }

    /// Takes a lower bound on the whole problem's optimum.
    pub fn accept_bound(&mut self, bound: &Integer) {
        self.search.raise_global_bound(bound);
    }

    /// Whether the whole problem, and not just the subproblem, holds nothing better than the incumbent.
    pub fn has_finished_all(&self) -> bool {
        self.search.is_refuted()
    }

    /// How far the search has come.
    pub fn progress(&self) -> Progress {
        self.search.progress()
    }

    /// Splits off a part of the subproblem, if there is one worth a transfer.
    pub fn give_away(&mut self) -> Option<Subproblem> {
        self.search.give_away(1).pop()
    }

    /// Splits off up to `count` parts, each with about as much work as it keeps.
    pub fn give_away_many(&mut self, count: usize) -> Vec<Subproblem> {
        self.search.give_away(count)
    }

    /// What is left of the subproblem, for another solver to go on with.
    pub fn rest(&self) -> Subproblem {
        self.search.rest()
    }

    /// Subproblems that together cover what is left, for a checkpoint.
    /// The search goes on exactly as it would have.
    pub fn snapshot(&self) -> Vec<Subproblem> {
        vec![self.search.snapshot()]
    }

    /// What has been learned for others since the last call. Report any solution before these.
    pub fn export_lemmas(&mut self) -> Vec<Lemma> {
        std::iter::from_fn(|| self.next_lemma(true)).collect()
    }

    /// The most valuable lemma that waits for export. Unless there `is_room` for any, only an essential one.
    pub fn next_lemma(&mut self, is_room: bool) -> Option<Lemma> {
        self.search.next_lemma(is_room)
    }

    /// Takes lemmas of another solver on the same problem.
    pub fn import_lemmas(&mut self, lemmas: &[Lemma]) {
        self.search.import_lemmas(lemmas);
    }

    /// What each technique has done.
    pub fn counters(&self) -> Counters {
        self.search.counters()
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
    let model = problem.epochs.first(problem.model(), problem.symmetry()).indexed_model();
    let budget = &mut Budget::new(u64::MAX, stop.clone());
    search::unsatisfiable_core(model, params, assumptions, &mut |values| judge(&problem.solution(values)), budget)
}
