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
use super::landscape::{Features, Layout, Position, Walk};
use super::resumable::{CostLimit, Heuristic, Method, Resumable};
use crate::bandit::Bandit;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::num::{Int, Integer};
use crate::params::HeuristicsParams;

/// The most walks of one search.
const STYLES: usize = 5;
/// The least work of a turn.
const MIN_TURN: u64 = 300_000;
/// The work of a turn per literal of the model, so that loading an incumbent is a small part of it.
const TURN_PER_LITERAL: u64 = 20;
/// What is added to the share of a style when all recent improvements are its own.
const SUCCESS_BONUS: f64 = 4.0;
/// How far an improvement moves the merit of its style towards 1, and that of the others towards 0.
const MERIT_RATE: f64 = 0.25;
/// From this size on, only the walk whose turn it is stays in memory.
const LARGE_MODEL: usize = 200_000;
/// There, turns double with each lap of the styles, up to this many times, so that rebuilding a walk costs little.
const MAX_DOUBLINGS: usize = 3;

/// A resumable search for cheap solutions.
pub type LocalSearch = Resumable<ByStyles>;

/// The method of [`LocalSearch`].
pub enum ByStyles {}

impl Method for ByStyles {
    fn features(params: &HeuristicsParams) -> Features {
        Features::of(params)
    }

    fn start<I: Int + Send + Sync + 'static>(
        layout: &Arc<Layout<I>>,
        params: &HeuristicsParams,
        seed: u64,
    ) -> Box<dyn Heuristic> {
        Box::new(Portfolio::new(Arc::clone(layout), params, seed))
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
    /// What is left of the walk between turns on a large model.
    position: Option<Position<I>>,
    /// Its part of the work before any success.
    share: f64,
    knows_incumbent: bool,
    moves: u64,
    improvements: u64,
}

struct Portfolio<I> {
    layout: Arc<Layout<I>>,
    walkers: Vec<Walker<I>>,
    bandit: Bandit,
    current: usize,
    turns: usize,
    /// The work that remains of the current turn.
    turn_left: u64,
    incumbent: Option<Vec<bool>>,
    limit: CostLimit,
    seed: u64,
}

impl<I: Int + Send + 'static> Portfolio<I> {
    fn new(layout: Arc<Layout<I>>, params: &HeuristicsParams, seed: u64) -> Self {
        let (has_rows, has_objective) = (!layout.rows.is_empty(), layout.has_objective());
        let is_linear = layout.profit_products.len() == 0 && layout.soft_rows == 0;
        let (by_rows, by_cost) = if is_linear { (1.0, 0.3) } else { (0.5, 1.0) };
        let weighting = params.weighting && (has_rows || is_linear);
        let styles: [(_, _, _, Box<dyn Style<I> + Send>); STYLES] = [
            ("weighting", weighting, by_rows * 0.8, Box::new(Weighting::new(Start::Incumbent))),
            // Where solutions are scarce, a walk that starts from a poor incumbent seldom gets away from it.
            ("weighting", weighting && has_objective, by_rows * 0.7, Box::new(Weighting::new(Start::Cheapest))),
            ("exchange", params.exchange && layout.has_hard_rows(), by_rows * 0.6, Box::new(Exchange::default())),
            ("annealing", params.annealing && has_objective, by_cost, Box::new(Annealing::default())),
            ("tabu", params.tabu && has_objective, by_cost / 2.0, Box::new(Tabu::default())),
        ];
        let walkers = styles.into_iter().filter(|style| style.1).map(|(name, _, share, style)| Walker {
            name,
            style,
            walk: None,
            position: None,
            share,
            knows_incumbent: true,
            moves: 0,
            improvements: 0,
        });
        let walkers: Vec<_> = walkers.collect();
        let (bandit, limit) = (Bandit::new(walkers.len()), CostLimit::default());
        Self { layout, walkers, bandit, current: 0, turns: 0, turn_left: 0, incumbent: None, limit, seed }
    }
}

