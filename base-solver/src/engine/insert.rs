//! Adding constraints: each goes to the cheapest propagator and the narrowest width that express it.

use super::Engine;
use super::explain::FalseTerms;
use super::rows::{Attachment, RowRef};
use super::stored::Stored;
use super::trail::{Conflict, Reason};
use super::usage::{Owner, State, Usage};
use super::width::{WidthKind, with_store};
use crate::model::{Accumulator, And, Constraint, Lit, Term};
use crate::num::{Int, Integer};
use crate::params::RowPropagation;
use crate::proof::{Halves, Id};

/// A cutoff row of at least this length keeps track of its false terms, so that no explanation scans it.
pub(super) const INDEXED_LENGTH: usize = 200;

/// The place of a constraint that a later one supersedes; see `Engine::replace_proved`.
#[derive(Clone, Copy, Debug)]
pub struct Replaceable {
    index: usize,
    proof: Id,
}

pub(super) fn to_constraint<T: Int>(terms: &[(T, Lit)], degree: &T) -> Constraint {
    let terms = terms.iter().map(|(coef, lit)| Term::new(coef.to_integer(), *lit)).collect();
    Constraint { terms, degree: degree.to_integer(), is_equality: false }
}

pub(super) fn sort_largest_first<T: Int>(terms: &mut [(T, Lit)]) {
    terms.sort_by(|a, b| b.0.cmp(&a.0));
}

/// The `k` for which the sorted, satisfiable row says exactly "at least `k` of these literals", if there is one.
fn as_cardinality<T: Int>(terms: &[(T, Lit)], degree: &T) -> Option<usize> {
    let (mut largest, mut smallest) = (T::ZERO, T::ZERO);
    for (count, (large, small)) in terms.iter().zip(terms.iter().rev()).enumerate() {
        largest += &large.0;
        smallest += &small.0;
        if largest >= *degree {
            return (smallest >= *degree).then_some(count + 1);
        }
    }
    None
}

/// Returns the divisor.
fn divide_by_gcd<T: Int>(terms: &mut [(T, Lit)], degree: &mut T) -> T {
    let mut divisor = T::ZERO;
    for (coef, _) in terms.iter().rev() {
        divisor = coef.gcd(&divisor);
        if divisor == T::ONE {
            return divisor;
        }
    }
    terms.iter_mut().for_each(|(coef, _)| *coef = coef.floor_div(&divisor));
    *degree = degree.ceil_div(&divisor);
    divisor
}

impl Engine {
    /// Adds a constraint for good, at the root.
    pub fn add(&mut self, constraint: &Constraint) {
        debug_assert!(!self.log.is_on(), "a proof needs the constraint's id");
        self.add_proved(constraint, Halves::default());
    }

    /// The same, for a constraint that the proof has.
    pub(crate) fn add_proved(&mut self, constraint: &Constraint, ids: Halves) {
        self.add_as(constraint, ids, Usage::PERMANENT);
    }

    /// Adds, at the root, an implied constraint that `owner`'s reductions may drop. One over an eliminated variable is
    /// dropped at once, unless it is a unit.
    pub fn add_implied(&mut self, constraint: &Constraint, owner: Owner, glue: u8) {
        debug_assert!(!self.log.is_on(), "a proof needs the constraint's id");
        if constraint.terms.len() == 1 || !constraint.lits().any(|lit| self.is_eliminated(lit.var())) {
            self.add_as(constraint, Halves::default(), Usage::learned(owner, glue.into()));
        }
    }

    /// Adds the inequality `row` at the root, and removes the one that `slot` holds, which must follow from the others
    /// or only define an added variable. The caller may use `id` until the row is replaced, which deletes it.
    pub(crate) fn replace_proved(&mut self, slot: &mut Option<Replaceable>, row: &Constraint, id: Id) {
        debug_assert!(!row.is_equality);
        let stored = self.add_as(row, [id.lent(), Id::NONE], Usage::PINNED);
        let index = slot.map_or(self.handles.replaceable.len(), |old| old.index);
        let Some(old) = slot.replace(Replaceable { index, proof: id }) else {
            return self.handles.replaceable.push(stored);
        };
        // The old row may have caused a conflict that is still pending, and the proof of that needs it.
        let superseded = std::mem::replace(&mut self.handles.replaceable[index], stored);
        if self.propagate().is_ok() {
            self.counters.replaced_rows += 1;
            self.log.delete(old.proof);
            superseded.into_iter().for_each(|stored| self.delete(stored));
            self.detach_deleted();
        }
    }

