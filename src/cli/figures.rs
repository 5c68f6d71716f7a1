//! Numbers as people read them.

use fiberpb::{Integer, Solution, Units};

/// An objective value or a bound in the user's units: exact as text, and rounded for a plot.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure(String);

impl Figure {
    pub fn new(value: &Integer, units: &Units) -> Self {
        Self(units.format(value))
    }

    pub fn of(solution: &Solution) -> Self {
        Self(solution.objective_text())
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    /// None beyond the range of a double.
    pub fn rounded(&self) -> Option<f64> {
        self.0.parse().ok().filter(|value: &f64| value.is_finite())
    }
}

pub fn or_none(figure: Option<&Figure>) -> &str {
    figure.map_or("none", Figure::text)
}

/// The distance of the two as a percentage of the larger magnitude.
pub fn gap_percent(best: &Figure, bound: &Figure) -> Option<f64> {
    let (best, bound) = (best.rounded()?, bound.rounded()?);
    let size = best.abs().max(bound.abs()).max(f64::MIN_POSITIVE);
    Some(100.0 * (best / size - bound / size).abs())
}

/// The same as text, which is `0%` only if they are equal.
pub fn gap(best: Option<&Figure>, bound: Option<&Figure>) -> Option<String> {
    if best? == bound? {
        return Some("0%".to_owned());
    }
    let percent = gap_percent(best?, bound?)?;
    Some(if percent >= 0.01 { format!("{percent:.2}%") } else { "<0.01%".to_owned() })
}

pub fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.005 { "<1%".to_owned() } else { format!("{:.0}%", 100.0 * share) }
}

/// With a comma before every three digits.
pub fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_equal_values_have_no_gap() {
        let between = |best: &str, bound: &str| gap(Some(&Figure(best.into())), Some(&Figure(bound.into())));
        assert_eq!(between("0", "0").unwrap(), "0%");
        assert_eq!(between("36028797018963969", "36028797018963968").unwrap(), "<0.01%");
        assert_eq!(between("-7.5", "-10").unwrap(), "25.00%");
        assert_eq!(between(&"9".repeat(400), "1"), None);
    }

    #[test]
    fn digits_are_grouped_in_threes() {
        assert_eq!([0, 999, 1000, 12_000_034].map(grouped), ["0", "999", "1,000", "12,000,034"]);
    }
}
