//! The lower bound on the subproblem, and the cutoff that the incumbent sets.

use crate::engine::{Engine, RowRef};
use crate::model::Objective;
use crate::num::{Int, Integer};
use crate::proof::{Costs, Log};

pub(super) struct Bounds {
    lower: Integer,
    /// A lower bound that holds for every subproblem.
    global: Integer,
    cutoff: Option<Integer>,
    cutoff_row: Option<RowRef>,
    /// Every cost is `least` plus a multiple of `step`, and at most `most`.
    least: Integer,
    step: Integer,
    most: Integer,
    /// What the proof knows of the objective.
    pub costs: Costs,
}

impl Bounds {
    pub fn new(objective: &Objective, log: &Log) -> Self {
        Self {
            lower: objective.offset.clone(),
            global: objective.offset.clone(),
            cutoff: None,
            cutoff_row: None,
            least: objective.offset.clone(),
            step: objective.step(),
            most: objective.maximum(),
            costs: Costs::new(log.clone(), objective),
        }
    }

    /// No solution within the cutoff that the search is responsible for costs less.
    pub fn lower(&self) -> &Integer {
        &self.lower
    }

    pub fn global(&self) -> &Integer {
        &self.global
    }

    /// The difference of any two costs is a multiple of this.
    pub fn step(&self) -> &Integer {
        &self.step
    }

    /// Only solutions of at most this cost matter.
    pub fn cutoff(&self) -> Option<&Integer> {
        self.cutoff.as_ref()
    }

    /// Whether a lower bound of `cost` leaves nothing that matters.
    pub fn is_beyond_cutoff(&self, cost: &Integer) -> bool {
        self.cutoff().is_some_and(|cutoff| cost > cutoff)
    }

    /// Whether the lower bound has passed the cutoff.
    pub fn have_met(&self) -> bool {
        self.is_beyond_cutoff(&self.lower)
    }

    /// Raises the lower bound to the next cost that a solution can have.
    pub fn raise(&mut self, bound: &Integer) {
        if *bound > self.lower {
            self.lower = bound + (&self.least - bound).modulo(&self.step);
        }
    }

    pub fn raise_global(&mut self, bound: &Integer) {
        self.global = bound.max(&self.global).clone();
        self.raise(bound);
    }

    /// Forgets what held only for the last subproblem.
    pub fn start(&mut self, bound: Option<&Integer>) {
        self.lower = self.least.clone();
        self.raise(&bound.map_or(&self.global, |bound| bound.max(&self.global)).clone());
    }

    /// Lowers the cutoff, and tightens its row in the engine, which is at the root.
    pub fn set_cutoff(&mut self, limit: Integer, objective: &Objective, engine: &mut Engine) {
        if engine.debug_solution().is_some_and(|debug_solution| objective.value(debug_solution) > limit) {
            engine.set_debug_solution(None);
        }
        let reachable = &limit - (&limit - &self.least).modulo(&self.step);
        self.costs.improve(&(&limit + Integer::ONE));
        engine.tighten_proved(&mut self.cutoff_row, &objective.at_most(&reachable), self.costs.cutoff());
        self.cutoff = Some(limit);
    }

    /// The distance from `bound` to the incumbent, or without one to the highest cost.
    pub fn gap_from(&self, bound: &Integer) -> f64 {
        (self.cutoff().unwrap_or(&self.most) + Integer::ONE - bound).to_f64().clamp(0.0, f64::MAX)
    }
}
