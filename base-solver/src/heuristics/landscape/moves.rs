//! The moves of a walk, which are flips and swaps inside a group, and the ways to choose among them.

use std::cmp::Ordering;

use super::flat::Kind;
use super::layout::Occurrence;
use super::sets::VarSet;
use super::walk::{Scores, Walk, due, violation};
use crate::model::Var;
use crate::num::Int;

/// The most moves that are rated to repair one row, or to replace the true member of one group.
const ROW_SAMPLE: usize = 200;
/// The most entries of a row that are looked at to find those moves.
const ROW_WINDOW: usize = 2000;
/// With more violated rows no move is expected to repair all. The width's margin holds the sum of this many.
const GOAL_ROWS: usize = 8;
/// The number of moves that leave a solution, such that the descent seldom returns to it.
const SHAKE_MOVES: std::ops::Range<u32> = 2..12;

/// Flips `var`. In a group, that makes it the true member in the place of `replaced`.
#[derive(Clone, Copy)]
pub struct Move {
    pub var: Var,
    pub replaced: Option<Var>,
}

impl Move {
    /// The move that undoes this one.
    pub fn reversed(self) -> Self {
        self.replaced.map_or(self, |replaced| Self { var: replaced, replaced: Some(self.var) })
    }
}

/// What a move would bring. For a swap it leaves out products that have both variables.
pub struct Rating<I> {
    pub action: Move,
    /// The fall in weighted violation.
    pub relief: I,
    /// The fall in cost.
    pub gain: I,
    /// The steps since the variable was last flipped.
    pub age: u64,
}

/// What a single move must bring to reach a solution that meets the target.
pub struct Goal<I> {
    relief: I,
    gain: I,
}

impl<I: Int> Goal<I> {
    #[inline]
    pub fn is_met_by(&self, rating: &Rating<I>) -> bool {
        rating.gain >= self.gain && rating.relief >= self.relief
    }
}

/// The best of the moves seen so far: by the greatest key, then the oldest.
pub struct Choice<K>(Option<(K, u64, Move)>);

impl<K: PartialOrd> Choice<K> {
    pub fn new() -> Self {
        Self(None)
    }

    #[inline]
    pub fn consider<I>(&mut self, key: K, rating: &Rating<I>) {
        if self.0.as_ref().is_none_or(|(best, age, _)| key > *best || (key == *best && rating.age > *age)) {
            self.0 = Some((key, rating.age, rating.action));
        }
    }

    pub fn best(self) -> Option<Move> {
        self.0.map(|(_, _, action)| action)
    }
}

impl<I: Int> Walk<I> {
    /// Makes a move, and records the assignment if it is a better solution.
    pub fn apply(&mut self, action: Move) {
        self.make(action);
        self.check();
    }

    /// Makes a few random moves, without recording.
    pub fn shake(&mut self) {
        for _ in 0..self.rng.u32(SHAKE_MOVES) {
            if let Some(action) = self.pick_random() {
                self.make(action);
            }
        }
    }

    #[inline]
    fn make(&mut self, action: Move) {
        let layout = self.spare_layout.take().expect("each move puts it back");
        self.step += 1;
        if let Some(replaced) = action.replaced {
            self.flip(&layout, replaced);
        }
        self.flip(&layout, action.var);
        if let Some((group, _)) = layout.membership[action.var.index()] {
            self.chosen[group as usize] = action.var;
        }
        self.spare_layout = Some(layout);
    }

    /// The weighted sum of what a move brings to the rows and to the objective.
    #[inline]
    pub fn merit(&self, rating: &Rating<I>) -> I {
        rating.relief.plus(&self.objective_weight.times(&rating.gain))
    }

    /// What a move must bring to reach a solution that costs at most `target`, unless that is clearly out of reach.
    /// Taking such a move whatever its rank makes the search see all neighbours, and not only the one it goes to.
    pub fn goal(&self, target: &I) -> Option<Goal<I>> {
        if self.violated.items.len() > GOAL_ROWS {
            return None;
        }
        let mut relief = I::ZERO;
        for index in self.violated.items.iter().map(|&row| row as usize) {
            let (row, reach) = (&self.rows[index], &self.layout.rows[index].reach);
            let violation = violation(row.kind, &row.slack);
            if violation > *reach {
                return None;
            }
            relief += &row.weight.times(&violation);
        }
        Some(Goal { relief, gain: self.cost.minus(target) })
    }

