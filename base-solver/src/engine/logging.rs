//! The engine's part of a proof. Each root literal is a unit clause of the proof. Each stored constraint has the id of
//! an equal one, except that a row's may already lack the terms that the root fixes.

use rustc_hash::FxHashMap;

use super::Engine;
use super::stored::Stored;
use super::trail::{Reason, Trail};
use super::width::{Width, with_store};
use crate::model::Lit;
use crate::num::Int;
use crate::proof::{Derivation, Id};

/// What the engine keeps only for a proof.
pub(super) struct Records {
    /// Permanent binary clauses have no other place for their ids. The smaller literal comes first.
    binaries: FxHashMap<(Lit, Lit), Id>,
    /// The number of root literals that have been written as units.
    units: usize,
    /// The derivation of the constraint that is being inserted.
    pub insertion: Derivation,
    /// The constraint that this derivation starts from, if the engine must delete it after simplifying it.
    source: Id,
    /// The number of root literals whose terms that constraint already lacks.
    units_in_source: usize,
    /// Whether the last analysis used cutting planes.
    pub used_cutting_planes: bool,
}

impl Records {
    pub fn new(insertion: Derivation) -> Self {
        Self {
            binaries: FxHashMap::default(),
            units: 0,
            insertion,
            source: Id::NONE,
            units_in_source: 0,
            used_cutting_planes: false,
        }
    }
}

/// Records that a term goes, if a root literal after the first `known` ones fixes it.
#[inline]
fn drop_if_fixed<T: Int>(steps: &mut Derivation, trail: &Trail, known: usize, coef: &T, lit: Lit) {
    let new_units = known..trail.level_end(0);
    if new_units.contains(&trail.falsified_at(!lit)) {
        steps.weaken(lit.var());
    } else if new_units.contains(&trail.falsified_at(lit)) {
        steps.add(Id::unit(lit.var()), coef);
    }
}

impl Engine {
    /// Writes the new root literals as units.
    #[inline]
    pub(super) fn log_units(&mut self) {
        if let Some(records) = &mut self.records {
            let end = self.trail.level_end(0);
            self.trail.lits()[records.units..end].iter().for_each(|&lit| self.log.unit(lit));
            records.units = end;
        }
    }

    /// Deletes from the proof what the engine has dropped. Until then, later steps may still rely on it.
    #[inline]
    pub(crate) fn commit_proof(&mut self) {
        self.log_units();
        self.log.commit();
    }

    /// Notes that there is no solution, which follows by propagation.
    pub(crate) fn refute(&mut self) {
        if !std::mem::replace(&mut self.is_refuted, true) {
            self.log.refute();
        }
    }

    /// Declares that the next insertion is the constraint `id`.
    #[inline]
    pub(super) fn insert_from(&mut self, id: Id) {
        self.insert_from_reduced(id, 0);
    }

    /// The same, where `id` lacks the terms that the first `units` root literals fix.
    #[inline]
    pub(super) fn insert_from_reduced(&mut self, id: Id, units: usize) {
        if let Some(records) = &mut self.records {
            records.insertion.restart(id);
            (records.source, records.units_in_source) = (id, units);
        }
    }

    /// Declares that the next insertion is the result of `derivation`.
    pub(super) fn insert_derived(&mut self, derivation: Option<&Derivation>) {
        if let (Some(records), Some(derivation)) = (&mut self.records, derivation) {
            records.insertion.clear();
            records.insertion.add_derived(derivation, &1i64);
            (records.source, records.units_in_source) = (Id::NONE, 0);
        }
    }

    /// Records a step that the insertion takes.
    #[inline]
    pub(super) fn log_step(&mut self, step: impl FnOnce(&mut Derivation) -> &mut Derivation) {
        if let Some(records) = &mut self.records {
            step(&mut records.insertion);
        }
    }

    /// Records that the insertion loses the terms that are fixed at the root.
    pub(super) fn log_fixed_terms<T: Int>(&mut self, terms: &[(T, Lit)]) {
        self.log_units();
        let Some(records) = &mut self.records else { return };
        for (coef, lit) in terms {
            drop_if_fixed(&mut records.insertion, &self.trail, records.units_in_source, coef, *lit);
        }
    }

