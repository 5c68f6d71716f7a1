//! Implied bounds: if propagating a literal makes another true, the second is at least as large as the first.
//!
//! Each fractional literal is probed once. Only what a clique row alone does not explain is kept, since the LP knows
//! the rest.

use super::Separator;
use super::harvest::Harvest;
use super::point::Point;
use crate::budget::Budget;
use crate::model::{Justification, Lit};
use crate::num::Int;
use crate::relaxation::{ModelRows, Relaxation, Row};

/// The most implications that are kept.
const MAX_STORED: usize = 2_000_000;
/// The most cuts from one literal in a round.
const MAX_CUTS: usize = 3;
/// The most work on one probe.
const PROBE_WORK: u64 = 50_000;

/// One direction of a row, as a knapsack.
#[derive(Clone, Copy)]
struct Side {
    room: i64,
    heaviest: i64,
    is_clique: bool,
}

pub(super) struct Implications {
    /// Two for each row: the room for false literals, then that for true ones.
    sides: Vec<Side>,
    /// By literal, once probed. A literal that fails implies its negation.
    implied: Vec<Option<Box<[Lit]>>>,
    stored: usize,
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    /// The side and the weight of each change to a room.
    changes: Vec<(usize, i64)>,
}

impl Separator for Implications {
    fn separate(&mut self, point: &Point, lp: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget) {
        let mut probing = budget.remaining() / 2;
        for lit in point.fractional.iter().flat_map(|var| [var.lit(true), var.lit(false)]) {
            if budget.is_exhausted() {
                break;
            }
            if self.implied[lit.index()].is_none() && self.stored < MAX_STORED && probing > 0 {
                let start = budget.spent();
                let implied = budget.with_limit(PROBE_WORK, |budget| self.probe(lit, lp.model_rows(), budget));
                probing = probing.saturating_sub(budget.spent() - start);
                self.stored += implied.len();
                self.implied[lit.index()] = Some(implied.into());
            }
            let implied = self.implied[lit.index()].as_deref().unwrap_or_default();
            budget.charge(2 + implied.len());
            if implied == [!lit] {
                harvest.submit_clause([!lit], Justification::Propagation, point, budget);
                continue;
            }
            let is_violated = |other: &Lit| point.value(*other) < point.value(lit) - 0.01;
            let mut violated: Vec<Lit> = implied.iter().copied().filter(is_violated).collect();
            violated.sort_by(|&a, &b| point.value(a).total_cmp(&point.value(b)));
            for other in violated.into_iter().take(MAX_CUTS) {
                harvest.submit_clause([!lit, other], Justification::Propagation, point, budget);
            }
        }
    }
}

impl Implications {
    pub fn new(num_vars: usize, rows: &ModelRows) -> Self {
        Self {
            sides: rows.rows.iter().flat_map(|row| sides(row)).collect(),
            implied: vec![None; 2 * num_vars],
            stored: 0,
            is_true: vec![false; 2 * num_vars],
            trail: Vec::new(),
            changes: Vec::new(),
        }
    }

    fn probe(&mut self, lit: Lit, rows: &ModelRows, budget: &mut Budget) -> Vec<Lit> {
        let mut implied = Vec::new();
        self.is_true[lit.index()] = true;
        self.trail.push(lit);
        let mut next = 0;
        while next < self.trail.len() && !budget.is_exhausted() {
            if !self.propagate(self.trail[next], rows, &mut implied, budget) {
                implied = vec![!lit];
                break;
            }
            next += 1;
        }
        self.trail.drain(..).for_each(|lit| self.is_true[lit.index()] = false);
        self.changes.drain(..).for_each(|(side, weight)| self.sides[side].room += weight);
        implied
    }

    /// False on a conflict.
    fn propagate(&mut self, lit: Lit, rows: &ModelRows, implied: &mut Vec<Lit>, budget: &mut Budget) -> bool {
        budget.charge(4 + 2 * rows.occurrences(lit.var()).len());
        for occurrence in rows.occurrences(lit.var()) {
            let is_satisfied = (occurrence.weight > 0.0) == lit.is_positive();
            let index = 2 * occurrence.row as usize + usize::from(is_satisfied);
            let side = &mut self.sides[index];
            if side.heaviest == 0 {
                continue;
            }
            let row = &rows.rows[occurrence.row as usize];
            let weight = (occurrence.weight.abs() * row.unit()) as i64;
            side.room -= weight;
            self.changes.push((index, weight));
            if side.room < 0 {
                return false;
            }
            if side.room < side.heaviest {
                budget.charge(4 + row.len());
                for (_, term) in row.narrow_terms().filter(|(coef, _)| *coef > side.room) {
                    let forced = if is_satisfied { !term } else { term };
                    if !self.is_true[forced.index()] && !self.is_true[(!forced).index()] {
                        self.is_true[forced.index()] = true;
                        self.trail.push(forced);
                        implied.extend((!side.is_clique).then_some(forced));
                    }
                }
            }
        }
        true
    }
}

/// A side that does not propagate has no heaviest item.
fn sides(row: &Row) -> [Side; 2] {
    let idle = Side { room: 0, heaviest: 0, is_clique: false };
    if !row.has_narrow_sum() {
        return [idle; 2];
    }
    let coefs = row.narrow_terms().map(|(coef, _)| coef);
    let (degree, total, heaviest) = (row.degree.cast::<i64>(), coefs.clone().sum::<i64>(), coefs.max().unwrap_or(0));
    let side = |room| Side { room, heaviest, is_clique: heaviest == 1 && room <= 1 };
    [side(total - degree), if row.is_equality { side(degree) } else { idle }]
}
