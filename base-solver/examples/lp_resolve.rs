//! Times the simplex on one LP and on re-solves after single bound changes, for `scripts/compare_simplex.py`.
//!
//! Usage: `lp_resolve FILE SECONDS`, where the time caps the root, and again the re-solves together. The first
//! line of the file holds the costs. Each later line is `row LOWER UPPER COLUMN VALUE ...`, or `fix COLUMN VALUE`
//! for a re-solve with that one column fixed. Each solve prints its status, objective, seconds, iterations and work.

use std::error::Error;
use std::time::{Duration, Instant};

use base_solver::budget::{Budget, StopFlag};
use base_solver::simplex::{Limits, Simplex, Status};

/// The work between two looks at the clock.
const SLICE: u64 = 20_000_000;

fn solve_and_print(simplex: &mut Simplex, deadline: Instant) -> Status {
    let (start, first_iteration, mut work) = (Instant::now(), simplex.iterations(), 0);
    let status = loop {
        let mut budget = Budget::new(SLICE, StopFlag::default());
        let status = simplex.solve(Limits::default(), &mut budget);
        work += budget.spent();
        if status != Status::OutOfBudget || Instant::now() > deadline {
            break status;
        }
    };
    let seconds = start.elapsed().as_secs_f64();
    println!("{status:?} {} {seconds} {} {work}", simplex.objective(), simplex.iterations() - first_iteration);
    status
}

fn numbers(text: &str) -> Result<Vec<f64>, std::num::ParseFloatError> {
    text.split_whitespace().map(str::parse).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, seconds] = &arguments[..] else { return Err("usage: lp_resolve FILE SECONDS".into()) };
    let cap = Duration::try_from_secs_f64(seconds.parse()?)?;
    let text = std::fs::read_to_string(path)?;
    let mut lines = text.lines();
    let mut simplex = Simplex::new(&numbers(lines.next().unwrap_or_default())?);
    let mut fixings = Vec::new();
    for line in lines {
        let (kind, rest) = line.split_once(' ').unwrap_or_default();
        match (kind, &numbers(rest)?[..]) {
            ("row", [lower, upper, entries @ ..]) => {
                let entries: Vec<_> = entries.chunks_exact(2).map(|pair| (pair[0] as u32, pair[1])).collect();
                simplex.add_row(&entries, *lower, *upper);
            }
            ("fix", &[col, value]) if (col as usize) < simplex.num_cols() => fixings.push((col as usize, value)),
            _ => return Err(format!("not a row or a fixing: {line}").into()),
        }
    }
    if solve_and_print(&mut simplex, Instant::now() + cap) == Status::Optimal {
        let deadline = Instant::now() + cap;
        for (col, value) in fixings {
            simplex.set_bounds(col, value, value);
            if solve_and_print(&mut simplex, deadline) == Status::OutOfBudget {
                break;
            }
            simplex.set_bounds(col, 0.0, 1.0);
        }
    }
    eprintln!("{:?}", simplex.counters());
    Ok(())
}
