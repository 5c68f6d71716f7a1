//! Sums and linear constraints. A clause or a cardinality constraint stores no coefficients.

use serde::{Deserialize, Serialize};

use crate::model::{self, Lit, Term};
use crate::num::{Int, Integer};
use crate::stored::format1;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Terms {
    lits: Box<[Lit]>,
    /// The coefficients of the first literals. The others have 1.
    coefs: Box<[Integer]>,
}

impl Terms {
    pub fn new(terms: &[Term]) -> Self {
        let weighted = terms.iter().rposition(|term| term.coef != Integer::ONE).map_or(0, |last| last + 1);
        Self {
            lits: terms.iter().map(|term| term.lit).collect(),
            coefs: terms[..weighted].iter().map(|term| term.coef.clone()).collect(),
        }
    }

    pub fn restore(self) -> Vec<Term> {
        let mut coefs = self.coefs.into_iter();
        self.lits.iter().map(|&lit| Term::new(coefs.next().unwrap_or(Integer::ONE), lit)).collect()
    }
}

impl From<Vec<(Integer, Lit)>> for Terms {
    fn from(terms: Vec<(Integer, Lit)>) -> Self {
        let (coefs, lits): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
        Self { lits: lits.into(), coefs: coefs.into() }
    }
}

/// `terms >= degree`, or `terms = degree`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Constraint {
    terms: Terms,
    degree: Integer,
    is_equality: bool,
}

impl Constraint {
    pub fn len(&self) -> usize {
        self.terms.lits.len()
    }
}

impl From<&model::Constraint> for Constraint {
    fn from(row: &model::Constraint) -> Self {
        Self { terms: Terms::new(&row.terms), degree: row.degree.clone(), is_equality: row.is_equality }
    }
}

impl From<Constraint> for model::Constraint {
    fn from(Constraint { terms, degree, is_equality }: Constraint) -> Self {
        Self { terms: terms.restore(), degree, is_equality }
    }
}

impl From<format1::Constraint> for Constraint {
    fn from(old: format1::Constraint) -> Self {
        Self { terms: old.terms.into(), degree: old.degree, is_equality: old.is_equality }
    }
}
