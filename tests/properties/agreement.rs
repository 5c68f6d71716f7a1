//! Very different runs on one instance must give one answer. The library checks every solution against the instance,
//! so what is left to compare are bounds and claims of optimality or unsatisfiability.

use std::time::Duration;

use fastrand::Rng;
use fiberpb::{Answer, Counters, Event, Instance, Integer, Mode, Options, Params, Search, Statistics, Stop, Verdict};

/// Turns a hang of a run that must finish into a failure.
const TIME_OUT: Duration = Duration::from_secs(300);
/// For settings that may be hopeless on the instance. What such a run claims by then is still checked.
const SHORT_LIMIT: Duration = Duration::from_millis(150);

/// Settings that share as little reasoning as they can.
const EXTREMES: [&[(&str, &str)]; 4] = [
    &[
        ("search.strategy", "cdcl"),
        ("conflict.analysis", "clauses"),
        ("presolve.enabled", "false"),
        ("symmetry.enabled", "false"),
    ],
    &[("search.strategy", "tree"), ("search.restart-percent", "3"), ("search.first-turn", "100")],
    &[("search.strategy", "core"), ("search.simplify-percent", "50"), ("search.first-turn", "100")],
    &[("search.restart-percent", "1"), ("search.first-turn", "30"), ("search.local-effort", "1")],
];

fn run(instance: &Instance, options: &Options) -> Answer {
    let observer = |event: Event<'_>| assert!(!matches!(event, Event::Warning(_)), "a warning under {options:?}");
    Search::prepare(instance.clone(), options, &Stop::new()).unwrap().run(observer).unwrap()
}

fn with_random_threads(options: &Options, most: usize, rng: &mut Rng) -> Options {
    let (threads, mode) = (rng.usize(1..=most), [Mode::Auto, Mode::Race, Mode::Split][rng.usize(..3)]);
    Options { threads, mode, seed: rng.u64(..), deterministic: rng.u8(..3) == 0, ..options.clone() }
}

/// Runs that are stopped after a few milliseconds and resumed on other thread counts, and then one that may finish.
fn resumed_runs(instance: &Instance, options: &Options, most_threads: usize, rng: &mut Rng) -> Vec<Answer> {
    let folder = tempfile::tempdir().unwrap();
    let stages = rng.usize(2..5);
    let stage = |stage: usize| {
        let brief = Duration::from_millis(rng.u64(2..20));
        let options = Options {
            checkpoint: Some(folder.path().into()),
            resume: (stage > 1).then(|| folder.path().into()),
            time_limit: if stage < stages { Some(brief) } else { options.time_limit },
            ..with_random_threads(options, most_threads, rng)
        };
        run(instance, &options)
    };
    (1..=stages).map(stage).collect()
}

/// Panics unless all runs agree. Adds the counts of all runs to `counters`, and returns how many finished.
pub fn check(seed: u64, text: &str, most_threads: usize, rng: &mut Rng, counters: &mut Counters) -> usize {
    let instance = fiberpb::parse(text).unwrap();
    let usual = Options { threads: 1, race_time: Duration::ZERO, time_limit: Some(TIME_OUT), ..Options::default() };
    let mut answers = vec![run(&instance, &usual), run(&instance, &with_random_threads(&usual, most_threads, rng))];
    answers.extend(resumed_runs(&instance, &usual, most_threads, rng));
    let must_finish = [0, 1, answers.len() - 1];
    let extremes = EXTREMES.map(|settings| {
        Params::try_from(settings.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect::<Vec<_>>())
    });
    for params in extremes.into_iter().map(Result::unwrap).chain([Params::random(rng.u64(..))]) {
        let options = Options { configs: vec![params], time_limit: Some(SHORT_LIMIT), ..usual.clone() };
        match rng.u8(..3) {
            0 => answers.push(run(&instance, &options)),
            1 => answers.push(run(&instance, &with_random_threads(&options, most_threads, rng))),
            _ => answers.extend(resumed_runs(&instance, &options, most_threads, rng)),
        }
    }
    let result = |answer: &Answer| (answer.verdict, answer.solution.as_ref().map(|solution| solution.objective()));
    let (verdict, optimum) = result(&answers[0]);
    let in_order = |low, high| if text.starts_with("max") { low >= high } else { low <= high };
    for (index, answer) in answers.iter().enumerate() {
        let context =
            format!("FIBERPB_SEED={seed}, run {index}: {:?} against {verdict} {optimum:?}\n{text}", result(answer));
        if answer.status.is_proof() || must_finish.contains(&index) {
            assert!(answer.status.is_proof() && result(answer) == (verdict, optimum.clone()), "{context}");
        }
        assert!(verdict != Verdict::Unsatisfiable || answer.solution.is_none(), "{context}");
        if let Some(optimum) = optimum.as_ref().filter(|_| verdict == Verdict::Optimal) {
            assert!(result(answer).1.is_none_or(|value| in_order(optimum.clone(), value)), "{context}");
            assert!(answer.bound.clone().is_none_or(|bound| in_order(bound, optimum.clone())), "bound: {context}");
        }
        for (key, count) in answer.statistics.workers.iter().flat_map(|worker| &worker.counters) {
            *counters.entry(key.clone()).or_default() += count;
        }
    }
    answers.iter().filter(|answer| answer.status.is_proof()).count()
}

/// Panics unless `runs` runs on 8 to 32 threads, in any mode, end with the answer of one thread. Returns their statistics.
pub fn check_many_threads(seed: u64, text: &str, runs: usize, rng: &mut Rng) -> Vec<Statistics<Integer>> {
    let instance = fiberpb::parse(text).unwrap();
    let usual = Options { threads: 1, race_time: Duration::ZERO, time_limit: Some(TIME_OUT), ..Options::default() };
    let result = |answer: &Answer| (answer.verdict, answer.solution.as_ref().map(|solution| solution.objective()));
    let expected = result(&run(&instance, &usual));
    let one_run = |index| {
        let mut options = Options { threads: rng.usize(8..=32), ..with_random_threads(&usual, 1, rng) };
        // Short turns make the workers split and share sooner. Presolve and enumeration end many instances before that.
        let settings = [
            ("search.first-turn", "100"),
            ("presolve.enabled", "false"),
            ("search.enumeration", "false"),
            ("engine.elimination-percent", "100"),
        ];
        for (key, value) in settings.into_iter().filter(|_| rng.u8(..3) > 0) {
            options.configs.iter_mut().for_each(|params| params.set(key, value).unwrap());
        }
        let answer = run(&instance, &options);
        assert!(answer.status.is_proof() && result(&answer) == expected, "FIBERPB_SEED={seed}, run {index}\n{text}");
        answer.statistics
    };
    (0..runs).map(one_run).collect()
}
