//! Every strategy against enumeration, under random parameters, with the debug solution on.

use fastrand::Rng;

use super::*;
use crate::params::{Handling, Strategy as Choice};
use crate::symmetry::planted;

/// Far more steps than any complete strategy needs on these models.
const STEP_LIMIT: usize = 200_000;

/// Random parameters under which the rare events happen on small models too.
fn eventful_params(symmetry: &Symmetry, seed: u64, rng: &mut Rng) -> Params {
    let mut params = Params::random(rng.u64(..));
    params.search.first_turn = rng.u32(1..20);
    params.tree.long_plunges_after = seed as u32 % 2;
    if rng.bool() {
        (params.cdcl.restart_interval, params.lp.noise, params.heuristics.feasibility_jump) = (1, 30, false);
    }
    if seed.is_multiple_of(8) {
        // Neighbourhoods need poor incumbents, and crossover several of them.
        (params.search.neighbourhood_effort, params.search.local_effort) = (1000, 0);
        (params.heuristics.one_opt, params.lns.constraint_graph, params.lns.rows) = (false, false, false);
    }
    if seed % 8 == 1 {
        // On models this small, enumeration would always be the cheaper method.
        (params.search.strategy, params.search.elimination, params.search.enumeration) = (Choice::Auto, true, false);
        (params.search.first_turn, params.search.memory_mib) = (1, 0);
    }
    if seed % 8 == 2 {
        // Two searches by cores, so that each follows the other.
        (params.search.strategy, params.search.first_turn, params.sharing) = (Choice::Core, 1, Default::default());
    }
    if seed % 8 == 3 {
        // Elimination needs a search that lasts.
        (params.search.first_turn, params.engine.elimination_percent) = (1, 100);
        (params.search.local_effort, params.search.enumeration, params.search.elimination) = (0, false, false);
    }
    if symmetry.moved_vars > 0 && rng.bool() {
        // Only a deep tree puts the fixings at nodes to the test.
        (params.search.strategy, params.search.local_effort, params.search.neighbourhood_effort) = (Choice::Tree, 0, 0);
        (params.lp.enabled, params.cuts.enabled, params.tree.rounding) = (rng.bool(), false, false);
    }
    if params.search.strategy == Choice::Local {
        params.search.strategy = Choice::Auto;
    }
    params
}

