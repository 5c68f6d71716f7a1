//! From a conflict to a stored constraint: choosing the analysis, finding the level to return to, and weakening.

use super::Engine;
use super::cutting::{Cutting, Cuttings, WalkEnd};
use super::insert::sort_largest_first;
use super::resolution::{Resolution, Resolved};
use super::stored::Stored;
use super::trail::{Conflict, Reason, Trail};
use super::usage::{Owner, State, Usage};
use super::width::with_store;
use crate::model::{Constraint, Lit, Var};
use crate::num::Int;
use crate::params::Analysis;
use crate::proof::{Id, Log};

/// The reasons of a learned clause may multiply the variables that are involved in its conflict by this much.
const REASON_SIDE_RATIO: usize = 10;

/// A derived constraint that waits for [`Engine::learn`].
#[derive(Clone, Copy, Debug)]
pub struct LearnedConstraint {
    /// The lowest level at which it propagates.
    pub level: usize,
    /// The number of decision levels among its false literals.
    pub glue: usize,
    /// Its length.
    pub terms: usize,
    /// Whether it is a clause, and so cheap to propagate.
    pub is_clause: bool,
}

/// A set of decision levels that is cleared in constant time.
#[derive(Default)]
pub(super) struct LevelSet {
    stamps: Vec<u64>,
    current: u64,
}

impl LevelSet {
    /// Becomes the levels of the false literals among `lits`, and returns their number.
    pub fn count(&mut self, trail: &Trail, lits: impl Iterator<Item = Lit>) -> usize {
        self.current += 1;
        let levels = lits.filter(|&lit| trail.is_false(lit)).map(|lit| trail.level_of(lit.var()));
        levels
            .filter(|&level| level > 0 && std::mem::replace(&mut self.stamps[level], self.current) != self.current)
            .count()
    }

    pub fn has(&self, level: usize) -> bool {
        self.stamps[level] == self.current
    }
}

/// Buffers that analysis reuses. The boxes are taken out during an analysis, so that it can borrow the engine too.
#[derive(Default)]
pub(super) struct Scratch {
    resolution: Option<Box<Resolution>>,
    cuttings: Option<Box<Cuttings>>,
    pub levels: LevelSet,
    pub lits: Vec<Lit>,
    involved: Vec<Var>,
    is_involved: Vec<bool>,
}

impl Scratch {
    pub fn new(log: &Log) -> Self {
        Self { cuttings: Some(Box::new(Cuttings::new(log))), ..Self::default() }
    }

    pub fn grow(&mut self, num_vars: usize) {
        self.resolution.get_or_insert_default().grow(num_vars);
        self.levels.stamps.resize(num_vars + 2, 0);
        self.is_involved.resize(num_vars, false);
    }

    #[inline]
    pub fn involve(&mut self, var: Var) {
        if !std::mem::replace(&mut self.is_involved[var.index()], true) {
            self.involved.push(var);
        }
    }

    fn forget_involved(&mut self, kept: usize) {
        self.involved.drain(kept..).for_each(|var| self.is_involved[var.index()] = false);
    }
}

impl Engine {
    fn with_buffers<R>(&mut self, task: impl FnOnce(&mut Self, &mut Resolution, &mut Cuttings) -> R) -> R {
        let mut resolution = self.scratch.resolution.take().unwrap_or_default();
        let mut cuttings = self.scratch.cuttings.take().unwrap_or_default();
        let result = task(self, &mut resolution, &mut cuttings);
        (self.scratch.resolution, self.scratch.cuttings) = (Some(resolution), Some(cuttings));
        result
    }

