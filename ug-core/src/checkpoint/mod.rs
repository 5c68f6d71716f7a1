//! Checkpoints: what they hold, and loading them.
//!
//! A directory holds the state in `state.ug`, and the instance in a file named after its checksum. The instance is
//! written once, so a checkpoint of a large problem costs no more than its open nodes.

mod file;
mod format1;
mod lock;
mod migration;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::message::{Found, Packed};
use crate::{Solver, WorkerId, codec};
pub use lock::CheckpointLock;
pub use migration::Migration;
pub(crate) use writer::{Writer, Written};

const STATE_FILE: &str = "state.ug";
const INSTANCE_PREFIX: &str = "instance-";

fn instance_file(checksum: u64) -> String {
    format!("{INSTANCE_PREFIX}{checksum:016x}.ug")
}

/// The checksum that names an instance file. It differs between formats and fingerprints, so that writing the instance
/// of a new run never replaces the file that the directory's previous state still needs.
fn instance_checksum(format: u32, owner: u64, content: &[u8]) -> u64 {
    match format {
        1 => fingerprint(content),
        _ => fingerprint(&[format.into(), owner, fingerprint(content)].map(u64::to_le_bytes).concat()),
    }
}

/// A hash of `bytes` that is the same on every platform and in every release (XXH3).
///
/// A checkpoint is resumed only under the fingerprint it was written with. Take it over the user's input.
pub fn fingerprint(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

/// All that a run needs in order to go on. Changing it, or a type in it, makes a new file format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Image<O> {
    pub incumbent: Option<Found<O>>,
    pub bound: Option<O>,
    /// Nodes that hold every solution better than the incumbent; `None` if there is no tree.
    pub nodes: Option<Vec<Packed<O>>>,
    /// The index of the configuration that made the nodes.
    pub config: usize,
    /// The racers whose snapshot is a single node, the leader first. Each node alone holds every better solution.
    pub racers: Vec<(WorkerId, Packed<O>)>,
    pub lemmas: Vec<Bytes>,
    /// The lemmas that every solver must get, in their order.
    pub announcements: Vec<Bytes>,
}

impl<O> Default for Image<O> {
    fn default() -> Self {
        Self {
            incumbent: None,
            bound: None,
            nodes: None,
            config: 0,
            racers: Vec::new(),
            lemmas: Vec::new(),
            announcements: Vec::new(),
        }
    }
}

/// The content of the state file.
#[derive(Serialize, Deserialize)]
struct State<O> {
    /// The solver's [`Solver::schema_version`].
    schema_version: u32,
    instance_checksum: u64,
    image: Image<O>,
}

/// Why a checkpoint was refused. Loading never changes a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The directory does not exist, or no checkpoint has been written to it.
    #[error("{} holds no checkpoint", .0.display())]
    Missing(PathBuf),
    /// A file cannot be read.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, #[source] std::io::Error),
    /// A file is not what was written.
    #[error("the checkpoint file {} is damaged: {}", .0.display(), .1)]
    Damaged(PathBuf, &'static str),
    /// A file has this format version, which is not ours.
    #[error("the checkpoint file {} has format {}, and this release reads formats 1 to {}", .0.display(), .1, file::FORMAT)]
    Format(PathBuf, u32),
    /// The fingerprint differs.
    #[error("the checkpoint file {} belongs to another instance", .0.display())]
    Foreign(PathBuf),
    /// A file is intact, but does not hold this solver's types.
    #[error("the checkpoint file {} was written by another solver or release: {}", .0.display(), .1)]
    Incompatible(PathBuf, String),
    /// A live run writes its checkpoints to this directory.
    #[error("the checkpoint directory {} is in use by another run: stop that run, or choose another directory", .0.display())]
    InUse(PathBuf),
}

/// A loaded checkpoint, for [`Run::resume`](crate::Run::resume).
pub struct Checkpoint<S: Solver> {
    pub(crate) instance: Arc<S::Instance>,
    pub(crate) image: Image<S::Objective>,
    open_nodes: usize,
}

impl<S: Solver> Checkpoint<S> {
    /// Loads the checkpoint in `directory`. One of an earlier format or schema is converted in memory.
    ///
    /// # Errors
    /// If it is missing or damaged, or was written with another fingerprint or solver, or by a later release.
    pub fn load(directory: &Path, fingerprint: u64) -> Result<Self, CheckpointError> {
        let path = directory.join(STATE_FILE);
        if matches!(path.try_exists(), Ok(false)) {
            return Err(CheckpointError::Missing(directory.into()));
        }
        let incompatible =
            |path: &Path, error: crate::Error| CheckpointError::Incompatible(path.into(), error.to_string());
        let (format, bytes) = file::read(&path, fingerprint)?;
        let state = if format == 1 { format1::decode(&bytes) } else { codec::decode(&bytes) };
        let State { schema_version, instance_checksum, mut image } =
            state.map_err(|error| incompatible(&path, error))?;
        let migration = Migration::<S>::of_version(schema_version).ok_or_else(|| {
            let cause = format!("its data has version {schema_version}, and ours has {}", S::schema_version());
            CheckpointError::Incompatible(path.clone(), cause)
        })?;
        let open_nodes = migration.convert(&mut image).map_err(|error| incompatible(&path, error))?;

        let path = directory.join(instance_file(instance_checksum));
        let (format, bytes) = file::read(&path, fingerprint)?;
        if self::instance_checksum(format, fingerprint, &bytes) != instance_checksum {
            return Err(CheckpointError::Damaged(path, "it is not the instance that the state names"));
        }
        let instance = migration.instance(&bytes).map_err(|error| incompatible(&path, error))?;
        Ok(Self { instance: Arc::new(instance), image, open_nodes })
    }

    /// The instance of the run that wrote the checkpoint. The resumed run solves this one.
    pub fn instance(&self) -> &Arc<S::Instance> {
        &self.instance
    }

    /// The number of open subproblems, each counted as its [`Solver::open_nodes`]: none
    /// if the search was complete. For a race, they are the leader's.
    pub fn open_subproblems(&self) -> usize {
        self.open_nodes
    }
}
