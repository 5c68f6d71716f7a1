//! Vivification of learned clauses (Luo et al.): falsify their literals one by one, and keep only those that lead to
//! a conflict.

use super::Engine;
use super::clauses::ClauseRef;
use super::stored::Stored;
use super::trail::Reason;
use super::usage::{MIDDLE_TIER_GLUE, Owner, State, Usage};
use crate::model::Lit;

impl Engine {
    /// Tries to shorten `owner`'s clauses of low glue, each once in its life, for about `allowance` work units. It
    /// starts and ends at the root.
    pub fn vivify(&mut self, owner: Owner, allowance: usize) {
        let end = self.work + allowance;
        let mut is_seen = vec![false; self.trail.num_vars()];
        let mut replaced = Vec::new();
        for (lits, clause) in self.vivification_schedule(owner) {
            if self.work > end || self.trail.level() == 0 && self.propagate().is_err() {
                break;
            }
            let usage = Usage { is_vivified: true, ..self.clauses.usage(clause) };
            self.clauses.set_usage(clause, usage);
            let Some(shorter) = self.needed_literals(&lits, &mut is_seen).filter(|it| it.len() < lits.len()) else {
                continue;
            };
            self.counters.vivified_clauses += 1;
            self.backtrack(0);
            let usage = Usage { glue: shorter.len().min(usage.glue.into()) as u8, ..usage };
            self.insert_clause(shorter, usage);
            replaced.push(clause);
        }
        self.backtrack(0);
        if self.propagate().is_ok() && !replaced.is_empty() {
            replaced.into_iter().for_each(|clause| self.delete(Stored::Clause(clause)));
            self.collect_garbage();
        }
    }

    /// The clauses with their frequent literals first, sorted so that neighbours can share their first decisions.
    fn vivification_schedule(&mut self, owner: Owner) -> Vec<(Vec<Lit>, ClauseRef)> {
        let is_candidate = |&clause: &ClauseRef| {
            let usage = self.clauses.usage(clause);
            let is_useful = usage.state == State::Learned && usage.glue <= MIDDLE_TIER_GLUE;
            is_useful
                && usage.owner == owner
                && !usage.is_vivified
                && self.clauses.degree(clause) == 1
                && self.clauses.lits(clause).len() > 2
        };
        let clauses = self.learned.iter().filter_map(|stored| stored.clause());
        let mut schedule: Vec<(Vec<Lit>, ClauseRef)> =
            clauses.filter(is_candidate).map(|it| (self.clauses.lits(it).to_vec(), it)).collect();
        let mut counts = vec![0u32; 2 * self.trail.num_vars()];
        schedule.iter().flat_map(|(lits, _)| lits).for_each(|lit| counts[lit.index()] += 1);
        let rank = |lit: &Lit| (std::cmp::Reverse(counts[lit.index()]), *lit);
        schedule.iter_mut().for_each(|(lits, _)| lits.sort_unstable_by_key(rank));
        schedule.sort_by(|a, b| a.0.iter().map(rank).cmp(b.0.iter().map(rank)));
        self.work += counts.len() / 4 + schedule.iter().map(|(lits, _)| 20 + 10 * lits.len()).sum::<usize>();
        schedule
    }

    /// The literals of the clause `lits` that propagation needs to prove it. The trail stays consistent.
    fn needed_literals(&mut self, lits: &[Lit], is_seen: &mut [bool]) -> Option<Vec<Lit>> {
        let shares = |&level: &usize| lits.get(level - 1) == Some(&!self.trail.decision(level));
        self.backtrack((1..=self.trail.level()).take_while(shares).count());
        let mut causes = Vec::new();
        for &lit in lits {
            if self.trail.is_true_at_root(lit) {
                return None;
            } else if self.trail.is_true(lit) {
                let position = self.trail.falsified_at(!lit);
                self.work += self.explain(self.trail.reason(lit.var()), Some(lit), position, &mut causes);
                return Some(self.decisions_behind(causes, is_seen).into_iter().chain([lit]).collect());
            } else if self.trail.is_open(lit.var()) {
                self.decide(!lit);
                if let Err(conflict) = self.propagate() {
                    self.explain_conflict(conflict, &mut causes);
                    let needed = self.decisions_behind(causes, is_seen);
                    self.backtrack(self.trail.level() - 1);
                    return Some(needed);
                }
            }
        }
        None
    }

    /// The negations of the decisions that have made `causes` false.
    fn decisions_behind(&mut self, mut causes: Vec<Lit>, is_seen: &mut [bool]) -> Vec<Lit> {
        let mut seen = Vec::new();
        while let Some(lit) = causes.pop() {
            if self.trail.level_of(lit.var()) > 0 && !std::mem::replace(&mut is_seen[lit.var().index()], true) {
                seen.push(lit);
                let position = self.trail.falsified_at(lit);
                self.work += 2 * self.explain(self.trail.reason(lit.var()), Some(!lit), position, &mut causes);
            }
        }
        seen.iter().for_each(|lit| is_seen[lit.var().index()] = false);
        seen.retain(|lit| self.trail.reason(lit.var()) == Reason::None);
        seen
    }
}
