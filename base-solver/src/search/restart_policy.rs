//! When conflict-driven search restarts, switches mode and reduces, counted in conflicts.

use crate::params::{CdclParams, Restarts};

/// Decides restarts. In *stable* mode runs follow Luby's sequence; otherwise a rising glue ends them (Audemard and Simon).
pub(super) struct RestartPolicy {
    policy: Restarts,
    interval: u64,
    is_stable: bool,
    conflicts: u64,
    run_start: u64,
    /// Knuth's reluctant doubling, whose second number is Luby's sequence.
    luby: (u64, u64),
    recent_glue: f64,
    usual_glue: f64,
    mode_switches: Periodic,
}

impl RestartPolicy {
    pub fn new(params: &CdclParams) -> Self {
        let interval = u64::from(params.restart_interval);
        Self {
            policy: params.restarts,
            interval,
            is_stable: params.restarts != Restarts::Glue,
            conflicts: 0,
            run_start: 0,
            luby: (1, 1),
            recent_glue: 0.0,
            usual_glue: 0.0,
            mode_switches: Periodic::new(20 * interval, 1.0),
        }
    }

    pub fn is_stable(&self) -> bool {
        self.is_stable
    }

    pub fn conflicts(&self) -> u64 {
        self.conflicts
    }

    pub fn record(&mut self, glue: usize) {
        self.conflicts += 1;
        let warm_up = 1.0 / self.conflicts as f64;
        self.recent_glue += warm_up.max(0.03) * (glue as f64 - self.recent_glue);
        self.usual_glue += warm_up.max(0.0002) * (glue as f64 - self.usual_glue);
    }

    /// Whether to restart now.
    pub fn wants_restart(&mut self) -> bool {
        let run = self.conflicts - self.run_start;
        let is_due = if self.policy == Restarts::Alternate && self.mode_switches.is_due(self.conflicts) {
            self.is_stable = !self.is_stable;
            true
        } else if !self.is_stable {
            run >= 4 && self.recent_glue > 1.1 * self.usual_glue
        } else if self.policy != Restarts::Never && run >= self.interval * self.luby.1 {
            let (count, length) = self.luby;
            self.luby = if count & count.wrapping_neg() == length { (count + 1, 1) } else { (count, 2 * length) };
            true
        } else {
            false
        };
        if is_due {
            self.run_start = self.conflicts;
        }
        is_due
    }
}

/// An event whose `n`-th pause lasts `interval * n^growth` ticks.
pub(super) struct Periodic {
    interval: u64,
    growth: f64,
    count: u64,
    next: u64,
}

impl Periodic {
    pub fn new(interval: u64, growth: f64) -> Self {
        Self { interval, growth, count: 1, next: interval }
    }

    /// The number of the current pause.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Makes the first pause as long as pause number `count`, and goes on from there.
    pub fn skip_to(&mut self, count: u64) {
        self.count = count.max(1);
        self.next = self.pause();
    }

    fn pause(&self) -> u64 {
        (self.interval as f64 * (self.count as f64).powf(self.growth)) as u64
    }

    /// Whether the event happens at time `now`.
    pub fn is_due(&mut self, now: u64) -> bool {
        if now < self.next {
            return false;
        }
        self.count += 1;
        self.next = now + self.pause();
        true
    }
}
