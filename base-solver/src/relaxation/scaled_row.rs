//! A row in the two forms that the LP needs at once: exact integers, and doubles scaled by a power of two.

use std::ops::{Neg, Range};
use std::sync::Arc;

use crate::model::{Accumulator, Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::{Id, Log};

/// The widest coefficient that a double holds exactly.
const NARROW_BITS: u32 = 53;

/// `2^exponent`, for an exponent in the range of a normal double.
#[inline]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// The coefficient that the term `coef * lit` gives the literal's variable.
#[inline]
pub(crate) fn signed<T: Neg<Output = T>>(coef: T, lit: Lit) -> T {
    if lit.is_positive() { coef } else { -coef }
}

/// One of the inequalities that a row states. The discriminant is its place among the row's ids in a proof.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Half {
    AtLeast = 0,
    /// Only an equality has this half.
    AtMost = 1,
}

impl Half {
    /// What a literal of the row becomes when this half is written with `>=`.
    #[inline]
    pub fn orient(self, lit: Lit) -> Lit {
        match self {
            Self::AtLeast => lit,
            Self::AtMost => !lit,
        }
    }
}

/// A constraint of the proof, which is deleted there when this is dropped.
#[derive(Default)]
pub(crate) struct Proved(pub Log, pub Id);

impl Drop for Proved {
    fn drop(&mut self) {
        self.0.delete(self.1);
    }
}

/// Where a row comes from.
pub(crate) enum Origin {
    /// It has this index among the model's rows.
    Model(u32),
    Cut(Proved),
}

/// The terms of any number of rows, one row after the other.
#[derive(Default)]
pub(super) struct Terms {
    lits: Vec<Lit>,
    weights: Vec<f64>,
}

/// `sum of coef * literal >= degree`, or `= degree`. Its weights are the coefficients divided by `2^shift`, which
/// puts the largest between 1 and 2.
pub(crate) struct ScaledRow {
    pub(super) terms: Arc<Terms>,
    range: Range<u32>,
    /// The coefficients, if the weights do not hold them exactly.
    wide: Option<Box<[Integer]>>,
    pub degree: Integer,
    /// The degree on the scale of the weights.
    pub rhs: f64,
    pub shift: u32,
    pub is_equality: bool,
    /// The sum of the weights.
    pub l1_norm: f64,
    /// The Euclidean length of the weights, at least 1.
    pub norm: f64,
    pub origin: Origin,
}

impl ScaledRow {
    /// A cut that states `constraint`.
    pub fn new(constraint: &Constraint) -> Self {
        let mut terms = Terms::default();
        let mut row = Self::append(constraint, &mut terms, Arc::default());
        *Arc::get_mut(&mut row.terms).expect("the handle is new") = terms;
        row
    }

    /// Writes the row's terms at the end of `store`. The row is usable once its handle `terms` points to that store.
    pub(super) fn append(constraint: &Constraint, store: &mut Terms, terms: Arc<Terms>) -> Self {
        let coefs = constraint.terms.iter().map(|term| &term.coef);
        let bits = coefs.clone().map(Int::bits).max().unwrap_or(0);
        let shift = bits.saturating_sub(1);
        let scale = power_of_two(-(shift as i32));
        let is_wide = bits > NARROW_BITS;
        let weigh = |coef: &Integer| if is_wide { coef.to_f64_shifted(shift) } else { coef.to_f64() * scale };
        let start = store.lits.len();
        store.lits.extend(constraint.lits());
        store.weights.extend(coefs.clone().map(weigh));
        let weights = &store.weights[start..];
        Self {
            terms,
            range: start as u32..store.lits.len() as u32,
            wide: is_wide.then(|| coefs.cloned().collect()),
            degree: constraint.degree.clone(),
            rhs: weigh(&constraint.degree),
            shift,
            is_equality: constraint.is_equality,
            l1_norm: weights.iter().sum(),
            norm: weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt().max(1.0),
            origin: Origin::Cut(Proved::default()),
        }
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    #[inline]
    fn positions(&self) -> Range<usize> {
        self.range.start as usize..self.range.end as usize
    }

    #[inline]
    pub fn lits(&self) -> &[Lit] {
        &self.terms.lits[self.positions()]
    }

    pub fn is_cut(&self) -> bool {
        matches!(self.origin, Origin::Cut(_))
    }

    /// Whether it holds whatever the variables without a fixing are. Floating point may get that wrong.
    pub fn is_satisfied_by(&self, fixings: &[Option<bool>]) -> bool {
        let fixing = |lit: Lit| fixings[lit.var().index()].map(|value| value == lit.is_positive());
        let sum: f64 = self.weighted().filter(|&(_, lit)| fixing(lit) == Some(true)).map(|(weight, _)| weight).sum();
        if self.is_equality {
            sum == self.rhs && self.lits().iter().all(|&lit| fixing(lit).is_some())
        } else {
            sum >= self.rhs
        }
    }

    /// Whether some coefficient is beyond [`ScaledRow::narrow_terms`].
    pub fn is_wide(&self) -> bool {
        self.wide.is_some()
    }

    /// Whether it is not wide, and its coefficients add up well within an `i64`.
    pub fn has_narrow_sum(&self) -> bool {
        !self.is_wide() && self.shift + (self.len() as i64).bits() < 61
    }

    /// The coefficient that a weight of 1 stands for.
    #[inline]
    pub fn unit(&self) -> f64 {
        power_of_two(self.shift as i32)
    }

    /// The inequalities that it states.
    pub fn halves(&self) -> &'static [Half] {
        if self.is_equality { &[Half::AtLeast, Half::AtMost] } else { &[Half::AtLeast] }
    }

