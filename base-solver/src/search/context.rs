//! What the strategies work on: a task that they only read, and an engine, bounds and a pool that they share.

use std::sync::Arc;

use super::bounds::Bounds;
use super::pool::SolutionPool;
use crate::budget::Budget;
use crate::engine::Engine;
use crate::index::IndexedModel;
use crate::model::{Constraint, Var};
use crate::params::Params;
use crate::stored::format2::Cube;
use crate::symmetry::Symmetry;

/// What is to be searched.
pub(super) struct Task {
    pub model: Arc<IndexedModel>,
    /// The engine has the rows that break symmetry. The model does not, so that the heuristics may find any solution.
    pub symmetry: Arc<Symmetry>,
    pub params: Params,
    /// The literals of the subproblem. They are assumptions, so that all that is learned holds everywhere.
    pub cube: Cube,
    /// Whether other workers are responsible for some of the problem.
    pub is_part: bool,
    /// Whether the subproblem was cut from a tree that led its search.
    pub is_tree_part: bool,
    /// The number of searches that exchange lemmas, this one included.
    pub workers: usize,
    /// Rows that the caller added after the start. The engine has them, and the model does not.
    pub lazy_rows: Vec<Constraint>,
}

impl Task {
    pub fn has_objective(&self) -> bool {
        !self.model.objective.terms.is_empty()
    }

    /// Whether there are others to tell what the strategies find.
    pub fn has_peers(&self) -> bool {
        self.workers > 1 && self.params.sharing.enabled
    }

    pub fn keeps_lazy_rows(&self, values: &[bool], budget: &mut Budget) -> bool {
        self.lazy_rows.iter().rev().inspect(|row| budget.charge(row.terms.len())).all(|row| row.holds(values))
    }

    /// Whether `constraint` has none of the variables that only the engine knows.
    pub fn is_over_model(&self, constraint: &Constraint) -> bool {
        constraint.lits().all(|lit| lit.var().index() < self.model.num_vars)
    }
}

/// The owner of the parts of a [`Context`].
pub(super) struct State {
    pub task: Task,
    pub engine: Engine,
    pub bounds: Bounds,
    pub pool: SolutionPool,
}

impl State {
    pub fn context(&mut self) -> Context<'_> {
        let Self { task, engine, bounds, pool } = self;
        Context { task, engine, bounds, pool, wants_root: false }
    }
}

/// The borrows that a strategy has during its turn. Its helpers take only those that they need.
pub(super) struct Context<'a> {
    pub task: &'a Task,
    pub engine: &'a mut Engine,
    pub bounds: &'a mut Bounds,
    pub pool: &'a mut SolutionPool,
    /// Whether imports are waiting, for which a strategy should pause at its next restart.
    pub wants_root: bool,
}

impl Context<'_> {
    /// Whether `values` is a solution that improves on the incumbent.
    pub fn is_improving(&self, values: &[bool], budget: &mut Budget) -> bool {
        let model = &self.task.model;
        budget.charge(model.objective.terms.len() + model.rows.len());
        !self.bounds.is_beyond_cutoff(&model.objective.value(values))
            && model.is_solution(values)
            && self.task.keeps_lazy_rows(values, budget)
    }

    /// The values of the model's variables on a trail that lacks only eliminated ones.
    pub fn assignment(&self) -> Vec<bool> {
        let is_true = |var: Var| self.engine.trail().is_true(var.lit(true));
        let mut values: Vec<bool> = Var::all(self.task.model.num_vars).map(is_true).collect();
        self.engine.extend(&mut values);
        values
    }

    /// Charges the engine's work to `budget`.
    #[inline]
    pub fn settle(&mut self, budget: &mut Budget) {
        budget.charge(self.engine.take_work());
    }
}
