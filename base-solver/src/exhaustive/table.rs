//! Cost tables, and the one operation on them: adding some, and minimising over a domain.

use super::FORBIDDEN;
use super::network::Network;
use crate::budget::Budget;

/// A block is made of the first domains of a result, until it has this many entries.
const BLOCK: usize = 128;

/// A cost for each combination of values, with those of the first domain adjacent.
pub(super) struct Table {
    /// Ascending.
    pub scope: Vec<usize>,
    pub costs: Vec<i64>,
}

impl Table {
    /// How far apart the values of `domain` are; 0 if the table does not depend on it.
    fn stride(&self, domain: usize, network: &Network) -> usize {
        self.scope.binary_search(&domain).map_or(0, |position| network.entries(&self.scope[..position]))
    }
}

/// All domains of `tables`, ascending.
pub(super) fn joint_scope<'a>(tables: impl IntoIterator<Item = &'a Table>) -> Vec<usize> {
    let mut scope: Vec<usize> = tables.into_iter().flat_map(|table| table.scope.iter().copied()).collect();
    scope.sort_unstable();
    scope.dedup();
    scope
}

/// A table, as the result's entries address it.
struct Operand {
    costs: Vec<i64>,
    /// For each entry of a block.
    offsets: Vec<usize>,
    /// For each of the result's domains beyond the block.
    outer_strides: Vec<usize>,
    minimised_stride: usize,
}

/// A sum of tables that is computed block by block, so that it can be interrupted.
pub(super) struct Combination {
    operands: Vec<Operand>,
    outer_sizes: Vec<usize>,
    minimised_size: usize,
    sums: Vec<i64>,
    entries: usize,
    pub result: Table,
    /// For each entry of the result, the value that gave the minimum.
    pub best_values: Vec<u8>,
}

impl Combination {
    pub fn new(tables: Vec<Table>, minimised: Option<usize>, network: &Network) -> Self {
        let mut scope = joint_scope(&tables);
        scope.retain(|&domain| Some(domain) != minimised);
        let split = (0..scope.len()).find(|&count| network.entries(&scope[..count]) >= BLOCK).unwrap_or(scope.len());
        let (inner, outer) = scope.split_at(split);
        let operand = |table: Table| {
            let mut offsets = vec![0];
            for &domain in inner {
                let (stride, before) = (table.stride(domain, network), offsets.len());
                (before..before * network.size(domain)).for_each(|at| offsets.push(offsets[at - before] + stride));
            }
            Operand {
                offsets,
                outer_strides: outer.iter().map(|&domain| table.stride(domain, network)).collect(),
                minimised_stride: minimised.map_or(0, |domain| table.stride(domain, network)),
                costs: table.costs,
            }
        };
        let entries = network.entries(&scope);
        Self {
            operands: tables.into_iter().map(operand).collect(),
            outer_sizes: outer.iter().map(|&domain| network.size(domain)).collect(),
            minimised_size: minimised.map_or(1, |domain| network.size(domain)),
            sums: vec![0; network.entries(inner)],
            entries,
            result: Table { costs: Vec::with_capacity(entries), scope },
            best_values: Vec::with_capacity(entries),
        }
    }

    /// Computes blocks until the budget ends, and says whether the result is whole.
    pub fn advance(&mut self, budget: &mut Budget) -> bool {
        let mut starts = Vec::new();
        while self.result.costs.len() < self.entries {
            if budget.is_exhausted() {
                return false;
            }
            let (begin, block) = (self.result.costs.len(), self.sums.len());
            starts.clear();
            starts.resize(self.operands.len(), 0);
            let mut rest = begin / block;
            for (position, size) in self.outer_sizes.iter().enumerate() {
                let value = rest % size;
                rest /= size;
                starts
                    .iter_mut()
                    .zip(&self.operands)
                    .for_each(|(start, it)| *start += value * it.outer_strides[position]);
            }
            self.result.costs.resize(begin + block, FORBIDDEN);
            self.best_values.resize(begin + block, 0);
            (0..self.minimised_size).for_each(|value| self.try_value(value, &starts, begin));
            budget.charge(30 + block * self.minimised_size * (2 + self.operands.len()) / 4);
        }
        true
    }

    fn try_value(&mut self, value: usize, starts: &[usize], begin: usize) {
        self.sums.fill(0);
        for (operand, start) in self.operands.iter().zip(starts) {
            let costs = &operand.costs[start + value * operand.minimised_stride..];
            self.sums.iter_mut().zip(&operand.offsets).for_each(|(sum, &at)| *sum = (*sum + costs[at]).min(FORBIDDEN));
        }
        let bests = self.result.costs[begin..].iter_mut().zip(&mut self.best_values[begin..]);
        for ((cost, best), &sum) in bests.zip(&self.sums) {
            *best = if sum < *cost { value as u8 } else { *best };
            *cost = sum.min(*cost);
        }
    }
}
