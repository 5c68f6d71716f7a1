//! Shares the work among the strategies, in turns, by weights that follow their success.

use crate::counters::Counters;
use crate::params::{Analysis, Params, Strategy};

/// With more terms, conflict-driven search goes first: it needs no copy of the model, and may end before one is made.
const LARGE_MODEL: usize = 500_000;

/// Something that can take a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arm {
    Local,
    Cdcl,
    Tree,
    Core,
    Clauses,
    Neighbourhood,
    Exhaustive,
}

impl Arm {
    /// In the order of their first turns.
    pub const ALL: [Self; 7] =
        [Self::Local, Self::Cdcl, Self::Tree, Self::Core, Self::Clauses, Self::Neighbourhood, Self::Exhaustive];

    /// Whether it works on the trail, and so has learned constraints and keeps lazy rows.
    pub fn uses_engine(self) -> bool {
        matches!(self, Self::Cdcl | Self::Tree | Self::Core | Self::Clauses)
    }

    fn name(self) -> &'static str {
        ["local", "cdcl", "tree", "core", "clauses", "neighbourhood", "exhaustive"][self as usize]
    }

    fn effort(self, params: &Params) -> u32 {
        let search = &params.search;
        match (search.strategy, self) {
            (Strategy::Cdcl, Self::Cdcl) | (Strategy::Core, Self::Core) => 100,
            (Strategy::Tree, Self::Tree) => 300,
            (Strategy::Local, Self::Local) => search.local_effort.max(1),
            (Strategy::Auto | Strategy::Tree, Self::Local) => search.local_effort,
            (Strategy::Auto | Strategy::Tree | Strategy::Local, Self::Neighbourhood) => search.neighbourhood_effort,
            (Strategy::Auto, Self::Cdcl) => search.cdcl_effort,
            (Strategy::Auto, Self::Clauses) if params.conflict.analysis == Analysis::Cuts => search.clauses_effort,
            (Strategy::Auto, Self::Core) => search.core_effort,
            (Strategy::Auto, Self::Tree) => search.tree_effort,
            (Strategy::Auto, Self::Exhaustive) if search.elimination || search.enumeration => 100,
            _ => 0,
        }
    }
}

/// How the search stands, as far as it bears on who should go on.
pub(super) struct Standing {
    pub has_objective: bool,
    pub has_neighbourhoods: bool,
    /// The gaps that the tree's and the cores' own bounds leave, once they have one.
    pub tree_gap: Option<f64>,
    pub core_gap: Option<f64>,
    /// The share of its search space that the tree has closed.
    pub tree_share: f64,
    pub is_subproblem: bool,
    pub is_exhaustion_due: bool,
}

impl Standing {
    /// What the tree has left to close. A plunging tree closes its space without raising its bound.
    fn tree_left(&self) -> Option<f64> {
        self.tree_gap.map(|gap| gap * (1.0 - self.tree_share))
    }
}

#[derive(Clone, Default)]
struct Account {
    effort: f64,
    weight: f64,
    work: u64,
    /// Work spent, each unit divided by the weight at the time. The arm with the least goes next.
    virtual_work: f64,
    solutions: u64,
    /// The value of `work` at the arm's last solution.
    work_at_solution: u64,
    /// What the arm had left to close when it last made real progress, and the value of `work` then.
    milestone: Option<f64>,
    work_at_milestone: u64,
}

impl Account {
    /// Notes progress if `left` has shrunk by a twentieth.
    fn observe(&mut self, left: Option<f64>) {
        if left.is_some_and(|left| self.milestone.is_none_or(|milestone| left < 0.95 * milestone)) {
            (self.milestone, self.work_at_milestone) = (left, self.work);
        }
    }

    /// From 1 right after a success at `success` down to 0, as the fruitless work outgrows the fruitful work.
    fn freshness(&self, success: u64, grace: u64) -> f64 {
        (success + grace) as f64 / (self.work + grace) as f64
    }
}

pub(super) struct Schedule {
    accounts: [Account; Arm::ALL.len()],
    is_adaptive: bool,
    /// The first turns are this long, since anything shorter is all overhead.
    shortest_turn: u64,
    total_work: u64,
    pub turns: u64,
}

impl Schedule {
    pub fn new(params: &Params, model_size: usize) -> Self {
        let account = |arm: Arm| Account { effort: arm.effort(params).into(), ..Account::default() };
        let first_turn = u64::from(params.search.first_turn);
        let mut accounts = Arm::ALL.map(account);
        if model_size > LARGE_MODEL {
            accounts[Arm::Cdcl as usize].virtual_work = -f64::EPSILON;
        }
        Self {
            accounts,
            is_adaptive: params.search.adaptive,
            shortest_turn: 100 * first_turn + first_turn * model_size as u64 / 100,
            total_work: 0,
            turns: 0,
        }
    }

    pub fn total_work(&self) -> u64 {
        self.total_work
    }

    /// Whether the search has lasted long enough to look for an exhaustive method.
    pub fn considers_exhaustion(&self) -> bool {
        self.accounts[Arm::Exhaustive as usize].effort > 0.0 && self.total_work >= 10 * self.shortest_turn
    }

    /// Whether `arm` had the largest weight of the exact strategies at the last choice.
    pub fn favours(&self, arm: Arm) -> bool {
        let weight = |arm: Arm| self.accounts[arm as usize].weight;
        [Arm::Cdcl, Arm::Tree, Arm::Core, Arm::Clauses].iter().all(|&other| weight(other) <= weight(arm))
    }

