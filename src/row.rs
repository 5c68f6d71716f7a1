//! Rows that a callback adds during the search.

use base_solver::model::{Constraint, Term};
use base_solver::num::Int;

use crate::{EditError, Error, Instance, Integer, Lit, Operand, Relation, Sum};

/// A linear row, as [`Solver::on_candidate`](crate::Solver::on_candidate) returns it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    sum: Sum,
    relation: Relation,
    right: Integer,
}

impl Row {
    /// The row `sum relation right`.
    pub fn new(sum: impl Into<Sum>, relation: Relation, right: impl Into<Integer>) -> Self {
        Self { sum: sum.into(), relation, right: right.into() }
    }

    /// At least one of `lits` holds.
    pub fn clause(lits: impl IntoIterator<Item: Into<Lit>>) -> Self {
        Self::new(lits.into_iter().map(|lit| (1, lit.into())).collect::<Sum>(), Relation::AtLeast, 1)
    }

    /// The normal form over the Boolean variables of `instance`.
    pub(crate) fn to_constraint(&self, instance: &Instance) -> Result<Constraint, Error> {
        let (mut terms, mut right) = (Vec::new(), self.right.clone());
        for (coef, factors) in self.sum.terms() {
            match *factors {
                [] => right -= coef,
                [Operand::Lit(lit)] => {
                    check_known(instance, &[lit])?;
                    terms.push(Term::new(coef.clone(), lit));
                }
                [Operand::Integer(var)] => {
                    // An integer is its lower bound plus a binary number, whose bits are all false at that bound.
                    let lower = instance.value_of(var, &[]).ok_or(EditError::UnknownVariable)?;
                    right -= &(coef * &lower);
                    let bits = (0..).zip(instance.lits_for(var, lower)?);
                    terms.extend(bits.map(|(place, zero)| Term::new(coef * Integer::power_of_two(place), !zero)));
                }
                _ => return Err(Error::NonlinearLazyRow),
            }
        }
        Constraint::from_relation(terms, self.relation, right).ok_or(Error::NonlinearLazyRow)
    }
}

/// Refuses literals of variables that `instance` does not have.
pub(crate) fn check_known(instance: &Instance, lits: &[Lit]) -> Result<(), EditError> {
    let are_known = lits.iter().all(|lit| lit.var().index() < instance.num_vars());
    are_known.then_some(()).ok_or(EditError::UnknownVariable)
}
