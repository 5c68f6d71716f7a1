//! Formulas in DIMACS numbering, and batsat set up to work on them in short slices.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, Var, lbool};
use serde::{Deserialize, Serialize};

/// The decisions after which a call to batsat returns.
const SLICE: u32 = 500;

/// Longer learned clauses are not worth passing on.
const SHORT: usize = 4;

#[derive(Serialize, Deserialize)]
pub struct Formula {
    pub variables: i32,
    pub clauses: Vec<Vec<i32>>,
}

pub type Batsat = batsat::Solver<Slices>;

/// Interrupts batsat at regular intervals, and collects its short learned clauses.
#[derive(Default)]
pub struct Slices {
    left: Cell<u32>,
    pub learned: Vec<Vec<i32>>,
}

impl Callbacks for Slices {
    fn on_start(&mut self) {
        self.left.set(SLICE);
    }

    fn on_new_clause(&mut self, clause: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) && clause.len() <= SHORT {
            let number = |literal: &Lit| (literal.var().idx() as i32 + 1) * if literal.sign() { 1 } else { -1 };
            let mut clause: Vec<_> = clause.iter().map(number).collect();
            clause.sort_unstable();
            self.learned.push(clause);
        }
    }

    fn stop(&self) -> bool {
        self.left.replace(self.left.get().saturating_sub(1)) == 0
    }
}

pub fn literal(number: i32) -> Lit {
    Lit::new(Var::unsafe_from_idx(number.unsigned_abs() - 1), number > 0)
}

pub fn literals(numbers: &[i32]) -> Vec<Lit> {
    numbers.iter().copied().map(literal).collect()
}

pub fn model(solver: &Batsat) -> Vec<bool> {
    solver.get_model().iter().map(|value| *value == lbool::TRUE).collect()
}

impl Formula {
    pub fn load(&self, var_decay: f64, seed: u64) -> Batsat {
        let random_seed = (1 + seed % 1_000_000) as f64;
        // Each slice starts with the smallest limit on learned clauses, so that must be generous.
        let min_learnts_lim = 10_000;
        let options =
            SolverOpts { var_decay, random_seed, min_learnts_lim, rnd_init_act: true, ..SolverOpts::default() };
        let mut solver = Batsat::new(options, Slices::default());
        for _ in 0..self.variables {
            solver.new_var_default();
        }
        for clause in &self.clauses {
            solver.add_clause_reuse(&mut literals(clause));
        }
        solver
    }
}
