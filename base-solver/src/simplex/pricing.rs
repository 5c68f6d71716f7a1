//! The choice of the leaving variable by dual steepest edge.
//!
//! A shortlist holds every violated variable whose merit is above a cutoff, so the best is found without a scan
//! of all rows. The cutoff rises when the list grows long, and a scan refills the list when it runs empty.

use super::PRIMAL_TOLERANCE;
use super::sparse::{Entry, reset};
use super::state::State;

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

impl State {
    /// How far a variable lies outside its bounds; negative inside them.
    #[inline]
    pub fn violation(&self, variable: usize) -> f64 {
        let value = self.value[variable];
        let (below, above) = (self.lower[variable] - value, value - self.upper[variable]);
        if below > above { below } else { above }
    }

    /// Must be called when the value, bounds or weight of a basic variable have changed.
    #[inline]
    pub fn reconsider(&mut self, variable: usize) {
        let violation = self.violation(variable);
        let list = &mut self.shortlist;
        if (violation > PRIMAL_TOLERANCE)
            & !list.is_member[variable]
            & (violation * violation > list.cutoff * self.weight[variable])
        {
            list.is_member[variable] = true;
            list.members.push(Entry::new(variable, 0.0));
        }
    }

    /// Lists every violated basic variable.
    pub fn refill_shortlist(&mut self) {
        let len = self.len();
        self.shortlist.members.clear();
        self.shortlist.cutoff = 0.0;
        reset(&mut self.shortlist.is_member, len, false);
        for variable in 0..len {
            if self.basic[variable] {
                self.reconsider(variable);
            }
        }
    }

    /// The basic variable with the largest squared violation over weight, if any is violated.
    pub fn choose_leaving(&mut self, work: &mut usize) -> Option<usize> {
        loop {
            *work += 2 * self.shortlist.members.len();
            let (mut best, mut best_merit, mut kept) = (None, -1.0, 0);
            for position in 0..self.shortlist.members.len() {
                let variable = self.shortlist.members[position].index as usize;
                let violation = self.violation(variable);
                let merit = violation * violation / self.weight[variable];
                let stays = (violation > PRIMAL_TOLERANCE) & (merit >= self.shortlist.cutoff) & self.basic[variable];
                self.shortlist.members[kept] = Entry::new(variable, merit);
                self.shortlist.is_member[variable] = stays;
                kept += usize::from(stays);
                if stays & (merit > best_merit) {
                    (best, best_merit) = (Some(variable), merit);
                }
            }
            self.shortlist.members.truncate(kept);
            if kept > 100 {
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
