//! Odd-cycle inequalities for products of two factors (Barahona and Mahjoub, Padberg).
//!
//! A product tells linearly whether its factors' variables differ, and around a cycle an even number of pairs do. So
//! of any claims about the pairs that make this number odd, one is wrong. A shortest path from a variable to its
//! negation finds the claims that are least wrong at the point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Separator;
use super::harvest::Harvest;
use super::point::Point;
use super::products::{Product, Products, SignedSum};
use crate::budget::Budget;
use crate::model::{Justification, Lit};
use crate::relaxation::Relaxation;

/// The length of a claim that is certainly wrong.
const UNIT: f64 = 1e6;
/// Added to each claim, so that short cycles win.
const STEP: u32 = 2000;
const LONGEST: u32 = 980_000;

pub(super) struct OddCycles {
    products: Arc<Products>,
    /// By literal: its distance, and the literal and product that it was reached by.
    reached: Vec<Option<(u32, Lit, Product)>>,
    touched: Vec<Lit>,
    queue: BinaryHeap<Reverse<(u32, Lit)>>,
    cursor: usize,
}

impl Separator for OddCycles {
    fn separate(&mut self, point: &Point, _: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget) {
        self.reached.resize(point.values.len(), None);
        for _ in 0..point.fractional.len() {
            if budget.is_exhausted() {
                break;
            }
            self.cursor = (self.cursor + 1) % point.fractional.len();
            let start = point.fractional[self.cursor].lit(true);
            if let Some(middle) = self.search(start, point, budget) {
                let mut sum = SignedSum { terms: Vec::new(), degree: 1 };
                // The path to the middle's negation, negated, leads from the middle to the negated start.
                for mut lit in [middle, !middle] {
                    while lit != start
                        && let Some((_, previous, product)) = self.reached[lit.index()]
                    {
                        sum.add_product(1, &product, previous, !lit);
                        sum.add_product(1, &product, !previous, lit);
                        lit = previous;
                    }
                }
                harvest.sum.load_justified(sum.terms, sum.degree, Justification::Products);
                harvest.submit(point, budget);
            }
            self.touched.drain(..).for_each(|lit| self.reached[lit.index()] = None);
        }
    }
}

impl OddCycles {
    pub fn new(products: &Arc<Products>) -> Self {
        let products = Arc::clone(products);
        Self { products, reached: Vec::new(), touched: Vec::new(), queue: BinaryHeap::new(), cursor: 0 }
    }

    /// A literal such that the claims that `start` equals it and equals its negation are together short enough.
    fn search(&mut self, start: Lit, point: &Point, budget: &mut Budget) -> Option<Lit> {
        let (mut shortest, mut middle) = (LONGEST, None);
        self.queue.clear();
        self.queue.push(Reverse((0, start)));
        while let Some(Reverse((distance, lit))) = self.queue.pop()
            && 2 * distance < shortest
        {
            if self.reached[lit.index()].is_some_and(|(best, ..)| best < distance) {
                continue;
            }
            budget.charge(20 + 8 * self.products.of(lit.var()).len());
            for product in self.products.of(lit.var()).iter().filter(|product| product.other.var() != start.var()) {
                let differ = point.value(product.own) + point.value(product.other) - 2.0 * point.value(product.output);
                let twin = if lit == product.own { product.other } else { !product.other };
                for (next, wrongness) in [(twin, differ), (!twin, 1.0 - differ)] {
                    let length = distance + STEP + (wrongness.clamp(0.0, 1.0) * UNIT) as u32;
                    if length < shortest && self.reached[next.index()].is_none_or(|(best, ..)| length < best) {
                        self.reached[next.index()] = Some((length, lit, *product));
                        self.touched.push(next);
                        self.queue.push(Reverse((length, next)));
                        budget.charge(10);
                        if let Some((back, ..)) = self.reached[(!next).index()]
                            && length + back < shortest
                        {
                            (shortest, middle) = (length + back, Some(next));
                        }
                    }
                }
            }
        }
        middle
    }
}
