//! Presolve's part of a proof. The proof holds exactly the rows and the objective of the working model, beside facts
//! for the fixed variables and clauses for the merged ones.
//!
//! A removed row is deleted only at the next commit, so that a reduction may rest on the rows that it replaces. A
//! reduction that discards solutions commits first, because its witness must satisfy all that the proof holds.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::problem::{Fate, Item, ItemId, Problem};
use crate::model::{Constraint, Lit, Term, Var};
use crate::num::{Int, Integer};
use crate::proof::{Halves, Id, Log, ModelProof};

/// What presolve keeps only for a proof.
#[derive(Default)]
pub(super) struct Records {
    /// By constraint.
    pub ids: Vec<Halves>,
    /// The constraints that were taken out since the last commit. Some have been put back.
    pub removed: Vec<ItemId>,
    /// By literal of a merged variable: the clause by which it implies its image.
    implications: FxHashMap<Lit, Id>,
    /// Those literals, in order.
    merged: Vec<Lit>,
    /// The literals that are false for good, with what the proof's objective still charges for each.
    charges: Vec<Term>,
    /// A variable whose fact has been written ahead of its fixing.
    justified: Option<Var>,
}

impl Problem<'_> {
    pub fn ids_of(&self, id: ItemId) -> Halves {
        self.records.ids.get(id.index()).copied().unwrap_or_default()
    }

    /// Gives a constraint new ids, in place of those of its former self.
    pub fn set_ids(&mut self, id: ItemId, ids: Halves) {
        if let Some(slot) = self.records.ids.get_mut(id.index()) {
            std::mem::replace(slot, ids).into_iter().for_each(|old| self.log.delete(old));
        }
    }

    /// Writes a clause that follows by propagation, for use until the next commit.
    pub fn lemma(&self, lits: impl IntoIterator<Item = Lit>) {
        self.log.delete(self.log.clause(lits, &[]));
    }

    /// Deletes the removed rows, and the clauses of the merges once no row needs them.
    pub fn commit_proof(&mut self) {
        if !self.log.is_on() {
            return;
        }
        for id in std::mem::take(&mut self.records.removed) {
            if matches!(self.item(id), Item::Removed) {
                self.set_ids(id, Halves::default());
            }
        }
        if self.is_settled() {
            let Records { implications, merged, .. } = &mut self.records;
            merged.drain(..).filter_map(|lit| implications.remove(&lit)).for_each(|id| self.log.delete(id));
        }
        self.log.commit();
    }

    /// Makes a free literal true, because setting it so harms no row and raises no cost.
    pub fn fix_by_choice(&mut self, lit: Lit) {
        self.commit_proof();
        self.log.redundant_unit(lit);
        self.records.justified = Some(lit.var());
        self.fix(lit);
    }

    /// For a free literal that is about to be fixed.
    pub(super) fn log_fixing(&mut self, lit: Lit) {
        if self.log.is_on() {
            if self.records.justified != Some(lit.var()) {
                self.log.unit(lit);
            }
            self.records.charges.push(Term::new(self.cost(!lit), !lit));
        }
    }

    /// For a free literal that is about to be replaced by `source`.
    pub(super) fn log_merge(&mut self, lit: Lit, source: Lit) {
        if !self.log.is_on() {
            return;
        }
        let mut clauses = [(lit, source), (!lit, !source)].map(|(lit, image)| {
            let id = self.log.clause([!lit, image], &[]);
            self.records.implications.insert(lit, id);
            self.records.merged.push(lit);
            id
        });
        let cost = self.cost(lit);
        if cost.is_negative() {
            clauses.reverse();
        }
        if !cost.is_zero() {
            let [at_least, at_most] = clauses.map(|id| [(id, cost.magnitude())]);
            let change = [Term::new(cost.clone(), source), Term::new(-cost, lit)];
            self.log.change_objective(&change, &Integer::ZERO, [&at_least, &at_most]);
        }
    }

    /// Carries the fixed and merged variables into the proof's copy of the stale `row`.
    pub fn log_refresh(&mut self, id: ItemId, row: &Constraint) {
        if !self.log.is_on() || row.lits().all(|lit| self.is_free(lit.var())) {
            return;
        }
        let old = self.ids_of(id);
        let refreshed = |is_reversed: bool| {
            self.log.derive(|steps| {
                steps.restart(old[usize::from(is_reversed)]);
                for Term { coef, lit } in &row.terms {
                    let mut lit = if is_reversed { !*lit } else { *lit };
                    while let Fate::Merged(image) = self.fate(lit.var()) {
                        steps.add(self.records.implications[&lit], coef);
                        lit = if lit.is_positive() { image } else { !image };
                    }
                    match self.fate(lit.var()) {
                        Fate::Fixed(value) if value == lit.is_positive() => _ = steps.add_axiom(!lit, coef),
                        Fate::Fixed(_) => _ = steps.add(Id::unit(lit.var()), coef),
                        _ => {}
                    }
                }
                steps
            })
        };
        let ids = [refreshed(false), if row.is_equality { refreshed(true) } else { Id::NONE }];
        self.set_ids(id, ids);
    }

    /// Leaves the proof with only the rows `rows` and an objective without fixed variables.
    pub fn close_proof(&mut self, input: &ModelProof, kept: &[Var], rows: Vec<Halves>) -> Arc<ModelProof> {
        if !self.is_infeasible() {
            let charges = std::mem::take(&mut self.records.charges);
            let facts = |has_sign: fn(&Integer) -> bool| -> Vec<(Id, Integer)> {
                let charges = charges.iter().filter(|term| has_sign(&term.coef));
                charges.map(|term| (Id::unit(term.lit.var()), term.coef.magnitude())).collect()
            };
            let paid = charges.iter().filter(|term| !term.coef.is_zero());
            let change: Vec<Term> = paid.map(|term| Term::new(-&term.coef, term.lit)).collect();
            if !change.is_empty() {
                self.log.change_objective(
                    &change,
                    &Integer::ZERO,
                    [&facts(Int::is_positive), &facts(Int::is_negative)],
                );
            }
            charges.iter().for_each(|term| self.log.delete(Id::unit(term.lit.var())));
            self.log.commit();
        }
        self.log.close();
        Arc::new(input.reduced(kept.iter().copied(), rows))
    }
}

/// Proves the clause `lits` from the equality `row`. With these literals false, all coefficients that are left are
/// multiples of `divisor`, and the degree is not.
pub(super) fn prove_by_remainder(log: &Log, (row, ids): (&Constraint, Halves), divisor: &Integer, lits: &[Lit]) {
    if !log.is_on() {
        return;
    }
    let negation = log.assume_violated(&Constraint::clause(lits.iter().copied()));
    let facts: Vec<Id> = lits.iter().map(|&lit| log.clause([!lit], &[negation])).collect();
    let halves = [false, true].map(|is_reversed| {
        log.derive(|steps| {
            steps.restart(ids[usize::from(is_reversed)]);
            for Term { coef, lit } in &row.terms {
                match lits.iter().position(|other| other.var() == lit.var()) {
                    Some(index) if (lits[index] == *lit) != is_reversed => _ = steps.add(facts[index], coef),
                    Some(index) => _ = steps.add_axiom(lits[index], coef),
                    None => {}
                }
            }
            steps.divide(divisor)
        })
    });
    let contradiction = log.derive(|sum| sum.restart(halves[0]).add(halves[1], &1i64));
    log.delete(log.end(Some(contradiction)));
}
