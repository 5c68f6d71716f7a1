//! Bucket elimination (Bertelè and Brioschi; Dechter): dynamic programming for models of small treewidth.
//!
//! The tables of one domain are added and minimised over it, which leaves one table over its neighbours. The best
//! values are then read off in the reverse order.

use super::network::Network;
use super::ordering::EliminationOrder;
use super::table::{Combination, Table, joint_scope};
use super::{FORBIDDEN, Finding};
use crate::budget::Budget;
use crate::model::Model;

/// Small tables are added up first, while their sum has at most this many entries.
const MERGED_ENTRIES: usize = 1 << 12;

pub(super) struct Elimination {
    order: Vec<usize>,
    /// By domain: its place in the order.
    ranks: Vec<usize>,
    /// By rank: the tables whose first domain that is. The last holds the constants.
    buckets: Vec<Vec<Table>>,
    tabulated: usize,
    current: Option<Combination>,
    /// By rank: the later domains that the best value depends on, and that value for each of their combinations.
    choices: Vec<(Vec<usize>, Vec<u8>)>,
    values: Vec<bool>,
}

impl Elimination {
    pub fn new(network: &Network, order: &EliminationOrder) -> Self {
        let mut ranks = vec![0; network.num_domains()];
        order.domains.iter().enumerate().for_each(|(rank, &domain)| ranks[domain] = rank);
        Self {
            order: order.domains.clone(),
            buckets: (0..=ranks.len()).map(|_| Vec::new()).collect(),
            ranks,
            tabulated: 0,
            current: None,
            choices: Vec::new(),
            values: Vec::new(),
        }
    }

    pub fn run(&mut self, model: &Model, network: &Network, budget: &mut Budget) -> Finding {
        self.values.resize(model.num_vars, false);
        while !budget.is_exhausted() {
            let rank = self.choices.len();
            if self.tabulated < network.scopes.num_keys() {
                let table = network.tabulate(self.tabulated, model, &mut self.values, budget);
                self.tabulated += 1;
                self.file(table);
            } else if rank == self.order.len() {
                return self.read_off(network);
            } else if let Some(mut combination) = self.current.take() {
                if combination.advance(budget) {
                    self.choices.push((combination.result.scope.clone(), combination.best_values));
                    self.file(combination.result);
                } else {
                    self.current = Some(combination);
                }
            } else {
                let tables = merge_small(std::mem::take(&mut self.buckets[rank]), network, budget);
                self.current = Some(Combination::new(tables, Some(self.order[rank]), network));
            }
        }
        Finding::Unfinished
    }

    fn file(&mut self, table: Table) {
        let rank = table.scope.iter().map(|&domain| self.ranks[domain]).min().unwrap_or(self.order.len());
        self.buckets[rank].push(table);
    }

    fn read_off(&mut self, network: &Network) -> Finding {
        if self.buckets[self.order.len()].iter().any(|constant| constant.costs[0] >= FORBIDDEN) {
            return Finding::NoMore;
        }
        let mut chosen = vec![0; self.order.len()];
        for (&domain, (scope, best_values)) in self.order.iter().zip(&self.choices).rev() {
            let entry = scope.iter().rev().fold(0, |entry, &other| entry * network.size(other) + chosen[other]);
            chosen[domain] = usize::from(best_values[entry]);
            network.assign(domain, chosen[domain], &mut self.values);
        }
        Finding::Optimum(self.values.clone())
    }
}

/// Each table costs a look-up for every entry of the bucket's result, so a large bucket wants few.
fn merge_small(mut tables: Vec<Table>, network: &Network, budget: &mut Budget) -> Vec<Table> {
    let limit = (network.entries(&joint_scope(&tables)) / 8).min(MERGED_ENTRIES);
    budget.charge(50 * tables.len());
    tables.sort_by_key(|table| table.costs.len());
    let mut groups: Vec<Vec<Table>> = Vec::new();
    for table in tables {
        let fits = |group: &Vec<Table>| network.entries(&joint_scope(group.iter().chain([&table]))) <= limit;
        match groups.last_mut().filter(|group| group.len() < 64 && fits(group)) {
            Some(group) => group.push(table),
            None => groups.push(vec![table]),
        }
    }
    let sum = |mut group: Vec<Table>| {
        if group.len() == 1 {
            return group.remove(0);
        }
        let (mut combination, mut unlimited) = (Combination::new(group, None, network), Budget::unlimited());
        combination.advance(&mut unlimited);
        budget.charge(unlimited.spent() as usize);
        combination.result
    };
    groups.into_iter().map(sum).collect()
}
