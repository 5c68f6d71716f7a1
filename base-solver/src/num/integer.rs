//! An integer of any size that costs no allocation while it fits 64 bits.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::str::FromStr;

use num_bigint::{BigInt, ParseBigIntError};
use num_traits::{FromPrimitive, Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

use super::Int;

/// An exact integer. Division, bit length and sign tests come from [`Int`].
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Integer(Repr);

/// `Big` holds only values outside `i64`, so equal values have equal representations.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Integer {
    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    /// The nearest integer, or `None` for an infinity or a NaN.
    pub fn from_f64(value: f64) -> Option<Self> {
        let rounded = value.round();
        if rounded.abs() < 9e18 { Some(Self::from(rounded as i64)) } else { BigInt::from_f64(rounded).map(Self::from) }
    }

    /// `self / 2^shift` as a double, also where `self` is beyond the range of one.
    pub fn to_f64_shifted(&self, shift: u32) -> f64 {
        let dropped = self.bits().saturating_sub(64).min(shift);
        let head = if dropped == 0 { self.to_f64() } else { Self::from(&*self.big() >> dropped).to_f64() };
        head * 0.5f64.powi((shift - dropped).min(4096) as i32)
    }

    /// `10^exponent`.
    pub(crate) fn power_of_ten(exponent: u32) -> Self {
        10i64.checked_pow(exponent).map_or_else(|| BigInt::from(10).pow(exponent).into(), Self::from)
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Small(value) => Cow::Owned(BigInt::from(*value)),
            Repr::Big(value) => Cow::Borrowed(value),
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Self {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return Self(Repr::Small(result));
        }
        self.combine_big(other, big)
    }

    #[inline(never)]
    fn combine_big(&self, other: &Self, big: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        Self::from(big(&self.big(), &other.big()))
    }
}

impl Int for Integer {
    const BITS: u32 = u32::MAX;
    const ZERO: Self = Self(Repr::Small(0));
    const ONE: Self = Self(Repr::Small(1));

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline]
    fn negated(&self) -> Self {
        -self
    }
    #[inline]
    fn floor_div(&self, divisor: &Self) -> Self {
        self.combine(divisor, i64::checked_div_euclid, num_integer::Integer::div_floor)
    }
    #[inline]
    fn modulo(&self, divisor: &Self) -> Self {
        self.combine(divisor, i64::checked_rem_euclid, num_integer::Integer::mod_floor)
    }
    #[inline]
    fn bits(&self) -> u32 {
        match &self.0 {
            Repr::Small(value) => value.bits(),
            Repr::Big(value) => value.bits() as u32,
        }
    }
    fn power_of_two(exponent: u32) -> Self {
        if exponent < 63 { Self::from(1i64 << exponent) } else { Self::from(BigInt::from(1) << exponent) }
    }
    #[inline]
    fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(value) => *value as f64,
            Repr::Big(value) => ToPrimitive::to_f64(&**value).unwrap_or(f64::NAN),
        }
    }
    #[inline]
    fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(value) => Some(i128::from(*value)),
            Repr::Big(value) => ToPrimitive::to_i128(&**value),
        }
    }
    #[inline]
    fn to_integer(&self) -> Integer {
        self.clone()
    }
    #[inline]
    fn from_i128(value: i128) -> Self {
        Self::from(value)
    }
    #[inline]
    fn from_integer(value: &Integer) -> Self {
        value.clone()
    }
    #[inline]
    fn cast<T: Int>(&self) -> T {
        match self.0 {
            Repr::Small(value) => T::from(value),
            Repr::Big(_) => T::from_integer(self),
        }
    }
}

impl Default for Integer {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Integer {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Repr::Small(value))
    }
}

impl From<i32> for Integer {
    #[inline]
    fn from(value: i32) -> Self {
        Self::from(i64::from(value))
    }
}

impl From<usize> for Integer {
    #[inline]
    fn from(value: usize) -> Self {
        Self::from(value as i128)
    }
}

impl From<i128> for Integer {
    #[inline]
    fn from(value: i128) -> Self {
        Self(i64::try_from(value).map_or_else(|_| Repr::Big(Box::new(value.into())), Repr::Small))
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        Self(value.to_i64().map_or_else(|| Repr::Big(Box::new(value)), Repr::Small))
    }
}

impl FromStr for Integer {
    type Err = ParseBigIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<i64>().map(Self::from).or_else(|_| text.parse::<BigInt>().map(Self::from))
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let beyond_small = |big: &BigInt| if big.is_negative() { Ordering::Less } else { Ordering::Greater };
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Big(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Small(_)) => beyond_small(a),
            (Repr::Small(_), Repr::Big(b)) => beyond_small(b).reverse(),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait<&Integer> for &Integer {
            type Output = Integer;
            #[inline]
            fn $method(self, other: &Integer) -> Integer {
                self.combine(other, i64::$checked, |a, b| a.$method(b))
            }
        }
        operator!(@forward $trait, $method, Integer, Integer);
        operator!(@forward $trait, $method, Integer, &Integer);
        operator!(@forward $trait, $method, &Integer, Integer);
    };
    (@forward $trait:ident, $method:ident, $left:ty, $right:ty) => {
        impl $trait<$right> for $left {
            type Output = Integer;
            #[inline]
            fn $method(self, other: $right) -> Integer {
                <&Integer as $trait<&Integer>>::$method(&self, &other)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl AddAssign<&Integer> for Integer {
    #[inline]
    fn add_assign(&mut self, other: &Integer) {
        *self = &*self + other;
    }
}

impl SubAssign<&Integer> for Integer {
    #[inline]
    fn sub_assign(&mut self, other: &Integer) {
        *self = &*self - other;
    }
}

impl Neg for &Integer {
    type Output = Integer;
    #[inline]
    fn neg(self) -> Integer {
        Integer::ZERO - self
    }
}

impl Neg for Integer {
    type Output = Integer;
    #[inline]
    fn neg(self) -> Integer {
        -&self
    }
}

impl<'a> Sum<&'a Integer> for Integer {
    fn sum<I: Iterator<Item = &'a Integer>>(values: I) -> Self {
        values.fold(Self::ZERO, |sum, value| sum + value)
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => fmt::Display::fmt(value, f),
            Repr::Big(value) => fmt::Display::fmt(value, f),
        }
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_integers_around_the_width_edges() {
        let edges = [0u32, 31, 62, 63, 64, 127, 200].map(|bits| BigInt::from(1) << bits);
        let values: Vec<BigInt> = edges.iter().flat_map(|e| [e - 1, e.clone(), -e, -e - 1]).collect();
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let (x, y) = (Integer::from(a.clone()), Integer::from(b.clone()));
            assert_eq!(&x + &y, Integer::from(a + b));
            assert_eq!(&x - &y, Integer::from(a - b));
            assert_eq!(&x * &y, Integer::from(a * b));
            assert_eq!(x.cmp(&y), a.cmp(b));
            assert_eq!(x.to_string().parse(), Ok(x.clone()));
            if y.is_positive() {
                assert_eq!(x.floor_div(&y) * &y + x.modulo(&y), x);
                assert_eq!(x.ceil_div(&y), Integer::from(num_integer::Integer::div_ceil(a, b)));
            }
        }
    }

    #[test]
    fn shifts_into_the_range_of_a_double() {
        assert_eq!((Integer::power_of_two(5000) * Integer::from(3)).to_f64_shifted(5001), 1.5);
    }
}
