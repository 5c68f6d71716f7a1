//! Each technique on a case made for it. The engine's own tests compare all of them with enumeration.

use super::*;
use crate::budget::StopFlag;
use crate::engine::Owner;
use crate::model::{Model, Term, Var};
use crate::params::Params;

fn lit(number: i32) -> Lit {
    Var::new(number.unsigned_abs() as usize).lit(number > 0)
}

fn clause(numbers: &[i32]) -> Constraint {
    Constraint::clause(numbers.iter().copied().map(lit))
}

/// An engine in which only the techniques `switches` are on.
fn engine(switches: &[&str], clauses: &[&[i32]]) -> Engine {
    let mut params = Params::default();
    for key in ["simplify", "equivalences", "probing", "subsumption"] {
        params.set(&format!("engine.{key}"), &switches.contains(&key).to_string()).unwrap();
    }
    Engine::new(
        &Model { num_vars: 10, rows: clauses.iter().map(|it| clause(it)).collect(), ..Model::default() },
        &params,
    )
}

/// Runs on grants so small that every pass is interrupted.
fn inprocess(engine: &mut Engine) -> InprocessCounters {
    let mut inprocessor = Inprocessor::default();
    (0..500).for_each(|_| inprocessor.run(engine, &mut Budget::new(40, StopFlag::default())));
    inprocessor.counters
}

fn stored_clauses(engine: &Engine) -> Vec<Constraint> {
    let live = engine.clauses.refs().filter(|&it| engine.may_rewrite(Stored::Clause(it)));
    live.map(|it| Constraint::cardinality(engine.clauses.lits(it).to_vec(), engine.clauses.degree(it))).collect()
}

#[test]
fn satisfied_constraints_and_fixed_literals_leave() {
    let mut engine = engine(&["simplify"], &[&[1, 2, 3], &[-1, 4, 5, 6]]);
    let terms = [(3, -1), (2, 7), (2, 8), (2, 9)].map(|(coef, number)| Term::new(coef, lit(number)));
    engine.add(&Constraint::at_least(terms.to_vec(), 3));
    engine.add(&clause(&[1]));
    let counters = inprocess(&mut engine);
    assert_eq!((counters.satisfied, counters.shortened, engine.rows.narrow.size()), (1, 2, 0));
    assert_eq!(stored_clauses(&engine), [clause(&[4, 5, 6]), Constraint::cardinality([7, 8, 9].map(lit), 2)]);
}

#[test]
fn a_representative_replaces_its_equivalents_which_still_get_their_values() {
    let mut engine = engine(&["equivalences", "simplify"], &[&[-1, 2], &[-2, -3], &[3, 1], &[3, 4, 5], &[2, 3, 6]]);
    assert_eq!(inprocess(&mut engine).equivalences, 2);
    assert_eq!(stored_clauses(&engine), [clause(&[-1, 4, 5])]);
    assert!(!engine.take_exports(0).0.is_empty());
    engine.decide(lit(1));
    assert!(engine.propagate().is_ok() && engine.trail.is_true(lit(2)) && engine.trail.is_true(lit(-3)));
}

#[test]
fn a_literal_that_is_equivalent_to_its_negation_refutes() {
    let mut engine = engine(&["equivalences"], &[&[1, 2], &[1, -2], &[-1, 3], &[-1, -3]]);
    inprocess(&mut engine);
    assert!(engine.is_refuted());
}

#[test]
fn probing_finds_failed_lifted_and_equivalent_literals() {
    let clauses: [&[i32]; 8] = [&[-1, 2], &[-1, -2], &[-3, 4], &[-3, -4, 5], &[3, 5], &[-6, 7], &[-6, -7, 8], &[6, -8]];
    let mut engine = engine(&["probing", "equivalences"], &clauses);
    let counters = inprocess(&mut engine);
    assert_eq!((counters.failed_literals, counters.lifted_literals, counters.probed_equivalences), (1, 1, 1));
    assert_eq!(engine.trail.lits(), [lit(-1), lit(5)]);
    assert!(engine.take_exports(0).0.iter().any(|it| it.constraint == clause(&[-6, 8])));
}

#[test]
fn a_learned_clause_that_subsumes_a_permanent_one_becomes_permanent() {
    let mut engine = engine(&["subsumption"], &[&[1, 2, 3, 4], &[-1, 2, 3, 5], &[6, 7], &[6, 7, 8]]);
    engine.add_implied(&clause(&[1, 2, 3]), Owner(0), 3);
    let counters = inprocess(&mut engine);
    assert_eq!((counters.subsumed, counters.strengthened, counters.promoted), (2, 1, 1));
    engine.shed_memory();
    assert_eq!(stored_clauses(&engine), [clause(&[1, 2, 3]), clause(&[2, 3, 5])]);
}

#[test]
fn it_backs_off_where_it_finds_nothing_and_obeys_a_stop() {
    let mut engine = engine(&["probing", "subsumption"], &[&[1, 2, 3], &[-1, 4, 5]]);
    let mut inprocessor = Inprocessor::default();
    let mut spend = |stop: &StopFlag| {
        let mut budget = Budget::new(400, stop.clone());
        inprocessor.run(&mut engine, &mut budget);
        budget.spent()
    };
    let stop = StopFlag::default();
    let periods: Vec<u64> = (0..100).map(|_| (0..100).map(|_| spend(&stop)).sum()).collect();
    assert!(periods[0] < 100 * 400 && periods[99] > 0 && 5 * periods[99] < periods[0], "{periods:?}");
    stop.raise();
    assert!((0..1000).all(|_| spend(&stop) == 0));
}
