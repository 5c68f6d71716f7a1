//! Finds the rows, and the objective, whose sums the equalities determine.
//!
//! Equalities that define a circuit or a flow can be peeled off one by one, each with a variable that no later one has.
//! That variable settles the equality's multiplier, so a sum is reduced in one pass and without fill.

use std::collections::{BTreeMap, VecDeque};

use super::problem::{ItemId, Problem, term_of};
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Term, Var};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// Shorter rows are left to probing.
const SHORTEST_ROW: usize = 3;
/// A row with a coefficient of more bits is reduced to the end, however long its rest grows.
const WIDE_BITS: u32 = 24;
/// The rank of a variable that no peeled equality has.
const OUTSIDE: u32 = u32::MAX;

/// The equalities in an order of peeling.
struct Triangle {
    equalities: Vec<ItemId>,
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
        // Doubles cannot tell a wide row's last unit, so the LP would not find what its long rest implies.
        let is_wide = row.terms.iter().any(|term| term.coef.bits() > WIDE_BITS);
        let most_left = if is_wide { usize::MAX } else { 1 };
        let Some(mut reduction) = triangle.reduce(problem, &row.terms, most_left, budget) else { continue };
        let mut implied = Constraint::at_least(reduction.rest, &row.degree - &reduction.constant);
        if implied.terms.len() > 1 && !reduction.multipliers.is_empty() {
            implied = cancel_exclusions(problem, implied, &mut reduction.multipliers, budget);
        }
        let is_decisive = implied.terms.len() <= 1 || implied.total() < implied.degree;
        if is_decisive && implied.degree.is_positive() && problem.step(|stats| &mut stats.determined_rows) {
            let proof = problem.log.derive(|steps| {
                let start = steps.restart(problem.ids_of(id)[0]);
                reduction.multipliers.iter().fold(start, |sum, (id, factor)| sum.add_row(problem.ids_of(*id), factor))
            });
            problem.add_row(implied, [proof, Id::NONE]);
        }
    }
}

/// Adds to `row` the binary clauses that cancel two of its literals at once, and notes their multipliers.
fn cancel_exclusions(
    problem: &Problem,
    mut row: Constraint,
    multipliers: &mut Vec<(ItemId, Integer)>,
    budget: &mut Budget,
) -> Constraint {
    budget.charge(10 * problem.ids().len() + 20 * problem.ands().count());
    let clauses = problem
        .rows()
        .filter(|(_, clause)| clause.terms.len() == 2 && clause.is_clause() && clause.total() == 2.into());
    let clauses = clauses.map(|(id, clause)| (id, [!clause.terms[0].lit, !clause.terms[1].lit]));
    let products = problem.ands().flat_map(|(id, and)| and.inputs.iter().map(move |&input| (id, [and.output, !input])));
    for (id, pair) in clauses.chain(products) {
        let place = |lit: Lit| row.terms.binary_search_by_key(&lit, |term| term.lit);
        let [Ok(first), Ok(second)] = pair.map(place) else { continue };
        let shared = (&row.terms[first].coef).min(&row.terms[second].coef).clone();
        if first != second && shared.is_positive() {
            row.terms[first].coef -= &shared;
            row.terms[second].coef -= &shared;
            row.degree -= &shared;
            multipliers.push((id, shared));
        }
    }
    row.terms.retain(|term| !term.coef.is_zero());
    row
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
            for var in row.lits().map(|lit| lit.var().index()) {
                triangle.ranks[var] = triangle.equalities.len() as u32;
                holders[var] = (holders[var].0 - 1, holders[var].1 ^ position);
                waiting.extend((holders[var].0 == 1).then_some(var));
            }
            triangle.equalities.push(id);
        }
        (!triangle.equalities.is_empty()).then_some(triangle)
    }

    /// Cancels all but at most `most_left` variables of the sum, if one pass does that.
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
            if let Some(&id) = self.equalities.get(rank as usize) {
                let row = problem.row(id)?;
                let factor = |(&(_, var), coef): (&(u32, Var), &Integer)| {
                    let pivot = term_of(row, var).filter(|it| !coef.is_zero() && coef.modulo(&it.coef).is_zero())?;
                    let ratio = coef.floor_div(&pivot.coef);
                    Some(if pivot.lit.is_positive() { -ratio } else { ratio })
                };
                let factor = sum.iter().take_while(|(key, _)| key.0 == rank).find_map(factor);
                if let Some(factor) = factor {
                    add(&mut sum, &row.terms, &factor, &mut reduction.constant).then_some(())?;
                    reduction.constant -= &(&row.degree * &factor);
                    reduction.multipliers.push((id, factor));
                }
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
