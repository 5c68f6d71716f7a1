//! What all strategies share: the engine, the subproblem, the incumbents and the bounds.

use std::sync::Arc;

use fastrand::Rng;

use crate::budget::{Budget, StopFlag};
use crate::engine::{Engine, RowRef};
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit, Var};
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::proof::{Costs, Log};
use crate::symmetry::Symmetry;

/// The number of recent incumbents that crossover can draw on.
const KEPT_INCUMBENTS: usize = 6;
/// The most constraints that wait for the cut pool.
const WAITING_CUTS: usize = 2000;

/// How a strategy's turn ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The budget ran out.
    Paused,
    /// A solution of the model within the cutoff.
    Solution(Vec<bool>),
    /// The subproblem has no solution within the cutoff.
    Exhausted,
}

pub(super) struct Context {
    pub model: Arc<IndexedModel>,
    /// The engine has its rows. The model has not, so that the heuristics may find any solution.
    pub symmetry: Arc<Symmetry>,
    pub params: Params,
    pub engine: Engine,
    pub rng: Rng,
    /// The literals that define the subproblem. They are assumptions, never facts.
    pub scope: Vec<Lit>,
    /// Those of them that were branched on, the oldest first, if symmetry is handled dynamically.
    pub branchings: Vec<Lit>,
    /// No solution that matters in the subproblem costs less.
    pub bound: Integer,
    /// Only solutions of at most this cost matter.
    pub cutoff: Option<Integer>,
    cutoff_row: Option<RowRef>,
    /// What the proof knows of the objective.
    pub costs: Costs,
    /// Costs differ by multiples of this.
    cost_step: Integer,
    /// Recent incumbents, the best last. They only guide: one from another layer need not be a solution here.
    pub incumbents: Vec<Vec<bool>>,
    /// Counts the incumbents, so that a strategy can tell that there is a new one.
    pub incumbent_count: u64,
    /// How many of them were replaced by a symmetric copy.
    pub promoted_incumbents: u64,
    /// The LP solution at the tree's root; empty before there is one.
    pub lp_guide: Vec<f64>,
    /// Learned constraints that the cut pool has not seen.
    pub cut_candidates: Vec<Constraint>,
    /// Rows that the caller added after the start. The engine has them, and the model does not.
    pub lazy_rows: Vec<Constraint>,
}

impl Context {
    pub fn new(model: Arc<IndexedModel>, symmetry: Arc<Symmetry>, params: Params, seed: u64, log: Log) -> Self {
        let mut engine = Engine::with_log(&model, &params, log);
        (0..symmetry.rows.num_helpers()).for_each(|_| _ = engine.add_var(|_| false));
        symmetry.rows.constraints().for_each(|row| engine.add(&row));
        let is_cut = |row: &Constraint| row.terms.len() > 1 && row.lits().all(|lit| lit.var().index() < model.num_vars);
        Self {
            costs: Costs::new(engine.log().clone(), &model.objective),
            engine,
            cut_candidates: symmetry.rows.constraints().filter(is_cut).take(WAITING_CUTS).collect(),
            symmetry,
            branchings: Vec::new(),
            bound: model.objective.offset.clone(),
            cost_step: model.objective.step(),
            model,
            params,
            rng: Rng::with_seed(seed),
            scope: Vec::new(),
            cutoff: None,
            cutoff_row: None,
            incumbents: Vec::new(),
            incumbent_count: 0,
            promoted_incumbents: 0,
            lp_guide: Vec::new(),
            lazy_rows: Vec::new(),
        }
    }

    pub fn has_objective(&self) -> bool {
        !self.model.objective.terms.is_empty()
    }

    pub fn incumbent(&self) -> Option<&[bool]> {
        self.incumbents.last().map(Vec::as_slice)
    }

    pub fn remember(&mut self, mut incumbent: Vec<bool>) {
        if self.params.symmetry.promote_incumbents && self.symmetry.moved_vars > 0 {
            let budget = &mut Budget::new(100_000 + 20 * self.model.size() as u64, StopFlag::default());
            let before = incumbent.clone();
            self.symmetry.promote(&mut incumbent, budget);
            self.promoted_incumbents += u64::from(before != incumbent);
        }
        if self.incumbents.len() == KEPT_INCUMBENTS {
            self.incumbents.remove(0);
        }
        self.incumbents.push(incumbent);
        self.incumbent_count += 1;
    }

    /// Lowers the cutoff, with the engine at the root.
    pub fn set_cutoff(&mut self, limit: Integer) {
        if self.engine.witness().is_some_and(|witness| self.model.objective.value(witness) > limit) {
            self.engine.set_witness(None);
        }
        let reachable = &limit - (&limit - &self.model.objective.offset).modulo(&self.cost_step);
        self.costs.improve(&(&limit + Integer::ONE));
        let row = self.model.objective.at_most(&reachable);
        self.engine.tighten_proved(&mut self.cutoff_row, &row, self.costs.cutoff());
        self.cutoff = Some(limit);
    }

    /// Whether a lower bound of `cost` leaves nothing that matters.
    pub fn is_beyond_cutoff(&self, cost: &Integer) -> bool {
        self.cutoff.as_ref().is_some_and(|cutoff| cost > cutoff)
    }

    pub fn raise_bound(&mut self, bound: &Integer) {
        if *bound > self.bound {
            self.bound = bound + (&self.model.objective.offset - bound).modulo(&self.cost_step);
        }
    }

    /// The distance from `bound` to the incumbent, or without one to the highest cost.
    pub fn gap_from(&self, bound: &Integer) -> f64 {
        let upper = self.cutoff.clone().unwrap_or_else(|| self.model.objective.maximum());
        (upper + Integer::ONE - bound).to_f64().clamp(0.0, f64::MAX)
    }

    /// Whether `values` is a solution that improves on the incumbent.
    pub fn is_improving(&self, values: &[bool], budget: &mut Budget) -> bool {
        budget.charge(self.model.objective.terms.len() + self.model.rows.len());
        !self.is_beyond_cutoff(&self.model.objective.value(values))
            && self.model.is_solution(values)
            && self.keeps_lazy_rows(values, budget)
    }

    pub fn keeps_lazy_rows(&self, values: &[bool], budget: &mut Budget) -> bool {
        self.lazy_rows.iter().rev().inspect(|row| budget.charge(row.terms.len())).all(|row| row.holds(values))
    }

    /// Leaves an implied inequality over the model's variables for the cut pool.
    pub fn offer_cut(&mut self, constraint: Constraint) {
        if self.cut_candidates.len() < WAITING_CUTS {
            self.cut_candidates.push(constraint);
        }
    }

    /// The values of the model's variables on the trail; open ones read as false.
    pub fn assignment(&self) -> Vec<bool> {
        Var::all(self.model.num_vars).map(|var| self.engine.trail().is_true(var.lit(true))).collect()
    }

    /// Moves the engine's work to `budget`.
    #[inline]
    pub fn settle(&mut self, budget: &mut Budget) {
        budget.charge(self.engine.take_work());
    }
}
