//! The dynamic weights of a walk: rows that stay violated come to count for more.

use super::flat::Kind;
use super::layout::MULTIPLE_BITS;
use super::walk::{Walk, violation};
use crate::num::Int;

const MAX_MULTIPLE: u32 = 1 << MULTIPLE_BITS;
/// Weights that reach their limit are divided by two to this power.
const RESCALE_BITS: u32 = 6;
/// A proportional step adds one part in this many.
const PROPORTION: u32 = 16;

impl<I: Int> Walk<I> {
    /// Adds a unit to the weight of each violated hard row.
    pub fn bump_violated(&mut self) {
        self.bump_rows(false, |_| 1);
    }

    /// Adds a unit, which is proportional to its cost, to the weight of each violated soft row.
    pub fn bump_violated_soft(&mut self) {
        self.bump_rows(true, |_| 1);
    }

    fn bump_rows(&mut self, soft: bool, increment: impl Fn(u32) -> u32) {
        let (layout, set) = (&*self.layout, if soft { &self.violated_soft } else { &self.violated });
        let (mut work, mut is_at_limit) = (0, false);
        for index in set.items.iter().map(|&row| row as usize) {
            let (row, multiple) = (&mut self.rows[index], &mut self.multiples[index]);
            let increment = increment(*multiple).min(MAX_MULTIPLE - *multiple);
            *multiple += increment;
            is_at_limit |= *multiple == MAX_MULTIPLE;
            let added = layout.rows[index].unit.times(&I::from(i64::from(increment)));
            row.weight += &added;
            let lits = &layout.entry_lits[row.entries()];
            if row.kind == Kind::Clause {
                lits.iter().for_each(|lit| self.scores.add_relief(lit.var(), &added));
                work += 4 + lits.len();
                continue;
            }
            let now = violation(row.kind, &row.slack);
            for (lit, delta) in lits.iter().zip(&self.deltas[row.entries()]) {
                let fall = now.minus(&violation(row.kind, &row.slack.plus(delta)));
                self.scores.add_relief(lit.var(), &added.times(&fall));
            }
            work += 4 + 2 * lits.len();
        }
        self.charge(work);
        if is_at_limit {
            self.shrink_weights(RESCALE_BITS);
        }
    }

    fn raise_objective_weight(&mut self, amount: &I) {
        if self.objective_weight.plus(amount) > self.layout.objective_unit.times(&I::from(i64::from(MAX_MULTIPLE))) {
            self.shrink_weights(RESCALE_BITS);
        } else {
            self.objective_weight += amount;
        }
    }

    /// Raises the objective's weight, and notes the moves that this makes promising. The step is a unit, or more where
    /// units would take long to catch up with the rows.
    pub fn bump_objective(&mut self) {
        let step = self
            .objective_weight
            .floor_div(&I::from(i64::from(4 * PROPORTION)))
            .max(self.layout.objective_unit.clone());
        self.raise_objective_weight(&step);
        self.charge(2 * self.scores.cheapening.items.len());
        for position in (0..self.scores.cheapening.items.len()).rev() {
            let var = self.scores.cheapening.items[position];
            let gain = &self.scores.gain[var.index()];
            if self.layout.membership[var.index()].is_some() {
                self.scores.promising.offer(var);
            } else if !gain.is_positive() {
                self.scores.cheapening.remove_at(position);
            } else if self.scores.relief[var.index()].plus(&self.objective_weight.times(gain)).is_positive() {
                self.scores.promising.offer(var);
            }
        }
    }

    /// Steers towards the border of feasibility by proportional steps: after a feasible stretch the objective gains
    /// weight, and otherwise the violated rows do. This does not keep track of the promising moves.
    pub fn rebalance(&mut self, was_feasible: bool) {
        if !was_feasible {
            self.bump_rows(false, |multiple| 1 + multiple / PROPORTION);
        } else if self.layout.has_hard_rows() {
            let step = self.objective_weight.floor_div(&I::from(i64::from(PROPORTION)));
            self.raise_objective_weight(&step.plus(&I::ONE));
        }
    }

    /// Divides all weights by two to the power `bits`, so that recent violations outweigh old ones.
    pub fn shrink_weights(&mut self, bits: u32) {
        for (multiple, row) in self.multiples.iter_mut().zip(&self.rows) {
            *multiple = (*multiple >> bits).max(u32::from(row.kind != Kind::Soft));
        }
        self.objective_weight = self.objective_weight.ceil_div(&I::power_of_two(bits));
        self.recompute();
    }

    /// Makes the walk blind to the cost until the objective's weight is raised.
    pub fn ignore_objective(&mut self) {
        self.objective_weight = I::ZERO;
    }

    pub fn objective_weight(&self) -> &I {
        &self.objective_weight
    }
}
