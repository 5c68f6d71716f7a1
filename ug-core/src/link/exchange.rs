//! A worker's lemmas on their way out, under its part of the volume limit, and on their way in.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;

use crate::WorkerId;
use crate::message::SharedLemma;
use crate::settings::Rules;

/// What a lemma costs beyond its own bytes, so that a flood of tiny ones is limited too.
const OVERHEAD: usize = 8;

/// The oldest imports are dropped beyond this, since a solver may never take them.
const MAX_IMPORT_BYTES: usize = 16 << 20;

pub(super) struct Exchange {
    bytes_per_second: f64,
    /// A token bucket that holds one second's volume. It may be overdrawn once, so no lemma is too long to be sent.
    credit: f64,
    credited_at: Duration,
    exports: Vec<Bytes>,
    imports: VecDeque<Bytes>,
    import_bytes: usize,
    /// All announcements of the run, in the coordinator's order.
    announcements: Vec<Bytes>,
    /// How many of them the current solver has had, and those that it made itself.
    taken_announcements: usize,
    own_announcements: Vec<Bytes>,
}

impl Exchange {
    pub fn new(rules: &Rules) -> Self {
        let bytes_per_second = rules.sharing_volume as f64 / rules.workers as f64;
        Self {
            bytes_per_second,
            credit: bytes_per_second,
            credited_at: Duration::ZERO,
            exports: Vec::new(),
            imports: VecDeque::new(),
            import_bytes: 0,
            announcements: Vec::new(),
            taken_announcements: 0,
            own_announcements: Vec::new(),
        }
    }

    /// The bytes that may be exported now; negative while the bucket is overdrawn.
    pub fn credit(&self, now: Duration) -> f64 {
        let earned = (now - self.credited_at).as_secs_f64() * self.bytes_per_second;
        (self.credit + earned).min(self.bytes_per_second)
    }

    pub fn export(&mut self, lemma: Bytes, now: Duration) {
        (self.credit, self.credited_at) = (self.credit(now), now);
        if self.credit > 0.0 {
            self.credit -= (lemma.len() + OVERHEAD) as f64;
            self.exports.push(lemma);
        }
    }

    pub fn take_exports(&mut self) -> Vec<Bytes> {
        std::mem::take(&mut self.exports)
    }

    pub fn import(&mut self, lemmas: &[SharedLemma], receiver: WorkerId) {
        for (_, lemma) in lemmas.iter().filter(|(origin, _)| *origin != Some(receiver)) {
            self.import_bytes += lemma.len() + OVERHEAD;
            self.imports.push_back(lemma.clone());
        }
        while self.import_bytes > MAX_IMPORT_BYTES
            && let Some(oldest) = self.imports.pop_front()
        {
            self.import_bytes -= oldest.len() + OVERHEAD;
        }
    }

    pub fn import_announcement(&mut self, lemma: Bytes) {
        self.announcements.push(lemma);
    }

    pub fn note_own_announcement(&mut self, lemma: Bytes) {
        self.own_announcements.push(lemma);
    }

    pub fn reset_for_new_solver(&mut self) {
        self.taken_announcements = 0;
        self.own_announcements.clear();
    }

    /// The announcements that the solver does not know, and then the other lemmas.
    pub fn take_imports(&mut self) -> Vec<Bytes> {
        self.import_bytes = 0;
        let first_new = std::mem::replace(&mut self.taken_announcements, self.announcements.len());
        let announced = self.announcements[first_new..].iter().filter(|lemma| !self.own_announcements.contains(lemma));
        announced.cloned().chain(self.imports.drain(..)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;

    #[test]
    fn a_worker_exports_only_its_part_of_the_volume() {
        let mut exchange = Exchange::new(&Rules::new(&Settings { sharing_volume: 4000, ..Settings::default() }, 4));
        for millisecond in 0..10_000 {
            exchange.export(Bytes::from(vec![0; 100 - OVERHEAD]), Duration::from_millis(millisecond));
        }
        // Ten seconds at ten lemmas each, and the bucket's first filling.
        assert!((109..=111).contains(&exchange.take_exports().len()));
    }

    #[test]
    fn a_worker_does_not_import_its_own_lemmas() {
        let mut exchange = Exchange::new(&Rules::new(&Settings::default(), 2));
        let lemmas = [(Some(WorkerId(0)), "a".into()), (Some(WorkerId(1)), "b".into()), (None, "c".into())];
        exchange.import(&lemmas, WorkerId(0));
        assert_eq!(exchange.take_imports(), ["b", "c"]);
    }
}
