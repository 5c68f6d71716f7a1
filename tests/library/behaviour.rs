//! Limits, cancelling, callbacks and errors, one at a time.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use fiberpb::{EditError, Error, Event, Instance, Relation, Row, Solver, Status, Stop, Sum, Var, Verdict};

fn solver_of<'a>(instance: Instance) -> Solver<'a> {
    let mut solver = Solver::new(instance);
    solver.options.threads = 2;
    solver
}

fn booleans(count: usize) -> (Instance, Vec<Var>) {
    let mut instance = Instance::new();
    let vars = (0..count).map(|index| instance.add_boolean(&format!("b{index}")).unwrap()).collect();
    (instance, vars)
}

/// Every assignment is a solution, and no proof of the best is within reach.
fn endless() -> Instance {
    let (mut instance, vars) = booleans(400);
    let (mut rng, mut objective) = (fastrand::Rng::with_seed(1), Sum::new());
    for _ in 0..5000 {
        objective.push(rng.i32(-99..=99), [vars[rng.usize(..400)], vars[rng.usize(..400)]]);
    }
    instance.minimise(objective).unwrap();
    instance
}

#[test]
fn another_thread_cancels_a_run_and_a_new_handle_allows_the_next() {
    let (found, finds) = mpsc::channel();
    let mut solver = solver_of(endless());
    let stop = solver.stop.clone();
    std::thread::spawn(move || finds.recv().map(|()| stop.stop()));
    solver.on_event(|event| {
        if matches!(event, Event::Solution { .. }) {
            let _ = found.send(());
        }
    });
    let answer = solver.solve().unwrap();
    assert_eq!((answer.verdict, answer.status), (Verdict::Satisfiable, Status::Stopped));
    assert_eq!(solver.solve().unwrap().status, Status::Stopped);

    solver.stop = Stop::new();
    solver.options.time_limit = Some(Duration::from_millis(20));
    assert_eq!(solver.solve().unwrap().status, Status::TimeLimit);
}

#[test]
fn callbacks_borrow_and_run_on_the_calling_thread() {
    let (mut values, mut threads, stop) = (Vec::new(), Vec::new(), Stop::new());
    let mut solver = solver_of(endless());
    solver.options.progress_interval = Duration::from_millis(1);
    solver.stop = stop.clone();
    solver.on_event(|event| match event {
        Event::Solution { solution, .. } => values.push(solution.objective()),
        Event::Progress { .. } if !values.is_empty() => stop.stop(),
        _ => {}
    });
    solver.on_candidate(|_| {
        threads.push(std::thread::current().id());
        Vec::new()
    });
    let answer = solver.solve().unwrap();
    drop(solver);
    assert!(values.is_sorted_by(|a, b| a > b));
    assert_eq!(values.last(), answer.objective().as_ref());
    assert!(!threads.is_empty() && threads.iter().all(|&id| id == std::thread::current().id()));
}

#[test]
fn a_panic_in_a_callback_ends_the_run_and_reaches_the_caller() {
    let mut solver = solver_of(endless());
    solver.on_candidate(|_| panic!("in the callback"));
    let panic = catch_unwind(AssertUnwindSafe(|| solver.solve())).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"in the callback"));
}

#[test]
fn a_hint_and_then_the_last_solution_solve_what_no_search_could() {
    let (mut instance, vars) = booleans(200);
    let mut rng = fastrand::Rng::with_seed(1);
    let planted: Vec<bool> = vars.iter().map(|_| rng.bool()).collect();
    for _ in 0..20 {
        let terms: Vec<_> = vars.iter().map(|&var| (rng.i64(1..1000), var)).collect();
        let right: i64 = terms.iter().filter(|(_, var)| planted[var.index()]).map(|(coef, _)| coef).sum();
        instance.add_row(terms, Relation::Equal, right).unwrap();
    }
    let mut solver = solver_of(instance);
    solver.options.time_limit = Some(Duration::from_secs(60));
    solver.options.hint = vars[5..].iter().map(|var| var.lit(planted[var.index()])).collect();
    assert_eq!(solver.solve().unwrap().verdict, Verdict::Satisfiable);

    solver.options.hint.clear();
    let late = solver.instance.add_boolean("late").unwrap();
    solver.instance.add_row([(1, late), (1, vars[0])], Relation::Equal, 1).unwrap();
    assert_eq!(solver.solve().unwrap().solution.unwrap().holds(late), !planted[0]);
}

#[test]
fn an_enumeration_that_is_cut_short_says_why() {
    let mut solver = solver_of(endless());
    let outcome = solver.enumerate(|_| ControlFlow::Break(())).unwrap();
    assert_eq!((outcome.count, outcome.interruption), (1, Some(Status::Stopped)));
    solver.options.time_limit = Some(Duration::from_millis(20));
    assert_eq!(solver.enumerate(|_| ControlFlow::Continue(())).unwrap().interruption, Some(Status::TimeLimit));
    let outcome = solver.enumerate_optimal(|_| ControlFlow::Continue(())).unwrap();
    assert_eq!((outcome.count, outcome.interruption), (0, Some(Status::TimeLimit)));
}

