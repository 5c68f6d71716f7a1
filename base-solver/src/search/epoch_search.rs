//! A search that follows the run from epoch to epoch. Its caller sees only the first epoch's solutions.
//!
//! One search of a run leads: when it has fixed enough, it presolves its model again and announces the result. The
//! others follow as soon as they lose little by it. A subproblem takes its receiver to the epoch that it belongs to.

use std::sync::Arc;

use fastrand::Rng;

use super::context::State;
use super::epoch::{Epoch, Epochs};
use super::reduction::Reduction;
use super::{Outcome, Progress, Search};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::engine::rank;
use crate::model::Constraint;
use crate::num::Integer;
use crate::params::Params;
use crate::proof::Log;
use crate::stored::format2::{Content, EpochId, Lemma, Shared, Subproblem};

/// The most learned binary constraints that become rows of the next model. Longer ones would burden presolve and the LP.
const KEPT_BINARIES: usize = 2000;
/// The next presolve may take as much work as the search so far, and this much for each term.
const PRESOLVE_WORK_PER_TERM: u64 = 100;
/// A search that has served a part of an older epoch will probably get another, and each move builds everything again.
/// So it first searches the whole problem for this many shortest turns, doubled each time that it had to move back.
const TURNS_BEFORE_FOLLOWING: u64 = 30;
const MOST_DOUBLINGS: u32 = 8;

pub(crate) struct EpochSearch {
    search: Search,
    epoch: Arc<Epoch>,
    epochs: Arc<Epochs>,
    /// The smallest epoch that has been announced.
    newest: Arc<Epoch>,
    /// How often a part has taken it back from that epoch; `None` while it has had no part of an older one.
    returns: Option<u32>,
    leads: bool,
    /// The announcements of its own epochs that the caller has not taken.
    unannounced: Vec<Lemma>,
    /// The incumbent or the hint, over the first epoch's variables.
    guide: Option<Vec<bool>>,
    rng: Rng,
    /// What the searches of other epochs did.
    past_work: u64,
    past_nodes: u64,
    past_counters: Counters,
}

impl EpochSearch {
    /// A search of the whole of `first`, which leads. With a proof in `log`, `params` must allow no other epoch.
    pub fn new(epochs: Arc<Epochs>, first: Arc<Epoch>, params: Params, seed: u64, log: Log) -> Self {
        Self {
            search: Search::new(first.indexed_model(), first.symmetry.clone(), params, seed, log),
            newest: first.clone(),
            epoch: first,
            epochs,
            returns: None,
            leads: true,
            unannounced: Vec::new(),
            guide: None,
            rng: Rng::with_seed(!seed),
            past_work: 0,
            past_nodes: 0,
            past_counters: Counters::new(),
        }
    }

    /// From now on it starts no epoch.
    pub fn stop_leading(&mut self) {
        self.leads = false;
    }

    /// The number of searches that exchange lemmas, this one included.
    pub fn set_workers(&mut self, workers: usize) {
        self.search.state.task.workers = workers.max(1);
    }

    /// As [`Search::reconfigure`].
    pub fn reconfigure(&mut self, params: Params) {
        self.search.reconfigure(params);
    }

    /// As [`Search::set_debug_solution`]. The check ends with the first epoch, since presolve may discard the solution.
    pub fn set_debug_solution(&mut self, solution: Vec<bool>) {
        self.search.set_debug_solution(solution);
    }

    /// As [`Search::step`].
    pub fn step(&mut self, budget: &mut Budget) -> Outcome {
        if !self.search.is_exhausted() {
            self.consider_next_epoch(budget);
        }
        match self.search.step(budget) {
            Outcome::Solution(values) => Outcome::Solution(self.epoch.restore(values)),
            other => other,
        }
    }

