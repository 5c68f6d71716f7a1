//! The root of `base_solver`, and `base_solver::{proof, counters}`.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use base_solver::budget::StopFlag;
use base_solver::counters::Counters;
use base_solver::model::{Constraint, Instance, Model, Var};
use base_solver::num::Integer;
use base_solver::params::Params;
use base_solver::proof::{Proof, Unprovable, check_instance, check_text, forced_settings};
use base_solver::{Lemma, Problem, Progress, Solution, Solver, Step, Subproblem, unsatisfiable_core};
use ug_core::Data;

use crate::{LINEAR, implements};

fn instance() -> Instance {
    fiberpb::parse(LINEAR).unwrap()
}

fn started(problem: Problem) -> Solver {
    let mut solver = Solver::new(Arc::new(problem), Params::default(), 0_u64, StopFlag::default());
    solver.start(Subproblem::default());
    solver
}

fn best(mut step: impl FnMut() -> Step) -> Solution {
    let mut best = None;
    loop {
        match step() {
            Step::Running => {}
            Step::Found(solution) => best = Some(solution),
            Step::Finished => return best.unwrap(),
        }
    }
}

#[test]
fn a_solver_is_stepped_to_the_optimum() {
    implements!([Debug + Data] for Problem);
    implements!([Clone + Debug + Eq + Data] for Solution);
    implements!([Clone + Debug + Eq + Hash + Data] for Lemma);
    implements!([Clone + Debug + Default + PartialEq + Data] for Subproblem);
    implements!([Clone + Debug + Eq + Send + Sync] for Step);
    implements!([Clone + Debug + PartialEq + Send + Sync] for Progress);
    implements!([Send] for Solver);
    let stop = StopFlag::default();
    let mut problem = Problem::prepare(instance(), &Params::default(), &stop);
    problem.set_hint(&[Var::new(2).into()], &stop);
    let (model, counters): (&Arc<Model>, &BTreeMap<String, u64>) = (problem.model(), problem.counters());
    assert!(model.num_vars <= problem.instance().num_vars() && counters.contains_key("presolve.rounds"));
    assert_eq!(problem.symmetry_summary(), Vec::<String>::new());
    let mut solver = started(problem);
    let solution = best(|| solver.step());
    assert_eq!((solution.cost(), solution.values()), (&Integer::from(5), &[true, true, false][..]));
    let counters: Counters = solver.counters();
    assert!(counters.contains_key("engine.conflicts"));
}

#[test]
fn solvers_exchange_solutions_bounds_lemmas_and_subproblems() {
    let [mut first, mut second] = [(); 2].map(|()| started(Problem::unreduced(instance())));
    first.check_against(vec![true, true, false]);
    let saved: Vec<Subproblem> = first.snapshot();
    let donated: Option<Subproblem> = first.give_away();
    assert!(saved.iter().chain(&donated).all(|part| part.bound() <= Some(&5.into())));
    first.shed_memory();
    first.start(Subproblem::default());
    let solution = best(|| first.step());
    let lemmas: Vec<Lemma> = first.export_lemmas();
    assert!(lemmas.iter().all(|lemma| lemma.size() <= 3));
    second.accept_solution(&solution);
    second.accept_bound(solution.cost());
    second.import_lemmas(&lemmas);
    assert_eq!(std::iter::repeat_with(|| second.step()).find(|step| *step != Step::Running), Some(Step::Finished));
    let Progress { bound, share_searched, nodes, open_nodes, work, .. } = second.progress();
    assert!(
        bound >= 5.into() && (0.0..=1.0_f64).contains(&share_searched) && nodes.max(open_nodes).max(work) < u64::MAX
    );
}

#[test]
fn a_callback_refuses_solutions_and_a_core_blames_assumptions() {
    let [a, b, c] = [0, 1, 2].map(Var::new);
    let refuse_b = |found: &Solution| Vec::from_iter(found.values()[1].then(|| Constraint::clause([!b])));
    let mut solver = started(Problem::unreduced(instance()));
    assert_eq!(*best(|| solver.step_judged(refuse_b)).cost(), 9.into());
    let problem = Problem::unreduced(instance());
    let core = unsatisfiable_core(&problem, &[a.into(), !c], &Params::default(), refuse_b, &StopFlag::default());
    assert_eq!(core, Some(vec![!c]));
}

#[test]
fn a_proof_is_written() -> Result<(), Box<dyn Error>> {
    implements!([Debug + Send + Sync] for Proof);
    implements!([Clone + Eq + Error + Send + Sync] for Unprovable);
    check_instance(&instance())?;
    check_text(LINEAR.as_bytes())??;
    let mut params = Params::default();
    forced_settings().try_for_each(|(key, value): (&'static str, &'static str)| params.set(key, value))?;
    let file = tempfile::NamedTempFile::new()?;
    let proof: Arc<Proof> = Proof::new(&instance(), file.reopen()?)?;
    let mut solver =
        started(Problem::prepare_with_proof(instance(), Arc::clone(&proof), &params, &StopFlag::default()));
    best(|| solver.step());
    drop(solver);
    proof.conclude()?;
    assert!(std::fs::read_to_string(file)?.contains("conclusion BOUNDS 5"));

    use Unprovable::{Line, Name, Products, Row, SoftRows, TooLarge, Unnamed};
    let causes = [Products, SoftRows, Row(1_u32), Unnamed, Name(String::new()), Line(1_u64), TooLarge];
    assert!(causes.iter().all(|cause| !cause.to_string().is_empty()));
    Ok(())
}
