//! The conflict-driven engine: one trail, the propagators, conflict analysis and the learned constraints.
//!
//! It makes no decisions. A strategy decides, propagates, has a conflict analysed, backtracks and learns.

mod clauses;
mod cutting;
mod definitions;
mod explain;
mod export;
mod extension;
mod inprocess;
mod insert;
mod learn;
mod logging;
mod parking;
mod reduce;
mod resolution;
mod rows;
mod saving;
mod shrinking;
mod stored;
#[cfg(test)]
mod tests;
mod trail;
mod usage;
mod vivify;
mod width;

use clauses::ClauseStore;
pub use export::{Export, rank};
pub use inprocess::Inprocessor;
pub(crate) use inprocess::{Probed, equivalent_pairs};
pub use insert::Replaceable;
pub use learn::LearnedConstraint;
pub use parking::Parked;
pub use rows::RowRef;
use rows::RowStores;
pub use saving::SavedConstraint;
use stored::{Handles, Stored};
use trail::Reason;
pub use trail::{Conflict, Trail};
pub use usage::Owner;

use crate::counters::{Counters, counters};
use crate::model::{Constraint, Lit, Model};
use crate::params::{ConflictParams, EngineParams, Params};
use crate::proof::Log;

counters! {
    /// What the engine did.
    EngineCounters, "engine" {
        decisions, propagations, conflicts, gates, watched_rows, counting_rows, wide_rows, unbounded_rows,
        clause_analyses, cut_analyses, divisions, mixed_integer_roundings, widenings, shrinkings, skipped_resolutions,
        minimised_literals, weakened_literals, learned_clauses, learned_cardinalities, learned_rows, learned_terms,
        vivified_clauses, cleanups, deleted, aged_out, compactions, replaced_rows, parked, temporary_reasons,
        bulk_explanations, shrunken_literals, restored_clauses,
    }
}

/// The memory that a vector holds.
#[cfg(test)]
fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}

/// Propagation and learning over one model.
pub struct Engine {
    trail: Trail,
    clauses: ClauseStore,
    rows: RowStores,
    /// The numbers of trail literals that have been propagated through the clauses and through the rows.
    clauses_visited: usize,
    rows_visited: usize,
    /// Where the assumptions that open level 1 end; zero without any.
    assumptions_end: usize,
    /// A conflict found while adding a constraint, which the next propagation reports.
    pending: Option<Conflict>,
    is_refuted: bool,
    /// Temporary reasons, each with the level that needs it.
    temporaries: Vec<(usize, RowRef)>,
    /// Every learned constraint, so that no one need look for them among the model's.
    learned: Vec<Stored>,
    handles: Handles,
    definitions: definitions::Definitions,
    exports: export::Exports,
    extension: extension::Extension,
    /// The number of root units at the last reduction.
    units_at_reduction: usize,
    scratch: learn::Scratch,
    /// A solution that every added constraint must keep, in debug runs.
    debug_solution: Option<Vec<bool>>,
    log: Log,
    records: Option<Box<logging::Records>>,
    params: EngineParams,
    conflict_params: ConflictParams,
    counters: EngineCounters,
    work: usize,
}

impl Engine {
    /// An engine with the model's constraints; the objective is left to the caller.
    pub fn new(model: &Model, params: &Params) -> Self {
        Self::with_log(model, params, Log::default())
    }

    /// The same, with each step written to `log`. A model with a proof has only rows.
    pub(crate) fn with_log(model: &Model, params: &Params, log: Log) -> Self {
        let mut engine = Self {
            trail: Trail::default(),
            clauses: ClauseStore::new(log.is_on()),
            rows: RowStores::default(),
            clauses_visited: 0,
            rows_visited: 0,
            assumptions_end: 0,
            pending: None,
            is_refuted: false,
            temporaries: Vec::new(),
            learned: Vec::new(),
            handles: Handles::default(),
            definitions: Default::default(),
            exports: Default::default(),
            extension: Default::default(),
            units_at_reduction: 0,
            scratch: learn::Scratch::new(&log),
            records: log.derivation().map(|steps| Box::new(logging::Records::new(steps))),
            log,
            debug_solution: None,
            params: params.engine.clone(),
            conflict_params: params.conflict.clone(),
            counters: EngineCounters::default(),
            work: 0,
        };
        engine.grow(model.num_vars);
        model.ands.iter().for_each(|and| engine.add_and(and));
        for (index, row) in model.rows.iter().enumerate() {
            engine.add_proved(row, engine.log.model_row(index));
        }
        model.indicators.iter().for_each(|indicator| engine.add(&indicator.linearised()));
        engine
    }

    fn grow(&mut self, num_vars: usize) {
        self.trail.grow(num_vars);
        self.clauses.grow(num_vars);
        self.scratch.grow(num_vars);
        self.extension.grow(num_vars);
    }

