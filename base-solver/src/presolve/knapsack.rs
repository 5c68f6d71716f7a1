//! Solves one row with an objective by dynamic programming on an expanding core (Pisinger).
//!
//! The items are sorted by profit per weight, and the greedy packing is changed by one item after another, outwards
//! from where it broke off. Packings that are dominated, or whose bound cannot beat the best, are dropped.

use std::collections::BTreeMap;

use super::arithmetic::sorting_work;
use super::parts::Outcome;
use crate::budget::Budget;
use crate::model::{Constraint, Lit, Model};
use crate::num::{Int, Integer};

/// The most packings kept at once. An equality has no dominance, so it is given up sooner.
const MAX_PACKINGS: usize = 1 << 20;
const MAX_EQUALITY_PACKINGS: usize = 1 << 17;
const MAX_CHANGES: usize = 1 << 23;

/// Packing an item makes its literal false, which uses up the row's slack and saves its cost.
struct Item<T> {
    weight: T,
    profit: T,
    lit: Lit,
}

#[derive(Clone)]
struct Packing<T> {
    weight: T,
    profit: T,
    /// Its last change from the greedy packing; 0 for none.
    change: u32,
}

/// An item that is flipped, and the change before it.
#[derive(Clone, Copy, Default)]
struct Change {
    item: u32,
    previous: u32,
}

struct Core<T> {
    items: Vec<Item<T>>,
    capacity: T,
    is_equality: bool,
    /// The items that have been tried.
    range: std::ops::Range<usize>,
    /// By rising weight.
    packings: Vec<Packing<T>>,
    best: Option<Packing<T>>,
    changes: Vec<Change>,
}

/// Solves a model that is one row.
pub(super) fn solve(model: &Model, budget: &mut Budget) -> Option<Outcome> {
    let [row] = &model.rows[..] else { return None };
    let mut costs = vec![Integer::ZERO; 2 * model.num_vars];
    for term in &model.objective.terms {
        costs[term.lit.index()] = term.coef.clone();
        costs[(!term.lit).index()] = -&term.coef;
    }
    let spread = model.objective.maximum() - &model.objective.offset;
    match row.total().bits() + spread.bits() + 3 {
        ..=63 => solve_in::<i64>(row, &costs, 1, budget),
        64..=127 => solve_in::<i128>(row, &costs, 2, budget),
        bits => solve_in::<Integer>(row, &costs, 8 + bits as usize / 8, budget),
    }
}

/// `pace` is the relative work of arithmetic in `T`.
fn solve_in<T: Int>(row: &Constraint, costs: &[Integer], pace: usize, budget: &mut Budget) -> Option<Outcome> {
    let items =
        row.terms.iter().map(|it| Item { weight: it.coef.cast(), profit: costs[it.lit.index()].cast(), lit: it.lit });
    let mut items: Vec<Item<T>> = items.filter(|item: &Item<T>| row.is_equality || item.profit.is_positive()).collect();
    items.sort_by(|a, b| b.profit.times(&a.weight).cmp(&a.profit.times(&b.weight)));
    budget.charge(2 * pace * sorting_work(items.len()));
    let capacity: T = (row.total() - &row.degree).cast();
    let mut greedy = Packing { weight: T::ZERO, profit: T::ZERO, change: 0 };
    let mut split = 0;
    while let Some(item) = items.get(split).filter(|item| greedy.weight.plus(&item.weight) <= capacity) {
        greedy.weight += &item.weight;
        greedy.profit += &item.profit;
        split += 1;
    }
    let mut core = Core {
        best: (!row.is_equality || greedy.weight == capacity).then(|| greedy.clone()),
        packings: vec![greedy.clone()],
        changes: vec![Change::default()],
        range: split..split,
        is_equality: row.is_equality,
        capacity,
        items,
    };
    if split < core.items.len() {
        core.expand(&greedy, pace, budget)?;
    }
    let Some(best) = &core.best else { return Some(Outcome::Infeasible) };
    let mut values = vec![false; costs.len() / 2];
    row.lits().for_each(|lit| values[lit.var().index()] = lit.is_positive());
    let changes = std::iter::successors(Some(best.change), |&change| Some(core.changes[change as usize].previous));
    let flipped = changes.take_while(|&change| change != 0).map(|change| core.changes[change as usize].item as usize);
    (0..split).chain(flipped).for_each(|index| values[core.items[index].lit.var().index()] ^= true);
    Some(Outcome::Optimal(values))
}

impl<T: Int> Core<T> {
    /// By how much, times the weight of `rate`, the packing beats the best if it is brought to the capacity at the
    /// profit per weight of `rate`. `None` while there is no best.
    #[inline]
    fn margin(&self, packing: &Packing<T>, rate: &Item<T>) -> Option<T> {
        let lead = packing.profit.minus(&self.best.as_ref()?.profit).minus(&T::ONE);
        Some(lead.times(&rate.weight).plus(&self.capacity.minus(&packing.weight).times(&rate.profit)))
    }

