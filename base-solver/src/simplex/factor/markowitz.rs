//! Sparse elimination of the nucleus, the part of the basis without singletons, by Markowitz's rule with
//! threshold pivoting and a limited search (Suhl and Suhl).

use super::dense::DenseBlock;
use super::singletons::{Element, Elimination};
use super::{Interrupted, SINGULAR};
use crate::budget::StopFlag;
use crate::simplex::sparse::{Entry, NOISE, reset};

/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
/// The search ends after this many lines, once one of them has offered a pivot.
const SEARCHED_LINES: usize = 4;
/// From this density on, dense elimination is faster.
const DENSE: f64 = 0.4;
const NONE: u32 = u32::MAX;

/// Lines grouped by their number of entries, in circular lists whose heads follow the lines.
#[derive(Clone, Debug, Default)]
struct Buckets {
    next: Vec<u32>,
    previous: Vec<u32>,
    lines: usize,
}

impl Buckets {
    fn prepare(&mut self, lines: usize, largest_count: usize) {
        self.lines = lines;
        self.next.clear();
        self.next.extend(0..=(lines + largest_count) as u32);
        self.previous.clone_from(&self.next);
    }

    fn remove(&mut self, line: usize) {
        let (previous, next) = (self.previous[line], self.next[line]);
        self.next[previous as usize] = next;
        self.previous[next as usize] = previous;
    }

    fn place(&mut self, line: usize, count: usize) {
        self.remove(line);
        let head = self.lines + count;
        let first = std::mem::replace(&mut self.next[head], line as u32);
        (self.previous[line], self.next[line]) = (head as u32, first);
        self.previous[first as usize] = line as u32;
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let mut line = self.lines + count;
        std::iter::from_fn(move || {
            line = self.next[line] as usize;
            (line < self.lines).then_some(line)
        })
    }
}

/// The active submatrix: values by column, and the pattern by row. Inner vectors keep their memory between uses.
#[derive(Clone, Debug, Default)]
pub(super) struct Nucleus {
    row_names: Vec<u32>,
    variables: Vec<u32>,
    columns: Vec<Vec<Entry>>,
    patterns: Vec<Vec<u32>>,
    largest: Vec<f64>,
    nonzeros: usize,
    row_buckets: Buckets,
    column_buckets: Buckets,
    /// The pivot column over its pivot.
    multipliers: Vec<Entry>,
    /// The same by row, and zero elsewhere.
    multiplier_of_row: Vec<f64>,
    /// The last column in which each row was met.
    seen_in: Vec<u32>,
    dense: DenseBlock,
}

impl Nucleus {
    pub fn clear(&mut self) {
        self.row_names.clear();
        self.variables.clear();
        self.nonzeros = 0;
    }

    /// Returns the index that `add_column` knows the row by.
    pub fn add_row(&mut self, row: u32) -> u32 {
        self.row_names.push(row);
        self.row_names.len() as u32 - 1
    }

    pub fn add_column(&mut self, variable: u32, entries: impl Iterator<Item = Entry>) {
        if self.columns.len() == self.variables.len() {
            self.columns.push(Vec::new());
        }
        let column = &mut self.columns[self.variables.len()];
        column.clear();
        column.extend(entries);
        self.nonzeros += column.len();
        self.variables.push(variable);
    }

    pub fn eliminate(&mut self, result: &mut Elimination, stop: &StopFlag) -> Result<(), Interrupted> {
        let (rows, columns) = (self.row_names.len(), self.variables.len());
        for done in 0..rows.min(columns) {
            if self.nonzeros as f64 >= DENSE * (rows - done) as f64 * (columns - done) as f64 {
                let columns = self.variables.iter().copied().zip(&self.columns);
                self.dense.load(&self.row_names, columns.filter(|(_, entries)| !entries.is_empty()));
                return self.dense.eliminate(result, stop);
            }
            if done == 0 {
                self.prepare();
                result.work += 3 * self.nonzeros;
            }
            if stop.is_raised() {
                return Err(Interrupted);
            }
            let Some((row, column)) = self.choose_pivot(&mut result.work) else { break };
            self.pivot(row, column, result);
        }
        Ok(())
    }

    fn prepare(&mut self) {
        let (rows, columns) = (self.row_names.len(), self.variables.len());
        self.patterns.resize_with(rows.max(self.patterns.len()), Vec::new);
        self.patterns[..rows].iter_mut().for_each(Vec::clear);
        self.row_buckets.prepare(rows, rows.max(columns));
        self.column_buckets.prepare(columns, rows.max(columns));
        self.largest.clear();
        for (column, entries) in self.columns[..columns].iter().enumerate() {
            entries.iter().for_each(|entry| self.patterns[entry.index as usize].push(column as u32));
            self.largest.push(largest_size(entries));
            self.column_buckets.place(column, entries.len());
        }
        (0..rows).for_each(|row| self.row_buckets.place(row, self.patterns[row].len()));
        reset(&mut self.multiplier_of_row, rows, 0.0);
        reset(&mut self.seen_in, rows, NONE);
    }