#[test]
fn an_empty_instance_has_one_solution() {
    let outcome = solver_of(Instance::new()).enumerate(|_| ControlFlow::Continue(())).unwrap();
    assert_eq!((outcome.count, outcome.is_complete()), (1, true));
}

#[test]
fn lazy_rows_take_integer_variables_and_constants() {
    let mut instance = Instance::new();
    let [x, y] = ["x", "y"].map(|name| instance.add_integer(name, -5, 6).unwrap());
    let is_allowed = |x: i64, y: i64| 3 * x - 2 * y + 4 <= 1;
    let mut solver = solver_of(instance);
    solver.on_candidate(|candidate| {
        let [left, right] = [x, y].map(|var| candidate.value(var).to_i64().unwrap());
        let row = Row::new(Sum::from([(3, x), (-2, y)]).plus_constant(4), Relation::AtMost, 1);
        if is_allowed(left, right) { Vec::new() } else { vec![row] }
    });
    let expected = (-5..=6).flat_map(|x| (-5..=6).filter(move |&y| is_allowed(x, y))).count();
    assert_eq!(solver.enumerate(|_| ControlFlow::Continue(())).unwrap().count, expected as u64);
}

#[test]
fn unusable_lazy_rows_are_errors_and_no_answers() {
    let (instance, vars) = booleans(2);
    let error_of = |row: Row| solver_of(instance.clone()).on_candidate(|_| vec![row.clone()]).solve().unwrap_err();
    assert!(matches!(error_of(Row::clause([vars[0].into(), !vars[0]])), Error::UnviolatedLazyRows));
    assert!(matches!(error_of(Row::new([(1, vars[0])], Relation::Unequal, 0)), Error::NonlinearLazyRow));
    let product = Sum::new().plus_product(1, vars.clone());
    assert!(matches!(error_of(Row::new(product, Relation::AtLeast, 2)), Error::NonlinearLazyRow));
    assert!(matches!(error_of(Row::clause([Var::new(2)])), Error::Edit(EditError::UnknownVariable)));
}

#[test]
fn variables_of_another_instance_are_refused() {
    let (mut solver, foreign) = (solver_of(booleans(2).0), !Var::new(2));
    assert!(matches!(solver.solve_assuming(&[foreign]), Err(Error::Edit(EditError::UnknownVariable))));
    solver.options.hint = vec![foreign];
    assert!(matches!(solver.solve(), Err(Error::Edit(EditError::UnknownVariable))));
}

#[test]
fn a_run_without_threads_or_parameter_sets_is_refused() {
    let mut solver = solver_of(booleans(2).0);
    solver.options.threads = 0;
    assert!(matches!(solver.solve(), Err(Error::Run(_))));
    (solver.options.threads, solver.options.configs) = (1, Vec::new());
    assert!(matches!(solver.enumerate(|_| ControlFlow::Break(())), Err(Error::Run(_))));
}

#[test]
fn checkpoints_are_refused_where_they_could_not_hold_the_search() {
    let directory = tempfile::tempdir().unwrap();
    let mut solver = solver_of(booleans(2).0);
    solver.options.checkpoint = Some(directory.path().to_owned());
    assert!(matches!(solver.enumerate(|_| ControlFlow::Break(())), Err(Error::Incompatible("enumeration", _))));
    assert!(matches!(solver.enumerate_optimal(|_| ControlFlow::Break(())), Err(Error::Incompatible(..))));
    assert!(matches!(solver.on_candidate(|_| Vec::new()).solve(), Err(Error::Incompatible("lazy constraints", _))));
    assert_eq!(directory.path().read_dir().unwrap().count(), 0);
}

/// Enumeration finds the only acceptable solution, and 1-opt turns it into a cheaper one that the callback refuses.
#[test]
fn a_solution_that_was_polished_into_a_refused_one_is_not_lost() {
    for seed in 0..200 {
        let (mut instance, vars) = booleans(15);
        let (mut rng, paid) = (fastrand::Rng::with_seed(seed), vars[14].lit(seed % 2 == 0));
        let planted: Vec<bool> = (0..14).map(|_| rng.bool()).collect();
        for _ in 0..2 {
            let weights: Vec<i64> = (0..14).map(|_| rng.i64(1..100)).collect();
            let right: i64 = weights.iter().zip(&planted).map(|(weight, &holds)| weight * i64::from(holds)).sum();
            instance.add_row(weights.into_iter().zip(vars.clone()).collect::<Sum>(), Relation::Equal, right).unwrap();
        }
        instance.minimise([(1, paid)].into_iter().collect::<Sum>()).unwrap();
        let mut solver = solver_of(instance);
        solver.options.threads = 1;
        for (key, value) in [("search.local-effort", "0"), ("search.first-turn", "100")] {
            solver.options.configs[0].set(key, value).unwrap();
        }
        solver.on_candidate(|found| (!found.holds(paid)).then(|| Row::clause([paid])).into_iter().collect());
        let answer = solver.solve().unwrap();
        assert_eq!((answer.verdict, answer.bound), (Verdict::Optimal, Some(1.into())), "seed {seed}");
    }
}