    /// Rates the one move that belongs to `var`. The true member of a group has none.
    #[inline]
    pub fn rate(&self, var: Var) -> Option<Rating<I>> {
        let index = var.index();
        let mut rating = Rating {
            action: Move { var, replaced: None },
            relief: self.scores.relief[index].clone(),
            gain: self.scores.gain[index].clone(),
            age: self.step - self.flipped_at[index],
        };
        if let Some((group, _)) = self.layout.membership[index] {
            let replaced = self.chosen[group as usize];
            if replaced == var {
                return None;
            }
            rating.action.replaced = Some(replaced);
            rating.relief += &self.scores.relief[replaced.index()];
            rating.gain += &self.scores.gain[replaced.index()];
            if self.layout.is_entangled[group as usize] {
                self.correct_for_shared_rows(&mut rating, replaced);
            }
        }
        Some(rating)
    }

    fn correct_for_shared_rows(&self, rating: &mut Rating<I>, replaced: Var) {
        let var = rating.action.var;
        let (mut left, mut right) = (&self.layout.occurrences[var.index()], &self.layout.occurrences[replaced.index()]);
        self.charge(2 * (left.len() + right.len()));
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            let order = a.row.cmp(&b.row);
            if order == Ordering::Equal {
                let row = &self.rows[a.row as usize];
                let (first, second) = (self.delta(a.entry as usize), self.delta(b.entry as usize));
                let (one, other) = (row.slack.plus(&first), row.slack.plus(&second));
                let both = one.plus(&second);
                let overlap = |f: &dyn Fn(&I) -> I| f(&one).minus(&f(&both)).plus(&f(&other).minus(&f(&row.slack)));
                rating.relief += &row.weight.times(&overlap(&|slack| violation(row.kind, slack)));
                if let Some((_, price)) = &self.layout.rows[a.row as usize].price {
                    rating.gain += &overlap(&|slack| due(price, slack));
                }
                self.charge(8);
            }
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
    }

    /// The shares of their slack that the rows of `var` would lose by its flip, added up.
    pub fn slack_used(&self, var: Var) -> f64 {
        let occurrences = &self.layout.occurrences[var.index()];
        self.charge(4 * occurrences.len());
        let share = |occurrence: &Occurrence| {
            let slack = self.rows[occurrence.row as usize].slack.to_f64();
            (-self.delta(occurrence.entry as usize).to_f64() / slack.max(1.0)).max(0.0)
        };
        occurrences.iter().map(share).sum()
    }

    /// Rates the moves that flip `var`, in a long group a changing part of them, and returns their number.
    #[inline]
    fn rate_all(&self, var: Var, mut visit: impl FnMut(Rating<I>)) -> usize {
        let mut count = 1;
        if let Some(rating) = self.rate(var) {
            visit(rating);
        } else if let Some((group, _)) = self.layout.membership[var.index()] {
            let members = &self.layout.groups[group as usize];
            count = members.len().min(ROW_SAMPLE);
            let first = if count < members.len() {
                (self.step.wrapping_mul(count as u64) % members.len() as u64) as usize
            } else {
                0
            };
            let window = members[first..].iter().chain(members).take(count);
            window.filter_map(|lit| self.rate(lit.var())).for_each(visit);
        }
        self.charge(3 + 3 * count);
        count
    }

    /// The best of about `samples` moves that have a positive merit and are at least `min_age` old.
    pub fn pick_promising(&mut self, samples: usize, min_age: u64) -> Option<Move> {
        let mut choice = Choice::new();
        let visit = |walk: &Self, rating: Rating<I>| {
            let merit = walk.merit(&rating);
            let is_promising = merit.is_positive();
            if is_promising && rating.age >= min_age {
                choice.consider(merit, &rating);
            }
            is_promising
        };
        self.sample(|scores| &mut scores.promising, samples, visit);
        choice.best()
    }

