//! The relaxation as the tree uses it: kept in step with the engine's trail and cutoff.

use super::super::context::Context;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::cuts::SeparationManager;
use crate::engine::Engine;
use crate::model::{Constraint, Lit, Var};
use crate::relaxation::Relaxation;

const INTEGRALITY: f64 = 1e-6;

pub(super) struct Lp {
    pub relaxation: Relaxation,
    pub separation: Option<SeparationManager>,
    /// The trail as the relaxation knows it.
    applied: Vec<Lit>,
    /// How many of those literals it holds as fixed for good.
    units: usize,
}

/// Whether an LP value is neither 0 nor 1.
pub(super) fn is_fractional(value: f64) -> bool {
    value > INTEGRALITY && value < 1.0 - INTEGRALITY
}

impl Lp {
    /// `None` if the stop flag is raised first.
    pub fn new(Context { task, engine, .. }: &Context, seed: u64, budget: &Budget) -> Option<Self> {
        let (model, params, log) = (&task.model, &task.params, engine.log().clone());
        let relaxation = Relaxation::new(model.clone(), params, seed, log, budget.stop_flag())?;
        let mut separation = params.cuts.enabled.then(|| SeparationManager::new(model.clone(), params));
        if let Some(separation) = &mut separation {
            separation.record_cuts(engine.debug_solution().is_some());
        }
        Some(Self { relaxation, separation, applied: Vec::new(), units: 0 })
    }

    /// Gives the relaxation the trail's fixings and the cutoff.
    pub fn sync(&mut self, context: &Context, budget: &mut Budget) {
        let trail = context.engine.trail();
        let is_column = |lit: &&Lit| lit.var().index() < context.task.model.num_vars;
        let (old, new) = (&self.applied[self.units..], &trail.lits()[self.units..]);
        let common = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        budget.charge(common / 4 + 3 * (old.len() + new.len() - 2 * common));
        old[common..]
            .iter()
            .filter(is_column)
            .filter(|&&lit| !trail.is_true(lit))
            .for_each(|lit| self.relaxation.unfix(lit.var()));
        new[common..].iter().filter(is_column).for_each(|&lit| self.relaxation.fix(lit));
        self.applied.truncate(self.units + common);
        self.applied.extend_from_slice(&new[common..]);
        let units = std::mem::replace(&mut self.units, trail.level_end(0))..trail.level_end(0);
        trail.lits()[units].iter().filter(is_column).for_each(|&lit| self.relaxation.fix_globally(lit));
        if let Some(cutoff) = context.bounds.cutoff() {
            self.relaxation.set_cutoff(cutoff);
        }
        self.relaxation.set_cutoff_id(context.bounds.costs.cutoff());
    }

    /// The LP value of a literal of the model.
    #[inline]
    pub fn value(&self, lit: Lit) -> f64 {
        let value = self.relaxation.values()[lit.var().index()];
        if lit.is_positive() { value } else { 1.0 - value }
    }

    /// Whether the last LP solution survives the trail's literals from `position` on.
    pub fn agrees_with_trail(&self, context: &Context, position: usize) -> bool {
        let columns = context.engine.trail().lits()[position..]
            .iter()
            .filter(|lit| lit.var().index() < context.task.model.num_vars);
        columns.into_iter().all(|&lit| self.value(lit) > 1.0 - INTEGRALITY)
    }

    /// The open variables with a fractional value.
    pub fn fractional<'a>(&'a self, context: &'a Context) -> impl Iterator<Item = Var> + 'a {
        let values = self.relaxation.values().iter().enumerate();
        values
            .filter(|(_, value)| is_fractional(**value))
            .map(|(index, _)| Var::new(index))
            .filter(|&var| context.engine.trail().is_open(var))
    }

    /// The LP solution rounded to the nearest values, if that is an improving solution.
    pub fn rounded_solution(&self, context: &Context, budget: &mut Budget) -> Option<Vec<bool>> {
        let values: Vec<bool> = self.relaxation.values().iter().map(|&value| value > 0.5).collect();
        context.is_improving(&values, budget).then_some(values)
    }

    /// One round of separation, in which `candidates` join the pool. Returns the number of cuts added.
    pub fn separate(
        &mut self,
        candidates: &mut Vec<Constraint>,
        engine: &Engine,
        at_root: bool,
        budget: &mut Budget,
    ) -> usize {
        let Some(separation) = &mut self.separation else { return 0 };
        candidates.drain(..).for_each(|constraint| separation.offer(constraint));
        let added = separation.round(&mut self.relaxation, at_root, budget);
        separation.take_added().into_iter().for_each(|cut| engine.check_debug_solution(|| cut));
        added
    }

    pub fn report(&self, counters: &mut Counters) {
        self.relaxation.report(counters);
        if let Some(separation) = &self.separation {
            separation.report(counters);
        }
    }
}
