//! Greedy orders for elimination, with their exact cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::network::Network;
use crate::budget::Budget;

/// The most entries of the table that one elimination leaves.
const MAX_ENTRIES: usize = 1 << 23;
/// If more domains than this are left when none can be eliminated, other ties will not help.
const NEAR_MISS: usize = 45;

pub(super) struct EliminationOrder {
    pub domains: Vec<usize>,
    pub work: u64,
    /// An estimate: a byte for each best value, and the costs of a few of the largest tables.
    pub bytes: u64,
}

pub(super) enum Failure {
    Unfinished,
    TooWide,
    FarTooWide,
}

/// Takes the domain with the least fill-in. A sweep takes those without fill-in, and else the
/// first in the model's order, which suits grids and time steps.
pub(super) fn find(
    network: &Network,
    is_sweep: bool,
    rng: &mut Rng,
    budget: &mut Budget,
) -> Result<EliminationOrder, Failure> {
    let mut graph = Graph::new(network, budget).ok_or(Failure::Unfinished)?;
    let count = network.num_domains();
    let (mut versions, mut queue) = (vec![0u32; count], BinaryHeap::new());
    let mut stale: Vec<usize> = (0..count).collect();
    let tabulation: usize = network.scopes.iter().map(|scope| network.tabulation_work(scope)).sum();
    let (mut order, mut largest) = (EliminationOrder { domains: Vec::new(), work: tabulation as u64, bytes: 0 }, 0);
    loop {
        for domain in stale {
            if budget.is_exhausted() {
                return Err(Failure::Unfinished);
            }
            versions[domain] += 1;
            let neighbours = &graph.neighbours[domain];
            if neighbours.len() < 64 && network.entries(neighbours) <= MAX_ENTRIES {
                let fill = graph.fill(domain, budget);
                let key = if is_sweep { (fill.min(1), domain) } else { (fill * rng.usize(16..20), rng.usize(..)) };
                queue.push(Reverse((key, domain, versions[domain])));
            }
        }
        let mut candidates = std::iter::from_fn(|| queue.pop());
        let Some(Reverse((_, domain, _))) = candidates.find(|Reverse((_, domain, seen))| versions[*domain] == *seen)
        else {
            break;
        };
        let entries = network.entries(&graph.neighbours[domain]) as u64;
        order.domains.push(domain);
        order.work += 100 + entries * network.size(domain) as u64;
        order.bytes += entries;
        largest = largest.max(entries);
        stale = graph.eliminate(domain, budget);
    }
    order.bytes += 3 * 8 * largest;
    match count - order.domains.len() {
        0 => Ok(order),
        1..=NEAR_MISS => Err(Failure::TooWide),
        _ => Err(Failure::FarTooWide),
    }
}

/// Joins the domains that share a table.
struct Graph {
    /// Sorted.
    neighbours: Vec<Vec<usize>>,
}

impl Graph {
    fn new(network: &Network, budget: &mut Budget) -> Option<Self> {
        let pairs: usize = network.scopes.iter().map(|scope| scope.len().pow(2)).sum();
        let work = 6 * pairs + 30 * network.num_domains();
        if work as u64 > budget.remaining() / 2 {
            return None;
        }
        budget.charge(work);
        let mut neighbours = vec![Vec::new(); network.num_domains()];
        for scope in network.scopes.iter() {
            scope.iter().for_each(|&domain| neighbours[domain].extend(scope.iter().filter(|&&other| other != domain)));
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Some(Self { neighbours })
    }

    /// The pairs of neighbours of `domain` that are not joined.
    fn fill(&self, domain: usize, budget: &mut Budget) -> usize {
        let around = &self.neighbours[domain];
        budget.charge(20 + around.len().pow(2));
        let unjoined = |(index, &first): (usize, &usize)| {
            around[..index].iter().filter(|second| self.neighbours[first].binary_search(second).is_err()).count()
        };
        around.iter().enumerate().map(unjoined).sum()
    }

    /// Removes `domain`, joins its neighbours, and returns them.
    fn eliminate(&mut self, domain: usize, budget: &mut Budget) -> Vec<usize> {
        let around = std::mem::take(&mut self.neighbours[domain]);
        for &neighbour in &around {
            let list = &mut self.neighbours[neighbour];
            budget.charge(list.len() / 2 + 2 * around.len());
            list.retain(|&other| other != domain);
            for &other in around.iter().filter(|&&other| other != neighbour) {
                if let Err(position) = list.binary_search(&other) {
                    list.insert(position, other);
                }
            }
        }
        around
    }
}