    fn choose_pivot(&self, work: &mut usize) -> Option<(usize, usize)> {
        let is_stable = |column: usize, value: f64| value.abs() >= (THRESHOLD * self.largest[column]).max(SINGULAR);
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        for count in 1..=self.row_names.len().max(self.variables.len()) {
            *work += 1;
            for column in self.column_buckets.with_count(count) {
                for (row, value) in self.columns[column].iter().map(|entry| entry.get()) {
                    let fill = (count - 1) * (self.patterns[row].len() - 1);
                    if fill < least_fill && is_stable(column, value) {
                        (best, least_fill) = (Some((row, column)), fill);
                    }
                }
                *work += 2 * count;
                searched += 1;
                if least_fill <= (count - 1) * (count - 1) || (best.is_some() && searched >= SEARCHED_LINES) {
                    return best;
                }
            }
            for row in self.row_buckets.with_count(count) {
                for column in self.patterns[row].iter().map(|&column| column as usize) {
                    let entries = &self.columns[column];
                    let fill = (count - 1) * (entries.len() - 1);
                    if fill < least_fill {
                        *work += entries.len() / 2;
                        if entries.iter().any(|entry| entry.index as usize == row && is_stable(column, entry.value)) {
                            (best, least_fill) = (Some((row, column)), fill);
                        }
                    }
                }
                *work += 2 * count;
                searched += 1;
                if least_fill <= count * (count - 1) || (best.is_some() && searched >= SEARCHED_LINES) {
                    return best;
                }
            }
        }
        best
    }

    fn pivot(&mut self, row: usize, column: usize, result: &mut Elimination) {
        let value = take_entry(&mut self.columns[column], row);
        let pivot = Element { row: self.row_names[row], variable: self.variables[column], value };
        result.pivots.push(pivot);
        self.row_buckets.remove(row);
        self.column_buckets.remove(column);
        self.nonzeros -= self.columns[column].len() + self.patterns[row].len();
        self.multipliers.clear();
        for (other, value) in self.columns[column].drain(..).map(Entry::get) {
            result.work += 12 + self.patterns[other].len() / 4;
            remove_from_pattern(&mut self.patterns[other], column);
            let value = value / pivot.value;
            self.multiplier_of_row[other] = value;
            self.seen_in[other] = NONE;
            self.multipliers.push(Entry::new(other, value));
            result.lower.push(Element { row: self.row_names[other], value, ..pivot });
        }
        while let Some(other) = self.patterns[row].pop() {
            if other as usize != column {
                let value = take_entry(&mut self.columns[other as usize], row);
                if value.abs() > NOISE {
                    result.upper.push(Element { variable: self.variables[other as usize], value, ..pivot });
                    self.update_column(other as usize, value);
                }
                let len = self.columns[other as usize].len();
                self.column_buckets.place(other as usize, len);
                result.work += 15 + len + self.multipliers.len();
            }
        }
        for other in self.multipliers.iter().map(|entry| entry.index as usize) {
            self.multiplier_of_row[other] = 0.0;
            self.row_buckets.place(other, self.patterns[other].len());
        }
        result.work += 30;
    }

    /// Subtracts `factor` times the multipliers from a column.
    fn update_column(&mut self, column: usize, factor: f64) {
        let entries = &mut self.columns[column];
        let mut largest = 0.0;
        let mut meet = |value: f64| largest = if value.abs() > largest { value.abs() } else { largest };
        for entry in entries.iter_mut() {
            entry.value -= factor * self.multiplier_of_row[entry.index as usize];
            self.seen_in[entry.index as usize] = column as u32;
            meet(entry.value);
        }
        for (row, multiplier) in self.multipliers.iter().map(|entry| entry.get()) {
            if self.seen_in[row] != column as u32 {
                entries.push(Entry::new(row, -factor * multiplier));
                meet(factor * multiplier);
                self.patterns[row].push(column as u32);
                self.nonzeros += 1;
            }
        }
        self.largest[column] = largest;
    }
}

fn largest_size(entries: &[Entry]) -> f64 {
    entries.iter().map(|entry| entry.value.abs()).fold(0.0, f64::max)
}

fn take_entry(entries: &mut Vec<Entry>, row: usize) -> f64 {
    let position = entries.iter().position(|entry| entry.index as usize == row);
    position.map_or(0.0, |position| entries.swap_remove(position).value)
}

fn remove_from_pattern(pattern: &mut Vec<u32>, column: usize) {
    if let Some(position) = pattern.iter().position(|&other| other as usize == column) {
        pattern.swap_remove(position);
    }
}
