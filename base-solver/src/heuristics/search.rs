//! What the resumable searches share: their interface at any width, and the exact check of what they return.

use std::marker::PhantomData;

use super::landscape::Layout;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::num::{Int, Integer};

/// The work of a call that finds nothing to do.
const CALL_WORK: usize = 100;
/// The work of preparing a search, per literal of the model.
const SETUP_WORK: usize = 40;
/// The work of checking a solution, per literal of the model.
const CHECK_WORK: usize = 2;

/// A search that goes on where it stopped. Each `Method` has its own constructor.
pub struct Resumable<Method>(Box<dyn Search + Send>, PhantomData<Method>);

impl<Method> Resumable<Method> {
    pub(super) fn of(search: Box<dyn Search + Send>) -> Self {
        Self(search, PhantomData)
    }

    /// Searches until `budget` is spent, and returns the best solution met on the way that costs at most `cutoff` and
    /// less than any returned before. Returns early when no better one can exist, as for a decision problem.
    pub fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        self.0.run(cutoff, budget)
    }

    /// Goes on around one value per variable, with the weights learned so far.
    pub fn restart_from(&mut self, values: &[bool]) {
        self.0.restart_from(values);
    }

    /// Adds the method's counts.
    pub fn report(&self, counters: &mut Counters) {
        self.0.report(counters);
    }
}

/// A search with its integer width erased.
pub(super) trait Search {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>>;
    fn restart_from(&mut self, values: &[bool]);
    fn report(&self, counters: &mut Counters);
}

/// Remembers how cheap the next solution of a search must be.
#[derive(Default)]
pub(super) struct Frontier {
    /// One less than the cost of the last solution returned.
    limit: Option<Integer>,
    has_started: bool,
}

impl Frontier {
    /// Begins a run. Returns the target for its walks, or `None` if no assignment can meet it.
    pub fn target<I: Int>(&mut self, layout: &Layout<I>, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<I> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        budget.charge(CALL_WORK + if is_first { SETUP_WORK * layout.origin.size } else { 0 });
        layout.target(cutoff.into_iter().chain(&self.limit).min())
    }

    /// Turns the record of a walk into a checked solution.
    pub fn accept<I: Int>(&mut self, layout: &Layout<I>, record: &[bool], budget: &mut Budget) -> Option<Vec<bool>> {
        budget.charge(CHECK_WORK * layout.origin.size);
        let solution = layout.origin.solution(record);
        debug_assert!(solution.is_some(), "a walk records only solutions");
        let (values, cost) = solution?;
        self.limit = Some(cost - Integer::ONE);
        Some(values)
    }
}