impl<I: Int> Portfolio<I> {
    fn start_turn(&mut self) {
        let weight = |index: usize, merit: f64| {
            let walker = &self.walkers[index];
            // The styles that repair rows are the ones that find a first solution.
            let is_favoured = self.incumbent.is_none() && walker.style.start() != Start::Rounds;
            walker.share + SUCCESS_BONUS * if is_favoured { 1.0 } else { merit }
        };
        let (next, size) = (self.bandit.choose(weight).unwrap_or(0), self.layout.origin.size);
        self.turn_left = MIN_TURN.max(TURN_PER_LITERAL * size as u64);
        if size >= LARGE_MODEL {
            self.turn_left <<= MAX_DOUBLINGS.min(self.turns / STYLES);
            let former = &mut self.walkers[self.current];
            former.position = former.walk.take_if(|_| next != self.current).map(Walk::into_position);
        }
        self.bandit.charge(next, self.turn_left);
        (self.current, self.turns) = (next, self.turns + 1);
    }

    /// Goes on with the current turn, lowers `target`, and says whether the incumbent improved.
    fn continue_turn(&mut self, target: &mut I, budget: &mut Budget) -> bool {
        let (walker, incumbent) = (&mut self.walkers[self.current], self.incumbent.as_deref());
        let is_news = !std::mem::replace(&mut walker.knows_incumbent, true);
        let news = incumbent.filter(|_| is_news && walker.style.start() == Start::Incumbent);
        let walk = match &mut walker.walk {
            Some(walk) => {
                if let Some(values) = news {
                    walk.load(values);
                }
                walk
            }
            unset => {
                let mut position = walker.position.take().unwrap_or_else(|| {
                    let incumbent = incumbent.filter(|_| walker.style.start() != Start::Cheapest);
                    let values = incumbent.map_or_else(|| self.layout.cheapest_values(), <[bool]>::to_vec);
                    let seed = self.seed.wrapping_mul(STYLES as u64).wrapping_add(self.current as u64);
                    Position::new(&self.layout, values, seed)
                });
                if let Some(values) = news {
                    position.values.copy_from_slice(values);
                }
                unset.insert(Walk::new(&self.layout, position))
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
            self.bandit.reward(index, f64::from(index == self.current), MERIT_RATE);
        }
        true
    }
}

impl<I: Int + Send + Sync> Heuristic for Portfolio<I> {
    fn run(&mut self, cutoff: Option<&Integer>, budget: &mut Budget) -> Option<Vec<bool>> {
        let (mut target, must_leave) = self.limit.target(&self.layout, cutoff, budget)?;
        if must_leave {
            self.walkers.iter_mut().filter_map(|walker| walker.walk.as_mut()).for_each(Walk::shake);
        }
        let mut has_improved = false;
        while !self.walkers.is_empty() && !budget.is_exhausted() && (!has_improved || self.layout.has_objective()) {
            if self.turn_left == 0 {
                self.start_turn();
            }
            has_improved |= self.continue_turn(&mut target, budget);
        }
        self.limit.accept(&self.layout, self.incumbent.as_deref().filter(|_| has_improved)?, budget)
    }

    fn restart_from(&mut self, values: &[bool]) {
        self.incumbent = Some(values.to_vec());
        self.walkers.iter_mut().for_each(|walker| walker.knows_incumbent = false);
    }

    fn report(&self, counters: &mut Counters) {
        let mut add = |key: &str, count: u64| *counters.entry(format!("local.{key}")).or_default() += count;
        for walker in &self.walkers {
            add(&format!("{}-moves", walker.name), walker.moves);
            add(&format!("{}-improvements", walker.name), walker.improvements);
        }
        add("swap-rows", self.layout.groups.num_keys() as u64);
        add("direct-products", self.layout.origin.definitions.products.iter().flatten().count() as u64);
        add("direct-soft-rows", self.layout.soft_rows as u64);
    }
}
