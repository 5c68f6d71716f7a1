//! Returning to an earlier state without a factorisation, for strong branching and dives.

use super::Simplex;
use super::factor::Factors;
use super::state::{Stale, State};

/// The bounds, basis, factors and solution of one [`Simplex`]. Reusing a snapshot avoids allocation.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    state: State,
    factors: Factors,
    num_cols: usize,
    /// Zero for a snapshot never saved.
    revision: u64,
}

impl Simplex {
    /// Copies the current state into `snapshot`.
    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.state.copy_from(&self.state);
        self.factorisation.save(&mut snapshot.factors);
        (snapshot.num_cols, snapshot.revision) = (self.num_cols(), self.revision);
    }

    /// Returns to a state that this solver saved, with its bounds and results. The next solve is charged for it.
    ///
    /// If rows or costs have changed since, only the bounds return, and the results need another solve.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        let saved = &snapshot.state;
        self.work += 20 + saved.len();
        if (snapshot.revision, snapshot.num_cols, saved.len()) != (self.revision, self.num_cols(), self.state.len()) {
            for col in 0..snapshot.num_cols.min(self.num_cols()) {
                self.set_bounds(col, saved.lower[col], saved.upper[col]);
            }
            return;
        }
        self.state.copy_from(saved);
        if saved.progress.stale < Stale::Factors {
            self.factorisation.restore(&snapshot.factors);
        }
    }
}
