//! Seeded property tests: random text goes through the library, and the answer is compared with enumeration or
//! with other runs.
//!
//! `FIBERPB_CASES` and `FIBERPB_RUNS` set the numbers of small and of larger cases, `FIBERPB_SEED` the first seed, and
//! `FIBERPB_THREADS` the most threads on a structured instance.

mod agreement;
mod case;
mod formula;
mod generate;
mod structured;
mod symmetric;

use case::Case;
use fiberpb::{Mode, Statistics};

fn number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect("a whole number"))
}

fn seeds(variable: &str, usual: u64) -> std::ops::Range<u64> {
    let first = number("FIBERPB_SEED").unwrap_or(0);
    first..first + number(variable).unwrap_or(usual)
}

fn check(seed: u64, case: Case) -> Statistics<fiberpb::Integer> {
    case.run().unwrap_or_else(|fault| {
        let (case, fault) = case.shrink(fault);
        panic!("FIBERPB_SEED={seed}: {fault}\n{case}");
    })
}

#[test]
fn small_instances_agree_with_enumeration() {
    for seed in seeds("FIBERPB_CASES", 1200) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let formula = generate::small(&mut rng, generate::CATEGORIES[seed as usize % 6]);
        let threads = [1, 1, 1, 2, 3, 4][rng.usize(..6)];
        check(seed, Case::random(&mut rng, formula, threads));
    }
}

#[test]
fn symmetric_instances_agree_with_enumeration_also_when_resumed() {
    let mut generators = 0;
    for seed in seeds("FIBERPB_CASES", 400) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let formula = generate::small(&mut rng, generate::CATEGORIES[seed as usize % 6]);
        let formula = symmetric::plant(&mut rng, formula);
        let threads = [1, 1, 2, 3][rng.usize(..4)];
        let case = Case::random(&mut rng, formula, threads).with_symmetry(&mut rng);
        generators += case.symmetry_generators();
        check(seed, case);
    }
    assert!(generators > 0);
}

#[test]
fn short_runs_on_many_threads_agree_with_enumeration() {
    for seed in seeds("FIBERPB_RUNS", 30) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let formula = generate::market_split(&mut rng, 14..=19);
        let threads = rng.usize(2..=20);
        check(seed, Case::random(&mut rng, formula, threads));
    }
}

#[test]
fn structured_instances_get_one_answer_from_all_settings_thread_counts_and_resumes() {
    let (mut counters, mut finished, seeds) = (fiberpb::Counters::new(), 0, seeds("FIBERPB_RUNS", 24));
    let threads = number("FIBERPB_THREADS").unwrap_or(6) as usize;
    for seed in seeds.clone() {
        let rng = &mut fastrand::Rng::with_seed(seed);
        finished += agreement::check(seed, &structured::instance(seed, rng), threads, rng, &mut counters);
    }
    println!("{finished} runs finished on {} instances", seeds.clone().count());
    let reached = ["search.restarts", "search.epochs", "search.restored-constraints", "tree.cut-rounds", "core.cores"];
    assert!(seeds.count() < 24 || reached.iter().all(|&key| counters[key] > 0), "{counters:?}");
}

#[test]
fn structured_instances_get_one_answer_on_8_to_32_threads() {
    const RUNS_PER_INSTANCE: usize = 5;
    let mut runs = Vec::new();
    for seed in seeds("FIBERPB_RUNS", 8) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        runs.extend(agreement::check_many_threads(seed, &structured::instance(seed, rng), RUNS_PER_INSTANCE, rng));
    }
    let count = |has: fn(&Statistics<fiberpb::Integer>) -> bool| runs.iter().filter(|run| has(run)).count();
    let split = count(|run| run.workers.iter().any(|worker| worker.subproblems_sent > 0));
    let (shared, dropped) = (count(|run| run.lemmas_shared > 0), count(|run| run.dropped_trees + run.recalls > 0));
    println!("{} runs, of which {shared} shared, {split} split, and {dropped} took work back", runs.len());
    assert!(runs.len() < 8 * RUNS_PER_INSTANCE || shared > 0);
}

/// In lockstep, so that the load on the machine cannot keep it from happening.
#[test]
fn split_searches_send_subproblems_and_share_lemmas() {
    for strategy in ["cdcl", "tree"] {
        let (mut sent, mut shared) = (0, 0);
        for seed in 0..3 {
            let formula = generate::market_split(&mut fastrand::Rng::with_seed(seed), 20..=20);
            let statistics = check(seed, Case::deterministic(formula, 3, Mode::Split, strategy));
            sent += statistics.workers.iter().map(|worker| worker.subproblems_sent).sum::<u64>();
            shared += statistics.lemmas_shared;
        }
        assert!(sent > 0, "{strategy} gave nothing away");
        if strategy == "cdcl" {
            assert!(shared > 0, "nothing was shared");
        }
    }
}
