//! One run: presolve or a checkpoint, then the parallel search, then the checked answer.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use base_solver::Problem;
use base_solver::budget::StopFlag;
use base_solver::num::Int;
use base_solver::proof::Proof;
use base_solver::stored::format1;
use ug_core::{Checkpoint, CheckpointError, CheckpointLock, Checkpointing, Outcome, Run, Settings};
use ug_pb_glue::{Config, Judge, PbWorker};

use crate::dispatch::Channel;
use crate::line_up::{LineUp, Overrides};
use crate::row::check_known;
use crate::scouts::{self, Findings};
use crate::{
    Answer, Cluster, Counters, Error, Event, Instance, Integer, Options, Params, Solution, Status, Stop, Units, Verdict,
};

/// About 10 ms of the base solver's work units.
const WORK_PER_ROUND: u64 = 3_000_000;

/// A racer's tree is worth splitting once it has this many open nodes. One that turns out not to be gives its workers back.
const RACE_NODES: u64 = 3;

/// The bytes a second that threads may share. The solvers limit their constraints themselves, so this is room for news.
const THREAD_SHARING_VOLUME: u64 = 16 << 20;

/// The top of the range of `search.memory-mib`.
const MAX_SHARE_MIB: usize = 1_000_000_000;

/// One run in two stages: an instance that is ready to be searched. Most callers want a [`Solver`](crate::Solver).
pub struct Search {
    began: Instant,
    problem: Arc<Problem>,
    resumed: Option<Checkpoint<PbWorker>>,
    fingerprint: u64,
    options: Options,
    stop: Stop,
    callback: Option<Judge>,
    scouted: Findings,
    /// `None` if the racers take the options' sets in turn.
    line_up: Option<LineUp>,
    proof: Option<Arc<Proof>>,
    lock: Option<CheckpointLock>,
    /// What went wrong before there was an observer to tell.
    warning: Option<String>,
}

impl Search {
    /// Presolves `instance`, or loads its checkpoint if the options name one. The time limit starts here, and so does
    /// the lock on the directory for checkpoints.
    pub fn prepare(instance: Instance, options: &Options, stop: &Stop) -> Result<Self, Error> {
        Self::prepare_observed(instance, options, &[], stop, |_| {})
    }

    /// As [`Search::prepare`]. `observer` sees the solutions that other threads find during presolve, on one of those
    /// threads. The best of them is the first incumbent of the run.
    ///
    /// No variation of the built-in sets changes the parameters in `pinned`, even where they have their defaults.
    pub fn prepare_observed(
        instance: Instance,
        options: &Options,
        pinned: &[String],
        stop: &Stop,
        mut observer: impl FnMut(Solution) + Send,
    ) -> Result<Self, Error> {
        // It comes first, since a second run must not even truncate the proof of the first.
        let lock = options.checkpoint.as_deref().map(CheckpointLock::acquire).transpose()?;
        let (mut options, mut scouted) = (options.clone(), Findings::default());
        let proof = crate::proof::begin(&instance, &mut options)?;
        let scouts = if options.has_switch("search.scouts") { scouts::count(&instance, &options) } else { 0 };
        let scouts = scouts::line_up(scouts, &options, Overrides::of(&options.configs, pinned).as_ref());
        let search = Self::prepare_by(instance, &options, pinned, stop, |instance, params, flag| match &proof {
            Some(proof) => Problem::prepare_with_proof(instance, Arc::clone(proof), params, flag),
            None if scouts.is_empty() => Problem::prepare(instance, params, flag),
            None => {
                let instance = Arc::new(instance);
                let presolve = |flag: &StopFlag| Problem::prepare_beside(Arc::clone(&instance), params, flag);
                let (problem, findings) = scouts::beside(&instance, &options, &scouts, flag, &mut observer, presolve);
                scouted = findings;
                problem
            }
        })?;
        Ok(Self { proof, lock, scouted, ..search })
    }

    /// A search that keeps every solution, and has each checked over `channel`. Errors name `feature`.
    pub(crate) fn with_callback(
        instance: Instance,
        options: &Options,
        channel: &Channel,
        feature: &'static str,
    ) -> Result<Self, Error> {
        options.refuse_checkpoints(feature)?;
        options.refuse_proof(feature)?;
        let search =
            Self::prepare_by(instance, options, &[], &channel.stop, |instance, _, _| Problem::unreduced(instance))?;
        Ok(Self { callback: Some(channel.callback(&search.problem)), ..search })
    }

