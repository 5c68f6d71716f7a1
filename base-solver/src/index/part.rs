//! A shared value that the first worker to need it builds, while the others wait.

use std::sync::{Arc, Mutex, TryLockError, Weak};
use std::time::Duration;

use crate::budget::StopFlag;

/// How often a waiting worker looks at its stop flag.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// One value for each key. A value is freed when its last user drops it, and built again if it is needed later.
pub(crate) struct Part<Key, T>(Mutex<Vec<(Key, Weak<T>)>>);

impl<Key, T> Default for Part<Key, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key: PartialEq, T> Part<Key, T> {
    /// The value for `key`. `None` if `stop` ends the wait, or if `build` gives up; then nothing is kept.
    pub fn get(&self, key: Key, stop: &StopFlag, build: impl FnOnce() -> Option<T>) -> Option<Arc<T>> {
        let mut values = loop {
            match self.0.try_lock() {
                Ok(values) => break values,
                // A builder that panicked has stored nothing.
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Err(TryLockError::WouldBlock) if stop.is_raised() => return None,
                Err(TryLockError::WouldBlock) => std::thread::sleep(POLL_INTERVAL),
            }
        };
        if let Some(value) = values.iter().filter(|entry| entry.0 == key).find_map(|entry| entry.1.upgrade()) {
            return Some(value);
        }
        let value = Arc::new(build()?);
        values.retain(|entry| entry.1.strong_count() > 0);
        values.push((key, Arc::downgrade(&value)));
        Some(value)
    }
}
