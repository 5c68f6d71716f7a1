//! The form that every search works on: linear rows, AND constraints, indicators and a linear objective.

use serde::{Deserialize, Serialize};

use super::{Constraint, Lit, Term, evaluate};
use crate::num::{Int, Integer};

/// `output` is true exactly when all `inputs` are. There are at least two inputs, and all variables differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct And {
    /// The product's value.
    pub output: Lit,
    /// The factors.
    pub inputs: Vec<Lit>,
}

impl And {
    /// Whether the output is the product under one value per variable.
    pub(crate) fn holds(&self, values: &[bool]) -> bool {
        self.output.holds(values) == self.inputs.iter().all(|lit| lit.holds(values))
    }

    /// The clause that forces the output when all inputs hold.
    pub fn long_clause(&self) -> Constraint {
        Constraint::clause(self.inputs.iter().map(|&input| !input).chain([self.output]))
    }
}

/// `row` must hold when `guard` is true. The row is an inequality, without the guard's variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Indicator {
    /// Switches the row on.
    pub guard: Lit,
    /// The conditional row.
    pub row: Constraint,
}

impl Indicator {
    /// Whether the guard is off or the row holds under one value per variable.
    pub(crate) fn holds(&self, values: &[bool]) -> bool {
        !self.guard.holds(values) || self.row.holds(values)
    }

    /// The equivalent linear row, with the smallest valid big-M: the degree.
    pub fn linearised(&self) -> Constraint {
        let mut row = self.row.clone();
        if row.degree.is_positive() {
            row.terms.push(Term::new(row.degree.clone(), !self.guard));
        }
        row
    }
}

/// A cost to minimise: `offset` plus positive coefficients on distinct variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Objective {
    /// What each true literal costs.
    pub terms: Vec<Term>,
    /// The cost when no literal is true.
    pub offset: Integer,
}

impl Objective {
    /// The cost of one value per variable.
    pub fn value(&self, values: &[bool]) -> Integer {
        evaluate(&self.terms, values) + &self.offset
    }

    /// The cost when every literal is true.
    pub fn maximum(&self) -> Integer {
        self.terms.iter().map(|term| &term.coef).sum::<Integer>() + &self.offset
    }

    /// Costs differ by multiples of this.
    pub fn step(&self) -> Integer {
        self.terms.iter().fold(Integer::ZERO, |gcd, term| term.coef.gcd(&gcd)).max(Integer::ONE)
    }

    /// The row `cost <= limit`, with the terms in the objective's order.
    pub fn at_most(&self, limit: &Integer) -> Constraint {
        let terms = self.terms.iter().map(|term| Term::new(term.coef.clone(), !term.lit)).collect();
        Constraint { terms, degree: self.maximum() - limit, is_equality: false }
    }
}

/// A minimisation problem. A decision problem has an objective without terms. Rows may be trivially true or false.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    /// The variables are those with an index below this.
    pub num_vars: usize,
    /// The unconditional linear constraints.
    pub rows: Vec<Constraint>,
    /// The products.
    pub ands: Vec<And>,
    /// The conditional rows.
    pub indicators: Vec<Indicator>,
    /// The cost.
    pub objective: Objective,
}

impl Model {
    /// Whether one value per variable satisfies every constraint.
    pub fn is_solution(&self, values: &[bool]) -> bool {
        self.rows.iter().all(|row| row.holds(values))
            && self.ands.iter().all(|and| and.holds(values))
            && self.indicators.iter().all(|indicator| indicator.holds(values))
    }

    /// The number of literal occurrences, as a measure of size.
    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum::<usize>()
            + self.ands.iter().map(|and| and.inputs.len() + 1).sum::<usize>()
            + self.indicators.iter().map(|indicator| indicator.row.terms.len() + 1).sum::<usize>()
            + self.objective.terms.len()
    }
}
