//! The relaxation as the tree uses it: kept in step with the engine's trail and cutoff.

use super::super::context::Context;
use crate::budget::Budget;
use crate::cuts::Cutter;
use crate::model::{Lit, Var};
use crate::relaxation::Relaxation;

const INTEGRALITY: f64 = 1e-6;

pub(super) struct Lp {
    pub relaxation: Relaxation,
    pub cutter: Option<Cutter>,
    /// The trail as the relaxation knows it.
    applied: Vec<Lit>,
    /// How many of those literals it holds as facts.
    facts: usize,
}

/// Whether an LP value is neither 0 nor 1.
pub(super) fn is_fractional(value: f64) -> bool {
    value > INTEGRALITY && value < 1.0 - INTEGRALITY
}

impl Lp {
    /// `None` if the stop flag is raised first.
    pub fn new(context: &mut Context, budget: &Budget) -> Option<Self> {
        let (seed, log) = (context.rng.u64(..), context.engine.log().clone());
        let relaxation = Relaxation::new(context.model.clone(), &context.params, seed, log, budget.stop_flag())?;
        let mut cutter = context.params.cuts.enabled.then(|| Cutter::new(context.model.clone(), &context.params));
        cutter.iter_mut().for_each(|cutter| cutter.record_cuts(context.engine.witness().is_some()));
        Some(Self { relaxation, cutter, applied: Vec::new(), facts: 0 })
    }

    /// Gives the relaxation the trail's fixings and the cutoff.
    pub fn sync(&mut self, context: &Context, budget: &mut Budget) {
        let trail = context.engine.trail();
        let is_column = |lit: &&Lit| lit.var().index() < context.model.num_vars;
        let (old, new) = (&self.applied[self.facts..], &trail.lits()[self.facts..]);
        let common = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        budget.charge(common / 4 + 3 * (old.len() + new.len() - 2 * common));
        old[common..]
            .iter()
            .filter(is_column)
            .filter(|&&lit| !trail.is_true(lit))
            .for_each(|lit| self.relaxation.unfix(lit.var()));
        new[common..].iter().filter(is_column).for_each(|&lit| self.relaxation.fix(lit));
        self.applied.truncate(self.facts + common);
        self.applied.extend_from_slice(&new[common..]);
        let facts = std::mem::replace(&mut self.facts, trail.level_end(0))..trail.level_end(0);
        trail.lits()[facts].iter().filter(is_column).for_each(|&lit| self.relaxation.fix_globally(lit));
        context.cutoff.iter().for_each(|cutoff| self.relaxation.set_cutoff(cutoff));
        self.relaxation.set_cutoff_id(context.costs.cutoff());
    }

    /// The LP value of a literal of the model.
    #[inline]
    pub fn value(&self, lit: Lit) -> f64 {
        let value = self.relaxation.values()[lit.var().index()];
        if lit.is_positive() { value } else { 1.0 - value }
    }

    /// Whether the last LP solution survives the trail's literals from `position` on.
    pub fn agrees_with_trail(&self, context: &Context, position: usize) -> bool {
        let columns =
            context.engine.trail().lits()[position..].iter().filter(|lit| lit.var().index() < context.model.num_vars);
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

    /// One round of separation. Returns the number of cuts added.
    pub fn separate(&mut self, context: &mut Context, at_root: bool, budget: &mut Budget) -> usize {
        let Some(cutter) = &mut self.cutter else { return 0 };
        context.cut_candidates.drain(..).for_each(|constraint| cutter.offer(constraint));
        let added = cutter.round(&mut self.relaxation, at_root, budget);
        cutter.take_added().into_iter().for_each(|cut| context.engine.check_witness(|| cut));
        added
    }
}
