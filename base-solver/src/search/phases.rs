//! The values that conflict-driven search tries first: saved, target and incumbent phases (Biere and Fleury).

use super::context::Context;
use crate::model::{Lit, Var};

pub(super) struct Phases {
    /// The last value of each variable.
    saved: Vec<bool>,
    /// The longest assignment without a conflict since the last reset, or the incumbent.
    target: Vec<Option<bool>>,
    target_length: usize,
    resets: u64,
}

impl Phases {
    pub fn new(context: &Context) -> Self {
        let num_vars = context.model.num_vars;
        let mut phases =
            Self { saved: vec![false; num_vars], target: vec![None; num_vars], target_length: 0, resets: 0 };
        phases.prefer_cheap(context);
        phases
    }

    pub fn push(&mut self) {
        self.saved.push(false);
        self.target.push(None);
    }

    fn prefer_cheap(&mut self, context: &Context) {
        context.model.objective.terms.iter().for_each(|term| self.save(!term.lit));
    }

    #[inline]
    pub fn save(&mut self, lit: Lit) {
        self.saved[lit.var().index()] = lit.is_positive();
    }

    #[inline]
    pub fn pick(&self, var: Var, follow_target: bool) -> Lit {
        var.lit(self.target[var.index()].filter(|_| follow_target).unwrap_or(self.saved[var.index()]))
    }

    /// Takes `lits` as the target if it is the longest so far, and returns whether it was.
    pub fn offer_target(&mut self, lits: &[Lit]) -> bool {
        if lits.len() <= self.target_length {
            return false;
        }
        self.target_length = lits.len();
        for lit in lits {
            if let Some(target) = self.target.get_mut(lit.var().index()) {
                *target = Some(lit.is_positive());
            }
        }
        true
    }

    /// Steers towards `incumbent` until the next reset.
    pub fn follow(&mut self, incumbent: &[bool]) {
        self.saved[..incumbent.len()].copy_from_slice(incumbent);
        self.target.iter_mut().zip(incumbent).for_each(|(target, &value)| *target = Some(value));
        self.target_length = usize::MAX;
    }

    /// Starts afresh from the best assignment known, the cheap values, the LP's rounded values or the opposite ones.
    pub fn reset(&mut self, context: &mut Context) {
        self.resets += 1;
        match self.resets % 8 {
            2 | 6 if !context.lp_guide.is_empty() => {
                let rounded = context.lp_guide.iter().map(|&value| context.rng.f64() < value);
                self.saved.iter_mut().zip(rounded).for_each(|(saved, value)| *saved = value);
            }
            2 | 4 | 6 => {
                self.saved.fill(self.resets % 8 == 6);
                self.prefer_cheap(context);
            }
            0 => {}
            _ => match context.incumbent() {
                Some(incumbent) if context.params.cdcl.solution_phases => return self.follow(incumbent),
                _ => self.saved.iter_mut().zip(&self.target).for_each(|(saved, best)| *saved = best.unwrap_or(*saved)),
            },
        }
        self.target.fill(None);
        self.target_length = 0;
    }
}