    /// Applies to the analyses and the constraints to come.
    pub fn set_params(&mut self, params: &Params) {
        (self.params, self.conflict_params) = (params.engine.clone(), params.conflict.clone());
    }

    /// Where its steps are written.
    #[inline]
    pub(crate) fn log(&self) -> &Log {
        &self.log
    }

    /// The current assignment.
    #[inline]
    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// Whether the constraints are known to have no solution.
    pub fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    /// Opens a level with the open literal `lit`. Everything before must be propagated.
    pub fn decide(&mut self, lit: Lit) {
        self.counters.decisions += 1;
        self.trail.open_level();
        self.trail.assign(lit, Reason::None);
    }

    /// Opens level 1 with all of `lits` at once, from a propagated root. Returns false, and stays at the root, if one
    /// of them is false already.
    pub fn assume(&mut self, lits: impl IntoIterator<Item = Lit>) -> bool {
        debug_assert_eq!(self.trail.level(), 0);
        self.trail.open_level();
        let is_consistent = lits.into_iter().all(|lit| self.trail.imply(lit, Reason::None).is_ok());
        self.assumptions_end = self.trail.lits().len();
        if !is_consistent || self.assumptions_end == self.trail.level_end(0) {
            self.backtrack(0);
        }
        is_consistent
    }

    /// The level below the first decision: 1 under assumptions, else 0.
    pub fn assumption_level(&self) -> usize {
        usize::from(self.assumptions_end > 0)
    }

    /// Propagates to a fixed point, cheap constraints first.
    pub fn propagate(&mut self) -> Result<(), Conflict> {
        let before = self.clauses_visited;
        let outcome = self.pending.take().map_or_else(|| self.visit_new_literals(), Err);
        self.counters.propagations += (self.clauses_visited - before) as u64;
        self.log_units();
        if outcome.is_err() && self.trail.level() == 0 {
            self.refute();
        }
        match outcome {
            Ok(()) if self.is_refuted => Err(Conflict { reason: Reason::None, lit: Lit::from_index(0) }),
            _ => outcome,
        }
    }

    fn visit_new_literals(&mut self) -> Result<(), Conflict> {
        loop {
            while let Some(&lit) = self.trail.lits().get(self.clauses_visited) {
                self.clauses_visited += 1;
                self.clauses.propagate(!lit, &mut self.trail, &mut self.work)?;
            }
            let Some(&lit) = self.trail.lits().get(self.rows_visited) else { return Ok(()) };
            self.rows_visited += 1;
            let mut conflict = None;
            self.rows.narrow.propagate(!lit, &mut self.trail, &mut self.work, &mut conflict);
            self.rows.wide.propagate(!lit, &mut self.trail, &mut self.work, &mut conflict);
            self.rows.unbounded.propagate(!lit, &mut self.trail, &mut self.work, &mut conflict);
            conflict.map_or(Ok(()), Err)?;
        }
    }

    /// Undoes the levels above `level`.
    pub fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let end = self.trail.level_end(level);
        let visited = &self.trail.lits()[end..self.rows_visited.max(end)];
        self.rows.narrow.undo(visited, end, &mut self.work);
        self.rows.wide.undo(visited, end, &mut self.work);
        self.rows.unbounded.undo(visited, end, &mut self.work);
        self.work += self.trail.lits().len() - end;
        self.trail.backtrack(level);
        self.clauses_visited = self.clauses_visited.min(end);
        self.rows_visited = self.rows_visited.min(end);
        self.pending = None;
        if level == 0 {
            self.assumptions_end = 0;
        }
        while let Some((_, row)) = self.temporaries.pop_if(|(needed_at, _)| *needed_at > level) {
            self.release(row);
        }
    }

    /// The work units spent since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Starts or ends the debug mode, in which adding a constraint that `debug_solution` violates panics.
    pub fn set_debug_solution(&mut self, debug_solution: Option<Vec<bool>>) {
        self.debug_solution = debug_solution;
    }

    /// The debug solution, if there is one.
    pub fn debug_solution(&self) -> Option<&[bool]> {
        self.debug_solution.as_deref()
    }

    /// Panics if the debug solution violates `constraint`.
    pub fn check_debug_solution(&self, constraint: impl FnOnce() -> Constraint) {
        if let Some(debug_solution) = &self.debug_solution {
            let constraint = constraint();
            assert!(constraint.holds(debug_solution), "a derived constraint loses the debug solution: {constraint:?}");
        }
    }

    /// Adds the engine's counts.
    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        let skips = self.rows.narrow.guard_skips + self.rows.wide.guard_skips + self.rows.unbounded.guard_skips;
        *counters.entry("engine.guard-skips".to_owned()).or_default() += skips;
    }
}
