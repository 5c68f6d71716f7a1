//! Every strategy against enumeration, under random parameters, with the debug solution on.

use fastrand::Rng;

use super::*;
use crate::budget::StopFlag;
use crate::model::{And, Constraint, Model, Objective, Term, Var, random};
use crate::params::{Handling, Strategy};
use crate::symmetry::planted;

/// Far more steps than any complete strategy needs on these models.
const STEP_LIMIT: usize = 200_000;

/// Solves `model` with two searches that share, split, and are now and then replaced by their snapshots.
fn optimum(
    model: &Arc<IndexedModel>,
    symmetry: &Arc<Symmetry>,
    seed: u64,
    best: Option<&Vec<bool>>,
    counters: &mut Counters,
) -> Option<Integer> {
    let rng = &mut Rng::with_seed(seed);
    let mut searches = [0, 1].map(|index| {
        let mut params = Params::random(2 * seed + index);
        params.search.first_turn = rng.u32(1..20);
        params.search.layered_presolve = rng.bool();
        params.tree.long_plunges_after = seed as u32 % 2;
        // The defaults would make these events too rare on small models.
        if rng.bool() {
            (params.cdcl.restart_interval, params.lp.noise, params.heuristics.feasibility_jump) = (1, 30, false);
        }
        if seed.is_multiple_of(8) {
            // Neighbourhoods need poor incumbents, and crossover several of them.
            (params.search.neighbourhood_effort, params.search.local_effort) = (1000, 0);
            (params.heuristics.one_opt, params.lns.constraint_graph, params.lns.rows) = (false, false, false);
        }
        if symmetry.moved_vars > 0 && rng.bool() {
            // Only a deep tree puts the fixings at nodes to the test.
            (params.search.strategy, params.search.local_effort, params.search.neighbourhood_effort) =
                (Strategy::Tree, 0, 0);
            (params.lp.enabled, params.cuts.enabled, params.tree.rounding) = (rng.bool(), false, false);
        }
        if params.search.strategy == Strategy::Local {
            params.search.strategy = Strategy::Auto;
        }
        let mut search = Search::with_symmetry(model.clone(), symmetry.clone(), params, seed);
        best.into_iter().for_each(|best| search.set_witness(best.clone()));
        search
    });
    let is_parallel = rng.bool();
    let (mut pool, mut incumbent) = (vec![Subproblem::default()], None::<Integer>);
    let mut steps = 0..STEP_LIMIT;
    while let Some(subproblem) = pool.pop() {
        searches.swap(0, rng.usize(..2));
        let [search, other] = &mut searches;
        let holds_best =
            best.filter(|best| symmetry.moved_vars == 0 && subproblem.path.iter().all(|lit| lit.holds(best)));
        let mut owes_best = holds_best.is_some();
        search.start(subproblem);
        loop {
            assert!(steps.next().is_some(), "seed {seed} does not end");
            match search.step(&mut Budget::new(rng.u64(1..3000), StopFlag::default())) {
                Outcome::Exhausted => break,
                Outcome::Paused => {}
                Outcome::Solution(values) => {
                    let cost = model.objective.value(&values);
                    assert!(model.is_solution(&values) && incumbent.is_none_or(|known| cost < known), "seed {seed}");
                    search.set_cutoff(&(&cost - Integer::ONE), Some(values.clone()));
                    other.set_cutoff(&(&cost - Integer::ONE), Some(values));
                    incumbent = Some(cost);
                }
            }
            if let Some(best) = holds_best.filter(|_| owes_best) {
                assert!(search.progress().bound <= model.objective.value(best), "seed {seed} overshoots");
            }
            match rng.u8(..16) {
                _ if !is_parallel => {}
                0..4 => other.import_lemmas(&search.export_lemmas()),
                4..7 => {
                    let part = search.give_away();
                    owes_best &= part.is_none();
                    pool.extend(part);
                }
                7 => break pool.extend(search.snapshot()),
                _ => {}
            }
        }
    }
    searches.iter().for_each(|search| search.report(counters));
    incumbent
}

