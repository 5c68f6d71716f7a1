//! Gaussian elimination on parity constraints: those that clauses spell out, and equalities modulo 2.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::arithmetic::sorting_work;
use super::bits::{has, ones, set};
use super::problem::Problem;
use crate::budget::Budget;
use crate::model::{Constraint, Var};
use crate::num::{Int, Integer};

/// The longest clauses searched: their sign patterns fill one word.
const MAX_CLAUSE: usize = 6;
/// The most words of the matrix.
const MAX_WORDS: usize = 1 << 22;

/// An odd number of `vars` are true, or an even one.
struct Parity {
    vars: Vec<Var>,
    is_odd: bool,
}

/// The parity constraints among the clauses, and how many literals those clauses have.
fn from_clauses(problem: &Problem, budget: &mut Budget) -> (Vec<Parity>, usize) {
    let clauses = problem.rows().filter(|(_, row)| (3..=MAX_CLAUSE).contains(&row.terms.len()) && row.is_clause());
    let key = |clause: &Constraint| {
        let mut hasher = FxHasher::default();
        clause.lits().for_each(|lit| lit.var().hash(&mut hasher));
        hasher.finish()
    };
    let mut keyed: Vec<_> = clauses.map(|(id, clause)| (key(clause), id, clause)).collect();
    keyed.sort_unstable_by_key(|&(key, id, _)| (key, id));
    budget.charge(4 * problem.ids().len() + 10 * keyed.len() + sorting_work(keyed.len()));
    let mut groups: Vec<_> = keyed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() >= 4).collect();
    groups.sort_unstable_by_key(|group| group[0].1);
    let (mut parities, mut covered) = (Vec::new(), 0);
    for group in groups {
        let vars: Vec<Var> = group[0].2.lits().map(|lit| lit.var()).collect();
        // By the parity of the assignment that a clause forbids, the set of those assignments.
        let mut forbidden = [0u64; 2];
        for (_, _, clause) in group.iter().filter(|it| it.2.lits().map(|lit| lit.var()).eq(vars.iter().copied())) {
            let pattern = clause.lits().fold(0u32, |bits, lit| bits << 1 | u32::from(!lit.is_positive()));
            forbidden[pattern.count_ones() as usize % 2] |= 1 << pattern;
        }
        for (patterns, is_odd) in forbidden.into_iter().zip([true, false]) {
            if patterns.count_ones() == 1 << (vars.len() - 1) {
                covered += vars.len() << (vars.len() - 1);
                parities.push(Parity { vars: vars.clone(), is_odd });
            }
        }
    }
    (parities, covered)
}

fn from_equality(row: &Constraint) -> Parity {
    let is_odd = |value: &Integer| !value.modulo(&Integer::from(2)).is_zero();
    let lits = || row.terms.iter().filter(|term| is_odd(&term.coef)).map(|term| term.lit);
    let negations = lits().filter(|lit| !lit.is_positive()).count();
    Parity { vars: lits().map(|lit| lit.var()).collect(), is_odd: is_odd(&row.degree) ^ (negations % 2 == 1) }
}

/// Rows in echelon form. The last column is the right side.
struct Matrix {
    vars: Vec<Var>,
    /// By column, the row that starts there.
    rows: Vec<Option<Vec<u64>>>,
}

impl Matrix {
    /// Eliminates as many of the constraints as budget and memory allow, and says if that was all.
    fn new(parities: &[Parity], num_vars: usize, budget: &mut Budget) -> (Self, bool) {
        let (mut vars, mut columns) = (Vec::new(), vec![usize::MAX; num_vars]);
        for &var in parities.iter().flat_map(|parity| &parity.vars) {
            if columns[var.index()] == usize::MAX {
                columns[var.index()] = vars.len();
                vars.push(var);
            }
        }
        // Later constraints start with the variables that they introduce, which keeps the rows sparse.
        vars.reverse();
        let words = vars.len() / 64 + 1;
        budget.charge(num_vars + 8 * vars.len());
        let mut matrix = Self { rows: vec![None; vars.len() + 1], vars };
        for (count, parity) in parities.iter().enumerate() {
            if budget.is_exhausted() || count * words > MAX_WORDS {
                return (matrix, false);
            }
            let mut row = vec![0; words];
            parity.vars.iter().for_each(|var| set(&mut row, matrix.vars.len() - 1 - columns[var.index()]));
            if parity.is_odd {
                set(&mut row, matrix.vars.len());
            }
            budget.charge(20 + words + 3 * parity.vars.len());
            matrix.insert(row, budget);
        }
        (matrix, true)
    }

    fn insert(&mut self, mut row: Vec<u64>, budget: &mut Budget) {
        for index in 0..row.len() {
            while row[index] != 0 {
                match &mut self.rows[64 * index + row[index].trailing_zeros() as usize] {
                    Some(pivot) => add(&mut row[index..], &pivot[index..], budget),
                    vacant => return *vacant = Some(row),
                }
            }
        }
    }

    /// Clears each row's first column from the rows above. Returns whether the budget sufficed.
    fn reduce(&mut self, budget: &mut Budget) -> bool {
        for column in (0..self.vars.len()).rev() {
            if budget.is_exhausted() {
                return false;
            }
            let Some(mut row) = self.rows[column].take() else { continue };
            let others: Vec<usize> = ones(&row).collect();
            budget.charge(20 + row.len() + 2 * others.len());
            for (other, pivot) in others.into_iter().filter_map(|other| Some((other, self.rows[other].as_ref()?))) {
                add(&mut row[other / 64..], &pivot[other / 64..], budget);
            }
            self.rows[column] = Some(row);
        }
        true
    }
}

fn add(row: &mut [u64], other: &[u64], budget: &mut Budget) {
    budget.charge(3 + row.len() / 4);
    row.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    let (mut parities, covered) = from_clauses(problem, budget);
    for (_, row) in problem.rows().filter(|(_, row)| row.is_equality) {
        budget.charge(15 + 5 * row.terms.len());
        parities.push(from_equality(row));
    }
    if parities.is_empty() {
        return;
    }
    let (mut matrix, is_whole) = Matrix::new(&parities, problem.num_vars(), budget);
    let right_side = matrix.vars.len();
    if matrix.rows[right_side].is_some() {
        if problem.step(|stats| &mut stats.parity_deductions) {
            problem.refute();
        }
        return;
    }
    let is_reduced = matrix.reduce(budget);
    let is_all_parity =
        covered == problem.size() && matrix.vars.iter().all(|var| problem.cost(var.lit(true)).is_zero());
    if is_whole && is_reduced && is_all_parity && problem.step(|stats| &mut stats.parity_deductions) {
        for (var, row) in matrix.vars.iter().zip(&matrix.rows) {
            problem.fix(var.lit(row.as_ref().is_some_and(|row| has(row, right_side))));
        }
        return;
    }
    for row in matrix.rows.iter().flatten() {
        let mut vars = ones(row).filter_map(|column| matrix.vars.get(column));
        if let (Some(first), second, None) = (vars.next(), vars.next(), vars.next())
            && problem.step(|stats| &mut stats.parity_deductions)
        {
            let lit = first.lit(has(row, right_side));
            match second {
                Some(second) => problem.merge(lit, second.lit(false)),
                None => problem.fix(lit),
            }
        }
    }
}
