//! Elimination against enumeration, and each kind of definition on a case made for it.

use fastrand::Rng;

use super::*;
use crate::budget::StopFlag;
use crate::counters::Counters;
use crate::engine::Owner;
use crate::model::{Constraint, Model, random};
use crate::params::Params;

/// Lists every solution, as seen on the `shown` variables. It blocks each by a clause over all of those, some of which
/// may have been eliminated.
fn enumerate(model: &Model, shown: usize, params: &Params, rng: &mut Rng, counters: &mut Counters) -> Vec<Vec<bool>> {
    let (mut engine, mut inprocessor, mut found) = (Engine::new(model, params), Inprocessor::default(), Vec::new());
    let mut decisions = 0;
    while let Ok(has_learned) = engine.propagate_and_learn(params.conflict.analysis, Owner(0), |_, _| {}) {
        if has_learned {
            continue;
        }
        decisions += 1;
        if rng.usize(..decisions) < 8 && rng.bool() {
            engine.backtrack(0);
            match rng.bool() {
                true => inprocessor.eliminate(&mut engine, &mut Budget::unlimited()),
                false => inprocessor.run(&mut engine, &mut Budget::new(rng.u64(..50_000), StopFlag::default())),
            }
            continue;
        }
        // A tree may branch on an eliminated variable too.
        let is_choice = |&var: &Var| engine.needs_value(var) || engine.trail.is_open(var) && rng.u8(..8) == 0;
        let open: Vec<Var> = Var::all(model.num_vars).filter(is_choice).collect();
        if let Some(var) = rng.choice(open) {
            engine.decide(var.lit(rng.bool()));
            continue;
        }
        let mut values: Vec<bool> = Var::all(model.num_vars).map(|var| engine.trail.is_true(var.lit(true))).collect();
        engine.extend(&mut values);
        assert!(model.is_solution(&values));
        engine.backtrack(0);
        engine.add(&Constraint::clause(Var::all(shown).map(|var| var.lit(!values[var.index()]))));
        found.push(values[..shown].to_vec());
    }
    engine.report(counters);
    inprocessor.report(counters);
    found
}

#[test]
fn no_solution_is_lost_or_invented_as_variables_go_and_return() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(2000) {
        let rng = &mut Rng::with_seed(seed);
        let model = if seed % 4 == 0 { random::model(rng, 10) } else { random::circuit(rng, 12) };
        let shown = rng.usize(1..=model.num_vars.min(7));
        let mut found = enumerate(&model, shown, &Params::random(seed), rng, &mut counters);
        let mut expected: Vec<_> = random::solutions(&model).iter().map(|values| values[..shown].to_vec()).collect();
        found.sort();
        expected.sort();
        expected.dedup();
        assert_eq!(found, expected, "seed {seed}");
    }
    let keys = ["inprocess.eliminated", "inprocess.eliminated-gates", "engine.restored-clauses"];
    assert!(keys.iter().all(|&key| counters[key] > 1000), "{counters:?}");
}

#[test]
fn a_definition_lets_a_variable_go_whose_resolvents_would_be_too_many() {
    let lit = |number: &i32| Var::new(number.unsigned_abs() as usize).lit(*number > 0);
    let and: &[&[i32]] = &[&[-1, 2], &[-1, 3], &[1, -2, -3]];
    let xor: &[&[i32]] = &[&[-1, 2, 3], &[-1, -2, -3], &[1, -2, 3], &[1, 2, -3]];
    let multiplexer: &[&[i32]] = &[&[-1, -2, 3], &[-1, 2, 4], &[1, -2, -3], &[1, 2, -4]];
    let uses: [&[i32]; 4] = [&[1, 5], &[1, 6], &[-1, 7], &[-1, 8]];
    for (definition, has_gates) in [and, xor, multiplexer].into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let rows = definition.iter().chain(&uses).map(|it| Constraint::clause(it.iter().map(lit))).collect();
        let mut params = Params::default();
        params.engine.elimination_gates = has_gates;
        let mut engine = Engine::new(&Model { num_vars: 9, rows, ..Model::default() }, &params);
        engine.freeze(Var::all(9).filter(|var| var.index() != 1));
        let mut inprocessor = Inprocessor::default();
        // The second pass may add one clause.
        (0..2).for_each(|_| inprocessor.eliminate(&mut engine, &mut Budget::unlimited()));
        assert_eq!(engine.is_eliminated(Var::new(1)), has_gates, "{definition:?}");
    }
}
