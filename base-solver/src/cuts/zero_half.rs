//! Zero-half cuts: halve a sum of rows in which the fractional variables have even coefficients and the degree is odd.
//!
//! Gaussian elimination modulo 2 finds such sums (Koster, Zymolka and Kutschka). The cut is violated when the slacks,
//! and the distances of the odd variables from their nearer bounds, add up to less than one.

use super::Separator;
use super::bits::{count, ones};
use super::candidates::Candidates;
use super::point::Point;
use super::rounding::{Equations, RowSum};
use crate::budget::Budget;
use crate::num::Int;
use crate::relaxation::{ScaledRow, Tableau};

/// A sum that loses this much of the one unit gives too shallow a cut.
pub(super) const MAX_LOSS: f64 = 0.9;

pub(super) struct ZeroHalf;

/// Sums of rows modulo 2. The bits of a sum are the fractional variables, then the rows in it, then the degree.
struct System<'a> {
    rows: Vec<&'a ScaledRow>,
    num_columns: usize,
    /// What each bit loses.
    losses: Vec<f64>,
    width: usize,
    bits: Vec<u64>,
}

impl Separator for ZeroHalf {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let mut system = System::new(point, budget);
        budget.with_limit(budget.remaining() / 2, |budget| system.eliminate(budget));
        budget.charge(2 * system.bits.len());
        let mut found: Vec<(f64, usize)> = (0..system.rows.len()).filter_map(|i| Some((system.rate(i)?, i))).collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut credit = 30;
        for (_, index) in found.into_iter().take(if point.at_root { 400 } else { 20 }) {
            credit -= 1;
            if credit == 0 || budget.is_exhausted() {
                break;
            }
            let members =
                ones(system.sum(index)).filter_map(|bit| system.rows.get(bit.checked_sub(system.num_columns)?));
            if halve(members.copied(), point, candidates, budget) {
                credit += 3;
            }
        }
    }
}

/// Submits half of the sum of `rows`, and returns whether that is a cut.
pub(super) fn halve<'a>(
    rows: impl Iterator<Item = &'a ScaledRow>,
    point: &Point,
    candidates: &mut Candidates,
    budget: &mut Budget,
) -> bool {
    let sum = RowSum { parts: rows.map(|row| (row, 1)).collect() };
    sum.load(&mut candidates.sum, budget)
        && sum.round(2, |lit| point.value(lit) > 0.5, Equations::Keep, point, candidates, budget)
}

/// Whether the degree is odd once each variable is measured from its nearer bound. `visit` gets the ranks of the
/// fractional variables with odd coefficients.
pub(super) fn parity(row: &ScaledRow, point: &Point, mut visit: impl FnMut(usize)) -> bool {
    let mut is_odd = row.degree.cast::<i128>() % 2 == 1;
    for (_, lit) in row.narrow_terms().filter(|(coef, _)| coef % 2 == 1) {
        // A variable at exactly one half is complemented in neither sign, so its two literals differ by one.
        is_odd ^= point.value(lit) > 0.5 || !lit.is_positive() && point.value(lit) == 0.5;
        point.rank(lit.var()).into_iter().for_each(&mut visit);
    }
    is_odd
}

impl<'a> System<'a> {
    fn new(point: &'a Point, budget: &mut Budget) -> Self {
        let num_columns = point.fractional.len();
        let slacks = point.near_rows.iter().map(|near| (near.row, near.unscaled_slack()));
        let max_rows = (num_columns * 2 + 50).min(if point.at_root { 4000 } else { 300 });
        let max_rows = max_rows.min(1 + (1 << 25) / num_columns.max(1));
        let (rows, slacks): (Vec<&ScaledRow>, Vec<f64>) =
            slacks.filter(|(_, slack)| *slack < MAX_LOSS).take(max_rows).unzip();
        let distances = point.fractional.iter().map(|&var| point.distance(var));
        let losses: Vec<f64> = distances.chain(slacks).chain([0.0]).collect();
        let width = losses.len().div_ceil(64);
        let mut bits = vec![0; width * rows.len()];
        for (index, (row, sum)) in rows.iter().zip(bits.chunks_mut(width)).enumerate() {
            budget.charge(2 * row.len() + width / 2);
            let mut flip = |bit: usize| sum[bit / 64] ^= 1 << (bit % 64);
            flip(num_columns + index);
            if parity(row, point, &mut flip) {
                flip(losses.len() - 1);
            }
        }
        Self { rows, num_columns, losses, width, bits }
    }

    fn sum(&self, index: usize) -> &[u64] {
        &self.bits[index * self.width..][..self.width]
    }

    /// Clears the most fractional columns first, each with the tightest and then the sparsest sum that holds it.
    fn eliminate(&mut self, budget: &mut Budget) {
        let num_rows = self.rows.len();
        let mut slacks = self.losses[self.num_columns..][..num_rows].to_vec();
        let mut sizes: Vec<u32> = (0..num_rows).map(|index| count(self.sum(index))).collect();
        // Each sum that has not been a pivot waits at the first column it holds among those still to come.
        let mut waiting = vec![Vec::new(); self.num_columns];
        (0..num_rows).for_each(|index| self.enqueue(index, 0, &mut waiting));
        let mut pivot_bits = Vec::new();
        for column in 0..self.num_columns {
            if budget.is_exhausted() {
                break;
            }
            let holders = std::mem::take(&mut waiting[column]);
            budget.charge(4 + holders.len() * (10 + self.width));
            let key = |&&index: &&usize| ((slacks[index] * 1e3) as u32, sizes[index]);
            let Some(&pivot) = holders.iter().min_by_key(key) else { continue };
            let is_worthwhile = slacks[pivot] < self.losses[column];
            pivot_bits.clear();
            pivot_bits.extend_from_slice(self.sum(pivot));
            for index in holders.into_iter().filter(|&index| index != pivot || !is_worthwhile) {
                if is_worthwhile {
                    let sum = &mut self.bits[index * self.width..][..self.width];
                    sum.iter_mut().zip(&pivot_bits).for_each(|(word, other)| *word ^= other);
                    (sizes[index], slacks[index]) = (count(sum), slacks[index] + slacks[pivot]);
                }
                self.enqueue(index, column + 1, &mut waiting);
            }
        }
    }

    fn enqueue(&self, index: usize, first_column: usize, waiting: &mut [Vec<usize>]) {
        let skipped = first_column / 64;
        let column = ones(&self.sum(index)[skipped..]).map(|bit| 64 * skipped + bit).find(|&bit| bit >= first_column);
        if let Some(queue) = column.and_then(|column| waiting.get_mut(column)) {
            queue.push(index);
        }
    }

    /// Lower for a deeper and shorter cut; `None` if the sum gives no cut.
    fn rate(&self, index: usize) -> Option<f64> {
        let (sum, degree) = (self.sum(index), self.losses.len() - 1);
        if sum[degree / 64] >> (degree % 64) & 1 == 0 {
            return None;
        }
        let loss =
            ones(sum).try_fold(0.0, |loss, bit| Some(loss + self.losses[bit]).filter(|loss| *loss < MAX_LOSS))?;
        Some((loss - 1.0) / f64::from(count(sum)).sqrt())
    }
}