    fn consider_next_epoch(&mut self, budget: &mut Budget) {
        let before = budget.spent();
        let is_behind = self.newest.num_vars() < self.epoch.num_vars();
        let is_free = !self.search.state.task.is_part;
        let wait = self.returns.map_or(0, |returns| TURNS_BEFORE_FOLLOWING << returns.min(MOST_DOUBLINGS));
        let may_follow = is_behind && is_free && self.search.standing.age() >= wait;
        let snapshot = if may_follow && self.search.may_change_model(!self.newest.has_objective()) {
            self.search.snapshot()
        } else if let Some(fixings) =
            (self.leads && !is_behind).then(|| self.search.fixings_worth_a_presolve()).flatten()
        {
            let snapshot = self.search.snapshot();
            self.presolve(&fixings, &snapshot, budget);
            if !is_free {
                // Its part belongs to this epoch. The new one is for those who search the whole problem.
                return self.past_work += budget.spent() - before;
            }
            snapshot
        } else {
            return;
        };
        let warm_start = self.newest.inherit(&self.epoch, snapshot.warm_start);
        self.enter(self.newest.clone());
        self.search.start(Subproblem { bound: snapshot.bound, warm_start, ..Subproblem::default() });
        self.past_work += budget.spent() - before;
    }

    /// Makes the newest epoch from the current one.
    fn presolve(&mut self, fixings: &[Option<bool>], snapshot: &Subproblem, budget: &mut Budget) {
        let task = &self.search.state.task;
        let learned = snapshot.warm_start.learned.iter().filter(|learned| learned.constraint.len() == 2);
        let binaries = learned.map(|learned| Constraint::from(learned.constraint.clone()));
        let rows: Vec<_> = binaries.filter(|row| task.is_over_model(row)).take(KEPT_BINARIES).collect();
        let allowance = self.search.schedule.total_work() + PRESOLVE_WORK_PER_TERM * task.model.size() as u64;
        let presolved =
            budget.with_limit(allowance, |it| Reduction::presolve(&task.model, fixings, &rows, &task.params, it));
        let (epoch, announcement) = self.epochs.add(&self.epoch, presolved);
        (self.newest, self.returns) = (epoch, None);
        self.unannounced.push(announcement);
    }

    /// Replaces the search by a new one of `epoch`, which knows the incumbent and the global bound.
    fn enter(&mut self, epoch: Arc<Epoch>) {
        let Progress { work, nodes, .. } = self.search.progress();
        (self.past_work, self.past_nodes) = (self.past_work + work, self.past_nodes + nodes);
        self.search.report(&mut self.past_counters);
        let (model, params) = (epoch.indexed_model(), self.search.state.task.params.clone());
        let search = Search::new(model, epoch.symmetry.clone(), params, self.rng.u64(..), Log::default());
        let State { bounds, task, .. } = std::mem::replace(&mut self.search, search).state;
        self.set_workers(task.workers);
        self.epoch = epoch;
        self.search.counters.epochs += 1;
        self.search.counters.restarts += 1;
        self.raise_global_bound(bounds.global());
        if let Some(cutoff) = bounds.cutoff() {
            self.search.set_cutoff(cutoff, || None);
        }
        if let Some(guide) = self.guide.take() {
            self.follow(guide);
        }
    }

    /// Begins on `subproblem`. If its epoch is unknown, the whole problem stands in for it, which is sound but slow.
    pub fn start(&mut self, mut subproblem: Subproblem) {
        let (announcements, lemmas): (Vec<_>, _) =
            std::mem::take(&mut subproblem.lemmas).into_iter().partition(Lemma::is_essential);
        announcements.iter().for_each(|lemma| self.take_lemma(lemma));
        if subproblem.is_part && subproblem.epoch != self.newest.id {
            self.returns = Some(self.returns.unwrap_or(0) + u32::from(self.epoch.id == self.newest.id));
        }
        match self.epochs.get(subproblem.epoch).filter(|_| subproblem != Subproblem::default()) {
            Some(epoch) if epoch.id == self.epoch.id => {}
            Some(epoch) => self.enter(epoch),
            None => {
                subproblem =
                    Subproblem { is_part: subproblem.is_part, bound: subproblem.bound, ..Subproblem::default() }
            }
        }
        self.search.start(subproblem);
        lemmas.iter().for_each(|lemma| self.take_lemma(lemma));
    }

