//! What a search will hold, and what it frees when memory is short.

use super::Search;
use super::schedule::LONGEST_TURN;
use crate::model::Model;
use crate::params::{Params, Strategy};

/// After a memory warning, the search does without what it has shed for this much work.
pub(super) const MEMORY_PAUSE: u64 = 10 * LONGEST_TURN;
/// Bytes for each term, each constraint and each variable: of the engine with the searches on it, of the LP with its
/// tree, and of the heuristics.
const ENGINE_BYTES: [usize; 3] = [16, 40, 250];
const LP_BYTES: [usize; 3] = [30, 60, 350];
const HEURISTIC_BYTES: [usize; 3] = [15, 60, 100];

/// The bytes of a search in which every strategy has run, without the indexed model.
pub(crate) fn expected_memory(model: &Model, params: &Params) -> u64 {
    let sizes = [model.size(), model.rows.len() + model.ands.len() + model.indicators.len(), model.num_vars];
    let bytes = |each: [usize; 3]| each.iter().zip(sizes).map(|(bytes, count)| (bytes * count) as u64).sum::<u64>();
    let has_heuristics = !matches!(params.search.strategy, Strategy::Cdcl | Strategy::Core);
    let has_lp = has_heuristics && params.search.strategy != Strategy::Local && params.lp.enabled;
    bytes(ENGINE_BYTES) + u64::from(has_lp) * bytes(LP_BYTES) + u64::from(has_heuristics) * bytes(HEURISTIC_BYTES)
}

impl Search {
    /// Frees most of what was learned and what the strategies can build again, and does without it for a while.
    pub fn shed_memory(&mut self) {
        self.end_turn();
        self.counters.sheddings += 1;
        self.memory_short_until = self.schedule.total_work() + MEMORY_PAUSE;
        self.one_opt = None;
        for slot in &mut self.slots {
            self.state.engine.forget(std::mem::take(&mut slot.parked));
            if let Some(strategy) = &mut slot.strategy {
                strategy.shed_memory(&self.standing);
            }
        }
        if self.state.engine.propagate().is_ok() {
            self.state.engine.shed_memory();
        }
        self.observe();
    }
}
