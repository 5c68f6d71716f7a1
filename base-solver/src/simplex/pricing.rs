//! The choice of the leaving variable by dual steepest edge.
//!
//! A shortlist holds every violated variable whose merit is above a cutoff, so the best is found without a scan
//! of all rows. The cutoff rises when the list grows long, and a scan refills the list when it runs empty.

use super::PRIMAL_TOLERANCE;
use super::sparse::{Entry, reset};
use super::state::State;

/// The squared violation that a variable needs to join the list, by whether it is on it already.
const SQUARED_TOLERANCE: [f64; 2] = [PRIMAL_TOLERANCE * PRIMAL_TOLERANCE, f64::INFINITY];

#[derive(Clone, Debug, Default)]
pub(super) struct Shortlist {
    /// Variables with their merit when last looked at.
    members: Vec<Entry>,
    is_member: Vec<bool>,
    cutoff: f64,
}

impl Shortlist {
    pub fn copy_from(&mut self, other: &Shortlist) {
        self.members.clone_from(&other.members);
        self.is_member.clone_from(&other.is_member);
        self.cutoff = other.cutoff;
    }
}

/// What pricing needs of the state, as slices of one length, so that a loop checks each index once.
pub(super) struct Basics<'a> {
    pub value: &'a mut [f64],
    pub weight: &'a mut [f64],
    lower: &'a [f64],
    upper: &'a [f64],
    basic: &'a [bool],
    is_member: &'a mut [bool],
    members: &'a mut Vec<Entry>,
    cutoff: f64,
}

#[inline(always)]
fn violation(value: f64, lower: f64, upper: f64) -> f64 {
    let (below, above) = (lower - value, value - upper);
    if below > above { below } else { above }
}

impl Basics<'_> {
    /// Must be called when the value, bounds or weight of a basic variable have changed.
    #[inline(always)]
    pub fn reconsider(&mut self, variable: usize) {
        let violation = violation(self.value[variable], self.lower[variable], self.upper[variable]);
        // One comparison, which rarely succeeds, in place of three that are hard to predict.
        let least = self.cutoff * self.weight[variable] + SQUARED_TOLERANCE[usize::from(self.is_member[variable])];
        if violation * violation.abs() > least {
            self.is_member[variable] = true;
            self.members.push(Entry::new(variable, 0.0));
        }
    }

    /// Drops the members that no longer qualify, and returns the best.
    fn review(&mut self) -> Option<usize> {
        let (mut best, mut best_merit, mut kept) = (None, 0.0, 0);
        let members = &mut self.members[..];
        for position in 0..members.len() {
            let variable = members[position].index as usize;
            let violation = violation(self.value[variable], self.lower[variable], self.upper[variable]);
            let merit = violation * violation / self.weight[variable];
            let stays = (violation > PRIMAL_TOLERANCE) & (merit >= self.cutoff) & self.basic[variable];
            members[kept] = Entry::new(variable, merit);
            self.is_member[variable] = stays;
            kept += usize::from(stays);
            if merit * f64::from(stays) > best_merit {
                (best, best_merit) = (Some(variable), merit);
            }
        }
        self.members.truncate(kept);
        best
    }
}

impl State {
    /// How far a variable lies outside its bounds; negative inside them.
    #[inline]
    pub fn violation(&self, variable: usize) -> f64 {
        violation(self.value[variable], self.lower[variable], self.upper[variable])
    }

    #[inline(always)]
    pub fn basics(&mut self) -> Basics<'_> {
        let len = self.len();
        Basics {
            value: &mut self.value,
            weight: &mut self.weight[..len],
            lower: &self.lower[..len],
            upper: &self.upper[..len],
            basic: &self.basic[..len],
            is_member: &mut self.shortlist.is_member[..len],
            members: &mut self.shortlist.members,
            cutoff: self.shortlist.cutoff,
        }
    }

    /// Lists every violated variable. Only basic ones can be.
    pub fn refill_shortlist(&mut self) {
        let len = self.len();
        self.shortlist.members.clear();
        self.shortlist.cutoff = 0.0;
        reset(&mut self.shortlist.is_member, len, false);
        let mut basics = self.basics();
        (0..len).for_each(|variable| basics.reconsider(variable));
    }

    /// The basic variable with the largest squared violation over weight, if any is violated.
    pub fn choose_leaving(&mut self, work: &mut usize) -> Option<usize> {
        loop {
            *work += 2 * self.shortlist.members.len();
            let best = self.basics().review();
            if self.shortlist.members.len() > 100 {
                self.trim_shortlist(work);
            }
            if best.is_some() || self.shortlist.cutoff == 0.0 {
                return best;
            }
            *work += self.len();
            self.refill_shortlist();
        }
    }

    fn trim_shortlist(&mut self, work: &mut usize) {
        let target = 30 + self.len().isqrt();
        let list = &mut self.shortlist;
        if list.members.len() > 3 * target {
            *work += 3 * list.members.len();
            let by_falling_merit = |a: &Entry, b: &Entry| { b.value }.total_cmp(&{ a.value });
            let (_, last, dropped) = list.members.select_nth_unstable_by(target, by_falling_merit);
            list.cutoff = last.value.max(f64::MIN_POSITIVE);
            dropped.iter().for_each(|member| list.is_member[member.index as usize] = false);
            list.members.truncate(target + 1);
        }
    }
}
