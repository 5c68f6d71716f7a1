//! Solving the program with Clarabel's interior-point method, for root LPs too large or degenerate for the simplex.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::Simplex;
use super::sparse::{Entry, Lists};
use crate::budget::Budget;

/// A factorisation cannot be interrupted, so none may take more work (about a second) or nonzeros than this.
const MAX_ITERATION_WORK: u64 = 300_000_000;
const MAX_FILL: usize = 20_000_000;
/// The budget must pay for this many iterations, or the attempt is not worth starting.
const FEWEST_ITERATIONS: u64 = 15;
const MOST_ITERATIONS: u64 = 100;

/// An optimum in the relative interior of the optimal face.
#[derive(Clone, Debug)]
pub struct InteriorSolution {
    /// The value of each column.
    pub values: Vec<f64>,
    /// The dual of each row, signed like [`Simplex::duals`].
    pub duals: Vec<f64>,
}

/// The program over the columns that are not fixed, as `constraints * x + s = sides` with `s` zero for the
/// equations, which come first, and otherwise not negative.
#[derive(Default)]
struct ConicForm {
    free_columns: Vec<usize>,
    constraints: Lists,
    sides: Vec<f64>,
    equations: usize,
    /// For each constraint that is a side of a row, the row and the sign it was multiplied by.
    origins: Vec<(usize, f64)>,
}

impl Simplex {
    /// Solves the program by an interior-point method, leaving the basis as it is.
    ///
    /// None if the program is infeasible, if its factors would be too large, or if the budget does not suffice.
    pub fn solve_interior(&self, budget: &mut Budget) -> Option<InteriorSolution> {
        let setup_work = 100 * (self.num_nonzeros() + 2 * self.state.len());
        if self.state.progress.crossed > 0 || budget.is_exhausted() || budget.remaining() < 10 * setup_work as u64 {
            return None;
        }
        budget.charge(setup_work);
        let form = self.conic_form()?;
        let mut values = self.state.lower[..self.num_cols()].to_vec();
        let mut duals = vec![0.0; self.num_rows()];
        if form.free_columns.is_empty() {
            return Some(InteriorSolution { values, duals });
        }
        let iteration_work = form.iteration_work()?;
        let max_iterations = (budget.remaining() / iteration_work).min(MOST_ITERATIONS);
        if max_iterations < FEWEST_ITERATIONS {
            return None;
        }
        let costs: Vec<f64> = form.free_columns.iter().map(|&col| self.costs[col]).collect();
        let settings = DefaultSettings { verbose: false, max_iter: max_iterations as u32, ..Default::default() };
        let inequalities = form.sides.len() - form.equations;
        let cones = [SupportedConeT::ZeroConeT(form.equations), SupportedConeT::NonnegativeConeT(inequalities)];
        let no_quadratic = CscMatrix::zeros((costs.len(), costs.len()));
        let mut solver =
            DefaultSolver::new(&no_quadratic, &costs, &form.matrix(), &form.sides, &cones, settings).ok()?;
        let stop = budget.stop_flag().clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| stop.is_raised());
        solver.solve();
        let solution = &solver.solution;
        budget.charge((u64::from(solution.iterations + 2) * iteration_work) as usize);
        if !matches!(solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved) {
            return None;
        }
        for (&col, &value) in form.free_columns.iter().zip(&solution.x) {
            values[col] = value.clamp(self.state.lower[col], self.state.upper[col]);
        }
        for (&(row, sign), &dual) in form.origins.iter().zip(&solution.z) {
            duals[row] -= sign * dual * self.matrix.row_scale[row] / self.cost_scale;
        }
        Some(InteriorSolution { values, duals })
    }

    /// None if the fixed columns alone violate a row.
    fn conic_form(&self) -> Option<ConicForm> {
        let (lower, upper, columns) = (&self.state.lower, &self.state.upper, self.num_cols());
        let mut form = ConicForm::default();
        let mut position = vec![None; columns];
        for col in (0..columns).filter(|&col| lower[col] < upper[col]) {
            position[col] = Some(form.free_columns.len());
            form.free_columns.push(col);
        }
        for equations in [true, false] {
            form.equations = form.sides.len();
            for row in (0..self.num_rows()).filter(|row| (lower[columns + row] == upper[columns + row]) == equations) {
                let entries = self.matrix.rows.get(row).iter().map(|entry| entry.get());
                let fixed_entries = entries.clone().filter(|&(col, _)| position[col].is_none());
                let fixed: f64 = fixed_entries.map(|(col, value)| value * lower[col]).sum();
                let free = entries.filter_map(|(col, value)| Some((position[col]?, value)));
                let sides = [(1.0, -lower[columns + row] - fixed), (-1.0, upper[columns + row] + fixed)];
                if free.clone().next().is_none() {
                    if sides.iter().any(|&(_, side)| side < -super::PRIMAL_TOLERANCE) {
                        return None;
                    }
                    continue;
                }
                for (sign, side) in sides.into_iter().take(if equations { 1 } else { 2 }) {
                    if side.is_finite() {
                        form.constraints.push(free.clone().map(|(col, value)| Entry::new(col, sign * value)));
                        form.sides.push(side);
                        form.origins.push((row, sign));
                    }
                }
            }
        }
        for (position, &col) in form.free_columns.iter().enumerate() {
            for (sign, side) in [(1.0, upper[col]), (-1.0, -lower[col])] {
                form.constraints.push([Entry::new(position, sign)]);
                form.sides.push(side);
            }
        }
        Some(form)
    }
}

impl ConicForm {
    fn matrix(&self) -> CscMatrix<f64> {
        let mut columns = Lists::default();
        columns.transpose_from(&self.constraints, self.free_columns.len(), 0);
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for col in 0..columns.len() {
            rows.extend(columns.get(col).iter().map(|entry| entry.index as usize));
            values.extend(columns.get(col).iter().map(|entry| entry.value));
            starts.push(rows.len());
        }
        CscMatrix::new(self.sides.len(), columns.len(), starts, rows, values)
    }

    /// The work of one iteration, from the ordering that Clarabel will use. None if that is too much.
    fn iteration_work(&self) -> Option<u64> {
        let columns = self.free_columns.len();
        let mut starts: Vec<usize> = (0..=columns).collect();
        let mut rows: Vec<usize> = (0..columns).collect();
        for constraint in 0..self.constraints.len() {
            rows.extend(self.constraints.get(constraint).iter().map(|entry| entry.index as usize));
            rows.push(columns + constraint);
            starts.push(rows.len());
        }
        let size = starts.len() - 1;
        let control = amd::Control { dense: 15.0, ..Default::default() };
        let (_, _, info) = amd::order(size, &starts, &rows, &control).ok()?;
        let work = (info.n_mult_subs_ldl / 2 + 12 * info.lnz + 100 * size) as u64;
        (info.lnz <= MAX_FILL && work <= MAX_ITERATION_WORK).then_some(work)
    }
}
