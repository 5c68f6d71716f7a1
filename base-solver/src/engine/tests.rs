//! The engine against enumeration, under random decisions.

use fastrand::Rng;

use super::*;
use crate::budget::{Budget, StopFlag};
use crate::model::Var;
use crate::model::{Term, random};
use crate::num::{Int, Integer};
use crate::params::Analysis;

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
    let (mut found, mut inprocessor, mut parked) = (Vec::new(), Inprocessor::default(), Parked::default());
    let mut decisions = 0;
    loop {
        let mut kept = 0;
        let note = |engine: &mut Engine, learned: LearnedConstraint| kept = engine.trail().level_end(learned.level);
        let Ok(has_learned) = engine.propagate_and_learn(params.conflict.analysis, Owner(0), note) else { break };
        if has_learned {
            assert!(engine.trail().lits().len() > kept, "a learned constraint propagates");
            continue;
        }
        assert!(!has_unnoticed_consequence(model, engine.trail()));
        // Disturbances grow rarer, because a search that keeps restarting and forgetting may never end.
        decisions += 1;
        let disturbance = rng.usize(..100 + decisions);
        if (7..20).contains(&disturbance) {
            engine.backtrack(0);
        }
        match disturbance {
            0..6 => engine.reduce(Owner(0)),
            6 => engine.shed_memory(),
            7..10 => engine.vivify(Owner(0), rng.usize(..5000)),
            10 => {
                let former = std::mem::replace(&mut parked, engine.park(Owner(0)));
                engine.unpark(former);
            }
            11..20 => inprocessor.run(&mut engine, &mut Budget::new(rng.u64(..20_000), StopFlag::default())),
            _ => {}
        }
        if disturbance < 20 {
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
    inprocessor.report(counters);
    found
}

#[test]
fn finds_exactly_the_solutions_and_every_technique_fires() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(1500) {
        let rng = &mut Rng::with_seed(seed);
        let mut model = random::model(rng, 11);
        if seed % 3 == 0 {
            // Inprocessing needs many short clauses.
            let clause = |length| Constraint::clause(random::distinct_lits(rng, model.num_vars, length));
            model.rows.truncate(2);
            model.rows.extend([2, 3, 4, 3].into_iter().cycle().take(3 * model.num_vars).map(clause));
        }
        let mut found = enumerate(&model, &Params::random(seed), rng, &mut counters);
        let mut expected = random::solutions(&model);
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
    // Other tests cover these.
    let elsewhere = ["temporary-reasons", "parked", "replaced-rows", "restored-clauses", "inprocess.elimin"];
    counters.retain(|key, _| !elsewhere.iter().any(|part| key.contains(part)));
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
    engine.set_debug_solution(Some(vec![false, false]));
    engine.add(&Constraint::clause(Var::all(2).map(|var| var.lit(true))));
}

/// Decides at random until `conflicts` constraints have been learned. Returns false if the search ends before.
fn learn_some(engine: &mut Engine, analysis: Analysis, owner: Owner, mut conflicts: usize, rng: &mut Rng) -> bool {
    while conflicts > 0 {
        let Ok(has_learned) = engine.propagate_and_learn(analysis, owner, |_, _| {}) else { return false };
        conflicts -= usize::from(has_learned);
        if !has_learned {
            let open = Var::all(engine.trail().num_vars()).filter(|&var| engine.trail().is_open(var));
            let Some(var) = rng.choice(open.collect::<Vec<_>>()) else { return false };
            engine.decide(var.lit(rng.bool()));
        }
    }
    engine.backtrack(0);
    engine.propagate().is_ok()
}

fn random_clauses(num_vars: usize, count: usize, length: usize, rng: &mut Rng) -> Model {
    let rows = (0..count).map(|_| Constraint::clause(random::distinct_lits(rng, num_vars, length))).collect();
    Model { num_vars, rows, ..Model::default() }
}

#[test]
fn the_best_learned_constraints_return_with_their_owner_and_glue() {
    let (rng, params) = (&mut Rng::with_seed(1), Params::default());
    let model = random_clauses(120, 2600, 5, rng);
    let mut engine = Engine::new(&model, &params);
    assert!(learn_some(&mut engine, Analysis::Clauses, Owner(1), 300, rng));
    let parked = engine.park(Owner(1));
    assert!(parked.bytes() > 0 && learn_some(&mut engine, Analysis::Clauses, Owner(2), 300, rng));
    engine.add_implied(&Constraint::clause(Var::all(2).map(|var| var.lit(true))), Owner(3), 1);
    let all = engine.best_learned([&parked], usize::MAX);
    assert!(all.len() == 601 && all.is_sorted_by_key(|saved| saved.glue) && all[0].owner == Owner(3));
    let few = engine.best_learned([&parked], 500);
    let lits: Vec<Lit> = few.iter().flat_map(|saved| saved.constraint.lits()).collect();
    assert!((450..=500).contains(&lits.len()));

    let mut resumed = Engine::new(&model, &params);
    all.iter().for_each(|saved| resumed.add_implied(&saved.constraint, saved.owner, saved.glue));
    assert_eq!(resumed.best_learned([], usize::MAX), all);
}

#[test]
fn shedding_drops_most_learned_constraints_and_their_memory() {
    let rng = &mut Rng::with_seed(2);
    let mut engine = Engine::new(&random_clauses(120, 2600, 5, rng), &Params::default());
    let at_first = engine.bytes();
    (0..2).for_each(|owner| assert!(learn_some(&mut engine, Analysis::Clauses, Owner(owner), 2000, rng)));
    assert!(engine.bytes() > 2 * at_first);
    engine.shed_memory();
    assert!(engine.learned.len() == 400 && engine.bytes() < at_first);
}

#[test]
fn unused_binaries_age_out_at_a_cost_that_does_not_depend_on_the_model() {
    let work = [100, 20_000].map(|count| {
        let model = Model { num_vars: 52, ..random_clauses(50, count, 10, &mut Rng::with_seed(3)) };
        let mut engine = Engine::new(&model, &Params::default());
        engine.add_implied(&Constraint::clause([50, 51].map(|index| Var::new(index).lit(true))), Owner(0), 2);
        engine.take_work();
        (1..engine.params.core_tier_age).for_each(|_| engine.reduce(Owner(0)));
        assert_eq!(engine.learned.len(), 1);
        engine.reduce(Owner(0));
        assert!(engine.learned.is_empty());
        engine.take_work()
    });
    assert_eq!(work[0], work[1]);
}

#[test]
fn a_replaced_row_no_longer_propagates() {
    let lits: Vec<Lit> = Var::all(6).map(|var| var.lit(true)).collect();
    let weighted =
        Constraint::at_least(lits[..4].iter().zip([3, 2, 1, 1]).map(|(&lit, it)| Term::new(it, lit)).collect(), 4);
    for old in [Constraint::clause(lits[..2].to_vec()), Constraint::cardinality(lits[..3].to_vec(), 2), weighted] {
        let (mut engine, mut slot) =
            (Engine::new(&Model { num_vars: 6, ..Model::default() }, &Params::default()), None);
        for (row, propagates) in [(old, true), (Constraint::clause(lits[4..].to_vec()), false)] {
            engine.replace_proved(&mut slot, &row, crate::proof::Id::NONE);
            engine.shed_memory();
            engine.decide(!lits[0]);
            assert!(engine.propagate().is_ok() && engine.trail().is_true(lits[1]) == propagates);
            engine.backtrack(0);
        }
    }
}

#[test]
fn a_long_cutoff_row_explains_from_its_false_terms_alone() {
    let num_vars = 10 * insert::INDEXED_LENGTH;
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let largest = [1, 9][seed as usize % 2];
        let terms = Var::all(num_vars).map(|var| Term::new(rng.i64(1..=largest), var.lit(true))).collect();
        let row = Constraint::at_most(terms, 20 * largest);
        let mut engine = Engine::new(&Model { num_vars, ..Model::default() }, &Params::default());
        engine.tighten(&mut None, &row);
        engine.add(&Constraint::clause([Var::new(0).lit(true)]));
        for _ in 0..10 {
            engine.backtrack(rng.usize(..=engine.trail().level().saturating_sub(1)));
            while engine.propagate().is_ok() && engine.trail().lits().len() < 100 {
                let var =
                    std::iter::repeat_with(|| Var::new(rng.usize(..num_vars))).find(|&it| engine.trail.is_open(it));
                engine.decide(var.unwrap().lit(rng.u8(..8) > 0));
            }
            let position = engine.trail().lits().len() - 1;
            let (implied, mut causes) = (engine.trail().lits()[position], Vec::new());
            let reason @ Reason::Row(_) = engine.trail.reason(implied.var()) else { continue };
            engine.explain(reason, Some(implied), position, &mut Vec::new());
            assert!(engine.explain(reason, Some(implied), position, &mut causes) < num_vars / 4);
            assert!(causes.iter().all(|&lit| engine.trail.is_false_before(lit, position)));
            let is_needed = |lit: Lit| lit == implied || lit.var().index() == 0 || causes.contains(&lit);
            let rest: Integer = row.terms.iter().filter(|term| !is_needed(term.lit)).map(|term| &term.coef).sum();
            let smallest = row.terms.iter().filter(|term| causes.contains(&term.lit)).map(|term| &term.coef).min();
            assert!(rest < row.degree && rest + smallest.unwrap() >= row.degree, "seed {seed}");
        }
    }
}

#[test]
fn a_long_row_that_implies_many_literals_of_a_conflict_is_read_only_a_few_times() {
    let lits: Vec<Lit> = Var::all(2000).map(|var| var.lit(true)).collect();
    let (light, heavy) = lits.split_at(1000);
    let terms = light.iter().map(|&lit| Term::new(2, lit)).chain(heavy.iter().map(|&lit| Term::new(3, lit)));
    let mut engine = Engine::new(&Model { num_vars: 2000, ..Model::default() }, &Params::default());
    engine.add(&Constraint::at_least(terms.collect(), 3000));
    engine.add(&Constraint::clause(heavy.iter().map(|&lit| !lit)));
    let conflict = light.iter().find_map(|&lit| {
        engine.decide(!lit);
        engine.propagate().err()
    });
    engine.take_work();
    let learned = engine.analyse(conflict.unwrap(), Analysis::Clauses).unwrap();
    // With one light literal left, the row needs every heavy one.
    assert_eq!((learned.terms, learned.level, engine.counters.bulk_explanations), (999, 998, 1));
    assert!(engine.take_work() < 50 * lits.len());
}
