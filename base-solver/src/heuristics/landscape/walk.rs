//! One assignment, with the exact effect that each flip would have on the weighted violation and on the cost.

use std::cell::Cell;
use std::sync::Arc;

use fastrand::Rng;

use super::flat::Kind;
use super::layout::{Layout, Occurrence};
use super::sets::{RowSet, VarSet};
use crate::budget::Budget;
use crate::model::Var;
use crate::num::Int;

/// What a flip reads and writes of a row, kept together for the cache.
pub(super) struct RowState<I> {
    pub slack: I,
    pub weight: I,
    /// For a clause, the exclusive or of the variables that satisfy it, which names the only one.
    satisfiers: u32,
    start: u32,
    end: u32,
    pub kind: Kind,
}

impl<I> RowState<I> {
    #[inline]
    pub fn entries(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// How far a row with this slack is from holding.
#[inline]
pub(super) fn violation<I: Int>(kind: Kind, slack: &I) -> I {
    if kind == Kind::Equal { slack.magnitude() } else { slack.negated().max(I::ZERO) }
}

/// `price` if `slack` is negative, else zero.
#[inline]
pub(super) fn due<I: Int>(price: &I, slack: &I) -> I {
    if slack.is_negative() { price.clone() } else { I::ZERO }
}

/// What flipping each variable would bring.
pub(super) struct Scores<I> {
    /// The fall in weighted violation.
    pub relief: Vec<I>,
    /// The fall in cost. It counts a guard once for each of its violated rows.
    pub gain: Vec<I>,
    /// Has a variable of each move that improves the weighted sum of both.
    pub promising: VarSet,
    /// Has a variable of each move that lowers the cost.
    pub cheapening: VarSet,
}

impl<I: Int> Scores<I> {
    #[inline]
    pub fn add_relief(&mut self, var: Var, amount: &I) {
        self.relief[var.index()] += amount;
        if amount.is_positive() {
            self.promising.offer(var);
        }
    }

    #[inline]
    fn add_gain(&mut self, var: Var, amount: &I) {
        self.gain[var.index()] += amount;
        self.promising.offer(var);
        self.cheapening.offer(var);
    }
}

/// What a walk needs to go on after it has been freed. That is a small part of its memory.
pub struct Position<I> {
    pub values: Vec<bool>,
    multiples: Vec<u32>,
    objective_weight: I,
    rng: Rng,
}

impl<I: Int> Position<I> {
    /// The start at `values`, with unit weights.
    pub fn new(layout: &Layout<I>, values: Vec<bool>, seed: u64) -> Self {
        let multiples = layout.rows.iter().map(|info| u32::from(info.kind != Kind::Soft)).collect();
        Self { values, multiples, objective_weight: layout.objective_unit.clone(), rng: Rng::with_seed(seed) }
    }
}

/// The state of one local search.
pub struct Walk<I> {
    pub layout: Arc<Layout<I>>,
    /// A second handle, which a move takes out while it changes the walk. Cloning the first for each move would make
    /// all workers write to one reference count.
    pub(super) spare_layout: Option<Arc<Layout<I>>>,
    pub rng: Rng,
    /// The cost of the assignment, less the origin's offset.
    pub cost: I,
    /// A feasible assignment is recorded if it costs at most this. Doing so lowers the target.
    pub target: I,
    /// The moves made.
    pub step: u64,
    pub(super) values: Vec<bool>,
    pub(super) rows: Vec<RowState<I>>,
    /// Each row's weight, in its unit.
    pub(super) multiples: Vec<u32>,
    pub(super) objective_weight: I,
    /// [`Walk::delta`] of the entries that are not in clauses.
    pub(super) deltas: Vec<I>,
    pub(super) scores: Scores<I>,
    pub(super) violated: RowSet,
    pub(super) violated_soft: RowSet,
    /// Per guard, its violated rows.
    broken: Vec<u32>,
    /// Per group, the variable of its true member.
    pub(super) chosen: Vec<Var>,
    /// Per variable, the step of its latest flip.
    pub(super) flipped_at: Vec<u64>,
    /// The recorded assignment differs from the current one in `changed` at most.
    record: Vec<bool>,
    changed: VarSet,
    has_new_record: bool,
    work: Cell<usize>,
}

impl<I: Int> Walk<I> {
    /// A step count that makes every variable old at the start.
    const FIRST_STEP: u64 = 1 << 32;

    pub fn new(layout: &Arc<Layout<I>>, position: Position<I>) -> Self {
        let Position { values, multiples, objective_weight, rng } = position;
        let (num_vars, num_rows) = (layout.num_vars(), layout.rows.len());
        let rows = layout.rows.iter().map(|info| {
            let (start, end) = (info.entries.start, info.entries.end);
            RowState { slack: I::ZERO, weight: I::ZERO, satisfiers: 0, start, end, kind: info.kind }
        });
        let (relief, gain) = (vec![I::ZERO; num_vars], vec![I::ZERO; num_vars]);
        let mut walk = Self {
            rng,
            cost: I::ZERO,
            target: I::ZERO,
            step: Self::FIRST_STEP,
            values: vec![false; num_vars],
            rows: rows.collect(),
            multiples,
            objective_weight,
            deltas: vec![I::ZERO; layout.num_general_entries()],
            scores: Scores { relief, gain, promising: VarSet::new(num_vars), cheapening: VarSet::new(num_vars) },
            violated: RowSet::new(num_rows),
            violated_soft: RowSet::new(num_rows),
            broken: vec![0; num_vars],
            chosen: Vec::new(),
            flipped_at: vec![0; num_vars],
            record: vec![false; num_vars],
            changed: VarSet::new(num_vars),
            has_new_record: false,
            work: Cell::new(0),
            layout: Arc::clone(layout),
            spare_layout: Some(Arc::clone(layout)),
        };
        walk.load(&values);
        walk
    }

    pub fn into_position(self) -> Position<I> {
        Position {
            values: self.values,
            multiples: self.multiples,
            objective_weight: self.objective_weight,
            rng: self.rng,
        }
    }

    /// What flipping the variable of `entry` adds to the slack of its row.
    #[inline]
    pub(super) fn delta(&self, entry: usize) -> I {
        let in_clause = || I::from(if self.layout.entry_lits[entry].holds(&self.values) { -1 } else { 1 });
        self.deltas.get(entry).cloned().unwrap_or_else(in_clause)
    }

    /// Moves to `values` and keeps the weights. A group without exactly one true member gets a random one.
    pub fn load(&mut self, values: &[bool]) {
        self.values.copy_from_slice(values);
        self.chosen.clear();
        for members in self.layout.groups.iter() {
            let mut holding = members.iter().filter(|lit| lit.holds(values));
            let chosen = match (holding.next(), holding.next()) {
                (Some(&only), None) => only,
                _ => members[self.rng.usize(..members.len())],
            };
            members.iter().for_each(|&lit| self.values[lit.var().index()] = (lit == chosen) == lit.is_positive());
            self.chosen.push(chosen.var());
        }
        self.layout.free.iter().for_each(|&var| self.changed.offer(var));
        self.recompute();
    }

    /// Derives everything from the values and the multiples.
    pub(super) fn recompute(&mut self) {
        let layout = Arc::clone(&self.layout);
        for &var in &layout.free {
            (self.scores.relief[var.index()], self.scores.gain[var.index()]) = (I::ZERO, I::ZERO);
            self.scores.promising.offer(var);
            self.scores.cheapening.offer(var);
        }
        self.cost = I::ZERO;
        for (lit, coef) in &layout.costs {
            let holds = lit.holds(&self.values);
            self.scores.gain[lit.var().index()] = if holds { coef.clone() } else { coef.negated() };
            if holds {
                self.cost += coef;
            }
        }
        let mut work =
            layout.profit_products.evaluate(&self.values, &mut self.scores.gain, |coef, _| self.cost -= coef);
        for ((row, info), &multiple) in self.rows.iter_mut().zip(&layout.rows).zip(&self.multiples) {
            (row.slack, row.satisfiers) = (info.constant.clone(), 0);
            row.weight = info.unit.times(&I::from(i64::from(multiple)));
            for entry in row.entries() {
                let (lit, coef) = (layout.entry_lits[entry], &layout.entry_coefs[entry]);
                if let Some(delta) = self.deltas.get_mut(entry) {
                    *delta = if lit.holds(&self.values) { coef.negated() } else { coef.clone() };
                }
                if lit.holds(&self.values) {
                    row.slack += coef;
                    row.satisfiers ^= lit.var().index() as u32;
                }
            }
        }
        work += layout.row_products.evaluate(&self.values, &mut self.deltas, |coef, factors| {
            self.rows[layout.entry_rows[factors[0].slot as usize] as usize].slack += coef;
        });
        self.violated.items.clear();
        self.violated_soft.items.clear();
        self.broken.fill(0);
        for (index, info) in layout.rows.iter().enumerate() {
            let row = &self.rows[index];
            let now = violation(row.kind, &row.slack);
            for entry in row.entries() {
                let (var, after) = (layout.entry_lits[entry].var().index(), row.slack.plus(&self.delta(entry)));
                self.scores.relief[var] += &row.weight.times(&now.minus(&violation(row.kind, &after)));
                if let Some((_, price)) = &info.price {
                    self.scores.gain[var] += &due(price, &row.slack).minus(&due(price, &after));
                }
            }
            if now.is_positive() {
                if let Some((_, price)) = &info.price {
                    self.cost += price;
                }
                self.mark(&layout, index, true);
            }
        }
        self.charge(
            work + 3 * (layout.entry_lits.len() + layout.rows.len() + layout.free.len()) + self.values.len() / 8,
        );
    }

    /// Notes that a row began or ceased to be violated. The cost is corrected so that a guard is paid for once.
    #[inline]
    fn mark(&mut self, layout: &Layout<I>, row: usize, is_violated: bool) {
        match (&layout.rows[row].price, is_violated) {
            (None, true) => self.violated.insert(row),
            (None, false) => self.violated.remove(row),
            (Some((guard, price)), true) => {
                self.violated_soft.insert(row);
                self.broken[guard.index()] += 1;
                if self.broken[guard.index()] > 1 {
                    self.cost -= price;
                }
            }
            (Some((guard, price)), false) => {
                self.violated_soft.remove(row);
                self.broken[guard.index()] -= 1;
                if self.broken[guard.index()] > 0 {
                    self.cost += price;
                }
            }
        }
    }

    /// Flips one variable, whatever its group.
    pub(super) fn flip(&mut self, layout: &Layout<I>, var: Var) {
        let index = var.index();
        let value = !self.values[index];
        self.values[index] = value;
        self.flipped_at[index] = self.step;
        self.changed.offer(var);
        let (relief, gain) = (self.scores.relief[index].negated(), self.scores.gain[index].negated());
        self.cost += &gain;
        let occurrences = &layout.occurrences[index];
        let mut work = 10 + 3 * occurrences.len();
        for &occurrence in occurrences {
            work += if self.rows[occurrence.row as usize].kind == Kind::Clause {
                self.update_clause(layout, occurrence.row as usize, var, value == occurrence.is_positive)
            } else {
                self.update_row(layout, occurrence)
            };
        }
        work += layout.profit_products.after_flip(var, &self.values, |factor, change| {
            self.scores.add_gain(factor.lit.var(), &change);
        });
        work += 3 * layout.row_products.after_flip(var, &self.values, |factor, change| {
            let row_index = layout.entry_rows[factor.slot as usize] as usize;
            let (row, delta) = (&self.rows[row_index], &mut self.deltas[factor.slot as usize]);
            let before = row.slack.plus(delta);
            let after = before.plus(&change);
            *delta += &change;
            let fall = violation(row.kind, &before).minus(&violation(row.kind, &after));
            self.scores.add_relief(factor.lit.var(), &row.weight.times(&fall));
            if let Some((_, price)) = &layout.rows[row_index].price {
                self.scores.add_gain(factor.lit.var(), &due(price, &before).minus(&due(price, &after)));
            }
        });
        // Flipping back undoes the flip, whatever the updates above did to the variable's own scores.
        (self.scores.relief[index], self.scores.gain[index]) = (relief, gain);
        self.scores.promising.offer(var);
        self.scores.cheapening.offer(var);
        self.charge(work);
    }

    #[inline]
    fn update_clause(&mut self, layout: &Layout<I>, index: usize, var: Var, now_holds: bool) -> usize {
        let row = &mut self.rows[index];
        let others = if now_holds { row.satisfiers } else { row.satisfiers ^ var.index() as u32 };
        row.satisfiers ^= var.index() as u32;
        let slack_without = if now_holds { row.slack.clone() } else { row.slack.minus(&I::ONE) };
        row.slack = if now_holds { slack_without.plus(&I::ONE) } else { slack_without.clone() };
        let change = if now_holds { row.weight.clone() } else { row.weight.negated() };
        if slack_without.is_zero() {
            self.scores.add_relief(Var::new(others as usize), &change);
        } else if slack_without.is_negative() {
            let (lits, change) = (&layout.entry_lits[row.entries()], change.negated());
            lits.iter().for_each(|lit| self.scores.add_relief(lit.var(), &change));
            if now_holds {
                self.violated.remove(index)
            } else {
                self.violated.insert(index)
            }
            return 4 + lits.len();
        }
        0
    }

    fn update_row(&mut self, layout: &Layout<I>, occurrence: Occurrence) -> usize {
        let index = occurrence.row as usize;
        let (row, info) = (&mut self.rows[index], &layout.rows[index]);
        let own = &mut self.deltas[occurrence.entry as usize];
        let (kind, old, new) = (row.kind, row.slack.clone(), row.slack.plus(own));
        row.slack = new.clone();
        *own = own.negated();
        // A flip that cannot carry the slack across zero, before or after, keeps its score.
        let distance =
            if old.is_negative() == new.is_negative() { old.magnitude().min(new.magnitude()) } else { I::ZERO };
        if distance > info.reach {
            return 2;
        }
        let mut entries = row.entries();
        if info.is_linear && distance.is_positive() {
            entries.end = entries.start + layout.entry_coefs[entries.clone()].partition_point(|coef| *coef >= distance);
        }
        let (was, is) = (violation(kind, &old), violation(kind, &new));
        let rise = is.minus(&was);
        let terms = layout.entry_lits[entries.clone()].iter().zip(&self.deltas[entries.clone()]);
        for (lit, delta) in terms.clone() {
            let change = rise.plus(&violation(kind, &old.plus(delta))).minus(&violation(kind, &new.plus(delta)));
            self.scores.add_relief(lit.var(), &row.weight.times(&change));
        }
        if let Some((_, price)) = &info.price {
            let rise = due(price, &new).minus(&due(price, &old));
            for (lit, delta) in terms {
                let change = rise.plus(&due(price, &old.plus(delta))).minus(&due(price, &new.plus(delta)));
                self.scores.add_gain(lit.var(), &change);
            }
        }
        if was.is_zero() != is.is_zero() {
            self.mark(layout, index, was.is_zero());
        }
        8 + entries.len() * if kind == Kind::Soft { 4 } else { 2 }
    }

    pub fn is_feasible(&self) -> bool {
        self.violated.items.is_empty()
    }

    pub fn values(&self) -> &[bool] {
        &self.values
    }

    /// Records the assignment if it is feasible and meets the target.
    #[inline]
    pub fn check(&mut self) {
        if self.is_feasible() && self.cost <= self.target {
            self.charge(self.changed.items.len());
            while let Some(var) = self.changed.pop() {
                self.record[var.index()] = self.values[var.index()];
            }
            self.target = self.cost.minus(&I::ONE);
            self.has_new_record = true;
        }
    }

    /// The best assignment recorded since the last call.
    pub fn take_record(&mut self) -> Option<&[bool]> {
        std::mem::take(&mut self.has_new_record).then_some(&self.record)
    }

    /// Whether nothing is left to find: there is no objective, and a solution is recorded.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.has_new_record && !self.layout.has_objective()
    }

    /// Counts operations on numbers.
    #[inline]
    pub fn charge(&self, operations: usize) {
        self.work.set(self.work.get() + operations);
    }

    /// Passes the work counted so far on to `budget`.
    #[inline]
    pub fn settle(&mut self, budget: &mut Budget) {
        budget.charge((self.work.take() * self.layout.effort()).div_ceil(4));
    }
}
