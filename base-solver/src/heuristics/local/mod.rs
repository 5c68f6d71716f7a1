//! Local search for optimisation: several styles take turns, and the one that improves the incumbent gets more of them.

mod annealing;
mod exchange;
mod tabu;
mod weighting;

use std::sync::Arc;

use self::annealing::Annealing;
use self::exchange::Exchange;
use self::tabu::Tabu;
use self::weighting::Weighting;
use super::landscape::{Features, Flat, Layout, Walk, at_narrowest_width};
use super::search::{Frontier, Resumable, Search};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::num::{Int, Integer};
use crate::params::Params;

/// The most walks of one search.
const STYLES: usize = 5;
/// The least work of a turn.
const MIN_TURN: u64 = 300_000;
/// The work of a turn per literal of the model, so that loading an incumbent is a small part of it.
const TURN_PER_LITERAL: u64 = 20;
/// What is added to the share of a style when all recent improvements are its own.
const SUCCESS_BONUS: f64 = 4.0;

/// A resumable search for cheap solutions.
pub type LocalSearch = Resumable<ByStyles>;

/// The method of [`LocalSearch`].
pub enum ByStyles {}

impl LocalSearch {
    /// Prepares the search, in time linear in the model's size.
    pub fn new(model: Arc<IndexedModel>, params: &Params, seed: u64) -> Self {
        let flat = Flat::new(model, Features::of(params));
        Self::of(at_narrowest_width!(flat, |layout| Box::new(Portfolio::new(layout, params, seed))))
    }
}

/// A rule for choosing moves.
trait Style<I> {
    /// Does a small amount of work. `incumbent` is the best solution known at the start of the turn.
    fn step(&mut self, walk: &mut Walk<I>, incumbent: Option<&[bool]>);

    fn start(&self) -> Start;
}

/// How a walk uses the incumbents that others find.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    /// It moves to each at once.
    Incumbent,
    /// It starts from the first, and its style decides when to take up later ones.
    Rounds,
    /// It ignores them, and starts from the cheapest values.
    Cheapest,
}

/// A style with its own walk, which is set up at its first turn.
struct Walker<I> {
    name: &'static str,
    style: Box<dyn Style<I> + Send>,
    walk: Option<Walk<I>>,
    /// Its part of the work before any success.
    share: f64,
    /// Its part of the recent improvements, from zero to one.
    credit: f64,
    /// Its turns, each divided by its share at the time. The least is next.
    clock: f64,
    knows_incumbent: bool,
    moves: u64,
    improvements: u64,
}

struct Portfolio<I> {
    layout: Arc<Layout<I>>,
    walkers: Vec<Walker<I>>,
    current: usize,
    /// The work that remains of the current turn.
    turn_left: u64,
    incumbent: Option<Vec<bool>>,
    frontier: Frontier,
    seed: u64,
}

impl<I: Int + Send + 'static> Portfolio<I> {
    fn new(layout: Layout<I>, params: &Params, seed: u64) -> Self {
        let params = &params.heuristics;
        let (has_rows, has_objective) = (!layout.rows.is_empty(), layout.has_objective());
        let is_linear = layout.profit_products.monomials.is_empty() && layout.soft_rows == 0;
        let (by_rows, by_cost) = if is_linear { (1.0, 0.3) } else { (0.5, 1.0) };
        let weighting = params.weighting && (has_rows || is_linear);
        let styles: [(_, _, _, Box<dyn Style<I> + Send>); STYLES] = [
            ("weighting", weighting, by_rows * 0.8, Box::new(Weighting::new(Start::Incumbent))),
            // Where solutions are scarce, a poor incumbent holds a walk that starts from it.
            ("weighting", weighting && has_objective, by_rows * 0.7, Box::new(Weighting::new(Start::Cheapest))),
            ("exchange", params.exchange && layout.has_hard_rows(), by_rows * 0.6, Box::new(Exchange::default())),
            ("annealing", params.annealing && has_objective, by_cost, Box::new(Annealing::default())),
            ("tabu", params.tabu && has_objective, by_cost / 2.0, Box::new(Tabu::default())),
        ];
        let walkers = styles.into_iter().filter(|style| style.1).map(|(name, _, share, style)| Walker {
            name,
            style,
            walk: None,
            share,
            credit: 0.0,
            clock: 0.0,
            knows_incumbent: true,
            moves: 0,
            improvements: 0,
        });
        let (layout, walkers) = (Arc::new(layout), walkers.collect());
        Self { layout, walkers, current: 0, turn_left: 0, incumbent: None, frontier: Frontier::default(), seed }
    }
}

