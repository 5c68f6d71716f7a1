//! Intervals with ends that may be infinite.

use std::ops::{Index, IndexMut};

use crate::formats::ratio::Ratio;

/// An end of a range, and also the direction towards it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// Where `factor * x` goes when `x` goes this way.
    pub fn times(self, factor: &Ratio) -> Self {
        if factor.is_negative() { self.opposite() } else { self }
    }

    /// Whether `value` lies strictly on this side of `limit`.
    pub fn is_beyond(self, value: &Ratio, limit: &Ratio) -> bool {
        if self == Self::Lower { value < limit } else { value > limit }
    }

    /// The one of the two that lies further on this side.
    pub fn outermost(self, first: Ratio, second: Ratio) -> Ratio {
        if self.is_beyond(&first, &second) { first } else { second }
    }

    /// The next integer in this direction, or the value itself.
    pub fn round(self, value: &Ratio) -> Ratio {
        if self == Self::Lower { value.floor() } else { value.ceil() }.into()
    }

    /// Whether a move this way raises a minimised objective in which the variable has this coefficient.
    pub fn is_costly(self, cost: &Ratio) -> bool {
        !cost.is_zero() && self.times(cost) == Self::Upper
    }
}

/// One item for each side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::formats) struct Sides<T>(pub [T; 2]);

impl<T> Sides<T> {
    pub fn from_fn(item: impl FnMut(Side) -> T) -> Self {
        Self(Side::BOTH.map(item))
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

/// A closed interval. An end that is missing is infinite, and ends that cross make it empty.
pub(in crate::formats) type Range = Sides<Option<Ratio>>;

impl Range {
    pub fn point(value: Ratio) -> Self {
        Self([Some(value.clone()), Some(value)])
    }

    pub fn binary() -> Self {
        Self([Some(Ratio::ZERO), Some(Ratio::ONE)])
    }

    /// The range with just this end.
    pub fn until(side: Side, end: Ratio) -> Self {
        let mut range = Self::default();
        range[side] = Some(end);
        range
    }

    pub fn ends(&self) -> impl Iterator<Item = &Ratio> {
        self.0.iter().flatten()
    }

    pub fn is_bounded(&self) -> bool {
        self.0.iter().all(Option::is_some)
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.0, [Some(lower), Some(upper)] if lower > upper)
    }

    /// The only value, if there is just one.
    pub fn as_point(&self) -> Option<&Ratio> {
        self.0[0].as_ref().filter(|_| self.0[0] == self.0[1])
    }

    /// The side on which `value` lies outside, with that end.
    pub fn exceeded(&self, value: &Ratio) -> Option<(Side, &Ratio)> {
        let ends = Side::BOTH.into_iter().filter_map(|side| Some((side, self[side].as_ref()?)));
        ends.into_iter().find(|(side, end)| side.is_beyond(value, end))
    }

    pub fn contains(&self, value: &Ratio) -> bool {
        self.exceeded(value).is_none()
    }

    /// Whether no value of `inner` lies beyond this range on `side`.
    pub fn covers(&self, inner: &Self, side: Side) -> bool {
        self[side].as_ref().is_none_or(|end| inner[side].as_ref().is_some_and(|inner| !side.is_beyond(inner, end)))
    }

    /// Moves an end inwards to `end`, unless it is there or further in.
    pub fn tighten(&mut self, side: Side, end: Ratio) {
        if self[side].as_ref().is_none_or(|old| side.is_beyond(old, &end)) {
            self[side] = Some(end);
        }
    }

    pub fn intersect(&mut self, other: &Self) {
        for side in Side::BOTH {
            other[side].iter().for_each(|end| self.tighten(side, end.clone()));
        }
    }

    /// The range of `factor * x`.
    pub fn times(&self, factor: &Ratio) -> Self {
        if factor.is_zero() {
            return Self::point(Ratio::ZERO);
        }
        Self::from_fn(|side| self[side.times(factor)].as_ref().map(|end| end * factor))
    }

    /// The range of `x + y`.
    pub fn plus(&self, other: &Self) -> Self {
        Self::from_fn(|side| Some(self[side].as_ref()? + other[side].as_ref()?))
    }

    /// A range that holds `x * y`.
    pub fn product(&self, other: &Self) -> Self {
        if !(self.is_bounded() && other.is_bounded()) {
            let least = |range: &Self| range[Side::Lower].clone().filter(|lower| !lower.is_negative());
            return Self([least(self).zip(least(other)).map(|(first, second)| &first * &second), None]);
        }
        let corners = || self.ends().flat_map(|first| other.ends().map(move |second| first * second));
        Self([corners().min(), corners().max()])
    }
}
