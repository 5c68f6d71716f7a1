//! The engine against enumeration, under random decisions.

use fastrand::Rng;

use super::*;
use crate::model::random;
use crate::num::{Int, Integer};

/// Whether some inequality of the model is violated or could propagate.
fn has_unnoticed_consequence(model: &Model, trail: &Trail) -> bool {
    let halves = model.rows.iter().filter(|row| row.is_equality).map(Constraint::reversed);
    let rows = model.rows.iter().cloned().chain(halves).chain(model.indicators.iter().map(|it| it.linearised()));
    rows.chain(model.ands.iter().map(|and| and.long_clause())).any(|row| {
        let open = row.terms.iter().filter(|term| !trail.is_false(term.lit));
        let slack = open.map(|term| &term.coef).sum::<Integer>() - &row.degree;
        slack.is_negative() || row.terms.iter().any(|term| term.coef > slack && trail.is_open(term.lit.var()))
    })
}

/// Lists every solution by blocking each one that is found.
fn enumerate(model: &Model, params: &Params, rng: &mut Rng, counters: &mut Counters) -> Vec<Vec<bool>> {
    let mut engine = Engine::new(model, params);
    let mut found = Vec::new();
    loop {
        if let Err(conflict) = engine.propagate() {
            let Some(lesson) = engine.analyse(conflict, params.conflict.analysis) else { break };
            engine.backtrack(lesson.level);
            let assigned = engine.trail().lits().len();
            engine.learn(lesson, Owner(0));
            assert!(engine.trail().lits().len() > assigned, "a lesson propagates");
            continue;
        }
        assert!(!has_unnoticed_consequence(model, engine.trail()));
        if rng.u8(..16) == 0 {
            engine.clean_up(Owner(0));
        } else if rng.u8(..40) == 0 {
            engine.backtrack(0);
            engine.vivify(Owner(0), rng.usize(..5000));
            continue;
        }
        let open = Var::all(model.num_vars).filter(|&var| engine.trail().is_open(var));
        if let Some(var) = rng.choice(open.collect::<Vec<_>>()) {
            engine.decide(var.lit(rng.bool()));
            continue;
        }
        found.push(Var::all(model.num_vars).map(|var| engine.trail().is_true(var.lit(true))).collect());
        let blocking = Constraint::clause(engine.trail().lits().iter().map(|&lit| !lit));
        engine.backtrack(0);
        engine.add(&blocking);
    }
    engine.report(counters);
    found
}

#[test]
fn finds_exactly_the_solutions_and_every_technique_fires() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(1500) {
        let rng = &mut Rng::with_seed(seed);
        let model = random::model(rng, 11);
        let mut found = enumerate(&model, &Params::random(seed), rng, &mut counters);
        let mut expected = random::solutions(&model);
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
    // The search's tests cover these two.
    counters.retain(|key, _| key != "engine.temporary-reasons" && key != "engine.parked");
    assert!(counters.values().all(|&count| count > 0), "{counters:?}");
}

#[test]
fn a_core_is_implied_and_contradicts_the_assumptions() {
    let mut cores = 0;
    for seed in 0..random::case_count(2000) {
        let rng = &mut Rng::with_seed(seed);
        let model = random::model(rng, 10);
        let assumptions = random::distinct_lits(rng, model.num_vars, model.num_vars / 2);
        let mut engine = Engine::new(&model, &Params::random(seed));
        if engine.propagate().is_err() || !engine.assume(assumptions.iter().copied()) {
            continue;
        }
        let Err(conflict) = engine.propagate() else { continue };
        let core = engine.core(conflict).unwrap();
        assert!(core.degree.is_positive() && core.lits().all(|lit| assumptions.contains(&!lit)), "seed {seed}");
        assert!(random::solutions(&model).iter().all(|values| core.holds(values)), "seed {seed}");
        cores += 1;
    }
    assert!(cores > 50);
}

#[test]
#[should_panic(expected = "loses the debug solution")]
fn the_debug_mode_stops_at_a_constraint_that_loses_its_solution() {
    let mut engine = Engine::new(&Model { num_vars: 2, ..Model::default() }, &Params::default());
    engine.set_witness(Some(vec![false, false]));
    engine.add(&Constraint::clause(Var::all(2).map(|var| var.lit(true))));
}
