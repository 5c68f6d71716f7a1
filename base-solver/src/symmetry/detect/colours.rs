//! A few rounds of colour refinement by hashing, which spare most models the graph.
//!
//! A symmetry keeps every literal's colour, so a literal with a colour of its own is fixed.

use rustc_hash::FxHashMap;

use super::factors::{Factors, NO_NUMBER};
use super::mix;
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// A round passes over the whole model, so slow progress is left to the refinement of the graph.
const MOST_ROUNDS: usize = 8;
const LEAST_GROWTH_PERCENT: usize = 10;

/// A colour for each literal, and the part of the model that symmetries might move.
pub(super) struct Colours {
    of_lit: Vec<u64>,
    is_movable: Vec<bool>,
    /// The variables not shown to be fixed, in ascending order.
    pub movable: Vec<Var>,
    /// Includes every factor with a movable variable.
    pub live_factors: Vec<u32>,
}

impl Colours {
    /// `None` if the budget runs out.
    pub fn new(factors: &Factors, reflections: bool, budget: &mut Budget) -> Option<Self> {
        let mut is_movable: Vec<bool> = factors.costs.chunks(2).map(|costs| costs != [NO_NUMBER; 2]).collect();
        for entry in factors.all_entries() {
            is_movable[entry.lit.var().index()] = true;
        }
        budget.charge(factors.all_entries().len() / 2 + 2 * factors.costs.len());
        let sign = |index| u64::from(!reflections && Lit::from_index(index).is_positive());
        let mut colours = Self {
            of_lit: factors.costs.iter().enumerate().map(|(index, &cost)| mix(cost.into(), sign(index))).collect(),
            movable: Var::all(factors.num_vars()).filter(|var| is_movable[var.index()]).collect(),
            is_movable,
            live_factors: (0..factors.len() as u32).collect(),
        };
        let mut sums = vec![0; factors.costs.len()];
        let mut classes = 0;
        for _ in 0..MOST_ROUNDS {
            colours.refine(factors, &mut sums, budget)?;
            let before = std::mem::replace(&mut classes, colours.drop_fixed(budget));
            if colours.movable.is_empty() {
                colours.live_factors.clear();
                break;
            }
            if 100 * classes < (100 + LEAST_GROWTH_PERCENT) * before {
                break;
            }
        }
        Some(colours)
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> u64 {
        self.of_lit[lit.index()]
    }

    #[inline]
    pub fn is_movable(&self, var: Var) -> bool {
        self.is_movable[var.index()]
    }

    /// Mixes into each movable literal's colour those of its factors and of its negation.
    fn refine(&mut self, factors: &Factors, sums: &mut [u64], budget: &mut Budget) -> Option<()> {
        let mut live = std::mem::take(&mut self.live_factors);
        live.retain(|&factor| {
            let entries = factors.entries(factor);
            if budget.is_exhausted() || !entries.iter().any(|entry| self.is_movable(entry.lit.var())) {
                budget.charge(1 + entries.len() / 2);
                return false;
            }
            budget.charge(2 + 2 * entries.len());
            let colour = entries.iter().fold(factors.kind(factor).code(), |sum, entry| {
                sum.wrapping_add(mix(self.of(entry.lit), entry.label.into()))
            });
            for entry in entries {
                let sum = &mut sums[entry.lit.index()];
                *sum = sum.wrapping_add(mix(colour, entry.label.into()));
            }
            true
        });
        self.live_factors = live;
        for var in &self.movable {
            let (on, off) = (var.lit(true).index(), var.lit(false).index());
            let [first, second] = [on, off].map(|lit| mix(self.of_lit[lit], std::mem::take(&mut sums[lit])));
            (self.of_lit[on], self.of_lit[off]) = (mix(first, second), mix(second, first));
        }
        (!budget.is_exhausted()).then_some(())
    }

    /// Fixes the variables whose literals have colours of their own, and counts the classes of variables.
    fn drop_fixed(&mut self, budget: &mut Budget) -> usize {
        budget.charge(12 * self.movable.len());
        let pair = |var: Var| (self.of_lit[var.lit(true).index()], self.of_lit[var.lit(false).index()]);
        let mut is_shared = FxHashMap::with_capacity_and_hasher(self.movable.len(), Default::default());
        for (on, off) in self.movable.iter().map(|&var| pair(var)) {
            is_shared.entry(on.min(off)).and_modify(|shared| *shared = true).or_insert(on == off);
        }
        let classes = self.is_movable.len() - self.movable.len() + is_shared.len();
        self.movable.retain(|&var| {
            let (on, off) = pair(var);
            self.is_movable[var.index()] = is_shared[&on.min(off)];
            self.is_movable[var.index()]
        });
        classes
    }
}
