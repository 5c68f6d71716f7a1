//! The rows that one worker's LP holds, and the search for violated ones among the model's other rows.
//!
//! Slacks are updated only from the variables whose value has changed, so rows without such a variable cost little.

use std::sync::Arc;

use super::{ModelRows, Origin, Proved, ScaledRow, signed};
use crate::budget::Budget;
use crate::model::{Model, Var};
use crate::proof::{Halves, Id, Log};

/// A row is violated when its scaled slack is below minus this.
const TOLERANCE: f64 = 1e-6;

/// How the LP refers to one of its rows.
pub(super) enum RowRef {
    Model(u32),
    Cut(Arc<ScaledRow>),
}

/// A row in the LP.
pub(super) struct ActiveRow {
    pub row: RowRef,
    /// For how many calls of [`Relaxation::age_rows`](super::Relaxation::age_rows) its dual has been zero.
    pub age: u32,
    /// Whether it is a cut of the root that is being solved, which stays only if those cuts move the bound.
    pub is_on_trial: bool,
    /// Whether it is an equality of the model, which does not age.
    pub is_lasting: bool,
}

/// The model's rows with their state in this LP, and the cuts.
pub(crate) struct LpRows {
    pub model: Arc<ModelRows>,
    /// By model row: scaled, at the point of the last [`LpRows::move_to`]. Infinite once the root satisfies the row.
    pub slacks: Vec<f64>,
    /// In the simplex's order.
    pub(super) active: Vec<ActiveRow>,
    pub(super) is_in_lp: Vec<bool>,
    point: Vec<f64>,
    proofs: (Vec<Halves>, Vec<Proved>),
}

impl ActiveRow {
    pub fn is_cut(&self) -> bool {
        matches!(self.row, RowRef::Cut(_))
    }
}

impl RowRef {
    #[inline]
    pub fn get<'a>(&'a self, model: &'a ModelRows) -> &'a ScaledRow {
        match self {
            Self::Model(index) => &model.rows[*index as usize],
            Self::Cut(row) => row,
        }
    }
}

impl LpRows {
    pub(super) fn new(model: &Model, rows: Arc<ModelRows>, log: &Log) -> Self {
        let slack_at_zero = |row: &ScaledRow| {
            row.weighted().fold(-row.rhs, |slack, (weight, lit)| slack - signed(weight, lit).min(0.0))
        };
        Self {
            slacks: rows.rows.iter().map(slack_at_zero).collect(),
            active: Vec::new(),
            is_in_lp: vec![false; rows.rows.len()],
            point: vec![0.0; model.num_vars],
            proofs: rows.prove(model, log),
            model: rows,
        }
    }

    /// The number of rows in the LP.
    pub fn len(&self) -> usize {
        self.active.len()
    }

    /// The row at this position in the LP.
    #[inline]
    pub fn get(&self, position: usize) -> &ScaledRow {
        self.active[position].row.get(&self.model)
    }

    /// The rows in the LP.
    pub fn iter(&self) -> impl Iterator<Item = &ScaledRow> {
        self.active.iter().map(|entry| entry.row.get(&self.model))
    }

    /// The cuts in the LP.
    pub fn cuts(&self) -> impl Iterator<Item = &ScaledRow> {
        self.active.iter().filter(|entry| entry.is_cut()).map(|entry| entry.row.get(&self.model))
    }

    /// The ids of a model row or a cut in this worker's proof.
    pub fn proof(&self, row: &ScaledRow) -> Halves {
        match &row.origin {
            Origin::Model(index) => self.proofs.0.get(*index as usize).copied().unwrap_or_default(),
            Origin::Cut(proved) => [proved.1, Id::NONE],
        }
    }

    /// Brings the slacks up to date with `values`.
    pub(super) fn move_to(&mut self, values: &[f64], budget: &mut Budget) {
        budget.charge(values.len() / 4);
        for (index, (&value, old)) in values.iter().zip(&mut self.point).enumerate() {
            let step = value - *old;
            if step.abs() > 1e-11 {
                *old = value;
                let occurrences = self.model.occurrences(Var::new(index));
                occurrences.iter().for_each(|entry| self.slacks[entry.row as usize] += entry.weight * step);
                budget.charge(2 + occurrences.len() / 2);
            }
        }
    }

    /// The rows outside the LP that are violated; the deepest ones if there are more than `limit`.
    pub(super) fn find_violated(&self, limit: usize, budget: &mut Budget) -> Vec<(f32, u32)> {
        let mut found = Vec::new();
        for (index, &slack) in self.slacks.iter().enumerate() {
            if slack < -TOLERANCE && !self.is_in_lp[index] {
                found.push(((slack / self.model.rows[index].norm) as f32, index as u32));
            }
        }
        budget.charge(self.slacks.len() / 4 + 8 * found.len());
        if found.len() > limit {
            // Neighbouring rows tend to be alike, so ties are scattered.
            let scattered = |index: u32| index.wrapping_mul(0x9e37_79b1);
            found.select_nth_unstable_by(limit, |a, b| a.0.total_cmp(&b.0).then(scattered(a.1).cmp(&scattered(b.1))));
            found.truncate(limit);
            found.sort_unstable_by_key(|&(_, index)| index);
        }
        found
    }
}
