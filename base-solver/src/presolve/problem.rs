//! The model while it is being reduced. Every change to it goes through the few methods here.
//!
//! Fixing or merging a variable takes effect on the objective at once, and leaves its constraints stale until they
//! are refreshed. An indicator is held as its linear row, so that every technique for rows covers it.

use std::collections::VecDeque;

use super::Stats;
use super::logging::Records;
use super::undo::Step;
use crate::budget::Budget;
use crate::model::{And, Constraint, Lit, Model, Term, Var};
use crate::num::{Int, Integer};
use crate::params::{Params, PresolveParams};
use crate::proof::{Halves, Log};

/// Constraints above this length wait until the shorter ones are done, so that they are revisited rarely.
const LONG: usize = 32;

/// Names a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ItemId(u32);

impl ItemId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A constraint. Unless it is stale, its variables are free and sorted, and a row is neither empty nor decided by
/// its bounds; an equality's degree is at most half its total.
#[derive(Clone, Debug, Default)]
pub(super) enum Item {
    Row(Constraint),
    And(And),
    #[default]
    Removed,
}

impl Item {
    pub fn len(&self) -> usize {
        match self {
            Self::Row(row) => row.terms.len(),
            Self::And(and) => and.inputs.len() + 1,
            Self::Removed => 0,
        }
    }

    pub fn for_each_lit(&self, mut visit: impl FnMut(Lit)) {
        match self {
            Self::Row(row) => row.lits().for_each(visit),
            Self::And(and) => {
                visit(and.output);
                and.inputs.iter().copied().for_each(visit);
            }
            Self::Removed => {}
        }
    }
}

/// The term of `var` in a row that is sorted by variable.
pub(super) fn term_of(row: &Constraint, var: Var) -> Option<&Term> {
    row.terms.binary_search_by_key(&var, |term| term.lit.var()).ok().map(|index| &row.terms[index])
}

/// What became of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Free,
    Fixed(bool),
    Merged(Lit),
    Eliminated,
}

/// What a literal is by now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resolved {
    Value(bool),
    Lit(Lit),
}

#[derive(Clone, Default)]
struct Slot {
    item: Item,
    /// Set if the row came from an indicator.
    guard: Option<Lit>,
    is_queued: bool,
    is_stale: bool,
}

/// The working model, with the way back to the input.
pub(super) struct Problem<'a> {
    pub params: &'a PresolveParams,
    /// For the engines that presolve builds.
    pub all_params: &'a Params,
    pub stats: Stats,
    pub log: Log,
    pub records: Records,
    slots: Vec<Slot>,
    fates: Vec<Fate>,
    /// By variable, every constraint that has it, and some that no longer do.
    occurrences: Vec<Vec<ItemId>>,
    /// By variable, the cost of being true over that of being false.
    costs: Vec<Integer>,
    /// The cost when every variable is false.
    constant: Integer,
    /// The short and the long constraints that have changed.
    queues: [VecDeque<ItemId>; 2],
    steps: Vec<Step>,
    size: usize,
    is_infeasible: bool,
}

impl<'a> Problem<'a> {
    /// Takes a model over. All its constraints start stale.
    pub fn new(model: Model, params: &'a Params, log: Log, budget: &mut Budget) -> Self {
        budget.charge(8 * model.size() + 20 * model.num_vars);
        let slot = |item, guard| Slot { item, guard, is_queued: false, is_stale: true };
        let rows = model.rows.into_iter().map(|row| slot(Item::Row(row), None));
        let ands = model.ands.into_iter().map(|and| slot(Item::And(and), None));
        let indicators = model.indicators.into_iter().map(|it| slot(Item::Row(it.linearised()), Some(it.guard)));
        let slots: Vec<Slot> = rows.chain(ands).chain(indicators).collect();
        let mut counts = vec![0u32; model.num_vars];
        slots.iter().for_each(|slot| slot.item.for_each_lit(|lit| counts[lit.var().index()] += 1));
        let mut occurrences: Vec<_> = counts.iter().map(|&count| Vec::with_capacity(count as usize)).collect();
        for (index, slot) in slots.iter().enumerate() {
            slot.item.for_each_lit(|lit| occurrences[lit.var().index()].push(ItemId(index as u32)));
        }
        let mut records = Records::default();
        if log.is_on() {
            records.ids.extend((0..slots.len()).map(|index| log.input_row(index)));
        }
        let mut problem = Self {
            params: &params.presolve,
            all_params: params,
            stats: Stats::default(),
            log,
            records,
            size: slots.iter().map(|slot| slot.item.len()).sum(),
            slots,
            fates: vec![Fate::Free; model.num_vars],
            occurrences,
            costs: vec![Integer::ZERO; model.num_vars],
            constant: model.objective.offset,
            queues: Default::default(),
            steps: Vec::new(),
            is_infeasible: false,
        };
        model.objective.terms.iter().for_each(|term| problem.add_cost(&term.coef, term.lit));
        problem.enqueue_all();
        problem
    }

    pub fn num_vars(&self) -> usize {
        self.fates.len()
    }

