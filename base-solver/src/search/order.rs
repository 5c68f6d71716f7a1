//! Variable activities that decay exponentially (VSIDS), in a heap.

use crate::model::Var;

const ABSENT: u32 = u32::MAX;
const RESCALE_ABOVE: f64 = 1e100;

#[derive(Default)]
pub(super) struct Order {
    activities: Vec<f64>,
    heap: Vec<Var>,
    /// By variable: its index in the heap.
    slots: Vec<u32>,
    increment: f64,
}

impl Order {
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

    /// Raises the activity of those of `vars` that the order knows, then ages all activities by `decay`.
    pub fn bump(&mut self, vars: &[Var], decay: f64) {
        for var in vars {
            let Some(activity) = self.activities.get_mut(var.index()) else { continue };
            *activity += self.increment;
            if self.slots[var.index()] != ABSENT {
                self.sift_up(self.slots[var.index()] as usize);
            }
        }
        self.increment /= decay;
        if self.increment > RESCALE_ABOVE {
            self.activities.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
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
