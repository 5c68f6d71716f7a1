//! Dense elimination with partial pivoting, for what is left of the nucleus once it has filled in.

use super::singletons::{Element, Elimination};
use super::{Interrupted, SINGULAR};
use crate::budget::StopFlag;
use crate::simplex::sparse::{Entry, NOISE, reset};

#[derive(Clone, Debug, Default)]
pub(super) struct DenseBlock {
    rows: Vec<u32>,
    variables: Vec<u32>,
    /// Column after column.
    values: Vec<f64>,
    position_of_row: Vec<u32>,
    order: Vec<(u32, u32)>,
}

impl DenseBlock {
    /// Takes columns with their variables, shortest first. Their entries index into `row_names`.
    pub fn load<'a>(&mut self, row_names: &[u32], columns: impl Iterator<Item = (u32, &'a Vec<Entry>)> + Clone) {
        self.rows.clear();
        self.order.clear();
        reset(&mut self.position_of_row, row_names.len(), u32::MAX);
        for (variable, entries) in columns.clone() {
            self.order.push((entries.len() as u32, variable));
            for row in entries.iter().map(|entry| entry.index as usize) {
                if self.position_of_row[row] == u32::MAX {
                    self.position_of_row[row] = self.rows.len() as u32;
                    self.rows.push(row_names[row]);
                }
            }
        }
        self.order.sort_unstable();
        self.variables.clear();
        self.variables.extend(self.order.iter().map(|&(_, variable)| variable));
        let height = self.rows.len();
        reset(&mut self.values, height * self.variables.len(), 0.0);
        for (variable, entries) in columns {
            let start = height * self.order.partition_point(|&key| key < (entries.len() as u32, variable));
            for (row, value) in entries.iter().map(|entry| entry.get()) {
                self.values[start + self.position_of_row[row] as usize] = value;
            }
        }
    }

    pub fn eliminate(&mut self, result: &mut Elimination, stop: &StopFlag) -> Result<(), Interrupted> {
        let height = self.rows.len();
        let mut done = 0;
        result.work += 3 * self.values.len();
        for (position, &variable) in self.variables.iter().enumerate() {
            if stop.is_raised() {
                return Err(Interrupted);
            }
            let (column, later) = self.values[position * height..].split_at_mut(height);
            let Some(best) = (done..height).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs())) else { break };
            if column[best].abs() <= SINGULAR {
                continue;
            }
            column.swap(done, best);
            self.rows.swap(done, best);
            let pivot = Element { row: self.rows[done], variable, value: column[done] };
            result.pivots.push(pivot);
            let multipliers = &mut column[done + 1..];
            for (value, &row) in multipliers.iter_mut().zip(&self.rows[done + 1..]) {
                *value /= pivot.value;
                if value.abs() > NOISE {
                    result.lower.push(Element { row, variable, value: *value });
                }
            }
            for (other, &variable) in later.chunks_exact_mut(height).zip(&self.variables[position + 1..]) {
                other.swap(done, best);
                let value = other[done];
                if value.abs() > NOISE {
                    result.upper.push(Element { variable, value, ..pivot });
                    other[done + 1..].iter_mut().zip(&*multipliers).for_each(|(entry, by)| *entry -= value * by);
                    result.work += multipliers.len() / 7;
                }
            }
            done += 1;
        }
        Ok(())
    }
}
