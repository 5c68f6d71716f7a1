//! Clauses that keep, of each set of symmetric solutions, at least the greatest in one order of the literals.

use super::matrix::Matrix;
use crate::model::{Constraint, Lit, Var};

/// Clauses over the model's variables and over helper variables that are numbered on from those.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BreakingRows {
    /// The clause that forces a helper comes before those that read it, and has the helper first.
    pub(super) clauses: Vec<Vec<Lit>>,
    pub(super) first_helper: usize,
    pub(super) num_helpers: usize,
    pub(super) size: usize,
}

impl BreakingRows {
    pub(super) fn new(num_vars: usize) -> Self {
        Self { first_helper: num_vars, ..Self::default() }
    }

    pub fn num_helpers(&self) -> usize {
        self.num_helpers
    }

    pub fn len(&self) -> usize {
        self.clauses.len()
    }

    /// The number of literal occurrences.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        self.clauses.iter().map(|clause| Constraint::clause(clause.iter().copied()))
    }

    /// Appends the helpers' values to the model's, and returns whether every clause then holds.
    pub fn complete(&self, values: &mut Vec<bool>) -> bool {
        values.resize(values.len() + self.num_helpers, false);
        let holds = |clause: &[Lit], values: &[bool]| clause.iter().any(|lit| lit.holds(values));
        for clause in &self.clauses {
            if !holds(clause, values) && clause[0].var().index() >= self.first_helper && clause[0].is_positive() {
                values[clause[0].var().index()] = true;
            }
        }
        self.clauses.iter().all(|clause| holds(clause, values))
    }

    fn helper(&mut self) -> Lit {
        self.num_helpers += 1;
        Var::new(self.first_helper + self.num_helpers - 1).lit(true)
    }

    /// Adds the clause of `lits`, which need hold only if `condition` does.
    pub(super) fn add(&mut self, lits: &[Lit], condition: Option<Lit>) {
        self.clauses.push(lits.iter().copied().chain(condition.map(|lit| !lit)).collect());
        self.size += lits.len() + 1;
    }

    /// If `condition` holds, the first literals of `pairs` are lexicographically not below the second ones. A helper
    /// says that the two sides have been equal so far.
    pub(super) fn add_not_below(&mut self, pairs: &[(Lit, Lit)], mut condition: Option<Lit>) {
        for (index, &(own, image)) in pairs.iter().enumerate() {
            if own == !image {
                return self.add(&[own], condition);
            }
            self.add(&[own, !image], condition);
            if index + 1 < pairs.len() {
                let equal = self.helper();
                self.add(&[equal, own], condition);
                self.add(&[equal, !image], condition);
                condition = Some(equal);
            }
        }
    }

    /// Sorts the columns by their first `height` rows, each of which has at most one true literal, in the extended
    /// form of Faenza and Kaibel. Returns, by column, a literal that holds if those rows leave it empty.
    pub(super) fn add_sorted_packing(&mut self, matrix: &Matrix, height: usize) -> Vec<Option<Lit>> {
        // `None` stands for a column that no row so far can use.
        let mut empty: Vec<Option<Lit>> = vec![None; matrix.width()];
        for row in 0..height {
            let above = empty.clone();
            for (column, cell) in matrix.row(row).enumerate() {
                let left = column.checked_sub(1).map(|left| above[left]);
                left.into_iter().for_each(|left| self.add(&[!cell], left));
                if column > row {
                    continue;
                }
                let Some(so_far) = above[column] else {
                    empty[column] = Some(!cell);
                    continue;
                };
                let still = self.helper();
                self.add(&[still, cell], Some(so_far));
                self.add(&[so_far], Some(still));
                self.add(&[!cell], Some(still));
                left.into_iter().for_each(|left| self.add(&[still], left));
                empty[column] = Some(still);
            }
        }
        empty
    }
}
