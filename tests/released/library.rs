//! `fiberpb`.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

#[allow(unused_imports, reason = "the other modules use these under the names of their own crates")]
use fiberpb::{
    Activity, ClaimedAnswer, IntVar, Operand, ParamInfo, Sum, Var, Variable, ViolatedRow, Violation, read_answer,
    read_bytes, read_file, read_hint, read_params, resident_bytes, write_opb,
};
use fiberpb::{
    Answer, Cluster, Counters, EditError, Enumeration, Error, Event, Instance, Integer, Lit, Mode, Name, Options,
    ParamError, Params, Phase, Rank, ReadError, Relation, Row, Search, Solution, Solver, Statistics, Status, Stop,
    Units, Unprovable, Verdict, built_in_configs, check_provable, parse, proof_settings, read, solve, with_threads,
};

use crate::{DEPOTS, LINEAR, implements};

fn options() -> Options {
    Options {
        threads: 2,
        configs: built_in_configs().map(|(_, params): (&'static str, Params)| params).collect(),
        mode: Mode::Race,
        race_time: Duration::from_secs(1),
        seed: 1_u64,
        deterministic: false,
        time_limit: None::<Duration>,
        memory_limit_mib: Some(1_u32 << 20),
        hint: Vec::<Lit>::new(),
        progress_interval: Duration::from_millis(1),
        checkpoint: None::<PathBuf>,
        checkpoint_interval: Duration::from_secs(1),
        resume: None::<PathBuf>,
        proof: None::<PathBuf>,
    }
}

#[test]
fn an_instance_is_solved_at_once() -> Result<(), Error> {
    implements!([Clone + Debug + Send + Sync] for Answer, Solution, Units, Options, Stop);
    implements!([Default] for Options, Stop);
    let instance: Instance = with_threads(1, || read(DEPOTS))??;
    let north = instance.variable("north").unwrap();
    let answer = solve(instance, &options())?;
    assert_eq!((answer.objective(), options().memory_limit()), (Some(7.into()), Some(1_u64 << 40)));
    let Answer { verdict, status, solution, bound, core, proof_error, units, statistics, .. } = answer;
    let _: (Option<Vec<Lit>>, Option<Arc<Error>>, Statistics<Integer>) = (core, proof_error, statistics);
    assert_eq!((verdict, status, units.format(&bound.unwrap())), (Verdict::Optimal, Status::Optimal, "7".to_owned()));
    let solution = solution.unwrap();
    assert_eq!(
        (solution.objective(), solution.objective_text(), solution.value(north)),
        (7.into(), "7".into(), 1.into())
    );
    assert!(
        solution.tokens().eq(["north", "east", "-south", "-west"]) && solution.lits().all(|lit| solution.holds(lit))
    );
    assert_eq!((solution.assignment().next(), solution.instance().num_vars()), (Some((Name::Free("north"), true)), 4));
    solution.verify()
}

#[test]
fn a_solver_takes_edits_assumptions_and_callbacks() -> Result<(), Error> {
    implements!([Clone + Debug + Eq + Send + Sync] for Row, Enumeration);
    let ([a, b, c], mut objectives) = ([0, 1, 2].map(Var::new), Vec::new());
    let rows = vec![Row::clause([!a]), Row::new([(1, b)], Relation::AtLeast, 0)];
    let mut solver: Solver<'_> = Solver::new(parse(LINEAR)?);
    solver.options = options();
    let Enumeration { count, interruption, .. } = solver.enumerate(|_: &Solution| ControlFlow::Continue(()))?;
    assert_eq!((count, interruption), (4_u64, None::<Status>));
    assert!(solver.enumerate_optimal(|_| ControlFlow::Continue(()))?.is_complete());
    assert_eq!(solver.solve_assuming(&[!a, !c])?.core, Some(vec![!a, !c]));
    solver.instance.add_row([(1, c)], Relation::AtLeast, 1)?;
    solver.on_candidate(|candidate| if candidate.holds(a) { rows.clone() } else { Vec::new() });
    solver.on_event(|event| match event {
        Event::Solution { solution, worker } => objectives.push((solution.objective(), worker < Some(2_usize))),
        Event::Phase(phase) => assert_eq!(phase, Phase::Racing),
        Event::Progress { bound, nodes, open_nodes, busy_workers } => {
            let _: (Option<Integer>, u64, u64, usize) = (bound, nodes, open_nodes, busy_workers);
        }
        Event::Checkpoint(directory) => panic!("{}", directory.display()),
        Event::Warning(text) => panic!("{text}"),
        _ => {}
    });
    assert_eq!(solver.solve()?.objective(), Some(10.into()));
    solver.stop.stop();
    assert!(solver.stop.flag().is_raised());
    drop(solver);
    assert_eq!(objectives.pop(), Some((10.into(), true)));
    Ok(())
}

/// It is only compiled, since it needs a launcher.
fn _on_a_cluster(search: Search) -> Result<Option<Answer>, Error> {
    match Cluster::join("build", 1)? {
        Rank::Root(mut cluster) => search.run_on(&mut cluster, |_: Event<'_>| {}).map(Some),
        Rank::Finished(_) => Ok(None),
    }
}

#[test]
fn a_search_runs_in_two_stages_with_a_proof_or_from_a_checkpoint() -> Result<(), Error> {
    implements!([Send] for Search);
    implements!([Debug] for Event<'static>);
    let directory = tempfile::tempdir().unwrap();
    let path = |name| Some(directory.path().join(name));
    let saving = Options { checkpoint: path("saved"), proof: path("proof.pbp"), ..options() };
    saving.check_proof()?;
    for (options, open) in [(saving, None), (Options { resume: path("saved"), ..options() }, Some(0_usize))] {
        let search = Search::prepare(parse(LINEAR)?, &options, &Stop::new())?;
        let (counters, symmetry): (Counters, Vec<String>) = (search.presolve_counters(), search.symmetry_summary());
        assert!(!counters.is_empty() && symmetry.is_empty() && search.resumed_subproblems() == open);
        let units = search.units();
        assert_eq!(units.format(&search.run(|_| {})?.objective().unwrap()), "5");
    }
    assert!(matches!(check_provable(&read(DEPOTS)?, Path::new(DEPOTS)), Err(Error::Unprovable(Unprovable::Products))));
    Ok(proof_settings().try_for_each(|(key, value)| Params::default().set(key, value))?)
}

#[test]
fn errors_keep_their_variants() {
    implements!([std::error::Error + Send + Sync] for Error);
    implements!([From<ReadError> + From<EditError> + From<ParamError> + From<Unprovable>] for Error);
    implements!([From<ug_core::CheckpointError> + From<ug_core::Error>] for Error);
    let errors = [
        Error::Read(ReadError::Stopped),
        Error::Edit(EditError::MixedSenses),
        Error::Param(ParamError::UnknownKey(String::new())),
        Error::Checkpoint(ug_core::CheckpointError::Missing(PathBuf::new())),
        Error::Run(ug_core::Error::NoMpi),
        Error::Incompatible("this", "that"),
        Error::ProofFile { path: PathBuf::new(), cause: std::io::Error::other("cause") },
        Error::NonlinearLazyRow,
        Error::UnviolatedLazyRows,
        Error::WrongSolution(String::new()),
    ];
    assert!(errors.iter().all(|error| !error.to_string().is_empty()));
}
