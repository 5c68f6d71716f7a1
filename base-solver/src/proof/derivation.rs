//! A cutting-planes derivation under way, in the reverse Polish notation of the rule `pol`.

use super::text::{Halves, Id, Text};
use crate::model::{Lit, Var};
use crate::num::Int;

/// The steps that lead to one constraint. An empty derivation stands for `0 >= 0`.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    text: Text,
    /// Variables to weaken away after `text`. The checker handles a run of them in one pass.
    weakened: Text,
    /// The constraint that it names, as long as it does nothing more.
    sole: Id,
}

impl Derivation {
    pub(super) fn new(text: Text) -> Self {
        Self { weakened: text.clone(), text, sole: Id::NONE }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.text.bytes.clear();
        self.weakened.bytes.clear();
        self.sole = Id::NONE;
    }

    pub fn is_empty(&self) -> bool {
        self.text.bytes.is_empty()
    }

    /// The constraint that it names, if it has no step.
    pub fn sole(&self) -> Option<Id> {
        (self.sole != Id::NONE).then_some(self.sole)
    }

    /// Forgets all steps, and begins again with `id`.
    #[inline]
    pub fn restart(&mut self, id: Id) -> &mut Self {
        self.clear();
        self.add(id, &1i64)
    }

    /// Adds a constraint times a factor that is not negative.
    #[inline]
    pub fn add<T: Int>(&mut self, id: Id, factor: &T) -> &mut Self {
        if id != Id::NONE && !factor.is_zero() {
            let is_first = self.is_empty();
            // A unit is never about a variable that waits to be weakened, so it may go before those steps.
            if id.is_unit() { &mut self.text } else { self.step() }.id(id);
            self.join(factor, is_first);
            if is_first && *factor == T::ONE {
                self.sole = id;
            }
        }
        self
    }

    /// Adds a row times a factor, which may be negative for an equality.
    pub fn add_row<T: Int>(&mut self, halves: Halves, factor: &T) -> &mut Self {
        self.add(halves[usize::from(factor.is_negative())], &factor.magnitude())
    }

    /// Adds `factor * lit >= 0`, which weakens the opposite literal by `factor`.
    #[inline]
    pub fn add_axiom<T: Int>(&mut self, lit: Lit, factor: &T) -> &mut Self {
        if !factor.is_zero() {
            let is_first = self.is_empty();
            self.text.lit(lit);
            self.join(factor, is_first);
        }
        self
    }

    /// Adds the result of `other` times a positive factor.
    #[inline]
    pub fn add_derived<T: Int>(&mut self, other: &Self, factor: &T) -> &mut Self {
        if !other.is_empty() {
            let is_first = self.is_empty();
            other.write(self.step());
            self.join(factor, is_first);
        }
        self
    }

    #[inline]
    fn join<T: Int>(&mut self, factor: &T, is_first: bool) {
        self.sole = Id::NONE;
        if *factor != T::ONE {
            self.text.number(factor).put("* ");
        }
        if !is_first {
            self.text.put("+ ");
        }
    }

    /// Removes the term of `var`, as if it were true. No axiom or unit about `var` may follow directly.
    #[inline]
    pub fn weaken(&mut self, var: Var) -> &mut Self {
        self.sole = Id::NONE;
        self.weakened.lit(var.lit(true)).put("w ");
        self
    }

    /// Takes `amount` from the term of `var`, whose coefficient is negative for the negated literal.
    #[inline(never)]
    pub fn weaken_term<T: Int>(&mut self, var: Var, coef: &T, amount: &T) {
        if coef.magnitude() != *amount {
            self.add_axiom(var.lit(coef.is_negative()), amount);
        } else if !amount.is_zero() {
            self.weaken(var);
        }
    }

    pub fn multiply<T: Int>(&mut self, factor: &T) -> &mut Self {
        self.scale(factor, "* ")
    }

    pub fn divide<T: Int>(&mut self, divisor: &T) -> &mut Self {
        self.scale(divisor, "d ")
    }

    /// Mixed-integer rounding by a number that does not divide the degree.
    pub fn round_mixed_integer<T: Int>(&mut self, divisor: &T) -> &mut Self {
        self.scale(divisor, "n ")
    }

    /// Lowers the degree by an amount that is not negative.
    pub fn lower_degree<T: Int>(&mut self, amount: &T) -> &mut Self {
        if !amount.is_zero() {
            self.step().number(amount).put("- ");
        }
        self
    }

    fn scale<T: Int>(&mut self, number: &T, operator: &str) -> &mut Self {
        if *number != T::ONE && !self.is_empty() {
            self.step().number(number).put(operator);
        }
        self
    }

    pub fn saturate(&mut self) -> &mut Self {
        if !self.is_empty() && !self.step().bytes.ends_with(b" s ") {
            self.text.put("s ");
        }
        self
    }

    /// The text, ready for a step that must come after the waiting weakenings.
    #[inline]
    fn step(&mut self) -> &mut Text {
        self.sole = Id::NONE;
        if !self.weakened.bytes.is_empty() {
            self.text.bytes.append(&mut self.weakened.bytes);
        }
        &mut self.text
    }

    #[inline]
    pub(super) fn write(&self, out: &mut Text) {
        out.bytes.extend_from_slice(&self.text.bytes);
        if !self.weakened.bytes.is_empty() {
            out.bytes.extend_from_slice(&self.weakened.bytes);
        }
    }
}
