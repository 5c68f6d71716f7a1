//! Writes an instance's symmetry graph and times the search on it, for `scripts/compare_automorphisms.py`.
//!
//! Usage: `symmetry_graph INSTANCE GRAPH SECONDS [--no-presolve]`, where the time caps the search, and again the
//! whole detection. The first line of the graph holds the vertices' colours, and each later line an edge. The output
//! is a line of `name=value` pairs.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use base_solver::Problem;
use base_solver::budget::{Budget, StopFlag};
use base_solver::formats::read_file;
use base_solver::params::Params;
use base_solver::symmetry::detect::{Graph, automorphisms, detect, model_graph};

const USAGE: &str = "usage: symmetry_graph INSTANCE GRAPH SECONDS [--no-presolve]";
/// Short tasks run this often and count with their best time, as in the script.
const REPEATS: usize = 5;
const SHORT: Duration = Duration::from_millis(100);

fn write_graph(graph: &Graph, path: &str) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut numbers = BTreeMap::new();
    for colour in graph.colours() {
        let next = numbers.len();
        write!(file, "{} ", numbers.entry(colour).or_insert(next))?;
    }
    writeln!(file)?;
    for vertex in 0..graph.colours().len() as u32 {
        for other in graph.neighbours(vertex).iter().filter(|&&other| other < vertex) {
            writeln!(file, "{other} {vertex}")?;
        }
    }
    file.flush()
}

/// The task's result, seconds and work.
fn measure<R>(cap: Duration, task: impl Fn(&mut Budget) -> R) -> (R, f64, u64) {
    let stop = StopFlag::default();
    let alarm = stop.clone();
    std::thread::spawn(move || {
        std::thread::sleep(cap);
        alarm.raise();
    });
    let (mut best, mut runs) = (Duration::MAX, 0);
    loop {
        let (mut budget, start) = (Budget::new(u64::MAX, stop.clone()), Instant::now());
        let result = task(&mut budget);
        (best, runs) = (best.min(start.elapsed()), runs + 1);
        if runs == REPEATS || best > SHORT {
            return (result, best.as_secs_f64(), budget.spent());
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [instance, graph_path, seconds, switches @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let cap = Duration::try_from_secs_f64(seconds.parse()?)?;
    let stop = StopFlag::default();
    let start = Instant::now();
    let instance = read_file(Path::new(instance), &stop)?;
    let model = match switches {
        [] => Problem::prepare(instance, &Params::default(), &stop).model().clone(),
        [switch] if switch == "--no-presolve" => Arc::new(instance.to_model()),
        _ => return Err(USAGE.into()),
    };
    print!("preparation_seconds={} ", start.elapsed().as_secs_f64());
    let graph = model_graph(&model, true, &mut Budget::unlimited()).ok_or("the model is too large")?;
    write_graph(&graph, graph_path)?;
    let (group, seconds, _) = measure(cap, |budget| automorphisms(&graph, budget, |_, _| {}));
    print!("log10_order={} complete={} seconds={seconds} ", group.log10_order, u8::from(group.is_complete));
    let (detection, seconds, work) = measure(cap, |budget| detect(&model, true, budget));
    let (generators, rejected) = (detection.generators.len(), detection.rejected);
    println!("generators={generators} rejected={rejected} detection_seconds={seconds} detection_work={work}");
    Ok(())
}
