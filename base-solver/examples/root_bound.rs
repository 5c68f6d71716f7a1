//! Prints the root bound of an instance before and after cutting, with the work that it took.
//!
//! `cargo run --release -p base-solver --example root_bound -- FILE [KEY=VALUE]...`

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use base_solver::budget::{Budget, StopFlag};
use base_solver::counters::Counters;
use base_solver::cuts::Cutter;
use base_solver::formats::read_file;
use base_solver::params::Params;
use base_solver::presolve::presolve;
use base_solver::relaxation::{LpStatus, Relaxation};

const WORK: u64 = 600_000_000;
const ROUNDS: usize = 40;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: root_bound FILE [KEY=VALUE]...")?;
    let mut params = Params::default();
    for setting in arguments {
        let (key, value) = setting.split_once('=').ok_or("a setting is KEY=VALUE")?;
        params.set(key, value)?;
    }
    let model = read_file(Path::new(&path), &StopFlag::default())?.to_model();
    let presolve_budget = &mut Budget::new(WORK / 4, StopFlag::default());
    let model = Arc::new(presolve(model, &params, presolve_budget, &mut Counters::new()).0);
    let mut lp = Relaxation::new(Arc::clone(&model), &params, 0);
    let mut cutter = Cutter::new(model, &params);
    let budget = &mut Budget::new(WORK, StopFlag::default());
    let mut cutting_work = 0;
    for round in 0..=ROUNDS {
        let status = lp.solve(u64::MAX, budget);
        println!(
            "round {round}: {status:?} bound {:.3} rows {} nonzeros {} iterations {} work {}M cutting {}M",
            lp.to_cost(lp.bound()),
            lp.num_rows(),
            lp.num_nonzeros(),
            lp.iterations(),
            budget.spent() / 1_000_000,
            cutting_work / 1_000_000,
        );
        let start = budget.spent();
        if round == ROUNDS || status != LpStatus::Optimal || cutter.round(&mut lp, true, budget) == 0 {
            break;
        }
        cutting_work += budget.spent() - start;
    }
    println!("{:?}", lp.certificate(budget));
    let mut counters = Counters::new();
    lp.report(&mut counters);
    cutter.report(&mut counters);
    counters.iter().filter(|(_, count)| **count > 0).for_each(|(key, count)| println!("{key} {count}"));
    Ok(())
}
