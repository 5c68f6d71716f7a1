//! What a search gives to other workers and takes from them: lemmas, open nodes, and its state for a checkpoint.

use std::collections::VecDeque;

use super::schedule::Arm;
use super::subproblem::{Lemma, Subproblem};
use super::{IMPORT_OWNER, Search};
use crate::model::{Constraint, Lit, Var};
use crate::params::Strategy;

/// The most learned constraints that wait for export, wait for import, or go into a checkpoint.
const LEMMA_LIMIT: usize = 2000;
/// Only constraints this short are worth another worker's attention.
const EXPORT_LENGTH: usize = 8;

#[derive(Default)]
pub(super) struct Mailbox {
    /// The latest short learned constraints over the model's variables.
    recent: VecDeque<Lemma>,
    /// How many of them, at the back, have not been exported.
    unsent: usize,
    facts_sent: usize,
    inbox: Vec<Lemma>,
    imported_since_cleanup: usize,
}

impl Mailbox {
    /// The learned binary constraints, which a restart keeps as rows. Longer ones would burden presolve and the LP.
    pub fn shortest(&self) -> Vec<Constraint> {
        self.recent.iter().filter(|lemma| lemma.size() <= 2).map(|lemma| lemma.0.clone()).collect()
    }
}

impl Search {
    /// Sorts what the engine has learned to the cut pool and the mailbox. Private variables stay private.
    pub(super) fn collect_lemmas(&mut self) {
        let context = &mut self.context;
        for constraint in context.engine.take_notable() {
            if constraint.lits().any(|lit| lit.var().index() >= context.model.num_vars) {
                continue;
            }
            context.offer_cut(constraint.clone());
            if self.mailbox.recent.len() == LEMMA_LIMIT {
                self.mailbox.recent.pop_front();
            }
            self.mailbox.recent.push_back(Lemma(constraint));
            self.mailbox.unsent = (self.mailbox.unsent + 1).min(LEMMA_LIMIT);
        }
    }

