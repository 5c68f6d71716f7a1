//! Copies of the best learned constraints, for a checkpoint or for the engine of another model.

use super::insert::to_constraint;
use super::usage::{Owner, State, Usage};
use super::{Engine, Parked};
use crate::model::{Constraint, Lit, Term};
use crate::num::Integer;

/// A learned inequality, with what decides how long it is kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SavedConstraint {
    /// It follows from the engine's constraints, the cutoff included.
    pub constraint: Constraint,
    /// Whose quota it counts against.
    pub owner: Owner,
    /// The lowest number of decision levels that its false literals have had.
    pub glue: u8,
}

impl Engine {
    /// The learned constraints here and in `parked`, with at most `max_lits`
    /// literals together. Those of low glue come first, and among them the short and the recently used ones.
    pub fn best_learned<'a>(
        &self,
        parked: impl IntoIterator<Item = &'a Parked>,
        mut max_lits: usize,
    ) -> Vec<SavedConstraint> {
        // Only those that are chosen get copied.
        type Copier<'a> = Box<dyn Fn() -> Constraint + 'a>;
        let mut all: Vec<(Usage, usize, Copier)> = Vec::new();
        for &stored in self.learned.iter().filter(|&&stored| !self.is_satisfied_at_root(stored)) {
            let copy = move || {
                let mut terms = Vec::new();
                let push = |coef: Integer, lit| terms.push(Term::new(coef, lit));
                let degree = self.visit_terms(stored.reason(), Lit::from_index(0), push);
                Constraint { terms, degree, is_equality: false }
            };
            all.push((self.usage(stored), self.length(stored.reason()), Box::new(copy)));
        }
        for Parked { narrow, wide } in parked {
            narrow
                .iter()
                .for_each(|it| all.push((it.usage, it.terms.len(), Box::new(|| to_constraint(&it.terms, &it.degree)))));
            wide.iter()
                .for_each(|it| all.push((it.usage, it.terms.len(), Box::new(|| to_constraint(&it.terms, &it.degree)))));
        }
        all.sort_by_key(|(usage, length, _)| (usage.glue, *length, usage.age));
        let mut best = Vec::new();
        for (usage, length, copy) in all {
            if length <= max_lits && usage.state == State::Learned {
                max_lits -= length;
                best.push(SavedConstraint { constraint: copy(), owner: usage.owner, glue: usage.glue });
            }
        }
        best
    }
}
