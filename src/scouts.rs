//! Searches of the instance as it was read, on the threads that would otherwise wait for presolve.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use base_solver::Problem;
use base_solver::budget::StopFlag;
use base_solver::num::Int;
use ug_core::{Run, Settings, StopHandle};
use ug_pb_glue::{Config, PbWorker};

use crate::line_up::Overrides;
use crate::{Instance, Integer, Mode, Options, Params, Solution};

/// A presolve that ends within this time is not worth a second copy of the model.
const DELAY: Duration = Duration::from_millis(100);
const WATCH_INTERVAL: Duration = Duration::from_millis(5);
/// Their parameter sets. The LP gains too much from presolve to be worth solving without it.
const SCOUTS: [&str; 6] =
    ["sat-like", "clauses", "aggressive-heuristics+walk", "cutting-planes", "clauses+stable+true", "core"];
/// Under a memory limit they may fill this fraction of it, since presolve can free nothing.
const MEMORY_DIVISOR: u64 = 2;
/// About what the second copy of the model and one scout take.
const BYTES_PER_TERM: u64 = 200;

/// What the scouts hand over.
#[derive(Default)]
pub(crate) struct Findings {
    /// Of the unreduced problem.
    pub solution: Option<base_solver::Solution>,
    pub bound: Option<Integer>,
    /// Whether there is no better solution.
    pub is_complete: bool,
    pub work: u64,
}

/// The number of scouts that the options leave room for. What they find depends on the clock.
pub(crate) fn count(instance: &Instance, options: &Options) -> usize {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let needed = ug_core::resident_bytes().unwrap_or(0) + BYTES_PER_TERM * instance.num_terms() as u64;
    let limit = options.memory_limit().or_else(ug_core::system_memory_limit);
    let has_room = limit.is_none_or(|limit| needed <= limit / MEMORY_DIVISOR);
    if has_room && !options.deterministic && options.proof.is_none() {
        options.threads.min(cores).saturating_sub(1)
    } else {
        0
    }
}

/// A parameter set for each of `count` scouts: their own under the user's `overrides`, or else the user's sets.
pub(crate) fn line_up(count: usize, options: &Options, overrides: Option<&Overrides>) -> Vec<Params> {
    let sets = overrides.map_or_else(|| options.configs.clone(), |it| SCOUTS.map(|name| it.racer(name)).to_vec());
    sets.into_iter().cycle().take(count).collect()
}

/// Runs `presolve` with `scouts` beside it. Its flag is raised by `stop`, and when the scouts have finished.
pub(crate) fn beside(
    instance: &Arc<Instance>,
    options: &Options,
    scouts: &[Params],
    stop: &StopFlag,
    observer: &mut (dyn FnMut(Solution) + Send),
    presolve: impl FnOnce(&StopFlag) -> Problem,
) -> (Problem, Findings) {
    // The watcher passes `stop` on to both sides, and starts the scouts once the model is translated.
    let (flag, handle) = (&StopFlag::default(), &StopHandle::new());
    let (running, finished) = mpsc::channel::<()>();
    let watch = move || {
        let has_ended = |pause| finished.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected);
        // It is not joined, so that the search need not wait for a translation that nobody wants any more.
        let (sender, translated) = mpsc::channel();
        let (mut translation, began) = (Some((Arc::clone(instance), sender)), Instant::now());
        thread::scope(|scope| {
            let (mut observer, mut run) = (Some(observer), None);
            while !stop.is_raised() && !has_ended(WATCH_INTERVAL) {
                if let Some((instance, sender)) = translation.take_if(|_| began.elapsed() >= DELAY) {
                    drop(thread::Builder::new().spawn(move || drop(sender.send(Problem::unreduced_beside(instance)))));
                }
                if let Ok(problem) = translated.try_recv()
                    && let Some(observer) = observer.take()
                {
                    let scout = move || search(Arc::new(problem), options, scouts, handle, flag, observer);
                    run = thread::Builder::new().spawn_scoped(scope, scout).ok();
                }
            }
            flag.raise();
            handle.stop();
            run.and_then(|run| run.join().ok())
        })
    };
    thread::scope(|scope| {
        let watcher = thread::Builder::new().spawn_scoped(scope, watch).ok();
        let problem = presolve(if watcher.is_some() { flag } else { stop });
        drop(running);
        (problem, watcher.and_then(|watcher| watcher.join().ok()?).unwrap_or_default())
    })
}

