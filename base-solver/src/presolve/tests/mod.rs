//! Presolve against enumeration: each technique alone, all together, and cut short.

mod cases;
mod generate;

use fastrand::Rng;

use super::*;
use crate::budget::StopFlag;
use crate::model::{Constraint, Var, random};
use crate::params::Domain;

/// Each switch, and the counters that it alone must move.
const TECHNIQUES: [(&str, &[&str]); 22] = [
    ("propagation", &["propagations", "simplified-products"]),
    ("gcd", &["divided-rows"]),
    ("tightening", &["tightened-rows"]),
    ("cardinality", &["cardinality-rows"]),
    ("modular", &["modular-deductions", "split-equalities"]),
    ("parallel-rows", &["parallel-rows", "joined-equalities", "equal-products"]),
    ("subsumption", &["dominated-rows", "shortened-rows"]),
    ("dual", &["dual-fixings", "dual-merges", "unused-products"]),
    ("dominated-columns", &["dominated-columns"]),
    ("equivalences", &["equivalences"]),
    ("probing", &["probed-fixings", "probed-merges"]),
    ("substitution", &["cancellations", "slack-equalities"]),
    ("span", &["determined-rows"]),
    ("elimination", &["resolved-vars"]),
    ("cliques", &["merged-cliques", "clique-fixings"]),
    ("products", &["recovered-products"]),
    ("objective-shift", &["objective-shifts"]),
    ("components", &["searched-components"]),
    ("knapsack", &["knapsacks"]),
    ("reachable-sums", &["subset-sums", "unreachable-sums"]),
    ("meet-in-the-middle", &["met-in-the-middle"]),
    ("parity", &["parity-deductions"]),
];

fn with_switches(mut is_on: impl FnMut(&str) -> bool) -> Params {
    let mut params = Params::default();
    for (switch, _) in TECHNIQUES {
        params.set(&format!("presolve.{switch}"), &is_on(switch).to_string()).unwrap();
    }
    params
}

fn assert_well_formed(model: &Model) {
    let assert_distinct = |mut vars: Vec<Var>| {
        vars.sort_unstable();
        assert!(vars.windows(2).all(|pair| pair[0] < pair[1]) && vars.iter().all(|var| var.index() < model.num_vars));
    };
    let objective = Constraint { terms: model.objective.terms.clone(), degree: 0.into(), is_equality: false };
    for row in model.rows.iter().cloned().chain(model.indicators.iter().map(|it| it.linearised())).chain([objective]) {
        assert!(row.terms.iter().all(|term| term.coef > 0.into()));
        assert_distinct(row.lits().map(|lit| lit.var()).collect());
    }
    assert!(model.indicators.iter().all(|indicator| !indicator.row.is_equality));
    for (index, and) in model.ands.iter().enumerate() {
        assert!(and.inputs.len() >= 2);
        let outputs_from_here = model.ands[index..].iter().map(|later| &later.output);
        assert_distinct(and.inputs.iter().chain(outputs_from_here).map(|lit| lit.var()).collect());
    }
}

/// Presolves, and checks the optimum and the way back from every solution.
fn check(seed: u64, model: &Model, params: &Params, mut budget: Budget, counters: &mut Counters) {
    let (reduced, undo) = presolve(model.clone(), params, &mut budget, counters);
    assert_well_formed(&reduced);
    let solutions = random::solutions(&reduced);
    let optimum = random::best_solution(model).map(|values| model.objective.value(&values));
    assert_eq!(solutions.iter().map(|values| reduced.objective.value(values)).min(), optimum, "seed {seed}");
    for values in solutions {
        let restored = undo.restore(&values);
        assert!(model.is_solution(&restored), "seed {seed}");
        assert!(model.objective.value(&restored) <= reduced.objective.value(&values), "seed {seed}");
        assert_eq!(undo.project(&restored), values, "seed {seed}");
    }
}

#[test]
fn each_technique_alone_fires_and_keeps_the_optimum() {
    let switches =
        Params::table().into_iter().filter(|it| it.key.starts_with("presolve.") && it.domain == Domain::Switch);
    assert_eq!(switches.count(), TECHNIQUES.len() + 2, "every switch is listed but `enabled` and `part-bounds`");
    for (switch, keys) in TECHNIQUES {
        let params = with_switches(|other| other == switch);
        let mut counters = Counters::new();
        for seed in 0..(random::case_count(0) / 10).max(600) {
            check(seed, &generate::model(&mut Rng::with_seed(seed), 8), &params, Budget::unlimited(), &mut counters);
        }
        let count = |key: &&str| counters[&format!("presolve.{key}")];
        assert!(keys.iter().all(|key| count(key) > 0), "{switch}: {counters:?}");
        let own_steps: u64 = keys.iter().filter(|&&key| key != "simplified-products").map(count).sum();
        assert_eq!(own_steps, counters["presolve.steps"], "only {switch} is on");
    }
}

#[test]
fn all_techniques_together_keep_the_optimum() {
    for seed in 0..random::case_count(2000) {
        let model = generate::model(&mut Rng::with_seed(seed), 11);
        check(seed, &model, &Params::default(), Budget::unlimited(), &mut Counters::new());
    }
}

#[test]
fn any_mix_of_techniques_keeps_the_optimum_wherever_it_stops() {
    for seed in 0..random::case_count(4000) {
        let rng = &mut Rng::with_seed(!seed);
        let share = rng.u8(1..=4);
        let mut params = with_switches(|_| rng.u8(..5) < share);
        if rng.u8(..4) == 0 {
            params.presolve.max_steps = rng.u32(..8);
        }
        let limit = if rng.u8(..3) == 0 { rng.u64(..20_000) } else { u64::MAX };
        let mut counters = Counters::new();
        check(seed, &generate::model(rng, 9), &params, Budget::new(limit, StopFlag::default()), &mut counters);
        assert!(counters["presolve.steps"] <= u64::from(params.presolve.max_steps));
    }
}
