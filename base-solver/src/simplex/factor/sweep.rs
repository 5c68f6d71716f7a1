//! The work vector of the triangular solves.
//!
//! It is indexed in pivot order, so a bit set of its nonzeros yields them in the order a solve needs, and a
//! hypersparse solve costs only its arithmetic. Once a solve has done enough arithmetic to pay for a scan of the
//! whole vector, it stops keeping the bits.
//!
//! Each slot holds `N` right-hand sides. Two cost hardly more than one, since they share the indices, the branches
//! and a vector register.

use std::array::from_fn;

use crate::simplex::sparse::{Entry, Lists, NOISE, reset};

/// Vectors up to this length are always scanned.
const SHORT: usize = 24;

/// The values of all right-hand sides at one slot.
pub(super) type Lanes<const N: usize> = [f64; N];

#[inline(always)]
fn scaled<const N: usize>(value: Lanes<N>, factor: f64) -> Lanes<N> {
    from_fn(|lane| value[lane] * factor)
}

#[inline(always)]
fn minus<const N: usize>(left: Lanes<N>, right: Lanes<N>) -> Lanes<N> {
    from_fn(|lane| left[lane] - right[lane])
}

#[inline(always)]
fn matters<const N: usize>(value: Lanes<N>) -> bool {
    value[1..].iter().fold(value[0].abs(), |sum, lane| sum + lane.abs()) > NOISE
}

