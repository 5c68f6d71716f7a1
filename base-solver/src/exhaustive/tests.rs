//! Each method against plain enumeration, and on models that only it can finish.

use super::*;
use crate::budget::StopFlag;
use crate::model::{And, Constraint, Indicator, Model, Objective, Term, Var, random};

/// The optimum by one method alone, which is interrupted often. The outer `None` says that it does not apply.
fn optimum(model: &Arc<IndexedModel>, elimination: bool, rng: &mut Rng) -> Option<Option<Integer>> {
    let params = SearchParams { elimination, enumeration: !elimination, ..SearchParams::default() };
    let mut method = Exhaustive::new(model.clone(), &params, &mut Budget::unlimited());
    method.predict(None, rng, &mut Budget::new(3_000_000, StopFlag::default()));
    let predicted = method.prediction()?;
    let mut best = None::<Integer>;
    loop {
        let cutoff = best.as_ref().map(|cost| cost - Integer::ONE);
        let budget = &mut Budget::new(rng.u64(1..100 + (predicted / 20).min(1_000_000)), StopFlag::default());
        match method.run(cutoff.as_ref(), budget) {
            Finding::Unfinished => {}
            Finding::NoMore => return Some(best),
            Finding::Optimum(values) => {
                assert!(model.is_solution(&values));
                return Some(Some(model.objective.value(&values)));
            }
            Finding::Solution(values) => {
                let cost = model.objective.value(&values);
                assert!(model.is_solution(&values) && best.is_none_or(|best| cost < best));
                best = Some(cost);
            }
        }
    }
}

/// Adds what random models rarely have: choices, soft rows, and products whose output is used before.
fn enrich(model: &mut Model, rng: &mut Rng) {
    let ones = |lits: Vec<_>| lits.into_iter().map(|lit| Term::new(1, lit)).collect();
    if rng.bool() {
        let lits = ones(random::distinct_lits(rng, model.num_vars, 3));
        model.rows.truncate(2);
        model.rows.push(if rng.bool() { Constraint::equal(lits, rng.i64(1..3)) } else { Constraint::at_most(lits, 1) });
    }
    if rng.u8(..4) == 0 {
        let mut inputs = random::distinct_lits(rng, model.num_vars, 3);
        model.ands.push(And { output: inputs.remove(0), inputs });
    }
    for _ in 0..rng.usize(..3) {
        let row = Constraint::cardinality(random::distinct_lits(rng, model.num_vars, 3), rng.usize(1..5));
        let guard = Var::new(model.num_vars).lit(rng.bool());
        model.num_vars += 1;
        model.indicators.push(Indicator { guard, row });
        model.objective.terms.push(Term::new(rng.i64(1..9), if rng.u8(..8) == 0 { guard } else { !guard }));
    }
}

#[test]
fn both_methods_find_the_optimum() {
    let (cases, mut applied) = (random::case_count(1500), [0, 0]);
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let mut model = random::model(rng, 11);
        enrich(&mut model, rng);
        let model = IndexedModel::of(model);
        let expected = random::best_solution(&model).map(|values| model.objective.value(&values));
        for elimination in [false, true] {
            if let Some(found) = optimum(&model, elimination, rng) {
                assert_eq!(found, expected, "seed {seed}, elimination {elimination}");
                applied[usize::from(elimination)] += 1;
            }
        }
    }
    assert!(applied.iter().all(|&count| count > cases / 4), "{applied:?}");
}

#[test]
fn elimination_covers_the_edges_of_a_long_grid() {
    let (width, num_vars) = (10, 400);
    let x = |index: usize| Var::new(index).lit(true);
    let across = (0..num_vars).filter(|index| index % width > 0).map(|index| [x(index - 1), x(index)]);
    let down = (width..num_vars).map(|index| [x(index - width), x(index)]);
    let objective = Objective { terms: (0..num_vars).map(|index| Term::new(1, x(index))).collect(), offset: 0.into() };
    let rows = across.chain(down).map(Constraint::clause).collect();
    let model = IndexedModel::of(Model { num_vars, rows, objective, ..Model::default() });
    assert_eq!(optimum(&model, true, &mut Rng::with_seed(0)), Some(Some(200.into())));
    assert_eq!(optimum(&model, false, &mut Rng::with_seed(0)), None);
}

#[test]
fn enumeration_tells_a_product_of_primes_from_a_prime() {
    let (bits, x) = (12, |index: usize| Var::new(index).lit(true));
    for (target, is_product) in [(2039 * 4093, true), (8_388_593, false)] {
        let (mut ands, mut terms) = (Vec::new(), Vec::new());
        for (i, j) in (0..bits).flat_map(|i| (0..bits).map(move |j| (i, j))) {
            let output = x(2 * bits + ands.len());
            ands.push(And { output, inputs: vec![x(i), x(bits + j)] });
            terms.push(Term::new(1i64 << (i + j), output));
        }
        let rows = vec![Constraint::equal(terms, target)];
        let model = IndexedModel::of(Model { num_vars: 2 * bits + ands.len(), rows, ands, ..Model::default() });
        assert_eq!(optimum(&model, false, &mut Rng::with_seed(0)), Some(is_product.then_some(Integer::ZERO)));
    }
}

#[test]
fn a_model_without_variables_is_settled() {
    for (rows, expected) in [(Vec::new(), Some(Integer::ZERO)), (vec![Constraint::clause([])], None)] {
        let model = IndexedModel::of(Model { rows, ..Model::default() });
        for elimination in [false, true] {
            assert_eq!(optimum(&model, elimination, &mut Rng::with_seed(0)), Some(expected.clone()));
        }
    }
}

#[test]
fn elimination_takes_over_from_an_enumeration_that_overruns() {
    let (num_vars, x) = (40, |index: usize| Var::new(index).lit(true));
    let objective = Objective { terms: (0..num_vars).map(|index| Term::new(1, x(index))).collect(), offset: 0.into() };
    let rows = (1..num_vars).map(|index| Constraint::clause([x(index - 1), x(index)])).collect();
    let model = IndexedModel::of(Model { num_vars, rows, objective, ..Model::default() });
    let mut methods = Exhaustive::new(model, &SearchParams::default(), &mut Budget::unlimited());
    let (cutoff, budget) = (Integer::from(19), || Budget::new(100_000, StopFlag::default()));
    methods.predict(Some(&cutoff), &mut Rng::with_seed(0), &mut budget());
    methods.enumeration_estimate = 1;
    assert_eq!(methods.run(Some(&cutoff), &mut budget()), Finding::Unfinished);
    assert_eq!(methods.prediction(), Some(methods.elimination_work()));
    assert!(matches!(methods.run(Some(&cutoff), &mut budget()), Finding::Optimum(_)));
}