    /// As [`Search::give_away`].
    pub fn give_away(&mut self, count: usize) -> Vec<Subproblem> {
        self.search.give_away(count).into_iter().map(|part| self.labelled(part)).collect()
    }

    /// As [`Search::rest`].
    pub fn rest(&self) -> Subproblem {
        self.labelled(self.search.rest())
    }

    /// As [`Search::snapshot`].
    pub fn snapshot(&self) -> Subproblem {
        self.labelled(self.search.snapshot())
    }

    fn labelled(&self, subproblem: Subproblem) -> Subproblem {
        Subproblem { epoch: self.epoch.id, lemmas: self.unannounced.clone(), ..subproblem }
    }

    /// Its oldest new epoch, or else, if there `is_room`, the best of what it has for others.
    pub fn next_lemma(&mut self, is_room: bool) -> Option<Lemma> {
        if !self.unannounced.is_empty() {
            return Some(self.unannounced.remove(0));
        }
        is_room.then(|| self.search.next_export(self.epoch.id).map(Lemma))?
    }

    pub fn import_lemmas(&mut self, lemmas: &[Lemma]) {
        let is_sharing = self.search.state.task.params.sharing.enabled;
        lemmas.iter().filter(|lemma| is_sharing || lemma.is_essential()).for_each(|lemma| self.take_lemma(lemma));
    }

    fn take_lemma(&mut self, lemma: &Lemma) {
        match &lemma.0 {
            Content::Constraint(from, Shared { constraint, glue, names }) => {
                if self.search.accepts(rank(*glue, constraint.len()))
                    && let Some(constraint) = self.epoch.translate(*from, constraint.clone().into())
                {
                    self.search.import(constraint, *glue, names);
                }
            }
            Content::News(from, news) if *from == self.epoch.id => self.search.hear(news),
            Content::News(..) => {}
            Content::Epoch(id, bytes) => {
                if let Some(epoch) = self.epochs.receive(*id, bytes).filter(|it| it.num_vars() < self.newest.num_vars())
                {
                    (self.newest, self.returns) = (epoch, None);
                }
            }
        }
    }

    /// Declares that only solutions of cost at most `cutoff` matter. The `incumbent` behind it guides the search.
    pub fn set_cutoff(&mut self, cutoff: &Integer, incumbent: &[bool]) {
        self.search.set_cutoff(cutoff, || {
            self.guide = Some(incumbent.to_vec());
            self.epoch.project(EpochId::default(), incumbent.to_vec())
        });
    }

    /// As [`Search::follow`].
    pub fn follow(&mut self, values: Vec<bool>) {
        if let Some(projected) = self.epoch.project(EpochId::default(), values.clone()) {
            self.search.follow(projected);
        }
        self.guide = Some(values);
    }

    /// Declares that no solution within the cutoff costs less than `bound`.
    pub fn raise_global_bound(&mut self, bound: &Integer) {
        self.search.state.bounds.raise_global(bound);
    }

    /// As [`Search::add_lazy_rows`]. No search of the run may lead, since presolve discards solutions.
    pub fn add_lazy_rows(&mut self, rows: Vec<Constraint>) {
        assert_eq!(self.epoch.id, EpochId::default(), "lazy rows need every solution");
        self.search.add_lazy_rows(rows);
    }

    pub fn shed_memory(&mut self) {
        self.search.shed_memory();
    }

    /// As [`Search::is_refuted`].
    pub fn is_refuted(&self) -> bool {
        self.search.is_refuted()
    }

    pub fn progress(&self) -> Progress {
        let progress = self.search.progress();
        Progress { work: self.past_work + progress.work, nodes: self.past_nodes + progress.nodes, ..progress }
    }

    pub fn close_proof(&mut self) {
        self.search.close_proof();
    }

    pub fn counters(&self) -> Counters {
        let mut counters = self.past_counters.clone();
        self.search.report(&mut counters);
        counters
    }
}