    fn prepare_by(
        instance: Instance,
        options: &Options,
        pinned: &[String],
        stop: &Stop,
        make: impl FnOnce(Instance, &Params, &StopFlag) -> Problem + Send,
    ) -> Result<Self, Error> {
        let began = Instant::now();
        check_known(&instance, &options.hint)?;
        let mut options = options.clone();
        if let Some(limit) = options.memory_limit_mib {
            let share = (limit as usize / options.threads.max(1)).clamp(1, MAX_SHARE_MIB).to_string();
            options.configs.iter_mut().try_for_each(|params| params.set("search.memory-mib", &share))?;
        }
        let fingerprint = if options.uses_checkpoints() { fingerprint(&instance)? } else { 0 };
        let resumed = options.resume.as_ref().map(|directory| load(directory, &instance, fingerprint)).transpose()?;
        let mut warning = None;
        let problem = match &resumed {
            Some(checkpoint) => Arc::clone(checkpoint.instance()),
            None => {
                let params = options.configs.first().ok_or(ug_core::Error::Missing("configuration"))?;
                let prepare = |flag: &StopFlag| {
                    let mut problem = make(instance, params, flag);
                    if !options.hint.is_empty() {
                        problem.set_hint(&options.hint, flag);
                    }
                    problem
                };
                let (problem, timer) =
                    crate::with_threads(options.threads, || stop.within(options.time_limit, prepare))?;
                warning =
                    timer.err().map(|error| format!("cannot start a timer, so presolve had no time limit: {error}"));
                Arc::new(problem)
            }
        };
        let has_line_up = options.has_switch("search.line-up") && options.proof.is_none();
        let overrides = Overrides::of(&options.configs, pinned).filter(|_| has_line_up);
        Ok(Self {
            line_up: overrides.map(|overrides| LineUp::choose(&overrides, problem.model())),
            began,
            problem,
            resumed,
            fingerprint,
            options,
            stop: stop.clone(),
            callback: None,
            scouted: Findings::default(),
            proof: None,
            lock: None,
            warning,
        })
    }

    /// What presolve did.
    pub fn presolve_counters(&self) -> Counters {
        let mut counters = self.problem.counters().clone();
        counters.insert("scouts.work".to_owned(), self.scouted.work);
        counters.insert("scouts.solutions".to_owned(), self.scouted.solution.is_some().into());
        counters
    }

    /// The names of the parameter sets that the statistics number, if the racers are chosen by the kind of instance.
    pub fn line_up(&self) -> Option<Vec<String>> {
        self.line_up.as_ref().map(|line_up| line_up.names.iter().map(ToString::to_string).collect())
    }

    /// What was found of symmetry and how it is handled, as lines for a log.
    pub fn symmetry_summary(&self) -> Vec<String> {
        self.problem.symmetry_summary()
    }

    /// Writes the objective values and bounds of this search.
    pub fn units(&self) -> Units {
        Units(Arc::clone(&self.problem))
    }

    /// The solution that [`Options::hint`] is or was completed to, if there is one.
    pub fn hint_solution(&self) -> Option<Solution> {
        self.problem.hinted().map(|found| Solution { problem: Arc::clone(&self.problem), found: found.clone() })
    }

    /// The open subproblems of the checkpoint, if this continues one.
    pub fn resumed_subproblems(&self) -> Option<usize> {
        self.resumed.as_ref().map(Checkpoint::open_subproblems)
    }

