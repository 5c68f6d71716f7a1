//! What trees tell each other: the root's cuts, basis and solution, and their first branching statistics.

use super::super::context::{Context, Task};
use super::lp::Lp;
use super::{RootRounds, Tree};
use crate::model::{Constraint, Var};
use crate::stored::format2::{self, Basis, News};

/// How much of its root a tree has told the others, or heard from one of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Told {
    Nothing,
    FirstBasis,
    Cuts,
}

impl Tree {
    pub(super) fn cuts_and_basis(&self) -> (Vec<format2::Constraint>, Option<Basis>) {
        match (&self.lp_start, &self.lp) {
            (Some((cuts, basis)), _) => (cuts.iter().map(Into::into).collect(), Some(basis.clone())),
            (None, Some(lp)) => {
                let basis = Basis { cold_work: self.effort.first_lp, ..lp.relaxation.basis() };
                (lp.relaxation.cuts().map(|cut| (&cut).into()).collect(), Some(basis))
            }
            (None, None) => (Vec::new(), None),
        }
    }

    /// Has the LP start from `basis` at its next solve. Without one, the cuts only join the pool.
    pub(super) fn take_cuts(&mut self, task: &Task, cuts: &[format2::Constraint], basis: Option<&Basis>) {
        let cuts = cuts.iter().filter(|_| task.params.cuts.enabled).cloned().map(Constraint::from);
        match basis.filter(|_| task.params.lp.enabled) {
            Some(basis) => self.lp_start = Some((cuts.collect(), basis.clone())),
            None => cuts.for_each(|cut| self.offer_cut(&cut)),
        }
    }

    pub(super) fn load_lp_start(&mut self, lp: &mut Lp, context: &Context) {
        let Some((cuts, basis)) = self.lp_start.take() else { return };
        cuts.iter().for_each(|cut| context.engine.check_debug_solution(|| cut.clone()));
        lp.relaxation.load(&cuts, &basis);
        self.effort.first_lp = self.effort.first_lp.max(basis.cold_work);
    }

    pub(super) fn tell(&mut self, Context { task, pool, .. }: &Context) -> Option<News> {
        let reached = if self.root_rounds == RootRounds::Done { Told::Cuts } else { Told::FirstBasis };
        if task.params.sharing.lp && self.has_solved_lp && !task.is_part && self.told < reached {
            self.told = reached;
            let (cuts, basis) = self.cuts_and_basis();
            let values = Var::all(pool.lp_values.len()).zip(pool.lp_values.iter().map(|it| (it * 255.0).round() as u8));
            return Some(News::Root { cuts, basis: basis?, values: values.filter(|&(_, value)| value > 0).collect() });
        }
        let gains = self.history.take_fresh();
        (task.params.sharing.pseudo_costs && !gains.is_empty()).then_some(News::Gains(gains))
    }

    pub(super) fn listen(&mut self, task: &Task, news: &News) {
        match news {
            News::Root { cuts, basis, .. } if task.params.sharing.lp => {
                self.told = self.told.max(Told::FirstBasis);
                self.take_cuts(task, cuts, Some(basis).filter(|_| !self.has_solved_lp));
            }
            News::Gains(gains) if task.params.sharing.pseudo_costs => {
                gains.iter().for_each(|&(lit, gain)| self.history.observe(lit, f32::from_bits(gain).into()));
            }
            _ => {}
        }
    }
}
