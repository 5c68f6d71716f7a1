//! Which variable conflict-driven search decides next: the most active one, or in focused mode the one that was last in
//! a conflict. Each order is updated only while it is in use.

use super::activity::ActivityHeap;
use super::move_to_front::MoveToFront;
use crate::model::Var;

pub(super) struct VariableOrder {
    pub heap: ActivityHeap,
    /// It starts from the heap's order, when it is first used.
    queue: Option<MoveToFront>,
    uses_queue: bool,
}

impl VariableOrder {
    pub fn new(activities: Vec<f64>) -> Self {
        let mut heap = ActivityHeap::default();
        activities.into_iter().for_each(|activity| heap.push(activity));
        Self { heap, queue: None, uses_queue: false }
    }

    pub fn num_vars(&self) -> usize {
        self.heap.num_vars()
    }

    /// Adds the next variable.
    pub fn push(&mut self) {
        self.heap.push(0.0);
        if let Some(queue) = &mut self.queue {
            queue.push();
        }
    }

    #[inline]
    fn active_queue(&mut self) -> Option<&mut MoveToFront> {
        self.queue.as_mut().filter(|_| self.uses_queue)
    }

    /// Changes to the queue or to the heap. Returns whether that is a change, which costs a pass over the variables.
    pub fn switch(&mut self, uses_queue: bool) -> bool {
        if std::mem::replace(&mut self.uses_queue, uses_queue) == uses_queue {
            return false;
        }
        let all = || self.heap.most_active(Var::all(self.heap.num_vars()).collect(), usize::MAX);
        self.queue.get_or_insert_with(|| MoveToFront::new(&all()));
        self.insert_all();
        true
    }

    /// Hears that any variable may need a value again.
    pub fn insert_all(&mut self) {
        match self.active_queue() {
            Some(queue) => queue.rewind(),
            None => Var::all(self.heap.num_vars()).for_each(|var| self.heap.insert(var)),
        }
    }

    /// Hears that `var` needs a value again.
    #[inline]
    pub fn insert(&mut self, var: Var) {
        match self.active_queue() {
            Some(queue) => queue.insert(var),
            None => self.heap.insert(var),
        }
    }

    /// Prefers `vars` from now on. The queue needs them to be assigned.
    pub fn bump(&mut self, vars: &[Var], decay: f64) {
        match self.active_queue() {
            Some(queue) => queue.bump(vars),
            None => self.heap.bump(vars, decay),
        }
    }

    /// The first variable that `is_open` accepts. Those before it must be inserted again once they are open.
    pub fn best(&mut self, is_open: impl Fn(Var) -> bool, work: &mut usize) -> Option<Var> {
        match self.active_queue() {
            Some(queue) => queue.best(is_open, work),
            None => self.heap.best(is_open, work),
        }
    }

    pub fn is_before(&self, first: Var, second: Var) -> bool {
        match self.queue.as_ref().filter(|_| self.uses_queue) {
            Some(queue) => queue.stamp(first) > queue.stamp(second),
            None => self.heap.activity(first) > self.heap.activity(second),
        }
    }
}
