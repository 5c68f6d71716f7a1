//! A linear axis with round ticks.

/// Maps values to the coordinates of a chart.
pub struct Axis {
    low: f64,
    high: f64,
    from: f64,
    to: f64,
}

impl Axis {
    /// Puts `low` at `from` and `high` at `to`. A range that doubles cannot resolve is widened.
    pub fn new((low, high): (f64, f64), (from, to): (f64, f64)) -> Self {
        let least = 1e-9 * low.abs().max(high.abs());
        let margin = if high - low > least { 0.0 } else { least.max(1.0) };
        Self { low: low - margin, high: high + margin, from, to }
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// A value outside the range is put at its edge.
    pub fn place(&self, value: f64) -> f64 {
        self.from + (self.to - self.from) * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// A handful of places with their labels, no closer than `least_step`.
    pub fn ticks(&self, least_step: f64) -> Vec<(f64, String)> {
        let rough = ((self.high - self.low) / 8.0).max(least_step);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= rough);
        let step = step.unwrap_or(10.0 * power);
        let size = self.low.abs().max(self.high.abs());
        let label = |value: f64| match size < 1e10 {
            true => format!("{value:.*}", -step.log10().floor() as usize),
            false => format!("{value:.*e}", (size / step).log10().ceil() as usize),
        };
        let values = (0..10).map(|index| ((self.low / step).ceil() + f64::from(index)) * step);
        values.take_while(|&value| value <= self.high).map(|value| (self.place(value), label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, least_step: f64) -> Vec<String> {
        Axis::new((low, high), (0.0, 1.0)).ticks(least_step).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_size() {
        assert_eq!(labels(-0.3, 0.7, 0.0), ["-0.2", "0.0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(7.0, 7.0, 1.0), ["6", "7", "8"]);
        let huge = labels(3e200, 3e200, 1.0);
        assert!(huge.len() > 2 && huge.windows(2).all(|pair| pair[0] != pair[1]), "{huge:?}");
    }
}
