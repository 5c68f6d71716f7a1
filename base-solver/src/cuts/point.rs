//! The LP solution to be cut off, with the fractional variables and the rows that are nearly tight at it.

use std::sync::Arc;

use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::relaxation::{Relaxation, Row};

/// A value this close to 0 or 1 counts as integral.
pub(super) const EPSILON: f64 = 1e-6;
/// A row with more scaled slack than this is too loose to give a cut.
const NEAR: f64 = 0.99;

/// A row with a fractional variable and little slack. It is not wide.
pub(super) struct NearRow {
    pub row: Arc<Row>,
    /// On the scale of the row's weights.
    pub slack: f64,
    pub is_cut: bool,
}

impl NearRow {
    /// On the scale of the row's integers.
    pub fn unscaled_slack(&self) -> f64 {
        self.slack * self.row.unit()
    }
}

#[derive(Default)]
pub(super) struct Point {
    /// By literal.
    pub values: Vec<f64>,
    /// The global fixing of each variable.
    pub fixings: Vec<Option<bool>>,
    /// The most fractional first.
    pub fractional: Vec<Var>,
    /// The tightest first, and the shorter of equally tight ones.
    pub near_rows: Vec<NearRow>,
    pub at_root: bool,
    /// By variable: its place in `fractional`.
    ranks: Vec<Option<u32>>,
    is_seen: Vec<bool>,
}

impl Point {
    pub fn load(&mut self, lp: &mut Relaxation, at_root: bool, budget: &mut Budget) {
        lp.update_slacks(budget);
        self.at_root = at_root;
        self.values.clear();
        self.values.extend(lp.values().iter().flat_map(|&value| [value, 1.0 - value]));
        self.fixings.clear();
        self.fixings.extend_from_slice(lp.global_fixings());

        let off_centre = |var: &Var| (lp.values()[var.index()] - 0.5).abs();
        self.fractional.clear();
        self.fractional.extend(Var::all(lp.values().len()).filter(|var| off_centre(var) < 0.5 - EPSILON));
        self.fractional.sort_by(|a, b| off_centre(a).total_cmp(&off_centre(b)));
        self.ranks.clear();
        self.ranks.resize(lp.values().len(), None);
        self.fractional.iter().zip(0..).for_each(|(var, rank)| self.ranks[var.index()] = Some(rank));
        budget.charge(self.values.len() + 20 * self.fractional.len());
        self.find_near_rows(lp, budget);
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> f64 {
        self.values[lit.index()]
    }

    /// How far `var` is from its nearer bound.
    pub fn distance(&self, var: Var) -> f64 {
        0.5 - (self.value(var.lit(true)) - 0.5).abs()
    }

    /// The place of `var` among the fractional variables, if it is one.
    #[inline]
    pub fn rank(&self, var: Var) -> Option<usize> {
        self.ranks[var.index()].map(|rank| rank as usize)
    }

    /// Whether `lit` is false in every solution that matters.
    #[inline]
    pub fn is_ruled_out(&self, lit: Lit) -> bool {
        self.fixings[lit.var().index()] == Some(!lit.is_positive())
    }

    fn find_near_rows(&mut self, lp: &Relaxation, budget: &mut Budget) {
        let model_rows = lp.model_rows();
        self.near_rows.clear();
        self.is_seen.clear();
        self.is_seen.resize(model_rows.rows.len(), false);
        for &var in &self.fractional {
            budget.charge(model_rows.occurrences(var).len());
            for index in model_rows.occurrences(var).iter().map(|occurrence| occurrence.row as usize) {
                let (row, slack) = (&model_rows.rows[index], model_rows.slacks[index].max(0.0));
                if slack < NEAR && !std::mem::replace(&mut self.is_seen[index], true) && !row.is_wide() {
                    self.near_rows.push(NearRow { row: Arc::clone(row), slack, is_cut: false });
                }
            }
        }
        for entry in lp.lp_rows().iter().filter(|entry| entry.is_cut()) {
            budget.charge(entry.row.len());
            let slack = entry.row.slack(&self.values).max(0.0);
            if slack < NEAR {
                self.near_rows.push(NearRow { row: Arc::clone(&entry.row), slack, is_cut: true });
            }
        }
        self.near_rows.sort_by_cached_key(|near| ((near.slack * 1e4) as u32, near.row.len() as u32));
        budget.charge(30 * self.near_rows.len());
    }
}
