//! The command line that the examples share: threads or MPI, modes, signals and checkpoints.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};
use ug_core::{
    Checkpoint, CheckpointError, Checkpointing, Cluster, Event, Mode, Rank, Run, Settings, Solver, StopHandle,
};

/// A solver with random instances to try it on.
pub trait Example: Solver {
    const NAME: &str;
    const DEFAULT_SIZE: usize;
    /// Work units in about 10 ms.
    const WORK_PER_ROUND: u64;
    /// The objective of every solution, if it is a decision problem.
    const KNOWN_BOUND: Option<Self::Objective> = None;

    fn generate(size: usize, seed: u64) -> Result<Self::Instance, String>;
    fn configs() -> Vec<Self::Config>;
    /// The optimum, found without the framework.
    fn solve_sequentially(instance: &Self::Instance) -> Option<Self::Objective>;
    /// The value of a solution, if it is one.
    fn evaluate(instance: &Self::Instance, solution: &Self::Solution) -> Option<Self::Objective>;
}

#[derive(Parser)]
struct Arguments {
    /// The size of the random instance
    #[arg(long)]
    size: Option<usize>,
    /// The seed of the instance and of the solvers
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Workers, on each rank
    #[arg(long, default_value_t = Settings::default().threads)]
    threads: usize,
    #[arg(long, default_value = "split", value_parser = ["auto", "race", "split"])]
    mode: String,
    #[arg(long)]
    deterministic: bool,
    /// Run on the ranks of an MPI job
    #[arg(long)]
    mpi: bool,
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Give up a rank that is silent for this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "20")]
    silence_limit: Duration,
    /// Write a checkpoint here every second, and resume the one that is there
    #[arg(long, value_name = "DIRECTORY")]
    checkpoint: Option<PathBuf>,
    /// Solve without the framework
    #[arg(long)]
    sequential: bool,
    /// The name of this build; ranks with different ones refuse to start
    #[arg(long, default_value = env!("CARGO_PKG_VERSION"))]
    build: String,
}

fn seconds(text: &str) -> Result<Duration, Box<dyn Error + Send + Sync>> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

pub fn main<E: Example>() -> ExitCode {
    run::<E>(&Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("{}: {error}", E::NAME);
        ExitCode::from(2)
    })
}

fn run<E: Example>(arguments: &Arguments) -> Result<ExitCode, Box<dyn Error>> {
    let size = arguments.size.unwrap_or(E::DEFAULT_SIZE);
    if arguments.sequential {
        println!("answer: {:?}", E::solve_sequentially(&E::generate(size, arguments.seed)?));
        return Ok(ExitCode::SUCCESS);
    }
    let stop = stop_on_signals()?;
    let build = format!("{} {}", E::NAME, arguments.build);
    let mut cluster = match arguments.mpi.then(|| Cluster::<E>::join(&build, arguments.threads)).transpose()? {
        Some(Rank::Finished(status)) => return Ok(status.into()),
        Some(Rank::Root(cluster)) => Some(cluster),
        None => None,
    };

    let instance = std::sync::Arc::new(E::generate(size, arguments.seed)?);
    let fingerprint = ug_core::fingerprint(format!("{} {size} {}", E::NAME, arguments.seed).as_bytes());
    let run = match arguments.checkpoint.as_ref().map(|directory| Checkpoint::load(directory, fingerprint)) {
        None | Some(Err(CheckpointError::Missing(_))) => start::<E>(instance.clone()),
        Some(checkpoint) => Run::resume(checkpoint?, E::configs()),
    };
    let run = run.settings(settings::<E>(arguments, fingerprint)).stop_handle(stop).on_event(|event| match event {
        Event::Incumbent { objective, worker, .. } => println!("incumbent: {objective:?} from {worker:?}"),
        Event::Phase(phase) => println!("phase: {phase:?}"),
        Event::Warning(warning) => println!("warning: {warning}"),
        _ => {}
    });
    let outcome = match &mut cluster {
        Some(cluster) => run.solve_on(cluster)?,
        None => run.solve()?,
    };

    let statistics = &outcome.statistics;
    println!("status: {:?}", outcome.status);
    println!("answer: {:?}", outcome.incumbent.and_then(|best| E::evaluate(&instance, &best.solution)));
    println!("nodes: {:?}", statistics.workers.iter().map(|worker| worker.nodes).collect::<Vec<_>>());
    println!("lemmas: {}", statistics.lemmas_shared);
    println!("time: {:.2} s, {:.0} % busy", statistics.seconds, 100.0 * statistics.busy_share());
    if let Some(cluster) = cluster {
        cluster.finish(0);
    }
    Ok(ExitCode::SUCCESS)
}

fn start<'a, E: Example>(instance: std::sync::Arc<E::Instance>) -> Run<'a, E> {
    E::KNOWN_BOUND.into_iter().fold(Run::new(instance, E::configs()), Run::known_bound)
}

fn settings<E: Example>(arguments: &Arguments, fingerprint: u64) -> Settings {
    let interval = Duration::from_secs(1);
    Settings {
        threads: arguments.threads,
        mode: match arguments.mode.as_str() {
            "auto" => Mode::Auto,
            "race" => Mode::Race,
            _ => Mode::Split,
        },
        seed: arguments.seed,
        deterministic: arguments.deterministic,
        work_per_round: E::WORK_PER_ROUND,
        time_limit: arguments.time_limit,
        silence_limit: arguments.silence_limit,
        checkpoint: arguments.checkpoint.clone().map(|directory| Checkpointing { directory, interval, fingerprint }),
        ..Settings::default()
    }
}

fn stop_on_signals() -> std::io::Result<StopHandle> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    let stop = StopHandle::new();
    let handle = stop.clone();
    std::thread::spawn(move || signals.forever().for_each(|_| handle.stop()));
    Ok(stop)
}

/// Checks every mode against the sequential answer, on instances of this size.
#[cfg(test)]
pub fn assert_agrees_with_sequential<E: Example>(size: usize) {
    let mut transfers = 0;
    for seed in 0..4 {
        let instance = std::sync::Arc::new(E::generate(size, seed).unwrap());
        let expected = E::solve_sequentially(&instance);
        for (mode, deterministic) in
            [(Mode::Auto, false), (Mode::Race, false), (Mode::Split, false), (Mode::Split, true)]
        {
            let (threads, work_per_round) = (1 + seed as usize, E::WORK_PER_ROUND / 50);
            let settings = Settings { threads, mode, deterministic, work_per_round, ..Settings::default() };
            let outcome = start::<E>(instance.clone()).settings(settings).solve().unwrap();
            assert!(outcome.status.is_proof());
            assert_eq!(outcome.incumbent.as_ref().map(|best| best.objective.clone()), expected);
            assert_eq!(outcome.incumbent.and_then(|best| E::evaluate(&instance, &best.solution)), expected);
            transfers += outcome.statistics.workers.iter().map(|worker| worker.subproblems_sent).sum::<u64>();
        }
    }
    assert!(transfers > 0, "the instances are too easy to be split");
}
