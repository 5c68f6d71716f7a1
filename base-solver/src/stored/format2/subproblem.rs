//! Open subproblems and lemmas.

use serde::{Deserialize, Serialize};

use super::constraint::Constraint;
use crate::model::Lit;
use crate::num::Integer;
use crate::stored::{Invalid, each, format1};

/// The root under some assumed literals.
#[derive(Serialize, Deserialize)]
pub(crate) struct Subproblem {
    path: Vec<Lit>,
    /// The literals of the path that were branched on, the oldest first.
    branchings: Vec<Lit>,
    bound: Option<Integer>,
    pseudo_costs: Vec<(Lit, f32)>,
    lemmas: Vec<Lemma>,
}

impl From<&crate::Subproblem> for Subproblem {
    fn from(subproblem: &crate::Subproblem) -> Self {
        Self {
            path: subproblem.path.clone(),
            branchings: subproblem.branchings.clone(),
            bound: subproblem.bound.clone(),
            pseudo_costs: subproblem.pseudo_costs.clone(),
            lemmas: each(&subproblem.lemmas),
        }
    }
}

impl Subproblem {
    pub fn restore(self) -> Result<crate::Subproblem, Invalid> {
        let Self { path, branchings, bound, pseudo_costs, lemmas } = self;
        let lemmas = lemmas.into_iter().map(Lemma::restore).collect::<Result<_, _>>()?;
        Ok(crate::Subproblem { path, branchings, bound, pseudo_costs, lemmas })
    }
}

impl From<format1::Subproblem> for Subproblem {
    fn from(format1::Subproblem { path, branchings, bound, pseudo_costs, lemmas }: format1::Subproblem) -> Self {
        Self { path, branchings, bound, pseudo_costs, lemmas: each(lemmas) }
    }
}

/// A constraint over the presolved model that holds in every solution better than the incumbent.
#[derive(Serialize, Deserialize)]
pub(crate) struct Lemma(Constraint);

impl From<&crate::Lemma> for Lemma {
    fn from(lemma: &crate::Lemma) -> Self {
        Self((&lemma.0).into())
    }
}

impl Lemma {
    pub fn restore(self) -> Result<crate::Lemma, Invalid> {
        Ok(crate::Lemma(self.0.into()))
    }
}

impl From<format1::Lemma> for Lemma {
    fn from(old: format1::Lemma) -> Self {
        Self(old.0.into())
    }
}