#[test]
fn every_strategy_finds_the_optimum_and_every_technique_fires() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(2500) {
        let model = IndexedModel::of(random::model(&mut Rng::with_seed(seed), if seed % 8 == 0 { 15 } else { 11 }));
        let best = random::best_solution(&model);
        let expected = best.as_ref().map(|values| model.objective.value(values));
        assert_eq!(optimum(&model, &Arc::default(), seed, best.as_ref(), &mut counters), expected, "seed {seed}");
    }
    let is_ours = |key: &str| {
        [
            "exhaustive.",
            "cdcl.",
            "core.",
            "tree.",
            "search.",
            "work.",
            "lns.",
            "lp.omitted",
            "lp.halved",
            "engine.temporary",
        ]
        .iter()
        .any(|it| key.starts_with(it))
    };
    // These need larger or special instances, and have tests of their own.
    let elsewhere = [
        "tree.depth-first-nodes",
        "tree.long-plunge-nodes",
        "search.product-rows",
        "search.lazy-rows",
        "search.sheddings",
    ];
    counters.retain(|key, _| !elsewhere.contains(&key.as_str()) && !key.ends_with("-successes"));
    let idle: Vec<_> =
        counters.iter().filter(|&(key, &count)| is_ours(key) && count == 0).map(|(key, _)| key).collect();
    assert!(idle.is_empty(), "{idle:?}");
}

#[test]
fn planted_symmetry_loses_no_optimum_and_every_handling_fires() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(2000) {
        let model = IndexedModel::of(planted::model(&mut Rng::with_seed(seed), if seed % 8 == 0 { 15 } else { 12 }));
        let mut params = if seed % 2 == 0 { Params::default() } else { Params::random(seed) };
        params.symmetry.enabled = true;
        // With short rows the tree has more to finish.
        params.symmetry.lex_length = [0, 2, 50, 50, 50][seed as usize % 5];
        params.symmetry.handling = [Handling::Static, Handling::Dynamic, Handling::Auto][seed as usize % 3];
        let symmetry = Arc::new(Symmetry::find(&model, &params, &mut Budget::unlimited(), &mut counters));
        let best = random::best_solution(&model);
        let expected = best.as_ref().map(|values| model.objective.value(values));
        assert_eq!(optimum(&model, &symmetry, seed, best.as_ref(), &mut counters), expected, "seed {seed}");
    }
    counters.retain(|key, count| key.starts_with("symmetry.") && *count == 0);
    assert!(counters.is_empty(), "{counters:?}");
}

/// Maximises a profit that follows the weights closely, under `rows` random capacities.
fn knapsack(items: usize, rows: usize) -> Arc<IndexedModel> {
    let rng = &mut Rng::with_seed(7);
    let mut profits = vec![0; items];
    let mut row = |_| {
        let weights: Vec<i64> = (0..items).map(|_| rng.i64(1..1000)).collect();
        profits.iter_mut().zip(&weights).for_each(|(profit, weight)| *profit += weight + 30);
        let terms = Var::all(items).map(|var| Term::new(weights[var.index()], var.lit(true))).collect();
        Constraint::at_most(terms, weights.iter().sum::<i64>() / 2)
    };
    let rows = (0..rows).map(&mut row).collect();
    let terms = Var::all(items).map(|var| Term::new(profits[var.index()], var.lit(false))).collect();
    IndexedModel::of(Model {
        num_vars: items,
        rows,
        objective: Objective { terms, offset: Integer::ZERO },
        ..Model::default()
    })
}

