//! Flower inequalities for overlapping products (Del Pia and Khajavirad).
//!
//! If a neighbouring product holds some factors of a product, it can stand in for them in that product's clause. The
//! best neighbour for a set of factors does not depend on the centre, so separation is linear in the number of products.

use rustc_hash::FxHashMap;

use super::Separator;
use super::harvest::Harvest;
use super::point::Point;
use crate::budget::Budget;
use crate::model::{And, Justification, Lit};
use crate::relaxation::Relaxation;

/// A product with more factors than this has too many subsets; it takes part with its pairs and its whole set.
const MAX_FULL_SIZE: usize = 6;
/// A product with more factors than this takes no part.
const MAX_SIZE: usize = 16;
/// No more subsets than this are gathered.
const MAX_SUBSETS: usize = 2_000_000;

/// A set of at least two factors that several products hold.
#[derive(Clone, Copy)]
struct Overlap {
    index: u32,
    /// Which of this product's factors it holds.
    mask: u16,
}

pub(super) struct Flowers {
    /// The products with an overlap, their factors sorted.
    edges: Vec<And>,
    starts: Vec<usize>,
    overlaps: Vec<Overlap>,
    /// By overlap: the largest output among the products that hold it.
    best: Vec<Option<Lit>>,
    may_intersect: bool,
}

/// Neighbours that stand in for some factors of a centre.
#[derive(Default)]
struct Flower {
    /// By how much they lower the left side of its clause.
    gain: f64,
    covered: u16,
    neighbours: [Option<Lit>; 2],
    /// A factor of both neighbours. When it is false both are, so adding it raises the degree to two: that is a
    /// running-intersection inequality.
    shared: Option<Lit>,
}

impl Separator for Flowers {
    fn separate(&mut self, point: &Point, _: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget) {
        budget.charge(2 * self.overlaps.len());
        self.best.fill(None);
        for (edge, range) in self.edges.iter().zip(self.starts.windows(2)) {
            for overlap in &self.overlaps[range[0]..range[1]] {
                let best = &mut self.best[overlap.index as usize];
                if best.is_none_or(|best| point.value(edge.output) > point.value(best)) {
                    *best = Some(edge.output);
                }
            }
        }
        let mut petals = Vec::new();
        for (edge, range) in self.edges.iter().zip(self.starts.windows(2)) {
            if budget.is_exhausted() {
                break;
            }
            let missing = |mask: u16| factors(edge, mask).map(|lit| point.value(!lit)).sum::<f64>();
            petals.clear();
            for overlap in &self.overlaps[range[0]..range[1]] {
                let neighbour = self.best[overlap.index as usize];
                let neighbour = neighbour.filter(|&output| point.value(output) > point.value(edge.output));
                petals.extend(neighbour.map(|lit| (missing(overlap.mask) - point.value(!lit), overlap.mask, lit)));
            }
            budget.charge(5 + 2 * (range[1] - range[0]) + petals.len() * (4 + petals.len()));
            let mut best = Flower::default();
            for (index, &(gain, mask, first)) in petals.iter().enumerate() {
                if gain > best.gain {
                    best = Flower { gain, covered: mask, neighbours: [Some(first), None], shared: None };
                }
                for &(more, other_mask, second) in &petals[..index] {
                    let common = mask & other_mask;
                    if gain + more <= best.gain || common != 0 && !self.may_intersect {
                        continue;
                    }
                    let shared = factors(edge, common).min_by(|&a, &b| point.value(a).total_cmp(&point.value(b)));
                    let gain = gain + more - missing(common) + shared.map_or(0.0, |lit| point.value(!lit));
                    if gain > best.gain {
                        best = Flower {
                            gain,
                            covered: mask | other_mask,
                            neighbours: [Some(first), Some(second)],
                            shared,
                        };
                    }
                }
            }
            if point.value(edge.output) + missing(u16::MAX) - best.gain < 0.999 {
                let negated = factors(edge, !best.covered).chain(best.neighbours.into_iter().flatten()).map(|lit| !lit);
                let terms = negated.chain([edge.output]).chain(best.shared).map(|lit| (1, lit));
                harvest.sum.load_justified(terms, 1 + i128::from(best.shared.is_some()), Justification::Products);
                harvest.submit(point, budget);
            }
        }
    }
}

impl Flowers {
    pub fn new(ands: &[And], may_intersect: bool) -> Self {
        let mut indices: FxHashMap<Vec<Lit>, u32> = FxHashMap::default();
        let (mut holders, mut gathered, mut subset, mut num_subsets) = (Vec::new(), Vec::new(), Vec::new(), 0);
        // Products of two factors overlap in at most one, so they need a longer product to form a flower.
        let has_long = ands.iter().any(|and| and.inputs.len() > 2);
        for and in ands.iter().filter(|and| has_long && and.inputs.len() <= MAX_SIZE) {
            let mut edge = and.clone();
            edge.inputs.sort_unstable();
            let mut overlaps = Vec::new();
            for mask in masks(edge.inputs.len()) {
                subset.clear();
                subset.extend(factors(&edge, mask));
                let known = indices.get(&subset).copied();
                let index = known.unwrap_or_else(|| *indices.entry(subset.clone()).or_insert(holders.len() as u32));
                holders.resize(indices.len(), 0u32);
                holders[index as usize] += 1;
                overlaps.push(Overlap { index, mask });
            }
            num_subsets += overlaps.len();
            gathered.push((edge, overlaps));
            if num_subsets > MAX_SUBSETS {
                break;
            }
        }
        let best = vec![None; holders.len()];
        let mut flowers = Self { edges: Vec::new(), starts: vec![0], overlaps: Vec::new(), best, may_intersect };
        for (edge, mut overlaps) in gathered {
            overlaps.retain(|overlap| holders[overlap.index as usize] > 1);
            if !overlaps.is_empty() {
                flowers.edges.push(edge);
                flowers.overlaps.extend(overlaps);
                flowers.starts.push(flowers.overlaps.len());
            }
        }
        flowers
    }
}

fn masks(size: usize) -> Vec<u16> {
    let all = ((1u32 << size) - 1) as u16;
    if size <= MAX_FULL_SIZE {
        return (1..=all).filter(|mask| mask.count_ones() > 1).collect();
    }
    (0..size).flat_map(|high| (0..high).map(move |low| 1 << high | 1 << low)).chain([all]).collect()
}

fn factors(edge: &And, mask: u16) -> impl Iterator<Item = Lit> + '_ {
    edge.inputs.iter().enumerate().filter(move |(index, _)| mask >> index & 1 == 1).map(|(_, &lit)| lit)
}