    /// Searches on threads.
    pub fn run(self, observer: impl FnMut(Event<'_>)) -> Result<Answer, Error> {
        self.run_with(None, observer)
    }

    /// Searches on all ranks of an MPI job.
    pub fn run_on(self, cluster: &mut Cluster, observer: impl FnMut(Event<'_>)) -> Result<Answer, Error> {
        self.options.refuse_proof("MPI, whose ranks share no file")?;
        self.run_with(Some(cluster), observer)
    }

    fn run_with(mut self, cluster: Option<&mut Cluster>, mut observer: impl FnMut(Event<'_>)) -> Result<Answer, Error> {
        let (configs, order) = match self.line_up.take() {
            Some(LineUp { sets, order, .. }) => (sets, order),
            None => (self.options.configs.clone(), Vec::new()),
        };
        // Under a proof a solver has one subproblem, the whole, and never starts it again.
        let is_adaptive = self.proof.is_none();
        let Self {
            began, problem, resumed, fingerprint, options, stop, callback, scouted, proof, lock, warning, ..
        } = self;
        if let Some(warning) = &warning {
            observer(Event::Warning(warning));
        }
        let interval = options.checkpoint_interval;
        // A deterministic run must be the same on threads and on ranks.
        let is_remote = cluster.is_some() && !options.deterministic;
        let settings = Settings {
            threads: options.threads,
            mode: options.mode,
            seed: options.seed,
            time_limit: options.time_limit.map(|limit| limit.saturating_sub(began.elapsed())),
            memory_limit: options.memory_limit(),
            progress_interval: options.progress_interval,
            deterministic: options.deterministic,
            work_per_round: WORK_PER_ROUND,
            sharing_volume: if is_remote { Settings::default().sharing_volume } else { THREAD_SHARING_VOLUME },
            race_time: options.race_time,
            race_nodes: RACE_NODES,
            checkpoint: options.checkpoint.map(|directory| Checkpointing { directory, interval, fingerprint }),
            ..Settings::default()
        };
        let configs = configs.into_iter().map(|params| Config { params, judge: callback.clone() }).collect();
        let mut run = match resumed {
            Some(checkpoint) => Run::resume(checkpoint, configs),
            None => Run::new(Arc::clone(&problem), configs),
        };
        if !problem.instance().optimises() {
            run = run.known_bound(Integer::ZERO);
        }
        if is_adaptive {
            run = run.adaptive(order);
        }
        if let Some(solution) = &scouted.solution {
            run = run.known_solution(solution.cost().clone(), problem.adopt(solution));
        }
        if let Some(bound) = scouted.bound {
            run = run.known_bound(bound);
        }
        if scouted.is_complete {
            run = run.known_complete();
        }
        if let Some(lock) = lock {
            run = run.checkpoint_lock(lock);
        }
        let run = run.settings(settings).keep_to_system_memory_limits().stop_handle(stop.handle);
        let run = run.on_event(|event| translate(event, &problem, &mut observer));
        let outcome = match cluster {
            Some(cluster) => run.solve_on(cluster),
            None => run.solve(),
        };
        let written = proof
            .zip(options.proof)
            .map(|(proof, path)| proof.conclude().map_err(|cause| crate::proof::failure(&path, cause)));
        Ok(Answer { proof_error: written.and_then(Result::err).map(Arc::new), ..conclude(outcome?, &problem)? })
    }
}

/// Taken over the instance as OPB, so that comments, compression, encoding and the layout in memory do not matter.
fn fingerprint(instance: &Instance) -> Result<u64, ug_core::Error> {
    let mut text = Vec::new();
    crate::write_opb(instance, &mut text).map_err(|error| ug_core::Error::Encoding(error.to_string()))?;
    Ok(ug_core::fingerprint(&text))
}

/// Format 1 has a fingerprint of its own, which does not follow changes to the OPB writer.
fn load(directory: &Path, instance: &Instance, fingerprint: u64) -> Result<Checkpoint<PbWorker>, CheckpointError> {
    match Checkpoint::load(directory, fingerprint) {
        Err(CheckpointError::Foreign(_)) => {
            Checkpoint::load(directory, ug_core::fingerprint(format1::fingerprinted_text(instance).as_bytes()))
        }
        loaded => loaded,
    }
}

fn translate(event: ug_core::Event<'_, PbWorker>, problem: &Arc<Problem>, observer: &mut impl FnMut(Event<'_>)) {
    match event {
        ug_core::Event::Incumbent { solution, worker, .. } => observer(Event::Solution {
            solution: Solution { problem: Arc::clone(problem), found: solution.clone() },
            worker: worker.map(|worker| worker.0),
        }),
        ug_core::Event::Phase(phase) => observer(Event::Phase(phase)),
        ug_core::Event::Progress(summary) => {
            observer(Event::Progress {
                bound: summary.bound.as_ref().map(|bound| problem.instance().objective_value(bound)),
                nodes: summary.nodes,
                open_nodes: summary.open_nodes,
                busy_workers: summary.busy_workers,
            });
            observer(Event::Effort { work: summary.work, counters: &summary.counters });
        }
        ug_core::Event::Checkpoint(directory) => observer(Event::Checkpoint(directory)),
        ug_core::Event::Warning(text) => observer(Event::Warning(text)),
        _ => {}
    }
}

fn conclude(outcome: Outcome<PbWorker>, problem: &Arc<Problem>) -> Result<Answer, Error> {
    let Outcome { status, incumbent, mut bound, mut statistics, .. } = outcome;
    let instance = problem.instance();
    let solution = incumbent.map(|best| Solution { problem: Arc::clone(problem), found: best.solution });
    solution.iter().try_for_each(Solution::verify)?;
    let verdict = match (status, &solution) {
        (Status::Optimal, Some(_)) if instance.optimises() => Verdict::Optimal,
        (_, Some(_)) => Verdict::Satisfiable,
        (Status::Infeasible, None) => Verdict::Unsatisfiable,
        (_, None) => Verdict::Unknown,
    };
    let samples = statistics.bounds.iter_mut().flat_map(|sample| [&mut sample.objective, &mut sample.bound]);
    for cost in samples.chain([&mut bound]).flatten() {
        *cost = instance.objective_value(cost);
    }
    Ok(Answer {
        verdict,
        status,
        solution,
        bound,
        core: None,
        proof_error: None,
        units: Units(Arc::clone(problem)),
        statistics,
    })
}
