//! Solving a file. One thread reads, presolves and coordinates. The main thread watches the clock and the signals, so
//! that it can answer in time even while the other is stuck in a read or a factorisation.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use fiberpb::{
    Answer, Cluster, Error, Hint, Options, Rank, ReadError, ReadOptions, Reading, Search, Status, Stop, Verdict,
    check_provable, read_file_with, resident_bytes, with_threads,
};
use parking_lot::Mutex;
use ug_core::CheckpointError;

use super::args::SolveArgs;
use super::figures::Figure;
use super::printer::Printer;
use super::record::{Ending, Record, Shape};
use super::{BAD_INPUT, FAILURE, Refusal, cannot_write, complain, hint, report, signals, stats, status_after};

const BUILD: &str = concat!("fiberpb ", env!("CARGO_PKG_VERSION"));

/// How often the main thread looks for a signal.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);

/// How long after a stop the answer is printed, whether or not the search has come back.
const ANSWER_TIMEOUT: Duration = Duration::from_millis(500);

/// How long the last checkpoint, or the end of the proof, may take once the answer is out.
const FILE_TIMEOUT: Duration = Duration::from_secs(60);

/// The same for the statistics, if a file is to hold them.
const FIGURES_TIMEOUT: Duration = Duration::from_secs(2);

/// What a main thread usually has; presolve runs on this stack.
const STACK_BYTES: usize = 8 << 20;

/// What the two threads share.
struct Job {
    began: Instant,
    options: Options,
    read_options: ReadOptions,
    /// The keys of `--set`.
    pinned: Vec<String>,
    stop: Stop,
    printer: Mutex<Printer>,
    record: Mutex<Record>,
    /// Locked for as long as the search uses it.
    cluster: Mutex<Option<Cluster>>,
    is_searching: AtomicBool,
}

/// Solves the file that `args` names, and returns the exit status.
pub fn run(args: SolveArgs) -> Result<u8, Refusal> {
    let began = Instant::now();
    let signalled = signals::watch()?;
    if args.hint.as_deref() == Some(Path::new("-")) && args.hint == args.file {
        return Err("only one of the instance and the hint can be standard input".into());
    }
    let (options, config_names) = args.options()?;
    let cluster = match args.mpi.then(|| Cluster::join(BUILD, options.threads)).transpose()? {
        Some(Rank::Finished(status)) => return Ok(status),
        Some(Rank::Root(cluster)) => Some(cluster),
        None => None,
    };
    let stop = Stop::new();
    let job = Arc::new(Job {
        began,
        printer: Mutex::new(Printer::new(began, args.quiet, stop.clone())),
        record: Mutex::new(Record::new(&args.file.clone().unwrap_or_default(), &options, &config_names)),
        cluster: Mutex::new(cluster),
        is_searching: AtomicBool::new(false),
        read_options: args.reading.options(),
        pinned: args.set.iter().map(|(key, _)| key.clone()).collect(),
        options,
        stop,
    });
    let status = supervise(&job, &args, &signalled).unwrap_or_else(|refusal| {
        complain(refusal);
        BAD_INPUT
    });
    if let Some(cluster) = job.cluster.lock().take() {
        // A launcher takes any other status of a rank for a failure, and may kill rank 0 for it.
        cluster.finish(if status <= BAD_INPUT { status } else { 0 });
    }
    Ok(status)
}

