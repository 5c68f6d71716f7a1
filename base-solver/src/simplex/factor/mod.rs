//! The LU factors of the basis, with Forrest-Tomlin updates.
//!
//! Everything is indexed by *slot*, the position in pivot order. An update retires the slot of the leaving
//! variable and appends one for the entering variable. Entries that point to a retired slot stay, and its inverse
//! pivot of zero discards what they contribute. So updates only append, and undoing them is cheap.

mod dense;
mod markowitz;
mod singletons;
mod sweep;

use super::matrix::Matrix;
use super::sparse::{Entry, Lists, reset};
use crate::budget::StopFlag;
use singletons::Eliminator;
use sweep::{Lanes, Sweep};

const NO_SLOT: u32 = u32::MAX;

/// A column with no entry above this size counts as dependent on those before it.
const SINGULAR: f64 = 1e-11;

/// The stop flag was raised during a factorisation.
pub(super) struct Interrupted;

/// What an update changed in place.
#[derive(Clone, Copy, Debug)]
struct Update {
    retired_slot: u32,
    retired_inverse_pivot: f64,
    stamp: u64,
}

/// The factors themselves: all that a snapshot needs.
#[derive(Clone, Debug, Default)]
pub(super) struct Factors {
    row_of_slot: Vec<u32>,
    slot_of_row: Vec<u32>,
    variable_of_slot: Vec<u32>,
    /// Meaningful for basic variables only.
    slot_of_variable: Vec<u32>,
    inverse_pivot: Vec<f64>,
    /// The columns of L before this slot are empty.
    first_lower: usize,
    /// The slots before this one hold the slacks that were basic at the factorisation.
    slacks: usize,
    lower_columns: Lists,
    lower_rows: Lists,
    upper_columns: Lists,
    upper_rows: Lists,
    /// For each update, the multiples of other rows that cleared the retired row of U.
    row_etas: Lists,
    updates: Vec<Update>,
    /// Stamps are never reused, so equal stamps mean equal histories.
    stamp: u64,
    fresh_size: usize,
    build_work: usize,
    /// The work that fresh factors would have saved.
    overhead: usize,
}

impl Factors {
    pub fn copy_from(&mut self, other: &Factors) {
        self.row_of_slot.clone_from(&other.row_of_slot);
        self.slot_of_row.clone_from(&other.slot_of_row);
        self.variable_of_slot.clone_from(&other.variable_of_slot);
        self.slot_of_variable.clone_from(&other.slot_of_variable);
        self.inverse_pivot.clone_from(&other.inverse_pivot);
        self.lower_columns.copy_from(&other.lower_columns);
        self.lower_rows.copy_from(&other.lower_rows);
        self.upper_columns.copy_from(&other.upper_columns);
        self.upper_rows.copy_from(&other.upper_rows);
        self.row_etas.copy_from(&other.row_etas);
        self.updates.clone_from(&other.updates);
        (self.first_lower, self.stamp, self.overhead) = (other.first_lower, other.stamp, other.overhead);
        (self.slacks, self.fresh_size, self.build_work) = (other.slacks, other.fresh_size, other.build_work);
    }

    fn stamp_after(&self, updates: usize) -> Option<u64> {
        match updates.checked_sub(1) {
            None => Some(self.stamp),
            Some(last) => self.updates.get(last).map(|update| update.stamp),
        }
    }

    /// Solves with L and the row etas.
    fn solve_lower<const N: usize>(&self, sweep: &mut Sweep<N>) {
        let rows = self.row_of_slot.len();
        sweep.ascend((self.first_lower, rows), &self.lower_columns, |_| 1.0, |_, _| ());
        for (index, update) in self.updates.iter().enumerate() {
            sweep.apply_eta(update.retired_slot as usize, rows + index, self.row_etas.get(index));
        }
        sweep.work += 2 * self.updates.len() + self.row_etas.size() / 3;
    }

    /// Solves with U, and returns how many nonzeros it wrote to `found`, by slot.
    fn solve_upper<const N: usize>(&self, sweep: &mut Sweep<N>, found: &mut [(u32, Lanes<N>)]) -> usize {
        let scales = &self.inverse_pivot[..];
        sweep.descend((self.slacks, scales.len()), &self.upper_columns, |slot| scales[slot], found)
    }

