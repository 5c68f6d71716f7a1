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

pub(crate) struct Writer<I, O> {
    sink: Sink<I, O>,
    results: Receiver<Written>,
}

enum Sink<I, O> {
    Thread(Sender<Image<O>>),
    /// The system refused a thread, so the coordinator writes.
    Inline(Store<I>),
}

impl<I: Data, O: Data> Writer<I, O> {
    pub fn start(plan: &Checkpointing, instance: &Arc<I>, schema_version: u32) -> Self {
        let (images, queue) = crossbeam_channel::unbounded();
        let (outbox, results) = crossbeam_channel::unbounded();
        let store = || Store {
            plan: plan.clone(),
            schema_version,
            instance: Arc::clone(instance),
            instance_checksum: None,
            outbox: outbox.clone(),
        };
        let for_thread = store();
        let sink = match std::thread::Builder::new().name("checkpoints".into()).spawn(move || for_thread.serve(&queue))
        {
            Ok(_) => Sink::Thread(images),
            Err(error) => {
                let warning = format!("cannot start a thread for checkpoints, so the coordinator writes them: {error}");
                let _ = outbox.send(Err(warning));
                Sink::Inline(store())
            }
        };
        Self { sink, results }
    }

    pub fn write(&mut self, image: Image<O>) {
        match &mut self.sink {
            // The thread outlives this sender.
            Sink::Thread(images) => drop(images.send(image)),
            Sink::Inline(store) => store.write(image),
        }
    }

    pub fn results(&self) -> Receiver<Written> {
        self.results.clone()
    }

    /// The results still to come. The iterator ends when the last image is on disk.
    pub fn finish(self) -> impl Iterator<Item = Written> {
        drop(self.sink);
        self.results.into_iter()
    }
}

struct Store<I> {
    plan: Checkpointing,
    schema_version: u32,
    instance: Arc<I>,
    instance_checksum: Option<u64>,
    outbox: Sender<Written>,
}

impl<I: Data> Store<I> {
    fn serve<O: Data>(mut self, queue: &Receiver<Image<O>>) {
        // Written ahead, the instance does not delay the final checkpoint; and a bad directory shows at once.
        if let Err(warning) = self.attempt(Self::save_instance) {
            let _ = self.outbox.send(Err(warning));
        }
        while let Ok(image) = queue.recv() {
            self.write(queue.try_iter().last().unwrap_or(image));
        }
    }

    fn write<O: Data>(&mut self, image: Image<O>) {
        let result = self.attempt(|store| store.save(image));
        let _ = self.outbox.send(result.map(|()| self.plan.directory.clone()));
    }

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
