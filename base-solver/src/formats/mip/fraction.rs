//! Recognises the simple fraction behind a double that a program printed, such as 1/6 behind `0.166666666667`.
//!
//! A fraction counts if printing or a few roundings explain the difference, and if so close a match would be rare for
//! a number that has nothing to do with it. Continued fractions give the only candidates.

use crate::formats::decimal::Decimal;
use crate::formats::ratio::Ratio;
use crate::num::{Int, Integer};

/// A number with fewer significant digits is taken to be meant as written.
const PRINTED_DIGITS: usize = 12;

/// `%.12g` drops the zeros at the end, so one number in ten comes out shorter. This many missing zeros are allowed for.
const DROPPED_ZEROS: usize = 3;

/// The relative error of a few operations on doubles.
const ROUNDING_ERROR: f64 = 4.0 * f64::EPSILON;

/// The relative error of a long sum, or of cutting twelve digits short. It may reach [`MAX_DRIFT`] in size.
const DRIFT: f64 = 1.01e-12;
const MAX_DRIFT: f64 = 1e-9;

/// The greatest denominator of a simple fraction.
const MAX_DENOMINATOR: i64 = 10_000_000;

/// About `q^2 * distance` of all numbers lie within `distance` of a fraction with a denominator up to `q`. This is the
/// share that is accepted.
const MAX_CHANCE: f64 = 1e-5;

/// Thirds, sevenths and twelfths are so common that less evidence will do.
const COMMON_DENOMINATOR: i64 = 12;
const COMMON_CHANCE: f64 = 1e-3;

/// A decimal with a fractional part and [`PRINTED_DIGITS`] significant digits or more, once any dropped zeros are back.
pub(super) struct Printed {
    value: Decimal,
    /// The digits as written, with any zeros at the end.
    digits: usize,
    /// Whether zeros had to be added.
    pub is_short: bool,
}

impl Printed {
    /// `value` must be what `word` spells.
    pub fn new(word: &str, value: &Decimal) -> Option<Self> {
        if value.places() == 0 {
            return None;
        }
        let mantissa = word.bytes().take_while(|byte| !byte.is_ascii_alphabetic()).filter(u8::is_ascii_digit);
        let digits = mantissa.skip_while(|&digit| digit == b'0').count();
        let is_short = digits < PRINTED_DIGITS;
        (digits + DROPPED_ZEROS >= PRINTED_DIGITS).then(|| Self {
            value: value.clone(),
            digits: digits.max(PRINTED_DIGITS),
            is_short,
        })
    }

    /// The simple fraction that the number stands for, if there is one. It may be the number itself.
    pub fn fraction(&self) -> Option<Ratio> {
        let places = self.value.places();
        let digits = self.value.scaled(places)?;
        let size = digits.magnitude();
        let length = size.to_string().len();
        if length < PRINTED_DIGITS && self.digits > PRINTED_DIGITS + 1 {
            // So many zeros follow that the number is a short decimal.
            return None;
        }
        let half_unit = 0.5 * 0.1f64.powi(places as i32 + self.digits.saturating_sub(length) as i32);
        let fraction = convergent(&size, places, half_unit).or_else(|| short_decimal(&size, places, length))?;
        Some(if digits.is_negative() { -&fraction } else { fraction })
    }
}

/// The first convergent of `digits / 10^places` that explains it.
fn convergent(digits: &Integer, places: u32, half_unit: f64) -> Option<Ratio> {
    let unit = Integer::power_of_ten(places);
    let value = Some(digits.to_f64() / unit.to_f64()).filter(|value| value.is_normal())?;
    let tolerance = (1.001 * half_unit).max(ROUNDING_ERROR * value).max((DRIFT * value).min(MAX_DRIFT));
    let (mut dividend, mut divisor) = (digits.clone(), unit.clone());
    let (mut numerators, mut denominators) = ([Integer::ZERO, Integer::ONE], [Integer::ONE, Integer::ZERO]);
    while !divisor.is_zero() {
        let (quotient, remainder) = (dividend.floor_div(&divisor), dividend.modulo(&divisor));
        for pair in [&mut numerators, &mut denominators] {
            *pair = [pair[1].clone(), &quotient * &pair[1] + &pair[0]];
        }
        let denominator = denominators[1].to_i64().filter(|&denominator| denominator <= MAX_DENOMINATOR)?;
        let error = remainder.to_f64() / unit.to_f64() / denominator as f64;
        if error <= tolerance {
            let chance = (denominator * denominator) as f64 * error.max(half_unit);
            let limit = if denominator <= COMMON_DENOMINATOR { COMMON_CHANCE } else { MAX_CHANCE };
            return (chance <= limit).then(|| Ratio::new(numerators[1].clone(), denominator.into()));
        }
        (dividend, divisor) = (divisor, remainder);
    }
    None
}

