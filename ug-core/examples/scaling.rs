//! Measures the coordinator's cost per event, and prints how busy simulated workers are at that cost.
//!
//! `cargo run --release -p ug-core --example scaling [WORKERS...]`

use std::num::ParseIntError;
use std::time::Duration;

use ug_core::simulation::{Shape, Simulation};

fn main() -> Result<(), ParseIntError> {
    let given: Vec<usize> = std::env::args().skip(1).map(|argument| argument.parse()).collect::<Result<_, _>>()?;
    println!("| workers | tree | measured cost per event | busy | coordinator load | transfers per worker |");
    println!("|---|---|---|---|---|---|");
    for workers in if given.is_empty() { vec![20, 1000, 10_000] } else { given } {
        // The cost depends on the number of workers, and hardly on the tree.
        let trial = Simulation { workers, work_per_worker: Duration::from_secs(5), ..Simulation::default() };
        let event_time = trial.run().time_per_event;
        for shape in [Shape::Even, Shape::Lopsided, Shape::Deep] {
            let run = Simulation { workers, shape, event_time, ..Simulation::default() }.run();
            let transfers: u64 = run.statistics.workers.iter().map(|worker| worker.subproblems_sent).sum();
            println!(
                "| {workers} | {shape:?} | {event_time:.1?} | {:.1} % | {:.1} % | {} |",
                100.0 * run.busy_share,
                100.0 * run.coordinator_share,
                transfers / workers as u64,
            );
        }
    }
    Ok(())
}
