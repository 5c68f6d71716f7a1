//! Exact fractions. Whole numbers, which nearly all are, take a short path through every operation.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::decimal::Decimal;
use crate::num::{Int, Integer};

/// The places that a recurring decimal gets beyond the digits of its denominator. A double is then exact.
const SPARE_PLACES: u32 = 16;

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ratio {
    numerator: Integer,
    denominator: Integer,
}

impl Ratio {
    pub const ZERO: Self = Self { numerator: Integer::ZERO, denominator: Integer::ONE };
    pub const ONE: Self = Self { numerator: Integer::ONE, denominator: Integer::ONE };

    /// The denominator must be positive.
    pub fn new(numerator: Integer, denominator: Integer) -> Self {
        if denominator == Integer::ONE {
            return numerator.into();
        }
        let common = numerator.gcd(&denominator);
        Self { numerator: numerator.floor_div(&common), denominator: denominator.floor_div(&common) }
    }

    /// `10^exponent`.
    pub fn power_of_ten(exponent: i32) -> Self {
        let power = Self::from(Integer::power_of_ten(exponent.unsigned_abs()));
        if exponent < 0 { power.inverse() } else { power }
    }

    pub fn numerator(&self) -> &Integer {
        &self.numerator
    }

    pub fn denominator(&self) -> &Integer {
        &self.denominator
    }

    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    pub fn is_positive(&self) -> bool {
        self.numerator.is_positive()
    }

    pub fn is_whole(&self) -> bool {
        self.denominator == Integer::ONE
    }

    /// The length of the longer of its two parts.
    pub fn bits(&self) -> u32 {
        self.numerator.bits().max(self.denominator.bits())
    }

    pub fn floor(&self) -> Integer {
        self.numerator.floor_div(&self.denominator)
    }

    pub fn ceil(&self) -> Integer {
        self.numerator.ceil_div(&self.denominator)
    }

    /// The nearest integer.
    pub fn round(&self) -> Integer {
        (self + &Self::new(Integer::ONE, 2.into())).floor()
    }

    pub fn abs(&self) -> Self {
        Self { numerator: self.numerator.magnitude(), denominator: self.denominator.clone() }
    }

    /// The number must not be zero.
    pub fn inverse(&self) -> Self {
        let numerator = if self.is_negative() { -&self.denominator } else { self.denominator.clone() };
        Self { numerator, denominator: self.numerator.magnitude() }
    }

    /// The greatest fraction of which both are whole multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        Self {
            numerator: self.numerator.gcd(&other.numerator),
            denominator: lcm(&self.denominator, &other.denominator),
        }
    }

    /// The number as a decimal. One that recurs is rounded so finely that multiples of `1 / scale` stay apart.
    pub fn to_decimal(&self, scale: &Integer) -> Decimal {
        let (places, divisor) = split_scale(&self.denominator);
        let places = if divisor == Integer::ONE { places } else { scale.to_string().len() as u32 + SPARE_PLACES };
        Decimal::new((self * &Integer::power_of_ten(places).into()).round(), places)
    }
}

/// The least common multiple of two positive integers.
pub(super) fn lcm(first: &Integer, second: &Integer) -> Integer {
    if *second == Integer::ONE { first.clone() } else { first * second.floor_div(&first.gcd(second)) }
}

/// The least `places` and `divisor` for which `10^places * divisor` is a multiple of the positive `denominator`.
pub(super) fn split_scale(denominator: &Integer) -> (u32, Integer) {
    let (mut places, mut divisor, ten) = (0, denominator.clone(), Integer::from(10));
    loop {
        let common = divisor.gcd(&ten);
        if common == Integer::ONE {
            return (places, divisor);
        }
        (places, divisor) = (places + 1, divisor.floor_div(&common));
    }
}

impl From<Integer> for Ratio {
    fn from(numerator: Integer) -> Self {
        Self { numerator, denominator: Integer::ONE }
    }
}

impl From<i32> for Ratio {
    fn from(value: i32) -> Self {
        Integer::from(value).into()
    }
}

impl From<&Decimal> for Ratio {
    fn from(decimal: &Decimal) -> Self {
        let places = decimal.places();
        Self::new(decimal.scaled(places).unwrap_or_default(), Integer::power_of_ten(places))
    }
}

impl Add for &Ratio {
    type Output = Ratio;

    /// Only what the denominators share can cancel, which keeps a long sum of fractions cheap (Knuth, 4.5.1).
    fn add(self, other: &Ratio) -> Ratio {
        if self.is_whole() && other.is_whole() {
            return (&self.numerator + &other.numerator).into();
        }
        let shared = self.denominator.gcd(&other.denominator);
        let [own, others] = [self, other].map(|ratio| ratio.denominator.floor_div(&shared));
        let sum = &self.numerator * others + &other.numerator * &own;
        let common = sum.gcd(&shared);
        Ratio { numerator: sum.floor_div(&common), denominator: own * other.denominator.floor_div(&common) }
    }
}

impl Sub for &Ratio {
    type Output = Ratio;

    fn sub(self, other: &Ratio) -> Ratio {
        self + &-other
    }
}

impl Mul for &Ratio {
    type Output = Ratio;

    fn mul(self, other: &Ratio) -> Ratio {
        if self.is_whole() && other.is_whole() {
            return (&self.numerator * &other.numerator).into();
        }
        let first = Ratio::new(self.numerator.clone(), other.denominator.clone());
        let second = Ratio::new(other.numerator.clone(), self.denominator.clone());
        Ratio { numerator: first.numerator * second.numerator, denominator: first.denominator * second.denominator }
    }
}

impl Div for &Ratio {
    type Output = Ratio;

    fn div(self, other: &Ratio) -> Ratio {
        self.mul(&other.inverse())
    }
}

impl Neg for &Ratio {
    type Output = Ratio;

    fn neg(self) -> Ratio {
        Ratio { numerator: -&self.numerator, denominator: self.denominator.clone() }
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_decimal(&self.denominator).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratio(numerator: i32, denominator: i32) -> Ratio {
        Ratio::new(numerator.into(), denominator.into())
    }

    #[test]
    fn results_are_in_lowest_terms() {
        let pairs = || (-6..=6).flat_map(|numerator| (1..=6).map(move |denominator| (numerator, denominator)));
        for ((a, b), (c, d)) in pairs().flat_map(|first| pairs().map(move |second| (first, second))) {
            assert_eq!(&ratio(a, b) + &ratio(c, d), ratio(a * d + c * b, b * d));
            assert_eq!(&ratio(a, b) * &ratio(c, d), ratio(a * c, b * d));
            assert_eq!(
                ratio(a, b).gcd(&ratio(c, d)),
                Ratio::new(Integer::from(a * d).gcd(&(c * b).into()), (b * d).into())
            );
        }
    }

    #[test]
    fn only_a_recurring_decimal_is_rounded() {
        assert_eq!(ratio(-5, 8).to_string(), "-0.625");
        assert_eq!(ratio(2, 3).to_string(), "0.66666666666666667");
    }
}
