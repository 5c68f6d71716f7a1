//! The containers of local search: packed lists, and sets that can be sampled.

use std::ops::Index;

use crate::model::Var;

/// One list per key, packed into a single allocation.
pub struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Clone> Lists<T> {
    /// Sorts `pairs` into lists by their key, which is below `keys`, and keeps their order within a list.
    pub fn new(keys: usize, pairs: Vec<(usize, T)>) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.iter().for_each(|(key, _)| starts[*key] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        let mut items = pairs.first().map_or(Vec::new(), |(_, filler)| vec![filler.clone(); pairs.len()]);
        for (key, item) in pairs.into_iter().rev() {
            starts[key] -= 1;
            items[starts[key]] = item;
        }
        Self { starts, items }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}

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

/// Variables that may have some property. Adding is cheap, and whoever reads the pool weeds it.
#[derive(Default)]
pub struct Pool {
    pub items: Vec<Var>,
    is_listed: Vec<bool>,
}

impl Pool {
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
