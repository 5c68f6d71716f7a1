//! Probing: propagates both values of a variable. A value that fails is excluded, a literal that follows from both
//! is fixed, and one that follows the variable's value is equivalent to it.

use super::{Engine, Inprocessor, Usage};
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// What probing a literal has shown.
pub(crate) enum Probed {
    /// This value of the probed variable holds, because the other one fails.
    Forced(Lit),
    /// Both values imply this literal.
    Lifted(Lit),
    /// This literal has the value of the probed one.
    Equivalent(Lit),
}

impl Engine {
    /// Probes an open literal and its negation, from a propagated root. It adds nothing.
    pub(crate) fn probe(&mut self, probe: Lit, budget: &mut Budget) -> Vec<Probed> {
        let units = self.trail.lits().len();
        let (mut if_true, mut findings) = (Vec::new(), Vec::new());
        for lit in [probe, !probe] {
            self.decide(lit);
            if self.propagate().is_err() {
                findings.push(Probed::Forced(!lit));
            } else if lit == probe {
                if_true.extend_from_slice(&self.trail.lits()[units + 1..]);
            } else {
                let assigned = if_true.iter().filter(|lit| !self.trail.is_open(lit.var()));
                let finding =
                    |&lit: &Lit| if self.trail.is_true(lit) { Probed::Lifted(lit) } else { Probed::Equivalent(lit) };
                findings.extend(assigned.map(finding));
            }
            budget.charge(30 + 2 * (self.trail.lits().len() - units));
            self.backtrack(0);
            if !findings.is_empty() {
                break;
            }
        }
        budget.charge(self.take_work());
        findings
    }
}

impl Inprocessor {
    pub(super) fn probe(&mut self, engine: &mut Engine, budget: &mut Budget) -> bool {
        while self.next_probe < engine.trail.num_vars() {
            if engine.must_pause(budget) {
                return false;
            }
            let probe = Var::new(self.next_probe).lit(true);
            self.next_probe += 1;
            budget.charge(2);
            if !engine.needs_value(probe.var()) || self.classes.representative(probe) != probe {
                continue;
            }
            for finding in engine.probe(probe, budget) {
                match finding {
                    Probed::Forced(lit) => {
                        self.counters.failed_literals += 1;
                        self.derive(engine, vec![lit], Usage::PERMANENT);
                    }
                    Probed::Lifted(lit) if !engine.trail.is_true(lit) => {
                        self.counters.lifted_literals += 1;
                        engine.log.delete(engine.log.clause([!probe, lit], &[]));
                        self.derive(engine, vec![lit], Usage::PERMANENT);
                    }
                    Probed::Equivalent(lit) if engine.params.equivalences => {
                        self.counters.probed_equivalences += u64::from(self.merge(engine, probe, lit));
                    }
                    _ => {}
                }
            }
        }
        self.next_probe = 0;
        true
    }
}
