//! Checkpoints: what they hold, and loading them.
//!
//! A directory holds the state in `state.ug`, and the instance in a file named after its checksum. The instance is
//! written once, so a checkpoint of a large problem costs no more than its open nodes.

mod file;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::message::{Found, Packed};
use crate::{Solver, codec};
pub(crate) use writer::{Writer, Written};

const STATE_FILE: &str = "state.ug";
const INSTANCE_PREFIX: &str = "instance-";

fn instance_file(checksum: u64) -> String {
    format!("{INSTANCE_PREFIX}{checksum:016x}.ug")
}

/// A hash of `bytes` that is the same on every platform and in every release (XXH3).
///
/// A checkpoint is resumed only under the fingerprint it was written with. Take it over the user's input, and over a
/// number that you raise whenever the encoding of your solver's types changes.
pub fn fingerprint(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

/// All that a run needs in order to go on. Changing it, or a type in it, makes a new file format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Image<O> {
    pub incumbent: Option<Found<O>>,
    pub bound: Option<O>,
    /// Nodes that hold every solution better than the incumbent; `None` if that takes the root.
    pub nodes: Option<Vec<Packed<O>>>,
    /// The index of the configuration that made the nodes.
    pub config: usize,
    pub lemmas: Vec<Bytes>,
}

impl<O> Default for Image<O> {
    fn default() -> Self {
        Self { incumbent: None, bound: None, nodes: None, config: 0, lemmas: Vec::new() }
    }
}

/// The content of the state file.
#[derive(Serialize, Deserialize)]
struct State<O> {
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
    #[error("the checkpoint file {} has format {}, and this release reads format {}", .0.display(), .1, file::FORMAT)]
    Format(PathBuf, u32),
    /// The fingerprint differs.
    #[error("the checkpoint file {} belongs to another instance", .0.display())]
    Foreign(PathBuf),
    /// A file is intact, but does not hold this solver's types.
    #[error("the checkpoint file {} was written by another solver or release: {}", .0.display(), .1)]
    Incompatible(PathBuf, String),
}

/// A loaded checkpoint, for [`Run::resume`](crate::Run::resume).
pub struct Checkpoint<S: Solver> {
    pub(crate) instance: Arc<S::Instance>,
    pub(crate) image: Image<S::Objective>,
}

impl<S: Solver> Checkpoint<S> {
    /// Loads the checkpoint in `directory`.
    ///
    /// # Errors
    /// If it is missing or damaged, or was written with another fingerprint, format or solver.
    pub fn load(directory: &Path, fingerprint: u64) -> Result<Self, CheckpointError> {
        let path = directory.join(STATE_FILE);
        if matches!(path.try_exists(), Ok(false)) {
            return Err(CheckpointError::Missing(directory.into()));
        }
        let incompatible =
            |path: &Path, error: crate::Error| CheckpointError::Incompatible(path.into(), error.to_string());
        let state = codec::decode(&file::read(&path, fingerprint)?);
        let State { instance_checksum, image } = state.map_err(|error| incompatible(&path, error))?;
        Self::check_types(&image).map_err(|error| incompatible(&path, error))?;

        let path = directory.join(instance_file(instance_checksum));
        let bytes = file::read(&path, fingerprint)?;
        if self::fingerprint(&bytes) != instance_checksum {
            return Err(CheckpointError::Damaged(path, "it is not the instance that the state names"));
        }
        let instance = codec::decode(&bytes).map_err(|error| incompatible(&path, error))?;
        Ok(Self { instance: Arc::new(instance), image })
    }

    /// The instance of the run that wrote the checkpoint. The resumed run solves this one.
    pub fn instance(&self) -> &Arc<S::Instance> {
        &self.instance
    }

    /// The number of open subproblems: none if the search was complete.
    pub fn open_subproblems(&self) -> usize {
        self.image.nodes.as_ref().map_or(1, Vec::len)
    }

    fn check_types(image: &Image<S::Objective>) -> Result<(), crate::Error> {
        for node in image.nodes.iter().flatten() {
            codec::decode::<S::Subproblem>(&node.subproblem)?;
        }
        for lemma in &image.lemmas {
            codec::decode::<S::Lemma>(lemma)?;
        }
        image.incumbent.iter().try_for_each(|found| codec::decode::<S::Solution>(&found.solution).map(drop))
    }
}
