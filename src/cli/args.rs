//! The arguments, and the options that they and the competition's environment variables make.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use fiberpb::{Integer, Mode, Options, Params, ReadOptions, built_in_configs, read_params};

use super::Refusal;
use super::live::REDRAW_INTERVAL;

const MAX_THREADS: usize = 4096;

/// A parallel pseudo-Boolean solver, exact at any integer size
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub solve: SolveArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Verify a solver's output, and list the soft rows that it violates
    Check {
        /// The instance
        file: PathBuf,
        /// The solver's `s`, `o` and `v` lines, or a solution file of SCIP, HiGHS, Gurobi, Cbc or MIPLIB; `-` for standard input
        solution: PathBuf,
        #[command(flatten)]
        reading: ReadArgs,
    },
    /// Write an instance of any supported format as OPB
    Convert {
        /// Replace products and soft rows by linear rows, and keep to the competition's strict syntax
        #[arg(long)]
        linear: bool,
        /// The instance; `-` for standard input
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The file to write [default: standard output]
        #[arg(value_name = "OUT")]
        output: Option<PathBuf>,
        #[command(flatten)]
        reading: ReadArgs,
    },
    /// List every parameter with its default, range and meaning
    Options {
        /// Print the list as a Markdown page
        #[arg(long)]
        markdown: bool,
    },
    /// Print a script that makes a shell complete fiberpb's arguments
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct ReadArgs {
    /// Take every digit of an MPS or LP number as written, instead of reading 0.333333333333 as 1/3
    #[arg(long)]
    exact_decimals: bool,
    /// Assume that MPS and LP variables whose bounds cannot be derived lie between -N and N
    #[arg(long, value_name = "N", value_parser = integer_bound, allow_negative_numbers = true)]
    integer_bound: Option<Integer>,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.exact_decimals, options.integer_bound) = (self.exact_decimals, self.integer_bound.clone());
        options
    }
}

#[derive(Args)]
pub struct SolveArgs {
    /// An OPB, WBO, CNF, WCNF, MPS or LP file, plain or compressed with gzip, xz, lzma, bzip2 or zstd; `-` for standard input
    #[arg(required = true)]
    pub file: Option<PathBuf>,
    /// Workers [default: $NBCORE, else the cores this process may use]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
    /// Wall time, reading included [default: $TIMELIMIT, else none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Resident memory. Near it the run sheds learned constraints, then workers, and then ends with its best solution
    /// [default: $MEMLIMIT, else none]
    #[arg(long, value_name = "MIB", value_parser = mebibytes)]
    memory_limit: Option<u32>,
    /// The seed of worker 0, from which the others are derived
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A racer's parameter set, built in or a TOML file; repeatable, and reused with new seeds. Without any, the racers
    /// are variations of the built-in sets, chosen by the kind of instance [default: default, sat-like, depth-first,
    /// aggressive-heuristics, clauses, tree, core, cutting-planes]
    #[arg(long, value_name = "NAME|FILE")]
    config: Vec<PathBuf>,
    /// Override a parameter in every set; repeatable. `fiberpb options` lists them
    #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// Start from these values, which may be partial or infeasible: a solver's output, the words of its `v` lines, or a
    /// solution file of SCIP, HiGHS, Gurobi, Cbc or MIPLIB
    #[arg(long, value_name = "FILE")]
    pub hint: Option<PathBuf>,
    #[command(flatten)]
    pub reading: ReadArgs,
    /// How the workers divide the problem
    #[arg(long, value_enum, default_value_t = ModeArg::Auto)]
    mode: ModeArg,
    /// Give the same `o`, `s` and `v` lines for the same seed and thread count
    #[arg(long)]
    deterministic: bool,
    /// Work on all ranks of the MPI job, each with --threads workers. Needs a build with `--features mpi`
    #[arg(long)]
    pub mpi: bool,
    /// Write checkpoints to this directory: at each interval, and when the run ends or is stopped
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    checkpoint_interval: Option<Duration>,
    /// Continue the checkpoint of FILE in this directory, with any number of workers
    #[arg(long, value_name = "DIR")]
    resume: Option<PathBuf>,
    /// Write a proof of the answer for VeriPB, about a linear OPB file. The workers then only race
    #[arg(long, value_name = "FILE.pbp")]
    proof: Option<PathBuf>,
    /// Write the run's statistics to this file
    #[arg(long, value_name = "FILE.json")]
    pub stats: Option<PathBuf>,
    /// Write a page with the bounds over time, each worker's timeline and each technique's contribution
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Print no `c` lines and no live line
    #[arg(long)]
    pub quiet: bool,
    /// Exit with 10 if satisfiable, 20 if unsatisfiable and 30 at an optimum, instead of 0
    #[arg(long)]
    pub competition_exit_codes: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ModeArg {
    /// Race, and move workers to the leader's tree for as long as that pays
    Auto,
    /// Race on the whole problem until one worker finishes
    Race,
    /// Split the tree from the start; every worker has the first parameter set
    Split,
}

impl SolveArgs {
    /// The options, and the names of their parameter sets.
    pub fn options(&self) -> Result<(Options, Vec<String>), Refusal> {
        let usual = Options::default();
        let (names, mut configs): (Vec<String>, Vec<Params>) = if self.config.is_empty() {
            built_in_configs().map(|(name, params)| (name.to_owned(), params)).unzip()
        } else {
            let named = self.config.iter().map(|name| Ok((name.display().to_string(), config(name)?)));
            named.collect::<Result<_, Refusal>>()?
        };
        for (key, value) in &self.set {
            let outcome = configs.iter_mut().try_for_each(|params| params.set(key, value));
            outcome.map_err(|error| format!("--set: {error}; see `fiberpb options`"))?;
        }
        let options = Options {
            threads: or_environment(self.threads, "NBCORE", threads)?.unwrap_or(usual.threads),
            configs,
            mode: match self.mode {
                ModeArg::Auto => Mode::Auto,
                ModeArg::Race => Mode::Race,
                ModeArg::Split => Mode::Split,
            },
            seed: self.seed,
            deterministic: self.deterministic,
            time_limit: or_environment(self.time_limit, "TIMELIMIT", seconds)?,
            memory_limit_mib: or_environment(self.memory_limit, "MEMLIMIT", mebibytes)?,
            progress_interval: REDRAW_INTERVAL,
            checkpoint: self.checkpoint.clone(),
            checkpoint_interval: self.checkpoint_interval.unwrap_or(usual.checkpoint_interval),
            resume: self.resume.clone(),
            proof: self.proof.clone(),
            ..usual
        };
        options.check_proof()?;
        options.proof.iter().try_for_each(|proof| self.check_proof(proof))?;
        Ok((options, names))
    }

