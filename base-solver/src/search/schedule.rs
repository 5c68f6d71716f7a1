//! Shares the work among the strategies, in turns. It decides who runs, and nothing else.

use crate::bandit::Bandit;
use crate::counters::Counters;
use crate::params::SearchParams;

/// About a second. No turn is longer, so that a search reacts as promptly after an hour as at its start.
pub(super) const LONGEST_TURN: u64 = 300_000_000;
/// Up to that length, a round of turns takes this fraction of the work on the subproblem so far.
const ROUND_FRACTION: f64 = 1.0 / 6.0;
/// For how many of the shortest turns a solution, or progress on the gap, counts as recent in a young search.
const SOLUTION_GRACE: u64 = 10;
const PROGRESS_GRACE: u64 = 30;
/// A gap has made progress when it has shrunk to this fraction.
const PROGRESS_FRACTION: f64 = 0.95;
/// A tree that has closed this share of its space may well close the rest, while it keeps some momentum.
const FINISHING_SHARE: f64 = 0.02;
const LEAST_MOMENTUM: f64 = 0.1;
/// The tree is far ahead of the cores when its gap is below this fraction of theirs.
const FAR_AHEAD: f64 = 0.5;
/// A tree is no match for the other workers when its gap is above this multiple of the global one.
const OUTCLASSED: f64 = 1.3;
/// Reasoning with rows has its full weight while this share of what it learns is more than a clause, and never less
/// than that fraction of it.
const USEFUL_ROW_SHARE: f64 = 0.2;
const LEAST_ROW_FACTOR: f64 = 0.02;
/// On a part of a tree the other strategies wait this many shortest turns, in which most parts end. Then they have at
/// least this fraction of their weight, and all of it after that much work.
const PART_DELAY: u64 = 30;
const LEAST_PART_FACTOR: f64 = 0.04;
const LONG_PART: u64 = 60 * LONGEST_TURN;
/// A subproblem is split on a guess only after this many shortest turns, and once the tree has a bound or has had that
/// much time for one.
const GUESS_DELAY: u64 = 5;
const FIRST_BOUND_WAIT: u64 = 5 * LONGEST_TURN;

/// How the search stands on its subproblem. These are observations; no effort or weight enters them.
#[derive(Clone, Default)]
pub(super) struct Standing {
    pub has_objective: bool,
    /// The work on this subproblem, and the length of the shortest turn.
    pub work: u64,
    pub shortest_turn: u64,
    /// Whether a memory warning is recent.
    pub is_memory_short: bool,
    /// Whether only one strategy can finish the search.
    pub has_one_prover: bool,
    /// Whether a tree that leads may take over other workers.
    pub trusts_tree: bool,
    /// Whether the subproblem is a part of such a tree.
    pub is_tree_part: bool,
    /// The gap that the bound from all workers leaves.
    pub global_gap: f64,
    pub tree: Option<TreeStanding>,
    /// The gap that the cores' own bound leaves.
    pub core_gap: Option<f64>,
    /// On a decision problem with a second learner: the share of what cutting planes have lately learned that is more
    /// than a clause.
    pub row_share: Option<f64>,
}

#[derive(Clone, Default)]
pub(super) struct TreeStanding {
    /// The gap that the tree's own bound leaves, once it has one.
    pub gap: Option<f64>,
    /// The share of its space that it has closed.
    pub share: f64,
    /// The same, of what it had when it last took or gave away nodes.
    pub share_of_part: f64,
    pub momentum: f64,
    pub open_nodes: u64,
    /// Over all subproblems.
    pub nodes: u64,
}

impl TreeStanding {
    /// What it has left to close. The share counts, because a plunging tree closes nodes without raising its bound.
    pub fn left(&self) -> Option<f64> {
        self.gap.map(|gap| gap * (1.0 - self.share))
    }

    pub fn is_finishing(&self) -> bool {
        self.share > FINISHING_SHARE
    }
}

