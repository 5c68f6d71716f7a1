//! Distinct sequences, stored end to end and numbered in the order of their arrival.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A set of names or of products. Together they must have fewer than 2^32 items.
#[derive(Clone, Debug)]
pub(crate) struct Pool<T> {
    items: Vec<T>,
    ends: Vec<u32>,
    /// The hash and number of each sequence. It is built on demand, since solving needs no look-up.
    index: OnceLock<HashTable<(u32, u32)>>,
}

impl<T: Copy + Eq + Hash> Pool<T> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn num_items(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        let start = number.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.items[start as usize..self.ends[number] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|number| self.get(number))
    }

    #[inline]
    pub fn find(&self, wanted: &[T]) -> Option<usize> {
        self.find_hashed(wanted, hash_of(wanted))
    }

    #[inline]
    fn find_hashed(&self, wanted: &[T], hash: u32) -> Option<usize> {
        let index = self.index.get_or_init(|| {
            let mut index = HashTable::with_capacity(self.len());
            self.iter().zip(0..).for_each(|(items, number)| enter(&mut index, hash_of(items), number));
            index
        });
        let found = index.find(spread(hash), |&(other, number)| other == hash && self.get(number as usize) == wanted);
        found.map(|&(_, number)| number as usize)
    }

    /// The number of `items`, which are added if they are new.
    #[inline]
    pub fn intern(&mut self, items: &[T]) -> usize {
        let hash = hash_of(items);
        self.find_hashed(items, hash).unwrap_or_else(|| self.push_hashed(items, hash))
    }

    /// Adds a sequence that is known to be new.
    pub fn push(&mut self, items: &[T]) -> usize {
        self.push_hashed(items, hash_of(items))
    }

    fn push_hashed(&mut self, items: &[T], hash: u32) -> usize {
        let number = self.len();
        self.items.extend_from_slice(items);
        self.ends.push(self.items.len() as u32);
        if let Some(index) = self.index.get_mut() {
            enter(index, hash, number as u32);
        }
        number
    }

    /// Changes every sequence in place, and frees the index. They must stay distinct.
    pub fn rewrite(&mut self, mut change: impl FnMut(&mut [T])) {
        self.index.take();
        let mut start = 0;
        for &end in &self.ends {
            change(&mut self.items[start..end as usize]);
            start = end as usize;
        }
    }
}

#[inline]
fn hash_of<T: Hash>(items: &[T]) -> u32 {
    let hash = FxBuildHasher.hash_one(items);
    (hash ^ hash >> 32) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn enter(index: &mut HashTable<(u32, u32)>, hash: u32, number: u32) {
    index.insert_unique(spread(hash), (hash, number), |&(hash, _)| spread(hash));
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: Vec::new(), index: OnceLock::new() }
    }
}

impl<T: PartialEq> PartialEq for Pool<T> {
    fn eq(&self, other: &Self) -> bool {
        self.ends == other.ends && self.items == other.items
    }
}

impl<T: Eq> Eq for Pool<T> {}

impl<T: Hash> Hash for Pool<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.items, &self.ends).hash(state);
    }
}