    fn check_proof(&self, proof: &Path) -> Result<(), &'static str> {
        let file = self.file.as_deref().unwrap_or(Path::new("-"));
        if self.mpi {
            return Err("a proof cannot be combined with MPI, whose ranks share no file");
        }
        if file == Path::new("-") || file.metadata().is_ok_and(|file| !file.is_file()) {
            return Err("--proof: the checker reads the instance too, so it must be a regular file");
        }
        match (file.canonicalize(), proof.canonicalize()) {
            (Ok(file), Ok(proof)) if file == proof => Err("--proof: this would overwrite the instance"),
            _ => Ok(()),
        }
    }
}

fn config(name: &Path) -> Result<Params, Refusal> {
    if let Some((_, params)) = built_in_configs().find(|(built_in, _)| name == Path::new(built_in)) {
        return Ok(params);
    }
    if matches!(name.try_exists(), Ok(false)) {
        let names = built_in_configs().map(|(name, _)| name).collect::<Vec<_>>().join(", ");
        return Err(format!("--config: `{}` is neither a file nor a built-in set ({names})", name.display()).into());
    }
    Ok(read_params(name)?)
}

fn or_environment<T>(
    flag: Option<T>,
    variable: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, String> {
    let text = std::env::var(variable).unwrap_or_default();
    if flag.is_some() || text.trim().is_empty() {
        return Ok(flag);
    }
    parse(text.trim()).map(Some).map_err(|cause| format!("invalid value '{text}' for ${variable}: {cause}"))
}

fn threads(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count));
    count.ok_or_else(|| format!("expected a whole number from 1 to {MAX_THREADS}"))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    let duration = seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    duration.ok_or_else(|| "expected seconds, such as 60 or 0.5".to_owned())
}

fn mebibytes(text: &str) -> Result<u32, String> {
    text.parse().ok().filter(|&size| size > 0).ok_or_else(|| "expected a positive whole number of MiB".to_owned())
}

fn integer_bound(text: &str) -> Result<Integer, String> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let zeros = exponent.parse::<u8>().ok().map(|count| "0".repeat(count.into()));
    let bound = zeros.filter(|_| !digits.is_empty()).and_then(|zeros| format!("{digits}{zeros}").parse().ok());
    bound
        .filter(|bound| *bound >= Integer::from(0))
        .ok_or_else(|| "expected a whole number such as 1000 or 1e6".to_owned())
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.trim().to_ascii_lowercase(), value.trim().to_ascii_lowercase()))
}
