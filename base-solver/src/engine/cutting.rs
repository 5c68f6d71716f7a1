//! Conflict analysis by cutting planes (Elffers and Nordström; Mexi et al.).
//!
//! The conflict stays violated while we walk back along the trail. Each reason is weakened and rounded until it
//! propagates with no slack, and then added so that its literal cancels. The arithmetic starts in 64 bits and moves to
//! a wider type only for the conflicts that need it.

use super::Engine;
use super::trail::{Conflict, Reason, Trail};
use super::usage::State;
use crate::model::{Accumulator, Lit};
use crate::num::{Int, Integer};
use crate::params::Rounding;
use crate::proof::Log;

/// Bits by which a derived constraint may outgrow the widest input row behind it.
const GROWTH_BITS: u32 = 4;

/// How far an analysis has come; independent of the width.
pub(super) struct Walk {
    /// The conflict, until it has been loaded.
    unloaded: Option<Conflict>,
    /// The constraint is violated by this many literals of the trail.
    position: usize,
    level: usize,
    /// Where that level begins, or on the assumptions' level where they end.
    boundary: usize,
    max_bits: u32,
    /// Whether to go on until the assumptions alone violate the constraint.
    wants_core: bool,
}

/// How an analysis ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WalkEnd {
    /// The constraint propagates at an earlier level.
    Asserting,
    /// The constraint is violated without any decision.
    NeedsNoDecision,
    /// The numbers need a wider type.
    TooWide,
}

/// The analysis at one width.
#[derive(Default)]
pub(super) struct Cutting<T> {
    pub conflict: Accumulator<T>,
    reason: Accumulator<T>,
    /// The rounded reason, and later the learned constraint.
    pub terms: Vec<(T, Lit)>,
    /// The sums of the coefficients that are not false at the walk's position, and at its boundary.
    sum_now: T,
    sum_at_boundary: T,
    /// Upper bounds on all coefficients, and on those unassigned at the boundary.
    largest: T,
    largest_open: T,
}

/// The three widths, of which the one that `in_use` names holds the result.
#[derive(Default)]
pub(super) struct Cuttings {
    pub narrow: Cutting<i64>,
    pub wide: Cutting<i128>,
    pub unbounded: Cutting<Integer>,
    pub in_use: super::width::WidthKind,
}

impl Cuttings {
    pub fn new(log: &Log) -> Self {
        Self { narrow: Cutting::new(log), wide: Cutting::new(log), unbounded: Cutting::new(log), ..Self::default() }
    }
}

impl<T: Int> Cutting<T> {
    fn new(log: &Log) -> Self {
        let mut state = Self::default();
        state.conflict.record_in(log.derivation());
        state.reason.record_in(log.derivation());
        state
    }

    /// Adds (or takes back) the share of a term in the sums.
    #[inline]
    fn tally(&mut self, (coef, lit): (T, Lit), is_added: bool, trail: &Trail, walk: &Walk) {
        let falsified_at = trail.falsified_at(lit);
        if is_added && coef > self.largest {
            self.largest = coef.clone();
        }
        if falsified_at < walk.boundary {
            return;
        }
        if is_added && coef > self.largest_open && !trail.is_false_before(!lit, walk.boundary) {
            self.largest_open = coef.clone();
        }
        let change = if is_added { coef } else { coef.negated() };
        self.sum_at_boundary += &change;
        if falsified_at >= walk.position {
            self.sum_now += &change;
        }
    }

    /// Saturates, and computes the sums and bounds afresh. Returns the work done.
    fn recount(&mut self, trail: &Trail, walk: &Walk) -> usize {
        self.conflict.compact();
        (self.sum_now, self.sum_at_boundary, self.largest, self.largest_open) = Default::default();
        for index in 0..self.conflict.vars().len() {
            let var = self.conflict.vars()[index];
            self.conflict.saturate_var(var);
            self.tally(self.conflict.term(var), true, trail, walk);
        }
        2 * self.conflict.vars().len()
    }

    /// Adds `multiplier` times the reason, which is `terms >= degree`, and saturates. Returns the work done.
    fn add_terms(&mut self, degree: &T, multiplier: &T, trail: &Trail, walk: &Walk) -> usize {
        let terms = std::mem::take(&mut self.terms);
        if let Some(reason) = self.reason.derivation() {
            self.conflict.record(|steps| _ = steps.add_derived(reason, multiplier));
        }
        self.conflict.add_degree(&degree.times(multiplier));
        for (coef, lit) in &terms {
            let old = self.conflict.term(lit.var());
            if !old.0.is_zero() {
                self.tally(old, false, trail, walk);
            }
            self.conflict.add_term(&coef.times(multiplier), *lit);
        }
        let mut work = 5 * terms.len();
        if self.largest > *self.conflict.degree() {
            work += self.recount(trail, walk);
        } else {
            for (_, lit) in &terms {
                self.conflict.saturate_var(lit.var());
                self.tally(self.conflict.term(lit.var()), true, trail, walk);
            }
        }
        self.terms = terms;
        work
    }
}

