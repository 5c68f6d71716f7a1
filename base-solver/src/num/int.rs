//! The arithmetic that code generic over integer width may use.

use std::fmt::Debug;
use std::ops::{AddAssign, SubAssign};

use super::Integer;

/// A signed integer of some width. The fixed widths do not check for overflow: callers bound their operands by
/// [`Int::bits`] against [`Int::BITS`].
pub trait Int:
    Clone + Ord + Debug + Default + From<i64> + for<'a> AddAssign<&'a Self> + for<'a> SubAssign<&'a Self>
{
    /// The magnitude bits that the type holds.
    const BITS: u32;
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;

    /// `self * other`.
    fn times(&self, other: &Self) -> Self;
    /// `-self`.
    fn negated(&self) -> Self;
    /// The quotient rounded down, for a positive divisor.
    fn floor_div(&self, divisor: &Self) -> Self;
    /// The remainder in `0..divisor`, for a positive divisor.
    fn modulo(&self, divisor: &Self) -> Self;
    /// The length of the magnitude in bits; 0 for zero.
    fn bits(&self) -> u32;
    /// `2^exponent`.
    fn power_of_two(exponent: u32) -> Self;
    /// The nearest double, infinite when out of range.
    fn to_f64(&self) -> f64;
    /// The value, if it fits.
    fn to_i128(&self) -> Option<i128>;
    /// The value at unbounded width.
    fn to_integer(&self) -> Integer;
    /// Converts a value that fits.
    fn from_i128(value: i128) -> Self;
    /// Converts a value that fits.
    fn from_integer(value: &Integer) -> Self;

    /// Converts to a width that holds the value.
    #[inline]
    fn cast<T: Int>(&self) -> T {
        match self.to_i128() {
            Some(value) => T::from_i128(value),
            None => T::from_integer(&self.to_integer()),
        }
    }

    /// `self + other`.
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum += other;
        sum
    }

    /// `self - other`.
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference -= other;
        difference
    }

    /// The quotient rounded up, for a positive divisor.
    #[inline]
    fn ceil_div(&self, divisor: &Self) -> Self {
        self.negated().floor_div(divisor).negated()
    }

    /// The absolute value.
    #[inline]
    fn magnitude(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    /// The greatest common divisor of the magnitudes.
    fn gcd(&self, other: &Self) -> Self {
        let (mut a, mut b) = (self.magnitude(), other.magnitude());
        while !b.is_zero() {
            let remainder = a.modulo(&b);
            a = std::mem::replace(&mut b, remainder);
        }
        a
    }

    /// `self == 0`.
    #[inline]
    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    /// `self > 0`.
    #[inline]
    fn is_positive(&self) -> bool {
        *self > Self::ZERO
    }

    /// `self < 0`.
    #[inline]
    fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }
}

macro_rules! fixed_width {
    ($type:ty) => {
        impl Int for $type {
            const BITS: u32 = <$type>::BITS - 1;
            const ZERO: Self = 0;
            const ONE: Self = 1;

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
                self.div_euclid(*divisor)
            }
            #[inline]
            fn modulo(&self, divisor: &Self) -> Self {
                self.rem_euclid(*divisor)
            }
            #[inline]
            fn bits(&self) -> u32 {
                <$type>::BITS - self.unsigned_abs().leading_zeros()
            }
            #[inline]
            fn power_of_two(exponent: u32) -> Self {
                1 << exponent
            }
            #[inline]
            fn to_f64(&self) -> f64 {
                *self as f64
            }
            #[inline]
            fn to_i128(&self) -> Option<i128> {
                Some(i128::from(*self))
            }
            #[inline]
            fn to_integer(&self) -> Integer {
                Integer::from(*self)
            }
            #[inline]
            fn from_i128(value: i128) -> Self {
                Self::try_from(value).expect("the caller chose a width that holds the value")
            }
            #[inline]
            fn from_integer(value: &Integer) -> Self {
                Self::from_i128(value.to_i128().expect("the caller chose a width that holds the value"))
            }
        }
    };
}

fixed_width!(i64);
fixed_width!(i128);
