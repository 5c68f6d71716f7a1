//! Tests of the simplex: a plain model of the program, random instances, and checks of every kind of result.

mod allocation;
mod behaviour;
mod properties;

use fastrand::Rng;

use super::{Limits, Options, Simplex, Status};
use crate::budget::Budget;

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone)]
struct Row {
    entries: Vec<(u32, f64)>,
    lower: f64,
    upper: f64,
}

impl Row {
    fn activity(&self, point: &[f64]) -> f64 {
        self.entries.iter().map(|&(col, value)| value * point[col as usize]).sum()
    }

    fn largest(&self) -> f64 {
        self.entries.iter().map(|entry| entry.1.abs()).fold(1.0, f64::max)
    }
}

impl Simplex {
    /// The left-hand side of a row at [`values`](Self::values).
    fn row_activity(&self, row: usize) -> f64 {
        -self.state.value[self.num_cols() + row] / self.matrix.row_scale[row]
    }

    /// Whether a column is basic.
    fn is_column_basic(&self, col: usize) -> bool {
        self.state.basic[col]
    }
}

/// A solver beside a plain copy of its program.
#[derive(Clone)]
struct Case {
    simplex: Simplex,
    costs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    rows: Vec<Row>,
    /// Satisfies every random row.
    planted: Vec<f64>,
    row_length: usize,
    /// Coefficients have up to this many bits.
    bits: u32,
}

fn random_number(rng: &mut Rng, bits: u32) -> f64 {
    let largest = 1 << rng.u32(0..=bits);
    rng.u64(1..=largest) as f64 * if rng.bool() { 1.0 } else { -1.0 }
}

impl Case {
    fn new(costs: &[f64]) -> Self {
        let (bounds, planted) = (vec![(0.0, 1.0); costs.len()], vec![0.5; costs.len()]);
        Self {
            simplex: Simplex::new(costs),
            costs: costs.to_vec(),
            bounds,
            rows: Vec::new(),
            planted,
            row_length: 3,
            bits: 0,
        }
    }

    /// A feasible program, often degenerate, of up to `size` columns.
    fn random(rng: &mut Rng, size: usize, max_bits: u32) -> Self {
        let columns = rng.usize(1..=size);
        let (cost_bits, cost_share) = (rng.u32(0..=max_bits), [0.0, 0.2, 1.0, 1.0][rng.usize(..4)]);
        let cost = |_| if rng.f64() < cost_share { random_number(rng, cost_bits) } else { 0.0 };
        let mut case = Self::new(&(0..columns).map(cost).collect::<Vec<_>>());
        case.simplex.set_options(Options { bound_flipping: rng.u8(..5) > 0, perturbation: rng.u8(..5) > 0 });
        case.planted = (0..columns).map(|_| [0.0, 0.25, 0.5, 0.5, 1.0][rng.usize(..5)]).collect();
        case.row_length = [3, 6, 12, 2 * columns.min(30)][rng.usize(..4)];
        case.bits = if rng.bool() { 0 } else { rng.u32(0..=max_bits) };
        (0..rng.usize(0..=2 * size)).for_each(|_| case.add_random_row(rng));
        case
    }

    fn add_random_row(&mut self, rng: &mut Rng) {
        let length = rng.usize(1..=self.row_length);
        let entries =
            (0..length).map(|_| (rng.u32(..self.costs.len() as u32), random_number(rng, self.bits))).collect();
        let row = Row { entries, lower: 0.0, upper: 0.0 };
        let (activity, room) = (row.activity(&self.planted), row.largest() * f64::from(rng.u8(0..4)) / 2.0);
        let (lower, upper) = match rng.u8(..20) {
            0 => (activity, activity),
            1..4 => (activity - room, activity + room),
            4..12 => (activity - room, INFINITY),
            _ => (-INFINITY, activity + room),
        };
        self.add_row(&row.entries, lower, upper);
    }

    fn add_row(&mut self, entries: &[(u32, f64)], lower: f64, upper: f64) {
        self.simplex.add_row(entries, lower, upper);
        self.rows.push(Row { entries: entries.to_vec(), lower, upper });
    }

    fn remove_rows(&mut self, remove: &[bool]) {
        self.simplex.remove_rows(remove);
        super::state::retain_by_index(&mut self.rows, |row| !remove[row]);
    }

    fn set_bounds(&mut self, col: usize, lower: f64, upper: f64) {
        self.simplex.set_bounds(col, lower, upper);
        self.bounds[col] = (lower, upper);
    }