    /// Analyses the conflict that the last propagation reported. Backtrack to the result's level, then learn it.
    /// `None` means that the assumptions, or without any the constraints, have no solution; the trail is then as it was.
    pub fn analyse(&mut self, conflict: Conflict, analysis: Analysis) -> Option<LearnedConstraint> {
        self.counters.conflicts += 1;
        self.scratch.forget_involved(0);
        if self.is_refuted || self.trail.level() <= self.assumption_level() {
            return None;
        }
        let learned = self.with_buffers(|engine, resolution, cuttings| {
            if analysis == Analysis::Clauses || engine.conflict_params.clause_fast_path {
                match engine.resolve(resolution, conflict, analysis == Analysis::Cuts) {
                    Resolved::Asserting => {
                        engine.counters.clause_analyses += 1;
                        engine.records.iter_mut().for_each(|records| records.used_cutting_planes = false);
                        return Some(engine.finish_clause(resolution));
                    }
                    Resolved::NeedsNoDecision => return None,
                    Resolved::NotClausal => {}
                }
            }
            engine.counters.cut_analyses += 1;
            engine.records.iter_mut().for_each(|records| records.used_cutting_planes = true);
            let outcome = engine.apply_cutting_planes(cuttings, conflict, false);
            with_store!(cuttings.in_use, [&mut] cuttings, |state| {
                if outcome != WalkEnd::Asserting && engine.assumption_level() == 0 {
                    state.conflict.derivation().map(|derivation| engine.log.derived(derivation));
                }
                (outcome == WalkEnd::Asserting).then(|| engine.finish_row(state, resolution))
            })
        });
        if learned.is_none() && self.assumption_level() == 0 {
            self.refute();
        }
        learned
    }

    /// One step of conflict-driven search: propagates, and at a conflict analyses it, backjumps and learns. Returns
    /// whether it has learned, or the conflict for which [`Engine::analyse`] finds nothing to learn.
    ///
    /// `observe` sees the engine between the analysis and the backjump, so that it can bump activities and save phases.
    #[inline]
    pub fn propagate_and_learn(
        &mut self,
        analysis: Analysis,
        owner: Owner,
        observe: impl FnOnce(&mut Self, LearnedConstraint),
    ) -> Result<bool, Conflict> {
        let Err(conflict) = self.propagate() else { return Ok(false) };
        let learned = self.analyse(conflict, analysis).ok_or(conflict)?;
        observe(self, learned);
        self.backtrack(learned.level);
        self.learn(learned, owner);
        self.commit_proof();
        Ok(true)
    }

    /// The variables that took part in the last analysis.
    pub fn involved(&self) -> &[Var] {
        &self.scratch.involved
    }

    /// Adds the variables in the reasons of the last learned clause's literals to those that are involved (Liang et al.),
    /// unless they are far more. Call it before the backjump. Returns whether it has.
    pub fn involve_reasons(&mut self) -> bool {
        let (known, mut causes) = (self.scratch.involved.len(), std::mem::take(&mut self.scratch.lits));
        let fits = self.with_buffers(|engine, resolution, _| {
            resolution.clause.iter().all(|&lit| {
                if let Some(reason) = engine.cheap_reason(lit) {
                    causes.clear();
                    engine.work += engine.explain(reason, Some(!lit), engine.trail.falsified_at(lit), &mut causes);
                    let above_root = causes.iter().filter(|cause| engine.trail.level_of(cause.var()) > 0);
                    above_root.for_each(|cause| engine.scratch.involve(cause.var()));
                }
                engine.scratch.involved.len() <= REASON_SIDE_RATIO * known
            })
        });
        self.scratch.lits = causes;
        if !fits {
            self.scratch.forget_involved(known);
        }
        fits
    }

    fn finish_clause(&mut self, state: &mut Resolution) -> LearnedConstraint {
        if self.conflict_params.minimise {
            self.minimise(state);
        }
        let (mut highest, mut second) = (0, 0);
        for level in state.clause.iter().map(|lit| self.trail.level_of(lit.var())) {
            (highest, second) = (highest.max(level), second.max(highest.min(level)));
        }
        let glue = self.scratch.levels.count(&self.trail, state.clause.iter().copied());
        LearnedConstraint { level: second, glue, terms: state.clause.len(), is_clause: true }
    }

