//! Presolves instances and prints what became of each: `presolve [KEY=VALUE]... FILE...`.

use std::error::Error;
use std::path::Path;

use base_solver::budget::{Budget, StopFlag};
use base_solver::counters::Counters;
use base_solver::formats::read_file;
use base_solver::model::Model;
use base_solver::params::Params;
use base_solver::presolve::presolve;

fn shape(model: &Model) -> String {
    let Model { num_vars, rows, ands, indicators, .. } = model;
    let (rows, ands, indicators, terms) = (rows.len(), ands.len(), indicators.len(), model.size());
    format!("{num_vars} variables, {rows} rows, {ands} products, {indicators} indicators, {terms} terms")
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut params = Params::default();
    for argument in std::env::args().skip(1) {
        if let Some((key, value)) = argument.split_once('=').filter(|_| !Path::new(&argument).exists()) {
            params.set(key, value)?;
            continue;
        }
        let model = read_file(Path::new(&argument), &StopFlag::default())?.to_model();
        let mut counters = Counters::new();
        let (reduced, undo) = presolve(model.clone(), &params, &mut Budget::unlimited(), &mut counters);
        println!("{argument}\n  before: {}\n  after: {}", shape(&model), shape(&reduced));
        match (reduced.num_vars, reduced.is_solution(&vec![false; reduced.num_vars])) {
            (0, false) => println!("  no solution"),
            (0, true) if model.is_solution(&undo.restore(&[])) => println!("  optimum: {}", reduced.objective.offset),
            (0, true) => return Err("the restored solution is invalid".into()),
            _ => println!("  lower bound: {}", reduced.objective.offset),
        }
        counters.iter().filter(|(_, count)| **count > 0).for_each(|(key, count)| println!("  {key}: {count}"));
    }
    Ok(())
}