    pub(super) fn add_as(
        &mut self,
        constraint: &Constraint,
        [id, reversed_id]: Halves,
        usage: Usage,
    ) -> Option<Stored> {
        debug_assert_eq!(self.trail.level(), 0);
        if usage.state != State::Learned {
            self.reinstate(constraint.lits());
        }
        if constraint.is_equality {
            self.add_as(&constraint.reversed(), [reversed_id, Id::NONE], usage);
        }
        self.insert_from(id);
        let is_small = |number: &Integer| number.bits() < 32;
        if is_small(&constraint.degree) && constraint.terms.iter().all(|term| is_small(&term.coef)) {
            self.add_at_width::<i64>(constraint, usage)
        } else {
            self.add_at_width::<Integer>(constraint, usage)
        }
    }

    fn add_at_width<T: Int>(&mut self, constraint: &Constraint, usage: Usage) -> Option<Stored> {
        let mut terms = constraint.terms.iter().map(|term| (term.coef.cast::<T>(), term.lit)).collect();
        self.insert(&mut terms, constraint.degree.cast(), usage)
    }

    pub(super) fn add_and(&mut self, and: &And) {
        for &input in &and.inputs {
            self.insert(&mut vec![(1i64, !and.output), (1, input)], 1, Usage::PERMANENT);
        }
        match and.inputs[..] {
            [first, second] if self.params.gates && self.trail.lits().is_empty() => {
                self.counters.gates += 1;
                self.clauses.add_gate([and.output, !first, !second]);
            }
            _ => self.add(&and.long_clause()),
        }
    }

    /// Simplifies, stores and propagates an inequality. Above the root it must not fix all of its literals.
    /// Constants, units and permanent binary clauses get no handle.
    pub(super) fn insert<T: Int>(&mut self, terms: &mut Vec<(T, Lit)>, mut degree: T, usage: Usage) -> Option<Stored> {
        self.check_debug_solution(|| to_constraint(terms, &degree));
        self.work += 20 + 6 * terms.len();
        self.log_fixed_terms(terms);
        terms.retain(|(coef, lit)| {
            if self.trail.is_true_at_root(*lit) {
                degree -= coef;
                return false;
            }
            !self.trail.is_true_at_root(!*lit)
        });
        if !degree.is_positive() {
            self.log_discarded();
            return None;
        }
        let mut total = T::ZERO;
        for (coef, _) in terms.iter_mut() {
            if *coef > degree {
                *coef = degree.clone();
                self.log_step(|steps| steps.saturate());
            }
            total += coef;
        }
        if total < degree {
            self.log_inserted();
            self.refute();
            return None;
        }
        sort_largest_first(terms);
        let Some(count) = as_cardinality(terms, &degree) else {
            let divisor = divide_by_gcd(terms, &mut degree);
            self.log_step(|steps| steps.divide(&divisor));
            let id = self.log_inserted();
            let row = self.store_row(terms, &degree, usage, id);
            self.attach_row(row, self.params.row_propagation, self.params.guards);
            return Some(self.register(Stored::Row(row), usage));
        };
        self.log_cardinality(terms, count);
        let id = self.log_inserted();
        let mut lits = std::mem::take(&mut self.scratch.lits);
        lits.clear();
        lits.extend(terms.iter().map(|(_, lit)| *lit));
        let mut stored = None;
        if count == lits.len() {
            debug_assert_eq!(self.trail.level(), 0);
            lits.iter().for_each(|&lit| self.trail.assign(lit, Reason::None));
            self.log_units();
            self.log.delete(id);
        } else {
            let (clause, outcome) = self.clauses.add(&mut lits, count, (usage, id), &mut self.trail);
            self.defer(outcome);
            match clause {
                Some(clause) => stored = Some(self.register(Stored::Clause(clause), usage)),
                None => self.record_binary([lits[0], lits[1]], id),
            }
        }
        self.scratch.lits = lits;
        stored
    }

    /// Inserts a clause that follows by propagation.
    pub(super) fn insert_clause(&mut self, lits: Vec<Lit>, usage: Usage) -> Option<Stored> {
        self.insert_from(self.log.clause(lits.iter().copied(), &[]));
        self.insert(&mut lits.into_iter().map(|lit| (1i64, lit)).collect(), 1, usage)
    }

    fn register(&mut self, stored: Stored, usage: Usage) -> Stored {
        self.learned.extend((usage.state == State::Learned).then_some(stored));
        stored
    }

    fn defer(&mut self, outcome: Result<(), Conflict>) {
        self.pending = self.pending.or(outcome.err());
    }

    fn store_row<T: Int>(&mut self, terms: &[(T, Lit)], degree: &T, usage: Usage, id: Id) -> RowRef {
        let kind = WidthKind::holding(terms[0].0.bits());
        self.counters.wide_rows += u64::from(kind == WidthKind::Wide);
        self.counters.unbounded_rows += u64::from(kind == WidthKind::Unbounded);
        with_store!(kind, [&mut] self.rows, |store| store.store(terms, degree, usage, id))
    }

