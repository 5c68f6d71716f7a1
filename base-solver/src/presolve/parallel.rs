//! Parallel rows and equal products, found by hashing. Opposite inequalities that meet become an equality.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::arithmetic::{gcd_of, sorting_work};
use super::problem::{Item, ItemId, Problem};
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::proof::Id;

pub(super) fn run(problem: &mut Problem, budget: &mut Budget) {
    merge_rows(problem, budget);
    merge_products(problem, budget);
}

/// A row's left side up to scale: divided by its gcd, and with its first literal positive.
struct Direction<'a> {
    row: &'a Constraint,
    divisor: Integer,
    is_flipped: bool,
}

impl<'a> Direction<'a> {
    fn new(row: &'a Constraint, budget: &mut Budget) -> Self {
        budget.charge(10 + 4 * row.terms.len());
        Self { row, divisor: gcd_of(&row.terms, budget), is_flipped: !row.terms[0].lit.is_positive() }
    }

    fn terms(&self) -> impl Iterator<Item = Term> {
        self.row.terms.iter().map(|term| Term {
            coef: if self.divisor == Integer::ONE { term.coef.clone() } else { term.coef.floor_div(&self.divisor) },
            lit: if self.is_flipped { !term.lit } else { term.lit },
        })
    }

    /// The lower and the upper bound that the row puts on [`Direction::terms`].
    fn bounds(&self) -> [Option<Integer>; 2] {
        let side = if self.is_flipped { self.row.total() - &self.row.degree } else { self.row.degree.clone() };
        [
            (self.row.is_equality || !self.is_flipped).then(|| side.ceil_div(&self.divisor)),
            (self.row.is_equality || self.is_flipped).then(|| side.floor_div(&self.divisor)),
        ]
    }
}

fn merge_rows(problem: &mut Problem, budget: &mut Budget) {
    let mut keys: Vec<(u64, ItemId)> = Vec::new();
    for (id, row) in problem.rows() {
        if budget.is_exhausted() {
            return;
        }
        let mut hasher = FxHasher::default();
        Direction::new(row, budget).terms().for_each(|term| term.hash(&mut hasher));
        keys.push((hasher.finish(), id));
    }
    keys.sort_unstable();
    budget.charge(sorting_work(keys.len()));
    let mut groups: Vec<_> = keys.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1).collect();
    groups.sort_unstable_by_key(|group| group[0].1);
    for group in groups {
        if budget.is_exhausted() {
            return;
        }
        merge_group(problem, group, budget);
    }
}

fn merge_group(problem: &mut Problem, group: &[(u64, ItemId)], budget: &mut Budget) {
    let Some(first) = problem.row(group[0].1) else { return };
    let terms: Vec<Term> = Direction::new(first, budget).terms().collect();
    let mut members = Vec::new();
    let (mut lower, mut upper) = (None::<(Integer, ItemId)>, None::<(Integer, ItemId)>);
    for (id, row) in group.iter().filter_map(|&(_, id)| Some((id, problem.row(id)?))) {
        let direction = Direction::new(row, budget);
        if direction.terms().eq(terms.iter().cloned()) {
            members.push(id);
            let [low, high] = direction.bounds();
            lower = lower.into_iter().chain(low.map(|low| (low, id))).max();
            upper = upper.into_iter().chain(high.map(|high| (high, id))).min();
        }
    }
    budget.charge(60 * members.len());
    if let (Some((low, low_id)), Some((high, high_id))) = (&lower, &upper)
        && low >= high
    {
        if members.len() > 1 && problem.step(|stats| &mut stats.joined_equalities) {
            let ids = [prove_bound(problem, *low_id, false), prove_bound(problem, *high_id, true)];
            if low > high {
                problem.log.derive(|sum| sum.restart(ids[0]).add(ids[1], &1i64));
                return problem.refute();
            }
            members.iter().for_each(|&id| drop(problem.remove(id)));
            problem.add_row(Constraint::equal(terms, low.clone()), ids);
        }
        return;
    }
    for id in members {
        let is_tightest = lower.iter().chain(&upper).any(|(_, tightest)| *tightest == id);
        if !is_tightest && problem.step(|stats| &mut stats.parallel_rows) {
            problem.remove(id);
        }
    }
}

/// The id of the lower or the upper one of a row's [`Direction::bounds`].
fn prove_bound(problem: &Problem, id: ItemId, is_upper: bool) -> Id {
    let Some(row) = problem.row(id).filter(|_| problem.log.is_on()) else { return Id::NONE };
    let direction = Direction::new(row, &mut Budget::unlimited());
    let half = problem.ids_of(id)[usize::from(is_upper != direction.is_flipped)];
    problem.log.derive(|steps| steps.restart(half).divide(&direction.divisor))
}

fn merge_products(problem: &mut Problem, budget: &mut Budget) {
    let mut outputs: FxHashMap<&[Lit], Lit> = FxHashMap::default();
    let mut repeats = Vec::new();
    for (id, and) in problem.ands() {
        budget.charge(25 + and.inputs.len());
        if budget.is_exhausted() {
            break;
        }
        if let Some(earlier) = outputs.insert(&and.inputs, and.output) {
            repeats.push((id, earlier));
        }
    }
    for (id, earlier) in repeats {
        if problem.step(|stats| &mut stats.equal_products)
            && let Item::And(and) = problem.remove(id)
        {
            problem.merge(earlier, and.output);
        }
    }
}
