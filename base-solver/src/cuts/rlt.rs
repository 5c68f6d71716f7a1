//! Cuts of the reformulation-linearisation technique: a row times a literal, with each product replaced by the
//! smallest linear bound on it that is known.
//!
//! Only rows that hold a partner of the factor whose product is off its true value are tried (Bestuzheva, Gleixner
//! and Achterberg). An equality whose products are all known exactly gives an equality.

use std::sync::Arc;

use super::Separator;
use super::conflict_graph::ConflictGraph;
use super::cursor::Cursor;
use super::harvest::Harvest;
use super::point::Point;
use super::products::{Product, Products, SignedSum};
use crate::budget::Budget;
use crate::model::{Justification, Lit, Var};
use crate::num::Int;
use crate::relaxation::{Half, Relaxation, Row};

/// What stands for a literal times the factor.
#[derive(Clone, Copy)]
enum Bound {
    Zero,
    /// The factor implies the literal.
    Factor,
    /// One of the two, which is the only bound that is not exact.
    Smaller(Lit),
    Product(Product),
}

pub(super) struct Rlt {
    products: Arc<Products>,
    conflicts: Arc<ConflictGraph>,
    /// By variable: its product with the current factor's variable.
    partners: Vec<Option<Product>>,
    /// By literal: the last factor that was found to exclude it.
    excluded_by: Vec<Option<Lit>>,
    cursor: Cursor,
    keeps_equalities: bool,
}

impl Separator for Rlt {
    fn separate(&mut self, point: &Point, lp: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget) {
        let products = Arc::clone(&self.products);
        self.cursor.start_lap(point.fractional.len());
        while let Some(rank) = self.cursor.advance(budget) {
            let var = point.fractional[rank];
            let rows = self.promising_rows(var, point, lp, budget);
            if rows.is_empty() {
                continue;
            }
            products.of(var).iter().for_each(|product| self.partners[product.other.var().index()] = Some(*product));
            for factor in [var.lit(true), var.lit(false)] {
                let marked = self.conflicts.neighbours(factor).map(|lit| self.excluded_by[lit.index()] = Some(factor));
                budget.charge(marked.count());
                for row in rows.iter().map(|&index| &lp.model_rows().rows[index as usize]) {
                    for &half in row.halves() {
                        if !budget.is_exhausted() && !row.is_wide() {
                            self.multiply(row, half, factor, point, harvest, budget);
                        }
                    }
                }
            }
            products.of(var).iter().for_each(|product| self.partners[product.other.var().index()] = None);
        }
    }
}

impl Rlt {
    pub fn new(products: &Arc<Products>, conflicts: &Arc<ConflictGraph>, keeps_equalities: bool) -> Self {
        let (partners, excluded_by) = (vec![None; conflicts.num_lits() / 2], vec![None; conflicts.num_lits()]);
        Self {
            products: Arc::clone(products),
            conflicts: Arc::clone(conflicts),
            partners,
            excluded_by,
            cursor: Cursor::default(),
            keeps_equalities,
        }
    }

    fn promising_rows(&self, var: Var, point: &Point, lp: &Relaxation, budget: &mut Budget) -> Vec<u32> {
        let (model_rows, mut rows) = (lp.model_rows(), Vec::new());
        budget.charge(2 + 3 * self.products.of(var).len());
        for product in self.products.of(var) {
            if (point.value(product.output) - point.value(product.own) * point.value(product.other)).abs() > 1e-4 {
                let indices = model_rows.occurrences(product.other.var()).iter().map(|occurrence| occurrence.row);
                rows.extend(indices.take_while(|&index| (index as usize) < model_rows.first_product));
            }
        }
        budget.charge(10 * rows.len());
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The smallest bound from above on `lit * factor` at the point, and its value there.
    fn bound(&self, lit: Lit, factor: Lit, point: &Point) -> (Bound, f64) {
        if lit == !factor || self.excluded_by[lit.index()] == Some(factor) {
            return (Bound::Zero, 0.0);
        }
        if lit == factor || self.excluded_by[(!lit).index()] == Some(factor) {
            return (Bound::Factor, point.value(factor));
        }
        if let Some(product) = self.partners[lit.var().index()] {
            return (Bound::Product(product), product.value(factor, lit, &point.values));
        }
        let smaller = if point.value(lit) < point.value(factor) { lit } else { factor };
        (Bound::Smaller(smaller), point.value(smaller))
    }

    fn multiply(&self, row: &Row, half: Half, factor: Lit, point: &Point, harvest: &mut Harvest, budget: &mut Budget) {
        budget.charge(10 + 4 * row.len());
        let level = match half {
            Half::AtLeast => row.level,
            Half::AtMost => row.mass - row.level,
        };
        let reached: f64 =
            row.weighted().map(|(weight, lit)| weight * self.bound(half.orient(lit), factor, point).1).sum();
        if reached > level * point.value(factor) - 1e-3 {
            return;
        }
        let (mut sum, mut total, degree) = (SignedSum::default(), 0, row.degree.cast::<i128>());
        let mut is_equality = row.is_equality && self.keeps_equalities;
        // The row minus its product with the other literal of the factor would say the same.
        let has_product = |lit: Lit| matches!(self.bound(lit, factor, point).0, Bound::Product(_));
        if is_equality && !factor.is_positive() && row.narrow_terms().all(|(_, lit)| has_product(lit)) {
            return;
        }
        for (coef, lit) in row.narrow_terms().map(|(coef, lit)| (i128::from(coef), half.orient(lit))) {
            total += coef;
            match self.bound(lit, factor, point).0 {
                Bound::Zero => {}
                Bound::Factor => sum.add(coef, factor),
                Bound::Smaller(bound) => {
                    sum.add(coef, bound);
                    is_equality = false;
                }
                Bound::Product(product) => sum.add_product(coef, &product, factor, lit),
            }
        }
        let degree = match half {
            Half::AtLeast => degree,
            Half::AtMost => total - degree,
        };
        sum.add(-degree, factor);
        budget.charge(4 * sum.terms.len());
        harvest.sum.load_justified(sum.terms, sum.degree, Justification::Products);
        if is_equality && harvest.submit_equality(point, budget) {
            return;
        }
        harvest.submit(point, budget);
    }
}
