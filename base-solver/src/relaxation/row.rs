//! A row in the two forms that the LP needs at once: exact integers, and doubles scaled by a power of two.

use std::ops::Neg;

use crate::model::{Accumulator, Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::Halves;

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

/// One of the inequalities that a row states. The discriminant is its place in [`Row::proof`].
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

/// `sum of coef * literal >= degree`, or `= degree`. Its weights are the coefficients divided by `2^shift`, which
/// puts the largest between 1 and 2.
#[derive(Debug)]
pub(crate) struct Row {
    pub lits: Box<[Lit]>,
    pub weights: Box<[f64]>,
    /// The coefficients, if the weights do not hold them exactly.
    wide: Option<Box<[Integer]>>,
    pub degree: Integer,
    /// The degree on the scale of the weights.
    pub level: f64,
    pub shift: u32,
    pub is_equality: bool,
    /// The sum of the weights.
    pub mass: f64,
    /// The Euclidean length of the weights, at least 1.
    pub norm: f64,
    /// Its ids, once the proof has it.
    pub proof: Halves,
}

impl Row {
    /// Takes a constraint as it stands.
    pub fn new(constraint: &Constraint) -> Self {
        let terms = &constraint.terms;
        let bits = terms.iter().map(|term| term.coef.bits()).max().unwrap_or(0);
        let shift = bits.saturating_sub(1);
        let scale = power_of_two(-(shift as i32));
        let is_wide = bits > NARROW_BITS;
        let weigh = |coef: &Integer| if is_wide { coef.to_f64_shifted(shift) } else { coef.to_f64() * scale };
        let weights: Box<[f64]> = terms.iter().map(|term| weigh(&term.coef)).collect();
        Self {
            lits: constraint.lits().collect(),
            wide: is_wide.then(|| terms.iter().map(|term| term.coef.clone()).collect()),
            degree: constraint.degree.clone(),
            level: weigh(&constraint.degree),
            shift,
            is_equality: constraint.is_equality,
            mass: weights.iter().sum(),
            norm: weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt().max(1.0),
            weights,
            proof: Halves::default(),
        }
    }

    /// An equivalent row whose degree lies within the sum of its coefficients, or `None` if it always holds.
    pub fn tightened(constraint: &Constraint, scratch: &mut Accumulator<Integer>) -> Option<Self> {
        let degree = &constraint.degree;
        if *degree > constraint.total() || constraint.is_equality && degree.is_negative() {
            return Some(Self::new(&Constraint::clause([])));
        }
        if constraint.is_equality {
            return (!constraint.terms.is_empty()).then(|| Self::new(constraint));
        }
        if !degree.is_positive() {
            return None;
        }
        let mut divisor = Integer::ZERO;
        for term in &constraint.terms {
            if divisor != Integer::ONE {
                divisor = divisor.gcd((&term.coef).min(degree));
            }
        }
        if divisor == Integer::ONE && constraint.terms.iter().all(|term| term.coef <= *degree) {
            return Some(Self::new(constraint));
        }
        scratch.clear();
        scratch.add(constraint, &Integer::ONE);
        scratch.saturate();
        scratch.divide(&divisor);
        Some(Self::new(&scratch.to_constraint()))
    }

    pub fn len(&self) -> usize {
        self.lits.len()
    }

    /// Whether some coefficient is beyond [`Row::narrow_terms`].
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
        self.shift == 0 && self.level == 1.0 && !self.is_equality
    }

    /// The weights with their literals.
    #[inline]
    pub fn weighted(&self) -> impl Iterator<Item = (f64, Lit)> + Clone + '_ {
        self.weights.iter().copied().zip(self.lits.iter().copied())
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
        self.weighted().map(|(weight, lit)| weight * lit_values[lit.index()]).sum::<f64>() - self.level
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
            Some(coefs) => coefs.iter().zip(&self.lits).for_each(|(coef, &lit)| add(coef.cast(), lit)),
        }
        sum.add_degree(&degree);
    }

    /// The exact form.
    pub fn to_constraint(&self) -> Constraint {
        let terms = match &self.wide {
            None => self.narrow_terms().map(|(coef, lit)| Term::new(coef, lit)).collect(),
            Some(coefs) => coefs.iter().zip(&self.lits).map(|(coef, &lit)| Term::new(coef.clone(), lit)).collect(),
        };
        Constraint { terms, degree: self.degree.clone(), is_equality: self.is_equality }
    }

    /// Writes the row over variables instead of literals, and returns its lower and upper limit.
    pub(super) fn lp_form(&self, entries: &mut Vec<(u32, f64)>) -> (f64, f64) {
        /// Smaller weights vanish in the simplex's tolerances, and would only spoil its scaling.
        const NEGLIGIBLE: f64 = 1e-12;
        entries.clear();
        let mut lower = self.level;
        for (weight, lit) in self.weighted().filter(|(weight, _)| *weight > NEGLIGIBLE) {
            entries.push((lit.var().index() as u32, signed(weight, lit)));
            lower -= if lit.is_positive() { 0.0 } else { weight };
        }
        (lower, if self.is_equality { lower } else { f64::INFINITY })
    }
}
