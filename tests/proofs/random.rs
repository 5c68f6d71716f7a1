//! Random instances under random parameters, with solvers that take turns so that each seed repeats exactly.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use base_solver::budget::StopFlag;
use base_solver::counters::Counters;
use base_solver::params::Params;
use base_solver::proof::Proof;
use base_solver::{Problem, Solver, Step, Subproblem};
use fastrand::Rng;

use crate::{checker, generate};

/// The test ends early after this many rejected proofs.
const MAX_FAULTS: usize = 10;
/// Some techniques come up once in a thousand cases, so the test goes on beyond its usual number until all have.
const USUAL_CASES: u64 = 1500;
const MOST_CASES: u64 = 15_000;

/// Each of these must have written into some proof.
const TECHNIQUES: &str = "presolve.propagations presolve.divided-rows presolve.tightened-rows presolve.cardinality-rows
    presolve.modular-deductions presolve.split-equalities presolve.joined-equalities presolve.equivalences
    presolve.dual-fixings presolve.dual-merges presolve.shortened-rows presolve.dominated-columns
    presolve.cancellations presolve.slack-equalities presolve.resolved-vars presolve.probed-fixings
    presolve.probed-merges presolve.merged-cliques presolve.objective-shifts engine.clause-analyses engine.divisions
    engine.mixed-integer-roundings engine.widenings engine.shrinkings engine.deleted engine.parked
    engine.temporary-reasons core.counter-variables core.cardinality-cores core.hardenings tree.lp-prunings
    tree.reduced-cost-fixings lp.wide-certificates cuts.cover cuts.clique cuts.implied cuts.mir cuts.zero-half
    cuts.gomory cuts.odd-hole engine.vivified-clauses presolve.met-in-the-middle presolve.determined-rows
    engine.replaced-rows inprocess.satisfied inprocess.shortened inprocess.substituted inprocess.equivalences
    inprocess.failed-literals inprocess.subsumed inprocess.strengthened search.restarts tree.root-returns
    objective-probing.refuted objective-probing.satisfied inprocess.eliminated inprocess.eliminated-gates
    engine.shrunken-literals";

fn params(rng: &mut Rng) -> Params {
    let mut params = if rng.u8(..3) == 0 { Params::default() } else { Params::random(rng.u64(..)) };
    let mut set = |key, values: &[&str]| params.set(key, values[rng.usize(..values.len())]).unwrap();
    set("search.strategy", &["auto", "auto", "cdcl", "core", "tree", "tree"]);
    set("search.first-turn", &["1", "30", "3000"]);
    set("search.simplify-percent", &["20", "100"]);
    set("engine.elimination-percent", &["15", "100"]);
    set("search.local-effort", &["0", "100"]);
    set("presolve.enabled", &["true", "true", "false"]);
    // Odd holes are separated only without zero-half cuts.
    set("cuts.zero-half", &["true", "false"]);
    params.set("search.probing-effort", if rng.get_seed().is_multiple_of(3) { "1000" } else { "0" }).unwrap();
    params
}

/// Solves with a proof for at most `steps` steps. Returns what the checker should verify.
fn solve(text: &str, rng: &mut Rng, steps: usize, path: &Path, counters: &mut Counters) -> String {
    let stop = StopFlag::default();
    let instance = base_solver::formats::read_bytes(text.as_bytes(), "random", &stop).unwrap();
    let optimises = instance.optimises();
    let proof = Proof::new(&instance, File::create(path).unwrap()).unwrap();
    let problem = Arc::new(Problem::prepare_with_proof(instance, Arc::clone(&proof), &params(rng), &stop));
    let mut solvers: Vec<Solver> =
        (0..rng.u64(1..=2)).map(|seed| Solver::new(Arc::clone(&problem), params(rng), seed, stop.clone())).collect();
    solvers.iter_mut().for_each(|solver| solver.start(Subproblem::default()));
    let mut best = None;
    let is_finished = (0..solvers.len()).cycle().take(steps).any(|turn| match solvers[turn].step() {
        Step::Found(solution) => {
            solvers.iter_mut().for_each(|solver| solver.accept_solution(&solution));
            best = Some(solution.cost().to_string());
            !optimises
        }
        step => step == Step::Finished,
    });
    let bound = solvers.iter().map(|solver| solver.progress().bound).max().unwrap().to_string();
    for (key, count) in solvers.drain(..).flat_map(|solver| solver.counters()).chain(problem.counters().clone()) {
        *counters.entry(key).or_default() += count;
    }
    proof.conclude().unwrap();
    match best {
        _ if optimises => {
            let upper = best.unwrap_or("INF".to_owned());
            format!("BOUNDS {} <= obj <= {upper}", if is_finished { &upper } else { &bound })
        }
        Some(_) => "SATISFIABLE".to_owned(),
        None => if is_finished { "UNSATISFIABLE" } else { "NO CONCLUSION" }.to_owned(),
    }
}

/// Whether an early end has proved more than it reported: it may stop just after a refutation.
fn is_stronger(verified: &str, expected: &str) -> bool {
    match (verified.split(' ').collect::<Vec<_>>().as_slice(), expected.rsplit(' ').next()) {
        (["BOUNDS", lower, .., upper], Some(reported)) => lower == upper && *upper == reported,
        _ => verified == "UNSATISFIABLE" && expected == "NO CONCLUSION",
    }
}

#[test]
fn every_answer_and_every_early_bound_is_verified() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    let (first, count) = (number("FIBERPB_SEED"), number("FIBERPB_CASES"));
    let (mut counters, mut faults) = (Counters::new(), Vec::new());
    let idle = |counters: &Counters| -> Vec<&str> {
        let is_idle = |key: &&str| first.or(count).is_none() && counters.get(*key).is_none_or(|n| *n == 0);
        TECHNIQUES.split_whitespace().filter(is_idle).collect()
    };
    for (done, seed) in (0..count.unwrap_or(MOST_CASES)).zip(first.unwrap_or(0)..) {
        if done >= count.unwrap_or(USUAL_CASES) && idle(&counters).is_empty() {
            break;
        }
        let directory = tempfile::tempdir().unwrap();
        let (instance, proof) = (directory.path().join("case.opb"), directory.path().join("case.pbp"));
        let rng = &mut Rng::with_seed(seed);
        let text = generate::instance(rng, [8, 14, 25, 45][seed as usize % 4]);
        fs::write(&instance, &text).unwrap();
        let steps = if rng.u8(..4) == 0 { rng.usize(..12) } else { 60 };
        let expected = solve(&text, rng, steps, &proof, &mut counters);
        let verified = checker::check(&instance, &proof);
        if !verified.as_ref().is_ok_and(|verified| *verified == expected || is_stronger(verified, &expected)) {
            let (Ok(printed) | Err(printed)) = verified;
            let kept = directory.keep();
            faults.push(format!("FIBERPB_SEED={seed}, kept in {}: expected {expected}\n{printed}", kept.display()));
        }
        if faults.len() == MAX_FAULTS {
            break;
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(idle(&counters).is_empty(), "never in a proof: {:?}", idle(&counters));
}
