//! Odd-cycle inequalities for products of two factors (Barahona and Mahjoub, Padberg).
//!
//! A product tells linearly whether its factors' variables differ, and around a cycle an even number of pairs do. So
//! of any claims about the pairs that make this number odd, one is wrong. A shortest path from a variable to its
//! negation finds the claims that are least wrong at the point.

use std::sync::Arc;

use super::Separator;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::odd_walk::OddWalk;
use super::point::Point;
use super::products::{Product, SignedSum};
use super::structure::RowStructure;
use crate::budget::Budget;
use crate::model::{Justification, Lit};
use crate::relaxation::Tableau;

pub(super) struct OddCycles {
    structure: Arc<RowStructure>,
    walk: OddWalk<Product>,
    cursor: Cursor,
}

impl OddCycles {
    pub fn new(num_vars: usize, structure: Arc<RowStructure>) -> Self {
        Self { structure, walk: OddWalk::new(num_vars), cursor: Cursor::default() }
    }
}

impl Separator for OddCycles {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        // The edges from `lit`: each literal that it can be claimed to equal, and by how much the point violates that.
        let claims = |lit: Lit| {
            self.structure.products.of(lit.var()).iter().flat_map(move |&product| {
                let differ = point.value(product.own) + point.value(product.other) - 2.0 * point.value(product.output);
                let twin = if lit == product.own { product.other } else { !product.other };
                [(twin, differ, product), (!twin, 1.0 - differ, product)]
            })
        };
        self.cursor.start_lap(point.fractional.len());
        while let Some(rank) = self.cursor.advance(budget) {
            let steps = self.walk.find(point.fractional[rank].lit(true), claims, budget);
            if steps.is_empty() {
                continue;
            }
            let mut sum = SignedSum { terms: Vec::new(), degree: 1 };
            for (from, to, product) in steps {
                sum.add_product(1, &product, from, !to);
                sum.add_product(1, &product, !from, to);
            }
            candidates.sum.load_justified(sum.terms, sum.degree, Justification::Products);
            candidates.submit(point, budget);
        }
    }
}
