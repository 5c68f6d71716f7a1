//! `ug_pb_glue`.

use std::sync::Arc;

use base_solver::model::{Constraint, Var};
use base_solver::num::Integer;
use base_solver::params::Params;
use base_solver::{Lemma, Problem, Solution, Subproblem};
use ug_core::{Data, Run, Settings, Solver, Status};
use ug_pb_glue::{Config, Judge, PbWorker};

use crate::{LINEAR, implements};

#[test]
fn the_worker_runs_under_the_framework_with_a_callback() {
    implements!([Clone + Data] for Config);
    implements!([Send + Solver<
        Instance = Problem, Config = Config, Subproblem = Subproblem, Solution = Solution, Objective = Integer, Lemma = Lemma,
    >] for PbWorker);
    let refuse_b: Judge = Arc::new(|found: &Solution, _: &mut usize| {
        Vec::from_iter(found.values()[1].then(|| Constraint::clause([!Var::new(1)])))
    });
    for (judge, optimum) in [(None, 5), (Some(refuse_b), 9)] {
        let problem = Problem::unreduced(fiberpb::parse(LINEAR).unwrap());
        let run = Run::<PbWorker>::new(problem, vec![Config { params: Params::default(), judge }]);
        let outcome = run.settings(Settings { threads: 2, ..Settings::default() }).solve().unwrap();
        assert_eq!((outcome.status, outcome.incumbent.unwrap().objective), (Status::Optimal, optimum.into()));
    }
}
