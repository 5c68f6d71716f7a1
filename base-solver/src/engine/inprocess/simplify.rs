//! Carrying new units and equivalences into the constraints: satisfied ones go, fixed literals leave the others, and
//! representatives replace their equivalents in clauses.

use super::{ALL_WIDTHS, Engine, Inprocessor, Stored, with_store};
use crate::budget::Budget;
use crate::engine::Parked;
use crate::model::Lit;
use crate::num::Integer;

impl Inprocessor {
    pub(super) fn simplify(&mut self, engine: &mut Engine, budget: &mut Budget) -> bool {
        if engine.handles.to_simplify.is_empty() {
            let now = (engine.trail.lits().len(), self.classes.merges);
            if std::mem::replace(&mut self.simplified_for, now) == now {
                return true;
            }
            let list = &mut engine.handles.to_simplify;
            list.extend(engine.clauses.refs().map(Stored::Clause).map(Some));
            for kind in ALL_WIDTHS {
                with_store!(kind, [&] engine.rows, |store| list.extend(store.refs().map(Stored::Row).map(Some)));
            }
            // The list is taken from its end, and the constraints should keep their order.
            list.reverse();
            budget.charge(4 * list.len());
        }
        while let Some(next) = engine.handles.to_simplify.pop() {
            if let Some(stored) = next.filter(|&stored| engine.may_rewrite(stored)) {
                self.simplify_one(engine, stored);
            }
            if engine.must_pause(budget) && (engine.is_refuted || !engine.handles.to_simplify.is_empty()) {
                return false;
            }
        }
        engine.handles.to_simplify = Vec::new();
        // Compaction also drops the satisfied binary clauses and products, which have no handles.
        engine.collect_garbage();
        engine.compact_clauses();
        true
    }

    fn simplify_one(&mut self, engine: &mut Engine, stored: Stored) {
        let (mut has_fixed, mut has_replaced) = (false, false);
        let clause = stored.clause().filter(|&clause| engine.clauses.degree(clause) == 1);
        engine.visit_terms(stored.reason(), Lit::from_index(0), |_: Integer, lit| {
            has_fixed |= !engine.trail.is_open(lit.var());
            has_replaced |= clause.is_some() && self.classes.representative(lit) != lit;
        });
        engine.work += 5 + 2 * engine.length(stored.reason());
        self.has_found |= has_fixed;
        if has_fixed && engine.is_satisfied_at_root(stored) {
            self.counters.satisfied += 1;
            engine.delete(stored);
        } else if let Some(clause) = clause.filter(|_| has_replaced) {
            self.counters.substituted += 1;
            let lits = engine.clauses.lits(clause).iter().map(|&lit| self.classes.representative(lit)).collect();
            self.derive(engine, lits, engine.usage(stored));
            engine.delete(stored);
        } else if has_fixed {
            // Insertion drops the fixed terms, and chooses the propagator that suits what is left.
            self.counters.shortened += 1;
            let mut parked = Parked::default();
            engine.move_out(stored, &mut parked);
            engine.unpark(parked);
        }
    }
}