    fn facts_from(&self, position: usize) -> impl Iterator<Item = Lemma> + '_ {
        let trail = self.context.engine.trail();
        let facts = trail.lits()[position..trail.level_end(0)].iter();
        facts.filter(|lit| lit.var().index() < self.context.model.num_vars).map(|&lit| Lemma(Constraint::clause([lit])))
    }

    /// The fixed literals and short constraints found since the last call, the shortest first.
    pub fn export_lemmas(&mut self) -> Vec<Lemma> {
        if !self.context.params.sharing.enabled {
            return Vec::new();
        }
        let mut lemmas: Vec<Lemma> = self.facts_from(self.mailbox.facts_sent).collect();
        self.mailbox.facts_sent = self.context.engine.trail().level_end(0);
        let unsent = self.mailbox.recent.iter().rev().take(std::mem::take(&mut self.mailbox.unsent));
        lemmas.extend(unsent.filter(|lemma| lemma.size() <= EXPORT_LENGTH).cloned());
        lemmas.sort_by_key(Lemma::size);
        self.counters.exported_lemmas += lemmas.len() as u64;
        lemmas
    }

    /// Takes lemmas in at the next change of turn.
    pub fn import_lemmas(&mut self, lemmas: &[Lemma]) {
        if self.context.params.sharing.enabled && self.layer.is_none() {
            let inbox = &mut self.mailbox.inbox;
            for lemma in lemmas {
                if lemma.size() == 1 || inbox.len() < LEMMA_LIMIT {
                    inbox.push(lemma.clone());
                }
            }
        }
    }

    /// Adds the waiting lemmas to the engine.
    pub(super) fn absorb_lemmas(&mut self) {
        if self.mailbox.inbox.is_empty() {
            return;
        }
        self.leave();
        let engine = &mut self.context.engine;
        self.counters.imported_lemmas += self.mailbox.inbox.len() as u64;
        self.mailbox.imported_since_cleanup += self.mailbox.inbox.len();
        self.mailbox.inbox.drain(..).for_each(|lemma| engine.add_implied(&lemma.0, IMPORT_OWNER));
        if self.mailbox.imported_since_cleanup > 2 * LEMMA_LIMIT && engine.propagate().is_ok() {
            self.mailbox.imported_since_cleanup = 0;
            engine.clean_up(IMPORT_OWNER);
        }
    }

    /// Begins on `subproblem`, keeping all that was learned.
    pub fn start(&mut self, subproblem: Subproblem) {
        assert!(
            !self.has_proof() || subproblem.path.is_empty() && subproblem.lemmas.is_empty(),
            "a proof is about the whole problem"
        );
        self.leave();
        self.drop_layer();
        self.turn.take_if(|(arm, _)| *arm == Arm::Exhaustive);
        self.context.scope = subproblem.path;
        self.context.branchings = subproblem.branchings;
        self.context.bound = self.global_bound.clone();
        subproblem.bound.iter().for_each(|bound| self.context.raise_bound(bound));
        self.mailbox
            .recent
            .extend(subproblem.lemmas.iter().filter(|lemma| lemma.size() > 1).take(LEMMA_LIMIT).cloned());
        self.mailbox.recent.drain(..self.mailbox.recent.len().saturating_sub(LEMMA_LIMIT));
        self.mailbox.inbox.extend(subproblem.lemmas);
        self.work_at_start = self.schedule.total_work();
        self.tree.reset(&self.context, &subproblem.pseudo_costs);
        self.absorb_lemmas();
    }

    /// A layer cannot be split or saved, so a search that is asked for either goes on without layers.
    fn give_up_layers(&mut self) {
        self.drop_layer();
        self.may_restart = false;
    }

    /// Splits off a part of the subproblem, which this search is then no longer responsible for.
    pub fn give_away(&mut self) -> Option<Subproblem> {
        // What ends within its first turn is not worth a transfer.
        let is_young =
            self.schedule.total_work() - self.work_at_start < 100 * u64::from(self.context.params.search.first_turn);
        if is_young || self.has_proof() || self.context.params.search.strategy == Strategy::Local {
            return None;
        }
        self.give_up_layers();
        let mut part = if self.schedule.favours(Arm::Tree) {
            self.tree.give_away(&self.context)?
        } else {
            let lit = self.splitting_literal()?;
            self.split_at(lit)
        };
        part.bound = part.bound.max(Some(self.context.bound.clone()));
        self.counters.given_away += 1;
        Some(part)
    }

    /// Keeps the side of the subproblem on which `lit` is true, and returns the other.
    fn split_at(&mut self, lit: Lit) -> Subproblem {
        let mut part = self.whole_subproblem();
        part.path.push(!lit);
        self.context.scope.push(lit);
        if self.context.symmetry.is_dynamic() {
            part.branchings.push(!lit);
            self.context.branchings.push(lit);
            // The tree has discarded solutions in favour of others, in an order that did not begin with this literal.
            self.tree.reset(&self.context, &[]);
        }
        part
    }

    fn whole_subproblem(&self) -> Subproblem {
        Subproblem {
            path: self.context.scope.clone(),
            branchings: self.context.branchings.clone(),
            ..Subproblem::default()
        }
    }

    /// The open variable that is most active in conflicts.
    fn splitting_literal(&mut self) -> Option<Lit> {
        self.leave();
        let context = &mut self.context;
        let cdcl = self.cdcl.as_mut().or(self.core.as_mut().map(|core| &mut core.cdcl))?;
        let engine = &mut context.engine;
        let is_open =
            engine.propagate().is_ok() && engine.assume(context.scope.iter().copied()) && engine.propagate().is_ok();
        let open = Var::all(context.model.num_vars).filter(|&var| is_open && engine.trail().is_open(var));
        let best = open.max_by(|&a, &b| cdcl.activity(a).total_cmp(&cdcl.activity(b)));
        engine.backtrack(0);
        best.map(|var| var.lit(false))
    }

    /// Subproblems that together cover what is left to search. The first carries what was learned.
    pub fn snapshot(&mut self) -> Vec<Subproblem> {
        self.give_up_layers();
        let mut parts = if self.schedule.favours(Arm::Tree) {
            self.tree.snapshot(&self.context)
        } else {
            vec![self.whole_subproblem()]
        };
        parts.iter_mut().for_each(|part| part.bound = part.bound.take().max(Some(self.context.bound.clone())));
        if let Some(first) = parts.first_mut() {
            first.lemmas = self.facts_from(0).chain(self.mailbox.recent.iter().cloned()).collect();
        }
        parts
    }
}
