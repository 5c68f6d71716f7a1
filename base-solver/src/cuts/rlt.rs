//! Cuts of the reformulation-linearisation technique: a row times a literal, with each product replaced by the
//! smallest linear bound on it that is known.
//!
//! Only rows that hold a partner of the factor whose product is off its true value are tried (Bestuzheva, Gleixner
//! and Achterberg). An equality whose products are all known exactly gives an equality.

use std::sync::Arc;

use super::Separator;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::point::Point;
use super::products::{Product, SignedSum};
use super::structure::RowStructure;
use crate::budget::Budget;
use crate::model::{Justification, Lit, Var};
use crate::num::Int;
use crate::relaxation::{Half, ScaledRow, Tableau};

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
    structure: Arc<RowStructure>,
    /// By variable: its product with the current factor's variable.
    partners: Vec<Option<Product>>,
    /// By literal: the last factor that was found to exclude it.
    excluded_by: Vec<Option<Lit>>,
    cursor: Cursor,
    keeps_equalities: bool,
}

impl Separator for Rlt {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let structure = Arc::clone(&self.structure);
        let RowStructure { products, conflicts, .. } = &*structure;
        self.cursor.start_lap(point.fractional.len());
        while let Some(rank) = self.cursor.advance(budget) {
            let var = point.fractional[rank];
            let rows = self.promising_rows(var, point, budget);
            if rows.is_empty() {
                continue;
            }
            products.of(var).iter().for_each(|product| self.partners[product.other.var().index()] = Some(*product));
            for factor in [var.lit(true), var.lit(false)] {
                let excluded = conflicts.neighbours(factor).chain(point.binaries.neighbours(factor).iter().copied());
                let marked = excluded.map(|lit| self.excluded_by[lit.index()] = Some(factor));
                budget.charge(marked.count());
                for row in rows.iter().map(|&index| &point.rows.model.rows[index as usize]) {
                    for &half in row.halves() {
                        if !budget.is_exhausted() && !row.is_wide() {
                            self.multiply(row, half, factor, point, candidates, budget);
                        }
                    }
                }
            }
            products.of(var).iter().for_each(|product| self.partners[product.other.var().index()] = None);
        }
    }
}

impl Rlt {
    pub fn new(structure: Arc<RowStructure>, keeps_equalities: bool) -> Self {
        let num_lits = structure.conflicts.containing.num_keys();
        let (partners, excluded_by) = (vec![None; num_lits / 2], vec![None; num_lits]);
        Self { structure, partners, excluded_by, cursor: Cursor::default(), keeps_equalities }
    }

    fn promising_rows(&self, var: Var, point: &Point, budget: &mut Budget) -> Vec<u32> {
        let (model_rows, mut rows) = (&point.rows.model, Vec::new());
        budget.charge(2 + 3 * self.structure.products.of(var).len());
        for product in self.structure.products.of(var) {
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

    fn multiply(
        &self,
        row: &ScaledRow,
        half: Half,
        factor: Lit,
        point: &Point,
        candidates: &mut Candidates,
        budget: &mut Budget,
    ) {
        budget.charge(10 + 4 * row.len());
        let rhs = match half {
            Half::AtLeast => row.rhs,
            Half::AtMost => row.l1_norm - row.rhs,
        };
        let reached: f64 =
            row.weighted().map(|(weight, lit)| weight * self.bound(half.orient(lit), factor, point).1).sum();
        if reached > rhs * point.value(factor) - 1e-3 {
            return;
        }
        let (mut sum, mut total, degree) = (SignedSum::default(), 0, row.degree.cast::<i128>());
        let mut is_equality = row.is_equality && self.keeps_equalities;
        // This product is the row minus its product with the positive literal, so it would add nothing.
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
        candidates.sum.load_justified(sum.terms, sum.degree, Justification::Products);
        if is_equality && candidates.submit_equality(point, budget) {
            return;
        }
        candidates.submit(point, budget);
    }
}
