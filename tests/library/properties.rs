//! Enumeration, cores, lazy rows, hints and added rows against brute force, under random options.
//!
//! `FIBERPB_CASES` sets the number of cases of each test, and `FIBERPB_SEED` the first seed.

use std::ops::ControlFlow;
use std::time::Duration;

use fastrand::Rng;
use fiberpb::{Answer, Lit, Mode, Options, Params, Relation, Row, Solution, Solver, Sum, Var, Variable, Verdict};
use num_bigint::BigInt;

use crate::formula::Formula;
use crate::generate;

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

/// Instances with more solutions are not enumerated to the end.
const MAX_LISTED: usize = 400;

/// A random instance with its solver, and its solutions by brute force.
struct Case {
    rng: Rng,
    formula: Formula,
    solver: Solver<'static>,
    /// The variables that occur, each with its bit in a point.
    vars: Vec<(Var, u32)>,
    points: Vec<u32>,
}

/// A linear row over the bits of a point.
#[derive(Clone)]
struct Extra {
    terms: Vec<(i64, Var, u32)>,
    relation: Relation,
    right: i64,
}

impl Extra {
    fn holds(&self, point: u32) -> bool {
        let left: i64 = self.terms.iter().filter(|(_, _, bit)| point & bit != 0).map(|(coef, ..)| coef).sum();
        match self.relation {
            Relation::AtLeast => left >= self.right,
            Relation::AtMost => left <= self.right,
            Relation::Equal => left == self.right,
            Relation::Greater => left > self.right,
            Relation::Less => left < self.right,
            Relation::Unequal => left != self.right,
        }
    }

    fn sum(&self) -> Sum {
        self.terms.iter().map(|&(coef, var, _)| (coef, var)).collect()
    }
}

fn point_of(solution: &Solution, vars: &[(Var, u32)]) -> u32 {
    vars.iter().filter(|(var, _)| solution.holds(*var)).map(|(_, bit)| bit).sum()
}

/// Any parameters but the strategy that proves nothing.
fn random_params(rng: &mut Rng) -> Params {
    let mut params = Params::random(rng.u64(..));
    params.set("search.strategy", ["auto", "auto", "cdcl", "core", "tree"][rng.usize(..5)]).unwrap();
    params
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let formula = match seed % 25 {
            0 => generate::market_split(&mut rng, 12..=15),
            _ => generate::small(&mut rng, generate::CATEGORIES[seed as usize % 6]),
        };
        let mut solver = Solver::new(fiberpb::parse(&formula.to_string()).unwrap());
        solver.options = Options {
            threads: [1, 1, 2, 4][rng.usize(..4)],
            mode: [Mode::Auto, Mode::Race, Mode::Split][rng.usize(..3)],
            race_time: Duration::ZERO,
            seed: rng.u64(..),
            deterministic: rng.u32(..3) == 0,
            time_limit: Some(PATIENCE),
            ..Options::default()
        };
        if rng.u32(..6) > 0 {
            solver.options.configs = (0..rng.usize(1..=3)).map(|_| random_params(&mut rng)).collect();
        }
        let var = |index| match solver.instance.variable(&format!("x{}", index + 1))? {
            Variable::Boolean(var) => Some((var, 1u32 << index)),
            Variable::Integer(_) => None,
        };
        let vars: Vec<_> = (0..formula.num_vars).filter_map(var).collect();
        let used: u32 = vars.iter().map(|(_, bit)| bit).sum();
        let points = (0..=used).filter(|&point| point & !used == 0 && formula.value(point).is_some()).collect();
        Self { rng, formula, solver, vars, points }
    }

    fn random_lits(&mut self) -> Vec<Lit> {
        let count = self.rng.usize(..=self.vars.len());
        (0..count).map(|_| self.vars[self.rng.usize(..self.vars.len())].0.lit(self.rng.bool())).collect()
    }

    /// A row that some solution satisfies, as a rule.
    fn random_row(&mut self) -> Extra {
        let rng = &mut self.rng;
        let terms: Vec<_> = self.vars.iter().map(|&(var, bit)| (rng.i64(-4..=4) * rng.i64(0..2), var, bit)).collect();
        let point = rng.choice(&self.points).copied().unwrap_or(0);
        let left: i64 = terms.iter().filter(|(_, _, bit)| point & bit != 0).map(|(coef, ..)| coef).sum();
        let (relation, right) = match rng.u32(..9) {
            0 => (Relation::Equal, left),
            1 | 2 => (Relation::Greater, left - rng.i64(0..3)),
            3 | 4 => (Relation::Less, left + rng.i64(0..3)),
            5 | 6 => (Relation::AtMost, left),
            _ => (Relation::AtLeast, left),
        };
        Extra { terms, relation, right }
    }

    /// Gives the solver some rows through its callback only: all that are violated, or just the first.
    fn hide_rows(&mut self) {
        let rows: Vec<_> = (0..self.rng.usize(1..5)).map(|_| self.random_row()).collect();
        self.points.retain(|&point| rows.iter().all(|row| row.holds(point)));
        let (vars, most) = (self.vars.clone(), if self.rng.bool() { 1 } else { usize::MAX });
        self.solver.on_candidate(move |candidate| {
            let violated = rows.iter().filter(|row| !row.holds(point_of(candidate, &vars))).take(most);
            violated.map(|row| Row::new(row.sum(), row.relation, row.right)).collect()
        });
    }

    fn points_under(&self, lits: &[Lit]) -> Vec<u32> {
        let agrees = |point: u32, &(var, bit): &(Var, u32)| !lits.contains(&var.lit(point & bit == 0));
        self.points.iter().copied().filter(|&point| self.vars.iter().all(|var| agrees(point, var))).collect()
    }

    fn best_of(&self, points: &[u32]) -> Option<BigInt> {
        let values = points.iter().filter_map(|&point| self.formula.value(point));
        values.reduce(|best, value| if self.formula.is_better(&value, &best) { value } else { best })
    }

    fn assert_solves(&self, answer: &Answer, points: &[u32]) {
        assert!(answer.status.is_proof(), "{:?}", answer.status);
        assert_eq!(answer.verdict == Verdict::Unsatisfiable, points.is_empty());
        assert_eq!(answer.objective().map(|value| value.to_string().parse().unwrap()), self.best_of(points));
        assert!(answer.solution.iter().all(|solution| points.contains(&point_of(solution, &self.vars))));
    }

    fn assert_lists(&mut self, only_optimal: bool) {
        let best = self.best_of(&self.points);
        let mut expected = self.points.clone();
        expected.retain(|&point| !only_optimal || self.formula.value(point) == best);
        let mut listed = Vec::new();
        let visit = |solution: &Solution| {
            let point = point_of(solution, &self.vars);
            assert_eq!(self.formula.value(point), solution.objective().to_string().parse().ok());
            listed.push(point);
            if listed.len() < MAX_LISTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let outcome = if only_optimal { self.solver.enumerate_optimal(visit) } else { self.solver.enumerate(visit) };
        let outcome = outcome.unwrap();
        assert_eq!(outcome.is_complete(), expected.len() < MAX_LISTED, "{outcome:?} for {}", expected.len());
        assert_eq!([outcome.count as usize, listed.len()], [expected.len().min(MAX_LISTED); 2]);
        listed.sort_unstable();
        assert!(listed.is_sorted_by(|a, b| a < b), "a solution came twice");
        assert!(listed.iter().all(|point| expected.binary_search(point).is_ok()));
    }
}