    /// The number of literal occurrences in constraints.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The literal occurrences and the free variables together, by which progress is judged.
    pub fn measure(&self) -> usize {
        self.size + self.num_vars()
            - (self.stats.fixed_vars + self.stats.merged_vars + self.stats.eliminated_vars) as usize
    }

    /// Whether no constraint is stale.
    pub fn is_settled(&self) -> bool {
        self.queues.iter().all(VecDeque::is_empty)
    }

    pub fn is_fresh(&self, id: ItemId) -> bool {
        !self.slots[id.index()].is_stale
    }

    /// Every id given out so far.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = ItemId> + use<> {
        (0..self.slots.len() as u32).map(ItemId)
    }

    pub fn item(&self, id: ItemId) -> &Item {
        &self.slots[id.index()].item
    }

    pub fn row(&self, id: ItemId) -> Option<&Constraint> {
        if let Item::Row(row) = self.item(id) { Some(row) } else { None }
    }

    pub fn rows(&self) -> impl Iterator<Item = (ItemId, &Constraint)> {
        self.ids().filter_map(|id| Some((id, self.row(id)?)))
    }

    pub fn ands(&self) -> impl Iterator<Item = (ItemId, &And)> {
        self.ids().filter_map(|id| if let Item::And(and) = self.item(id) { Some((id, and)) } else { None })
    }

    /// The guard of the indicator that the row came from, if that is still a literal.
    pub fn guard(&self, id: ItemId) -> Option<Lit> {
        if let Resolved::Lit(guard) = self.resolve(self.slots[id.index()].guard?) { Some(guard) } else { None }
    }

    pub fn fate(&self, var: Var) -> Fate {
        self.fates[var.index()]
    }

    pub fn is_free(&self, var: Var) -> bool {
        self.fates[var.index()] == Fate::Free
    }

    pub fn resolve(&self, mut lit: Lit) -> Resolved {
        loop {
            match self.fates[lit.var().index()] {
                Fate::Free | Fate::Eliminated => return Resolved::Lit(lit),
                Fate::Fixed(value) => return Resolved::Value(value == lit.is_positive()),
                Fate::Merged(other) => lit = if lit.is_positive() { other } else { !other },
            }
        }
    }

    /// The constraints of a free variable, unless they are more than `limit` or one is stale.
    pub fn column(&mut self, var: Var, limit: usize, budget: &mut Budget) -> Option<Vec<ItemId>> {
        if !self.is_free(var) {
            return None;
        }
        let list = &mut self.occurrences[var.index()];
        let (mut position, mut is_stale) = (0, false);
        while position < list.len() && position <= limit && !is_stale {
            budget.charge(12);
            let slot = &self.slots[list[position].index()];
            is_stale = slot.is_stale;
            let has_var = match &slot.item {
                Item::Row(row) => is_stale || term_of(row, var).is_some(),
                Item::And(and) => {
                    is_stale
                        || and.output.var() == var
                        || and.inputs.binary_search_by_key(&var, |lit| lit.var()).is_ok()
                }
                Item::Removed => false,
            };
            if has_var {
                position += 1;
            } else {
                list.swap_remove(position);
            }
        }
        if is_stale || position > limit {
            return None;
        }
        list.sort_unstable();
        list.dedup();
        Some(list.clone())
    }

    /// How much dearer it is for `lit` to be true than false.
    pub fn cost(&self, lit: Lit) -> Integer {
        let cost = &self.costs[lit.var().index()];
        if lit.is_positive() { cost.clone() } else { -cost }
    }

    /// Adds `coef * lit` to the objective.
    pub fn add_cost(&mut self, coef: &Integer, lit: Lit) {
        if lit.is_positive() {
            self.costs[lit.var().index()] += coef;
        } else {
            self.costs[lit.var().index()] -= coef;
            self.constant += coef;
        }
    }

    pub fn add_constant(&mut self, amount: &Integer) {
        self.constant += amount;
    }

    /// Asks leave for one reduction, and counts it. A refused reduction must not be made.
    pub fn step(&mut self, counter: impl FnOnce(&mut Stats) -> &mut u64) -> bool {
        if self.is_over() {
            return false;
        }
        self.log.spill();
        self.stats.steps += 1;
        *counter(&mut self.stats) += 1;
        true
    }

    /// Whether no further reduction will be allowed.
    pub fn is_over(&self) -> bool {
        self.is_infeasible || self.stats.steps >= u64::from(self.params.max_steps)
    }

    pub fn is_infeasible(&self) -> bool {
        self.is_infeasible
    }

    /// Records that there is no solution. In a proof that must follow by propagation, as must fixings and merges.
    pub fn refute(&mut self) {
        if !std::mem::replace(&mut self.is_infeasible, true) {
            self.log.refute();
        }
    }

    /// Makes `lit` true.
    pub fn fix(&mut self, lit: Lit) {
        match self.resolve(lit) {
            Resolved::Value(true) => {}
            Resolved::Value(false) => self.refute(),
            Resolved::Lit(lit) => {
                self.log_fixing(lit);
                let cost = std::mem::take(&mut self.costs[lit.var().index()]);
                if lit.is_positive() {
                    self.constant += &cost;
                }
                self.steps.push(Step::Set(lit));
                self.retire(lit.var(), Fate::Fixed(lit.is_positive()));
                self.stats.fixed_vars += 1;
            }
        }
    }

    /// Makes two literals equal. The variable with fewer occurrences goes, which keeps chains of merges short.
    pub fn merge(&mut self, first: Lit, second: Lit) {
        match (self.resolve(first), self.resolve(second)) {
            (Resolved::Value(value), _) => self.fix(if value { second } else { !second }),
            (_, Resolved::Value(value)) => self.fix(if value { first } else { !first }),
            (Resolved::Lit(a), Resolved::Lit(b)) if a == b => {}
            (Resolved::Lit(a), Resolved::Lit(b)) if a == !b => {
                self.lemma([a]);
                self.refute();
            }
            (Resolved::Lit(a), Resolved::Lit(b)) => {
                let count = |lit: Lit| self.occurrences[lit.var().index()].len();
                let (lit, source) = if count(a) < count(b) { (a, b) } else { (b, a) };
                self.log_merge(lit, source);
                let image = if lit.is_positive() { source } else { !source };
                let cost = std::mem::take(&mut self.costs[lit.var().index()]);
                self.add_cost(&cost, image);
                self.steps.push(Step::Copy { lit, source });
                let moved = self.retire(lit.var(), Fate::Merged(image));
                self.occurrences[source.var().index()].extend(moved);
                self.stats.merged_vars += 1;
            }
        }
    }

    /// Drops a variable without cost that no constraint has any more. On the way back `lit` is true only if one of
    /// `rows` is violated without it.
    pub fn eliminate(&mut self, lit: Lit, rows: impl IntoIterator<Item = Constraint>) {
        debug_assert!(self.is_free(lit.var()) && self.cost(lit).is_zero());
        self.steps.extend(rows.into_iter().map(|row| Step::Repair { lit, row }));
        self.steps.push(Step::Set(!lit));
        self.fates[lit.var().index()] = Fate::Eliminated;
        self.occurrences[lit.var().index()] = Vec::new();
        self.stats.eliminated_vars += 1;
    }

    fn retire(&mut self, var: Var, fate: Fate) -> Vec<ItemId> {
        self.fates[var.index()] = fate;
        let list = std::mem::take(&mut self.occurrences[var.index()]);
        list.iter().for_each(|&id| self.invalidate(id));
        list
    }

    /// Adds a constraint, which starts stale.
    pub fn add(&mut self, item: Item) {
        let id = ItemId(self.slots.len() as u32);
        item.for_each_lit(|mut lit| {
            if let Resolved::Lit(image) = self.resolve(lit) {
                lit = image;
            }
            self.occurrences[lit.var().index()].push(id);
        });
        self.size += item.len();
        self.slots.push(Slot { item, ..Slot::default() });
        self.invalidate(id);
    }

    /// Adds a row that the proof has as `ids`.
    pub fn add_row(&mut self, row: Constraint, ids: Halves) {
        self.records.ids.extend(self.log.is_on().then_some(ids));
        self.add(Item::Row(row));
    }

    /// Takes a constraint out.
    pub fn remove(&mut self, id: ItemId) -> Item {
        if self.log.is_on() {
            self.records.removed.push(id);
        }
        let slot = &mut self.slots[id.index()];
        slot.is_stale = false;
        self.size -= slot.item.len();
        std::mem::take(&mut slot.item)
    }

    /// Takes out a constraint that is known to be a row.
    pub fn remove_row(&mut self, id: ItemId) -> Constraint {
        match self.remove(id) {
            Item::Row(row) => row,
            _ => unreachable!("the caller has seen the row"),
        }
    }

    /// Puts a fresh constraint in the place of a removed one, whose variables include its own.
    pub fn put_back(&mut self, id: ItemId, item: Item) {
        self.size += item.len();
        self.slots[id.index()].item = item;
        self.slots[id.index()].is_stale = false;
    }

    /// Has a constraint refreshed and simplified again.
    pub fn invalidate(&mut self, id: ItemId) {
        let slot = &mut self.slots[id.index()];
        if !matches!(slot.item, Item::Removed) {
            slot.is_stale = true;
            if !std::mem::replace(&mut slot.is_queued, true) {
                self.queues[usize::from(slot.item.len() > LONG)].push_back(id);
            }
        }
    }

    pub fn enqueue_all(&mut self) {
        self.ids().for_each(|id| self.invalidate(id));
    }

    /// The next constraint that has changed.
    pub fn dequeue(&mut self, with_long: bool) -> Option<ItemId> {
        let id = self.queues[0].pop_front().or_else(|| if with_long { self.queues[1].pop_front() } else { None })?;
        self.slots[id.index()].is_queued = false;
        Some(id)
    }

    /// The objective's constant and the steps of the way back.
    pub fn take_record(&mut self) -> (Integer, Vec<Step>) {
        (std::mem::take(&mut self.constant), std::mem::take(&mut self.steps))
    }
}
