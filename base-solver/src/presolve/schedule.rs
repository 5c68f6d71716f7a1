//! Runs the techniques in rounds, each on an allowance that grows with the model.

use super::problem::Problem;
use super::refresh::{flush, settle};
use super::{
    cliques, dominance, dual, elimination, equivalences, objective, parallel, parity, parts, probing, products, span,
    substitution, subsumption, sums,
};
use crate::budget::Budget;
use crate::params::PresolveParams;

const MAX_ROUNDS: usize = 12;
/// Another round follows one that removed this fraction of the model.
const PROGRESS_DIVISOR: usize = 100;
/// Beyond this many literal occurrences, allowances grow at a low rate of their own.
const LARGE: u64 = 250_000;
/// A pass indexes the model before it can stop, at about this work for each literal occurrence.
const SETUP_EFFORT: u64 = 12;

/// Work that depends on the size of the model.
#[derive(Clone, Copy)]
struct Allowance {
    base: u64,
    /// For each literal occurrence up to [`LARGE`].
    effort: u64,
    /// For each one beyond.
    large_effort: u64,
}

impl Allowance {
    fn at(self, size: u64) -> u64 {
        self.base + self.effort * size.min(LARGE) + self.large_effort * size.saturating_sub(LARGE)
    }
}

/// All techniques together, except the exact methods.
const TOTAL: Allowance = Allowance { base: 40_000_000, effort: 240, large_effort: 60 };
/// Exact methods end the whole solve if they succeed, and most know their work in advance.
const EXACT: Allowance = Allowance { base: 400_000_000, effort: 100, large_effort: 100 };

/// A pass over a problem without stale constraints.
struct Technique {
    is_on: fn(&PresolveParams) -> bool,
    run: fn(&mut Problem, &mut Budget),
    /// For all rounds together.
    allowance: Allowance,
    /// Whether its work counts against [`TOTAL`].
    shares_total: bool,
}

const fn technique(
    is_on: fn(&PresolveParams) -> bool,
    run: fn(&mut Problem, &mut Budget),
    base: u64,
    effort: u64,
) -> Technique {
    Technique { is_on, run, allowance: Allowance { base, effort, large_effort: 25 }, shares_total: true }
}

/// Parity comes before the passes that rewrite clauses, and cliques before those that would take binary clauses apart.
const ROUND: [Technique; 15] = [
    technique(|on| on.parallel_rows, parallel::run, 500_000, 60),
    technique(|on| on.equivalences, equivalences::run, 500_000, 60),
    technique(|on| on.dual, dual::run, 500_000, 80),
    Technique {
        is_on: |on| on.knapsack || on.reachable_sums || on.meet_in_the_middle,
        run: parts::run_special,
        allowance: EXACT,
        shares_total: false,
    },
    technique(|on| on.parity, parity::run, 3_000_000, 60),
    technique(|on| on.reachable_sums && on.part_bounds, sums::run, 4_000_000, 20),
    technique(|on| on.cliques, cliques::run, 5_000_000, 250),
    technique(|on| on.subsumption, subsumption::run, 1_000_000, 70),
    technique(|on| on.dominated_columns, dominance::run, 2_000_000, 70),
    technique(|on| on.substitution, substitution::run, 500_000, 50),
    technique(|on| on.span, span::run, 2_000_000, 60),
    technique(|on| on.elimination, elimination::run, 1_000_000, 80),
    technique(|on| on.products, products::run, 500_000, 50),
    technique(|on| on.probing, probing::run, 4_000_000, 150),
    technique(|on| on.components, parts::run_search, 3_000_000, 50),
];

/// It hides which variables are free of cost, so it comes last.
const SHIFT: Technique = technique(|on| on.objective_shift, objective::run, 500_000, 40);

/// What a technique has left, and the count of steps after its last pass.
struct Account {
    left: u64,
    seen_steps: Option<u64>,
}

/// Runs one pass if it can find something new, and returns its work.
fn pass(technique: &Technique, account: &mut Account, limit: u64, problem: &mut Problem, budget: &mut Budget) -> u64 {
    // Half of the caller's budget stays for carrying the findings out.
    let limit = limit.min(account.left).min(budget.remaining() / 2);
    let is_worthwhile = account.seen_steps != Some(problem.stats.steps) && limit > SETUP_EFFORT * problem.size() as u64;
    if !is_worthwhile || !(technique.is_on)(problem.params) || problem.is_over() || !problem.is_settled() {
        return 0;
    }
    problem.commit_proof();
    let start = budget.spent();
    account.seen_steps = Some(problem.stats.steps);
    budget.with_limit(limit, |budget| (technique.run)(problem, budget));
    account.left = account.left.saturating_sub(budget.spent() - start);
    budget.spent() - start
}

/// Reduces a new problem until little changes or the work is used up.
pub(super) fn reduce(problem: &mut Problem, budget: &mut Budget) {
    let size = problem.measure() as u64;
    let mut end = budget.spent().saturating_add(TOTAL.at(size));
    let account = |technique: &Technique| Account { left: technique.allowance.at(size), seen_steps: None };
    let settle_until = |end: u64, problem: &mut Problem, budget: &mut Budget| {
        let limit = (end.saturating_sub(budget.spent()) + SETUP_EFFORT * size).min(budget.remaining());
        budget.with_limit(limit, |budget| settle(problem, budget));
    };
    // Parallel rows, the first of the round, go ahead: opposite inequalities must meet before tightening changes one.
    flush(problem, budget);
    let mut accounts = ROUND.each_ref().map(account);
    pass(&ROUND[0], &mut accounts[0], u64::MAX, problem, budget);
    problem.enqueue_all();
    settle_until(end, problem, budget);
    for _ in 0..MAX_ROUNDS {
        problem.stats.rounds += 1;
        let before = problem.measure();
        for (technique, account) in ROUND.iter().zip(&mut accounts) {
            if budget.is_exhausted() {
                return;
            }
            if technique.shares_total {
                pass(technique, account, end.saturating_sub(budget.spent()), problem, budget);
            } else {
                end += pass(technique, account, u64::MAX, problem, budget);
            }
            settle_until(end, problem, budget);
        }
        if problem.is_over() || problem.measure() + before / PROGRESS_DIVISOR >= before {
            break;
        }
    }
    pass(&SHIFT, &mut account(&SHIFT), u64::MAX, problem, budget);
}
