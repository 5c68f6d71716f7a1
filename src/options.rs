//! The options of a run, and the parameter sets that are compiled in.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use base_solver::formats::parse_params;
use ug_core::Settings;

use crate::{Error, Lit, Mode, Params};

const BUILT_IN: [(&str, &str); 8] = [
    ("default", include_str!("../configs/default.toml")),
    ("sat-like", include_str!("../configs/sat-like.toml")),
    ("depth-first", include_str!("../configs/depth-first.toml")),
    ("aggressive-heuristics", include_str!("../configs/aggressive-heuristics.toml")),
    ("clauses", include_str!("../configs/clauses.toml")),
    ("tree", include_str!("../configs/tree.toml")),
    ("core", include_str!("../configs/core.toml")),
    ("cutting-planes", include_str!("../configs/cutting-planes.toml")),
];

/// The built-in parameter sets with their names. Without `search.line-up`, workers get them in this order.
pub fn built_in_configs() -> impl Iterator<Item = (&'static str, Params)> {
    static PARSED: LazyLock<[(&str, Params); 8]> = LazyLock::new(|| {
        BUILT_IN.map(|(name, text)| (name, parse_params(text, name).expect("a built-in set is valid")))
    });
    PARSED.iter().cloned()
}

/// How to solve. Write `Options { threads: 4, ..Options::default() }`.
#[derive(Clone, Debug)]
pub struct Options {
    /// The number of workers; by default one for each core.
    pub threads: usize,
    /// The racers' parameter sets, reused with new seeds. The first one also governs presolve. If they are the built-in
    /// ones, the racers are chosen among these and their variations by the kind of instance.
    pub configs: Vec<Params>,
    /// How the workers divide the problem.
    pub mode: Mode,
    /// [`Mode::Auto`] races for at least this long, counted in work.
    pub race_time: Duration,
    /// The seed of worker 0, from which the others are derived.
    pub seed: u64,
    /// Whether the same seed and thread count must give the same run.
    pub deterministic: bool,
    /// Wall time for presolve and search together.
    pub time_limit: Option<Duration>,
    /// The resident size of the whole process. Near it the workers shed learned constraints, then they leave one by
    /// one, and then the run ends with [`Status::MemoryLimit`](crate::Status::MemoryLimit). Without it, the search
    /// keeps to the limits of the process's cgroup and address space.
    pub memory_limit_mib: Option<u32>,
    /// Literals to start from. They may be partial or infeasible, and never change the optimum. A resumed run keeps
    /// the hint of its checkpoint instead.
    pub hint: Vec<Lit>,
    /// The time between [`Event::Progress`](crate::Event::Progress) events.
    pub progress_interval: Duration,
    /// The directory for checkpoints. One is written at each interval, and one when the run ends. It is refused
    /// while another run writes to it.
    pub checkpoint: Option<PathBuf>,
    /// The time between checkpoints.
    pub checkpoint_interval: Duration,
    /// The directory of a checkpoint to continue.
    pub resume: Option<PathBuf>,
    /// The file for a VeriPB proof of the answer, for a linear instance. It refers to the rows in their order, as
    /// [`write_opb`](crate::write_opb) writes them. The workers then race, with [`proof_settings`](crate::proof_settings).
    pub proof: Option<PathBuf>,
}

impl Options {
    /// The memory limit in bytes.
    pub fn memory_limit(&self) -> Option<u64> {
        self.memory_limit_mib.map(|mib| u64::from(mib) << 20)
    }

    /// Refuses the options that a proof cannot be combined with, if one is asked for.
    pub fn check_proof(&self) -> Result<(), Error> {
        if self.mode == Mode::Split {
            self.refuse_proof("the mode `split`, whose subproblems move between workers without their proofs")?;
        }
        self.resume.iter().try_for_each(|_| self.refuse_proof("resuming, since a checkpoint holds no proof"))
    }

    pub(crate) fn refuse_proof(&self, feature: &'static str) -> Result<(), Error> {
        if self.proof.is_some() { Err(Error::Incompatible("a proof", feature)) } else { Ok(()) }
    }

    /// The same options with what is left of the time limit.
    pub(crate) fn after(&self, elapsed: Duration) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.saturating_sub(elapsed)), ..self.clone() }
    }

    /// A checkpoint cannot hold the state of the caller's callbacks, on which `feature` rests.
    pub(crate) fn refuse_checkpoints(&self, feature: &'static str) -> Result<(), Error> {
        if self.uses_checkpoints() { Err(Error::Incompatible(feature, "checkpoints")) } else { Ok(()) }
    }

    /// Whether the first set has the switch `key` on.
    pub(crate) fn has_switch(&self, key: &str) -> bool {
        self.configs.first().and_then(|params| params.get(key)).is_some_and(|value| value == "true")
    }

    pub(crate) fn uses_checkpoints(&self) -> bool {
        self.checkpoint.is_some() || self.resume.is_some()
    }
}

impl Default for Options {
    fn default() -> Self {
        let Settings { threads, mode, seed, progress_interval, .. } = Settings::default();
        Self {
            threads,
            configs: built_in_configs().map(|(_, params)| params).collect(),
            mode,
            race_time: Duration::from_millis(50),
            seed,
            deterministic: false,
            time_limit: None,
            memory_limit_mib: None,
            hint: Vec::new(),
            progress_interval,
            checkpoint: None,
            checkpoint_interval: Duration::from_secs(60),
            resume: None,
            proof: None,
        }
    }
}
