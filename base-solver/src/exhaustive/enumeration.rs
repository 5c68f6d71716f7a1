//! Depth-first enumeration of up to 64 free variables in a fixed order, with the assignment in one word.
//!
//! It neither propagates nor learns, and a node costs a few dozen instructions. That wins where neither would prune.
//! Knuth's random probes predict the size of the tree.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;

use super::polynomial::{Monomial, Polynomials};
use super::{FORBIDDEN, Finding};
use crate::budget::Budget;
use crate::index::IndexedModel;

const MAX_FREE: usize = u64::BITS as usize;
/// Beyond this size a node costs too much.
const MAX_MODEL_SIZE: usize = 200_000;
const PROBES: usize = 2000;
/// In place of a row's index.
const OBJECTIVE: usize = usize::MAX;

/// What a sum loses by a decision, if the earlier decisions in `mask` are `wanted`.
#[derive(Clone, Copy)]
struct Loss {
    mask: u64,
    wanted: u64,
    amount: i64,
}

/// The effects of giving one value to the variable at one depth.
#[derive(Default)]
struct Decision {
    losses: Vec<Loss>,
    /// Each row with its losses.
    rows: Vec<(usize, Range<usize>)>,
    work: usize,
}

/// A node and its ancestors.
#[derive(Clone)]
struct Path {
    bits: u64,
    /// For each depth, the slack of each row.
    slacks: Vec<i64>,
    costs: [i64; MAX_FREE + 1],
}

pub(super) struct Enumeration {
    polynomials: Polynomials,
    /// By depth and value.
    decisions: Vec<[Decision; 2]>,
    penalties: Vec<i64>,
    path: Path,
    depth: usize,
    /// The value to try next at `depth`, or 2 to go back.
    next: usize,
}

impl Enumeration {
    pub fn new(model: &Arc<IndexedModel>, budget: &mut Budget) -> Option<Self> {
        let most_dependent = model.ands.len() + model.indicators.len() + model.rows.len();
        if model.num_vars > MAX_FREE + most_dependent || model.size() > MAX_MODEL_SIZE {
            return None;
        }
        budget.charge(20 * model.size());
        let mut polynomials = Polynomials::new(model, MAX_FREE)?;
        sort_by_influence(&mut polynomials, model.num_vars);
        let rows = &polynomials.rows;
        let mut path =
            Path { bits: 0, slacks: vec![0; rows.len() * (polynomials.free.len() + 1)], costs: [0; MAX_FREE + 1] };
        for (slack, row) in path.slacks.iter_mut().zip(rows) {
            *slack = row.slack;
            path.costs[0] = (path.costs[0] + if row.slack < 0 { row.penalty } else { 0 }).min(FORBIDDEN);
        }
        Some(Self {
            decisions: decisions(&polynomials, model.num_vars),
            penalties: rows.iter().map(|row| row.penalty).collect(),
            polynomials,
            path,
            depth: 0,
            next: 0,
        })
    }

    /// The expected work of the whole enumeration.
    pub fn estimate(&self, limit: i64, rng: &mut Rng, budget: &mut Budget) -> u64 {
        let (mut path, mut total, mut probes) = (self.path.clone(), 0.0, 0);
        while probes == 0 || probes < PROBES && !budget.is_exhausted() {
            probes += 1;
            let mut width = 1.0;
            for (depth, pair) in self.decisions.iter().enumerate() {
                let mut is_open = |value: usize| path.descend(depth, value, &pair[value], &self.penalties) <= limit;
                let (first, work) = (rng.usize(..2), pair[0].work + pair[1].work);
                total += width * work as f64;
                budget.charge(work);
                // The path is left in the child that was tried last.
                match (is_open(first), is_open(1 - first)) {
                    (true, true) => width *= 2.0,
                    (true, false) => _ = is_open(first),
                    (false, true) => {}
                    (false, false) => break,
                }
            }
        }
        (total / probes as f64).min(1e18) as u64
    }

