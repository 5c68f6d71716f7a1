//! Finds out what kind of orbitope a matrix is, and puts first the rows that break most symmetry.

use super::matrix::Matrix;
use super::permutation::{Permutation, signed};
use crate::budget::Budget;
use crate::engine::Engine;
use crate::model::{Lit, Model};
use crate::num::Int;
use crate::params::{Params, SymmetryParams};

/// A matrix with its rows in the order in which the columns are compared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Orbitope {
    pub matrix: Matrix,
    /// One entry for each of the first rows, which have at most one true literal: whether it has exactly one.
    pub is_partition: Vec<bool>,
    /// Negating this many first rows of any one column is a symmetry.
    pub reflected_rows: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Reflective,
    Partitioning,
    Packing,
    Full,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reflective => "reflective",
            Self::Partitioning => "partitioning",
            Self::Packing => "packing",
            Self::Full => "full",
        }
    }
}

impl Orbitope {
    pub fn kind(&self) -> Kind {
        match self.is_partition.first() {
            _ if self.reflected_rows > 0 => Kind::Reflective,
            Some(true) => Kind::Partitioning,
            Some(false) => Kind::Packing,
            None => Kind::Full,
        }
    }

    pub fn reflections(&self) -> impl Iterator<Item = Permutation> + '_ {
        let columns = self.matrix.columns.iter().filter(|_| self.reflected_rows > 0);
        columns.map(|column| reflection(&column[..self.reflected_rows]))
    }
}

fn reflection(lits: &[Lit]) -> Permutation {
    Permutation::new(lits.iter().map(|&lit| (lit, !lit)))
}

/// Finds by propagation which rows of a matrix are packing or partitioning rows.
pub(super) struct Classifier {
    engine: Engine,
    /// By variable: its coefficients, each relative to the largest in its constraint.
    weights: Vec<f64>,
}

impl Classifier {
    pub fn new(model: &Model, budget: &mut Budget) -> Self {
        let mut weights = vec![0.0; model.num_vars];
        for row in model.rows.iter().chain(model.indicators.iter().map(|indicator| &indicator.row)) {
            let shift = row.terms.iter().map(|term| term.coef.bits()).max().unwrap_or(0);
            let largest = row.terms.iter().map(|term| term.coef.to_f64_shifted(shift)).fold(0.0, f64::max);
            for term in &row.terms {
                // Merged at-most-one rows stand for all their pairs.
                let reach = if row.is_clause() { 1.0 } else { (row.terms.len() - 1) as f64 };
                weights[term.lit.var().index()] += reach * term.coef.to_f64_shifted(shift) / largest;
            }
        }
        model.ands.iter().flat_map(|and| &and.inputs).for_each(|lit| weights[lit.var().index()] += 1.0);
        let mut engine = Engine::new(model, &Params::default());
        // If the model is infeasible, every later probe ends in a conflict too.
        let _ = engine.propagate();
        budget.charge(engine.take_work());
        Self { engine, weights }
    }

    /// Assumes `lits`, propagates and returns what `read` makes of the result; `None` after a conflict.
    fn probe<R>(&mut self, lits: &[Lit], budget: &mut Budget, read: impl FnOnce(&Engine) -> R) -> Option<R> {
        let engine = &mut self.engine;
        let seen = (engine.assume(lits.iter().copied()) && engine.propagate().is_ok()).then(|| read(engine));
        engine.backtrack(0);
        budget.charge(engine.take_work() + lits.len());
        seen
    }

    /// Whether at most one literal of the row can be true. By symmetry, it is enough to try the first.
    fn is_packing(&mut self, row: &[Lit], budget: &mut Budget) -> bool {
        let excludes_rest = |engine: &Engine| row[1..].iter().all(|&lit| engine.trail().is_false(lit));
        !budget.is_exhausted() && self.probe(&row[..1], budget, excludes_rest) == Some(true)
    }

    /// Puts first a clique of rows that cannot share a column. Sorting the columns then fixes each of those rows.
    fn lead_with_clique(&mut self, matrix: &Matrix, rows: &mut [(usize, bool)], budget: &mut Budget) {
        let head = |&(row, keep): &(usize, bool)| signed(matrix.columns[0][row], keep);
        let mut clashes = vec![0usize; matrix.height()];
        for place in 0..rows.len().min(2 * matrix.width()) {
            if budget.is_exhausted() {
                return;
            }
            budget.charge(4 * rows.len());
            let most = (place..rows.len()).min_by_key(|&other| std::cmp::Reverse(clashes[rows[other].0]));
            rows[place..=most.unwrap_or(place)].rotate_right(1);
            self.probe(&[head(&rows[place])], budget, |engine| {
                rows.iter().for_each(|row| clashes[row.0] += usize::from(engine.trail().is_false(head(row))));
            });
        }
    }

    /// `is_reflected` tells the literals that share an orbit with their negation.
    pub fn classify(
        &mut self,
        matrix: &Matrix,
        is_reflected: impl Fn(Lit) -> bool,
        is_symmetry: impl FnOnce(&Permutation, &mut Budget) -> bool,
        params: &SymmetryParams,
        budget: &mut Budget,
    ) -> Orbitope {
        let first = &matrix.columns[0];
        let mut rows: Vec<(usize, bool)> = first.iter().map(|lit| lit.is_positive()).enumerate().collect();
        let weight = |&(row, _): &(usize, bool)| self.weights[first[row].var().index()];
        rows.sort_by(|a, b| weight(b).total_cmp(&weight(a)).then(first[a.0].cmp(&first[b.0])));
        let reflected: Vec<Lit> = first.iter().copied().filter(|&lit| is_reflected(lit)).collect();
        if !reflected.is_empty() && is_symmetry(&reflection(&reflected), budget) {
            rows.sort_by_key(|&(row, _)| !is_reflected(first[row]));
            return Orbitope {
                matrix: matrix.select(&rows),
                is_partition: Vec::new(),
                reflected_rows: reflected.len(),
            };
        }
        let lits = |row: usize, keep: bool| matrix.row(row).map(|lit| signed(lit, keep)).collect::<Vec<_>>();
        let (mut packing, mut others) = (Vec::new(), Vec::new());
        for (row, keep) in rows {
            match [keep, !keep].into_iter().find(|&keep| params.packing && self.is_packing(&lits(row, keep), budget)) {
                Some(keep) => packing.push((row, keep)),
                None => others.push((row, keep)),
            }
        }
        self.lead_with_clique(matrix, &mut packing, budget);
        let needs_one = |&(row, keep): &(usize, bool)| {
            !budget.is_exhausted() && self.probe(&lits(row, !keep), budget, |_| ()).is_none()
        };
        let is_partition = packing.iter().map(needs_one).collect();
        packing.extend(others);
        Orbitope { matrix: matrix.select(&packing), is_partition, reflected_rows: 0 }
    }
}
