//! The bipartite graph of constraints and variables.

use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::model::{Lit, Model, Var};

/// Constraints are numbered in the order rows, products, indicators.
pub(crate) struct Incidence {
    /// By constraint: its variables.
    pub rows: Lists<Var>,
    /// By variable: its constraints.
    pub columns: Lists<u32>,
}

impl Incidence {
    pub(super) fn new(model: &Model, stop: &StopFlag) -> Option<Self> {
        let mut rows = Lists::default();
        model.rows.iter().for_each(|row| rows.push(row.lits().map(Lit::var)));
        model.ands.iter().for_each(|and| rows.push(and.inputs.iter().chain([&and.output]).map(|lit| lit.var())));
        model.indicators.iter().for_each(|it| rows.push(it.row.lits().chain([it.guard]).map(Lit::var)));
        (!stop.is_raised()).then(|| Self { columns: rows.transposed(model.num_vars, |var| var.index()), rows })
    }
}
