//! Lifted cover inequalities (Gu, Nemhauser and Savelsbergh).
//!
//! A row is a knapsack over its negated literals. The items at one are held there while a minimal cover of the
//! fractional ones is lifted: up for the other fractional items, down for the held ones, then up for the rest. Each
//! coefficient is exact, from a table of the least weight that reaches each value of the left side.

use super::Separator;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::justify::Premise;
use super::point::{EPSILON, Point};
use crate::budget::Budget;
use crate::model::{Justification, Lit};
use crate::num::Int;
use crate::relaxation::{Half, ScaledRow, Tableau};

/// The longest table, which bounds the sum of the coefficients before the last phase.
const MAX_TABLE: usize = 2000;

#[derive(Clone, Copy)]
struct Item {
    weight: i64,
    lit: Lit,
    value: f64,
}

/// The order in which fractional items join a cover.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CoverOrder {
    /// The closest to one first.
    Value,
    /// The least distance from one per unit of weight first.
    Ratio,
}

#[derive(Default)]
pub(super) struct Covers {
    items: Vec<Item>,
    lifting: Lifting,
    cursor: Cursor,
}

/// The inequality `sum of terms <= limit`, valid while the items not yet lifted are held at their bounds.
#[derive(Default)]
struct Lifting {
    terms: Vec<(usize, Lit)>,
    limit: usize,
    /// The capacity that the held items leave.
    room: i64,
    /// By value of the left side: the least weight that reaches it.
    least_weights: Vec<i64>,
}

impl Separator for Covers {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let is_knapsack = |row: &&ScaledRow| row.shift > 0 && row.has_narrow_sum();
        let near_rows = point.near_rows.iter().filter(|near| !near.row.is_cut());
        let rows: Vec<&ScaledRow> = near_rows.map(|near| near.row).filter(is_knapsack).collect();
        self.cursor.start_lap(rows.len());
        while let Some(index) = self.cursor.advance(budget) {
            let row = rows[index];
            for &half in row.halves() {
                let capacity = self.load(row, half, point);
                for order in [CoverOrder::Value, CoverOrder::Ratio] {
                    if self.lift_cover(capacity, order, point, budget).is_some()
                        && self.lifting.submit(point, candidates, budget)
                    {
                        candidates.justify(|| {
                            let knapsack = match half {
                                Half::AtLeast => row.to_constraint(),
                                Half::AtMost => row.to_constraint().reversed(),
                            };
                            Premise::Knapsack(knapsack, point.rows.proof(row)[half as usize])
                        });
                    }
                }
            }
        }
    }
}

impl Covers {
    /// Reads the items that are not fixed, and returns the capacity.
    fn load(&mut self, row: &ScaledRow, half: Half, point: &Point) -> i64 {
        let (total, degree) = (row.narrow_terms().map(|(coef, _)| coef).sum::<i64>(), row.degree.cast::<i64>());
        let mut capacity = match half {
            Half::AtLeast => total - degree,
            Half::AtMost => degree,
        };
        self.items.clear();
        for (weight, lit) in row.narrow_terms() {
            let lit = !half.orient(lit);
            if point.is_ruled_out(!lit) {
                capacity -= weight;
            } else if !point.is_ruled_out(lit) {
                self.items.push(Item { weight, lit, value: point.value(lit) });
            }
        }
        capacity
    }