    /// Starts `steps` with `reason`, which implied `implied`, less the terms that the root fixes.
    pub(super) fn log_reason(&mut self, reason: Reason, implied: Lit, steps: &mut Derivation) {
        steps.restart(self.id_of(reason, implied));
        let units = self.trail.level_end(0);
        let Reason::Row(row) = reason else {
            if units > 0 {
                self.visit_terms(reason, implied, |coef: i64, lit| drop_if_fixed(steps, &self.trail, 0, &coef, lit));
            }
            return;
        };
        // A row is long and often a reason, so its simplified proof is stored for the next time.
        with_store!(row.kind, [&mut] self.rows, |store| {
            let known = store.row(row.id).units_in_proof as usize;
            if known < units {
                for term in store.terms(row.id) {
                    drop_if_fixed(steps, &self.trail, known, &term.coef.widen(), term.lit());
                }
                let id = steps.sole().unwrap_or_else(|| self.log.derived(steps));
                let old = store.replace_proof(row.id, id, units);
                if old != id {
                    self.log.delete(old);
                    steps.restart(id);
                }
            }
        });
    }

    /// The number of root literals whose terms the proof of a stored constraint already lacks.
    pub(super) fn units_in_proof(&self, stored: Stored) -> usize {
        match stored {
            Stored::Clause(_) => 0,
            Stored::Row(row) => with_store!(row.kind, [&] self.rows, |store| store.row(row.id).units_in_proof as usize),
        }
    }

    /// Records that the sorted insertion becomes "at least `count`".
    #[inline]
    pub(super) fn log_cardinality<T: Int>(&mut self, terms: &[(T, Lit)], count: usize) {
        self.log_step(|steps| {
            let last = &terms[count - 1].0;
            terms[..count].iter().for_each(|(coef, lit)| _ = steps.add_axiom(!*lit, &coef.minus(last)));
            steps.divide(last)
        });
    }

    /// Ends an insertion that stores nothing.
    pub(super) fn log_discarded(&mut self) {
        self.records.iter().for_each(|records| self.log.delete(records.source));
    }

    /// Ends an insertion, and returns the id of its result.
    #[inline]
    pub(super) fn log_inserted(&mut self) -> Id {
        let Some(records) = &self.records else { return Id::NONE };
        records.insertion.sole().unwrap_or_else(|| {
            self.log.delete(records.source);
            self.log.derived(&records.insertion)
        })
    }

    #[inline]
    pub(super) fn record_binary(&mut self, [a, b]: [Lit; 2], id: Id) {
        if let Some(twin) = self.records.as_mut().and_then(|records| records.binaries.insert((a.min(b), a.max(b)), id))
        {
            self.log.delete(twin);
        }
    }

    /// The id of `reason`, which implied `implied`. Only while there is a proof.
    fn id_of(&self, reason: Reason, implied: Lit) -> Id {
        match (reason, &self.records) {
            (Reason::Binary(other), Some(records)) => records.binaries[&(other.min(implied), other.max(implied))],
            (Reason::Clause(clause) | Reason::Cardinality(clause, _), _) => self.clauses.id(clause),
            (Reason::Row(row), _) => with_store!(row.kind, [&] self.rows, |store| store.row(row.id).proof),
            _ => Id::NONE,
        }
    }

    /// Gives a stored constraint another id, and returns the old one.
    pub(super) fn replace_id(&mut self, stored: Stored, id: Id) -> Id {
        match stored {
            _ if self.records.is_none() => Id::NONE,
            Stored::Clause(clause) => self.clauses.replace_id(clause, id),
            Stored::Row(row) => {
                with_store!(row.kind, [&mut] self.rows, |store| store.replace_proof(row.id, id, 0))
            }
        }
    }

    /// Deletes a stored constraint from the proof.
    pub(super) fn log_deletion(&mut self, stored: Stored) {
        let id = self.replace_id(stored, Id::NONE);
        self.log.delete(id);
    }
}