fn search(
    problem: Arc<Problem>,
    options: &Options,
    scouts: &[Params],
    stop: &StopHandle,
    presolve: &StopFlag,
    observer: &mut (dyn FnMut(Solution) + Send),
) -> Findings {
    let settings = Settings {
        threads: scouts.len(),
        mode: Mode::Race,
        seed: options.seed,
        memory_limit: options.memory_limit().or_else(ug_core::system_memory_limit).map(|it| it / MEMORY_DIVISOR),
        grace: Duration::ZERO,
        ..Settings::default()
    };
    let configs = scouts.iter().map(|params| Config { params: params.clone(), judge: None }).collect();
    let mut run = Run::<PbWorker>::new(Arc::clone(&problem), configs).settings(settings).stop_handle(stop.clone());
    if !problem.instance().optimises() {
        run = run.known_bound(Integer::ZERO);
    }
    let run = run.on_event(|event| {
        if let ug_core::Event::Incumbent { solution, .. } = event {
            observer(Solution { problem: Arc::clone(&problem), found: solution.clone() });
        }
    });
    let Ok(outcome) = run.solve() else { return Findings::default() };
    if outcome.status.is_proof() {
        presolve.raise();
    }
    Findings {
        solution: outcome.incumbent.map(|best| best.solution),
        bound: outcome.bound,
        is_complete: outcome.status.is_proof(),
        work: outcome.statistics.workers.iter().map(|worker| worker.work).sum(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scouts beside a presolve that begins only when it is told to stop.
    fn scout(text: &str) -> (Problem, Findings, Vec<Integer>) {
        let (instance, mut seen) = (Arc::new(crate::parse(text).unwrap()), Vec::new());
        let presolve = |flag: &StopFlag| {
            while !flag.is_raised() {
                thread::sleep(WATCH_INTERVAL);
            }
            Problem::prepare_beside(Arc::clone(&instance), &Params::default(), flag)
        };
        let observer = &mut |solution: Solution| seen.push(solution.objective());
        let options = Options::default();
        let scouts = line_up(3, &options, Overrides::of(&options.configs, &[]).as_ref());
        let (problem, findings) = beside(&instance, &options, &scouts, &StopFlag::default(), observer, presolve);
        (problem, findings, seen)
    }

    #[test]
    fn scouts_that_finish_end_presolve_and_hand_over_their_answer() {
        let (problem, findings, seen) = scout("min: 2 a +3 b +4 a c ;  1 a +1 b >= 1 ;  1 c >= 1 ;");
        assert!(findings.is_complete && seen.last() == Some(&3.into()));
        assert_eq!(*problem.adopt(&findings.solution.unwrap()).cost(), 3.into());

        let (_, findings, seen) = scout("1 a +1 b >= 2 ;  1 ~a +1 ~b >= 1 ;");
        assert!(findings.is_complete && findings.solution.is_none() && seen.is_empty());
    }

    #[test]
    fn scouts_keep_to_the_users_settings_and_sets() {
        let mut options = Options::default();
        options.configs.iter_mut().for_each(|params| params.set("cdcl.restarts", "never").unwrap());
        let scouts = line_up(7, &options, Overrides::of(&options.configs, &[]).as_ref());
        assert!(scouts.len() == 7 && scouts.iter().all(|params| params.get("cdcl.restarts").unwrap() == "never"));
        options.configs.truncate(1);
        assert_eq!(line_up(2, &options, None), vec![options.configs[0].clone(); 2]);
    }

    #[test]
    fn a_deterministic_run_and_one_that_is_short_of_memory_have_no_scouts() {
        let (instance, usual) = (Instance::new(), Options { threads: 2, ..Options::default() });
        assert_eq!(count(&instance, &usual), usize::from(thread::available_parallelism().unwrap().get() > 1));
        assert_eq!(count(&instance, &Options { deterministic: true, ..usual.clone() }), 0);
        let has_size = ug_core::resident_bytes().is_some();
        assert!(!has_size || count(&instance, &Options { memory_limit_mib: Some(1), ..usual }) == 0);
    }
}
