//! Many lists in one allocation, built once.

use std::ops::Index;

/// A list of values for each key below some count.
pub(super) struct Lists<T> {
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Groups `entries` by their key, keeping their order.
    pub fn new(keys: usize, entries: &[(u32, T)]) -> Self {
        let mut starts = vec![0; keys + 1];
        entries.iter().for_each(|&(key, _)| starts[key as usize] += 1);
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        let mut values: Vec<T> = entries.iter().map(|&(_, value)| value).collect();
        for &(key, value) in entries.iter().rev() {
            starts[key as usize] -= 1;
            values[starts[key as usize]] = value;
        }
        Self { starts, values }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: usize) -> &[T] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }
}
