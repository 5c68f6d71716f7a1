//! Variable activities that decay exponentially (VSIDS), in a heap.

use crate::model::Var;

const ABSENT: u32 = u32::MAX;
/// The activity of a variable that is in every conflict, in bumps.
const PROMOTION: f64 = 20.0;
const RESCALE_ABOVE: f64 = 1e100;

#[derive(Default)]
pub(super) struct ActivityHeap {
    activities: Vec<f64>,
    heap: Vec<Var>,
    /// By variable: its index in the heap.
    slots: Vec<u32>,
    increment: f64,
}

impl ActivityHeap {
    pub fn num_vars(&self) -> usize {
        self.activities.len()
    }

    /// Adds the next variable. An `activity` below 1 only breaks ties until the variable is bumped.
    pub fn push(&mut self, activity: f64) {
        self.increment = self.increment.max(1.0);
        self.activities.push(activity);
        self.slots.push(ABSENT);
        self.insert(Var::new(self.slots.len() - 1));
    }

    #[inline]
    pub fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.slots[var.index()] == ABSENT {
            self.heap.push(var);
            self.sift_up(self.heap.len() - 1);
        }
    }

    /// The most active variable that `is_open` accepts. The more active ones leave the heap.
    pub fn best(&mut self, is_open: impl Fn(Var) -> bool, work: &mut usize) -> Option<Var> {
        loop {
            let top = *self.heap.first()?;
            if is_open(top) {
                return Some(top);
            }
            *work += 3 * self.heap.len().ilog2() as usize;
            self.heap.swap_remove(0);
            self.slots[top.index()] = ABSENT;
            if !self.heap.is_empty() {
                self.sift_down();
            }
        }
    }

    /// Raises the activity of those of `vars` that the heap knows, then ages all activities by `decay`.
    pub fn bump(&mut self, vars: &[Var], decay: f64) {
        vars.iter().for_each(|&var| self.raise(var, self.increment));
        self.increment /= decay;
        if self.increment > RESCALE_ABOVE {
            self.activities.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    /// The `count` most active of `vars`, the most active first.
    pub fn most_active(&self, mut vars: Vec<Var>, count: usize) -> Vec<Var> {
        let more_active = |a: &Var, b: &Var| self.activity(*b).total_cmp(&self.activity(*a));
        if count < vars.len() {
            vars.select_nth_unstable_by(count, more_active);
            vars.truncate(count);
        }
        vars.sort_unstable_by(more_active);
        vars
    }

    /// Bumps the variables of another heap's `ranking` so that they come in that order.
    pub fn promote(&mut self, ranking: &[Var]) {
        for (rank, var) in ranking.iter().enumerate() {
            let bumps = 1.0 + PROMOTION * (ranking.len() - rank) as f64 / ranking.len() as f64;
            let present = self.activities.get(var.index()).copied().unwrap_or(0.0);
            self.raise(*var, (bumps * self.increment - present).max(0.0));
        }
    }

    #[inline]
    fn raise(&mut self, var: Var, amount: f64) {
        let Some(activity) = self.activities.get_mut(var.index()) else { return };
        *activity += amount;
        if self.slots[var.index()] != ABSENT {
            self.sift_up(self.slots[var.index()] as usize);
        }
    }

    #[inline]
    fn place(&mut self, slot: usize, var: Var) {
        self.heap[slot] = var;
        self.slots[var.index()] = slot as u32;
    }

    fn sift_up(&mut self, mut slot: usize) {
        let var = self.heap[slot];
        while slot > 0 && self.activity(self.heap[(slot - 1) / 2]) < self.activity(var) {
            self.place(slot, self.heap[(slot - 1) / 2]);
            slot = (slot - 1) / 2;
        }
        self.place(slot, var);
    }

    fn sift_down(&mut self) {
        let (var, mut slot) = (self.heap[0], 0);
        while 2 * slot + 1 < self.heap.len() {
            let left = 2 * slot + 1;
            let right = (left + 1).min(self.heap.len() - 1);
            let child = if self.activity(self.heap[right]) > self.activity(self.heap[left]) { right } else { left };
            if self.activity(self.heap[child]) <= self.activity(var) {
                break;
            }
            self.place(slot, self.heap[child]);
            slot = child;
        }
        self.place(slot, var);
    }
}