    fn max_updates(&self) -> usize {
        (40 + self.row_of_slot.len()).min(1000)
    }
}

/// The factors and the workspace to build and apply them. A solve is some `load` calls, then one `solve` call.
#[derive(Clone, Debug, Default)]
pub(super) struct Factorisation {
    factors: Factors,
    sweep: Sweep<1>,
    pair_sweep: Sweep<2>,
    eliminator: Eliminator,
    /// Room for the result of a solve.
    found: Vec<(u32, Lanes<1>)>,
    /// Starts with the `column_len` results of `solve_entering`.
    column: Vec<(u32, Lanes<2>)>,
    column_len: usize,
    /// Starts with the `spike_len` entries of the entering column before the solve with U: a new column of U.
    spike: Vec<Entry>,
    spike_len: usize,
    /// The leaving row of the inverse of U, which becomes a row eta.
    inverse_row: Vec<Entry>,
    stamps_issued: u64,
    work_at_last_update: usize,
}

impl Factorisation {
    /// Factorises the variables marked `basic`, which may be too many, too few or dependent. Corrects the marks to
    /// a regular basis, and returns how many changed.
    pub fn build(&mut self, matrix: &Matrix, basic: &mut [bool], stop: &StopFlag) -> Result<usize, Interrupted> {
        let rows = matrix.num_rows();
        let elimination = self.eliminator.run(matrix, basic, stop)?;
        let factors = &mut self.factors;
        reset(&mut factors.slot_of_row, rows, NO_SLOT);
        reset(&mut factors.slot_of_variable, basic.len(), NO_SLOT);
        factors.row_of_slot.clear();
        factors.variable_of_slot.clear();
        factors.inverse_pivot.clear();
        for (slot, pivot) in elimination.pivots.iter().enumerate() {
            factors.slot_of_row[pivot.row as usize] = slot as u32;
            factors.slot_of_variable[pivot.variable as usize] = slot as u32;
            factors.row_of_slot.push(pivot.row);
            factors.variable_of_slot.push(pivot.variable);
            factors.inverse_pivot.push(1.0 / pivot.value);
        }
        let mut changes = 0;
        for (basic, &slot) in basic.iter_mut().zip(&factors.slot_of_variable) {
            changes += usize::from(*basic != (slot != NO_SLOT));
            *basic = slot != NO_SLOT;
        }
        for (elements, columns) in
            [(&elimination.lower, &mut factors.lower_columns), (&elimination.upper, &mut factors.upper_columns)]
        {
            let pairs = elements.iter().filter_map(|element| {
                let slot = factors.slot_of_variable[element.variable as usize];
                (slot != NO_SLOT).then_some((slot as usize, Entry { index: element.row, value: element.value }))
            });
            columns.fill(rows, 0, pairs);
            columns.rename(&factors.slot_of_row);
        }
        factors.lower_rows.transpose_from(&factors.lower_columns, rows, 0);
        factors.upper_rows.transpose_from(&factors.upper_columns, rows, 2);
        let first_lower = elimination.lower.first();
        factors.first_lower =
            first_lower.map_or(rows, |first| factors.slot_of_variable[first.variable as usize] as usize);
        factors.row_etas.truncate(0);
        factors.updates.clear();
        self.stamps_issued += 1;
        factors.stamp = self.stamps_issued;
        factors.fresh_size = factors.upper_columns.size();
        let size = factors.fresh_size + factors.lower_columns.size();
        factors.build_work = 150 + elimination.work + 5 * size + 8 * rows + matrix.num_cols;
        factors.overhead = 0;
        factors.slacks = elimination.slacks;
        let slots = rows + factors.max_updates();
        self.sweep.prepare(rows, slots);
        self.pair_sweep.prepare(rows, slots);
        self.found.resize(slots, (0, [0.0]));
        self.column.resize(slots, (0, [0.0; 2]));
        self.spike.resize(slots, Entry::default());
        self.sweep.work += factors.build_work;
        self.work_at_last_update = self.sweep.work;
        Ok(changes)
    }

