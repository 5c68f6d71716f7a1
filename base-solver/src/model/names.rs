//! The names of an instance's variables.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Var;

/// The name of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    /// `x` and this number, as the competition requires.
    Numbered(u32),
    /// Any other name.
    Free(&'a str),
}

impl<'a> Name<'a> {
    /// The name that is written as `text`.
    pub fn new(text: &'a str) -> Self {
        let is_plain = |digits: &&str| digits.len() <= 9 && matches!(digits.as_bytes(), [b'0'] | [b'1'..=b'9', ..]);
        let number = text.strip_prefix('x').filter(is_plain).and_then(|digits| digits.parse().ok());
        number.map_or(Self::Free(text), Self::Numbered)
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Numbered(number) => write!(f, "x{number}"),
            Self::Free(text) => f.write_str(text),
        }
    }
}

/// Numbered variables come first, in increasing order, and then the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Names {
    pub numbers: Vec<u32>,
    pub free: Vec<Box<str>>,
    /// `x1` up to this number exist even if no row uses them. Those that none uses take no memory.
    pub declared: u32,
}

impl Names {
    pub fn len(&self) -> usize {
        self.numbers.len() + self.free.len()
    }

    pub fn get(&self, var: Var) -> Name<'_> {
        match self.numbers.get(var.index()) {
            Some(&number) => Name::Numbered(number),
            None => Name::Free(&self.free[var.index() - self.numbers.len()]),
        }
    }

    /// Every name in order, with its variable unless it was only declared.
    pub fn all(&self) -> impl Iterator<Item = (Name<'_>, Option<Var>)> {
        let mut used = Var::all(self.len()).peekable();
        let mut declared = (1..=self.declared).peekable();
        std::iter::from_fn(move || {
            let next_used = used.peek().and_then(|var| self.numbers.get(var.index())).copied();
            if let Some(number) = declared.next_if(|&number| next_used.is_none_or(|next| number <= next))
                && next_used != Some(number)
            {
                return Some((Name::Numbered(number), None));
            }
            used.next().map(|var| (self.get(var), Some(var)))
        })
    }
}
