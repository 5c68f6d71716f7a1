//! The one type in which constraints are derived, by the rules of the cutting-planes proof system.

use super::{Constraint, Lit, Term, Var};
use crate::num::Int;
use crate::proof::{Derivation, Id};

/// An inequality `sum of coef * literal >= degree` under construction. Every operation keeps it implied by what
/// was added. The caller picks a width `T` that holds the sum of all coefficients.
#[derive(Clone, Debug, Default)]
pub struct Accumulator<T> {
    /// By variable; a negative entry is the coefficient of the negated literal.
    coefs: Vec<T>,
    is_listed: Vec<bool>,
    /// Every variable with a coefficient, and some whose coefficient has become zero.
    vars: Vec<Var>,
    degree: T,
    /// The steps so far, while a proof is written. Additions are left to the caller, who knows the ids.
    derivation: Option<Box<Derivation>>,
}

/// Why a constraint holds that the accumulator's rules do not derive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Justification {
    /// Each coefficient is the best that a knapsack row allows, given the ones before it.
    Lifting,
    /// No two of the negated literals hold together.
    Clique,
    /// Propagating the negation of the clause ends in a conflict.
    Propagation,
    /// It holds for both values of a factor, by the definitions of the products.
    Products,
}

impl<T: Int> Accumulator<T> {
    /// The constraint `0 >= 0` over `num_vars` variables.
    pub fn new(num_vars: usize) -> Self {
        let mut accumulator = Self::default();
        accumulator.grow(num_vars);
        accumulator
    }

    /// Makes room for `num_vars` variables.
    pub fn grow(&mut self, num_vars: usize) {
        if self.coefs.len() < num_vars {
            self.coefs.resize(num_vars, T::ZERO);
            self.is_listed.resize(num_vars, false);
        }
    }

    /// Resets to `0 >= 0`.
    pub fn clear(&mut self) {
        for var in self.vars.drain(..) {
            self.coefs[var.index()] = T::ZERO;
            self.is_listed[var.index()] = false;
        }
        self.degree = T::ZERO;
        self.record(Derivation::clear);
    }

    /// Records all later steps in `derivation`, if there is one.
    pub(crate) fn record_in(&mut self, derivation: Option<Derivation>) {
        self.derivation = derivation.map(Box::new);
    }

    /// Stops recording, and returns the steps so far.
    pub(crate) fn take_derivation(&mut self) -> Option<Derivation> {
        self.derivation.take().map(|derivation| *derivation)
    }

    /// The steps since the last reset, if they are recorded.
    #[inline]
    pub(crate) fn derivation(&self) -> Option<&Derivation> {
        self.derivation.as_deref()
    }

    /// Lets `step` extend the derivation, if there is one.
    #[inline]
    pub(crate) fn record(&mut self, step: impl FnOnce(&mut Derivation)) {
        if let Some(derivation) = &mut self.derivation {
            step(derivation);
        }
    }

    /// Records that the term of `var` is about to lose `amount`.
    #[inline]
    fn record_weakening(&mut self, var: Var, amount: &T) {
        if let Some(derivation) = &mut self.derivation {
            derivation.weaken_term(var, &self.coefs[var.index()], amount);
        }
    }

    /// The right side.
    #[inline]
    pub fn degree(&self) -> &T {
        &self.degree
    }

    /// The variables in use. Some may have coefficient zero until [`Accumulator::compact`].
    #[inline]
    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    /// The coefficient and literal of `var`; the coefficient is zero if it does not occur.
    #[inline]
    pub fn term(&self, var: Var) -> (T, Lit) {
        let coef = &self.coefs[var.index()];
        (coef.magnitude(), var.lit(!coef.is_negative()))
    }

    /// The coefficient of `lit`, zero if it does not occur with this sign.
    #[inline]
    pub fn coef(&self, lit: Lit) -> T {
        let (coef, present) = self.term(lit.var());
        if present == lit { coef } else { T::ZERO }
    }

