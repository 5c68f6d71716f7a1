//! An instance as a proof refers to it: variables by name, and rows by number, of which an equality takes two.

use super::instance::{FactorKind, Relation, Row};
use super::{Instance, Name};

impl Instance {
    /// The name of each variable, unless some have none.
    pub(crate) fn names_by_variable(&self) -> Option<Vec<Name<'_>>> {
        let mut names = vec![None; self.num_vars()];
        self.names()
            .filter_map(|(name, var)| Some((name, var?)))
            .for_each(|(name, var)| names[var.index()] = Some(name));
        names.into_iter().collect()
    }

    /// The number of rows, with each equality counted twice.
    pub(crate) fn num_inequalities(&self) -> usize {
        self.rows.len() + self.rows.iter().filter(|row| row.relation == Relation::Equal).count()
    }

    /// The line of the first row that has a strict relation, `!=` or a constant term.
    pub(crate) fn first_unnumbered_row(&self) -> Option<u32> {
        let is_plain = |row: &&Row| {
            matches!(row.relation, Relation::AtLeast | Relation::AtMost | Relation::Equal)
                && self.terms_in(&row.terms).iter().all(|(_, factor)| matches!(factor.kind(), FactorKind::Lit(_)))
        };
        self.rows.iter().find(|row| !is_plain(row)).map(|row| row.line)
    }
}
