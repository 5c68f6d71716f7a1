//! Arguments of several statements that more than one technique needs.

use super::{Id, Log};
use crate::model::{Constraint, Lit, Term};
use crate::num::Integer;

impl Log {
    /// [`Log::assume_not`] for an inequality.
    pub fn assume_violated(&self, row: &Constraint) -> Id {
        self.assume_not(row.terms.iter().map(|term| (term.coef.clone(), term.lit)), &row.degree)
    }

    /// Proves `row` by contradiction. Its negation is added to each of `partners`; then each literal of `cases` in
    /// turn propagates to a conflict, and at last the negation itself does.
    pub fn by_cases(&self, row: &Constraint, partners: &[Id], cases: impl IntoIterator<Item = Lit>) -> Id {
        if !self.is_on() {
            return Id::NONE;
        }
        let negation = self.assume_violated(row);
        for &partner in partners.iter().filter(|&&partner| partner != Id::NONE) {
            self.derive(|sum| sum.restart(negation).add(partner, &1i64));
        }
        cases.into_iter().for_each(|lit| _ = self.clause([!lit], &[]));
        self.end(None)
    }

    /// Proves that at most one literal of `row` is false, where each that is false propagates the others.
    pub fn clique(&self, row: &Constraint) -> Id {
        self.by_cases(row, &[], row.lits().skip(1).map(|lit| !lit))
    }

    /// Proves `target`, which is implied by `row` after each term is weakened to `kept` and the sum is divided.
    pub fn by_division(
        &self,
        (row, id): (&Constraint, Id),
        kept: impl Fn(&Term) -> Integer,
        divisor: &Integer,
        target: &Constraint,
    ) -> Id {
        let quotient = self.derive(|steps| {
            steps.restart(id);
            row.terms.iter().for_each(|term| _ = steps.add_axiom(!term.lit, &(&term.coef - kept(term))));
            steps.divide(divisor)
        });
        self.delete(quotient);
        self.implied(target, quotient)
    }
}
