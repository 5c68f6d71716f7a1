//! Runs base-solver under ug-core: one implementation of the framework's trait, for every transport.

use std::collections::VecDeque;

use base_solver::num::Integer;
use base_solver::params::Params;
use base_solver::{Lemma, Problem, Solution, Solver, Step, Subproblem};
use ug_core::{Ending, Interrupted, Link, Node, Progress, Setup, Snapshot};

/// The most lemmas that one worker puts into a checkpoint.
const SAVED_LEMMAS: usize = 4000;

/// A pseudo-Boolean solver as a worker of a parallel run.
pub struct PbWorker {
    solver: Solver,
    /// The last global bound that the solver was told.
    global_bound: Option<Integer>,
    /// The latest lemmas, newest first. Imports count too, so that a checkpoint's lemmas reach the next one.
    lemmas: VecDeque<Lemma>,
}

impl ug_core::Solver for PbWorker {
    type Instance = Problem;
    type Config = Params;
    type Subproblem = Subproblem;
    type Solution = Solution;
    type Objective = Integer;
    type Lemma = Lemma;

    fn new(setup: Setup<Self>) -> Self {
        let solver = Solver::new(setup.instance, setup.config, setup.seed, setup.stop.into());
        Self { solver, global_bound: None, lemmas: VecDeque::new() }
    }

    fn solve(&mut self, subproblem: Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        self.solver.start(subproblem);
        loop {
            self.take_news(link);
            let step = self.solver.step();
            if let Step::Found(solution) = &step {
                link.report_solution(solution.cost().clone(), solution);
            }
            self.share(link);
            // The last step is polled too, so that its work counts.
            let polled = link.poll(self.progress());
            if step == Step::Finished {
                return Ok(Ending::Exhausted);
            }
            polled?;
            link.offer_node(|| self.solver.give_away().map(node));
            link.offer_snapshot(|| Snapshot {
                nodes: self.solver.snapshot().into_iter().map(node).collect(),
                lemmas: self.lemmas.iter().cloned().collect(),
            });
        }
    }

    fn counters(&self) -> Vec<(String, u64)> {
        self.solver.counters().into_iter().collect()
    }
}

impl PbWorker {
    /// The incumbent comes first, since bounds and lemmas may rest on its cutoff.
    fn take_news(&mut self, link: &mut Link<Self>) {
        if let Some(incumbent) = link.take_incumbent() {
            self.solver.accept_solution(&incumbent.solution);
        }
        if let Some(bound) = link.global_bound().filter(|&bound| Some(bound) > self.global_bound.as_ref()) {
            self.solver.accept_bound(bound);
            self.global_bound = Some(bound.clone());
        }
        let lemmas = link.take_lemmas();
        if !lemmas.is_empty() {
            self.solver.import_lemmas(&lemmas);
            self.remember(lemmas);
        }
    }

    fn share(&mut self, link: &mut Link<Self>) {
        let lemmas = self.solver.export_lemmas();
        lemmas.iter().for_each(|lemma| link.share(lemma));
        self.remember(lemmas);
    }

    fn remember(&mut self, lemmas: Vec<Lemma>) {
        lemmas.into_iter().for_each(|lemma| self.lemmas.push_front(lemma));
        self.lemmas.truncate(SAVED_LEMMAS);
    }

    fn progress(&self) -> Progress<Integer> {
        let progress = self.solver.progress();
        Progress {
            bound: Some(progress.bound),
            searched: progress.share_searched,
            open_nodes: progress.open_nodes,
            nodes: progress.nodes,
            work: progress.work,
        }
    }
}

fn node(subproblem: Subproblem) -> Node<Subproblem, Integer> {
    Node { bound: subproblem.bound().cloned(), subproblem }
}