    /// Frees a temporary reason.
    pub(super) fn release(&mut self, row: RowRef) {
        self.log_deletion(Stored::Row(row));
        with_store!(row.kind, [&mut] self.rows, |store| store.release(row.id));
    }

    fn attach_row(&mut self, row: RowRef, propagation: RowPropagation, use_guard: bool) {
        let how = Attachment { propagation, use_guard, visited: self.rows_visited };
        let is_counting = with_store!(row.kind, [&mut] self.rows, |store| store.attach(row.id, how, &self.trail));
        *if is_counting { &mut self.counters.counting_rows } else { &mut self.counters.watched_rows } += 1;
        self.check_row(row);
    }

    fn check_row(&mut self, row: RowRef) {
        let outcome =
            with_store!(row.kind, [&mut] self.rows, |store| store.check(row.id, &mut self.trail, &mut self.work));
        self.defer(outcome);
    }

    /// Enforces the inequality `row` at the root, in place of the weaker one with the same terms that `slot` holds.
    pub fn tighten(&mut self, slot: &mut Option<RowRef>, row: &Constraint) {
        self.tighten_proved(slot, row, Id::NONE);
    }

    /// The same, for a row that the proof has.
    pub(crate) fn tighten_proved(&mut self, slot: &mut Option<RowRef>, row: &Constraint, id: Id) {
        debug_assert_eq!(self.trail.level(), 0);
        self.check_debug_solution(|| row.clone());
        self.work += 2 * row.terms.len();
        self.reinstate(row.lits());
        if row.degree > row.total() {
            self.refute();
        } else if let Some(stored) = *slot {
            let weaker = self.replace_id(Stored::Row(stored), id);
            self.log.delete(weaker);
            let degree = (&row.degree).max(&Integer::ZERO).clone();
            with_store!(stored.kind, [&mut] self.rows, |store| store.raise_degree(stored.id, &degree));
            self.check_row(stored);
        } else if row.degree.is_positive() {
            let mut terms: Vec<_> = row.terms.iter().map(|term| (term.coef.clone(), term.lit)).collect();
            sort_largest_first(&mut terms);
            let stored = self.store_row(&terms, &row.degree, Usage::PINNED, id);
            self.attach_row(stored, RowPropagation::Counting, false);
            if terms.len() >= INDEXED_LENGTH {
                with_store!(stored.kind, [&mut] self.rows, |store| {
                    store.false_terms.push(FalseTerms::new(stored.id, store.terms(stored.id)));
                });
            }
            *slot = Some(stored);
        } else {
            self.log.delete(id);
        }
    }

    /// Leaves a row from [`Engine::tighten`] to `owner`'s reductions.
    pub fn retire(&mut self, row: RowRef, owner: Owner) {
        let usage = Usage::learned(owner, usize::MAX);
        with_store!(row.kind, [&mut] self.rows, |store| store.false_terms.retain(|index| index.row != row.id));
        self.set_usage(Stored::Row(row), usage);
        self.register(Stored::Row(row), usage);
    }

    /// Propagates an implied inequality once, and keeps it only while it serves as a reason. Its numbers have at most
    /// 63 bits. Call [`Engine::propagate`] next, which reports it if it is violated.
    pub fn apply_once(&mut self, row: &Accumulator<i128>) {
        self.check_debug_solution(|| row.to_constraint());
        self.work += 4 * row.vars().len();
        let slack = row.slack(|lit| self.trail.is_false(lit));
        let mut terms: Vec<(i128, Lit)> = row.terms().collect();
        let is_implied = |trail: &super::Trail, &(coef, lit): &(i128, Lit)| coef > slack && trail.is_open(lit.var());
        if slack >= 0 && !terms.iter().any(|term| is_implied(&self.trail, term)) {
            return;
        }
        let id = row.derivation().map_or(Id::NONE, |derivation| self.log.derived(derivation));
        if terms.iter().map(|(coef, _)| coef).sum::<i128>() < *row.degree() {
            return self.refute();
        }
        // A temporary row is never scanned, so only its largest term needs a place.
        let largest = (0..terms.len()).max_by_key(|&index| terms[index].0).unwrap_or(0);
        terms.swap(0, largest);
        let stored = self.store_row(&terms, row.degree(), Usage::TEMPORARY, id);
        self.counters.temporary_reasons += 1;
        if slack < 0 {
            self.defer(Err(Conflict { reason: Reason::Row(stored), lit: terms[0].1 }));
        } else {
            for term in &terms {
                if is_implied(&self.trail, term) {
                    self.trail.assign(term.1, Reason::Row(stored));
                }
            }
        }
        match self.trail.level() {
            0 => self.release(stored),
            level => self.temporaries.push((level, stored)),
        }
    }
}
