//! Runs base-solver under ug-core: one implementation of the framework's trait, for every transport.

use std::sync::Arc;

use base_solver::model::Constraint;
use base_solver::num::Integer;
use base_solver::params::Params;
use base_solver::stored::{self, format1};
use base_solver::{Lemma, Problem, Solution, Solver, Step, Subproblem};
use serde::{Deserialize, Serialize};
use ug_core::{Ending, Interrupted, Link, Migration, Node, Progress, Setup};

/// The lazy-constraint callback of [`Solver::step_judged`]. In its second argument, which starts at 0 for each solver, it
/// can store how many rows that solver has received.
pub type Judge = Arc<dyn Fn(&Solution, &mut usize) -> Vec<Constraint> + Send + Sync>;

/// What a worker's solver is made with.
#[derive(Clone, Serialize, Deserialize)]
pub struct Config {
    /// The parameter set.
    pub params: Params,
    /// It cannot travel, so a run that has one must stay in its process.
    #[serde(skip)]
    pub judge: Option<Judge>,
}

/// A pseudo-Boolean solver as a worker of a parallel run.
pub struct PbWorker {
    solver: Solver,
    judge: Option<(Judge, usize)>,
    /// The last global bound that the solver was told.
    global_bound: Option<Integer>,
}

impl ug_core::Solver for PbWorker {
    type Instance = Problem;
    type Config = Config;
    type Subproblem = Subproblem;
    type Solution = Solution;
    type Objective = Integer;
    type Lemma = Lemma;

    fn new(setup: Setup<Self>) -> Self {
        let mut solver = Solver::new(setup.instance, setup.config.params, setup.seed, setup.stop.into());
        solver.set_workers(setup.workers);
        if setup.worker.0 > 0 {
            solver.follow_another();
        }
        Self { solver, judge: setup.config.judge.map(|judge| (judge, 0)), global_bound: None }
    }

    fn solve(&mut self, subproblem: Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        // The subproblem may refer to a model that has been announced.
        self.take_news(link);
        self.solver.start(subproblem);
        loop {
            self.take_news(link);
            let step = match &mut self.judge {
                Some((judge, count)) => self.solver.step_judged(|solution| judge(solution, count)),
                None => self.solver.step(),
            };
            if let Step::Found(solution) = &step {
                link.report_solution(solution.cost().clone(), solution);
            }
            while let Some(lemma) = self.solver.next_lemma(link.may_share()) {
                if lemma.is_essential() { link.announce(&lemma) } else { link.share(&lemma) }
            }
            // The last step is polled too, so that its work counts.
            let polled = link.poll(self.progress());
            if step == Step::Finished {
                return Ok(if self.solver.has_finished_all() { Ending::ExhaustedAll } else { Ending::Exhausted });
            }
            polled?;
            link.offer_counters(|| self.counters());
            link.offer_nodes(|count| self.solver.give_away_many(count).into_iter().map(node).collect());
            link.offer_snapshot(|| self.solver.snapshot().into_iter().map(node).collect());
            link.offer_rest(|| vec![node(self.solver.rest())])?;
        }
    }

    fn reconfigure(&mut self, config: &Config) -> bool {
        self.solver.reconfigure(config.params.clone());
        true
    }

    fn open_nodes(subproblem: &Subproblem) -> usize {
        subproblem.open_nodes()
    }

    fn expected_memory(problem: &Problem, config: &Config) -> u64 {
        Solver::expected_memory(problem, &config.params)
    }

    fn schema_version() -> u32 {
        stored::FORMAT
    }

    fn migration(version: u32) -> Option<Migration<Self>> {
        (version == 1).then(Migration::new::<format1::Problem, format1::Subproblem, format1::Solution, format1::Lemma>)
    }

    fn counters(&self) -> Vec<(String, u64)> {
        self.solver.counters().into_iter().collect()
    }
}

impl PbWorker {
    /// A bound or a lemma may rest on an incumbent that has not arrived yet. That is sound, since the run has it.
    fn take_news(&mut self, link: &mut Link<Self>) {
        if let Some(incumbent) = link.take_incumbent() {
            self.solver.accept_solution(&incumbent.solution);
        }
        if let Some(bound) = link.global_bound().filter(|&bound| Some(bound) > self.global_bound.as_ref()) {
            self.solver.accept_bound(bound);
            self.global_bound = Some(bound.clone());
        }
        self.solver.import_lemmas(&link.take_lemmas());
        if link.take_memory_warning() {
            self.solver.shed_memory();
        }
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
