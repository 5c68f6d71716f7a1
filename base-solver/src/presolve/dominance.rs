//! Dominated and duplicate columns.
//!
//! A literal dominates another if it costs no more and serves every row at least as well. Swapping their values
//! then does no harm, so in some optimum the weak one is true only together with the strong one.

use super::problem::{ItemId, Problem, term_of};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{Constraint, Lit, Term, Var};
use crate::num::{Int, Integer};
use crate::proof::Id;

/// The longest row that is searched for a dominating literal.
const MAX_CANDIDATES: usize = 3000;

struct Columns {
    /// By variable, its rows in order and its position in each.
    entries: Lists<(ItemId, u32)>,
    /// By literal, the rows that may need it, hashed to bits.
    signatures: Vec<u64>,
    /// By row, how far its total exceeds its degree.
    slacks: Vec<Integer>,
    is_in_product: Vec<bool>,
}

impl Columns {
    fn new(problem: &Problem) -> Self {
        let mut entries = Vec::with_capacity(problem.size());
        let mut signatures = vec![0; 2 * problem.num_vars()];
        let mut slacks = vec![Integer::ZERO; problem.ids().len()];
        for (id, row) in problem.rows() {
            slacks[id.index()] = row.total() - &row.degree;
            let bit = 1 << ((id.index() as u32).wrapping_mul(0x9e37_79b1) >> 26);
            for (position, lit) in row.lits().enumerate() {
                entries.push((lit.var().index() as u32, (id, position as u32)));
                signatures[lit.index()] |= bit;
                if row.is_equality {
                    signatures[(!lit).index()] |= bit;
                }
            }
        }
        let mut is_in_product = vec![false; problem.num_vars()];
        for (id, _) in problem.ands() {
            problem.item(id).for_each_lit(|lit| is_in_product[lit.var().index()] = true);
        }
        Self { entries: Lists::new(problem.num_vars(), &entries), signatures, slacks, is_in_product }
    }

    fn may_dominate(&self, strong: Lit, weak: Lit) -> bool {
        let is_within = |a: Lit, b: Lit| self.signatures[a.index()] & !self.signatures[b.index()] == 0;
        is_within(weak, strong) && is_within(!strong, !weak) && !self.is_in_product[strong.var().index()]
    }

    /// The literal that can be fixed if `strong` dominates `weak` in every row.
    fn fixing(&self, problem: &Problem, strong: Lit, weak: Lit, budget: &mut Budget) -> Option<Lit> {
        let (mut strongs, mut weaks) = (&self.entries[strong.var().index()], &self.entries[weak.var().index()]);
        let (mut never_both, mut never_neither) = (false, false);
        let mut strong_suffices = !problem.cost(weak).is_negative();
        while let Some(id) = strongs.first().into_iter().chain(weaks.first()).map(|&(id, _)| id).min() {
            budget.charge(12);
            let row = problem.row(id).filter(|_| !budget.is_exhausted())?;
            let gain = |column: &mut &[(ItemId, u32)], lit: Lit| match column.split_first() {
                Some((&(first, position), rest)) if first == id => {
                    *column = rest;
                    let term = &row.terms[position as usize];
                    if term.lit == lit { term.coef.clone() } else { -&term.coef }
                }
                _ => Integer::ZERO,
            };
            let (high, low) = (gain(&mut strongs, strong), gain(&mut weaks, weak));
            if high < low || row.is_equality && high != low {
                return None;
            }
            let (both, slack) = ((&high + &low).magnitude(), &self.slacks[id.index()]);
            let (exceeds_slack, exceeds_degree) = (both > *slack, row.is_equality && both > row.degree);
            if low.is_positive() {
                never_neither |= exceeds_slack;
                never_both |= exceeds_degree;
            } else if high.is_negative() {
                never_both |= exceeds_slack;
                never_neither |= exceeds_degree;
            }
            strong_suffices &= !row.is_equality && (!low.is_positive() || high >= row.degree);
        }
        if never_both || strong_suffices { Some(!weak) } else { never_neither.then_some(strong) }
    }