    /// The terms with a positive coefficient.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (T, Lit)> + '_ {
        self.vars.iter().map(|&var| self.term(var)).filter(|(coef, _)| !coef.is_zero())
    }

    /// How far the sum can exceed the degree when the literals that `is_false` names are false.
    pub fn slack(&self, is_false: impl Fn(Lit) -> bool) -> T {
        let mut slack = self.degree.negated();
        self.terms().filter(|(_, lit)| !is_false(*lit)).for_each(|(coef, _)| slack += &coef);
        slack
    }

    /// Adds `coef * lit` to the left side, for `coef >= 0`. Opposite literals cancel.
    #[inline]
    pub fn add_term(&mut self, coef: &T, lit: Lit) {
        let index = lit.var().index();
        if !self.is_listed[index] {
            self.is_listed[index] = true;
            self.vars.push(lit.var());
        }
        let entry = &mut self.coefs[index];
        let opposite = if lit.is_positive() { entry.negated() } else { entry.clone() };
        if opposite.is_positive() {
            self.degree -= (&opposite).min(coef);
        }
        if lit.is_positive() { *entry += coef } else { *entry -= coef }
    }

    /// Adds to the right side. With [`Accumulator::add_term`] it spells out a constraint that the caller knows to hold.
    #[inline]
    pub fn add_degree(&mut self, amount: &T) {
        self.degree += amount;
    }

    /// Adds `multiplier` times a row. The multiplier may be negative only for an equality.
    pub fn add(&mut self, row: &Constraint, multiplier: &T) {
        debug_assert!(row.is_equality || !multiplier.is_negative());
        self.degree += &row.degree.cast::<T>().times(multiplier);
        let (factor, is_negative) = (multiplier.magnitude(), multiplier.is_negative());
        for term in &row.terms {
            let coef = term.coef.cast::<T>().times(&factor);
            if is_negative {
                self.degree += &coef;
            }
            self.add_term(&coef, if is_negative { !term.lit } else { term.lit });
        }
    }

    /// Becomes a copy of an accumulator of another width.
    pub fn copy_from<U: Int>(&mut self, other: &Accumulator<U>) {
        self.clear();
        self.grow(other.coefs.len());
        other.terms().for_each(|(coef, lit)| self.add_term(&coef.cast(), lit));
        self.degree = other.degree.cast();
        self.derivation.clone_from(&other.derivation);
    }

    /// Multiplies by a positive factor.
    pub fn multiply(&mut self, factor: &T) {
        self.record(|steps| _ = steps.multiply(factor));
        self.map_coefs(|coef| coef.times(factor));
        self.degree = self.degree.times(factor);
    }

    /// Lowers the coefficient of `var` and the degree by `amount`, which is at most that coefficient.
    #[inline]
    pub fn weaken_by(&mut self, var: Var, amount: &T) {
        self.record_weakening(var, amount);
        let entry = &mut self.coefs[var.index()];
        if entry.is_negative() {
            *entry += amount
        } else {
            *entry -= amount
        }
        self.degree -= amount;
    }

    /// Removes `var`, as if its literal were true.
    #[inline]
    pub fn weaken(&mut self, var: Var) {
        let coef = std::mem::take(&mut self.coefs[var.index()]).magnitude();
        if !coef.is_zero() {
            self.record(|steps| _ = steps.weaken(var));
        }
        self.degree -= &coef;
    }

    /// Removes `var`, whose literal the caller knows to be false in every solution.
    #[inline]
    pub fn remove_false(&mut self, var: Var) {
        let coef = std::mem::take(&mut self.coefs[var.index()]);
        self.record(|steps| _ = steps.add(Id::unit(var), &coef.magnitude()));
    }

    /// Weakens each literal that `is_false` does not name to a multiple of `divisor`, so that a division keeps the
    /// sign of the slack.
    pub fn weaken_to_multiples(&mut self, divisor: &T, is_false: impl Fn(Lit) -> bool) {
        for index in 0..self.vars.len() {
            let (coef, lit) = self.term(self.vars[index]);
            if !is_false(lit) {
                let remainder = if coef < *divisor { coef } else { coef.modulo(divisor) };
                self.weaken_by(lit.var(), &remainder);
            }
        }
    }

    /// Spends the room that rounding up the degree leaves on rounding coefficients down.
    pub fn weaken_superfluous(&mut self, divisor: &T) {
        let mut room = self.degree.minus(&T::ONE).modulo(divisor);
        for index in (0..self.vars.len()).rev() {
            if room.is_zero() {
                break;
            }
            let (coef, lit) = self.term(self.vars[index]);
            let remainder = if coef < *divisor { coef } else { coef.modulo(divisor) };
            if remainder <= room {
                room -= &remainder;
                self.weaken_by(lit.var(), &remainder);
            }
        }
    }

    /// Divides by a positive number and rounds up.
    pub fn divide(&mut self, divisor: &T) {
        self.record(|steps| _ = steps.divide(divisor));
        self.map_coefs(|coef| if coef <= *divisor { T::ONE } else { coef.ceil_div(divisor) });
        self.degree = self.degree.ceil_div(divisor);
    }

    /// [`Accumulator::weaken_to_multiples`] and [`Accumulator::divide`] by `2^exponent`, by shifts where they apply.
    pub fn divide_by_power_of_two(&mut self, exponent: u32, is_false: impl Fn(Lit) -> bool) {
        let divisor = T::power_of_two(exponent);
        for index in 0..self.vars.len() {
            let (coef, lit) = self.term(self.vars[index]);
            let (mut quotient, remainder) = match coef.to_i128() {
                Some(value) if exponent < 127 => {
                    (T::from_i128(value >> exponent), T::from_i128(value & ((1 << exponent) - 1)))
                }
                _ => (coef.floor_div(&divisor), coef.modulo(&divisor)),
            };
            if !is_false(lit) {
                self.record_weakening(lit.var(), &remainder);
                self.degree -= &remainder;
            } else if !remainder.is_zero() {
                quotient += &T::ONE;
            }
            self.coefs[lit.var().index()] = if lit.is_positive() { quotient } else { quotient.negated() };
        }
        self.record(|steps| _ = steps.divide(&divisor));
        self.degree = self.degree.ceil_div(&divisor);
    }

    /// Mixed-integer rounding by a positive divisor, scaled to integers. It is at least as strong as a division.
    pub fn round_mixed_integer(&mut self, divisor: &T) {
        let step = self.degree.minus(&T::ONE).modulo(divisor).plus(&T::ONE);
        if step != *divisor {
            self.record(|steps| _ = steps.round_mixed_integer(divisor));
        }
        self.map_coefs(|coef| coef.floor_div(divisor).times(&step).plus((&coef.modulo(divisor)).min(&step)));
        self.degree = self.degree.ceil_div(divisor).times(&step);
    }

    /// Mixed-integer rounding of a sum that also holds `slacks`: coefficients, of any sign, of non-negative integer
    /// variables. They are rounded in place, for the caller to substitute out. A literal that `is_complemented`
    /// names is rounded as one minus its negation. No coefficient grows. Returns what the divisor itself rounds to.
    /// This step is not recorded.
    pub fn round_with_slacks<'a>(
        &mut self,
        divisor: &T,
        is_complemented: impl Fn(Lit) -> bool,
        slacks: impl Iterator<Item = &'a mut T>,
    ) -> T
    where
        T: 'a,
    {
        let mut degree = self.degree.clone();
        self.terms().filter(|(_, lit)| is_complemented(*lit)).for_each(|(coef, _)| degree -= &coef);
        let step = degree.minus(&T::ONE).modulo(divisor).plus(&T::ONE);
        let round = |coef: &T| {
            let quotient = coef.floor_div(divisor);
            quotient.times(&step).plus((&coef.minus(&quotient.times(divisor))).min(&step))
        };
        self.degree = degree.ceil_div(divisor).times(&step);
        for index in 0..self.vars.len() {
            let (mut coef, lit) = self.term(self.vars[index]);
            if is_complemented(lit) {
                coef = round(&coef.negated()).negated();
                self.degree += &coef;
            } else {
                coef = round(&coef);
            }
            self.coefs[lit.var().index()] = if lit.is_positive() { coef } else { coef.negated() };
        }
        slacks.for_each(|coef| *coef = round(coef));
        step
    }

    /// Becomes `sum of terms >= degree`, for coefficients that are not negative. This is the one door for constraints
    /// that the rules above cannot express.
    pub fn load_justified(&mut self, terms: impl IntoIterator<Item = (T, Lit)>, degree: T, _why: Justification) {
        self.clear();
        self.degree = degree;
        terms.into_iter().for_each(|(coef, lit)| self.add_term(&coef, lit));
    }

    /// Caps every coefficient at the degree.
    pub fn saturate(&mut self) {
        let degree = self.degree.clone().max(T::ZERO);
        self.record(|steps| _ = steps.saturate());
        self.map_coefs(|coef| if coef > degree { degree.clone() } else { coef });
    }

    /// Caps the coefficient of `var` at the degree, which is positive. It is recorded as a whole saturation, so the
    /// caller must cap every coefficient that needs it before the next step.
    #[inline]
    pub fn saturate_var(&mut self, var: Var) {
        let entry = &mut self.coefs[var.index()];
        if entry.magnitude() > self.degree {
            *entry = if entry.is_negative() { self.degree.negated() } else { self.degree.clone() };
            self.record(|steps| _ = steps.saturate());
        }
    }

    /// Forgets the variables whose coefficient is zero.
    pub fn compact(&mut self) {
        self.vars.retain(|var| {
            self.is_listed[var.index()] = !self.coefs[var.index()].is_zero();
            self.is_listed[var.index()]
        });
    }

    /// The result, detached from the accumulator.
    pub fn to_constraint(&self) -> Constraint {
        let terms = self.terms().map(|(coef, lit)| Term::new(coef.to_integer(), lit)).collect();
        Constraint { terms, degree: self.degree.to_integer(), is_equality: false }
    }

    #[inline]
    fn map_coefs(&mut self, map: impl Fn(T) -> T) {
        for &var in &self.vars {
            let entry = &mut self.coefs[var.index()];
            if entry.is_positive() {
                *entry = map(std::mem::take(entry));
            } else if entry.is_negative() {
                *entry = map(entry.negated()).negated();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::random;
    use crate::num::Integer;

    #[test]
    fn every_rule_keeps_every_solution() {
        for seed in 0..random::case_count(300) {
            let rng = &mut Rng::with_seed(seed);
            let model = random::model(rng, 7);
            let solutions = random::solutions(&model);
            let mut sum = Accumulator::<Integer>::new(model.num_vars);
            for row in &model.rows {
                sum.add(row, &Integer::from(rng.i64(if row.is_equality { -3..4 } else { 0..4 })));
                let divisor = random::coefficient(rng, sum.degree().bits().max(1));
                match rng.u8(..8) {
                    0 => sum.divide(&divisor),
                    1 => sum.round_mixed_integer(&divisor),
                    2 => sum.saturate(),
                    3 => sum.weaken_to_multiples(&divisor, Lit::is_positive),
                    4 => sum.weaken_superfluous(&divisor),
                    5 => sum.divide_by_power_of_two(divisor.bits(), Lit::is_positive),
                    6 => drop(sum.round_with_slacks(&divisor, Lit::is_positive, std::iter::empty())),
                    _ => sum.weaken(Var::new(0)),
                }
                let derived = sum.to_constraint();
                assert!(solutions.iter().all(|values| derived.holds(values)), "seed {seed}");
            }
        }
    }
}
