//! The scaled constraint matrix `[A I]`, by rows and by columns.
//!
//! Variable `j < n` is column `j`, and variable `n + i` is the slack of row `i`: minus its scaled activity.
//! Only rows are scaled, since the bounds of a 0-1 column already give it its natural unit.

use super::sparse::{Entry, Lists, add_multiple};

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
}

impl Matrix {
    pub fn new(num_cols: usize) -> Self {
        Self { num_cols, ..Self::default() }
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
        // Going halfway to a unit norm makes pricing judge long rows better, at little cost in tolerance.
        let relative_norm =
            row.iter().map(|entry| entry.value / largest).map(|share| share * share).sum::<f64>().sqrt();
        let target = target / relative_norm.sqrt();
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
        let entries = self.rows.get(row);
        if entries.len() == self.num_cols {
            dense.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += factor * entry.value);
            entries.len() / 2
        } else {
            add_multiple(dense, factor, entries);
            entries.len()
        }
    }
}
