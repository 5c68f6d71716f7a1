//! What the resumable searches share: their interface at any width, and the exact check of what they return.

use std::marker::PhantomData;
use std::sync::Arc;

use super::landscape::{AnyLayout, Features, Layout, at_its_width};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::num::{Int, Integer};
use crate::params::{HeuristicsParams, Params};

/// The work of a call that finds nothing to do.
const CALL_WORK: usize = 100;
/// The work of preparing a search, per literal of the model.
const SETUP_WORK: usize = 40;
/// The work of checking a solution, per literal of the model.
const CHECK_WORK: usize = 2;
/// After a refused solution, only cheaper ones are returned for at most two to this power runs.
const MAX_REFUSALS: u32 = 8;

/// A kind of search.
pub trait Method {
    fn features(params: &HeuristicsParams) -> Features;
    fn start<I: Int + Send + Sync + 'static>(
        layout: &Arc<Layout<I>>,
        params: &HeuristicsParams,
        seed: u64,
    ) -> Box<dyn Heuristic>;
}

/// A search that goes on where it stopped.
pub struct Resumable<M> {
    model: Arc<IndexedModel>,
    params: HeuristicsParams,
    seed: u64,
    /// From the first run on. The layout stays shared for as long as someone holds this handle.
    running: Option<(Box<dyn Heuristic>, Arc<AnyLayout>)>,
    /// Where the first run starts.
    guide: Option<Vec<bool>>,
    method: PhantomData<M>,
}

impl<M: Method> Resumable<M> {
    /// A search that is set up in its first run.
    pub fn new(model: Arc<IndexedModel>, params: &Params, seed: u64) -> Self {
        Self { model, params: params.heuristics.clone(), seed, running: None, guide: None, method: PhantomData }
    }

    /// Searches until `budget` is spent, and returns the best solution met on the way that costs at most `cutoff`.
    /// Returns early when no better one can exist, as for a decision problem. If the next cutoff still allows that
    /// solution, the search takes it as refused and leaves it.
    pub fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        if self.running.is_none() {
            let any = AnyLayout::shared(&self.model, M::features(&self.params), budget.stop_flag())?;
            self.running = Some((at_its_width!(&*any, |layout| M::start(layout, &self.params, self.seed)), any));
        }
        let (heuristic, _) = self.running.as_mut()?;
        if let Some(guide) = self.guide.take() {
            heuristic.restart_from(&guide);
        }
        heuristic.run(cutoff, budget)
    }

    /// Goes on around one value per variable, with the weights learned so far.
    pub fn restart_from(&mut self, values: &[bool]) {
        if values.len() == self.model.num_vars {
            self.guide = Some(values.to_vec());
        }
    }

    /// Adds the method's counts.
    pub fn report(&self, counters: &mut Counters) {
        if let Some((heuristic, _)) = &self.running {
            heuristic.report(counters);
        }
    }
}

/// A search with its integer width erased.
pub trait Heuristic: Send {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>>;
    fn restart_from(&mut self, values: &[bool]);
    fn report(&self, counters: &mut Counters);
}

/// Decides how cheap the next solution of a search must be.
#[derive(Default)]
pub(super) struct CostLimit {
    /// One less than the cost of the last solution returned, until the cutoff is as low or `runs_left` have passed.
    limit: Option<Integer>,
    runs_left: u32,
    /// The solutions in a row that did not lower the cutoff. Each doubles the wait, since a lazy callback is costly.
    refusals: u32,
    has_started: bool,
}

impl CostLimit {
    /// Begins a run. Returns the target for its walks, and whether it would allow a refused solution again. `None` if
    /// no assignment can meet the target.
    pub fn target<I: Int>(
        &mut self,
        layout: &Layout<I>,
        cutoff: Option<&Integer>,
        budget: &mut Budget,
    ) -> Option<(I, bool)> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        budget.charge(CALL_WORK + if is_first { SETUP_WORK * layout.origin.size } else { 0 });
        if self.limit.take_if(|limit| cutoff.is_some_and(|cutoff| cutoff <= limit)).is_some() {
            self.refusals = 0;
        }
        let is_lifted = self.runs_left == 0 && self.limit.take().is_some();
        self.refusals = MAX_REFUSALS.min(self.refusals + u32::from(is_lifted));
        self.runs_left = self.runs_left.saturating_sub(1);
        Some((layout.target(cutoff.into_iter().chain(&self.limit).min())?, is_lifted))
    }

    /// Turns the record of a walk into a checked solution.
    pub fn accept<I: Int>(&mut self, layout: &Layout<I>, record: &[bool], budget: &mut Budget) -> Option<Vec<bool>> {
        budget.charge(CHECK_WORK * layout.origin.size);
        let solution = layout.origin.solution(record);
        debug_assert!(solution.is_some(), "a walk records only solutions");
        let (values, cost) = solution?;
        (self.limit, self.runs_left) = (Some(cost - Integer::ONE), 1 << self.refusals);
        Some(values)
    }
}
