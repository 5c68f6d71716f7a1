//! The sets that local search samples from.

use crate::model::Var;

/// Rows, with insertion and removal in constant time.
pub struct RowSet {
    pub items: Vec<u32>,
    positions: Vec<u32>,
}

impl RowSet {
    pub fn new(rows: usize) -> Self {
        Self { items: Vec::new(), positions: vec![0; rows] }
    }

    /// Adds a row that is absent.
    #[inline]
    pub fn insert(&mut self, row: usize) {
        self.positions[row] = self.items.len() as u32;
        self.items.push(row as u32);
    }

    /// Removes a row that is present.
    #[inline]
    pub fn remove(&mut self, row: usize) {
        let position = self.positions[row];
        self.items.swap_remove(position as usize);
        if let Some(&moved) = self.items.get(position as usize) {
            self.positions[moved as usize] = position;
        }
    }
}

/// Variables that may have some property. Adding is cheap, and a reader removes those that lack the property.
#[derive(Default)]
pub struct VarSet {
    pub items: Vec<Var>,
    is_listed: Vec<bool>,
}

impl VarSet {
    pub fn new(num_vars: usize) -> Self {
        Self { items: Vec::new(), is_listed: vec![false; num_vars] }
    }

    #[inline]
    pub fn offer(&mut self, var: Var) {
        if !self.is_listed[var.index()] {
            self.is_listed[var.index()] = true;
            self.items.push(var);
        }
    }

    #[inline]
    pub fn remove_at(&mut self, position: usize) -> Var {
        let var = self.items.swap_remove(position);
        self.is_listed[var.index()] = false;
        var
    }

    pub fn pop(&mut self) -> Option<Var> {
        self.items.len().checked_sub(1).map(|last| self.remove_at(last))
    }
}
