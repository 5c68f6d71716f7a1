//! Passes lemmas on in batches, filters duplicates, and keeps some for checkpoints. It never looks inside one.

use std::collections::{BTreeMap, HashSet, VecDeque};

use bytes::Bytes;

use crate::message::{Order, SharedLemma};
use crate::{Statistics, WorkerId, fingerprint};

/// The filter remembers at least this many lemmas, and at most twice as many.
const FILTER_GENERATION: usize = 1 << 18;

/// A checkpoint holds up to this many bytes of shared lemmas, and as many again from snapshots.
const KEPT_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Sharing {
    /// Hashes in two generations. A collision only loses a lemma.
    seen: [HashSet<u64>; 2],
    batch: Vec<SharedLemma>,
    recent: VecDeque<Bytes>,
    recent_bytes: usize,
    from_snapshots: BTreeMap<WorkerId, Vec<Bytes>>,
    /// Never dropped, and kept in their order.
    announcements: Vec<Bytes>,
}

impl Sharing {
    pub fn take<O>(&mut self, origin: WorkerId, lemmas: Vec<Bytes>, statistics: &mut Statistics<O>) {
        for lemma in lemmas {
            if self.admit(Some(origin), lemma) {
                statistics.lemmas_shared += 1;
            } else {
                statistics.duplicate_lemmas += 1;
            }
        }
    }

    pub fn restore<O>(&mut self, lemmas: Vec<Bytes>) -> Option<Order<O>> {
        for lemma in lemmas {
            self.admit(None, lemma);
        }
        self.flush()
    }

    /// One message for everybody, with the lemmas since the last.
    pub fn flush<O>(&mut self) -> Option<Order<O>> {
        (!self.batch.is_empty()).then(|| Order::Lemmas(std::mem::take(&mut self.batch).into()))
    }

    pub fn keep_from_snapshot(&mut self, worker: WorkerId, lemmas: Vec<Bytes>, workers: usize) {
        let mut bytes = 0;
        let fits = |lemma: &Bytes| {
            bytes += lemma.len() + 1;
            bytes <= KEPT_BYTES / workers
        };
        if !lemmas.is_empty() {
            self.from_snapshots.insert(worker, lemmas.into_iter().take_while(fits).collect());
        }
    }

    /// Returns whether it is new.
    pub fn keep_announcement(&mut self, lemma: &Bytes) -> bool {
        let is_new = !self.announcements.contains(lemma);
        if is_new {
            self.announcements.push(lemma.clone());
        }
        is_new
    }

    pub fn announcements(&self) -> Vec<Bytes> {
        self.announcements.clone()
    }

    pub fn kept(&self) -> Vec<Bytes> {
        let mut distinct = HashSet::new();
        let all = self.recent.iter().chain(self.from_snapshots.values().flatten());
        all.filter(|lemma| distinct.insert(*lemma)).cloned().collect()
    }

    fn admit(&mut self, origin: Option<WorkerId>, lemma: Bytes) -> bool {
        let hash = fingerprint(&lemma);
        let [young, old] = &mut self.seen;
        if old.contains(&hash) || !young.insert(hash) {
            return false;
        }
        if young.len() >= FILTER_GENERATION {
            *old = std::mem::take(young);
        }
        self.recent_bytes += lemma.len() + 1;
        self.recent.push_back(lemma.clone());
        while self.recent_bytes > KEPT_BYTES
            && let Some(oldest) = self.recent.pop_front()
        {
            self.recent_bytes -= oldest.len() + 1;
        }
        self.batch.push((origin, lemma));
        true
    }
}