    /// Goes on to the next solution that costs at most `limit`.
    pub fn run(&mut self, limit: i64, nodes: &mut u64, budget: &mut Budget) -> Finding {
        while !budget.is_exhausted() {
            if self.next == 2 {
                let Some(parent) = self.depth.checked_sub(1) else { return Finding::NoMore };
                (self.depth, self.next) = (parent, (self.path.bits >> parent & 1) as usize + 1);
            } else if let Some(pair) = self.decisions.get(self.depth) {
                let decision = &pair[self.next];
                *nodes += 1;
                budget.charge(decision.work);
                let is_open = self.path.descend(self.depth, self.next, decision, &self.penalties) <= limit;
                (self.depth, self.next) = if is_open { (self.depth + 1, 0) } else { (self.depth, self.next + 1) };
            } else {
                self.next = 2;
                if self.path.costs[self.depth] <= limit {
                    let values = (0..self.depth).map(|depth| self.path.bits >> depth & 1 == 1);
                    return Finding::Solution(self.polynomials.complete(values));
                }
            }
        }
        Finding::Unfinished
    }
}

impl Path {
    /// Replaces the node below `depth` by the child with `value`, and returns the cost that is certain there.
    #[inline]
    fn descend(&mut self, depth: usize, value: usize, decision: &Decision, penalties: &[i64]) -> i64 {
        self.bits = self.bits & !(1 << depth) | (value as u64) << depth;
        let (parent, child) = self.slacks[depth * penalties.len()..].split_at_mut(penalties.len());
        child[..penalties.len()].copy_from_slice(parent);
        let (bits, mut cost) = (self.bits, self.costs[depth]);
        for (row, range) in &decision.rows {
            let applies = |loss: &Loss| if bits & loss.mask == loss.wanted { loss.amount } else { 0 };
            let lost: i64 = decision.losses[range.clone()].iter().map(applies).sum();
            if *row == OBJECTIVE {
                cost += lost;
            } else {
                let slack = &mut child[*row];
                cost += penalties[*row] * i64::from((0..lost).contains(slack));
                *slack -= lost;
            }
            if cost >= FORBIDDEN {
                return FORBIDDEN;
            }
        }
        self.costs[depth + 1] = cost;
        cost
    }
}

/// Each sum with its index, the objective last.
fn sums(polynomials: &Polynomials) -> impl Iterator<Item = (usize, &[Monomial])> {
    let rows = polynomials.rows.iter().map(|row| &row.monomials[..]).enumerate();
    rows.chain([(OBJECTIVE, &polynomials.savings[..])])
}

/// Puts first the variables that decide the largest shares of the sums.
fn sort_by_influence(polynomials: &mut Polynomials, num_vars: usize) {
    let mut influence = vec![0.0; num_vars];
    for (_, monomials) in sums(polynomials) {
        let total: i64 = monomials.iter().map(|monomial| monomial.coef).sum();
        for monomial in monomials {
            let share = monomial.coef as f64 / total as f64;
            monomial.factors.iter().for_each(|lit| influence[lit.var().index()] += share);
        }
    }
    polynomials.free.sort_by(|a, b| influence[b.index()].total_cmp(&influence[a.index()]));
}

/// A product is lost by its first false factor, and a negated one by its last true factor.
fn decisions(polynomials: &Polynomials, num_vars: usize) -> Vec<[Decision; 2]> {
    let mut depths = vec![0; num_vars];
    polynomials.free.iter().enumerate().for_each(|(depth, var)| depths[var.index()] = depth);
    let mut amounts = BTreeMap::<_, i64>::new();
    for (row, monomials) in sums(polynomials) {
        for monomial in monomials {
            let mut factors: Vec<_> =
                monomial.factors.iter().map(|lit| (depths[lit.var().index()], lit.is_positive())).collect();
            factors.sort_unstable();
            let (mut mask, mut wanted) = (0u64, 0u64);
            for (position, &(depth, value)) in factors.iter().enumerate() {
                if !monomial.is_negated || position + 1 == factors.len() {
                    let losing = usize::from(value == monomial.is_negated);
                    *amounts.entry((depth, losing, row, mask, wanted)).or_default() += monomial.coef;
                }
                (mask, wanted) = (mask | 1 << depth, wanted | u64::from(value) << depth);
            }
        }
    }
    let mut decisions: Vec<[Decision; 2]> = polynomials.free.iter().map(|_| Default::default()).collect();
    for ((depth, value, row, mask, wanted), amount) in amounts {
        let Decision { losses, rows, .. } = &mut decisions[depth][value];
        losses.push(Loss { mask, wanted, amount });
        match rows.last_mut() {
            Some((last, range)) if *last == row => range.end += 1,
            _ => rows.push((row, losses.len() - 1..losses.len())),
        }
    }
    for decision in decisions.iter_mut().flatten() {
        decision.work = 4 + polynomials.rows.len() / 32 + decision.rows.len() / 2 + decision.losses.len() / 5;
    }
    decisions
}
