//! Which configuration each racer has, and the replacement of racers that add nothing.

use super::Coordinator;
use super::roster::Role;
use crate::WorkerId;

/// One worker in this many, from the first on, keeps its configuration. A racer that is about to finish the search may
/// show nothing until then, so the most important kinds must stay.
const WORKERS_PER_PROTECTED: usize = 3;
const LEAST_PROTECTED: usize = 3;
/// At most one worker in this many is replaced at a review, and at most one in that many has the same configuration.
const WORKERS_PER_REPLACEMENT: usize = 6;
const WORKERS_PER_COPY: usize = 4;
/// A racer adds nothing if its score is below this fraction of the mean.
const POOR_SCORE: f64 = 0.2;
/// All lemmas together count as much as this fraction of all solutions, or of all rises of the bound.
const LEMMA_WEIGHT: f64 = 0.2;
/// What is left of a merit after a review.
const DECAY: f64 = 0.3;

/// What a worker has added lately.
#[derive(Clone, Copy, Default)]
pub(super) struct Merit {
    pub solutions: f64,
    pub bounds: f64,
    pub lemmas: f64,
}

pub(super) struct LineUp {
    /// By worker: the configuration that it began with, and the one with which it races now.
    first: Vec<usize>,
    current: Vec<usize>,
    merits: Vec<Merit>,
}

impl LineUp {
    pub fn new(first: Vec<usize>) -> Self {
        Self { current: first.clone(), merits: vec![Merit::default(); first.len()], first }
    }

    pub fn config(&self, worker: WorkerId) -> usize {
        self.current[worker.0]
    }

    pub fn first_with(&self, config: usize) -> Option<WorkerId> {
        self.current.iter().position(|&own| own == config).map(WorkerId)
    }

    pub fn merit(&mut self, worker: WorkerId) -> &mut Merit {
        &mut self.merits[worker.0]
    }

    /// By worker: the sum of its shares of the solutions, the bounds and the lemmas. What has faded counts for less.
    pub fn scores(&self) -> Vec<f64> {
        let total = |part: fn(&Merit) -> f64| self.merits.iter().map(part).sum::<f64>().max(1.0);
        let (solutions, bounds, lemmas) = (total(|it| it.solutions), total(|it| it.bounds), total(|it| it.lemmas));
        let score = |it: &Merit| it.solutions / solutions + it.bounds / bounds + LEMMA_WEIGHT * it.lemmas / lemmas;
        self.merits.iter().map(score).collect()
    }

    /// Gives the poorest of `racers` the configurations of the best. One that has failed with a borrowed configuration
    /// gets its own back, so that no kind is lost for good. Returns those that have changed.
    fn replace_poor(&mut self, mut racers: Vec<WorkerId>) -> Vec<WorkerId> {
        let (scores, workers) = (self.scores(), self.first.len());
        let score = |worker: &WorkerId| scores[worker.0];
        let poor = POOR_SCORE * racers.iter().map(score).sum::<f64>() / racers.len().max(1) as f64;
        racers.sort_by(|a, b| score(a).total_cmp(&score(b)).then(b.cmp(a)));
        let mut copies = vec![0; self.first.iter().max().map_or(0, |last| last + 1)];
        racers.iter().for_each(|worker| copies[self.current[worker.0]] += 1);
        let protected = (workers / WORKERS_PER_PROTECTED).max(LEAST_PROTECTED);
        let mut replaced = Vec::new();
        for &worker in racers.iter().filter(|worker| worker.0 >= protected && score(worker) < poor) {
            // Worker 0 does a little of everything, which is no model for a specialist.
            let models = racers.iter().rev().filter(|model| model.0 > 0 && score(model) >= poor);
            let best = models.map(|model| self.current[model.0]).find(|&it| copies[it] < workers / WORKERS_PER_COPY);
            let (own, now) = (self.first[worker.0], self.current[worker.0]);
            if let Some(config) = if now == own { best.filter(|&best| best != now) } else { Some(own) } {
                copies[config] += 1;
                self.current[worker.0] = config;
                replaced.push(worker);
            }
            if replaced.len() >= workers.div_ceil(WORKERS_PER_REPLACEMENT) {
                break;
            }
        }
        for Merit { solutions, bounds, lemmas } in &mut self.merits {
            [solutions, bounds, lemmas].into_iter().for_each(|count| *count *= DECAY);
        }
        replaced
    }
}

impl<O: Clone + Ord> Coordinator<O> {
    pub(super) fn replace_poor_racers(&mut self) {
        let racers = self.roster.jobs().filter(|(_, job)| job.role == Role::Racer).map(|(worker, _)| worker);
        for worker in self.line_up.replace_poor(racers.collect()) {
            self.record.statistics.replaced_racers += 1;
            self.start_racer(worker, self.whole_problem());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_racer_that_adds_nothing_copies_the_best_and_later_returns_to_its_own_kind() {
        let (mut line_up, racers) = (LineUp::new((0..8).collect()), || (0..8).map(WorkerId).collect());
        assert_eq!(line_up.replace_poor(racers()), []);
        for expected in [4, 7] {
            (3..7).for_each(|worker| line_up.merit(WorkerId(worker)).solutions += 10.0);
            line_up.merit(WorkerId(4)).bounds += 1.0;
            line_up.merit(WorkerId(0)).bounds += 9.0;
            // Workers 1 and 2 add nothing either, but are protected.
            assert_eq!(line_up.replace_poor(racers()), [WorkerId(7)]);
            assert_eq!(line_up.config(WorkerId(7)), expected);
        }
    }
}