/// Says which case failed.
impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let Options { threads, mode, deterministic, configs, .. } = &self.solver.options;
            let configs: Vec<Vec<(String, String)>> = configs.iter().map(|params| params.clone().into()).collect();
            println!("threads {threads}, {mode:?}, deterministic {deterministic}\n{configs:?}\n{}", self.formula);
        }
    }
}

fn for_each_case(check: impl Fn(&mut Case)) {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().expect("a whole number"));
    let first = number("FIBERPB_SEED", 0);
    for seed in first..first + number("FIBERPB_CASES", 200) {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&mut Case::new(seed))));
        assert!(outcome.is_ok(), "FIBERPB_SEED={seed}");
    }
}

#[test]
fn enumeration_lists_every_solution_once() {
    for_each_case(|case| case.assert_lists(false));
}

#[test]
fn enumeration_lists_every_optimal_solution_once() {
    for_each_case(|case| case.assert_lists(true));
}

#[test]
fn lazy_rows_act_as_rows_of_the_instance() {
    for_each_case(|case| {
        case.hide_rows();
        case.solver.options.hint = if case.rng.bool() { case.random_lits() } else { Vec::new() };
        let answer = case.solver.solve().unwrap();
        case.assert_solves(&answer, &case.points);
        let only_optimal = case.rng.bool();
        case.assert_lists(only_optimal);
    });
}

#[test]
fn assumptions_give_the_optimum_under_them_or_a_minimal_core() {
    for_each_case(|case| {
        if case.rng.u32(..3) == 0 {
            case.hide_rows();
        }
        for _ in 0..2 {
            let assumptions = case.random_lits();
            let answer = case.solver.solve_assuming(&assumptions).unwrap();
            case.assert_solves(&answer, &case.points_under(&assumptions));
            assert_eq!(answer.core.is_some(), answer.solution.is_none());
            let Some(core) = answer.core else { continue };
            assert!(core.iter().all(|lit| assumptions.contains(lit)), "{core:?} is not among {assumptions:?}");
            assert!(case.points_under(&core).is_empty(), "{core:?} has a solution");
            for spared in 0..core.len() {
                let rest = [&core[..spared], &core[spared + 1..]].concat();
                assert!(!case.points_under(&rest).is_empty(), "{core:?} is not minimal");
            }
        }
    });
}

#[test]
fn neither_hints_nor_earlier_runs_change_the_optimum() {
    for_each_case(|case| {
        for _ in 0..3 {
            case.solver.options.hint = if case.rng.bool() { case.random_lits() } else { Vec::new() };
            let answer = case.solver.solve().unwrap();
            case.assert_solves(&answer, &case.points);
            let row = case.random_row();
            case.points.retain(|&point| row.holds(point));
            case.solver.instance.add_row(row.sum(), row.relation, row.right).unwrap();
        }
    });
}
