//! Variables and literals.

use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};

/// A Boolean variable, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var(u32);

/// A variable or its negation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Lit(u32);

impl Var {
    /// The most variables that an instance may have. The engine packs a literal and a tag into 32 bits.
    pub const LIMIT: usize = 1 << 27;

    /// The variable with this index.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The index into per-variable tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that is true when the variable has `value`.
    #[inline]
    pub fn lit(self, value: bool) -> Lit {
        Lit(self.0 << 1 | u32::from(!value))
    }

    /// The first `count` variables.
    pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Var> + Clone {
        (0..count).map(Self::new)
    }
}

impl Lit {
    /// The literal with this [`Lit::index`].
    #[inline]
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// The index into per-literal tables: twice the variable's, plus one if negated.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal's variable.
    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    /// Whether this is the variable itself and not its negation.
    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The literal's truth under one value per variable.
    #[inline]
    pub fn holds(self, values: &[bool]) -> bool {
        values[self.var().index()] == self.is_positive()
    }
}

impl From<Var> for Lit {
    fn from(var: Var) -> Self {
        var.lit(true)
    }
}

impl Not for Var {
    type Output = Lit;
    fn not(self) -> Lit {
        self.lit(false)
    }
}

impl Not for Lit {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}v{}", if self.is_positive() { "" } else { "~" }, self.var().0)
    }
}