    /// Whether every coefficient is 1 and one literal suffices.
    pub fn is_clause(&self) -> bool {
        self.shift == 0 && self.rhs == 1.0 && !self.is_equality
    }

    /// The weights with their literals.
    #[inline]
    pub fn weighted(&self) -> impl Iterator<Item = (f64, Lit)> + Clone + '_ {
        self.terms.weights[self.positions()].iter().copied().zip(self.lits().iter().copied())
    }

    /// The exact terms of a row that is not wide.
    #[inline]
    pub fn narrow_terms(&self) -> impl Iterator<Item = (i64, Lit)> + Clone + '_ {
        debug_assert!(!self.is_wide());
        let unit = self.unit();
        self.weighted().map(move |(weight, lit)| ((weight * unit) as i64, lit))
    }

    /// The scaled excess of the sum over the degree, given a value for each literal.
    #[inline]
    pub fn slack(&self, lit_values: &[f64]) -> f64 {
        self.weighted().map(|(weight, lit)| weight * lit_values[lit.index()]).sum::<f64>() - self.rhs
    }

    /// Adds `multiplier * (left side - degree)` to the left side of `sum`. For an inequality, a negative multiplier
    /// is valid only as the substitution of a slack.
    #[inline]
    pub fn add_to<T: Int>(&self, sum: &mut Accumulator<T>, multiplier: &T) {
        let (factor, is_negative) = (multiplier.magnitude(), multiplier.is_negative());
        let mut degree = self.degree.cast::<T>().times(multiplier);
        let mut add = |coef: T, lit: Lit| {
            let coef = coef.times(&factor);
            if is_negative {
                degree += &coef;
            }
            sum.add_term(&coef, if is_negative { !lit } else { lit });
        };
        match &self.wide {
            None => self.narrow_terms().for_each(|(coef, lit)| add(T::from(coef), lit)),
            Some(coefs) => coefs.iter().zip(self.lits()).for_each(|(coef, &lit)| add(coef.cast(), lit)),
        }
        sum.add_degree(&degree);
    }

    /// The exact form.
    pub fn to_constraint(&self) -> Constraint {
        let terms = match &self.wide {
            None => self.narrow_terms().map(|(coef, lit)| Term::new(coef, lit)).collect(),
            Some(coefs) => coefs.iter().zip(self.lits()).map(|(coef, &lit)| Term::new(coef.clone(), lit)).collect(),
        };
        Constraint { terms, degree: self.degree.clone(), is_equality: self.is_equality }
    }

    /// Writes the row over variables instead of literals, and returns its right-hand side.
    pub(super) fn lp_form(&self, entries: &mut Vec<(u32, f64)>) -> f64 {
        /// Smaller weights vanish in the simplex's tolerances, and would only spoil its scaling.
        const NEGLIGIBLE: f64 = 1e-12;
        entries.clear();
        let mut lower = self.rhs;
        for (weight, lit) in self.weighted().filter(|(weight, _)| *weight > NEGLIGIBLE) {
            entries.push((lit.var().index() as u32, signed(weight, lit)));
            lower -= if lit.is_positive() { 0.0 } else { weight };
        }
        lower
    }
}
