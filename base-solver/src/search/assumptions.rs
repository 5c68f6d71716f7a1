//! Explains why a model has no solution under some assumed literals.

use super::Search;
use super::cdcl::{Cdcl, Verdict};
use super::schedule::Arm;
use crate::budget::Budget;
use crate::engine::Owner;
use crate::model::{Constraint, Lit};

/// The least work that shrinking a core may take.
const SHRINK_WORK: u64 = 30_000_000;

/// Returns the rows that refuse a solution of the model, or none to accept it.
type Judge<'a> = &'a mut dyn FnMut(Vec<bool>) -> Vec<Constraint>;

impl Search {
    /// Some of `assumptions` that no solution satisfies together. `None` if one satisfies all, or if the budget ends
    /// first. The core is minimal unless that would take much longer than finding it.
    pub fn core(&mut self, assumptions: &[Lit], judge: Judge, budget: &mut Budget) -> Option<Vec<Lit>> {
        let analysis = self.context.params.conflict.analysis;
        let mut cdcl = Cdcl::new(&mut self.context, Owner(Arm::Cdcl as u8), analysis);
        let mut distinct = assumptions.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let mut core = self.refute(&mut cdcl, &distinct, judge, budget)?;
        let allowance = (SHRINK_WORK + 3 * budget.spent()) / (core.len() as u64 + 1);
        for lit in core.clone() {
            let rest: Vec<Lit> = core.iter().copied().filter(|&other| other != lit).collect();
            if rest.len() < core.len()
                && let Some(smaller) =
                    budget.with_limit(allowance, |budget| self.refute(&mut cdcl, &rest, judge, budget))
            {
                core = smaller;
            }
        }
        Some(core)
    }

    /// The `assumptions` are sorted.
    fn refute(&mut self, cdcl: &mut Cdcl, assumptions: &[Lit], judge: Judge, budget: &mut Budget) -> Option<Vec<Lit>> {
        if let Some(pair) = assumptions.windows(2).find(|pair| pair[0] == !pair[1]) {
            return Some(pair.to_vec());
        }
        loop {
            let context = &mut self.context;
            cdcl.backtrack(context, 0);
            let mut core = assumptions.to_vec();
            match cdcl.search(context, assumptions, budget) {
                Verdict::Paused => return None,
                Verdict::Refuted => core.clear(),
                Verdict::AssumptionFalse => {
                    core.retain(|&lit| context.engine.trail().is_false(lit));
                    core.truncate(1);
                }
                Verdict::Core(conflict) => {
                    if let Some(row) = context.engine.core(conflict) {
                        let mut blamed: Vec<Lit> = row.lits().map(|lit| !lit).collect();
                        blamed.sort_unstable();
                        core.retain(|lit| blamed.binary_search(lit).is_ok());
                    }
                }
                Verdict::Satisfied => {
                    let rows = judge(context.assignment());
                    if rows.is_empty() {
                        return None;
                    }
                    cdcl.backtrack(context, 0);
                    rows.iter().for_each(|row| context.engine.add(row));
                    continue;
                }
            }
            return Some(core);
        }
    }
}