#[inline(always)]
fn scatter<const N: usize>(values: &mut [Lanes<N>], factor: Lanes<N>, entries: &[Entry]) {
    for entry in entries {
        let target = &mut values[entry.index as usize];
        *target = minus(*target, scaled(factor, entry.value));
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sweep<const N: usize> {
    /// All zero between solves.
    values: Vec<Lanes<N>>,
    marks: Vec<u64>,
    /// How many more entries may be marked in this solve. Not positive once the marks are abandoned.
    allowance: isize,
    initial_allowance: isize,
    /// Work done since it was last collected.
    pub work: usize,
}

impl<const N: usize> Sweep<N> {
    /// Prepares for a basis of `rows` rows that may grow to `slots` slots.
    pub fn prepare(&mut self, rows: usize, slots: usize) {
        self.values.resize(slots, [0.0; N]);
        reset(&mut self.marks, slots / 64 + 1, 0);
        self.initial_allowance = if rows <= SHORT { 0 } else { rows as isize / 3 };
        self.allowance = self.initial_allowance;
    }

    #[inline(always)]
    pub fn add(&mut self, slot: usize, value: Lanes<N>) {
        let target = &mut self.values[slot];
        *target = from_fn(|lane| target[lane] + value[lane]);
        if self.allowance > 0 {
            self.marks[slot / 64] |= 1 << (slot % 64);
            self.allowance -= 1;
        }
        self.work += 1;
    }

    #[inline(always)]
    fn subtract(&mut self, factor: Lanes<N>, entries: &[Entry]) {
        self.allowance -= entries.len() as isize;
        if self.allowance > 0 {
            let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
            for (slot, value) in entries.iter().map(|entry| entry.get()) {
                values[slot] = minus(values[slot], scaled(factor, value));
                marks[slot / 64] |= 1 << (slot % 64);
            }
            self.work += entries.len() + 6;
        } else {
            scatter(&mut self.values, factor, entries);
            self.work += entries.len() / 2 + 3;
        }
    }

    /// Moves the value at `from` to `to`, less its product with a row eta.
    #[inline(always)]
    pub fn apply_eta(&mut self, from: usize, to: usize, eta: &[Entry]) {
        let mut value = std::mem::replace(&mut self.values[from], [0.0; N]);
        let term = |entry: &Entry| scaled(self.values[entry.index as usize], entry.value);
        // Two sums hide the latency of the additions.
        let (pairs, mut second) = (eta.chunks_exact(2), [0.0; N]);
        if let [odd] = pairs.remainder() {
            second = term(odd);
        }
        for pair in pairs {
            value = minus(value, term(&pair[0]));
            second = minus(second, scaled(term(&pair[1]), -1.0));
        }
        value = minus(value, second);
        if matters(value) {
            self.add(to, value);
        }
    }

    /// The transpose of `apply_eta`.
    #[inline(always)]
    pub fn apply_eta_transposed(&mut self, from: usize, to: usize, eta: &[Entry]) {
        let value = std::mem::replace(&mut self.values[to], [0.0; N]);
        if matters(value) {
            self.add(from, value);
            self.subtract(value, eta);
        }
    }

    /// Visits the nonzeros in `from..to` upwards. Each is multiplied by its `scale` and shown to `visit`, and that
    /// multiple of its list is subtracted from the later slots.
    #[inline]
    pub fn ascend(
        &mut self,
        (from, to): (usize, usize),
        lists: &Lists,
        scale: impl Fn(usize) -> f64,
        mut visit: impl FnMut(usize, Lanes<N>),
    ) {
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
            let value = scaled(std::mem::replace(&mut self.values[slot], [0.0; N]), scale(slot));
            if matters(value) {
                self.values[slot] = value;
                visit(slot, value);
                self.subtract(value, lists.get(slot));
            }
            next = slot + 1;
        }
        let values = &mut self.values[..];
        let mut work = to - next;
        for slot in next..to {
            let value = scaled(std::mem::replace(&mut values[slot], [0.0; N]), scale(slot));
            if matters(value) {
                values[slot] = value;
                visit(slot, value);
                let list = lists.get(slot);
                scatter(values, value, list);
                work += list.len() + 8;
            }
        }
        self.work += work / 2;
    }

    /// Like `ascend`, but downwards through `0..to`, and leaves the vector zero: this ends a solve. The lists
    /// below `first_list` must be empty.
    ///
    /// Writes the results whose first lane is not zero to the front of `found`, and returns how many.
    #[inline]
    pub fn descend(
        &mut self,
        (first_list, to): (usize, usize),
        lists: &Lists,
        scale: impl Fn(usize) -> f64,
        found: &mut [(u32, Lanes<N>)],
    ) -> usize {
        let mut count = 0;
        let mut record = |slot: usize, value: Lanes<N>| {
            found[count] = (slot as u32, value);
            count += usize::from(value[0].abs() > NOISE);
        };
        let mut end = to;
        let mut word = self.marks.len() - 1;
        self.work += word / 2 + 4;
        while self.allowance > 0 {
            let Some(last) = self.marks[..=word].iter().rposition(|&bits| bits != 0) else {
                self.allowance = self.initial_allowance;
                return count;
            };
            word = last;
            if (word + 1) * 64 <= first_list {
                let mut bits = std::mem::take(&mut self.marks[word]);
                while bits != 0 {
                    let slot = word * 64 + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    record(slot, scaled(std::mem::replace(&mut self.values[slot], [0.0; N]), scale(slot)));
                    self.work += 2;
                }
                continue;
            }
            let bit = self.marks[word].ilog2() as usize;
            self.marks[word] ^= 1 << bit;
            end = word * 64 + bit;
            let value = scaled(std::mem::replace(&mut self.values[end], [0.0; N]), scale(end));
            if matters(value) {
                record(end, value);
                self.subtract(value, lists.get(end));
            }
        }
        let values = &mut self.values[..];
        let mut work = end;
        for slot in (first_list..end).rev() {
            let value = scaled(std::mem::replace(&mut values[slot], [0.0; N]), scale(slot));
            if matters(value) {
                record(slot, value);
                let list = lists.get(slot);
                scatter(values, value, list);
                work += list.len() + 8;
            }
        }
        for (slot, value) in values[..first_list.min(end)].iter_mut().enumerate() {
            record(slot, scaled(std::mem::replace(value, [0.0; N]), scale(slot)));
        }
        self.work += work / 2;
        if self.initial_allowance > 0 {
            self.marks.fill(0);
        }
        self.allowance = self.initial_allowance;
        count
    }

    /// Writes the nonzeros of the first lane in `0..to` to the front of `found`, and returns how many.
    pub fn copy_nonzeros(&mut self, to: usize, found: &mut [Entry]) -> usize {
        let mut count = 0;
        let mut record = |slot: usize, value: f64| {
            found[count] = Entry::new(slot, value);
            count += usize::from(value.abs() > NOISE);
        };
        if self.allowance > 0 {
            for (word, mut bits) in self.marks.iter().copied().enumerate() {
                while bits != 0 {
                    let slot = word * 64 + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    record(slot, self.values[slot][0]);
                }
            }
            self.work += self.marks.len() / 2 + count;
        } else {
            self.values[..to].iter().enumerate().for_each(|(slot, value)| record(slot, value[0]));
            self.work += to / 3;
        }
        count
    }
}