/// The decimal of fewer than [`PRINTED_DIGITS`] digits that differs only by rounding, as in `0.12345678899999999`.
fn short_decimal(digits: &Integer, places: u32, length: usize) -> Option<Ratio> {
    let dropped = Integer::power_of_ten(length.checked_sub(PRINTED_DIGITS - 1)? as u32);
    let short = Ratio::new(digits.clone(), dropped.clone()).round() * dropped;
    let shift = digits.bits().saturating_sub(f64::MANTISSA_DIGITS);
    let error = (&short - digits).magnitude().to_f64_shifted(shift) / digits.to_f64_shifted(shift);
    // A large number's last digits, such as the half in `1000000000000000.5`, are not noise.
    let is_large = length.saturating_sub(places as usize) >= PRINTED_DIGITS;
    (error <= ROUNDING_ERROR && !is_large).then(|| Ratio::new(short, Integer::power_of_ten(places)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(word: &str) -> Ratio {
        let value = Decimal::parse(word).unwrap();
        Printed::new(word, &value).and_then(|printed| printed.fraction()).unwrap_or((&value).into())
    }

    #[test]
    fn printed_doubles_give_their_fractions() {
        for (word, numerator, denominator) in [
            ("0.69999999999999996", 7i64, 10i64),
            ("0.166666666667", 1, 6),
            ("2.9999999999999996", 3, 1),
            ("-3.333333333333e-01", -1, 3),
            ("0.666666666666", 2, 3),
            ("2.99999999999997", 3, 1),
            ("33333333.3333", 100_000_000, 3),
            ("1.1574074074074073e-05", 1, 86400),
            ("1234567.8899999999", 123_456_789, 100),
            ("0.12345678899999999", 123_456_789, 1_000_000_000),
            ("1.0000000000000001e-17", 1, 100_000_000_000_000_000),
        ] {
            assert_eq!(read(word), Ratio::new(numerator.into(), denominator.into()), "{word}");
        }
    }

    #[test]
    fn other_numbers_stay_as_written() {
        for word in [
            "0.33333333333",
            "0.00033333333333",
            "3.141592653589793",
            "1.41421356237",
            "0.123456789012",
            "1.00000000001",
            "1234567890.12",
            "99999999.9999",
            "1000000000000000.5",
            "3333333333333333333",
            "3.333330000000e-01",
            "1.2345678901234567e-30",
        ] {
            assert_eq!(read(word), (&Decimal::parse(word).unwrap()).into(), "{word}");
        }
    }

    #[test]
    fn small_fractions_survive_every_usual_precision() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let (numerator, denominator) = (rng.i32(-2000..2000), rng.i32(1..500));
            let double = f64::from(numerator) / f64::from(denominator);
            for word in [11, 12, 14, 16].map(|places| format!("{double:.places$e}")) {
                assert_eq!(read(&word), Ratio::new(numerator.into(), denominator.into()), "{word}");
            }
        }
    }

    #[test]
    fn random_doubles_rarely_pass_for_fractions() {
        let mut rng = fastrand::Rng::with_seed(2);
        let words = (0..20_000).map(|_| format!("{:.1$e}", rng.f64() * 100.0, rng.usize(11..17)));
        let changed = words.filter(|word| read(word) != (&Decimal::parse(word).unwrap()).into()).count();
        assert!(changed <= 10, "{changed}");
    }
}