    /// The work done since the last call.
    #[inline]
    pub fn take_work(&mut self) -> usize {
        self.work_at_last_update = 0;
        std::mem::take(&mut self.sweep.work)
    }

    #[inline]
    pub fn is_fresh(&self) -> bool {
        self.factors.updates.is_empty()
    }

    /// Whether the updates have cost as much as new factors would. `update` must not be called when they have.
    #[inline]
    pub fn is_worn(&self) -> bool {
        let factors = &self.factors;
        factors.overhead > factors.build_work || factors.updates.len() >= factors.max_updates()
    }

    /// Adds to one row of the right-hand side of `solve`.
    #[inline]
    fn load_row(&mut self, row: usize, value: f64) {
        self.sweep.add(self.factors.slot_of_row[row] as usize, [value]);
    }

    /// Adds a multiple of a variable's column to the right-hand side of `solve`.
    #[inline]
    pub fn load_column(&mut self, matrix: &Matrix, variable: usize, factor: f64) {
        matrix.for_each_in_column(variable, |row, value| self.load_row(row, factor * value));
    }

    /// Adds to the right-hand side of `solve_transposed`, at a basic variable.
    #[inline]
    pub fn load_basic(&mut self, variable: usize, value: f64) {
        self.sweep.add(self.factors.slot_of_variable[variable] as usize, [value]);
    }

    /// Solves `B x = loaded`, and gives `sink` each nonzero with its basic variable.
    #[inline]
    pub fn solve(&mut self, mut sink: impl FnMut(usize, f64)) {
        self.factors.solve_lower(&mut self.sweep);
        let count = self.factors.solve_upper(&mut self.sweep, &mut self.found);
        for &(slot, [value]) in &self.found[..count] {
            sink(self.factors.variable_of_slot[slot as usize] as usize, value);
        }
    }

    /// Solves for the column that the next `update` brings into the basis, and along with it for `companion`.
    /// Returns the column's entry for the basic variable `leaving`.
    pub fn solve_entering(
        &mut self,
        matrix: &Matrix,
        entering: usize,
        companion: &[Entry],
        leaving: Option<usize>,
    ) -> f64 {
        let (factors, sweep) = (&self.factors, &mut self.pair_sweep);
        matrix.for_each_in_column(entering, |row, value| sweep.add(factors.slot_of_row[row] as usize, [value, 0.0]));
        for (row, value) in companion.iter().map(|entry| entry.get()) {
            sweep.add(factors.slot_of_row[row] as usize, [0.0, value]);
        }
        factors.solve_lower(sweep);
        self.spike_len = sweep.copy_nonzeros(factors.inverse_pivot.len(), &mut self.spike);
        self.column_len = factors.solve_upper(sweep, &mut self.column);
        self.sweep.work += std::mem::take(&mut sweep.work);
        let wanted = leaving.map_or(NO_SLOT, |leaving| factors.slot_of_variable[leaving]);
        self.column[..self.column_len].iter().find(|&&(slot, _)| slot == wanted).map_or(0.0, |(_, lanes)| lanes[0])
    }

    /// The nonzeros of the last `solve_entering`: the basic variable, its entry, and that of the companion.
    #[inline]
    pub fn entering_column(&self) -> impl ExactSizeIterator<Item = (usize, f64, f64)> + Clone {
        let variables = &self.factors.variable_of_slot[..];
        let found = self.column[..self.column_len].iter();
        found.map(|&(slot, [value, companion])| (variables[slot as usize] as usize, value, companion))
    }

    /// Solves `y B = loaded`, and sets `result` to the nonzeros by row.
    pub fn solve_transposed(&mut self, result: &mut Vec<Entry>) {
        let (factors, sweep, inverse_row) = (&self.factors, &mut self.sweep, &mut self.inverse_row);
        let (rows, scales) = (factors.row_of_slot.len(), &factors.inverse_pivot[..]);
        inverse_row.clear();
        let record = |slot, [value]: Lanes<1>| inverse_row.push(Entry::new(slot, value));
        sweep.ascend((0, scales.len()), &factors.upper_rows, |slot| scales[slot], record);
        for (index, update) in factors.updates.iter().enumerate().rev() {
            sweep.apply_eta_transposed(update.retired_slot as usize, rows + index, factors.row_etas.get(index));
        }
        sweep.work += factors.updates.len() / 2;
        let count = sweep.descend((factors.first_lower, rows), &factors.lower_rows, |_| 1.0, &mut self.found);
        let found = self.found[..count].iter();
        result.clear();
        result.extend(found.map(|&(slot, [value])| Entry { index: factors.row_of_slot[slot as usize], value }));
    }

