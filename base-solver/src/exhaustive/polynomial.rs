//! A model as inequalities over products of its free variables. The outputs of products and the variables that pay for
//! a violated row follow from the others, and are left out.

use std::sync::Arc;

use super::{FORBIDDEN, narrow};
use crate::budget::StopFlag;
use crate::index::{Definitions, IndexedModel};
use crate::model::{Constraint, Indicator, Lit, Term, Var};
use crate::num::{Int, Integer};

/// `coef` if all of `factors` hold or, if it is negated, unless they do.
pub(super) struct Monomial {
    pub coef: i64,
    pub factors: Vec<Lit>,
    pub is_negated: bool,
}

/// A sum that may fall short of its maximum by `slack`, or else costs `penalty`.
pub(super) struct Inequality {
    pub monomials: Vec<Monomial>,
    pub slack: i64,
    pub penalty: i64,
}

pub(super) struct Polynomials {
    pub free: Vec<Var>,
    pub rows: Vec<Inequality>,
    /// The cost is what this sum falls short of its maximum, plus the penalties.
    pub savings: Vec<Monomial>,
    model: Arc<IndexedModel>,
    /// Of the products only. `payers` stands in for the guards, since it also covers rows that are no indicators.
    definitions: Arc<Definitions>,
    /// Each literal that holds just if its row is violated without it.
    payers: Vec<(Lit, Constraint)>,
}

impl Polynomials {
    /// `None` if more than `max_free` variables are free, or a number is too wide.
    pub fn new(model: &Arc<IndexedModel>, max_free: usize) -> Option<Self> {
        // The model is small, so there is no long wait to interrupt.
        let definitions = model.definitions(true, false, &StopFlag::default())?;
        let mut constraints: Vec<Constraint> = definitions.remaining_clauses(model).collect();
        for row in &model.rows {
            constraints.extend(row.is_equality.then(|| row.reversed()));
            constraints.push(Constraint { is_equality: false, ..row.clone() });
        }
        constraints.extend(model.indicators.iter().map(Indicator::linearised));
        let mut uses = vec![0; model.num_vars];
        constraints.iter().flat_map(Constraint::lits).for_each(|lit| uses[lit.var().index()] += 1);
        let products = definitions.products.iter().flatten();
        let in_products = products.flat_map(|it| definitions.factors(it.output.var()).iter().chain([&it.output]));
        in_products.for_each(|lit| uses[lit.var().index()] += 2);
        narrow(&(model.objective.maximum() - &model.objective.offset))?;
        let mut prices = vec![0; 2 * model.num_vars];
        model.objective.terms.iter().for_each(|term| prices[term.lit.index()] = term.coef.cast());

        let mut this = Self {
            free: Vec::new(),
            rows: Vec::new(),
            savings: Vec::new(),
            model: Arc::clone(model),
            definitions,
            payers: Vec::new(),
        };
        let mut is_free: Vec<bool> = this.definitions.products.iter().map(Option::is_none).collect();
        for mut row in constraints {
            let pays = |term: &Term| {
                uses[term.lit.var().index()] == 1 && prices[term.lit.index()] > 0 && term.coef >= row.degree
            };
            let payer = row.terms.iter().position(pays).map(|index| row.terms.swap_remove(index).lit);
            this.rows.push(Inequality {
                slack: narrow(&row.total())? - narrow(&row.degree)?,
                monomials: row.terms.iter().map(|term| this.monomial(&term.coef, term.lit)).collect(),
                penalty: payer.map_or(FORBIDDEN, |lit| prices[lit.index()]),
            });
            payer.iter().for_each(|lit| is_free[lit.var().index()] = false);
            this.payers.extend(payer.map(|lit| (lit, row)));
        }
        let is_paid = |var: Var| !is_free[var.index()] && this.definitions.products[var.index()].is_none();
        let costs = model.objective.terms.iter().filter(|term| !is_paid(term.lit.var()));
        this.savings = costs.map(|term| this.monomial(&term.coef, !term.lit)).collect();
        this.free = Var::all(model.num_vars).filter(|var| is_free[var.index()]).collect();
        (this.free.len() <= max_free).then_some(this)
    }

    fn monomial(&self, coef: &Integer, lit: Lit) -> Monomial {
        match self.definitions.products[lit.var().index()] {
            Some(product) => Monomial {
                coef: coef.cast(),
                factors: self.definitions.factors(lit.var()).to_vec(),
                is_negated: product.output != lit,
            },
            None => Monomial { coef: coef.cast(), factors: vec![lit], is_negated: false },
        }
    }

    /// The cheapest values of all variables, given those of the free ones in their order.
    pub fn complete(&self, free_values: impl Iterator<Item = bool>) -> Vec<bool> {
        let mut values = vec![false; self.model.num_vars];
        self.free.iter().zip(free_values).for_each(|(var, value)| values[var.index()] = value);
        self.definitions.complete(&self.model, &mut values);
        for (payer, row) in &self.payers {
            values[payer.var().index()] = row.holds(&values) != payer.is_positive();
        }
        values
    }
}