/// Starts the work, prints its answer, and returns the exit status.
fn supervise(job: &Arc<Job>, args: &SolveArgs, signalled: &AtomicBool) -> Result<u8, Refusal> {
    args.stats.iter().chain(&args.report).try_for_each(|path| check_writable(path))?;
    let results = start(Arc::clone(job), args.file.clone().unwrap_or_default(), args.hint.clone())
        .map_err(|error| format!("cannot start a thread: {error}"))?;
    let (result, reason) = job.wait(&results, signalled);
    job.printer.lock().end_live_line();
    let is_late = matches!(result, Err(RecvTimeoutError::Timeout));
    let mut proof_fault = fault_of_proof(&result);
    let ending = match result {
        Ok(Ok(answer)) => {
            job.record.lock().note_search(&answer);
            let Answer { verdict, status, solution, bound, units, .. } = answer;
            let status = if status == Status::Stopped { reason } else { status };
            let bound = bound.map(|bound| Figure::new(&bound, &units));
            Ending { verdict, status, solution, bound, elapsed: job.began.elapsed() }
        }
        Ok(Err(Error::Read(ReadError::Stopped))) | Err(RecvTimeoutError::Timeout) => job.best_so_far(reason),
        Ok(Err(error @ Error::WrongSolution(_))) => {
            complain(error);
            job.best_so_far(Status::Failed)
        }
        Ok(Err(error @ Error::Unprovable(_))) => {
            let file = args.file.clone().unwrap_or_default();
            let advice =
                format!("`fiberpb convert --linear {} OUT` writes a linear instance that it reads", file.display());
            return Err(format!("{error}; {advice}").into());
        }
        Ok(Err(error)) => return Err(error.into()),
        Err(RecvTimeoutError::Disconnected) => job.best_so_far(Status::Failed),
    };
    let summary = job.record.lock().summary(&ending);
    let output = job.printer.lock().answer(&ending, &summary);
    let is_saving = job.options.checkpoint.is_some() && job.is_searching.load(Ordering::Relaxed);
    let wants_figures = (args.stats.is_some() || args.report.is_some()) && job.is_searching.load(Ordering::Relaxed);
    let must_wait = is_saving || job.options.proof.is_some();
    if is_late && (must_wait || wants_figures) {
        let result = results.recv_timeout(if must_wait { FILE_TIMEOUT } else { FIGURES_TIMEOUT });
        proof_fault = fault_of_proof(&result);
        result.iter().flatten().for_each(|answer| job.record.lock().note_search(answer));
    }
    let proof_fault = proof_fault.filter(|_| job.options.proof.is_some());
    proof_fault.iter().for_each(complain);
    args.stats.iter().for_each(|path| save(path, &stats::render(&job.record.lock(), &ending)));
    args.report.iter().for_each(|path| save(path, &report::render(&job.record.lock(), &ending)));
    let status = match ending.verdict {
        _ if ending.status == Status::Failed || proof_fault.is_some() => FAILURE,
        Verdict::Satisfiable if args.competition_exit_codes => 10,
        Verdict::Unsatisfiable if args.competition_exit_codes => 20,
        Verdict::Optimal if args.competition_exit_codes => 30,
        _ => 0,
    };
    Ok(status_after(output, status))
}

/// Why a proof, if one was asked for, is not complete after this result.
fn fault_of_proof(result: &Result<Result<Answer, Error>, RecvTimeoutError>) -> Option<String> {
    match result {
        Ok(Ok(answer)) => answer.proof_error.as_ref().map(ToString::to_string),
        Ok(Err(error)) => Some(format!("the proof is incomplete: {error}")),
        Err(_) => Some("the proof is incomplete: the search did not end".to_owned()),
    }
}

/// The answer is out, so a failure costs only a warning.
fn save(path: &Path, text: &str) {
    if let Err(error) = std::fs::write(path, text) {
        complain(format_args!("warning: {}", cannot_write(path, &error)));
    }
}

/// Finds a mistyped path before the search and not after it. What is there stays as it is.
fn check_writable(path: &Path) -> Result<(), Refusal> {
    let outcome = match File::create_new(path) {
        Ok(_) => std::fs::remove_file(path),
        Err(_) if path.exists() && !path.is_dir() => Ok(()),
        Err(error) => Err(error),
    };
    outcome.map_err(|error| cannot_write(path, &error).into())
}

fn start(job: Arc<Job>, file: PathBuf, hint: Option<PathBuf>) -> std::io::Result<Receiver<Result<Answer, Error>>> {
    let (sender, results) = mpsc::channel();
    let builder = thread::Builder::new().name("coordinator".to_owned()).stack_size(STACK_BYTES);
    builder.spawn(move || drop(sender.send(job.work(&file, hint.as_deref(), &job.read_options))))?;
    Ok(results)
}

