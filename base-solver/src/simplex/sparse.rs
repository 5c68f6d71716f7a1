//! Sparse lists in one shared array: the storage of the matrix and of its factors.

/// Results of solves below this size are rounding noise, and are dropped to keep vectors sparse.
pub(super) const NOISE: f64 = 1e-14;

/// One nonzero of a sparse vector. Packed, since the solves are limited by memory traffic.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub index: u32,
    pub value: f64,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Self {
        Self { index: index as u32, value }
    }

    #[inline]
    pub fn get(self) -> (usize, f64) {
        (self.index as usize, self.value)
    }
}

/// The inner product of a sparse and a dense vector.
#[inline]
pub(super) fn dot(entries: &[Entry], dense: &[f64]) -> f64 {
    entries.iter().map(|entry| entry.value * dense[entry.index as usize]).sum()
}

/// Adds a multiple of a sparse vector to a dense one.
#[inline]
pub(super) fn add_multiple(dense: &mut [f64], factor: f64, entries: &[Entry]) {
    for entry in entries {
        dense[entry.index as usize] += factor * entry.value;
    }
}

/// Makes `vector` hold `len` copies of `value`, reusing its memory.
pub(super) fn reset<T: Clone>(vector: &mut Vec<T>, len: usize, value: T) {
    vector.clear();
    vector.resize(len, value);
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    len: u32,
    capacity: u32,
}

/// A sequence of sparse vectors.
#[derive(Clone, Debug, Default)]
pub(super) struct Lists {
    spans: Vec<Span>,
    entries: Vec<Entry>,
}

impl Lists {
    #[inline]
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The entries stored, counting the gaps that `append` leaves.
    #[inline]
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Entry] {
        let span = self.spans[list];
        &self.entries[span.start as usize..span.start as usize + span.len as usize]
    }

    /// Adds a list at the end.
    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let start = self.entries.len();
        self.entries.extend(entries);
        let len = (self.entries.len() - start) as u32;
        self.spans.push(Span { start: start as u32, len, capacity: len });
    }

    /// Keeps the first `len` lists. They must lie in order, so `append` must not have been used.
    pub fn truncate(&mut self, len: usize) {
        if let Some(first_dropped) = self.spans.get(len) {
            self.entries.truncate(first_dropped.start as usize);
        }
        self.spans.truncate(len);
    }

    /// Drops the lists for which `keep` is false. They must lie in order, as for `truncate`.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let (mut list, mut end) = (0, 0);
        self.spans.retain_mut(|span| {
            list += 1;
            if keep(list - 1) {
                self.entries.copy_within(span.start as usize..(span.start + span.len) as usize, end as usize);
                span.start = end;
                end += span.len;
            }
            keep(list - 1)
        });
        self.entries.truncate(end as usize);
    }

    /// Adds an entry to a list, which moves to the end of the storage when it is full.
    #[inline]
    pub fn append(&mut self, list: usize, entry: Entry) {
        let span = &mut self.spans[list];
        if span.len == span.capacity {
            let start = self.entries.len();
            self.entries.extend_from_within(span.start as usize..(span.start + span.len) as usize);
            span.start = start as u32;
            span.capacity += span.capacity / 2 + 4;
            self.entries.resize(start + span.capacity as usize, Entry::default());
        }
        self.entries[(span.start + span.len) as usize] = entry;
        span.len += 1;
    }

    /// Undoes the last `append` to a list.
    pub fn drop_last_entry(&mut self, list: usize) {
        self.spans[list].len -= 1;
    }

    /// Undoes the last `push`, without reclaiming its storage.
    pub fn drop_last_list(&mut self) {
        self.spans.pop();
    }

    /// Becomes `len` lists filled from `(list, entry)` pairs, each with room for `slack` more entries.
    pub fn fill(&mut self, len: usize, slack: u32, pairs: impl Iterator<Item = (usize, Entry)> + Clone) {
        reset(&mut self.spans, len, Span { start: 0, len: 0, capacity: slack });
        pairs.clone().for_each(|(list, _)| self.spans[list].capacity += 1);
        let mut end = 0;
        for span in &mut self.spans {
            span.start = end;
            end += span.capacity;
        }
        self.entries.resize(end as usize, Entry::default());
        pairs.for_each(|(list, entry)| {
            let span = &mut self.spans[list];
            self.entries[(span.start + span.len) as usize] = entry;
            span.len += 1;
        });
    }

    /// Becomes the transpose of `other`, whose indices are below `len`.
    pub fn transpose_from(&mut self, other: &Lists, len: usize, slack: u32) {
        let pairs = (0..other.len()).flat_map(|list| {
            other.get(list).iter().map(move |entry| (entry.index as usize, Entry::new(list, entry.value)))
        });
        self.fill(len, slack, pairs);
    }

    /// Replaces every index by its image under `map`.
    pub fn rename(&mut self, map: &[u32]) {
        for entry in &mut self.entries {
            entry.index = map[entry.index as usize];
        }
    }

    pub fn copy_from(&mut self, other: &Lists) {
        self.spans.clone_from(&other.spans);
        self.entries.clone_from(&other.entries);
    }
}
