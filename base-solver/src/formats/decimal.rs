//! Decimal numbers, read and written exactly.

use std::cmp::Ordering;
use std::fmt;

use super::quoted;
use super::scanner::{MAX_DIGITS, SMALL_DIGITS};
use crate::num::{Int, Integer};

/// The greatest size of an exponent, and the most decimal places. A double needs 340.
const MAX_EXPONENT: u32 = 400;

/// The hyphen, and the minus sign and the en dash of word processors.
pub(super) const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];

/// `digits / 10^places`, with as few places as can be.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Decimal {
    digits: Integer,
    places: u32,
}

impl Decimal {
    pub fn new(mut digits: Integer, mut places: u32) -> Self {
        let ten = Integer::from(10);
        while places > 0 && digits.modulo(&ten).is_zero() {
            (digits, places) = (digits.floor_div(&ten), places - 1);
        }
        Self { digits, places }
    }

    /// Reads `-12`, `.5`, `1.` or `2.5E-3`, also with the `D` of Fortran. An error is a whole message.
    pub fn parse(word: &str) -> Result<Self, String> {
        if let Ok(small) = word.parse::<i64>() {
            return Ok(Integer::from(small).into());
        }
        let malformed = || {
            let advice =
                if word.contains(',') { "; write decimals with a point, and no separator of thousands" } else { "" };
            format!("{} is not a number{advice}", quoted(word))
        };
        let negated = word.strip_prefix(MINUS_SIGNS);
        let unsigned = negated.or(word.strip_prefix('+')).unwrap_or(word);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E', 'd', 'D']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let length = whole.len() + fraction.len();
        if length == 0 || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return Err(malformed());
        }
        if length > MAX_DIGITS {
            return Err(format!("a number has {length} digits, and the limit is {MAX_DIGITS}"));
        }
        let fraction = fraction.trim_end_matches('0');
        let exponent: i32 = exponent.parse().map_err(|_| malformed())?;
        let places = fraction.len() as i64 - i64::from(exponent);
        if exponent.unsigned_abs() > MAX_EXPONENT || places > MAX_EXPONENT.into() {
            return Err(format!("{} passes the limit of {MAX_EXPONENT} on exponents and decimal places", quoted(word)));
        }
        let digits = if length <= SMALL_DIGITS {
            let digits = whole.bytes().chain(fraction.bytes());
            digits.fold(0, |value, digit| value * 10 + i64::from(digit - b'0')).into()
        } else {
            ["0", whole, fraction].concat().parse::<Integer>().map_err(|_| malformed())?
        };
        let digits = if negated.is_some() { -digits } else { digits };
        Ok(Self::new(digits * Integer::power_of_ten((-places).max(0) as u32), places.max(0) as u32))
    }

    /// The number times `10^places`, if that is an integer.
    pub fn scaled(&self, places: u32) -> Option<Integer> {
        Some(&self.digits * Integer::power_of_ten(places.checked_sub(self.places)?))
    }

    pub fn places(&self) -> u32 {
        self.places
    }

    pub fn floor(&self) -> Integer {
        self.digits.floor_div(&Integer::power_of_ten(self.places))
    }

    pub fn ceil(&self) -> Integer {
        -self.negated().floor()
    }

    pub fn negated(&self) -> Self {
        Self { digits: -&self.digits, places: self.places }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (own, other, places) = self.aligned(other);
        Self::new(own + other, places)
    }

    /// Both numbers over their common power of ten.
    fn aligned(&self, other: &Self) -> (Integer, Integer, u32) {
        let places = self.places.max(other.places);
        let [own, other] = [self, other].map(|number| &number.digits * Integer::power_of_ten(places - number.places));
        (own, other, places)
    }
}

impl From<Integer> for Decimal {
    fn from(digits: Integer) -> Self {
        Self { digits, places: 0 }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, other, _) = self.aligned(other);
        own.cmp(&other)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (text, places) = (self.digits.to_string(), self.places as usize);
        if places == 0 {
            return f.write_str(&text);
        }
        let (sign, digits) = text.split_at(usize::from(self.digits.is_negative()));
        let digits = format!("{digits:0>width$}", width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        write!(f, "{sign}{whole}.{fraction}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_read_exactly() {
        for (text, plain) in [
            ("+12", "12"),
            ("-.050", "-0.05"),
            ("1.", "1"),
            ("0.0e-5", "0"),
            ("2500E-3", "2.5"),
            ("1.5d+2", "150"),
            ("−1e-20", "-0.00000000000000000001"),
            ("0.1234567890123456789012", "0.1234567890123456789012"),
            ("1e22", "10000000000000000000000"),
        ] {
            assert_eq!(Decimal::parse(text).unwrap().to_string(), plain);
        }
    }

    #[test]
    fn what_is_no_number_is_refused() {
        for text in ["", ".", "-", "e5", "1e", "1,5", "1.2.3", "--1", "1_0", "nan", "1e401", "1e-401", "1e99999999999"]
        {
            assert!(Decimal::parse(text).is_err(), "{text}");
        }
    }
}