    /// Exchanges two variables. The last `solve_transposed` was loaded with `leaving` alone, and the last
    /// `solve_entering` gave `pivot` for it.
    pub fn update(&mut self, leaving: usize, entering: usize, pivot: f64) {
        let factors = &mut self.factors;
        let retired_slot = factors.slot_of_variable[leaving];
        let slot = factors.inverse_pivot.len();
        let retired_inverse_pivot = std::mem::take(&mut factors.inverse_pivot[retired_slot as usize]);
        let scale = self.inverse_row.first().map_or(0.0, |diagonal| -1.0 / diagonal.value);
        let eta = self.inverse_row.iter().skip(1).map(|entry| Entry { index: entry.index, value: entry.value * scale });
        factors.row_etas.push(eta);
        let spike = &self.spike[..self.spike_len];
        factors.upper_columns.push(spike.iter().copied());
        factors.upper_rows.push([]);
        for entry in spike {
            factors.upper_rows.append(entry.index as usize, Entry::new(slot, entry.value));
        }
        factors.inverse_pivot.push(retired_inverse_pivot / pivot);
        factors.variable_of_slot.push(entering as u32);
        factors.slot_of_variable[entering] = slot as u32;
        self.stamps_issued += 1;
        factors.updates.push(Update { retired_slot, retired_inverse_pivot, stamp: self.stamps_issued });

        let size = factors.upper_columns.size();
        let added_share = (size - factors.fresh_size) as f64 / (size + slot) as f64;
        let solve_work = self.sweep.work - self.work_at_last_update;
        factors.overhead += 3 * factors.updates.len() + 2 * factors.row_etas.size() / 3;
        factors.overhead += (0.5 * added_share * solve_work as f64) as usize;
        self.sweep.work += 10 + 3 * spike.len() + self.inverse_row.len();
        self.work_at_last_update = self.sweep.work;
    }

    pub fn save(&self, saved: &mut Factors) {
        saved.copy_from(&self.factors);
    }

    /// Returns to saved factors of the same matrix, by undoing updates where that is enough.
    pub fn restore(&mut self, saved: &Factors) {
        let factors = &mut self.factors;
        let kept = saved.updates.len();
        let is_ancestor = factors.stamp_after(kept) == saved.stamp_after(kept);
        // Undoing leaves gaps in the rows of U, which a copy reclaims.
        if is_ancestor && factors.upper_rows.size() <= 2 * saved.upper_rows.size() {
            let rows = factors.row_of_slot.len();
            for (index, update) in factors.updates.iter().enumerate().skip(kept).rev() {
                for entry in factors.upper_columns.get(rows + index) {
                    factors.upper_rows.drop_last_entry(entry.index as usize);
                }
                factors.upper_rows.drop_last_list();
                let slot = update.retired_slot as usize;
                factors.inverse_pivot[slot] = update.retired_inverse_pivot;
                factors.slot_of_variable[factors.variable_of_slot[slot] as usize] = update.retired_slot;
            }
            factors.updates.truncate(kept);
            factors.row_etas.truncate(kept);
            factors.upper_columns.truncate(rows + kept);
            factors.inverse_pivot.truncate(rows + kept);
            factors.variable_of_slot.truncate(rows + kept);
        } else {
            factors.copy_from(saved);
            self.sweep.work += (saved.upper_rows.size() + saved.lower_rows.size()) / 2 + saved.row_of_slot.len();
        }
        // Otherwise every strong-branching solve that starts from old factors would refactorise.
        factors.overhead = saved.overhead.min(saved.build_work / 2);
    }
}
