//! Statements about the objective: the cutoff, and lower bounds under a path of the tree.
//!
//! They count in *steps*, the greatest common divisor of the costs, so that rounding a bound to that grid is free.

use std::sync::Arc;

use super::text::Text;
use super::{Id, Log};
use crate::model::{Lit, Objective};
use crate::num::{Int, Integer};

/// One worker's view of the objective.
pub(crate) struct Costs {
    log: Log,
    offset: Integer,
    step: Integer,
    /// The objective's terms in steps, spelled once.
    terms: Vec<u8>,
    /// The cutoff row in steps, and in the objective's own units.
    cutoff_in_steps: Id,
    cutoff: Id,
}

impl Costs {
    pub fn new(log: Log, objective: &Objective) -> Self {
        let step = if log.is_on() { objective.step() } else { Integer::ONE };
        let terms = log.writer().map_or_else(Vec::new, |writer| {
            let mut text = Text::new(Arc::clone(&writer.text.spelling));
            text.terms(objective.terms.iter().map(|term| (term.coef.floor_div(&step), term.lit)));
            text.bytes
        });
        Self { log, offset: objective.offset.clone(), step, terms, cutoff_in_steps: Id::NONE, cutoff: Id::NONE }
    }

    /// Replaces the cutoff by the one that a solution of cost `value` allows.
    pub fn improve(&mut self, value: &Integer) {
        let log = &self.log;
        if !log.optimises() {
            // A decision is settled by its solution alone.
            return log.close();
        }
        log.delete(self.cutoff);
        let row = log.improvement(value);
        if self.step == Integer::ONE {
            (self.cutoff_in_steps, self.cutoff) = (row, row);
        } else {
            log.delete(self.cutoff_in_steps);
            log.delete(row);
            self.cutoff_in_steps = log.derive(|steps| steps.restart(row).divide(&self.step));
            self.cutoff = log.derive(|steps| steps.restart(self.cutoff_in_steps).multiply(&self.step));
        }
    }

    /// The row that bounds the cost by the highest multiple of the step within the cutoff, if there is a cutoff.
    pub fn cutoff(&self) -> Id {
        self.cutoff.lent()
    }

    /// The same in steps. Its sum with a bound beyond it excludes that bound's path.
    pub fn cutoff_in_steps(&self) -> Id {
        self.cutoff_in_steps.lent()
    }

    /// Begins to prove that the cost is at least `bound` if all of `path` holds. Returns the negation, which has the
    /// form of a cutoff in steps.
    pub fn assume_below(&self, bound: &Integer, path: impl Iterator<Item = Lit>) -> Id {
        let Some(mut writer) = self.log.writer() else { return Id::NONE };
        let steps = (bound - &self.offset).ceil_div(&self.step);
        let result = writer.begin("pbc ");
        writer.text.bytes.extend_from_slice(&self.terms);
        writer.text.terms(path.map(|lit| (steps.clone(), !lit))).put(">= ").number(&steps);
        writer.open_subproof(result)
    }

    /// Proves that bound, if `sum` plus `factor` times a cutoff below it is violated once `path` is propagated.
    pub fn bound(&self, bound: &Integer, path: impl Iterator<Item = Lit>, (sum, factor): &(Id, Integer)) -> Id {
        let negation = self.assume_below(bound, path);
        self.log.derive(|steps| steps.add(negation, &(factor * &self.step)).add(*sum, &1i64));
        self.log.end(None)
    }

    /// Offers a bound in steps, without a path, for the conclusion.
    pub fn claim(&self, bound: Integer, id: Id) {
        self.log.claim_bound(bound, self.log.derive(|steps| steps.restart(id).multiply(&self.step)));
    }
}
