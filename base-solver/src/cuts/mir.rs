//! Complemented mixed-integer rounding of single rows and of sums that cancel fractional variables (Marchand and
//! Wolsey). A sum with rows of two variables is the substitution of variable bounds.

use super::Separator;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::point::{NearRow, Point};
use super::rounding::{Equations, RowSum};
use crate::budget::Budget;
use crate::model::{Accumulator, Lit, Var};
use crate::num::Int;
use crate::relaxation::{ScaledRow, Tableau, signed};

/// Every multiplier has this factor, so that a coefficient can be halved three times to give a divisor.
const UNIT: i128 = 8;
const MAX_DIVISORS: usize = 8;
const MAX_FLIPS: usize = 12;
/// The rows kept for each variable as ways to cancel it.
const MAX_PARTNERS: usize = 4;
const MAX_MULTIPLIER_BITS: u32 = 30;

/// A term of the sum after complementing, or a slack.
#[derive(Clone, Copy)]
struct Item {
    coef: f64,
    value: f64,
    /// What a unit of its rounded coefficient adds to the cut's squared length.
    spread: f64,
}

pub(super) struct Mir {
    depth: u32,
    /// The fractional terms come first.
    items: Vec<Item>,
    /// The coefficient and literal of each fractional term, the most fractional first.
    fractional: Vec<(i128, Lit)>,
    cursor: Cursor,
}

/// For each fractional variable, some tight rows and its signed coefficient in each.
type Partners<'a> = Vec<Vec<(&'a ScaledRow, i128)>>;

impl Separator for Mir {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let is_start = |near: &&NearRow| near.row.shift > 0 && !near.row.is_cut();
        let starts: Vec<&NearRow> = point.near_rows.iter().filter(is_start).collect();
        if starts.is_empty() {
            return;
        }
        let partners = partners(point, budget);
        self.cursor.start_lap(starts.len());
        while let Some(index) = self.cursor.advance(budget) {
            self.start_from(starts[index].row, &partners, point, candidates, budget);
        }
    }
}

impl Mir {
    pub fn new(depth: u32) -> Self {
        Self { depth, items: Vec::new(), fractional: Vec::new(), cursor: Cursor::default() }
    }

    fn start_from(
        &mut self,
        row: &ScaledRow,
        partners: &Partners,
        point: &Point,
        candidates: &mut Candidates,
        budget: &mut Budget,
    ) {
        let mut sum = RowSum { parts: vec![(row, UNIT)] };
        self.try_sum(&sum, point, candidates, budget);
        if self.depth == 0 {
            return;
        }
        let partners_of = |lit: Lit| point.rank(lit.var()).map_or(&[][..], |rank| &partners[rank]);
        let mut bounded = RowSum { parts: sum.parts.clone() };
        for &(coef, lit) in &self.fractional {
            let is_bound = |(other, _): &&(&ScaledRow, i128)| other.len() == 2 && other.shift == 0;
            if let Some(&(bound, sign)) = partners_of(lit).iter().find(is_bound) {
                bounded.parts.push((bound, -signed(coef, lit) * sign));
            }
        }
        let mut cancellable = self.fractional.clone();
        if bounded.parts.len() > 2 {
            self.try_sum(&bounded, point, candidates, budget);
        }
        for _ in 0..self.depth {
            let impact = |&(coef, lit): &(i128, Lit)| coef as f64 * point.value(lit).min(point.value(!lit));
            cancellable.sort_by(|a, b| impact(b).total_cmp(&impact(a)));
            let is_new =
                |(other, _): &&(&ScaledRow, i128)| sum.parts.iter().all(|(used, _)| !std::ptr::eq(*used, *other));
            let step = |&(coef, lit): &(i128, Lit)| Some((signed(coef, lit), *partners_of(lit).iter().find(is_new)?));
            let Some((coef, (other, other_coef))) = cancellable.iter().find_map(step) else { return };
            let common = (coef / UNIT).gcd(&other_coef);
            let (factor, multiplier) = (other_coef.abs() / common, -coef / common * other_coef.signum());
            let widest = sum.parts.iter().map(|(_, multiplier)| multiplier.bits()).max().unwrap_or(0);
            if (widest + factor.bits()).max(multiplier.bits()) > MAX_MULTIPLIER_BITS {
                return;
            }
            sum.parts.iter_mut().for_each(|(_, multiplier)| *multiplier *= factor);
            sum.parts.push((other, multiplier));
            if self.try_sum(&sum, point, candidates, budget) {
                return;
            }
            cancellable.clone_from(&self.fractional);
        }
    }

