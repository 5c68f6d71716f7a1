//! The scaled constraint matrix `[A I]`, by rows and by columns.
//!
//! Variable `j < n` is column `j`, and variable `n + i` is the slack of row `i`: minus its scaled activity.
//! Only rows are scaled, since the bounds of a 0-1 column already give it its natural unit.

use super::sparse::{Entry, Lists, NOISE, add_multiple};

/// A row of widely spread coefficients is centred on one, but its largest is scaled to at most this.
const LARGEST_SCALED_COEFFICIENT: f64 = 64.0;

/// The largest power of two not above `value`. Scaling by it loses no precision.
pub(super) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.clamp(1e-300, 1e300).to_bits() & (0x7ff << 52))
}

#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    pub num_cols: usize,
    /// Each sorted by column.
    pub rows: Lists,
    /// Valid only after `rebuild_columns`.
    pub columns: Lists,
    pub row_scale: Vec<f64>,
    incoming: Vec<Entry>,
    /// All zero between products.
    sums: Vec<f64>,
}

impl Matrix {
    pub fn new(num_cols: usize) -> Self {
        Self { num_cols, sums: vec![0.0; num_cols], ..Self::default() }
    }

    #[inline]
    pub fn num_rows(&self) -> usize {
        self.rows.len()
    }

    /// Appends a row, merging repeated columns, and returns the factor it was scaled by.
    pub fn push_row(&mut self, entries: &[(u32, f64)]) -> f64 {
        let row = &mut self.incoming;
        row.clear();
        row.extend(entries.iter().map(|&(index, value)| Entry { index, value }));
        row.sort_unstable_by_key(|entry| entry.index);
        row.dedup_by(|next, kept| {
            let repeated = next.index == kept.index;
            if repeated {
                kept.value += next.value;
            }
            repeated
        });
        row.retain(|entry| entry.value != 0.0);
        let sizes = row.iter().map(|entry| entry.value.abs());
        let (smallest, largest) = (sizes.clone().fold(f64::MAX, f64::min), sizes.fold(0.0, f64::max));
        let target = (largest / smallest).sqrt().min(LARGEST_SCALED_COEFFICIENT);
        let scale = if row.is_empty() { 1.0 } else { power_of_two_below(target / largest) };
        self.rows.push(row.iter().map(|entry| Entry { index: entry.index, value: entry.value * scale }));
        self.row_scale.push(scale);
        scale
    }

    pub fn rebuild_columns(&mut self) {
        self.columns.transpose_from(&self.rows, self.num_cols, 0);
    }

    /// Calls `visit` with the row and value of each nonzero of a variable.
    #[inline]
    pub fn for_each_in_column(&self, variable: usize, mut visit: impl FnMut(usize, f64)) {
        match variable.checked_sub(self.num_cols) {
            Some(row) => visit(row, 1.0),
            None => self.columns.get(variable).iter().for_each(|entry| visit(entry.index as usize, entry.value)),
        }
    }

    /// Adds a multiple of a row of `A` to a dense vector over the columns, and returns the work done.
    #[inline]
    pub fn add_row_to(&self, dense: &mut [f64], factor: f64, row: usize) -> usize {
        add_row(&mut dense[..self.num_cols], factor, self.rows.get(row))
    }

    /// Sets `product` to the nonzeros of `multipliers * [A I]`, and returns the work done.
    pub fn combine_rows(&mut self, multipliers: &[Entry], product: &mut Vec<Entry>) -> usize {
        let sums = &mut self.sums[..];
        let (mut work, mut nonzeros) = (0, 0);
        for multiplier in multipliers {
            let row = self.rows.get(multiplier.index as usize);
            work += add_row(sums, multiplier.value, row) + 4;
            nonzeros += row.len();
        }
        // Whether a sum is zero is unpredictable, so each is written and only the count depends on it.
        let mut count = 0;
        let is_dense = 2 * nonzeros > sums.len();
        product.resize(if is_dense { sums.len() } else { nonzeros }, Entry::default());
        let mut collect = |column: usize, sum: &mut f64| {
            product[count] = Entry::new(column, *sum);
            count += usize::from(sum.abs() > NOISE);
            *sum = 0.0;
        };
        if is_dense {
            sums.iter_mut().enumerate().for_each(|(column, sum)| collect(column, sum));
        } else {
            for multiplier in multipliers {
                for entry in self.rows.get(multiplier.index as usize) {
                    collect(entry.index as usize, &mut sums[entry.index as usize]);
                }
            }
        }
        work += product.len();
        product.truncate(count);
        product.extend(multipliers.iter().map(|entry| Entry::new(self.num_cols + entry.index as usize, entry.value)));
        work / 2
    }
}

#[inline]
fn add_row(dense: &mut [f64], factor: f64, row: &[Entry]) -> usize {
    if row.len() == dense.len() {
        dense.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry.value);
        row.len() / 2
    } else {
        add_multiple(dense, factor, row);
        row.len()
    }
}
