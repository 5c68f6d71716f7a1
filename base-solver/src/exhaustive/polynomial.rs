//! A model as inequalities over products of its free variables. The outputs of products and the variables that pay for
//! a violated row follow from the others, and are left out.

use super::{FORBIDDEN, narrow};
use crate::model::{And, Constraint, Indicator, Lit, Model, Term, Var};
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
    /// By variable: the literal that is a product, and its free factors.
    products: Vec<Option<And>>,
    /// Each literal that holds just if its row is violated without it.
    payers: Vec<(Lit, Constraint)>,
}

impl Polynomials {
    /// `None` if more than `max_free` variables are free, or a number is too wide.
    pub fn new(model: &Model, max_free: usize) -> Option<Self> {
        let (products, mut constraints) = define_products(model);
        for row in &model.rows {
            constraints.extend(row.is_equality.then(|| row.reversed()));
            constraints.push(Constraint { is_equality: false, ..row.clone() });
        }
        constraints.extend(model.indicators.iter().map(Indicator::linearised));
        let mut uses = vec![0; model.num_vars];
        constraints.iter().flat_map(Constraint::lits).for_each(|lit| uses[lit.var().index()] += 1);
        let in_products = products.iter().flatten().flat_map(|and| and.inputs.iter().chain([&and.output]));
        in_products.for_each(|lit| uses[lit.var().index()] += 2);
        narrow(&(model.objective.maximum() - &model.objective.offset))?;
        let mut prices = vec![0; 2 * model.num_vars];
        model.objective.terms.iter().for_each(|term| prices[term.lit.index()] = term.coef.cast());

        let mut this = Self { free: Vec::new(), rows: Vec::new(), savings: Vec::new(), products, payers: Vec::new() };
        let mut is_free: Vec<bool> = this.products.iter().map(Option::is_none).collect();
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
        let is_paid = |var: Var| !is_free[var.index()] && this.products[var.index()].is_none();
        let costs = model.objective.terms.iter().filter(|term| !is_paid(term.lit.var()));
        this.savings = costs.map(|term| this.monomial(&term.coef, !term.lit)).collect();
        this.free = Var::all(model.num_vars).filter(|var| is_free[var.index()]).collect();
        (this.free.len() <= max_free).then_some(this)
    }

    fn monomial(&self, coef: &Integer, lit: Lit) -> Monomial {
        match &self.products[lit.var().index()] {
            Some(and) => Monomial { coef: coef.cast(), factors: and.inputs.clone(), is_negated: and.output != lit },
            None => Monomial { coef: coef.cast(), factors: vec![lit], is_negated: false },
        }
    }

    /// The cheapest values of all variables, given those of the free ones in their order.
    pub fn complete(&self, free_values: impl Iterator<Item = bool>) -> Vec<bool> {
        let mut values = vec![false; self.products.len()];
        self.free.iter().zip(free_values).for_each(|(var, value)| values[var.index()] = value);
        for And { output, inputs } in self.products.iter().flatten() {
            values[output.var().index()] = inputs.iter().all(|lit| lit.holds(&values)) == output.is_positive();
        }
        for (payer, row) in &self.payers {
            values[payer.var().index()] = row.holds(&values) != payer.is_positive();
        }
        values
    }
}

/// Writes outputs as products of free literals. A product that cannot be written so is returned as clauses.
fn define_products(model: &Model) -> (Vec<Option<And>>, Vec<Constraint>) {
    let (mut products, mut clauses) = (vec![None::<And>; model.num_vars], Vec::new());
    let mut is_factor = vec![false; model.num_vars];
    for and @ And { output, inputs } in &model.ands {
        let expand = |lit: &Lit| match &products[lit.var().index()] {
            None => Some(vec![*lit]),
            Some(inner) => (inner.output == *lit).then(|| inner.inputs.clone()),
        };
        let mut factors = inputs.iter().map(expand).collect::<Option<Vec<_>>>().unwrap_or_default().concat();
        factors.sort_unstable();
        factors.dedup();
        let index = output.var().index();
        let is_definition = products[index].is_none()
            && !is_factor[index]
            && !factors.is_empty()
            && factors.iter().all(|lit| lit.var() != output.var())
            && factors.windows(2).all(|pair| pair[0] != !pair[1]);
        if is_definition {
            factors.iter().for_each(|lit| is_factor[lit.var().index()] = true);
            products[index] = Some(And { output: *output, inputs: factors });
        } else {
            clauses.extend(inputs.iter().map(|&input| Constraint::clause([!*output, input])));
            clauses.push(and.long_clause());
        }
    }
    (products, clauses)
}
