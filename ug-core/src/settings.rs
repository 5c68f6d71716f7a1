//! The settings of a run.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// How the workers divide the problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Race, and once the leader's tree is large and its progress steady, split it while some racers go on.
    #[default]
    Auto,
    /// Race on the whole problem until one worker finishes.
    Race,
    /// Split the tree from the start. Every worker has the first configuration.
    Split,
}

/// Where and how often checkpoints are written. One more is written when the run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpointing {
    /// Created if missing. A checkpoint already in it is replaced, unless its run is still alive.
    pub directory: PathBuf,
    /// The time between checkpoints.
    pub interval: Duration,
    /// Identifies the user's input: see [`fingerprint`](crate::fingerprint).
    pub fingerprint: u64,
}

/// The settings of a run. Write `Settings { threads: 4, ..Settings::default() }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// The number of workers; by default one for each core. On a cluster each rank brings its own number instead.
    pub threads: usize,
    /// How the workers divide the problem.
    pub mode: Mode,
    /// The seed of worker 0, from which the others are derived.
    pub seed: u64,
    /// Wall time, counted from the call that starts the run.
    pub time_limit: Option<Duration>,
    /// The bytes that each process may keep resident. Near it solvers are asked to
    /// [shed memory](crate::Link::take_memory_warning), then workers leave, and then the run ends. Workers that
    /// have left return when there is room.
    pub memory_limit: Option<u64>,
    /// Workers exchange only at the ends of rounds, in worker order, so that the run repeats exactly.
    pub deterministic: bool,
    /// The [work units](crate::Progress::work) in a round of a deterministic run. Aim at 10 ms.
    pub work_per_round: u64,
    /// The bytes of lemmas that all workers together may share in a second. Zero turns sharing off.
    pub sharing_volume: u64,
    /// [`Mode::Auto`] races for at least this long. A deterministic run counts a round as 10 ms.
    pub race_time: Duration,
    /// [`Mode::Auto`] splits only a leader that has searched this many nodes.
    pub race_nodes: u64,
    /// Where and how often to write checkpoints.
    pub checkpoint: Option<Checkpointing>,
    /// The time between [`Event::Progress`](crate::Event::Progress) events.
    pub progress_interval: Duration,
    /// How long a run that has ended waits for its workers' last reports. A snapshot that a solver has begun by then
    /// is awaited for up to 30 s more.
    pub grace: Duration,
    /// On a cluster, a rank that is silent for this long is given up.
    pub silence_limit: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            mode: Mode::default(),
            seed: 0,
            time_limit: None,
            memory_limit: None,
            deterministic: false,
            work_per_round: 1_000_000,
            sharing_volume: 1 << 20,
            race_time: Duration::from_secs(3),
            race_nodes: 2000,
            checkpoint: None,
            progress_interval: Duration::from_secs(1),
            grace: Duration::from_millis(250),
            silence_limit: Duration::from_secs(20),
        }
    }
}

/// The time that a round of a deterministic run stands for.
pub(crate) const ROUND: Duration = Duration::from_millis(10);

/// How often the coordinator does its periodic work.
pub(crate) const TICK: Duration = Duration::from_millis(20);

/// A worker keeps its nodes for this long after it starts a subproblem or gives one away, so that a subtree which
/// costs less than its transfer is finished where it is.
pub(crate) const DONATION_PAUSE: Duration = Duration::from_millis(2);

/// A worker that has had no node to give for this long says so, and the coordinator asks another.
pub(crate) const DONATION_TIMEOUT: Duration = Duration::from_millis(10);

/// The part of the settings on which the coordinator and every worker must agree.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub workers: usize,
    pub mode: Mode,
    pub seed: u64,
    pub deterministic: bool,
    /// Set if the workers run in lockstep.
    pub work_per_round: Option<u64>,
    pub sharing_volume: u64,
    pub memory_limit: Option<u64>,
    /// Whether each process uses the system's limits if there is no `memory_limit`.
    pub keeps_system_limits: bool,
}

impl Rules {
    pub fn new(settings: &Settings, workers: usize) -> Self {
        // A lone worker hears from nobody, so it repeats exactly without rounds.
        let has_peers = workers > 1;
        Self {
            workers,
            mode: settings.mode,
            seed: settings.seed,
            deterministic: settings.deterministic,
            work_per_round: (settings.deterministic && has_peers).then_some(settings.work_per_round),
            sharing_volume: if has_peers { settings.sharing_volume } else { 0 },
            memory_limit: settings.memory_limit,
            keeps_system_limits: false,
        }
    }

    pub fn may_split(&self) -> bool {
        self.workers > 1 && self.mode != Mode::Race
    }

    /// Grows with the run, so that the coordinator never gets more than 10,000 status reports a second.
    pub fn status_interval(&self) -> Duration {
        TICK.max(Duration::from_micros(100 * self.workers as u64))
    }
}
