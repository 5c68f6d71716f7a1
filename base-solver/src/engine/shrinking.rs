//! Shrinking a learned clause (Fleury and Biere): the literals of one level give way to a single one that implies them
//! all, if that takes nothing from the lower levels that the clause does not imply.

use std::collections::BinaryHeap;

use super::Engine;
use super::resolution::Resolution;
use crate::model::Lit;

impl Engine {
    /// The literals of the false clause are covered in `state`, and its levels are in the scratch set.
    pub(super) fn shrink_clause(&mut self, state: &mut Resolution, clause: &mut Vec<Lit>) {
        clause.sort_unstable_by_key(|&lit| self.trail.falsified_at(lit));
        let (mut start, mut kept, mut open) = (0, 0, BinaryHeap::new());
        while start < clause.len() {
            let level = self.trail.level_of(clause[start].var());
            let end = start + clause[start..].iter().take_while(|lit| self.trail.level_of(lit.var()) == level).count();
            let is_worth_trying = end > start + 1 && level > 0;
            match is_worth_trying.then(|| self.dominator(state, &clause[start..end], &mut open)).flatten() {
                Some(lit) => {
                    clause[kept] = lit;
                    kept += 1;
                }
                None => {
                    clause.copy_within(start..end, kept);
                    kept += end - start;
                }
            }
            start = end;
        }
        self.counters.shrunken_literals += (clause.len() - kept) as u64;
        clause.truncate(kept);
    }

    /// The last false literal that makes all of `block` false, with the help of the clause's lower levels. `open` is a
    /// buffer for trail positions.
    fn dominator(&mut self, state: &mut Resolution, block: &[Lit], open: &mut BinaryHeap<u32>) -> Option<Lit> {
        let (level, base) = (self.trail.level_of(block[0].var()), state.stack.len());
        open.clear();
        open.extend(block.iter().map(|&lit| self.trail.falsified_at(lit) as u32));
        loop {
            let position = open.pop()?;
            while open.peek() == Some(&position) {
                open.pop();
            }
            let lit = !self.trail.lits()[position as usize];
            if open.is_empty() {
                state.cover(lit.var());
                return Some(lit);
            }
            let reason = self.cheap_reason(lit)?;
            self.work += 2 * self.explain(reason, Some(!lit), position as usize, &mut state.stack);
            let follows = (base..state.stack.len()).all(|index| {
                let cause = state.stack[index];
                let is_on_level = self.trail.level_of(cause.var()) == level;
                open.extend(is_on_level.then(|| self.trail.falsified_at(cause) as u32));
                is_on_level || self.is_covered(state, cause, 0)
            });
            state.stack.truncate(base);
            if !follows {
                return None;
            }
        }
    }
}
