//! Keeps a second run from writing to a checkpoint directory.
//!
//! The lock is the operating system's, on the file `lock`, so it ends with its process however that dies. It is on a
//! file and not on the directory, because NFS shares only the locks of files between machines.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use fs4::{FileExt, TryLockError};

use super::CheckpointError;

const LOCK_FILE: &str = "lock";

/// A run that was killed a moment ago holds its lock until the system has freed its memory.
const TIMEOUT: Duration = Duration::from_secs(1);
const RETRY_INTERVAL: Duration = Duration::from_millis(20);

/// The right to write checkpoints to a directory, until it is dropped.
///
/// A run takes it by itself. Take it earlier, and hand it to [`Run::checkpoint_lock`](crate::Run::checkpoint_lock),
/// to be refused before a long presolve, or to load a checkpoint that no other run can replace meanwhile.
#[derive(Debug)]
pub struct CheckpointLock {
    directory: PathBuf,
    made_directory: bool,
    /// None if it could not be created. Then no checkpoint can be either, and the writer says so.
    file: Option<File>,
    /// Set if the file system has no locks.
    pub(crate) warning: Option<String>,
}

impl CheckpointLock {
    /// Locks `directory`, which is created if it is missing. On a file system without locks this succeeds, and the run
    /// gives a warning.
    ///
    /// # Errors
    /// [`CheckpointError::InUse`] if a live run holds the lock.
    pub fn acquire(directory: &Path) -> Result<Self, CheckpointError> {
        Self::acquire_by(directory, FileExt::try_lock)
    }

    pub(crate) fn is_for(&self, directory: &Path) -> bool {
        self.directory == directory
    }

    fn acquire_by(
        directory: &Path,
        try_lock: impl Fn(&File) -> Result<(), TryLockError>,
    ) -> Result<Self, CheckpointError> {
        let (began, path, made_directory) = (Instant::now(), directory.join(LOCK_FILE), !directory.exists());
        let lock = |file, warning| Ok(Self { directory: directory.into(), made_directory, file, warning });
        loop {
            let is_last_try = began.elapsed() >= TIMEOUT;
            let Ok(file) = open(directory, &path) else { return lock(None, None) };
            match try_lock(&file) {
                Ok(()) if is_at(&file, &path) => return lock(Some(file), None),
                // With `Ok`, the holder removed the file between our opening it and locking it.
                Ok(()) | Err(TryLockError::WouldBlock) if is_last_try => {
                    return Err(CheckpointError::InUse(directory.into()));
                }
                Ok(()) | Err(TryLockError::WouldBlock) => std::thread::sleep(RETRY_INTERVAL),
                Err(TryLockError::Error(error)) => {
                    let warning =
                        format!("cannot lock {}, so a second run would not be refused: {error}", path.display());
                    return lock(Some(file), Some(warning));
                }
            }
        }
    }
}

impl Drop for CheckpointLock {
    fn drop(&mut self) {
        // The file is removed while it is still locked. If it stays, it is in nobody's way.
        let path = self.directory.join(LOCK_FILE);
        if cfg!(unix) && self.file.as_ref().is_some_and(|file| is_at(file, &path)) {
            let _ = fs::remove_file(path);
        }
        self.file = None;
        if self.made_directory {
            // This fails, as it should, if a checkpoint was written.
            let _ = fs::remove_dir(&self.directory);
        }
    }
}

fn open(directory: &Path, path: &Path) -> io::Result<File> {
    fs::create_dir_all(directory)?;
    // The file of another user may be read-only to us, and a local file system locks that too.
    File::options().write(true).create(true).truncate(false).open(path).or_else(|_| File::open(path))
}

/// Whether `path` still names the open file.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(open), Ok(named)) if open.ino() == named.ino())
}

/// Elsewhere the file is never removed.
#[cfg(not(unix))]
fn is_at(_file: &File, _path: &Path) -> bool {
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_costs_a_warning() {
        let directory = tempfile::tempdir().unwrap();
        let unsupported = |_: &File| Err(TryLockError::Error(io::ErrorKind::Unsupported.into()));
        let lock = CheckpointLock::acquire_by(directory.path(), unsupported).unwrap();
        assert!(lock.warning.as_ref().is_some_and(|warning| warning.contains("would not be refused")));
    }

    #[cfg(unix)]
    #[test]
    fn a_lock_leaves_nothing_behind() {
        let parent = tempfile::tempdir().unwrap();
        drop(CheckpointLock::acquire(&parent.path().join("new")).unwrap());
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 0);
    }
}