    fn change_random_bounds(&mut self, rng: &mut Rng) {
        let col = rng.usize(..self.costs.len());
        let value = f64::from(rng.u8(0..2));
        self.set_bounds(col, value, value);
        let fixed: Vec<usize> = (0..self.costs.len()).filter(|&col| self.bounds[col] != (0.0, 1.0)).collect();
        fixed.into_iter().filter(|_| rng.u8(..4) == 0).for_each(|col| self.set_bounds(col, 0.0, 1.0));
    }

    fn solve(&mut self) -> Status {
        self.simplex.solve(Limits::default(), &mut Budget::unlimited())
    }

    /// `costs` minus the rows times `multipliers`.
    fn reduced_costs(&self, costs: &[f64], multipliers: &[f64]) -> Vec<f64> {
        assert_eq!(multipliers.len(), self.rows.len());
        let mut reduced = costs.to_vec();
        for (row, multiplier) in self.rows.iter().zip(multipliers) {
            row.entries.iter().for_each(|&(col, value)| reduced[col as usize] -= multiplier * value);
        }
        reduced
    }

    /// The lower bound on `costs` that the multipliers prove.
    fn lagrangian(&self, costs: &[f64], multipliers: &[f64]) -> f64 {
        let least = |factor: f64, lower: f64, upper: f64| match factor {
            0.0 => 0.0,
            _ => (factor * lower).min(factor * upper),
        };
        let reduced = self.reduced_costs(costs, multipliers);
        let columns = reduced.iter().zip(&self.bounds).map(|(&cost, &(lower, upper))| least(cost, lower, upper));
        columns.chain(self.rows.iter().zip(multipliers).map(|(row, &by)| least(by, row.lower, row.upper))).sum()
    }

    fn tolerance(&self) -> f64 {
        1e-6 * self.costs.iter().map(|cost| cost.abs()).fold(1.0, f64::max)
    }

    fn assert_duals_prove_objective(&self) {
        let (proved, claimed) = (self.lagrangian(&self.costs, self.simplex.duals()), self.simplex.objective());
        let tolerance = self.tolerance();
        assert!((proved - claimed).abs() <= tolerance, "the duals prove {proved}, not {claimed}");
        for (col, reduced) in self.reduced_costs(&self.costs, self.simplex.duals()).into_iter().enumerate() {
            assert!((reduced - self.simplex.reduced_cost(col)).abs() <= tolerance);
        }
    }

    /// Checks the certificate of a final status: a feasible point that meets the dual bound, or a ray.
    fn assert_certified(&self, status: Status) {
        if status == Status::Infeasible {
            let margin = self.lagrangian(&vec![0.0; self.costs.len()], self.simplex.farkas_ray());
            assert!(margin > 0.0, "the ray proves only {margin}");
            return;
        }
        assert_eq!(status, Status::Optimal);
        self.assert_duals_prove_objective();
        let values = self.simplex.values();
        for (value, (lower, upper)) in values.iter().zip(&self.bounds) {
            assert!((lower - 1e-6..=upper + 1e-6).contains(value));
        }
        for (index, row) in self.rows.iter().enumerate() {
            let (activity, tolerance) = (row.activity(values), 1e-6 * row.largest());
            assert!((row.lower - tolerance..=row.upper + tolerance).contains(&activity));
            assert!((activity - self.simplex.row_activity(index)).abs() <= tolerance);
        }
        let (cost, bound) = (self.cost_of(values), self.simplex.objective());
        assert!((cost - bound).abs() <= self.tolerance(), "the point costs {cost}, the bound is {bound}");
    }

    fn cost_of(&self, point: &[f64]) -> f64 {
        self.costs.iter().zip(point).map(|(cost, value)| cost * value).sum()
    }

    fn solve_and_certify(&mut self) -> Status {
        let status = self.solve();
        self.assert_certified(status);
        status
    }

    fn solve_and_compare_with_clarabel(&mut self) {
        let status = self.solve_and_certify();
        let oracle = self.simplex.solve_interior(&mut Budget::unlimited());
        assert_eq!(oracle.is_some(), status == Status::Optimal);
        if let Some(oracle) = oracle {
            for objective in [self.cost_of(&oracle.values), self.lagrangian(&self.costs, &oracle.duals)] {
                assert!((objective - self.simplex.objective()).abs() <= 100.0 * self.tolerance());
            }
        }
    }
}

/// Runs `check` on one random program for each seed.
fn for_random_cases(seeds: u64, size: usize, max_bits: u32, mut check: impl FnMut(&mut Case, &mut Rng)) {
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        check(&mut Case::random(&mut rng, size, max_bits), &mut rng);
    }
}