impl Standing {
    /// The work on this subproblem, in shortest turns.
    pub fn age(&self) -> u64 {
        self.work / self.shortest_turn
    }

    /// Whether the tree has less left to close than the cores.
    pub fn is_tree_ahead(&self) -> bool {
        let left = self.tree.as_ref().and_then(TreeStanding::left);
        self.has_objective && left.is_some_and(|left| left < self.core_gap.unwrap_or(f64::MAX))
    }

    /// The cores show what bound reasoning without the LP reaches. If the tree is far ahead of it, the LP is the way.
    pub fn is_tree_far_ahead(&self) -> bool {
        let gaps = self.tree.as_ref().and_then(|tree| tree.gap).zip(self.core_gap);
        gaps.is_some_and(|(tree_gap, core_gap)| tree_gap < FAR_AHEAD * core_gap)
    }

    /// Whether the tree is what will most likely finish the search, so that its nodes measure the work that is left.
    pub fn does_tree_lead(&self) -> bool {
        self.tree.as_ref().is_some_and(|tree| {
            let is_finishing = tree.is_finishing() && tree.momentum > LEAST_MOMENTUM;
            self.has_one_prover || self.is_tree_part || self.is_tree_ahead() || is_finishing
        })
    }

    /// Whether the tree also keeps up with the other workers, so that they should join it.
    pub fn does_tree_lead_all(&self) -> bool {
        let keeps_up = |tree: &TreeStanding| tree.gap.is_none_or(|gap| gap <= OUTCLASSED * self.global_gap);
        self.trusts_tree
            && self.does_tree_lead()
            && self.tree.as_ref().is_some_and(|it| self.is_tree_part || it.is_finishing() || keeps_up(it))
    }

    /// Whether the tree has had its chance to lead, so that the subproblem may be split without it.
    pub fn may_guess_split(&self) -> bool {
        let awaits_bound = self.has_objective && self.tree.as_ref().is_some_and(|tree| tree.gap.is_none());
        self.age() >= GUESS_DELAY && (!awaits_bound || self.work > FIRST_BOUND_WAIT)
    }

    /// The factor on the weights of the strategies that reason with rows. Where cutting planes yield only clauses they
    /// repeat the work of clause learning, and the LP is satisfied by halves.
    pub fn row_factor(&self) -> f64 {
        self.row_share.map_or(1.0, |share| (share / USEFUL_ROW_SHARE).clamp(LEAST_ROW_FACTOR, 1.0))
    }

    /// The factor on the weight of a strategy that keeps no nodes. Such a strategy repeats on each part of a tree what
    /// the racers do on the whole.
    pub fn part_factor(&self) -> f64 {
        match self.is_tree_part && self.tree.is_some() && !self.is_memory_short {
            true if self.age() < PART_DELAY => 0.0,
            true => (self.work as f64 / LONG_PART as f64).clamp(LEAST_PART_FACTOR, 1.0),
            false => 1.0,
        }
    }
}

/// A strategy's record on the current subproblem.
#[derive(Clone, Default)]
pub(super) struct Account {
    shortest_turn: u64,
    work: u64,
    /// The value of `work` at its last solution.
    work_at_solution: Option<u64>,
    /// What it had left to close when it last made progress, and the value of `work` then.
    milestone: Option<f64>,
    work_at_milestone: u64,
}

impl Account {
    /// Notes what the strategy has left to close.
    pub fn observe(&mut self, left: Option<f64>) {
        if left.is_some_and(|left| self.milestone.is_none_or(|milestone| left < PROGRESS_FRACTION * milestone)) {
            (self.milestone, self.work_at_milestone) = (left, self.work);
        }
    }

    /// The share of its work that came before a success at `work`.
    fn recency(&self, work: u64, grace: u64) -> f64 {
        let grace = grace * self.shortest_turn;
        (work + grace) as f64 / (self.work + grace) as f64
    }

