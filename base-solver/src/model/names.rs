//! The variables of an instance as its user knows them: named Booleans, and integers whose bits stay hidden.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::pool::Pool;
use super::{Formula, Lit, Var};
use crate::num::{Int, Integer};

/// The most bytes in a name.
pub(crate) const MAX_NAME: usize = 4096;

/// A header that declares more unused variables than this is taken to be wrong, since each one would be printed.
pub(crate) const MAX_UNUSED_VARS: usize = 1 << 22;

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
    #[inline]
    pub fn new(text: &'a str) -> Self {
        let is_plain = |digits: &&str| digits.len() <= 9 && matches!(digits.as_bytes(), [b'0'] | [b'1'..=b'9', ..]);
        let number = text.strip_prefix('x').filter(is_plain).and_then(|digits| digits.parse().ok());
        number.map_or(Self::Free(text), Self::Numbered)
    }

    /// The name that was stored as `bytes`.
    pub(super) fn stored(bytes: &'a [u8]) -> Self {
        Self::new(str::from_utf8(bytes).unwrap_or_default())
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

/// A bounded integer variable of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct IntVar(pub(crate) u32);

/// A variable that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Variable {
    /// It is false or true, which count as 0 and 1.
    Boolean(Var),
    /// It takes any integer between its bounds.
    Integer(IntVar),
}

impl From<Var> for Variable {
    fn from(var: Var) -> Self {
        Self::Boolean(var)
    }
}

impl From<IntVar> for Variable {
    fn from(var: IntVar) -> Self {
        Self::Integer(var)
    }
}

/// An integer as its lower bound plus a binary number. Each value has one encoding, so solutions count once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Encoding {
    pub lower: Integer,
    pub upper: Integer,
    /// The least significant bit. The others follow it.
    pub first_bit: Var,
}

impl Encoding {
    pub fn num_bits(&self) -> usize {
        let span = &self.upper - &self.lower;
        if span.is_positive() { span.bits() as usize } else { 0 }
    }

    /// The bits with their weights.
    pub fn bits(&self) -> impl Iterator<Item = (Integer, Var)> + use<> {
        let first = self.first_bit.index();
        (0..self.num_bits()).map(move |place| (Integer::power_of_two(place as u32), Var::new(first + place)))
    }

    /// Bits beyond `values` count as false.
    pub fn value(&self, values: &[bool]) -> Integer {
        let set = self.bits().filter(|(_, bit)| values.get(bit.index()) == Some(&true));
        set.fold(self.lower.clone(), |sum, (weight, _)| sum + weight)
    }

    /// The literals that hold at `value`, if that is within the bounds.
    pub fn lits(&self, value: &Integer) -> Option<Vec<Lit>> {
        let (two, above) = (Integer::from(2), value - &self.lower);
        let lits = self.bits().map(|(weight, bit)| bit.lit(!above.floor_div(&weight).modulo(&two).is_zero()));
        (self.lower <= *value && *value <= self.upper).then(|| lits.collect())
    }
}

/// How the instance's format writes an assignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Notation {
    /// `x1 -x2 n=5`.
    #[default]
    Names,
    /// `1 -2 0`, as SAT solvers do.
    Numbers,
    /// `10`, as MaxSAT solvers do.
    Bits,
}

/// The numbered variables of a file come first, in increasing order, and then the others in the order of arrival.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Names {
    /// Named or hidden.
    pub num_vars: usize,
    /// The numbers of the first variables.
    pub numbers: Vec<u32>,
    /// The names of `others`.
    pub texts: Pool<u8>,
    pub others: Vec<Variable>,
    pub encodings: Vec<Encoding>,
    /// `x1` up to this number exist even if no row uses them. Those that none uses take no memory.
    pub declared: u32,
    pub notation: Notation,
    /// The columns of an integer program that are computed, and their names.
    pub formulas: Vec<Formula>,
    pub formula_texts: Pool<u8>,
    /// The names of the variables to which their file allows further values.
    pub restricted: Pool<u8>,
}

impl Names {
    pub fn find(&self, name: Name<'_>) -> Option<Variable> {
        let other = |text: &str| self.texts.find(text.as_bytes()).map(|place| self.others[place]);
        match name {
            Name::Free(text) => other(text),
            Name::Numbered(number) => match self.numbers.binary_search(&number) {
                Ok(index) => Some(Var::new(index).into()),
                Err(_) if self.others.is_empty() => None,
                Err(_) => other(&name.to_string()),
            },
        }
    }

    pub fn formula(&self, name: &str) -> Option<&Formula> {
        self.formulas.get(self.formula_texts.find(name.as_bytes())?)
    }

    pub fn formula_names(&self) -> impl Iterator<Item = &str> {
        self.formula_texts.iter().map(|text| str::from_utf8(text).unwrap_or_default())
    }

    /// Gives `variable` a name that is not taken.
    pub fn push(&mut self, text: &[u8], variable: Variable) {
        self.texts.push(text);
        self.others.push(variable);
    }

    /// The first of `count` new variables.
    pub fn fresh(&mut self, count: usize) -> Var {
        self.num_vars += count;
        Var::new(self.num_vars - count)
    }

    pub fn encoding(&self, var: IntVar) -> Option<&Encoding> {
        self.encodings.get(var.0 as usize)
    }

    /// Every name in order, with its variable unless it was only declared.
    pub fn all(&self) -> impl Iterator<Item = (Name<'_>, Option<Variable>)> {
        let mut used = self.numbers.iter().copied().zip(Var::all(self.numbers.len())).peekable();
        let mut declared = (1..=self.declared).peekable();
        let numbered = std::iter::from_fn(move || {
            let next_used = used.peek().map(|&(number, _)| number);
            if let Some(number) = declared.next_if(|&number| next_used.is_none_or(|next| number <= next))
                && next_used != Some(number)
            {
                return Some((Name::Numbered(number), None));
            }
            used.next().map(|(number, var)| (Name::Numbered(number), Some(var.into())))
        });
        let others = self.texts.iter().zip(&self.others).map(|(text, &variable)| (Name::stored(text), Some(variable)));
        numbered
            .filter(|&(name, var)| var.is_some() || self.others.is_empty() || self.find(name).is_none())
            .chain(others)
    }
}