/// Solves `model` with two searches that share, split, shed memory, and are now and then replaced by their snapshots.
fn optimum(
    model: &Arc<Model>,
    symmetry: &Arc<Symmetry>,
    seed: u64,
    best: Option<&Vec<bool>>,
    counters: &mut Counters,
) -> Option<Integer> {
    let rng = &mut Rng::with_seed(seed);
    // The second search is either in the same process, or knows only what it is told.
    let first = Arc::<Epochs>::default();
    let mut processes = [first.clone(), if rng.bool() { first } else { Arc::default() }];
    let new_search = |epochs: &Arc<Epochs>, rng: &mut Rng| {
        let (first, params) = (epochs.first(model, symmetry), eventful_params(symmetry, seed, rng));
        let mut search = EpochSearch::new(epochs.clone(), first, params, seed, Log::default());
        search.set_workers(2);
        best.into_iter().for_each(|best| search.set_debug_solution(best.clone()));
        search
    };
    let mut searches = processes.each_ref().map(|epochs| new_search(epochs, rng));
    let is_parallel = rng.bool();
    let (mut pool, mut incumbent) = (vec![Subproblem::default()], None::<Integer>);
    if seed % 8 == 3 && symmetry.moved_vars == 0 {
        // Each cube has one more variable, which the search of an earlier one may have eliminated.
        for var in Var::all(model.num_vars).rev().take(4) {
            let (rest, lit) = (pool.remove(0), var.lit(rng.bool()));
            let halves = [lit, !lit].map(|lit| Subproblem { cube: rest.cube.with(lit), is_part: true, ..rest.clone() });
            pool.splice(..0, halves);
        }
    }
    let mut steps = 0..STEP_LIMIT;
    let (mut announcements, mut values) = (Vec::new(), Vec::new());
    while let Some(subproblem) = pool.pop() {
        if rng.bool() {
            searches.swap(0, 1);
            processes.swap(0, 1);
        }
        if rng.bool() && subproblem != Subproblem::default() {
            add_counters(counters, &std::mem::replace(&mut searches[0], new_search(&processes[0], rng)).counters());
            searches[0].import_lemmas(&announcements);
            incumbent.iter().for_each(|cost| searches[0].set_cutoff(&(cost - Integer::ONE), &values));
        }
        let [search, other] = &mut searches;
        // While it has the whole problem, its bound must not pass the optimum.
        let mut is_whole = !subproblem.is_part;
        search.start(subproblem);
        loop {
            assert!(steps.next().is_some(), "seed {seed} does not end");
            match search.step(&mut Budget::new(rng.u64(1..3000), StopFlag::default())) {
                Outcome::Exhausted => break,
                Outcome::Paused => {}
                Outcome::Solution(found) => {
                    let cost = model.objective.value(&found);
                    assert!(model.is_solution(&found) && incumbent.is_none_or(|known| cost < known), "seed {seed}");
                    search.set_cutoff(&(&cost - Integer::ONE), &found);
                    other.set_cutoff(&(&cost - Integer::ONE), &found);
                    (incumbent, values) = (Some(cost), found);
                }
            }
            if let Some(best) = best.filter(|_| is_whole) {
                assert!(search.progress().bound <= model.objective.value(best), "seed {seed} overshoots");
            }
            match rng.u8(..64) {
                _ if !is_parallel => {}
                0..16 => {
                    let lemmas = search.exports();
                    announcements.extend(lemmas.iter().filter(|lemma| lemma.is_essential()).cloned());
                    other.import_lemmas(&lemmas);
                }
                16..28 => {
                    let parts = search.give_away(rng.usize(1..4));
                    is_whole &= parts.is_empty();
                    pool.extend(parts);
                }
                28..32 => break pool.push(search.snapshot()),
                32 => search.shed_memory(),
                33 => {
                    pool.push(search.rest());
                    break search.reconfigure(eventful_params(symmetry, seed, rng));
                }
                // The other races on the whole problem for a while, so that it has something to tell.
                34..40 => {
                    other.start(Subproblem::default());
                    for _ in 0..rng.usize(..8) {
                        match other.step(&mut Budget::new(rng.u64(1..3000), StopFlag::default())) {
                            Outcome::Paused => {}
                            Outcome::Solution(found) => {
                                let cost = model.objective.value(&found);
                                assert!(
                                    model.is_solution(&found) && incumbent.is_none_or(|it| cost < it),
                                    "seed {seed}"
                                );
                                search.set_cutoff(&(&cost - Integer::ONE), &found);
                                other.set_cutoff(&(&cost - Integer::ONE), &found);
                                (incumbent, values) = (Some(cost), found);
                            }
                            Outcome::Exhausted => {
                                assert_eq!(incumbent, best.map(|best| model.objective.value(best)), "seed {seed}");
                                break;
                            }
                        }
                    }
                    let lemmas = other.exports();
                    announcements.extend(lemmas.iter().filter(|lemma| lemma.is_essential()).cloned());
                    search.import_lemmas(&lemmas);
                }
                _ => {}
            }
        }
    }
    searches.iter().for_each(|search| add_counters(counters, &search.counters()));
    incumbent
}

#[test]
fn every_strategy_finds_the_optimum_and_every_technique_fires() {
    let mut counters = Counters::new();
    for seed in 0..random::case_count(2500) {
        let rng = &mut Rng::with_seed(seed);
        let model = match seed % 8 {
            0 => random::model(rng, 15),
            3 => random::circuit(rng, 14),
            _ => random::model(rng, 11),
        };
        let model = Arc::new(model);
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
            "objective-probing.",
            "lp.loaded",
            "lp.omitted",
            "engine.temporary",
            "engine.replaced",
            "engine.restored",
            "inprocess.satisfied",
            "inprocess.elimin",
        ]
        .iter()
        .any(|it| key.starts_with(it))
    };
    // These need larger or special instances and have tests of their own, but for the last, which is only listed.
    let elsewhere = [
        "cdcl.order-switches",
        "tree.depth-first-nodes",
        "tree.long-plunge-nodes",
        "search.product-rows",
        "search.lazy-rows",
        "search.pooled-solutions",
        "objective-probing.given-up",
        "search.layered-presolves",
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
        let model = Arc::new(planted::model(&mut Rng::with_seed(seed), if seed % 8 == 0 { 15 } else { 12 }));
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
