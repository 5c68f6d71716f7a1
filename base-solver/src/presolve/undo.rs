//! The record that turns a solution of the presolved model into one of the input.

use crate::model::{Constraint, Lit, Var};

/// One move of the way back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Makes the literal true.
    Set(Lit),
    /// Gives `lit` the value of `source`.
    Copy { lit: Lit, source: Lit },
    /// Makes `lit` true if `row` is violated.
    Repair { lit: Lit, row: Constraint },
}

/// The way back from a presolved model. The default is the identity.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Undo(pub(crate) Option<Record>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub input_vars: usize,
    /// By presolved variable.
    pub kept: Vec<Lit>,
    /// Over the input's variables, replayed from last to first.
    pub steps: Vec<Step>,
}

/// What restoring gives a literal of the input, in terms of the presolved model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Image {
    Constant(bool),
    Lit(Lit),
    /// It depends on a whole row.
    Unknown,
}

impl Image {
    pub fn of_var(index: usize) -> Self {
        Self::Lit(Var::new(index).lit(true))
    }

    /// The image itself, or else its negation.
    pub fn with_sign(self, is_positive: bool) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value == is_positive),
            Self::Lit(lit) if !is_positive => Self::Lit(!lit),
            same => same,
        }
    }

    pub fn lit(self) -> Option<Lit> {
        if let Self::Lit(lit) = self { Some(lit) } else { None }
    }
}

impl Undo {
    pub(super) fn new(input_vars: usize, kept: Vec<Lit>, steps: Vec<Step>) -> Self {
        Self(Some(Record { input_vars, kept, steps }))
    }

    /// Turns a solution of the presolved model into a solution of the input that costs no more.
    pub fn restore(&self, values: &[bool]) -> Vec<bool> {
        let Some(record) = &self.0 else { return values.to_vec() };
        let mut restored = vec![false; record.input_vars];
        for (lit, &value) in record.kept.iter().zip(values) {
            restored[lit.var().index()] = value == lit.is_positive();
        }
        for step in record.steps.iter().rev() {
            let (lit, value) = match step {
                Step::Set(lit) => (lit, true),
                Step::Copy { lit, source } => (lit, source.holds(&restored)),
                Step::Repair { lit, row } => (lit, lit.holds(&restored) || !row.holds(&restored)),
            };
            restored[lit.var().index()] = value == lit.is_positive();
        }
        restored
    }

    /// The way back from the open variables, numbered compactly.
    pub(crate) fn of_fixings(fixings: &[Option<bool>]) -> Self {
        let with = |fixing| Var::all(fixings.len()).filter(move |var| fixings[var.index()] == fixing);
        let steps = with(Some(true)).map(|var| Step::Set(var.lit(true))).collect();
        Self::new(fixings.len(), with(None).map(|var| var.lit(true)).collect(), steps)
    }

    /// [`Undo::restore`] for values that are known only as images.
    pub(crate) fn images(&self, images: impl Iterator<Item = Image>) -> Vec<Image> {
        let Some(record) = &self.0 else { return images.collect() };
        let mut restored = vec![Image::Constant(false); record.input_vars];
        for (lit, image) in record.kept.iter().zip(images) {
            restored[lit.var().index()] = image.with_sign(lit.is_positive());
        }
        for step in record.steps.iter().rev() {
            let (lit, image) = match step {
                Step::Set(lit) => (lit, Image::Constant(true)),
                Step::Copy { lit, source } => (lit, restored[source.var().index()].with_sign(source.is_positive())),
                Step::Repair { lit, .. } => (lit, Image::Unknown),
            };
            restored[lit.var().index()] = image.with_sign(lit.is_positive());
        }
        restored
    }

    /// Maps values of the input's variables forward. Presolve discards solutions, so the image of a solution is a
    /// good guess that still needs a check.
    pub fn project(&self, values: &[bool]) -> Vec<bool> {
        match &self.0 {
            Some(record) => record.kept.iter().map(|lit| lit.holds(values)).collect(),
            None => values.to_vec(),
        }
    }
}