    /// Looks for the best divisor and complements in floating point, and derives that cut.
    fn try_sum(&mut self, sum: &RowSum, point: &Point, candidates: &mut Candidates, budget: &mut Budget) -> bool {
        self.fractional.clear();
        if !sum.load(&mut candidates.sum, budget) {
            return false;
        }
        let (mut rhs, num_active) = self.read_items(sum, &candidates.sum, point, budget);
        let mut best = (0.0, 0);
        let mut divisors: Vec<i128> = Vec::new();
        for &(coef, _) in &self.fractional {
            if divisors.len() < MAX_DIVISORS && !divisors.contains(&coef) {
                divisors.push(coef);
            }
        }
        divisors.extend(candidates.sum.terms().map(|(coef, _)| coef + UNIT).max());
        let mut consider = |divisor: i128, best: &mut (f64, i128)| {
            let efficacy = efficacy(&self.items, num_active, rhs, divisor as f64, budget);
            if efficacy > best.0 * 1.001 {
                *best = (efficacy, divisor);
            }
        };
        divisors.iter().for_each(|&divisor| consider(divisor, &mut best));
        let whole = best.1;
        if whole == 0 {
            return false;
        }
        [2, 4, 8].into_iter().for_each(|part| consider(whole / part, &mut best));

        let mut flipped: Vec<Var> = Vec::new();
        for (index, &(_, lit)) in self.fractional.iter().enumerate().take(MAX_FLIPS) {
            let item = self.items[index];
            self.items[index] = Item { coef: -item.coef, value: 1.0 - item.value, ..item };
            let efficacy = efficacy(&self.items, num_active, rhs - item.coef, best.1 as f64, budget);
            if efficacy > best.0 * 1.001 {
                (best.0, rhs) = (efficacy, rhs - item.coef);
                flipped.push(lit.var());
            } else {
                self.items[index] = item;
            }
        }
        let is_complemented = |lit: Lit| (point.value(lit) > 0.5) != flipped.contains(&lit.var());
        sum.round(best.1, is_complemented, Equations::Keep, point, candidates, budget)
    }

    /// Returns the complemented degree, and the number of leading items whose value may be above zero.
    fn read_items(
        &mut self,
        sum: &RowSum,
        terms: &Accumulator<i128>,
        point: &Point,
        budget: &mut Budget,
    ) -> (f64, usize) {
        budget.charge(8 * terms.vars().len());
        let is_fractional = |(_, lit): &(i128, Lit)| point.rank(lit.var()).is_some();
        self.fractional.extend(terms.terms().filter(is_fractional));
        self.fractional.sort_unstable_by_key(|(_, lit)| point.rank(lit.var()));
        let mut rhs = *terms.degree();
        let mut item = |(coef, lit): (i128, Lit)| {
            let is_complemented = point.value(lit) > 0.5;
            rhs -= if is_complemented { coef } else { 0 };
            let (coef, lit) = if is_complemented { (-coef, !lit) } else { (coef, lit) };
            Item { coef: coef as f64, value: point.value(lit), spread: 1.0 }
        };
        self.items.clear();
        self.items.extend(self.fractional.iter().copied().map(&mut item));
        for &(row, multiplier) in sum.parts.iter().filter(|(row, _)| !row.is_equality) {
            let scale = row.unit();
            let value = row.slack(&point.values).max(0.0) * scale;
            self.items.push(Item { coef: -multiplier as f64, value, spread: (row.norm * scale).powi(2) });
        }
        let num_active = self.items.len();
        self.items.extend(terms.terms().filter(|term| !is_fractional(term)).map(&mut item));
        (rhs as f64, num_active)
    }
}

fn partners<'a>(point: &'a Point, budget: &mut Budget) -> Partners<'a> {
    let mut partners = vec![Vec::new(); point.fractional.len()];
    for near in point.near_rows.iter().filter(|near| !near.row.is_cut() && near.slack < 0.1) {
        budget.charge(near.row.len());
        for (coef, lit) in near.row.narrow_terms() {
            if let Some(rank) = point.rank(lit.var())
                && partners[rank].len() < MAX_PARTNERS
            {
                partners[rank].push((near.row, signed(i128::from(coef), lit)));
            }
        }
    }
    partners
}

/// An estimate of the depth of the rounding by `divisor`; zero if it is not violated.
fn efficacy(items: &[Item], num_active: usize, rhs: f64, divisor: f64, budget: &mut Budget) -> f64 {
    let rounded_rhs = (rhs / divisor).ceil();
    let step = rhs / divisor - rounded_rhs + 1.0;
    if !(0.005..=0.995).contains(&step) {
        return 0.0;
    }
    let round = |item: &Item| {
        let quotient = item.coef / divisor;
        quotient.floor() + ((quotient - quotient.floor()) / step).min(1.0)
    };
    budget.charge(5 + 3 * num_active);
    let violation = rounded_rhs - items[..num_active].iter().map(|item| round(item) * item.value).sum::<f64>();
    if violation < 1e-3 {
        return 0.0;
    }
    budget.charge(3 * items.len());
    violation / items.iter().map(|item| round(item).powi(2) * item.spread).sum::<f64>().sqrt().max(1e-9)
}