impl Engine {
    /// Derives a constraint from `conflict` into the accumulator that `state.in_use` names.
    pub(super) fn apply_cutting_planes(
        &mut self,
        state: &mut Cuttings,
        conflict: Conflict,
        wants_core: bool,
    ) -> WalkEnd {
        use super::width::WidthKind::{Narrow, Unbounded, Wide};
        let mut walk = Walk {
            unloaded: Some(conflict),
            position: self.trail.lits().len(),
            level: self.trail.level(),
            boundary: self.boundary(self.trail.level()),
            max_bits: self.conflict_params.max_bits,
            wants_core,
        };
        state.narrow.conflict.clear();
        state.in_use = Narrow;
        let mut outcome = self.walk_back(&mut state.narrow, &mut walk);
        if outcome == WalkEnd::TooWide {
            self.counters.widenings += 1;
            state.wide.conflict.copy_from(&state.narrow.conflict);
            state.in_use = Wide;
            outcome = self.walk_back(&mut state.wide, &mut walk);
        }
        if outcome == WalkEnd::TooWide {
            state.unbounded.conflict.copy_from(&state.wide.conflict);
            state.in_use = Unbounded;
            outcome = self.walk_back(&mut state.unbounded, &mut walk);
        }
        outcome
    }

    fn boundary(&self, level: usize) -> usize {
        if level <= self.assumption_level() { self.assumptions_end } else { self.trail.level_end(level - 1) }
    }

    /// Whether sums of one number of `bits` bits per variable fit `T`, with room for one addition.
    fn fits<T: Int>(&self, bits: u32) -> bool {
        bits + (self.trail.num_vars() as i64).bits() + 2 <= T::BITS
    }

    /// Checks that `reason` fits `T`, and raises the walk's bit limit to the size of its numbers.
    fn admit<T: Int>(&self, reason: Reason, walk: &mut Walk) -> bool {
        let (bits, state) = self.bits_and_state(reason);
        walk.max_bits = walk.max_bits.max(match state {
            State::Permanent | State::Pinned => bits + GROWTH_BITS,
            State::Learned => bits,
            State::Temporary | State::Deleted => 0,
        });
        self.fits::<T>(bits)
    }

    /// Loads `reason` without the literals that are fixed at the root.
    fn load<T: Int>(&mut self, reason: Reason, implied: Lit, into: &mut Accumulator<T>) {
        into.clear();
        into.record(|steps| self.log_reason(reason, implied, steps));
        let units = self.trail.level_end(0);
        let degree = self.visit_terms(reason, implied, |coef: T, lit| {
            if self.trail.is_false_before(!lit, units) {
                into.add_degree(&coef.negated());
            } else if !self.trail.is_false_before(lit, units) {
                into.add_term(&coef, lit);
            }
        });
        into.add_degree(&degree);
        self.work += 5 + 2 * self.length(reason);
    }

    fn walk_back<T: Int>(&mut self, state: &mut Cutting<T>, walk: &mut Walk) -> WalkEnd {
        state.conflict.grow(self.trail.num_vars());
        state.reason.grow(self.trail.num_vars());
        if let Some(conflict) = walk.unloaded {
            if !self.admit::<T>(conflict.reason, walk) {
                return WalkEnd::TooWide;
            }
            walk.unloaded = None;
            self.load(conflict.reason, conflict.lit, &mut state.conflict);
            self.mark_used(conflict.reason);
            let falsified = state.conflict.terms().filter(|(_, lit)| self.trail.is_false(*lit));
            falsified.for_each(|(_, lit)| self.scratch.involve(lit.var()));
        }
        self.work += state.recount(&self.trail, walk);
        loop {
            if state.conflict.degree().bits() > walk.max_bits {
                self.shrink(state, walk);
            }
            debug_assert!(state.sum_now < *state.conflict.degree());
            let is_below_decisions = walk.level <= self.assumption_level();
            let slack_at_boundary = state.sum_at_boundary.minus(state.conflict.degree());
            if slack_at_boundary.is_negative() {
                let falsified =
                    state.conflict.terms().filter(|(_, lit)| self.trail.is_false_before(*lit, walk.boundary));
                let level = falsified.map(|(_, lit)| self.trail.level_of(lit.var())).max().unwrap_or(0);
                if is_below_decisions || level == 0 || level <= self.assumption_level() && !walk.wants_core {
                    return WalkEnd::NeedsNoDecision;
                }
                (walk.level, walk.position, walk.boundary) = (level, self.trail.level_end(level), self.boundary(level));
                self.work += state.recount(&self.trail, walk);
                continue;
            }
            if !is_below_decisions && state.largest_open > slack_at_boundary {
                self.work += state.recount(&self.trail, walk);
                if state.largest_open > slack_at_boundary {
                    return WalkEnd::Asserting;
                }
            }
            if !self.eliminate_last(state, walk) {
                return WalkEnd::TooWide;
            }
        }
    }

