//! A solver written by others, unchanged: the `batsat` crate, made parallel by `glue.rs`.

#[path = "../common/mod.rs"]
mod common;
mod formula;
mod glue;

use batsat::{SolverInterface, lbool};
use formula::Formula;
use glue::Sat;

impl common::Example for Sat {
    const NAME: &str = "sat";
    const DEFAULT_SIZE: usize = 230;
    const WORK_PER_ROUND: u64 = 50_000;
    const KNOWN_BOUND: Option<()> = Some(());

    /// Random 3-SAT at the ratio where about half of the formulas are satisfiable.
    fn generate(size: usize, seed: u64) -> Result<Formula, String> {
        let variables = i32::try_from(size).map_err(|_| "the size is too large")?;
        let mut random = fastrand::Rng::with_seed(seed);
        let mut literal = || random.i32(1..=variables) * if random.bool() { 1 } else { -1 };
        let clauses = (0..size * 426 / 100).map(|_| vec![literal(), literal(), literal()]).collect();
        Ok(Formula { variables, clauses })
    }

    fn configs() -> Vec<f64> {
        vec![0.95, 0.99, 0.85]
    }

    fn solve_sequentially(formula: &Formula) -> Option<()> {
        let mut solver = formula.load(0.95, 0);
        let answer = std::iter::repeat_with(|| solver.solve_limited(&[])).find(|answer| *answer != lbool::UNDEF);
        (answer == Some(lbool::TRUE)).then_some(())
    }

    fn evaluate(formula: &Formula, model: &Vec<bool>) -> Option<()> {
        let holds = |literal: &i32| model[literal.unsigned_abs() as usize - 1] == (*literal > 0);
        formula.clauses.iter().all(|clause| clause.iter().any(holds)).then_some(())
    }
}

fn main() -> std::process::ExitCode {
    common::main::<Sat>()
}

#[test]
fn every_mode_agrees_with_batsat_alone() {
    common::assert_agrees_with_sequential::<Sat>(175);
}
