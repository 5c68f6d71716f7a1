//! Every strategy against enumeration, under random parameters, with the debug solution on.

use fastrand::Rng;

use super::*;
use crate::budget::StopFlag;
use crate::model::random;
use crate::params::Strategy;

/// Far more steps than any complete strategy needs on these models.
const STEP_LIMIT: usize = 200_000;

/// Solves `model` with two searches that share, split, and are now and then replaced by their snapshots.
fn optimum(model: &Arc<Model>, seed: u64, best: Option<&Vec<bool>>, counters: &mut Counters) -> Option<Integer> {
    let rng = &mut Rng::with_seed(seed);
    let mut searches = [0, 1].map(|index| {
        let mut params = Params::random(2 * seed + index);
        params.search.first_turn = rng.u32(1..20);
        if params.search.strategy == Strategy::Local {
            params.search.strategy = Strategy::Auto;
        }
        let mut search = Search::new(model.clone(), params, seed);
        best.into_iter().for_each(|best| search.set_witness(best.clone()));
        search
    });
    let is_parallel = rng.bool();
    let (mut pool, mut incumbent) = (vec![Subproblem::default()], None::<Integer>);
    let mut steps = 0..STEP_LIMIT;
    while let Some(subproblem) = pool.pop() {
        searches.swap(0, rng.usize(..2));
        let [search, other] = &mut searches;
        let holds_best = best.filter(|best| subproblem.path.iter().all(|lit| lit.holds(best)));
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
        let model = Arc::new(random::model(&mut Rng::with_seed(seed), if seed % 8 == 0 { 15 } else { 11 }));
        let best = random::best_solution(&model);
        let expected = best.as_ref().map(|values| model.objective.value(values));
        assert_eq!(optimum(&model, seed, best.as_ref(), &mut counters), expected, "seed {seed}");
    }
    let is_ours =
        |key: &str| ["cdcl.", "core.", "tree.", "search.", "work.", "lns."].iter().any(|it| key.starts_with(it));
    let idle: Vec<_> =
        counters.iter().filter(|&(key, &count)| is_ours(key) && count == 0).map(|(key, _)| key).collect();
    assert!(idle.is_empty(), "{idle:?}");
}
