//! The first stage of a factorisation: slacks, column singletons and row singletons, which cause no fill.

use super::markowitz::Nucleus;
use super::{Interrupted, SINGULAR};
use crate::budget::StopFlag;
use crate::simplex::matrix::Matrix;
use crate::simplex::sparse::{Entry, Lists, reset};

/// A nonzero of the factors.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub row: u32,
    pub variable: u32,
    pub value: f64,
}

/// The outcome of Gaussian elimination. `upper` may name variables that found no pivot.
#[derive(Clone, Debug, Default)]
pub(super) struct Elimination {
    pub pivots: Vec<Element>,
    /// The number of leading pivots that are basic slacks.
    pub slacks: usize,
    pub lower: Vec<Element>,
    pub upper: Vec<Element>,
    pub work: usize,
}

/// The workspace of a factorisation. The kernel is the basic columns within the rows whose slack is not basic.
#[derive(Clone, Debug, Default)]
pub(super) struct Eliminator {
    result: Elimination,
    /// The variable of each kernel column.
    variables: Vec<u32>,
    /// The row of the matrix for each kernel row.
    rows: Vec<u32>,
    local_row: Vec<u32>,
    by_column: Lists,
    by_row: Lists,
    /// The entries that are not eliminated; zero for a line that is.
    column_count: Vec<u32>,
    row_count: Vec<u32>,
    stack: Vec<u32>,
    covered: Vec<bool>,
    nucleus: Nucleus,
}

impl Eliminator {
    /// Finds a pivot for every row, on its slack if no basic variable serves.
    pub fn run(&mut self, matrix: &Matrix, basic: &[bool], stop: &StopFlag) -> Result<&Elimination, Interrupted> {
        self.extract_kernel(matrix, basic);
        let slacks = self.result.pivots.len();
        self.result.slacks = slacks;
        self.eliminate_column_singletons();
        self.eliminate_row_singletons();
        self.load_nucleus();
        self.nucleus.eliminate(&mut self.result, stop)?;
        if self.result.pivots.len() < matrix.num_rows() {
            reset(&mut self.covered, matrix.num_rows(), false);
            self.result.pivots[slacks..].iter().for_each(|pivot| self.covered[pivot.row as usize] = true);
            for &row in self.rows.iter().filter(|&&row| !self.covered[row as usize]) {
                self.result.pivots.push(Element { row, variable: matrix.num_cols as u32 + row, value: 1.0 });
            }
        }
        Ok(&self.result)
    }

    fn extract_kernel(&mut self, matrix: &Matrix, basic: &[bool]) {
        let Elimination { pivots, lower, upper, work, .. } = &mut self.result;
        pivots.clear();
        lower.clear();
        upper.clear();
        self.rows.clear();
        self.local_row.clear();
        let (columns, slacks) = basic.split_at(matrix.num_cols);
        for (row, &is_basic) in (0..).zip(slacks) {
            self.local_row.push(if is_basic { u32::MAX } else { self.rows.len() as u32 });
            if is_basic {
                pivots.push(Element { row, variable: matrix.num_cols as u32 + row, value: 1.0 });
            } else {
                self.rows.push(row);
            }
        }
        self.variables.clear();
        self.variables.extend((0..).zip(columns).filter(|&(_, &is_basic)| is_basic).map(|(variable, _)| variable));
        self.by_column.truncate(0);
        for &variable in &self.variables {
            self.by_column.push(matrix.columns.get(variable as usize).iter().filter_map(|entry| {
                let index = self.local_row[entry.index as usize];
                if index == u32::MAX {
                    upper.push(Element { row: entry.index, variable, value: entry.value });
                }
                (index != u32::MAX).then_some(Entry { index, value: entry.value })
            }));
        }
        self.by_row.transpose_from(&self.by_column, self.rows.len(), 0);
        for (counts, lists) in [(&mut self.column_count, &self.by_column), (&mut self.row_count, &self.by_row)] {
            counts.clear();
            counts.extend((0..lists.len()).map(|list| lists.get(list).len() as u32));
        }
        *work = upper.len() + 6 * self.by_column.size() + 20 * self.variables.len();
    }

    fn eliminate_column_singletons(&mut self) {
        self.stack.extend((0..).zip(&self.column_count).filter(|&(_, &count)| count == 1).map(|(column, _)| column));
        while let Some(column) = self.stack.pop() {
            let Some((row, value)) = sole_pivot(self.by_column.get(column as usize), &self.row_count) else { continue };
            (self.column_count[column as usize], self.row_count[row]) = (0, 0);
            let pivot = Element { row: self.rows[row], variable: self.variables[column as usize], value };
            self.result.pivots.push(pivot);
            for (other, value) in self.by_row.get(row).iter().map(|entry| entry.get()) {
                if self.column_count[other] > 0 {
                    self.result.upper.push(Element { variable: self.variables[other], value, ..pivot });
                    self.column_count[other] -= 1;
                    if self.column_count[other] == 1 {
                        self.stack.push(other as u32);
                    }
                }
            }
        }
    }

    fn eliminate_row_singletons(&mut self) {
        self.stack.extend((0..).zip(&self.row_count).filter(|&(_, &count)| count == 1).map(|(row, _)| row));
        while let Some(row) = self.stack.pop() {
            let Some((column, value)) = sole_pivot(self.by_row.get(row as usize), &self.column_count) else { continue };
            (self.column_count[column], self.row_count[row as usize]) = (0, 0);
            let pivot = Element { row: self.rows[row as usize], variable: self.variables[column], value };
            self.result.pivots.push(pivot);
            for (other, value) in self.by_column.get(column).iter().map(|entry| entry.get()) {
                if self.row_count[other] > 0 {
                    self.result.lower.push(Element { row: self.rows[other], value: value / pivot.value, ..pivot });
                    self.row_count[other] -= 1;
                    if self.row_count[other] == 1 {
                        self.stack.push(other as u32);
                    }
                }
            }
        }
    }

    fn load_nucleus(&mut self) {
        self.nucleus.clear();
        for (row, &count) in self.row_count.iter().enumerate() {
            self.local_row[row] = if count > 0 { self.nucleus.add_row(self.rows[row]) } else { u32::MAX };
        }
        for column in (0..self.variables.len()).filter(|&column| self.column_count[column] > 0) {
            let entries = self.by_column.get(column).iter();
            let renamed =
                entries.map(|entry| Entry { index: self.local_row[entry.index as usize], value: entry.value });
            self.nucleus.add_column(self.variables[column], renamed.filter(|entry| entry.index != u32::MAX));
        }
    }
}

/// The one entry of a singleton line that is not eliminated, if it is large enough to pivot on.
fn sole_pivot(line: &[Entry], crossing_counts: &[u32]) -> Option<(usize, f64)> {
    let entry = line.iter().find(|entry| crossing_counts[entry.index as usize] > 0)?;
    (entry.value.abs() > SINGULAR).then_some(entry.get())
}
