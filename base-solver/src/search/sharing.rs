//! Short learned constraints on their way to the other workers and from them.

use super::{IMPORT_OWNER, Search};
use crate::engine::Engine;
use crate::model::Constraint;

/// The most constraints that wait for export or for import. Beyond that the longest are dropped, and never a unit.
const QUEUE_LIMIT: usize = 2000;
/// Only constraints this short are worth another worker's attention.
const EXPORT_LENGTH: usize = 8;
/// Imports wait at most this much work, about 50 ms, or one shortest turn: each batch costs a return to the root.
pub(super) const IMPORT_INTERVAL: u64 = 15_000_000;
/// The imported constraints are reduced after this many.
const IMPORTS_PER_REDUCTION: usize = 4000;

#[derive(Default)]
pub(super) struct Sharing {
    outbox: Vec<Constraint>,
    /// How many literals of the root have been exported.
    exported_units: usize,
    inbox: Vec<Constraint>,
    /// The search's work at the last import.
    imported_at: u64,
    imports_since_reduction: usize,
}

impl Sharing {
    /// Exports none of the engine's present units, since the other workers have them already.
    pub fn skip_units(&mut self, engine: &Engine) {
        self.exported_units = engine.trail().level_end(0);
    }
}

/// Adds to a queue that keeps the shortest constraints, and among equals the latest.
fn enqueue(queue: &mut Vec<Constraint>, constraint: Constraint) {
    queue.push(constraint);
    if queue.len().is_multiple_of(2 * QUEUE_LIMIT) {
        queue.reverse();
        queue.sort_by_key(|constraint| constraint.terms.len());
        queue.truncate(queue.partition_point(|constraint| constraint.terms.len() <= 1).max(QUEUE_LIMIT));
        queue.reverse();
    }
}

impl Search {
    /// Shows the strategies what the engine has learned, and queues it for export. Private variables stay private.
    pub(super) fn collect_learned(&mut self) {
        let task = &self.state.task;
        for constraint in self.state.engine.take_export_candidates().into_iter().filter(|it| task.is_over_model(it)) {
            let strategies = self.slots.iter_mut().filter_map(|slot| slot.strategy.as_mut());
            strategies.for_each(|strategy| strategy.take_learned(&constraint));
            if task.params.sharing.enabled && constraint.terms.len() <= EXPORT_LENGTH {
                enqueue(&mut self.sharing.outbox, constraint);
            }
        }
    }

    /// The fixed literals and short constraints found since the last call, the shortest first.
    pub fn export(&mut self) -> Vec<Constraint> {
        if !self.state.task.params.sharing.enabled {
            return Vec::new();
        }
        self.queue_units();
        let mut exports = std::mem::take(&mut self.sharing.outbox);
        exports.sort_by_key(|constraint| constraint.terms.len());
        self.counters.exported_lemmas += exports.len() as u64;
        exports
    }

    fn queue_units(&mut self) {
        let (trail, num_vars) = (self.state.engine.trail(), self.state.task.model.num_vars);
        let new = std::mem::replace(&mut self.sharing.exported_units, trail.level_end(0))..trail.level_end(0);
        let units = trail.lits()[new].iter().filter(|lit| lit.var().index() < num_vars);
        self.sharing.outbox.extend(units.map(|&lit| Constraint::clause([lit])));
    }

    /// Takes a constraint that holds for every solution within the cutoff. It soon enters the engine.
    pub fn import(&mut self, constraint: Constraint) {
        enqueue(&mut self.sharing.inbox, constraint);
    }

    pub(super) fn is_import_due(&self) -> bool {
        let waited = self.schedule.total_work() - self.sharing.imported_at;
        let is_due = self.turn_left == 0 || waited >= IMPORT_INTERVAL.max(self.schedule.shortest_turn());
        is_due && !self.sharing.inbox.is_empty()
    }

    /// Adds the waiting constraints to the engine.
    pub(super) fn absorb_imports(&mut self) {
        self.suspend();
        if self.state.task.params.sharing.enabled {
            self.queue_units();
        }
        let (engine, sharing) = (&mut self.state.engine, &mut self.sharing);
        self.counters.imported_lemmas += sharing.inbox.len() as u64;
        sharing.imports_since_reduction += sharing.inbox.len();
        sharing.imported_at = self.schedule.total_work();
        sharing.inbox.drain(..).for_each(|constraint| engine.add_implied(&constraint, IMPORT_OWNER));
        sharing.skip_units(engine);
        if sharing.imports_since_reduction > IMPORTS_PER_REDUCTION && engine.propagate().is_ok() {
            sharing.imports_since_reduction = 0;
            engine.reduce(IMPORT_OWNER);
        }
    }
}