    /// A literal that dominates `weak`, with its fixing. Any such literal is in the shortest row that needs `weak`.
    fn search(&self, problem: &Problem, weak: Lit, budget: &mut Budget) -> Option<(Lit, Lit)> {
        let column = &self.entries[weak.var().index()];
        budget.charge(4 + 5 * column.len());
        let rows = column.iter().filter_map(|&(id, position)| {
            let row = problem.row(id)?;
            let is_negated = row.terms[position as usize].lit != weak;
            (row.is_equality || !is_negated).then_some((row, is_negated))
        });
        let (row, is_negated) = rows.min_by_key(|(row, _)| row.terms.len())?;
        if row.terms.len() > MAX_CANDIDATES {
            return None;
        }
        budget.charge(row.terms.len());
        let cost = problem.cost(weak);
        row.lits()
            .map(|lit| if is_negated { !lit } else { lit })
            .filter(|&lit| self.may_dominate(lit, weak) && lit != weak && problem.is_free(lit.var()))
            .filter(|&strong| problem.cost(strong) <= cost)
            .find_map(|strong| Some((strong, self.fixing(problem, strong, weak, budget)?)))
    }

    /// Proves that `weak` need only be true together with `strong`, by swapping them where it is not.
    fn prove_order(&self, problem: &mut Problem, strong: Lit, weak: Lit) -> Id {
        if !problem.log.is_on() {
            return Id::NONE;
        }
        problem.commit_proof();
        let (log, witness) = (&problem.log, [strong, !weak]);
        let negation = log.begin_redundant(&Constraint::clause([strong, !weak]), &witness);
        let facts = witness.map(|lit| log.clause([!lit], &[negation]));
        // A row with a literal that the swap makes false still holds, and the checker finds it once it is spelled out.
        let mut rows: Vec<ItemId> =
            witness.iter().flat_map(|lit| &self.entries[lit.var().index()]).map(|&(id, _)| id).collect();
        rows.sort_unstable();
        rows.dedup();
        for (row, ids) in rows.into_iter().filter_map(|id| Some((problem.row(id)?, problem.ids_of(id)))) {
            for is_reversed in [false, true].into_iter().take(1 + usize::from(row.is_equality)) {
                // What each literal of the witness adds to this half.
                let gains = witness.map(|lit| match term_of(row, lit.var()) {
                    Some(Term { coef, lit: own }) if (*own == lit) != is_reversed => coef.clone(),
                    other => other.map_or(Integer::ZERO, |term| -&term.coef),
                });
                if gains.iter().any(Int::is_negative) {
                    let surplus = &gains[0] + &gains[1];
                    log.derive(|steps| {
                        steps.restart(ids[usize::from(is_reversed)]);
                        for ((lit, fact), gain) in witness.into_iter().zip(facts).zip(&gains) {
                            match gain.is_negative() {
                                true => steps.add_axiom(lit, &gain.magnitude()),
                                false => steps.add(fact, gain),
                            };
                        }
                        steps.lower_degree(&surplus)
                    });
                }
            }
        }
        log.end(None)
    }
}

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    budget.charge(10 * problem.size() + 6 * problem.num_vars());
    let columns = Columns::new(problem);
    for weak in Var::all(problem.num_vars()).flat_map(|var| [var.lit(true), var.lit(false)]) {
        if budget.is_exhausted() {
            return;
        }
        if problem.is_free(weak.var())
            && !columns.is_in_product[weak.var().index()]
            && let Some((strong, lit)) = columns.search(problem, weak, budget)
            && problem.step(|stats| &mut stats.dominated_columns)
        {
            let order = columns.prove_order(problem, strong, weak);
            if lit == strong {
                problem.fix(lit)
            } else {
                problem.fix_by_choice(lit)
            }
            problem.log.delete(order);
        }
    }
}