    /// Divides the conflict to well below the bit limit.
    fn shrink<T: Int>(&mut self, state: &mut Cutting<T>, walk: &Walk) {
        self.counters.shrinkings += 1;
        let divisor = T::power_of_two(state.conflict.degree().bits() - (walk.max_bits * 3 / 4).max(1));
        state.conflict.weaken_to_multiples(&divisor, |lit| self.trail.is_false_before(lit, walk.position));
        state.conflict.divide(&divisor);
        self.work += 3 * state.recount(&self.trail, walk);
    }

    /// Steps back over the last trail literal that falsifies a term. Returns false, with the conflict untouched, if
    /// the numbers would overflow.
    fn eliminate_last<T: Int>(&mut self, state: &mut Cutting<T>, walk: &mut Walk) -> bool {
        let (lit, coef) = loop {
            let lit = self.trail.lits()[walk.position - 1];
            let coef = state.conflict.coef(!lit);
            if coef.is_positive() {
                break (lit, coef);
            }
            walk.position -= 1;
        };
        let slack = state.sum_now.minus(state.conflict.degree());
        if self.conflict_params.skip_needless && slack.plus(&coef).is_negative() {
            self.counters.skipped_resolutions += 1;
            walk.position -= 1;
            state.sum_now += &coef;
            return true;
        }
        let reason = self.trail.reason(lit.var());
        if !self.admit::<T>(reason, walk) {
            return false;
        }
        let position = walk.position - 1;
        self.load(reason, lit, &mut state.reason);
        if matches!(reason, Reason::Row(_)) {
            self.round_reason(&mut state.reason, lit, position, &coef, &slack);
        }
        let pivot = state.reason.coef(lit);
        let common = if pivot == T::ONE { T::ONE } else { pivot.gcd(&coef) };
        let (scale, multiplier) = (pivot.floor_div(&common), coef.floor_div(&common));
        let degree = state.reason.degree().clone();
        if !self.fits::<T>((degree.bits() + multiplier.bits()).max(state.conflict.degree().bits() + scale.bits())) {
            return false;
        }
        self.mark_used(reason);
        self.scratch.involve(lit.var());
        state.terms.clear();
        for (coef, lit) in state.reason.terms() {
            if self.trail.is_false_before(lit, position) {
                self.scratch.involve(lit.var());
            }
            state.terms.push((coef, lit));
        }
        walk.position = position;
        state.sum_now += &coef;
        if scale != T::ONE {
            state.conflict.multiply(&scale);
            self.work += state.recount(&self.trail, walk);
        }
        self.work += 10 + state.add_terms(&degree, &multiplier, &self.trail, walk);
        true
    }

    /// Rounds the reason of `lit` as little as keeps its sum with the conflict violated. The conflict has
    /// `conflict_coef` on the opposite literal, and the negative `conflict_slack`.
    fn round_reason<T: Int>(
        &mut self,
        reason: &mut Accumulator<T>,
        lit: Lit,
        position: usize,
        conflict_coef: &T,
        conflict_slack: &T,
    ) {
        let is_false = |lit| self.trail.is_false_before(lit, position);
        reason.saturate();
        let (pivot, slack) = (reason.coef(lit), reason.slack(is_false));
        self.work += 2 * reason.vars().len();
        let common = pivot.gcd(conflict_coef);
        if common == pivot {
            let multiplier = conflict_coef.floor_div(&pivot);
            if slack <= conflict_slack.negated().minus(&T::ONE).floor_div(&multiplier) {
                return;
            }
        }
        // Any divisor above the slack removes it; this one also leaves a pivot that divides the conflict's coefficient.
        let gentle = pivot.floor_div(&common);
        let divisor = if gentle > slack { gentle } else { pivot };
        self.work += 4 * reason.vars().len();
        reason.weaken_to_multiples(&divisor, is_false);
        if self.conflict_params.rounding == Rounding::Mir {
            self.counters.mixed_integer_roundings += 1;
            reason.round_mixed_integer(&divisor);
        } else {
            self.counters.divisions += 1;
            reason.weaken_superfluous(&divisor);
            reason.divide(&divisor);
        }
    }
}
