//! A sparse bounded dual simplex in floating point. It knows nothing of the engine.
//!
//! It is built for re-solving: the basis, its factors, the values, the reduced costs and the pricing weights all
//! survive a change of bounds, so a solve costs little more than its pivots. Every column is boxed, and so is every
//! row's activity; any basis is therefore dual feasible after bound flips, and there is no first phase.

mod dual;
mod edit;
mod factor;
mod interior;
mod matrix;
mod pivot;
mod pivot_row;
mod pricing;
mod primal;
mod ratio;
mod refresh;
mod snapshot;
mod solution;
mod sparse;
mod state;
#[cfg(test)]
mod tests;

pub use interior::InteriorSolution;
pub use snapshot::Snapshot;

use factor::Factorisation;
use matrix::Matrix;
use pivot_row::PivotRow;
use ratio::RatioTest;
use sparse::Entry;
use state::State;

/// How far a scaled value may lie outside its bounds.
const PRIMAL_TOLERANCE: f64 = 1e-7;
/// How far a scaled reduced cost may have the wrong sign.
const DUAL_TOLERANCE: f64 = 1e-8;

/// When a solve should stop early. The default is never.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most iterations in this call.
    pub iterations: u64,
    /// Stop once the dual bound exceeds this.
    pub objective: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { iterations: u64::MAX, objective: f64::INFINITY }
    }
}

/// Techniques that can be switched off. All are on by default.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Pass breakpoints in the ratio test by moving their variables to the other bound.
    pub bound_flipping: bool,
    /// Perturb the costs when steps are degenerate.
    pub perturbation: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { bound_flipping: true, perturbation: true }
    }
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The values and duals are optimal, within the tolerances.
    Optimal,
    /// No point satisfies the rows: see [`Simplex::farkas_ray`].
    Infeasible,
    /// The duals prove a bound above the limit.
    ObjectiveLimit,
    /// The iterations ran out. Another call continues.
    IterationLimit,
    /// The budget ran out. Another call continues.
    OutOfBudget,
    /// Numerical trouble. Another call starts again from the slack basis.
    Failed,
}

/// What the solver has done since it was created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Calls of [`Simplex::solve`].
    pub solves: u64,
    /// Iterations of either kind.
    pub iterations: u64,
    /// Iterations of the primal simplex, which repairs what removing the perturbation leaves.
    pub primal_iterations: u64,
    /// LU factorisations.
    pub refactorisations: u64,
    /// Variables that the ratio test moved to their other bound.
    pub bound_flips: u64,
    /// Factorisations that had to exchange variables to get a regular basis.
    pub singular_repairs: u64,
    /// Costs perturbed against degeneracy.
    pub perturbations: u64,
    /// Pivots and results that failed a check of accuracy.
    pub numerical_retries: u64,
    /// Solves that ended in [`Status::Failed`].
    pub failures: u64,
}

/// A linear program `min c x` over boxed columns and ranged rows, and the state of its solution.
#[derive(Clone, Debug)]
pub struct Simplex {
    matrix: Matrix,
    /// Scaled, one for each column.
    costs: Vec<f64>,
    cost_scale: f64,
    /// No column's bound has ever been larger in size.
    reach: f64,
    /// Counts the changes of rows and costs, which end the validity of snapshots.
    revision: u64,
    columns_are_stale: bool,
    state: State,
    factorisation: Factorisation,
    ratio_test: RatioTest,
    /// A row of the basis inverse, by row of the matrix.
    multipliers: Vec<Entry>,
    pivot_row: PivotRow,
    /// The variables that the primal simplex may bring in.
    attractive: Vec<u32>,
    ray: Vec<f64>,
    /// Work not yet charged to a budget.
    work: usize,
    /// The iterations of all solves, against which limits are measured.
    iterations: u64,
    options: Options,
    counters: Counters,
}

impl Simplex {
    /// A program without rows that minimises `costs` over columns in `[0, 1]`.
    pub fn new(costs: &[f64]) -> Self {
        Self::with_capacity(costs, 0)
    }

    /// As [`Simplex::new`], with room for `rows` rows.
    pub(crate) fn with_capacity(costs: &[f64], rows: usize) -> Self {
        let mut simplex = Self {
            matrix: Matrix::new(costs.len()),
            costs: vec![0.0; costs.len()],
            cost_scale: 1.0,
            reach: 1.0,
            revision: 0,
            columns_are_stale: true,
            state: State::new(costs.len(), rows),
            factorisation: Factorisation::default(),
            ratio_test: RatioTest::default(),
            multipliers: Vec::new(),
            pivot_row: PivotRow::default(),
            attractive: Vec::new(),
            ray: Vec::new(),
            work: 0,
            iterations: 0,
            options: Options::default(),
            counters: Counters::default(),
        };
        simplex.set_costs(costs);
        simplex.reset_basis();
        simplex
    }

    /// Switches techniques on or off for the solves to come.
    pub fn set_options(&mut self, options: Options) {
        self.options = options;
    }

    /// The number of rows.
    pub fn num_rows(&self) -> usize {
        self.matrix.num_rows()
    }

    /// The number of columns.
    pub fn num_cols(&self) -> usize {
        self.matrix.num_cols
    }

    /// The nonzeros in all rows.
    pub fn num_nonzeros(&self) -> usize {
        self.matrix.rows.size()
    }

    /// The iterations of all solves so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The statistics of all solves so far.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }
}
