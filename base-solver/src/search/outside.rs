//! What a caller may change in a running search: rows that come late, a guide, and the memory that it holds.

use super::schedule::Arm;
use super::{IMPORT_OWNER, Search};
use crate::engine::Owner;
use crate::model::Constraint;

/// Each clean-up drops three quarters of the constraints that have run out of lives.
const SHEDDING_CLEANUPS: usize = 5;

impl Search {
    /// Declares that rows may be added later, so that no solution may be discarded in favour of another.
    pub fn expect_rows(&mut self) {
        self.may_restart = false;
    }

    /// Adds rows over the model's variables for good.
    pub fn add_rows(&mut self, rows: Vec<Constraint>) {
        self.leave();
        // The exhaustive methods may have stepped past a solution that the caller saw only in a polished form.
        self.turn.take_if(|(arm, _)| *arm == Arm::Exhaustive);
        self.lns.iter_mut().for_each(|lns| lns.abandon());
        for row in rows {
            self.counters.lazy_rows += 1;
            self.context.engine.add(&row);
            if row.is_equality {
                self.context.offer_cut(row.reversed());
            }
            self.context.offer_cut(Constraint { is_equality: false, ..row.clone() });
            self.context.lazy_rows.push(row);
        }
    }

    /// Steers the search towards `values`, which need not be a solution.
    pub fn follow(&mut self, values: Vec<bool>) {
        self.context.remember(values);
    }

    /// Forgets most of what was learned and what the heuristics hold, and turns the tree depth-first.
    pub fn shed_memory(&mut self) {
        self.leave();
        self.counters.sheddings += 1;
        std::mem::take(&mut self.parked).into_iter().for_each(|parked| self.context.engine.forget(parked));
        self.one_opt = None;
        self.exhausting.shed_memory();
        self.lns.iter_mut().for_each(|lns| lns.abandon());
        self.layer.iter_mut().for_each(|layer| layer.search.shed_memory());
        self.context.params.search.memory_mib = 1;
        let engine = &mut self.context.engine;
        if engine.propagate().is_ok() {
            let owners = Arm::ALL.into_iter().map(|arm| Owner(arm as u8)).chain([IMPORT_OWNER]);
            owners.for_each(|owner| (0..SHEDDING_CLEANUPS).for_each(|_| engine.clean_up(owner)));
        }
    }
}
