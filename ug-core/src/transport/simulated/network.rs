//! The simulator's calendar, and a network that delays messages but keeps their order.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::WorkerId;
use crate::message::{Mail, Order};

pub(super) enum Occurrence {
    Mail(Mail<u64>),
    Order(WorkerId, Order<u64>),
    Wake(WorkerId),
    Panic(WorkerId),
    Loss(WorkerId),
    Tick,
    Checkpoint,
}

pub(super) struct Network {
    calendar: BTreeMap<(Duration, u64), Box<Occurrence>>,
    entries: u64,
    delay: Duration,
    random: fastrand::Rng,
    /// For each worker, when its latest mail and its latest order arrive.
    last_mail: Vec<Duration>,
    last_order: Vec<Duration>,
}

impl Network {
    pub fn new(workers: usize, delay: Duration, seed: u64) -> Self {
        Self {
            calendar: BTreeMap::new(),
            entries: 0,
            delay,
            random: fastrand::Rng::with_seed(seed),
            last_mail: vec![Duration::ZERO; workers],
            last_order: vec![Duration::ZERO; workers],
        }
    }

    pub fn schedule(&mut self, time: Duration, occurrence: Occurrence) {
        self.entries += 1;
        self.calendar.insert((time, self.entries), Box::new(occurrence));
    }

    pub fn next(&mut self) -> Option<(Duration, Occurrence)> {
        self.calendar.pop_first().map(|((time, _), occurrence)| (time, *occurrence))
    }

    pub fn post(&mut self, now: Duration, sender: WorkerId, mail: Mail<u64>) {
        self.last_mail[sender.0] = self.arrival(now).max(self.last_mail[sender.0]);
        self.schedule(self.last_mail[sender.0], Occurrence::Mail(mail));
    }

    pub fn order(&mut self, now: Duration, receiver: WorkerId, order: Order<u64>) {
        self.last_order[receiver.0] = self.arrival(now).max(self.last_order[receiver.0]);
        self.schedule(self.last_order[receiver.0], Occurrence::Order(receiver, order));
    }

    fn arrival(&mut self, now: Duration) -> Duration {
        now + self.delay.mul_f64(1.0 + self.random.f64())
    }
}
