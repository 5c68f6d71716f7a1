//! The basis in terms of the model, so that another worker's LP can start from it.

use std::sync::Arc;

use super::{ActiveRow, REMOVED, Relaxation, RowRef, ScaledRow};
use crate::model::{Constraint, Var};
use crate::stored::format2::Basis;

impl Relaxation {
    /// The current basis. Its cuts are numbered as [`Relaxation::cuts`] lists them.
    pub(crate) fn basis(&self) -> Basis {
        let (mut basis, mut cuts) = (Basis::default(), 0..);
        for (column, &var) in self.vars.iter().enumerate() {
            if self.simplex.is_basic(column) {
                basis.basic.push(var);
            } else if self.simplex.values()[column] > 0.5 {
                basis.at_upper.push(var);
            }
        }
        for (position, entry) in self.rows.active.iter().enumerate() {
            let (list, number) = match entry.row {
                RowRef::Model(index) => (&mut basis.tight_rows, Some(index)),
                RowRef::Cut(_) => (&mut basis.tight_cuts, cuts.next()),
            };
            list.extend(number.filter(|_| !self.simplex.is_row_basic(position)));
        }
        basis
    }

    /// Replaces the cuts and the basis by those of another LP over the same model.
    pub(crate) fn load(&mut self, cuts: &[Constraint], basis: &Basis) {
        self.counters.loaded_bases += 1;
        (self.saved, self.uncut_bound, self.solution.multipliers) = (None, None, None);
        self.remove_rows(&self.rows.active.iter().map(ActiveRow::is_cut).collect::<Vec<_>>());
        let mut is_tight = vec![false; self.rows.is_in_lp.len()];
        // Other parameters may have given the other LP more rows.
        let num_rows = is_tight.len();
        for &index in basis.tight_rows.iter().filter(|&&index| (index as usize) < num_rows) {
            is_tight[index as usize] = true;
            if !self.rows.is_in_lp[index as usize] && self.rows.slacks[index as usize].is_finite() {
                self.add_row(RowRef::Model(index));
            }
        }
        let first_cut = self.rows.len();
        let is_tight = |entry: &ActiveRow| matches!(entry.row, RowRef::Model(index) if is_tight[index as usize]);
        let mut tight: Vec<usize> = (0..first_cut).filter(|&position| is_tight(&self.rows.active[position])).collect();
        cuts.iter().for_each(|cut| self.add_row(RowRef::Cut(Arc::new(ScaledRow::new(cut)))));
        tight.extend(basis.tight_cuts.iter().map(|&cut| first_cut + cut as usize).filter(|&it| it < self.rows.len()));
        let columns = |vars: &[Var]| -> Vec<usize> {
            vars.iter().map(|var| self.columns[var.index()]).filter(|&it| it != REMOVED).map(|it| it as usize).collect()
        };
        self.simplex.set_basis(&columns(&basis.basic), &columns(&basis.at_upper), &tight);
        self.uncharged_work += 4 * (self.vars.len() + num_rows);
    }
}