impl Job {
    fn work(&self, file: &Path, hint_file: Option<&Path>, read_options: &ReadOptions) -> Result<Answer, Error> {
        let Reading { instance, remarks, assumption, .. } =
            with_threads(self.options.threads, || read_file_with(file, read_options, self.stop.flag()))??;
        if self.options.proof.is_some() {
            check_provable(&instance, file)?;
        }
        let mut hint = hint_file.map(|path| Hint::read(path, &instance)).transpose()?;
        let shape = Shape::of(&instance);
        self.record.lock().note_instance(shape, self.began.elapsed());
        self.printer.lock().comment(format_args!("{BUILD}, threads {}", self.options.threads));
        self.printer.lock().remarks(&remarks, assumption);
        self.printer.lock().instance(&instance);

        // The main thread enforces the time limit.
        let lits = hint.as_mut().map(|hint| std::mem::take(&mut hint.lits)).unwrap_or_default();
        let options = Options { time_limit: None, hint: lits, ..self.options.clone() };
        let may_read_otherwise = !read_options.exact_decimals && !remarks.is_empty() && file.is_file();
        let scouted = |solution| self.printer.lock().improve(solution);
        let search = match Search::prepare_observed(instance, &options, &self.pinned, &self.stop, scouted) {
            // Release 0.1.0 took every digit as written, and its checkpoints belong to that reading.
            Err(Error::Checkpoint(CheckpointError::Foreign(_))) if may_read_otherwise => {
                self.printer.lock().comment(format_args!("the checkpoint does not match: trying --exact-decimals"));
                let mut exactly = read_options.clone();
                exactly.exact_decimals = true;
                return self.work(file, hint_file, &exactly);
            }
            search => search?,
        };
        if let Some(names) = search.line_up() {
            self.record.lock().config_names = names;
        }
        self.record.lock().note_presolve(search.presolve_counters(), self.began.elapsed());
        self.printer.lock().prepared(&search, &self.options);
        if let Some(hint) = hint {
            for line in hint.warnings.iter().chain([&hint::outcome(&hint, &search, shape.optimises)]) {
                self.printer.lock().comment(format_args!("hint: {line}"));
            }
        }

        self.is_searching.store(true, Ordering::Relaxed);
        match &mut *self.cluster.lock() {
            Some(cluster) => search.run_on(cluster, |event| self.printer.lock().event(event)),
            None => search.run(|event| self.printer.lock().event(event)),
        }
    }

    /// Waits for the result, but only briefly after a stop. Also returns what a stop would have been due to.
    fn wait<T>(&self, results: &Receiver<T>, signalled: &AtomicBool) -> (Result<T, RecvTimeoutError>, Status) {
        let limit = self.options.time_limit.unwrap_or(Duration::MAX);
        loop {
            let left = limit.saturating_sub(self.began.elapsed());
            let reasons = [
                (left.is_zero(), Status::TimeLimit),
                (signalled.load(Ordering::Relaxed) || self.stop.flag().is_raised(), Status::Stopped),
                (self.exceeds_memory_before_search(), Status::MemoryLimit),
            ];
            if let Some((_, reason)) = reasons.into_iter().find(|(applies, _)| *applies) {
                self.stop.stop();
                // Before the search, only a checkpoint can hold a solution that is worth the wait.
                let may_have_solution = self.is_searching.load(Ordering::Relaxed) || self.options.resume.is_some();
                return (results.recv_timeout(if may_have_solution { ANSWER_TIMEOUT } else { WATCH_INTERVAL }), reason);
            }
            match results.recv_timeout(left.min(WATCH_INTERVAL)) {
                // The other thread may hold the printer while it waits for a slow reader.
                Err(RecvTimeoutError::Timeout) => {
                    self.printer.try_lock().iter_mut().for_each(|printer| printer.refresh())
                }
                result => return (result, Status::Stopped),
            }
        }
    }

    /// Reading and presolve can free no memory, so they end at the limit. The search watches its memory itself.
    fn exceeds_memory_before_search(&self) -> bool {
        let limit = self.options.memory_limit().filter(|_| !self.is_searching.load(Ordering::Relaxed));
        limit.is_some_and(|limit| resident_bytes() > Some(limit))
    }

    /// The ending of a run whose search has not come back: the best solution seen, if it passes its check.
    fn best_so_far(&self, status: Status) -> Ending {
        let solution = self.printer.lock().best().filter(|solution| solution.verify().is_ok());
        let verdict = if solution.is_some() { Verdict::Satisfiable } else { Verdict::Unknown };
        let bound = self.printer.lock().bound().filter(|_| status != Status::Failed);
        Ending { verdict, status, solution, bound, elapsed: self.began.elapsed() }
    }
}
