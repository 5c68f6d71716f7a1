//! Methods that settle a whole model at a cost that is known beforehand, so that they run only where they will finish.

mod elimination;
mod enumeration;
mod network;
mod ordering;
mod polynomial;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use elimination::Elimination;
use enumeration::Enumeration;
use fastrand::Rng;
pub(crate) use network::Network;
use ordering::{EliminationOrder, Failure};

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::num::{Int, Integer};
use crate::params::SearchParams;

/// The cost of what is forbidden. Two such costs still add up in 64 bits.
const FORBIDDEN: i64 = 1 << 61;

/// Enumeration rests once it has taken this many times its estimate, which on a lopsided tree can be far too low.
const OVERRUN: u64 = 4;

/// The most memory for the tables of elimination. Larger ones take too long to fill.
const MAX_TABLE_MIB: u32 = 256;

/// The value, if it is far enough below [`FORBIDDEN`].
fn narrow(number: &Integer) -> Option<i64> {
    (number.bits() < 60).then(|| number.cast())
}

counters! {
    /// What the exhaustive methods did.
    ExhaustiveCounters, "exhaustive" { orders, eliminations, enumerated_nodes, enumerations }
}

/// What a method has found.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// The budget ran out.
    Unfinished,
    /// A solution within the cutoff.
    Solution(Vec<bool>),
    /// A cheapest solution, whatever the cutoff.
    Optimum(Vec<bool>),
    /// There is no further solution within the cutoff.
    NoMore,
}

/// The methods that apply to a model, of which the cheaper one runs.
pub(crate) struct Exhaustive {
    model: Arc<IndexedModel>,
    /// Whether elimination is switched on, and has not been found impossible.
    may_eliminate: bool,
    network: Option<Arc<Network>>,
    /// Whether the sweep order, which is the first to try, has been tried.
    has_swept: bool,
    order: Option<EliminationOrder>,
    elimination: Option<Elimination>,
    enumeration: Option<Enumeration>,
    enumeration_estimate: u64,
    enumeration_spent: u64,
    /// The most bytes that elimination may hold.
    memory: u64,
    counters: ExhaustiveCounters,
}

impl Exhaustive {
    pub fn new(model: Arc<IndexedModel>, params: &SearchParams, budget: &mut Budget) -> Self {
        let mib = if params.memory_mib == 0 { MAX_TABLE_MIB } else { (params.memory_mib / 2).min(MAX_TABLE_MIB) };
        let mut methods = Self {
            may_eliminate: params.elimination,
            network: None,
            has_swept: false,
            enumeration: params.enumeration.then(|| Enumeration::new(&model, budget)).flatten(),
            model,
            order: None,
            elimination: None,
            enumeration_estimate: u64::MAX,
            enumeration_spent: 0,
            memory: u64::from(mib) << 20,
            counters: ExhaustiveCounters::default(),
        };
        methods.fetch_network(budget);
        methods
    }

    fn fetch_network(&mut self, budget: &mut Budget) {
        if self.may_eliminate && self.network.is_none() {
            self.network = Network::shared(&self.model, budget);
            self.may_eliminate = self.network.is_some() || budget.stop_flag().is_raised();
        }
    }

    /// Renews the prediction. More budget may find a cheaper way.
    pub fn predict(&mut self, cutoff: Option<&Integer>, rng: &mut Rng, budget: &mut Budget) {
        if self.elimination.is_none() {
            let limit = self.limit(cutoff);
            if let Some(enumeration) = &self.enumeration {
                let half = budget.remaining() / 2;
                self.enumeration_estimate = budget.with_limit(half, |budget| enumeration.estimate(limit, rng, budget));
            }
            self.fetch_network(budget);
            self.improve_order(rng, budget);
        }
    }

    /// The work that the cheaper method needs in all, if one applies.
    pub fn prediction(&self) -> Option<u64> {
        Some(self.elimination_work().min(self.enumeration_work())).filter(|&work| work < u64::MAX)
    }

    fn improve_order(&mut self, rng: &mut Rng, budget: &mut Budget) {
        while let Some(network) = self.network.as_ref().filter(|_| !budget.is_exhausted()) {
            let is_sweep = !self.has_swept;
            // Without a domain, looking for an order costs nothing and would never use up the budget.
            let has_one_order = network.num_domains() == 0;
            match ordering::find(network, is_sweep, rng, budget) {
                Ok(order) if order.bytes <= self.memory && order.work < self.elimination_work() => {
                    self.order = Some(order)
                }
                Err(Failure::Unfinished) => return,
                Err(Failure::FarTooWide) if !is_sweep && self.order.is_none() => {
                    (self.network, self.may_eliminate) = (None, false)
                }
                _ => {}
            }
            self.has_swept = true;
            self.counters.orders += 1;
            if has_one_order || self.elimination_work() < 4 * budget.spent() {
                return;
            }
        }
    }

    fn elimination_work(&self) -> u64 {
        self.order.as_ref().map_or(u64::MAX, |order| order.work)
    }

    fn enumeration_work(&self) -> u64 {
        if self.enumeration_spent / OVERRUN > self.enumeration_estimate { u64::MAX } else { self.enumeration_estimate }
    }

    /// The cutoff without the objective's offset.
    fn limit(&self, cutoff: Option<&Integer>) -> i64 {
        let Some(limit) = cutoff.map(|cutoff| cutoff - &self.model.objective.offset) else { return FORBIDDEN - 1 };
        narrow(&limit).unwrap_or(if limit.is_negative() { -1 } else { FORBIDDEN - 1 })
    }

    /// Goes on with the cheaper method. The cutoff must never rise.
    pub fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Finding {
        let limit = self.limit(cutoff);
        if self.elimination_work() <= self.enumeration_work()
            && let (Some(network), Some(order)) = (&self.network, &self.order)
        {
            let elimination = self.elimination.get_or_insert_with(|| Elimination::new(network, order));
            let finding = elimination.run(&self.model, network, budget);
            self.counters.eliminations += u64::from(finding != Finding::Unfinished);
            return finding;
        }
        let Some(enumeration) = &mut self.enumeration else { return Finding::Unfinished };
        let before = budget.spent();
        let finding = enumeration.run(limit, &mut self.counters.enumerated_nodes, budget);
        self.enumeration_spent += budget.spent() - before;
        self.counters.enumerations += u64::from(finding == Finding::NoMore);
        finding
    }

    /// Frees the tables of elimination. A later prediction may find an order that needs at most half as much memory.
    pub fn shed_memory(&mut self) {
        self.memory = self.order.as_ref().map_or(self.memory, |order| order.bytes / 2);
        self.has_swept = false;
        (self.network, self.order, self.elimination) = (None, None, None);
    }

    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
