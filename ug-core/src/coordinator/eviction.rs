//! Workers that leave because their process is short of memory, and return when it has room.

use super::{Action, Coordinator};
use crate::message::Order;
use crate::{Mode, Status, WorkerId};

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn note_shedding(&mut self) {
        self.record.statistics.memory_sheddings += 1;
        if self.record.statistics.memory_sheddings == 1 {
            self.actions.push(Action::Warning("memory is short: the workers shed what they have learned".into()));
        }
    }

    /// The worker's process has no room for it. The last worker keeps its job, for the final checkpoint.
    pub(super) fn evict(&mut self, worker: WorkerId) {
        if self.status.is_some() || !self.roster.is_present(worker) {
            return;
        }
        if self.roster.present() <= 1 {
            return self.end(Status::MemoryLimit);
        }
        self.record.worker(worker).evicted = true;
        self.actions.push(Action::Warning(format!("memory is short: worker {worker} leaves")));
        // A worker cannot rejoin the rounds of a deterministic run.
        self.actions.push(Action::Send(worker, if self.lockstep.is_some() { Order::Halt } else { Order::Evict }));
        self.remove_worker(worker);
    }

    /// A racer goes on from its last snapshot, unless a tree needs it. Any other worker waits for a node.
    pub(super) fn readmit(&mut self, worker: WorkerId) {
        if self.status.is_some() || self.roster.is_present(worker) {
            return;
        }
        self.actions.push(Action::Warning(format!("there is memory again: worker {worker} returns")));
        self.roster.readmit(worker);
        let races = self.tree_config.is_none() || self.rules.mode == Mode::Race || worker == WorkerId(0);
        if let Some(node) = self.absent_racers.remove(&worker).filter(|_| races) {
            self.start_racer(worker, node);
        }
    }
}
