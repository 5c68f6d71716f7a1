//! The products of two literals: those that the model declares, and those that its clauses spell out.

use rustc_hash::FxHashSet;

use crate::containers::Lists;
use crate::model::{Lit, Model, Var};
use crate::relaxation::{ModelRows, ScaledRow};

/// `output` is the product of `own` and `other`.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub own: Lit,
    pub other: Lit,
    pub output: Lit,
}

/// Each product, listed under the variable of either factor.
pub(super) struct Products {
    products: Lists<Product>,
}

impl Products {
    pub fn new(model: &Model, rows: &ModelRows) -> Self {
        let mut products = Vec::new();
        let mut add = |output, first, second| {
            products.push(Product { own: first, other: second, output });
            products.push(Product { own: second, other: first, output });
        };
        for and in &model.ands {
            if let [first, second] = and.inputs[..] {
                add(and.output, first, second);
            }
        }
        let clauses = rows.rows[..rows.first_product].iter().filter(|row| row.is_clause()).map(ScaledRow::lits);
        let ordered = |a: Lit, b: Lit| (a.min(b), a.max(b));
        let pairs: FxHashSet<(Lit, Lit)> =
            clauses.clone().filter(|lits| lits.len() == 2).map(|lits| ordered(lits[0], lits[1])).collect();
        for lits in clauses.filter(|lits| lits.len() == 3) {
            for turn in 0..3 {
                let (output, first, second) = (lits[turn], !lits[(turn + 1) % 3], !lits[(turn + 2) % 3]);
                if pairs.contains(&ordered(!output, first)) && pairs.contains(&ordered(!output, second)) {
                    add(output, first, second);
                }
            }
        }
        let entries = products.iter().map(|product| (product.own.var().index(), *product));
        Self { products: Lists::collect(model.num_vars, entries) }
    }

    pub fn is_empty(&self) -> bool {
        self.products.is_empty()
    }

    /// The products whose own factor is a literal of `var`.
    pub fn of(&self, var: Var) -> &[Product] {
        &self.products[var.index()]
    }
}

impl Product {
    /// The product of `own` and `other`, which may be the negations of the factors, as a constant plus signed terms.
    pub fn expand(&self, own: Lit, other: Lit) -> (i32, [(i32, Lit); 3]) {
        let (constant, [output, first, second]) = match (own == self.own, other == self.other) {
            (true, true) => (0, [1, 0, 0]),
            (true, false) => (0, [-1, 1, 0]),
            (false, true) => (0, [-1, 0, 1]),
            (false, false) => (1, [1, -1, -1]),
        };
        (constant, [(output, self.output), (first, self.own), (second, self.other)])
    }

    /// The value of [`Product::expand`], given a value for each literal.
    pub fn value(&self, own: Lit, other: Lit, values: &[f64]) -> f64 {
        let (constant, terms) = self.expand(own, other);
        f64::from(constant) + terms.iter().map(|&(sign, lit)| f64::from(sign) * values[lit.index()]).sum::<f64>()
    }
}

/// Collects `sum of signed terms >= degree` in the form that the accumulator takes.
#[derive(Default)]
pub(super) struct SignedSum {
    pub terms: Vec<(i128, Lit)>,
    pub degree: i128,
}

impl SignedSum {
    pub fn add(&mut self, coef: i128, lit: Lit) {
        self.degree -= coef.min(0);
        self.terms.push((coef.abs(), if coef < 0 { !lit } else { lit }));
    }

    /// Adds `coef * own * other`.
    pub fn add_product(&mut self, coef: i128, product: &Product, own: Lit, other: Lit) {
        let (constant, terms) = product.expand(own, other);
        self.degree -= coef * i128::from(constant);
        terms.into_iter().for_each(|(sign, lit)| self.add(coef * i128::from(sign), lit));
    }
}
