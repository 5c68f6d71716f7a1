//! Many lists in one allocation.

use std::ops::Index;

/// A list of values for each key below some count.
pub(crate) struct Lists<T> {
    /// By key, and then the number of values.
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], values: Vec::new() }
    }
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
        starts.pop();
        Self { starts, values }
    }

    pub fn new(keys: usize, entries: &[(u32, T)]) -> Self {
        Self::collect(keys, entries.iter().map(|(key, value)| (*key as usize, value.clone())))
    }
}

impl<T> Lists<T> {
    /// Adds the list of the next key.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.values.extend(list);
        self.starts.push(self.values.len());
    }

    /// The lists in the order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|range| &self.values[range[0]..range[1]])
    }

    /// For each number below `keys`, the lists that hold a value with that `key`.
    pub fn transposed(&self, keys: usize, key: impl Fn(&T) -> usize + Copy) -> Lists<u32> {
        let entries = self.iter().zip(0..).flat_map(|(list, index)| list.iter().map(move |value| (key(value), index)));
        Lists::collect(keys, entries)
    }

    pub fn num_keys(&self) -> usize {
        self.starts.len() - 1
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
