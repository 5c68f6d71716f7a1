//! Many lists in one allocation, built once.

use std::ops::Index;

/// A list of values for each key below some count.
pub(crate) struct Lists<T> {
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T: Clone> Lists<T> {
    /// Groups `entries` by their key, keeping their order. It reads them twice, and so needs no copy of them.
    pub fn collect(keys: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 2];
        entries.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut values = entries.clone().next().map_or(Vec::new(), |(_, filler)| vec![filler; starts[keys + 1]]);
        entries.for_each(|(key, value)| {
            values[starts[key + 1]] = value;
            starts[key + 1] += 1;
        });
        Self { starts, values }
    }

    pub fn new(keys: usize, entries: &[(u32, T)]) -> Self {
        Self::collect(keys, entries.iter().map(|(key, value)| (*key as usize, value.clone())))
    }

    pub fn num_keys(&self) -> usize {
        self.starts.len() - 2
    }

    /// Whether every list is empty.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: usize) -> &[T] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }
}