/// Searches until `is_enough` accepts the counters, which must happen before the search ends.
fn search_until(model: &Arc<IndexedModel>, settings: &[(&str, &str)], is_enough: impl Fn(&Counters) -> bool) -> Search {
    let mut params = Params::default();
    settings.iter().for_each(|(key, value)| params.set(key, value).unwrap());
    let mut search = Search::new(model.clone(), params, 0);
    for _ in 0..5000 {
        match search.step(&mut Budget::new(300_000, StopFlag::default())) {
            Outcome::Solution(values) => {
                search.set_cutoff(&(model.objective.value(&values) - Integer::ONE), Some(values))
            }
            outcome => assert_eq!(outcome, Outcome::Paused),
        }
        let mut counters = Counters::new();
        search.report(&mut counters);
        if is_enough(&counters) {
            return search;
        }
    }
    panic!("the counters never got there");
}

#[test]
fn the_tree_stops_growing_near_the_memory_limit() {
    let settings = [("search.strategy", "tree"), ("search.memory-mib", "1"), ("tree.plunge-percent", "0")];
    let search = search_until(&knapsack(70, 8), &settings, |counters| counters["tree.depth-first-nodes"] > 8000);
    // Half a MiB holds just under 3,000 nodes, and one path of 70 comes on top.
    assert!(search.progress().open_nodes < 3070);
}

#[test]
fn plunges_grow_while_the_incumbent_lasts() {
    let settings = [("search.strategy", "tree"), ("tree.plunge-percent", "1"), ("tree.long-plunges-after", "1")];
    search_until(&knapsack(70, 8), &settings, |counters| counters["tree.long-plunge-nodes"] > 1000);
}

#[test]
fn neighbourhood_search_improves_on_local_search() {
    let successes = |counters: &Counters| counters.iter().any(|(key, &count)| key.ends_with("-successes") && count > 0);
    let settings = [("search.strategy", "local"), ("search.local-effort", "1")];
    assert!(search_until(&knapsack(150, 5), &settings, successes).context.incumbent_count > 1);
}

#[test]
fn long_lessons_are_parked_between_turns() {
    let search = search_until(&knapsack(70, 8), &[], |counters| counters["engine.parked"] > 100);
    assert!(search.context.incumbent_count > 0);
}

#[test]
fn the_engine_gets_the_products_of_an_exactly_one_row() {
    let x = |index: usize| Var::new(index).lit(true);
    let ands = (0..2).map(|index| And { output: x(3 + index), inputs: vec![x(index), x(2)] }).collect();
    let rows = vec![Constraint::equal(vec![Term::new(1, x(0)), Term::new(1, x(1))], 1), Constraint::clause([x(2)])];
    let search =
        Search::new(IndexedModel::of(Model { num_vars: 5, rows, ands, ..Model::default() }), Params::default(), 0);
    assert_eq!(search.counters.product_rows, 1);
}

#[test]
fn a_search_restarts_once_every_cost_is_fixed() {
    // The packings above a profit are hard to rule out, and the only cost is in no row.
    let mut model = Model::clone(&knapsack(60, 5));
    model.rows.push(model.objective.at_most(&model.objective.maximum().floor_div(&Integer::from(2))));
    model.rows[0].is_equality = true;
    model.rows[1].is_equality = true;
    model.objective = Objective { terms: vec![Term::new(1, Var::new(60).lit(true))], offset: Integer::ZERO };
    model.num_vars += 1;
    let mut search = Search::new(IndexedModel::of(model), Params::default(), 0);
    search.set_cutoff(&Integer::ZERO, None);
    (0..10).for_each(|_| _ = search.step(&mut Budget::new(300_000, StopFlag::default())));
    assert_eq!(search.counters.restarts, 1);
}

#[test]
fn a_large_model_is_not_copied_for_local_search_before_cdcl_has_had_a_turn() {
    for (num_vars, first) in [(100, Arm::Local), (600_000, Arm::Cdcl)] {
        let rows = vec![Constraint::clause(Var::all(num_vars).map(|var| var.lit(true)))];
        let mut search =
            Search::new(IndexedModel::of(Model { num_vars, rows, ..Model::default() }), Params::default(), 0);
        search.next_turn(&mut Budget::unlimited());
        assert_eq!(search.turn.map(|(arm, _)| arm), Some(first));
    }
}