    fn finish_row<T: Int>(&mut self, state: &mut Cutting<T>, resolution: &mut Resolution) -> LearnedConstraint {
        let level = self.assertion_level(state);
        let end = self.trail.level_end(level);
        let weakened = if self.conflict_params.weaken { self.weaken_idle_terms(state, end) } else { 0 };
        self.counters.weakened_literals += weakened;
        let row = &state.conflict;
        self.work += 10 * row.vars().len();
        if row.terms().all(|(coef, lit)| coef == *row.degree() && self.trail.is_false(lit)) {
            resolution.clause.clear();
            resolution.clause.extend(row.terms().map(|(_, lit)| lit));
            return self.finish_clause(resolution);
        }
        let falsified = row.terms().map(|(_, lit)| lit).filter(|&lit| self.trail.is_false_before(lit, end));
        let glue = 1 + self.scratch.levels.count(&self.trail, falsified);
        // Weakening may have brought the first propagation forward.
        let level = if weakened > 0 { self.assertion_level(state) } else { level };
        LearnedConstraint { level, glue, terms: state.terms.len(), is_clause: false }
    }

    /// The lowest level after which some unassigned coefficient exceeds the slack.
    fn assertion_level<T: Int>(&self, state: &mut Cutting<T>) -> usize {
        let trail = &self.trail;
        let level_of = |lit: Lit| if trail.is_open(lit.var()) { usize::MAX } else { trail.level_of(lit.var()) };
        state.terms.clear();
        state.terms.extend(state.conflict.terms());
        state.terms.sort_unstable_by_key(|&(_, lit)| trail.falsified_at(lit).min(trail.falsified_at(!lit)));
        // Going back in time, the slack grows and more terms become open.
        let mut slack = state.conflict.slack(|lit| trail.is_false(lit));
        let (mut largest_open, mut lowest) = (T::ZERO, 0);
        for (index, (coef, lit)) in state.terms.iter().enumerate().rev() {
            if trail.is_false(*lit) {
                slack += coef;
            }
            largest_open = largest_open.max(coef.clone());
            let below = index.checked_sub(1).map_or(0, |previous| level_of(state.terms[previous].1));
            if below < level_of(*lit) && largest_open > slack {
                lowest = below;
            }
        }
        lowest
    }

    /// Drops the terms that play no part in what the constraint propagates after `end` literals of the trail.
    /// Returns their number.
    fn weaken_idle_terms<T: Int>(&self, state: &mut Cutting<T>, end: usize) -> u64 {
        let is_false = |lit| self.trail.is_false_before(lit, end);
        let mut slack = state.conflict.slack(is_false);
        sort_largest_first(&mut state.terms);
        let is_implied = |(coef, lit): &&(T, Lit)| *coef > slack && !is_false(*lit) && !is_false(!*lit);
        let Some((smallest_implied, _)) = state.terms.iter().rfind(is_implied) else { return 0 };
        let (original_slack, mut weakened) = (slack.clone(), 0);
        for (coef, lit) in state.terms.iter().rev() {
            if is_false(*lit) {
                if slack.plus(coef) >= *smallest_implied {
                    continue;
                }
                slack += coef;
            } else if *coef > original_slack {
                continue;
            }
            weakened += 1;
            state.conflict.weaken(lit.var());
        }
        state.conflict.saturate();
        weakened
    }

    /// Stores and propagates the result of the last analysis, with the trail at its level.
    pub fn learn(&mut self, learned: LearnedConstraint, owner: Owner) {
        debug_assert_eq!(self.trail.level(), learned.level);
        let usage = Usage::learned(owner, learned.glue);
        self.with_buffers(|engine, resolution, cuttings| {
            if learned.is_clause {
                with_store!(cuttings.in_use, [&] cuttings, |state| engine.log_clause(&resolution.clause, state));
                let terms = &mut cuttings.narrow.terms;
                terms.clear();
                terms.extend(resolution.clause.iter().map(|&lit| (1, lit)));
                return engine.store_learned(terms, 1, usage);
            }
            with_store!(cuttings.in_use, [&mut] cuttings, |state| {
                state.terms.clear();
                state.terms.extend(state.conflict.terms());
                engine.insert_derived(state.conflict.derivation());
                engine.store_learned(&mut state.terms, state.conflict.degree().to_owned(), usage);
            });
        });
    }

