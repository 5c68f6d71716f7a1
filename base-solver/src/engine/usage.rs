//! What the clean-up knows about a stored constraint.

/// Whose quota a learned constraint counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Owner(pub u8);

/// Learned constraints with at most this glue survive two clean-ups without use.
pub(super) const MIDDLE_TIER_GLUE: u8 = 6;

/// The lifetime of a stored constraint, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Usage {
    pub state: State,
    pub owner: Owner,
    /// The number of decision levels among its false literals (LBD), at best.
    pub glue: u8,
    /// Clean-ups that it survives without being used again.
    pub lives: u8,
    pub is_vivified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Permanent,
    Learned,
    /// A reason only, never watched.
    Temporary,
    Deleted,
}

impl Usage {
    pub const PERMANENT: Self =
        Self { state: State::Permanent, owner: Owner(0), glue: 0, lives: 0, is_vivified: false };
    pub const TEMPORARY: Self = Self { state: State::Temporary, ..Self::PERMANENT };

    pub fn learned(owner: Owner, glue: usize) -> Self {
        let mut usage = Self { state: State::Learned, owner, glue: u8::MAX, ..Self::PERMANENT };
        usage.refresh(glue);
        usage.lives -= 1;
        usage
    }

    /// Records a use in conflict analysis.
    pub fn refresh(&mut self, glue: usize) {
        self.glue = usize::from(self.glue).min(glue) as u8;
        self.lives = if self.glue <= MIDDLE_TIER_GLUE { 2 } else { 1 };
    }

    pub fn pack(self) -> u32 {
        u32::from_le_bytes([self.state as u8 | u8::from(self.is_vivified) << 2, self.owner.0, self.glue, self.lives])
    }

    pub fn unpack(word: u32) -> Self {
        let [flags, owner, glue, lives] = word.to_le_bytes();
        let state = [State::Permanent, State::Learned, State::Temporary, State::Deleted][usize::from(flags & 3)];
        Self { state, owner: Owner(owner), glue, lives, is_vivified: flags & 4 != 0 }
    }
}
