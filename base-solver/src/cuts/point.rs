//! The LP solution to be cut off, with the fractional variables and the rows that are nearly tight at it.

use super::binaries::Binaries;
use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::relaxation::{LpRows, LpView, ScaledRow};

/// A value this close to 0 or 1 counts as integral.
pub(super) const EPSILON: f64 = 1e-6;
/// A row with more scaled slack than this is too loose to give a cut.
const NEAR: f64 = 0.99;

/// A row with a fractional variable and little slack. It is not wide.
pub(super) struct NearRow<'a> {
    pub row: &'a ScaledRow,
    /// On the scale of the row's weights.
    pub slack: f64,
}

impl NearRow<'_> {
    /// On the scale of the row's integers.
    pub fn unscaled_slack(&self) -> f64 {
        self.slack * self.row.unit()
    }
}

pub(super) struct Point<'a> {
    pub rows: &'a LpRows,
    pub binaries: &'a Binaries,
    /// By literal.
    pub values: Vec<f64>,
    /// The global fixing of each variable.
    pub fixings: &'a [Option<bool>],
    /// The most fractional first.
    pub fractional: Vec<Var>,
    /// The tightest first, and the shorter of equally tight ones.
    pub near_rows: Vec<NearRow<'a>>,
    pub at_root: bool,
    /// By variable: its place in `fractional`.
    ranks: Vec<Option<u32>>,
}

impl<'a> Point<'a> {
    pub fn new(lp: LpView<'a>, binaries: &'a Binaries, at_root: bool, budget: &mut Budget) -> Self {
        let LpView { rows, fixings, .. } = lp;
        let values: Vec<f64> = lp.values.iter().flat_map(|&value| [value, 1.0 - value]).collect();
        let off_centre = |var: &Var| (lp.values[var.index()] - 0.5).abs();
        let mut fractional: Vec<Var> = Var::all(fixings.len()).filter(|var| off_centre(var) < 0.5 - EPSILON).collect();
        fractional.sort_by(|a, b| off_centre(a).total_cmp(&off_centre(b)));
        let mut ranks = vec![None; fixings.len()];
        fractional.iter().zip(0..).for_each(|(var, rank)| ranks[var.index()] = Some(rank));
        budget.charge(values.len() + 20 * fractional.len());
        let near_rows = near_rows(rows, &fractional, &values, budget);
        Self { rows, binaries, values, fixings, fractional, near_rows, at_root, ranks }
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
}

fn near_rows<'a>(rows: &'a LpRows, fractional: &[Var], values: &[f64], budget: &mut Budget) -> Vec<NearRow<'a>> {
    let (mut near_rows, mut is_seen) = (Vec::new(), vec![false; rows.slacks.len()]);
    for occurrences in fractional.iter().map(|&var| rows.model.occurrences(var)) {
        budget.charge(occurrences.len());
        for index in occurrences.iter().map(|occurrence| occurrence.row as usize) {
            let (row, slack) = (&rows.model.rows[index], rows.slacks[index].max(0.0));
            if slack < NEAR && !std::mem::replace(&mut is_seen[index], true) && !row.is_wide() {
                near_rows.push(NearRow { row, slack });
            }
        }
    }
    for row in rows.cuts() {
        budget.charge(row.len());
        near_rows.extend(Some(NearRow { row, slack: row.slack(values).max(0.0) }).filter(|near| near.slack < NEAR));
    }
    near_rows.sort_by_cached_key(|near| ((near.slack * 1e4) as u32, near.row.len() as u32));
    budget.charge(30 * near_rows.len());
    near_rows
}