    /// The next arm, and the length of its turn.
    pub fn next_turn(&mut self, standing: &Standing) -> (Arm, u64) {
        self.turns += 1;
        self.accounts[Arm::Tree as usize].observe(standing.tree_left());
        self.accounts[Arm::Core as usize].observe(standing.core_gap);
        let has_company = self.accounts.iter().filter(|account| account.effort > 0.0).count() > 1;
        for arm in Arm::ALL {
            let is_usable = match arm {
                Arm::Core => !has_company || standing.has_objective && !standing.is_subproblem,
                Arm::Neighbourhood => standing.has_neighbourhoods,
                Arm::Exhaustive => standing.is_exhaustion_due,
                _ => true,
            };
            let factor = if self.is_adaptive { self.factor(arm, standing) } else { 1.0 };
            let account = &mut self.accounts[arm as usize];
            account.weight = if is_usable { account.effort * factor } else { 0.0 };
        }
        let active = Arm::ALL.into_iter().filter(|&arm| self.accounts[arm as usize].weight > 0.0);
        let virtual_work = |arm: &Arm| self.accounts[*arm as usize].virtual_work;
        let arm = active.min_by(|a, b| virtual_work(a).total_cmp(&virtual_work(b))).unwrap_or(Arm::Cdcl);
        // An arm that could not run must not bank that time.
        let now = virtual_work(&arm);
        self.accounts.iter_mut().for_each(|account| account.virtual_work = account.virtual_work.max(now));
        let share =
            self.accounts[arm as usize].weight / self.accounts.iter().map(|account| account.weight).sum::<f64>();
        (arm, self.shortest_turn.max((share * self.total_work as f64 / 6.0) as u64))
    }

    /// How much of its base effort `arm` deserves now.
    fn factor(&self, arm: Arm, standing: &Standing) -> f64 {
        let account = &self.accounts[arm as usize];
        let freshness = account.freshness(account.work_at_solution, 10 * self.shortest_turn);
        let fruitful = if account.solutions > 0 { freshness } else { 0.0 };
        let momentum = account.freshness(account.work_at_milestone, 30 * self.shortest_turn).powi(2);
        let (tree_gap, core_gap) = (standing.tree_gap.unwrap_or(f64::MAX), standing.core_gap.unwrap_or(f64::MAX));
        let tree_left = standing.tree_left().unwrap_or(f64::MAX);
        // The cores' bound shows how far reasoning gets without the LP.
        let is_outclassed = standing.core_gap.is_some() && tree_gap < 0.5 * core_gap;
        match arm {
            Arm::Local | Arm::Neighbourhood if !standing.has_objective => 0.05 + 0.5 * freshness,
            Arm::Local | Arm::Neighbourhood => 0.12 + 1.5 * freshness.powi(2),
            Arm::Cdcl | Arm::Clauses if !standing.has_objective => 1.0,
            Arm::Cdcl | Arm::Clauses if is_outclassed => 0.2 + 0.5 * fruitful,
            Arm::Cdcl | Arm::Clauses => 0.5 + 0.5 * fruitful,
            Arm::Core if is_outclassed => 0.1 + 0.25 * momentum,
            Arm::Core if core_gap <= tree_left => 0.7 + 1.5 * momentum,
            Arm::Core => 0.25 + 0.25 * momentum,
            Arm::Exhaustive => 15.0,
            Arm::Tree => {
                let is_finishing = standing.tree_share > 0.02;
                let is_leading = standing.has_objective && tree_left < core_gap;
                match (is_leading, is_finishing) {
                    (true, true) => 2.0 + 10.0 * momentum,
                    (true, false) => 1.0 + 5.0 * momentum,
                    (false, true) => 0.5 + 6.0 * momentum,
                    (false, false) if standing.has_objective && standing.tree_gap.is_none() => 1.0 + 2.0 * momentum,
                    (false, false) => 0.3 + 3.0 * momentum,
                }
            }
        }
    }

    pub fn charge(&mut self, arm: Arm, work: u64, found_solution: bool) {
        let account = &mut self.accounts[arm as usize];
        self.total_work += work;
        account.work += work;
        account.virtual_work += work as f64 / account.weight.max(1e-3);
        if found_solution {
            account.solutions += 1;
            account.work_at_solution = account.work;
        }
    }

    pub fn report(&self, counters: &mut Counters) {
        *counters.entry("search.turns".to_owned()).or_default() += self.turns;
        for (arm, account) in Arm::ALL.iter().zip(&self.accounts) {
            *counters.entry(format!("work.{}", arm.name())).or_default() += account.work;
            *counters.entry(format!("solutions.{}", arm.name())).or_default() += account.solutions;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tree's share of 2,000 turns in which no bound moves.
    fn tree_share(tree_gap: f64, core_gap: f64) -> f64 {
        let mut schedule = Schedule::new(&Params::default(), 100);
        let standing = Standing {
            has_objective: true,
            has_neighbourhoods: false,
            tree_gap: Some(tree_gap),
            core_gap: Some(core_gap),
            tree_share: 0.0,
            is_subproblem: false,
            is_exhaustion_due: false,
        };
        for _ in 0..2000 {
            let (arm, _) = schedule.next_turn(&standing);
            schedule.charge(arm, schedule.shortest_turn, false);
        }
        schedule.accounts[Arm::Tree as usize].work as f64 / schedule.total_work as f64
    }

    #[test]
    fn the_further_the_tree_leads_the_more_it_gets() {
        let [behind, ahead, far_ahead] = [200.0, 90.0, 10.0].map(|gap| tree_share(gap, 100.0));
        assert!(behind + 0.1 < ahead && ahead + 0.1 < far_ahead, "{behind} {ahead} {far_ahead}");
    }
}
