//! Tests of the search as a whole.

mod ageing;
mod behaviour;
mod properties;
mod teamwork;

use super::*;
use crate::counters::add_counters;
use crate::model::{Model, Objective, Term, Var, random};
use crate::stored::format2::{Content, EpochId, Lemma, Shared, Subproblem};

/// Maximises a profit that follows the weights closely, under `rows` random capacities.
fn knapsack(items: usize, rows: usize) -> Model {
    let rng = &mut Rng::with_seed(7);
    let mut profits = vec![0; items];
    let mut row = |_| {
        let weights: Vec<i64> = (0..items).map(|_| rng.i64(1..1000)).collect();
        profits.iter_mut().zip(&weights).for_each(|(profit, weight)| *profit += weight + 30);
        let terms = Var::all(items).map(|var| Term::new(weights[var.index()], var.lit(true))).collect();
        Constraint::at_most(terms, weights.iter().sum::<i64>() / 2)
    };
    let rows = (0..rows).map(&mut row).collect();
    let terms = Var::all(items).map(|var| Term::new(profits[var.index()], var.lit(false))).collect();
    Model { num_vars: items, rows, objective: Objective { terms, offset: Integer::ZERO }, ..Model::default() }
}

fn random_clauses(seed: u64, num_vars: usize, count: usize, length: usize) -> Model {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let rows = (0..count).map(|_| Constraint::clause(random::distinct_lits(rng, num_vars, length))).collect();
    Model { num_vars, rows, ..Model::default() }
}

fn params_with(settings: &[(&str, &str)]) -> Params {
    let mut params = Params::default();
    settings.iter().for_each(|(key, value)| params.set(key, value).unwrap());
    params
}

fn search_of(model: &Model, settings: &[(&str, &str)]) -> Search {
    Search::new(IndexedModel::of(model.clone()), Arc::default(), params_with(settings), 0, Log::default())
}

impl EpochSearch {
    fn exports(&mut self) -> Vec<Lemma> {
        std::iter::from_fn(|| self.next_lemma(true)).collect()
    }
}

impl Search {
    fn counts(&self) -> Counters {
        let mut counters = Counters::new();
        self.report(&mut counters);
        counters
    }

    fn count(&self, key: &str) -> u64 {
        self.counts().get(key).copied().unwrap_or(0)
    }

    /// One step as a solver takes it, which must not end the search.
    fn advance(&mut self) {
        match self.step(&mut Budget::new(300_000, StopFlag::default())) {
            Outcome::Solution(values) => {
                self.set_cutoff(&(self.state.task.model.objective.value(&values) - Integer::ONE), || Some(values))
            }
            outcome => assert_eq!(outcome, Outcome::Paused),
        }
    }

    /// Searches until `is_enough`, and returns the work that this took.
    fn advance_until(&mut self, mut is_enough: impl FnMut(&mut Self) -> bool) -> u64 {
        let before = self.schedule.total_work();
        for _ in 0..5000 {
            if is_enough(self) {
                return self.schedule.total_work() - before;
            }
            self.advance();
        }
        panic!("the search never got there");
    }
}