    /// Makes the learned clause the next insertion. `cut` is what it was minimised from, if it has come that way.
    #[inline]
    fn log_clause<T: Int>(&mut self, clause: &[Lit], cut: &Cutting<T>) {
        let Some(records) = &self.records else { return };
        if records.used_cutting_planes {
            self.insert_derived(cut.conflict.derivation());
            self.log_step(|steps| steps.divide(cut.conflict.degree()));
            if cut.conflict.terms().count() == clause.len() {
                return;
            }
            let longer = self.log_inserted();
            self.log.delete(longer);
        }
        self.insert_from(self.log.clause(clause.iter().copied(), &[]));
    }

    fn store_learned<T: Int>(&mut self, terms: &mut Vec<(T, Lit)>, degree: T, usage: Usage) {
        self.consider_export(terms, &degree, usage.glue);
        self.counters.learned_terms += terms.len() as u64;
        *match self.insert(terms, degree, usage) {
            Some(Stored::Row(_)) => &mut self.counters.learned_rows,
            Some(Stored::Clause(it)) if self.clauses.degree(it) > 1 => &mut self.counters.learned_cardinalities,
            _ => &mut self.counters.learned_clauses,
        } += 1;
    }

    /// For a conflict that [`Engine::analyse`] traced to the assumptions: an implied constraint over their negations
    /// alone, with a positive degree. `None` if rounding has changed the derivation so that it no longer
    /// ends at the assumptions. That cannot happen to a conflict on their own level.
    pub fn core(&mut self, conflict: Conflict) -> Option<Constraint> {
        self.proved_core(conflict).map(|(core, _)| core)
    }

    /// The same, with its id in the proof.
    pub(crate) fn proved_core(&mut self, conflict: Conflict) -> Option<(Constraint, Id)> {
        self.with_buffers(|engine, _, cuttings| {
            (engine.apply_cutting_planes(cuttings, conflict, true) == WalkEnd::NeedsNoDecision)
                .then(|| with_store!(cuttings.in_use, [&mut] cuttings, |state| engine.finish_core(state)))
        })
    }

    fn finish_core<T: Int>(&self, state: &mut Cutting<T>) -> (Constraint, Id) {
        let core = &mut state.conflict;
        for index in 0..core.vars().len() {
            let (_, lit) = core.term(core.vars()[index]);
            if !self.trail.is_false_before(lit, self.assumptions_end) {
                core.weaken(lit.var());
            }
        }
        (core.to_constraint(), core.derivation().map_or(Id::NONE, |derivation| self.log.derived(derivation)))
    }

    /// Notes that a learned constraint served in an analysis.
    #[inline]
    pub(super) fn mark_used(&mut self, reason: Reason) {
        let (trail, levels) = (&self.trail, &mut self.scratch.levels);
        match reason {
            Reason::Clause(clause) | Reason::Cardinality(clause, _) => {
                let mut usage = self.clauses.usage(clause);
                if usage.state == State::Learned {
                    let lits = self.clauses.lits(clause).iter().copied();
                    usage.refresh(if usage.glue <= 2 { 2 } else { levels.count(trail, lits) + 1 });
                    self.clauses.set_usage(clause, usage);
                }
            }
            Reason::Row(row) => with_store!(row.kind, [&mut] self.rows, |store| {
                if store.row(row.id).usage.state == State::Learned {
                    let glue = levels.count(trail, store.terms(row.id).iter().map(|term| term.lit()));
                    store.usage_mut(row.id).refresh(glue + 1);
                }
            }),
            _ => {}
        }
    }
}
