//! Implied bounds: if propagating a literal makes another true, the second is at least as large as the first.
//!
//! Each fractional literal is probed once, on the model's rows, the global fixings and the learned binary clauses. Only
//! what a clique row alone does not explain is kept, since the LP knows the rest. The engine cannot do this probing,
//! because at a node of the tree it holds fixings that are not valid elsewhere.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Separator;
use super::candidates::Candidates;
use super::point::Point;
use super::structure::RowStructure;
use crate::budget::Budget;
use crate::model::{Justification, Lit, Var};
use crate::num::Int;
use crate::relaxation::{ModelRows, ScaledRow, Tableau};

/// The stored implications are forgotten when they take the space of this many literals.
const MAX_STORED: usize = 2_000_000;
/// The space of a probed literal's entry, in literals.
const ENTRY_SPACE: usize = 8;
/// The most cuts from one literal in a round.
const MAX_CUTS: usize = 3;
/// The most work on one probe.
const PROBE_WORK: u64 = 50_000;

/// One direction of a row, as a knapsack.
#[derive(Clone, Copy)]
pub(super) struct Side {
    capacity: i64,
    heaviest: i64,
}

pub(super) struct Implications {
    structure: Arc<RowStructure>,
    /// By side: the weight of the literals that are assigned.
    loads: Vec<i64>,
    /// By literal, once probed. A literal that fails implies its negation.
    implied: FxHashMap<Lit, Box<[Lit]>>,
    stored: usize,
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    /// The side and the weight of each load that the current probe has added.
    changes: Vec<(usize, i64)>,
}

impl Separator for Implications {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        if self.stored > MAX_STORED {
            self.forget();
        }
        self.assign_fixings(point, budget);
        let mut probing = budget.remaining() / 2;
        for lit in point.fractional.iter().flat_map(|var| [var.lit(true), var.lit(false)]) {
            if budget.is_exhausted() {
                break;
            }
            if probing > 0 && point.fixings[lit.var().index()].is_none() && !self.implied.contains_key(&lit) {
                let start = budget.spent();
                let implied = budget.with_limit(PROBE_WORK, |budget| self.probe(lit, point, budget));
                probing = probing.saturating_sub(budget.spent() - start);
                self.stored += ENTRY_SPACE + implied.len();
                self.implied.insert(lit, implied.into());
            }
            let (implied, excluded) = (self.implied.get(&lit).map_or(&[][..], |it| it), point.binaries.neighbours(lit));
            budget.charge(2 + implied.len() + excluded.len());
            if implied == [!lit] {
                candidates.submit_clause([!lit], Justification::Propagation, point, budget);
                continue;
            }
            let is_violated = |other: &Lit| point.value(*other) < point.value(lit) - 0.01;
            let all = implied.iter().copied().chain(excluded.iter().map(|&other| !other));
            let mut violated: Vec<Lit> = all.filter(is_violated).collect();
            violated.sort_by(|&a, &b| point.value(a).total_cmp(&point.value(b)));
            violated.dedup();
            for other in violated.into_iter().take(MAX_CUTS) {
                candidates.submit_clause([!lit, other], Justification::Propagation, point, budget);
            }
        }
    }

    fn forget(&mut self) {
        self.implied.clear();
        self.stored = 0;
    }
}

impl Implications {
    pub fn new(structure: Arc<RowStructure>) -> Self {
        Self {
            loads: vec![0; structure.sides.len()],
            implied: FxHashMap::default(),
            stored: 0,
            is_true: vec![false; structure.conflicts.containing.num_keys()],
            trail: Vec::new(),
            changes: Vec::new(),
            structure,
        }
    }

    /// Assigns the new global fixings for good. The engine has already propagated them.
    fn assign_fixings(&mut self, point: &Point, budget: &mut Budget) {
        let fixed = point.fixings.iter().enumerate().filter_map(|(index, value)| Some(Var::new(index).lit((*value)?)));
        for lit in fixed.filter(|lit| !std::mem::replace(&mut self.is_true[lit.index()], true)) {
            budget.charge(4 + 2 * point.rows.model.occurrences(lit.var()).len());
            items(lit, &point.rows.model, &self.structure.sides).for_each(|(side, weight)| self.loads[side] += weight);
        }
    }

    fn probe(&mut self, lit: Lit, point: &Point, budget: &mut Budget) -> Vec<Lit> {
        let mut implied = Vec::new();
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
        let mut next = 0;
        while next < self.trail.len() && !budget.is_exhausted() {
            if !self.propagate(self.trail[next], point, &mut implied, budget) {
                implied = vec![!lit];
                break;
            }
            next += 1;
        }
        self.trail.drain(..).for_each(|lit| self.is_true[lit.index()] = false);
        self.changes.drain(..).for_each(|(side, weight)| self.loads[side] -= weight);
        implied
    }

    /// False on a conflict.
    fn propagate(&mut self, lit: Lit, point: &Point, implied: &mut Vec<Lit>, budget: &mut Budget) -> bool {
        let (rows, excluded) = (&point.rows.model, point.binaries.neighbours(lit));
        budget.charge(4 + 2 * rows.occurrences(lit.var()).len() + excluded.len());
        if excluded.iter().any(|other| self.is_true[other.index()]) {
            return false;
        }
        let mut force = |forced: Lit, is_kept: bool| {
            if !self.is_true[forced.index()] && !self.is_true[(!forced).index()] {
                self.is_true[forced.index()] = true;
                self.trail.push(forced);
                implied.extend(is_kept.then_some(forced));
            }
        };
        excluded.iter().for_each(|&other| force(!other, true));
        for (index, weight) in items(lit, rows, &self.structure.sides) {
            let Side { capacity, heaviest } = self.structure.sides[index];
            self.loads[index] += weight;
            self.changes.push((index, weight));
            let room = capacity - self.loads[index];
            if room < 0 {
                return false;
            }
            if room < heaviest {
                let (row, is_clique) = (&rows.rows[index / 2], heaviest == 1 && capacity <= 1);
                budget.charge(4 + row.len());
                for (_, term) in row.narrow_terms().filter(|(coef, _)| *coef > room) {
                    force(if index % 2 == 1 { !term } else { term }, !is_clique);
                }
            }
        }
        true
    }
}

/// The sides that `lit` loads when it is true, with its weight in each.
fn items(lit: Lit, rows: &ModelRows, sides: &[Side]) -> impl Iterator<Item = (usize, i64)> {
    rows.occurrences(lit.var()).iter().filter_map(move |occurrence| {
        let row = occurrence.row as usize;
        let index = 2 * row + usize::from((occurrence.weight > 0.0) == lit.is_positive());
        let weight =
            || if sides[index].heaviest == 1 { 1 } else { (occurrence.weight.abs() * rows.rows[row].unit()) as i64 };
        (sides[index].heaviest > 0).then(|| (index, weight()))
    })
}

/// The knapsacks of the row's false and of its true literals. One that never propagates has no heaviest item.
pub(super) fn sides(row: &ScaledRow) -> [Side; 2] {
    let idle = Side { capacity: 0, heaviest: 0 };
    if !row.has_narrow_sum() {
        return [idle; 2];
    }
    let coefs = row.narrow_terms().map(|(coef, _)| coef);
    let (degree, total, heaviest) = (row.degree.cast::<i64>(), coefs.clone().sum::<i64>(), coefs.max().unwrap_or(0));
    let side = |capacity| Side { capacity, heaviest };
    [side(total - degree), if row.is_equality { side(degree) } else { idle }]
}
