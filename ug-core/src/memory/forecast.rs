//! Predicts the size of the process from what its solvers state and what is measured.
//!
//! Each solver has a *weight*: the bytes that it expects to need, or 1 if it does not say. The forecast is the size of
//! the process before its first solver, plus the total weight times a *scale*. The scale follows the measurements up at
//! once, and down only slowly, since a solver builds its largest structures long after it starts.

/// The scale before any measurement: a solver may need this much more than it states.
const MARGIN: f64 = 1.5;

/// One relaxation leaves at least this share of the scale.
const SLOWEST_FALL: f64 = 0.75;

/// A solver is never taken to need less than this share of what it states: it may not have built everything yet.
const MIN_SCALE: f64 = 0.5;

pub(super) struct Forecast {
    baseline: u64,
    /// Unknown until the first solver is built, if that one does not state its need.
    scale: Option<f64>,
    /// The highest scale that was measured since the last relaxation.
    peak: f64,
}

pub(super) fn weight(expected_bytes: u64) -> f64 {
    expected_bytes.max(1) as f64
}

impl Forecast {
    /// Begins when the process has the size `baseline`, and its first solver states `expected_bytes`.
    pub fn new(baseline: u64, expected_bytes: u64) -> Self {
        Self { baseline, scale: (expected_bytes > 0).then_some(MARGIN), peak: 0.0 }
    }

    /// Takes in the size of the process while its solvers have the total weight `held`.
    pub fn measure(&mut self, size: u64, held: f64) {
        if held > 0.0 {
            self.peak = self.peak.max(size.saturating_sub(self.baseline) as f64 / held);
            self.scale = self.scale.map(|scale| scale.max(self.peak));
        }
    }

    /// From now on there is a forecast even if no solver has stated its need.
    pub fn trust_measurements(&mut self) {
        self.scale.get_or_insert(self.peak);
    }

    /// Moves the scale towards the measurements. Call this when the solvers have run undisturbed for a while.
    pub fn relax(&mut self) {
        let peak = std::mem::take(&mut self.peak);
        self.scale = self.scale.map(|scale| peak.max(scale * SLOWEST_FALL).max(MIN_SCALE));
    }

    /// The size that the process will reach if solvers of weight `added` join those of weight `held`.
    pub fn size_with(&self, size: u64, held: f64, added: f64) -> Option<u64> {
        let scale = self.scale?;
        Some(((self.baseline as f64 + scale * held).max(size as f64) + scale * added) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stated_need_counts_before_it_is_resident_and_is_corrected_both_ways() {
        let mut forecast = Forecast::new(1000, 100);
        forecast.measure(1010, 200.0);
        assert_eq!(forecast.size_with(1010, 200.0, 100.0), Some(1450));
        forecast.measure(1600, 200.0);
        assert_eq!(forecast.size_with(1600, 200.0, 100.0), Some(1900));
        let sizes = [(); 6].map(|()| {
            forecast.measure(1200, 200.0);
            forecast.relax();
            forecast.size_with(1200, 200.0, 100.0).unwrap()
        });
        assert_eq!(sizes, [1900, 1675, 1506, 1379, 1300, 1300]);
    }

    #[test]
    fn without_a_statement_there_is_no_forecast_until_a_solver_is_built() {
        let mut forecast = Forecast::new(1000, 0);
        forecast.measure(1040, weight(0));
        assert_eq!(forecast.size_with(1040, 1.0, 1.0), None);
        forecast.trust_measurements();
        assert_eq!(forecast.size_with(1040, 1.0, 2.0), Some(1120));
    }
}
