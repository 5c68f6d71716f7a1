//! Flower inequalities for overlapping products (Del Pia and Khajavirad).
//!
//! If a neighbouring product holds some factors of a product, it can stand in for them in that product's clause. The
//! best neighbour for a set of factors does not depend on the centre, so separation is linear in the number of products.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Separator;
use super::candidates::Candidates;
use super::point::Point;
use crate::budget::{Budget, StopFlag};
use crate::containers::Lists;
use crate::index::IndexedModel;
use crate::model::{Justification, Lit};
use crate::relaxation::Tableau;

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

/// The products that have an overlap with another.
#[derive(Default)]
pub(crate) struct Overlaps {
    /// By product: its output, then its sorted factors.
    products: Lists<Lit>,
    /// By product.
    overlaps: Lists<Overlap>,
    num_subsets: usize,
}

pub(super) struct Flowers {
    shared: Arc<Overlaps>,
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
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let edges = self.shared.products.iter().zip(self.shared.overlaps.iter());
        self.best.fill(None);
        for (edge, overlaps) in edges.clone() {
            budget.charge(2 * overlaps.len());
            for overlap in overlaps {
                let best = &mut self.best[overlap.index as usize];
                if best.is_none_or(|best| point.value(edge[0]) > point.value(best)) {
                    *best = Some(edge[0]);
                }
            }
        }
        let mut petals = Vec::new();
        for (edge, overlaps) in edges {
            if budget.is_exhausted() {
                break;
            }
            let missing = |mask: u16| factors(edge, mask).map(|lit| point.value(!lit)).sum::<f64>();
            petals.clear();
            for overlap in overlaps {
                let neighbour = self.best[overlap.index as usize];
                let neighbour = neighbour.filter(|&output| point.value(output) > point.value(edge[0]));
                petals.extend(neighbour.map(|lit| (missing(overlap.mask) - point.value(!lit), overlap.mask, lit)));
            }
            budget.charge(5 + 2 * overlaps.len() + petals.len() * (4 + petals.len()));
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
            if point.value(edge[0]) + missing(u16::MAX) - best.gain < 0.999 {
                let negated = factors(edge, !best.covered).chain(best.neighbours.into_iter().flatten()).map(|lit| !lit);
                let terms = negated.chain([edge[0]]).chain(best.shared).map(|lit| (1, lit));
                candidates.sum.load_justified(terms, 1 + i128::from(best.shared.is_some()), Justification::Products);
                candidates.submit(point, budget);
            }
        }
    }
}

impl Flowers {
    pub fn new(shared: Arc<Overlaps>, may_intersect: bool) -> Self {
        Self { best: vec![None; shared.num_subsets], shared, may_intersect }
    }
}

impl Overlaps {
    /// `None` if `stop` is raised first.
    pub(super) fn shared(model: &IndexedModel, stop: &StopFlag) -> Option<Arc<Self>> {
        model.overlaps.get((), stop, || {
            let mut indices: FxHashMap<Vec<Lit>, u32> = FxHashMap::default();
            let (mut holders, mut all, mut gathered) = (Vec::new(), Self::default(), 0);
            // Products of two factors overlap in at most one, so they need a longer product to form a flower.
            let has_long = model.ands.iter().any(|and| and.inputs.len() > 2);
            for and in model.ands.iter().filter(|and| has_long && and.inputs.len() <= MAX_SIZE) {
                let mut edge = [&[and.output], &and.inputs[..]].concat();
                edge[1..].sort_unstable();
                all.overlaps.push(masks(and.inputs.len()).into_iter().map(|mask| {
                    let index = *indices.entry(factors(&edge, mask).collect()).or_insert(holders.len() as u32);
                    holders.resize(indices.len(), 0u32);
                    holders[index as usize] += 1;
                    gathered += 1;
                    Overlap { index, mask }
                }));
                all.products.push(edge);
                (!stop.is_raised()).then_some(())?;
                if gathered > MAX_SUBSETS {
                    break;
                }
            }
            let mut kept = Self { num_subsets: holders.len(), ..Self::default() };
            for (edge, overlaps) in all.products.iter().zip(all.overlaps.iter()) {
                let common = overlaps.iter().copied().filter(|overlap| holders[overlap.index as usize] > 1);
                if common.clone().next().is_some() {
                    kept.products.push(edge.iter().copied());
                    kept.overlaps.push(common);
                }
            }
            Some(kept)
        })
    }
}

fn masks(size: usize) -> Vec<u16> {
    let all = ((1u32 << size) - 1) as u16;
    if size <= MAX_FULL_SIZE {
        return (1..=all).filter(|mask| mask.count_ones() > 1).collect();
    }
    (0..size).flat_map(|high| (0..high).map(move |low| 1 << high | 1 << low)).chain([all]).collect()
}

fn factors(edge: &[Lit], mask: u16) -> impl Iterator<Item = Lit> {
    edge[1..].iter().enumerate().filter(move |(index, _)| mask >> index & 1 == 1).map(|(_, &lit)| lit)
}