    /// The best by `key` of about `samples` moves that lower the cost.
    pub fn pick_cheapening<K: PartialOrd>(
        &mut self,
        samples: usize,
        key: impl Fn(&Self, &Rating<I>) -> K,
    ) -> Option<Move> {
        let mut choice = Choice::new();
        let visit = |walk: &Self, rating: Rating<I>| {
            if rating.gain.is_positive() {
                choice.consider(key(walk, &rating), &rating);
            }
            rating.gain.is_positive()
        };
        self.sample(|scores| &mut scores.cheapening, samples, visit);
        choice.best()
    }

    /// Like [`Self::pick_cheapening`], but also compares the variables whose score rose since the last call. This
    /// empties the pool that [`Self::pick_promising`] needs.
    pub fn pick_cheapening_or_touched<K: PartialOrd>(
        &mut self,
        samples: usize,
        key: impl Fn(&Self, &Rating<I>) -> K,
    ) -> Option<Move> {
        let sampled = self.pick_cheapening(samples, &key);
        let mut choice = Choice::new();
        let mut next = sampled.map(|action| action.var).or_else(|| self.scores.promising.pop());
        while let Some(var) = next {
            self.rate_all(var, |rating| {
                if rating.gain.is_positive() {
                    choice.consider(key(self, &rating), &rating);
                }
            });
            next = self.scores.promising.pop();
        }
        choice.best()
    }

    /// Visits the moves of `samples` variables of a pool, not counting those that leave it because `visit` accepts
    /// none of their moves.
    fn sample(
        &mut self,
        pool_of: impl Fn(&mut Scores<I>) -> &mut VarSet,
        samples: usize,
        mut visit: impl FnMut(&Self, Rating<I>) -> bool,
    ) {
        let mut pool = std::mem::take(pool_of(&mut self.scores));
        let mut kept = 0;
        while kept < samples.min(pool.items.len()) {
            if pool.items.len() > samples {
                let other = self.rng.u32(kept as u32..pool.items.len() as u32);
                pool.items.swap(kept, other as usize);
                self.charge(3);
            }
            let mut stays = false;
            self.rate_all(pool.items[kept], |rating| stays |= visit(self, rating));
            if stays {
                kept += 1;
            } else {
                pool.remove_at(kept);
            }
        }
        *pool_of(&mut self.scores) = pool;
    }

    /// The best by `key` of the moves that help a random violated row: a hard one if there is any, else a soft one.
    pub fn pick_repair<K: PartialOrd>(&mut self, key: impl Fn(&Self, &Rating<I>) -> K) -> Option<Move> {
        let set = if self.is_feasible() { &self.violated_soft } else { &self.violated };
        let row = &self.rows[*self.rng.choice(&set.items)? as usize];
        let entries = row.entries();
        let first = entries.start + self.rng.u32(..entries.len().max(1) as u32) as usize;
        let goal = self.goal(&self.target).filter(|_| !self.is_feasible());
        let (mut choice, mut rated, mut seen) = (Choice::new(), 0, 0);
        for entry in (first..entries.end).chain(entries.start..first) {
            let helps = |delta: &I| if row.slack.is_negative() { delta.is_positive() } else { delta.is_negative() };
            if row.kind == Kind::Clause || helps(&self.deltas[entry]) {
                let var = self.layout.entry_lits[entry].var();
                rated += self.rate_all(var, |rating| {
                    let is_winner = goal.as_ref().is_some_and(|goal| goal.is_met_by(&rating));
                    choice.consider((is_winner, key(self, &rating)), &rating);
                });
            }
            seen += 1;
            if rated >= ROW_SAMPLE || (rated > 0 && seen >= ROW_WINDOW) {
                break;
            }
        }
        self.charge(10 + 2 * seen);
        choice.best()
    }

    /// The move of a random variable, if it has one.
    pub fn pick_random(&mut self) -> Option<Move> {
        self.charge(10);
        let var = *self.rng.choice(&self.layout.free)?;
        self.rate(var).map(|rating| rating.action)
    }
}
