//! The row of the tableau for the leaving variable: a combination of the rows of `[A I]`.

use super::matrix::Matrix;
use super::sparse::{Entry, NOISE, add_multiple};

#[derive(Clone, Debug, Default)]
pub(super) struct PivotRow {
    /// By column if `is_dense`, and otherwise zero.
    sums: Vec<f64>,
    is_dense: bool,
    /// The slacks, and the columns too unless `is_dense`.
    entries: Vec<Entry>,
}

impl PivotRow {
    /// Becomes `multipliers * [A I]`, and returns the work done.
    pub fn compute(&mut self, matrix: &Matrix, multipliers: &[Entry]) -> usize {
        if self.is_dense {
            self.sums.clear();
        }
        self.sums.resize(matrix.num_cols, 0.0);
        let sums = &mut self.sums[..];
        let (mut work, mut nonzeros) = (0, 0);
        for (row, value) in multipliers.iter().map(|entry| entry.get()) {
            work += matrix.add_row_to(sums, value, row) + 6;
            nonzeros += matrix.rows.get(row).len();
        }
        self.is_dense = 3 * nonzeros > sums.len();
        let mut count = 0;
        if !self.is_dense {
            self.entries.resize(nonzeros, Entry::default());
            let entries = &mut self.entries[..];
            for entry in multipliers.iter().flat_map(|multiplier| matrix.rows.get(multiplier.index as usize)) {
                // Whether a sum is zero is unpredictable, so each is written and only the count depends on it.
                let value = std::mem::take(&mut sums[entry.index as usize]);
                entries[count] = Entry { index: entry.index, value };
                count += usize::from(value.abs() > NOISE);
            }
            work += 2 * nonzeros;
        }
        self.entries.truncate(count);
        let slacks = multipliers.iter().map(|entry| Entry::new(matrix.num_cols + entry.index as usize, entry.value));
        self.entries.extend(slacks);
        work / 2
    }

    fn dense_part(&self) -> &[f64] {
        if self.is_dense { &self.sums } else { &[] }
    }

    /// The work of one pass over the row.
    pub fn work(&self) -> usize {
        self.dense_part().len() / 4 + self.entries.len() / 2
    }

    /// The variables with their values.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.dense_part().iter().copied().enumerate().filter(|(_, value)| value.abs() > NOISE);
        columns.chain(self.entries.iter().map(|entry| entry.get()))
    }

    /// Adds a multiple of the row to a vector over the variables.
    pub fn add_to(&self, vector: &mut [f64], factor: f64) {
        vector.iter_mut().zip(self.dense_part()).for_each(|(sum, value)| *sum += factor * value);
        add_multiple(vector, factor, &self.entries);
    }

    /// Writes the variables whose value times their direction is below `-smallest` to the front of `found`, with
    /// the size of that value, and returns how many.
    pub fn find_opposed(&self, directions: &[i8], smallest: f64, found: &mut [Entry]) -> usize {
        let mut count = 0;
        let mut consider = |variable: usize, value: f64, direction: i8| {
            let size = value * f64::from(-direction);
            found[count] = Entry::new(variable, size);
            count += usize::from(size > smallest);
        };
        for (column, (&value, &direction)) in self.dense_part().iter().zip(directions).enumerate() {
            consider(column, value, direction);
        }
        for (variable, value) in self.entries.iter().map(|entry| entry.get()) {
            consider(variable, value, directions[variable]);
        }
        count
    }
}