    #[inline]
    fn is_promising(&self, packing: &Packing<T>) -> bool {
        let next = if packing.weight <= self.capacity { self.range.end } else { self.range.start.wrapping_sub(1) };
        self.items.get(next).is_some_and(|rate| self.margin(packing, rate).is_none_or(|margin| !margin.is_negative()))
    }

    /// Tries all items. `None` if the budget or the memory ends first.
    fn expand(&mut self, greedy: &Packing<T>, pace: usize, budget: &mut Budget) -> Option<()> {
        let split = self.range.start;
        let max_packings = if self.is_equality { MAX_EQUALITY_PACKINGS } else { MAX_PACKINGS } / pace;
        let mut next_collection = 1 << 12;
        // Items of one weight are flipped in order, so what they lose against the bound adds up.
        let mut losses: BTreeMap<(bool, T), T> = BTreeMap::new();
        let mut spare = Vec::new();
        while !self.packings.is_empty() && self.range.len() < self.items.len() {
            let adds = self.range.start == 0 || self.range.end < self.items.len() && self.range.len().is_multiple_of(2);
            self.range = if adds { self.range.start..self.range.end + 1 } else { self.range.start - 1..self.range.end };
            let index = if adds { self.range.end - 1 } else { self.range.start };
            let (item, critical) = (&self.items[index], &self.items[split]);
            let loss = losses.entry((adds, item.weight.clone())).or_default();
            *loss += &item.profit.times(&critical.weight).minus(&item.weight.times(&critical.profit)).magnitude();
            budget.charge(30 * pace);
            if self.margin(greedy, critical).is_none_or(|margin| margin >= *loss) {
                budget.charge(4 * pace * self.packings.len());
                self.flip(index, adds, &mut spare);
            }
            if self.changes.len() > next_collection {
                budget.charge(3 * self.changes.len());
                self.collect_changes();
                next_collection = next_collection.max(2 * self.changes.len());
            }
            if budget.is_exhausted() || self.packings.len() > max_packings || next_collection > MAX_CHANGES {
                return None;
            }
        }
        Some(())
    }

    /// Merges the packings with their copies that have one item added or removed.
    fn flip(&mut self, index: usize, adds: bool, spare: &mut Vec<Packing<T>>) {
        let signed = |value: &T| if adds { value.clone() } else { value.negated() };
        let (weight, profit) = (signed(&self.items[index].weight), signed(&self.items[index].profit));
        std::mem::swap(&mut self.packings, spare);
        self.packings.clear();
        let flipped = spare.iter().map(|old| Packing {
            weight: old.weight.plus(&weight),
            profit: old.profit.plus(&profit),
            change: old.change,
        });
        let (mut olds, mut news) = (spare.iter().peekable(), flipped.peekable());
        let mut last: Option<(T, T)> = None;
        loop {
            let is_new = match (olds.peek(), news.peek()) {
                (Some(old), Some(new)) => (&new.weight, &old.profit) < (&old.weight, &new.profit),
                (old, _) => old.is_none(),
            };
            let Some(mut packing) = (if is_new { news.next() } else { olds.next().cloned() }) else { return };
            let is_dominated = |(weight, profit): &(T, T)| {
                if self.is_equality { *weight == packing.weight } else { *profit >= packing.profit }
            };
            if last.as_ref().is_some_and(is_dominated) {
                continue;
            }
            last = Some((packing.weight.clone(), packing.profit.clone()));
            let fits = if self.is_equality { packing.weight == self.capacity } else { packing.weight <= self.capacity };
            let is_best = fits && self.best.as_ref().is_none_or(|best| packing.profit > best.profit);
            if !is_best && !self.is_promising(&packing) {
                continue;
            }
            if is_new {
                self.changes.push(Change { item: index as u32, previous: packing.change });
                packing.change = self.changes.len() as u32 - 1;
            }
            if is_best {
                self.best = Some(packing.clone());
            }
            self.packings.push(packing);
        }
    }

    /// Drops the changes that no packing leads back to. Each comes after the one before it.
    fn collect_changes(&mut self) {
        let mut places = vec![0u32; self.changes.len()];
        self.packings.iter().chain(&self.best).for_each(|packing| places[packing.change as usize] = 1);
        for index in (1..places.len()).rev() {
            places[self.changes[index].previous as usize] |= places[index];
        }
        places[0] = 0;
        let mut kept = 1;
        for index in 1..places.len() {
            if places[index] != 0 {
                let Change { item, previous } = self.changes[index];
                self.changes[kept] = Change { item, previous: places[previous as usize] };
                places[index] = kept as u32;
                kept += 1;
            }
        }
        self.changes.truncate(kept);
        self.packings.iter_mut().chain(&mut self.best).for_each(|it| it.change = places[it.change as usize]);
    }
}
