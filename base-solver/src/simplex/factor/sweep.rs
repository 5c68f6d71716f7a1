//! The work vector of the triangular solves.
//!
//! It is indexed in pivot order, so a bit set of its nonzeros yields them in the order a solve needs, and a
//! hypersparse solve costs only its arithmetic. Once a solve has done enough arithmetic to pay for a scan of the
//! whole vector, it stops keeping the bits.

use crate::simplex::sparse::{Entry, Lists, NOISE, add_multiple, reset};

/// Vectors up to this length are always scanned.
const SHORT: usize = 24;

#[derive(Clone, Debug, Default)]
pub(super) struct Sweep {
    /// All zero between solves.
    pub values: Vec<f64>,
    marks: Vec<u64>,
    /// How many more entries may be marked in this solve. Not positive once the marks are abandoned.
    allowance: isize,
    initial_allowance: isize,
    /// Work done since it was last collected.
    pub work: usize,
}

impl Sweep {
    /// Prepares for a basis of `rows` rows that may grow to `slots` slots.
    pub fn prepare(&mut self, rows: usize, slots: usize) {
        self.values.resize(slots, 0.0);
        reset(&mut self.marks, slots / 64 + 1, 0);
        self.initial_allowance = if rows <= SHORT { 0 } else { rows as isize / 2 };
        self.allowance = self.initial_allowance;
    }

    #[inline]
    pub fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        if self.allowance > 0 {
            self.marks[slot / 64] |= 1 << (slot % 64);
            self.allowance -= 1;
        }
        self.work += 1;
    }

    #[inline]
    pub fn subtract(&mut self, factor: f64, entries: &[Entry]) {
        self.allowance -= entries.len() as isize;
        if self.allowance > 0 {
            let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
            for entry in entries {
                let (slot, value) = entry.get();
                values[slot] -= factor * value;
                marks[slot / 64] |= 1 << (slot % 64);
            }
            self.work += entries.len() + 6;
        } else {
            add_multiple(&mut self.values, -factor, entries);
            self.work += entries.len() / 2 + 3;
        }
    }

    /// Visits the nonzeros in `from..to` upwards. Each is replaced by what `finish` makes of it, and that multiple
    /// of its list is subtracted from the later slots.
    #[inline]
    pub fn ascend(&mut self, from: usize, to: usize, lists: &Lists, mut finish: impl FnMut(usize, f64) -> f64) {
        let mut next = from;
        self.work += (to - from) / 128;
        while self.allowance > 0 {
            let mut word = next / 64;
            let mut bits = self.marks[word] & (u64::MAX << (next % 64));
            while bits == 0 && (word + 1) * 64 < to {
                word += 1;
                bits = self.marks[word];
            }
            let slot = word * 64 + bits.trailing_zeros() as usize;
            if slot >= to {
                return;
            }
            let value = std::mem::take(&mut self.values[slot]);
            if value.abs() > NOISE {
                let value = finish(slot, value);
                self.values[slot] = value;
                if value != 0.0 {
                    self.subtract(value, lists.get(slot));
                }
            }
            next = slot + 1;
        }
        let values = &mut self.values[..];
        let mut work = to - next;
        for slot in next..to {
            let value = std::mem::take(&mut values[slot]);
            if value.abs() > NOISE {
                let value = finish(slot, value);
                values[slot] = value;
                if value != 0.0 {
                    let list = lists.get(slot);
                    add_multiple(values, -value, list);
                    work += list.len() + 8;
                }
            }
        }
        self.work += work / 2;
    }

    /// Like `ascend`, but downwards through `0..to`, and leaves the vector zero: this ends a solve.
    #[inline]
    pub fn descend(&mut self, to: usize, lists: &Lists, mut finish: impl FnMut(usize, f64) -> f64) {
        let mut end = to;
        let mut word = self.marks.len() - 1;
        self.work += word / 2 + 4;
        while self.allowance > 0 {
            let Some(last) = self.marks[..=word].iter().rposition(|&bits| bits != 0) else {
                self.allowance = self.initial_allowance;
                return;
            };
            word = last;
            let bit = self.marks[word].ilog2() as usize;
            self.marks[word] ^= 1 << bit;
            end = word * 64 + bit;
            let value = std::mem::take(&mut self.values[end]);
            if value.abs() > NOISE {
                let value = finish(end, value);
                if value != 0.0 {
                    self.subtract(value, lists.get(end));
                }
            }
        }
        let values = &mut self.values[..];
        let mut work = end;
        for slot in (0..end).rev() {
            let value = std::mem::take(&mut values[slot]);
            if value.abs() > NOISE {
                let value = finish(slot, value);
                if value != 0.0 {
                    let list = lists.get(slot);
                    add_multiple(values, -value, list);
                    work += list.len() + 8;
                }
            }
        }
        self.work += work / 2;
        if self.initial_allowance > 0 {
            self.marks.fill(0);
        }
        self.allowance = self.initial_allowance;
    }

    /// Sets `nonzeros` to those in `0..to`.
    pub fn copy_nonzeros(&mut self, to: usize, nonzeros: &mut Vec<Entry>) {
        nonzeros.clear();
        if self.allowance > 0 {
            for (word, mut bits) in self.marks.iter().copied().enumerate() {
                while bits != 0 {
                    let slot = word * 64 + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    if self.values[slot].abs() > NOISE {
                        nonzeros.push(Entry::new(slot, self.values[slot]));
                    }
                }
            }
            self.work += self.marks.len() / 2 + nonzeros.len();
        } else {
            nonzeros.resize(to, Entry::default());
            let mut count = 0;
            for (slot, &value) in self.values[..to].iter().enumerate() {
                nonzeros[count] = Entry::new(slot, value);
                count += usize::from(value.abs() > NOISE);
            }
            nonzeros.truncate(count);
            self.work += to / 2;
        }
    }
}