    /// `None` if there is no cover or its lifted inequality is not violated.
    fn lift_cover(&mut self, capacity: i64, order: CoverOrder, point: &Point, budget: &mut Budget) -> Option<()> {
        budget.charge(20 + 6 * self.items.len());
        let with_value = |range: std::ops::Range<f64>| -> Vec<Item> {
            self.items.iter().filter(|item| range.contains(&item.value)).copied().collect()
        };
        let (mut held, mut fractional) = (with_value(1.0 - EPSILON..2.0), with_value(EPSILON..1.0 - EPSILON));
        let room = capacity - held.iter().map(|item| item.weight).sum::<i64>();
        if room < 0 || order == CoverOrder::Ratio && fractional.len() < 3 {
            return None;
        }
        budget.charge(20 * fractional.len());
        let price =
            |item: &Item| (1.0 - item.value) / if order == CoverOrder::Ratio { item.weight as f64 } else { 1.0 };
        fractional.sort_by(|a, b| price(a).total_cmp(&price(b)).then(b.weight.cmp(&a.weight)));
        let mut weight = 0;
        let last = fractional.iter().position(|item| {
            weight += item.weight;
            weight > room
        })?;
        let mut others = fractional.split_off(last + 1);
        let lifting = &mut self.lifting;
        lifting.start(room);
        for item in fractional.into_iter().rev() {
            if weight - item.weight > room {
                weight -= item.weight;
                others.push(item);
            } else {
                lifting.insert(1, item, usize::MAX, budget)?;
            }
        }
        lifting.limit = lifting.reach(room);

        others.sort_by(|a, b| (b.value * b.weight as f64).total_cmp(&(a.value * a.weight as f64)));
        // An item that does not fit beside the held ones waits until enough of them are released.
        held.sort_by_key(|item| item.weight);
        let (mut waiting, mut release) = (others, None);
        loop {
            release.into_iter().try_for_each(|item| lifting.lift_down(item, budget))?;
            budget.charge(waiting.len());
            let mut too_heavy = Vec::new();
            for item in waiting {
                if item.weight > lifting.room && !held.is_empty() {
                    too_heavy.push(item);
                } else {
                    lifting.lift_up(item, usize::MAX, budget)?;
                }
            }
            waiting = too_heavy;
            if waiting.is_empty() && lifting.violation(point) < 1e-3 {
                return None;
            }
            release = held.pop();
            if release.is_none() {
                break;
            }
        }
        let mut unused = with_value(0.0..EPSILON);
        budget.charge(10 * unused.len());
        unused.sort_by_key(|item| std::cmp::Reverse(item.weight));
        unused.into_iter().try_for_each(|item| lifting.lift_up(item, lifting.limit + 1, budget))
    }
}

impl Lifting {
    fn start(&mut self, room: i64) {
        self.terms.clear();
        self.least_weights.clear();
        self.least_weights.push(0);
        self.room = room;
    }

    /// The largest left side within a weight that is not negative.
    fn reach(&self, weight: i64) -> usize {
        self.least_weights.partition_point(|&least| least <= weight) - 1
    }

    fn violation(&self, point: &Point) -> f64 {
        self.terms.iter().map(|&(coef, lit)| coef as f64 * point.value(lit)).sum::<f64>() - self.limit as f64
    }

    fn lift_up(&mut self, item: Item, table_length: usize, budget: &mut Budget) -> Option<()> {
        let reach = if item.weight > self.room { 0 } else { self.reach(self.room - item.weight) };
        self.insert(self.limit.saturating_sub(reach), item, table_length, budget)
    }

    fn lift_down(&mut self, item: Item, budget: &mut Budget) -> Option<()> {
        self.room += item.weight;
        let coef = self.reach(self.room).saturating_sub(self.limit);
        self.limit += coef;
        budget.charge(self.terms.len());
        self.insert(coef, item, usize::MAX, budget)
    }

    /// Adds a term, and keeps at most `table_length` entries of the table. `None` if that is too much work.
    fn insert(&mut self, coef: usize, item: Item, table_length: usize, budget: &mut Budget) -> Option<()> {
        budget.charge(8);
        if coef == 0 {
            return Some(());
        }
        let length = (self.least_weights.len() + coef).min(table_length);
        if length > MAX_TABLE || budget.is_exhausted() {
            return None;
        }
        budget.charge(length / 2);
        self.terms.push((coef, item.lit));
        self.least_weights.resize(length, i64::MAX);
        for value in (1..length).rev() {
            let with_item = self.least_weights[value.saturating_sub(coef)] + item.weight;
            self.least_weights[value] = self.least_weights[value].min(with_item);
        }
        Some(())
    }

    fn submit(&self, point: &Point, candidates: &mut Candidates, budget: &mut Budget) -> bool {
        let degree = self.terms.iter().map(|&(coef, _)| coef as i128).sum::<i128>() - self.limit as i128;
        let terms = self.terms.iter().map(|&(coef, lit)| (coef as i128, !lit));
        candidates.sum.load_justified(terms, degree, Justification::Lifting);
        candidates.submit(point, budget)
    }
}
