//! Rows that have long been idle leave the LP: the model's until they are violated again, cuts for good.

use super::{ActiveRow, Relaxation, RowRef};

impl Relaxation {
    /// Ages the rows that do not bind, and now and then removes the old ones. Call it once for each node.
    pub fn age_rows(&mut self) {
        let limit = self.params.row_age;
        if let Some(uncut_bound) = self.uncut_bound.take().filter(|_| limit > 0) {
            self.leave_root(uncut_bound);
        }
        let mut old = 0;
        for (index, entry) in self.rows.active.iter_mut().enumerate() {
            let is_idle = !entry.is_lasting && self.simplex.duals()[index] == 0.0;
            entry.age = if is_idle { entry.age.saturating_add(1) } else { 0 };
            old += usize::from(entry.age > limit && self.simplex.is_row_basic(index));
        }
        self.uncharged_work += self.rows.len();
        self.calls_since_removal = self.calls_since_removal.saturating_add(1);
        // Removing rows forces a new factorisation, so wait until a good share of them can go.
        if limit > 0 && self.calls_since_removal >= limit && old >= 4 + self.rows.len() / 8 {
            self.calls_since_removal = 0;
            self.remove_idle_rows(|entry, is_basic| is_basic && entry.age > limit);
        }
    }

    /// At the root, removes the cuts that have been slack at more than `rounds` calls in a row.
    pub(crate) fn retire_cuts(&mut self, rounds: u32) {
        for (index, entry) in self.rows.active.iter_mut().enumerate().filter(|(_, entry)| entry.is_cut()) {
            entry.age = if self.simplex.is_row_basic(index) { entry.age.saturating_add(1) } else { 0 };
        }
        self.remove_idle_rows(|entry, is_basic| is_basic && entry.is_cut() && entry.age > rounds);
        self.uncut_bound.get_or_insert(self.solution.bound);
    }

    /// Removes the root's slack cuts, and all its new ones if they have not moved the bound, since they slow each node.
    fn leave_root(&mut self, uncut_bound: f64) {
        let are_useless =
            self.objective.row.len() > 0 && self.bound() - uncut_bound < 1e-3 * self.objective.scaled_step();
        self.remove_idle_rows(|entry, is_basic| entry.is_cut() && is_basic || entry.is_on_trial && are_useless);
        self.rows.active.iter_mut().for_each(|entry| entry.is_on_trial = false);
    }

    /// `is_unwanted` also learns whether the row's slack is basic.
    fn remove_idle_rows(&mut self, is_unwanted: impl Fn(&ActiveRow, bool) -> bool) {
        let leaves = |(index, entry)| is_unwanted(entry, self.simplex.is_row_basic(index));
        let removed: Vec<bool> = self.rows.active.iter().enumerate().map(leaves).collect();
        self.counters.aged_rows += self.remove_rows(&removed);
    }

    /// Removes the marked rows, and returns their number.
    pub(super) fn remove_rows(&mut self, removed: &[bool]) -> u64 {
        let before = self.rows.len();
        for (entry, &is_removed) in self.rows.active.iter().zip(removed) {
            if let RowRef::Model(index) = entry.row {
                self.rows.is_in_lp[index as usize] = !is_removed;
            }
        }
        self.simplex.remove_rows(removed);
        remove_marked(&mut self.rows.active, removed);
        for solution in [&mut self.solution].into_iter().chain(self.saved.as_mut().map(|saved| &mut saved.solution)) {
            solution.multipliers.iter_mut().for_each(|multipliers| remove_marked(multipliers, removed));
        }
        (before - self.rows.len()) as u64
    }
}

fn remove_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() != Some(&true));
}