    /// 1 at the start and after each solution; it falls towards 0 as the fruitless work outgrows the fruitful work.
    pub fn freshness(&self) -> f64 {
        self.recency(self.work_at_solution.unwrap_or(0), SOLUTION_GRACE)
    }

    /// The same, but 0 until there is a solution.
    pub fn fruitfulness(&self) -> f64 {
        self.work_at_solution.map_or(0.0, |_| self.freshness())
    }

    /// 1 at the start and after progress on the gap; it falls towards 0 while there is none.
    pub fn momentum(&self) -> f64 {
        self.recency(self.work_at_milestone, PROGRESS_GRACE).powi(2)
    }
}

/// A weight with a floor, so that no strategy is ever switched off, and a bonus for success between 0 and 1.
pub(super) struct Weight {
    pub floor: f64,
    pub bonus: f64,
}

impl Weight {
    pub fn at(&self, success: f64) -> f64 {
        self.floor + self.bonus * success
    }
}

pub(super) struct Schedule {
    bandit: Bandit,
    pub accounts: Vec<Account>,
    /// Anything shorter is all overhead.
    shortest_turn: u64,
    /// Over all subproblems, and on the current one.
    total_work: u64,
    work: u64,
    turns: u64,
    /// By strategy: its work and its solutions, for the statistics.
    totals: Vec<(u64, u64)>,
}

impl Schedule {
    pub fn new(strategies: usize, params: &SearchParams, model_size: usize) -> Self {
        let first_turn = u64::from(params.first_turn);
        let shortest_turn = (100 * first_turn + first_turn * model_size as u64 / 100).min(LONGEST_TURN);
        Self {
            bandit: Bandit::new(strategies),
            accounts: vec![Account { shortest_turn, ..Account::default() }; strategies],
            shortest_turn,
            total_work: 0,
            work: 0,
            turns: 0,
            totals: vec![(0, 0); strategies],
        }
    }

    /// Opens new accounts for a new subproblem.
    pub fn start(&mut self) {
        self.bandit = Bandit::new(self.accounts.len());
        self.accounts.fill(Account { shortest_turn: self.shortest_turn, ..Account::default() });
        self.work = 0;
    }

    pub fn total_work(&self) -> u64 {
        self.total_work
    }

    /// The work on the current subproblem.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn shortest_turn(&self) -> u64 {
        self.shortest_turn
    }

    /// The strategies by their work on the current subproblem.
    pub fn busiest_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.accounts.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(self.accounts[index].work));
        order
    }

    /// The next strategy under these weights, and the length of its turn.
    pub fn next_turn(&mut self, weights: &[f64]) -> Option<(usize, u64)> {
        let chosen = self.bandit.choose(|strategy, _| weights[strategy])?;
        self.turns += 1;
        let round = ROUND_FRACTION * self.work as f64;
        Some((chosen, ((self.bandit.share(chosen) * round) as u64).clamp(self.shortest_turn, LONGEST_TURN)))
    }

    /// Records work that is no strategy's.
    pub fn charge_overhead(&mut self, work: u64) {
        self.total_work += work;
        self.work += work;
    }

    pub fn charge(&mut self, strategy: usize, work: u64, found_solution: bool) {
        self.charge_overhead(work);
        self.bandit.charge(strategy, work);
        let (account, totals) = (&mut self.accounts[strategy], &mut self.totals[strategy]);
        account.work += work;
        totals.0 += work;
        if found_solution {
            account.work_at_solution = Some(account.work);
            totals.1 += 1;
        }
    }

    pub fn report<'a>(&self, names: impl Iterator<Item = &'a str>, counters: &mut Counters) {
        *counters.entry("search.turns".to_owned()).or_default() += self.turns;
        for (name, (work, solutions)) in names.zip(&self.totals) {
            *counters.entry(format!("work.{name}")).or_default() += work;
            *counters.entry(format!("solutions.{name}")).or_default() += solutions;
        }
    }
}
