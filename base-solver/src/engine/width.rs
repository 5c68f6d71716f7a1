//! The three widths at which general rows are stored.

use crate::num::{Int, Integer};

/// Names a width at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum WidthKind {
    #[default]
    Narrow,
    Wide,
    Unbounded,
}

impl WidthKind {
    /// The narrowest width for coefficients of this many bits.
    pub fn holding(bits: u32) -> Self {
        match bits {
            ..=31 => Self::Narrow,
            32..=63 => Self::Wide,
            _ => Self::Unbounded,
        }
    }
}

/// A coefficient type, with a type that holds any sum of such coefficients.
pub(super) trait Width: Clone + Default {
    type Sum: Int;
    const KIND: WidthKind;

    fn widen(&self) -> Self::Sum;
    fn narrow(value: Self::Sum) -> Self;
}

macro_rules! fixed_width {
    ($coef:ty, $sum:ty, $kind:ident) => {
        impl Width for $coef {
            type Sum = $sum;
            const KIND: WidthKind = WidthKind::$kind;

            #[inline]
            fn widen(&self) -> $sum {
                <$sum>::from(*self)
            }
            #[inline]
            fn narrow(value: $sum) -> Self {
                Self::try_from(value).expect("the width was chosen by the largest coefficient")
            }
        }
    };
}

fixed_width!(i32, i64, Narrow);
fixed_width!(i64, i128, Wide);

impl Width for Integer {
    type Sum = Integer;
    const KIND: WidthKind = WidthKind::Unbounded;

    fn widen(&self) -> Integer {
        self.clone()
    }
    fn narrow(value: Integer) -> Self {
        value
    }
}

/// Evaluates `$body` with `$store` bound to the row store of width `$kind`, borrowed as `$borrow` says.
macro_rules! with_store {
    ($kind:expr, [$($borrow:tt)+] $stores:expr, |$store:ident| $body:expr) => {
        match $kind {
            $crate::engine::width::WidthKind::Narrow => { let $store = $($borrow)+ $stores.narrow; $body }
            $crate::engine::width::WidthKind::Wide => { let $store = $($borrow)+ $stores.wide; $body }
            $crate::engine::width::WidthKind::Unbounded => { let $store = $($borrow)+ $stores.unbounded; $body }
        }
    };
}

pub(super) use with_store;

pub(super) const ALL_WIDTHS: [WidthKind; 3] = [WidthKind::Narrow, WidthKind::Wide, WidthKind::Unbounded];
