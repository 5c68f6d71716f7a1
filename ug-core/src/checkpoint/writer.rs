//! Writes checkpoints on a thread of its own, so that a slow disk does not hold up the coordinator.

use std::error::Error;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};

use super::{INSTANCE_PREFIX, Image, STATE_FILE, State, file, instance_checksum, instance_file};
use crate::{Checkpointing, Data, codec};

/// The directory that was written to, or a warning.
pub(crate) type Written = Result<PathBuf, String>;

pub(crate) struct Writer<O> {
    images: Sender<Image<O>>,
    results: Receiver<Written>,
}

impl<O: Data> Writer<O> {
    pub fn start<I: Data>(plan: Checkpointing, instance: Arc<I>, schema_version: u32) -> std::io::Result<Self> {
        let (images, queue) = crossbeam_channel::unbounded();
        let (outbox, results) = crossbeam_channel::unbounded();
        let mut store = Store { plan, schema_version, instance, instance_checksum: None };
        std::thread::Builder::new().name("checkpoints".into()).spawn(move || {
            // Written ahead, the instance does not delay the final checkpoint; and a bad directory shows at once.
            if let Err(warning) = store.attempt(Store::save_instance) {
                let _ = outbox.send(Err(warning));
            }
            while let Ok(image) = queue.recv() {
                let newest = queue.try_iter().last().unwrap_or(image);
                let result = store.attempt(|store| store.save(newest));
                let _ = outbox.send(result.map(|()| store.plan.directory.clone()));
            }
        })?;
        Ok(Self { images, results })
    }

    pub fn write(&self, image: Image<O>) {
        // The thread outlives this sender.
        let _ = self.images.send(image);
    }

    pub fn results(&self) -> Receiver<Written> {
        self.results.clone()
    }

    /// The results still to come. The iterator ends when the last image is on disk.
    pub fn finish(self) -> impl Iterator<Item = Written> {
        self.results.into_iter()
    }
}

struct Store<I> {
    plan: Checkpointing,
    schema_version: u32,
    instance: Arc<I>,
    instance_checksum: Option<u64>,
}

impl<I: Data> Store<I> {
    fn save_instance(&mut self) -> Result<u64, Box<dyn Error>> {
        let directory = &self.plan.directory;
        if let Some(checksum) = self.instance_checksum.filter(|&sum| directory.join(instance_file(sum)).exists()) {
            return Ok(checksum);
        }
        let bytes = codec::encode(&*self.instance)?;
        let checksum = instance_checksum(file::FORMAT, self.plan.fingerprint, &bytes);
        fs::create_dir_all(directory)?;
        file::replace(directory, &instance_file(checksum), self.plan.fingerprint, &bytes)?;
        Ok(*self.instance_checksum.insert(checksum))
    }

    fn save<O: Data>(&mut self, image: Image<O>) -> Result<(), Box<dyn Error>> {
        let instance_checksum = self.save_instance()?;
        let bytes = codec::encode(&State { schema_version: self.schema_version, instance_checksum, image })?;
        file::replace(&self.plan.directory, STATE_FILE, self.plan.fingerprint, &bytes)?;
        self.remove_instances_other_than(&instance_file(instance_checksum));
        Ok(())
    }

    /// Clears what an earlier checkpoint in this directory needed. A file that stays only costs space.
    fn remove_instances_other_than(&self, current: &str) {
        for entry in fs::read_dir(&self.plan.directory).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let digits = name.strip_prefix(INSTANCE_PREFIX).and_then(|rest| rest.strip_suffix(".ug"));
            let checksum = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
            if name != current && checksum.is_some_and(|checksum| instance_file(checksum) == name) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// Turns a failure into a warning. That includes a panic of the solver's serialiser, which must not end the thread:
    /// the driver waits on its channel, and a closed one is always ready.
    fn attempt<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T, Box<dyn Error>>) -> Result<T, String> {
        let result = catch_unwind(AssertUnwindSafe(|| write(self))).unwrap_or_else(|_| Err("encoding panicked".into()));
        result.map_err(|error| format!("cannot write a checkpoint to {}: {error}", self.plan.directory.display()))
    }
}
