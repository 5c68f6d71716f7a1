//! Finds the rows, and the objective, whose sums the equalities determine.
//!
//! Equalities that define a circuit or a flow can be peeled off one by one, each with a variable that no later one has.
//! That variable settles the equality's multiplier, so a sum is reduced in one pass and without fill.

use std::collections::{BTreeMap, VecDeque};

use super::problem::{ItemId, Problem};
use crate::budget::Budget;
use crate::model::{Constraint, Term, Var};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Shorter rows are left to probing.
const SHORTEST_ROW: usize = 3;
/// The rank of a variable that no peeled equality has.
const OUTSIDE: u32 = u32::MAX;

/// The equalities in an order of peeling.
struct Triangle {
    /// Each with its pivot.
    equalities: Vec<(ItemId, Term)>,
    /// By variable: the last equality that has it. After that one, its coefficient is final.
    ranks: Vec<u32>,
}

/// A sum plus multiples of equalities.
struct Reduction {
    multipliers: Vec<(ItemId, Integer)>,
    /// With `constant`, equal to the sum in every solution.
    rest: Vec<Term>,
    constant: Integer,
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    let Some(triangle) = Triangle::new(problem, budget) else { return };
    flatten_objective(problem, &triangle, budget);
    for id in problem.ids() {
        budget.charge(2);
        if budget.is_exhausted() || problem.is_over() {
            return;
        }
        let Some(row) = problem.row(id).filter(|row| !row.is_equality && row.terms.len() >= SHORTEST_ROW) else {
            continue;
        };
        let Some(reduction) = triangle.reduce(problem, &row.terms, 1, budget) else { continue };
        let implied = Constraint::at_least(reduction.rest, &row.degree - &reduction.constant);
        if implied.degree.is_positive() && problem.step(|stats| &mut stats.determined_rows) {
            let proof = problem.log.derive(|steps| {
                let start = steps.restart(problem.ids_of(id)[0]);
                reduction.multipliers.iter().fold(start, |sum, (id, factor)| sum.add_row(problem.ids_of(*id), factor))
            });
            problem.add_row(implied, [proof, Id::NONE]);
        }
    }
}

/// Replaces an objective that is constant on the equalities by that constant.
fn flatten_objective(problem: &mut Problem, triangle: &Triangle, budget: &mut Budget) {
    let lits = Var::all(problem.num_vars()).map(|var| var.lit(true));
    let costs: Vec<Term> = lits.map(|lit| Term::new(problem.cost(lit), lit)).filter(|it| !it.coef.is_zero()).collect();
    let Some(reduction) = triangle.reduce(problem, &costs, 0, budget) else { return };
    if costs.is_empty() || !problem.step(|stats| &mut stats.determined_rows) {
        return;
    }
    let change: Vec<Term> = costs.into_iter().map(|term| Term::new(-term.coef, term.lit)).collect();
    change.iter().for_each(|term| problem.add_cost(&term.coef, term.lit));
    problem.add_constant(&reduction.constant);
    let halves = [false, true].map(|is_reversed| {
        let half = |(id, factor): &(ItemId, Integer)| {
            (problem.ids_of(*id)[usize::from(factor.is_negative() != is_reversed)], factor.magnitude())
        };
        reduction.multipliers.iter().map(half).collect::<Vec<_>>()
    });
    problem.log.change_objective(&change, &reduction.constant, [&halves[0], &halves[1]]);
}

impl Triangle {
    /// `None` if no equality can be peeled.
    fn new(problem: &Problem, budget: &mut Budget) -> Option<Self> {
        budget.charge(2 * problem.ids().len());
        let rows: Vec<(ItemId, &Constraint)> = problem.rows().filter(|(_, row)| row.is_equality).collect();
        if rows.is_empty() {
            return None;
        }
        // By variable: the number of unpeeled rows that have it, and the exclusive or of their positions.
        let mut holders = vec![(0u32, 0usize); problem.num_vars()];
        for (position, (_, row)) in rows.iter().enumerate() {
            budget.charge(10 * row.terms.len());
            for lit in row.lits() {
                let (count, positions) = &mut holders[lit.var().index()];
                (*count, *positions) = (*count + 1, *positions ^ position);
            }
        }
        budget.charge(3 * holders.len());
        let mut waiting: VecDeque<usize> = (0..holders.len()).filter(|&var| holders[var].0 == 1).collect();
        let mut triangle = Self { equalities: Vec::new(), ranks: vec![OUTSIDE; holders.len()] };
        while let Some(var) = waiting.pop_front() {
            let (1, position) = holders[var] else { continue };
            let (id, row) = rows[position];
            let own = row.terms.iter().filter(|term| holders[term.lit.var().index()].0 == 1);
            let pivot = own.min_by_key(|term| &term.coef)?.clone();
            for var in row.lits().map(|lit| lit.var().index()) {
                triangle.ranks[var] = triangle.equalities.len() as u32;
                holders[var] = (holders[var].0 - 1, holders[var].1 ^ position);
                waiting.extend((holders[var].0 == 1).then_some(var));
            }
            triangle.equalities.push((id, pivot));
        }
        (!triangle.equalities.is_empty()).then_some(triangle)
    }

    /// Cancels all but at most `most_left` variables of the sum, if the pivots do that.
    fn reduce(&self, problem: &Problem, terms: &[Term], most_left: usize, budget: &mut Budget) -> Option<Reduction> {
        let key = |var: Var| (self.ranks[var.index()], var);
        budget.charge(terms.len());
        if terms.iter().filter(|term| key(term.lit.var()).0 == OUTSIDE).nth(most_left).is_some() {
            return None;
        }
        let mut reduction = Reduction { multipliers: Vec::new(), rest: Vec::new(), constant: Integer::ZERO };
        // The coefficients of the positive literals.
        let mut sum = BTreeMap::<(u32, Var), Integer>::new();
        let mut add = |sum: &mut BTreeMap<_, Integer>, terms: &[Term], factor: &Integer, constant: &mut Integer| {
            for Term { coef, lit } in terms {
                let amount = coef * factor;
                budget.charge(30 + amount.bits() as usize / 4);
                if lit.is_positive() {
                    *sum.entry(key(lit.var())).or_default() += &amount;
                } else {
                    *sum.entry(key(lit.var())).or_default() -= &amount;
                    *constant += &amount;
                }
            }
            !budget.is_exhausted()
        };
        add(&mut sum, terms, &Integer::ONE, &mut reduction.constant).then_some(())?;
        while let Some((&(rank, _), _)) = sum.first_key_value() {
            if let Some((id, pivot)) = self.equalities.get(rank as usize)
                && let Some(present) = sum.get(&key(pivot.lit.var())).filter(|coef| !coef.is_zero())
            {
                let ratio = present.floor_div(&pivot.coef);
                let factor = if pivot.lit.is_positive() { -ratio } else { ratio };
                let row = problem.row(*id)?;
                add(&mut sum, &row.terms, &factor, &mut reduction.constant).then_some(())?;
                reduction.constant -= &(&row.degree * &factor);
                reduction.multipliers.extend((!factor.is_zero()).then_some((*id, factor)));
            }
            while let Some(entry) = sum.first_entry().filter(|entry| entry.key().0 == rank) {
                let ((_, var), coef) = entry.remove_entry();
                reduction.rest.extend((!coef.is_zero()).then(|| Term::new(coef, var.lit(true))));
            }
            if reduction.rest.len() > most_left {
                return None;
            }
        }
        Some(reduction)
    }
}
