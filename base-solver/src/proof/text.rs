//! The words of a proof: numbers, literals under the user's names, and references to constraints.

use std::io::Write;
use std::sync::Arc;

use crate::model::{Constraint, Lit, Var};
use crate::num::Int;

/// Names a constraint of the proof. The default names none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Id(u32);

/// The proofs of a row's `>=` and, for an equality, of its `<=`.
pub(crate) type Halves = [Id; 2];

impl Id {
    pub const NONE: Self = Self(0);
    /// The constraint of the statement before.
    pub const PREVIOUS: Self = Self(Self::INPUT);
    /// Numbers and labels stay below this.
    pub(super) const LIMIT: u32 = 1 << 29;

    const INPUT: u32 = 1 << 29;
    const UNIT: u32 = 1 << 30;
    const LENT: u32 = 1 << 31;

    /// An inequality of the input, numbered from 1.
    pub(super) fn input(number: u32) -> Self {
        Self(Self::INPUT | number)
    }

    pub(super) fn label(number: u32) -> Self {
        Self(number)
    }

    /// The unit clause that fixes `var`, once its log has written it.
    pub fn unit(var: Var) -> Self {
        Self(Self::UNIT | var.index() as u32)
    }

    /// The same constraint, for a holder that must not delete it.
    pub fn lent(self) -> Self {
        if self == Self::NONE { self } else { Self(self.0 | Self::LENT) }
    }

    pub(super) fn is_owned(self) -> bool {
        self != Self::NONE && self.0 & Self::LENT == 0
    }

    pub(super) fn is_input(self) -> bool {
        self.0 & Self::INPUT != 0
    }

    pub(super) fn is_unit(self) -> bool {
        self.0 & Self::UNIT != 0
    }

    /// Whether its name can be given to another constraint after its deletion.
    pub(super) fn is_reusable(self) -> bool {
        self.0 < Self::LIMIT
    }

    /// The word that [`Id::unpack`] turns back into this.
    pub fn pack(self) -> u32 {
        self.0
    }

    pub fn unpack(word: u32) -> Self {
        Self(word)
    }
}

/// The names of a model's variables, each stored as `~name `.
#[derive(Debug)]
pub(super) struct Names {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Names {
    pub fn new(names: impl Iterator<Item = impl std::fmt::Display>) -> Self {
        let mut table = Self { bytes: Vec::new(), starts: vec![0] };
        for name in names {
            write!(table.bytes, "~{name} ").expect("a vector takes any write");
            table.starts.push(table.bytes.len());
        }
        table
    }

    /// The names of `vars`, in that order.
    pub fn select(&self, vars: impl Iterator<Item = Var>) -> Self {
        let mut table = Self { bytes: Vec::new(), starts: vec![0] };
        for var in vars {
            table.bytes.extend_from_slice(self.get(var.lit(false)).unwrap_or_default());
            table.starts.push(table.bytes.len());
        }
        table
    }

    #[inline]
    fn get(&self, lit: Lit) -> Option<&[u8]> {
        let end = *self.starts.get(lit.var().index() + 1)?;
        Some(&self.bytes[self.starts[lit.var().index()] + usize::from(lit.is_positive())..end])
    }
}

/// How one log spells variables and units.
#[derive(Debug)]
pub(super) struct Spelling {
    pub names: Arc<Names>,
    /// What the names of its private variables, and the labels of its units, begin with.
    pub prefix: String,
}

/// Proof text. Every word is followed by a space.
#[derive(Clone, Debug)]
pub(super) struct Text {
    pub bytes: Vec<u8>,
    pub spelling: Arc<Spelling>,
}

impl Text {
    pub fn new(spelling: Arc<Spelling>) -> Self {
        Self { bytes: Vec::new(), spelling }
    }

    #[inline]
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.bytes.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn digits(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.put(itoa::Buffer::new().format(value)).put(" ")
    }

    #[inline]
    pub fn number<T: Int>(&mut self, value: &T) -> &mut Self {
        match value.to_i128() {
            Some(digit @ 0..=9) => {
                self.bytes.extend_from_slice(&[b'0' + digit as u8, b' ']);
                self
            }
            Some(wide) => match i64::try_from(wide) {
                Ok(narrow) => self.digits(narrow),
                Err(_) => self.digits(wide),
            },
            None => self.put(&value.to_integer().to_string()).put(" "),
        }
    }

    #[inline]
    pub fn lit(&mut self, lit: Lit) -> &mut Self {
        match self.spelling.names.get(lit) {
            Some(name) => {
                self.bytes.extend_from_slice(name);
                self
            }
            None => self.put(if lit.is_positive() { "" } else { "~" }).private(lit.var().index() as u32),
        }
    }

    fn private(&mut self, number: u32) -> &mut Self {
        self.bytes.extend_from_slice(self.spelling.prefix.as_bytes());
        self.digits(number)
    }

    #[inline]
    pub fn id(&mut self, id: Id) -> &mut Self {
        debug_assert_ne!(id, Id::NONE);
        let number = id.0 % Id::LIMIT;
        match (id.is_unit(), id.is_input()) {
            (true, _) => self.put("@").private(number),
            (_, true) if number == 0 => self.put("-1 "),
            (_, true) => self.digits(number),
            _ => self.put("@").digits(number),
        }
    }

    pub fn terms<T: Int>(&mut self, terms: impl IntoIterator<Item = (T, Lit)>) -> &mut Self {
        for (coef, lit) in terms {
            self.number(&coef).lit(lit);
        }
        self
    }

    /// The `>=` half of `row`.
    pub fn inequality(&mut self, row: &Constraint) -> &mut Self {
        for term in &row.terms {
            self.number(&term.coef).lit(term.lit);
        }
        self.put(">= ").number(&row.degree)
    }

    pub fn clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> &mut Self {
        for lit in lits {
            self.put("1 ").lit(lit);
        }
        self.put(">= 1 ")
    }
}
