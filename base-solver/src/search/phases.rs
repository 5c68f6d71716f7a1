//! The values that conflict-driven search tries first: saved, target and incumbent phases (Biere and Fleury).

use fastrand::Rng;

use super::context::Task;
use super::pool::SolutionPool;
use crate::model::{Lit, Model, Var};
use crate::params::InitialPhase;

/// Where the saved phases start again.
#[derive(Clone, Copy)]
enum Rephase {
    /// The incumbent, or else the target.
    Best,
    /// The LP solution, rounded at random. Without one, as `Cheap`.
    Lp(bool),
    /// The values that cost nothing, and this one for the other variables.
    Cheap(bool),
    Keep,
}

/// Every other time the search returns to the best that it knows.
const CYCLE: [Rephase; 8] = {
    use Rephase::{Best, Cheap, Keep, Lp};
    [Best, Lp(false), Best, Cheap(false), Best, Lp(true), Best, Keep]
};

pub(super) struct Phases {
    /// The last value of each variable.
    saved: Vec<bool>,
    /// The longest assignment without a conflict since the last rephasing, or the incumbent.
    target: Vec<Option<bool>>,
    target_length: usize,
    rephasings: usize,
}

impl Phases {
    pub fn new(model: &Model, initial: InitialPhase, rng: &mut Rng) -> Self {
        let num_vars = model.num_vars;
        let first = |_| initial == InitialPhase::True || initial == InitialPhase::Random && rng.bool();
        let mut phases = Self {
            saved: (0..num_vars).map(first).collect(),
            target: vec![None; num_vars],
            target_length: 0,
            rephasings: 0,
        };
        phases.prefer_cheap(model);
        phases
    }

    pub fn push(&mut self) {
        self.saved.push(false);
        self.target.push(None);
    }

    fn prefer_cheap(&mut self, model: &Model) {
        model.objective.terms.iter().for_each(|term| self.save(!term.lit));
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

    /// Steers towards `incumbent` until the next rephasing.
    pub fn follow(&mut self, incumbent: &[bool]) {
        self.saved[..incumbent.len()].copy_from_slice(incumbent);
        self.target.iter_mut().zip(incumbent).for_each(|(target, &value)| *target = Some(value));
        self.target_length = usize::MAX;
    }

    pub fn saved(&self) -> &[bool] {
        &self.saved
    }

    pub fn restore(&mut self, values: &[bool]) {
        self.saved.iter_mut().zip(values).for_each(|(saved, &value)| *saved = value);
    }

    /// Takes the next step of the [`CYCLE`].
    pub fn rephase(&mut self, task: &Task, pool: &SolutionPool, rng: &mut Rng) {
        self.rephasings += 1;
        match CYCLE[(self.rephasings - 1) % CYCLE.len()] {
            Rephase::Lp(_) if !pool.lp_values.is_empty() => {
                self.saved.iter_mut().zip(&pool.lp_values).for_each(|(saved, &value)| *saved = rng.f64() < value);
            }
            Rephase::Lp(value) | Rephase::Cheap(value) => {
                self.saved.fill(value);
                self.prefer_cheap(&task.model);
            }
            Rephase::Keep => {}
            Rephase::Best => match pool.incumbent() {
                Some(incumbent) if task.params.cdcl.solution_phases => return self.follow(incumbent),
                _ => self.saved.iter_mut().zip(&self.target).for_each(|(saved, best)| *saved = best.unwrap_or(*saved)),
            },
        }
        self.target.fill(None);
        self.target_length = 0;
    }
}
