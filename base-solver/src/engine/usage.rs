//! How long a stored constraint is kept.

/// Whose quota a learned constraint counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Owner(pub u8);

/// The highest glue of the core tier and of the middle tier (Oh).
pub(super) const CORE_TIER_GLUE: u8 = 2;
pub(super) const MIDDLE_TIER_GLUE: u8 = 6;

/// The lifetime of a stored constraint, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Usage {
    pub state: State,
    pub owner: Owner,
    /// The lowest number of decision levels that its false literals have had (LBD).
    pub glue: u8,
    /// The number of reductions since conflict analysis last used it.
    pub age: u8,
    pub is_vivified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Permanent,
    /// The caller holds a handle on it, so only the caller may change or remove it.
    Pinned,
    Learned,
    /// A reason only, never watched.
    Temporary,
    Deleted,
}

impl Usage {
    pub const PERMANENT: Self = Self { state: State::Permanent, owner: Owner(0), glue: 0, age: 0, is_vivified: false };
    pub const PINNED: Self = Self { state: State::Pinned, ..Self::PERMANENT };
    pub const TEMPORARY: Self = Self { state: State::Temporary, ..Self::PERMANENT };

    /// A new constraint starts one reduction older than one that has just been used.
    pub fn learned(owner: Owner, glue: usize) -> Self {
        Self { state: State::Learned, owner, glue: glue.min(u8::MAX.into()) as u8, age: 1, is_vivified: false }
    }

    /// Records a use in conflict analysis.
    pub fn refresh(&mut self, glue: usize) {
        self.glue = usize::from(self.glue).min(glue) as u8;
        self.age = 0;
    }

    pub fn pack(self) -> u32 {
        u32::from_le_bytes([self.state as u8 | u8::from(self.is_vivified) << 3, self.owner.0, self.glue, self.age])
    }

    pub fn unpack(word: u32) -> Self {
        use State::{Deleted, Learned, Permanent, Pinned, Temporary};
        let [flags, owner, glue, age] = word.to_le_bytes();
        let state = [Permanent, Pinned, Learned, Temporary, Deleted][usize::from(flags & 7)];
        Self { state, owner: Owner(owner), glue, age, is_vivified: flags & 8 != 0 }
    }
}