impl<I: Int> Portfolio<I> {
    fn start_turn(&mut self) {
        let clock = |index: &usize| self.walkers[*index].clock;
        self.current = (0..self.walkers.len()).min_by(|a, b| clock(a).total_cmp(&clock(b))).unwrap_or(0);
        let walker = &mut self.walkers[self.current];
        // The styles that repair rows are the ones that find a first solution.
        let credit =
            if self.incumbent.is_none() && walker.style.start() != Start::Rounds { 1.0 } else { walker.credit };
        walker.clock += 1.0 / (walker.share + SUCCESS_BONUS * credit);
        self.turn_left = MIN_TURN.max(TURN_PER_LITERAL * self.layout.origin.size as u64);
    }

    /// Goes on with the current turn, lowers `target`, and says whether the incumbent improved.
    fn continue_turn(&mut self, target: &mut I, budget: &mut Budget) -> bool {
        let (walker, incumbent) = (&mut self.walkers[self.current], self.incumbent.as_deref());
        let is_news = !std::mem::replace(&mut walker.knows_incumbent, true);
        let walk = match &mut walker.walk {
            Some(walk) => {
                if let Some(values) = incumbent.filter(|_| is_news && walker.style.start() == Start::Incumbent) {
                    walk.load(values);
                }
                walk
            }
            unset => {
                let incumbent = incumbent.filter(|_| walker.style.start() != Start::Cheapest);
                let values = incumbent.map_or_else(|| self.layout.cheapest_values(), <[bool]>::to_vec);
                let seed = self.seed.wrapping_mul(STYLES as u64).wrapping_add(self.current as u64);
                unset.insert(Walk::new(Arc::clone(&self.layout), &values, seed))
            }
        };
        walk.target = target.clone();
        walk.check();
        let (first_step, end) = (walk.step, budget.spent() + self.turn_left);
        while budget.spent() < end && !budget.is_exhausted() && !walk.is_done() {
            walk.charge(10);
            walker.style.step(walk, incumbent);
            walk.settle(budget);
        }
        self.turn_left = end.saturating_sub(budget.spent());
        walker.moves += walk.step - first_step;
        *target = walk.target.clone();
        let Some(record) = walk.take_record() else { return false };
        self.incumbent = Some(record.to_vec());
        walker.improvements += 1;
        for (index, walker) in self.walkers.iter_mut().enumerate() {
            walker.knows_incumbent = index == self.current;
            walker.credit += 0.25 * (f64::from(index == self.current) - walker.credit);
        }
        true
    }
}

impl<I: Int> Search for Portfolio<I> {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        let mut target = self.frontier.target(&self.layout, cutoff, budget)?;
        let mut has_improved = false;
        while !self.walkers.is_empty() && !budget.is_exhausted() && (!has_improved || self.layout.has_objective()) {
            if self.turn_left == 0 {
                self.start_turn();
            }
            has_improved |= self.continue_turn(&mut target, budget);
        }
        self.frontier.accept(&self.layout, self.incumbent.as_deref().filter(|_| has_improved)?, budget)
    }

    fn restart_from(&mut self, values: &[bool]) {
        if values.len() == self.layout.num_vars() {
            self.incumbent = Some(values.to_vec());
            self.walkers.iter_mut().for_each(|walker| walker.knows_incumbent = false);
        }
    }

    fn report(&self, counters: &mut Counters) {
        let mut add = |key: &str, count: u64| *counters.entry(format!("local.{key}")).or_default() += count;
        for walker in &self.walkers {
            add(&format!("{}-moves", walker.name), walker.moves);
            add(&format!("{}-improvements", walker.name), walker.improvements);
        }
        add("swap-rows", self.layout.groups.len() as u64);
        add("direct-products", self.layout.origin.products.iter().flatten().count() as u64);
        add("direct-soft-rows", self.layout.soft_rows as u64);
    }
}
