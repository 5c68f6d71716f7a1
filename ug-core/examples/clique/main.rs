//! Maximum clique by a recursive solver with its own stack (`search.rs`), made parallel by `glue.rs`.

#[path = "../common/mod.rs"]
mod common;
mod glue;
mod search;

use std::cmp::Reverse;
use std::convert::Infallible;

use glue::Cliques;
use search::{Graph, MAX_VERTICES, Part, Search, Set};

const DENSITY: f64 = 0.7;

impl common::Example for Cliques {
    const NAME: &str = "clique";
    const DEFAULT_SIZE: usize = 300;
    const WORK_PER_ROUND: u64 = 10_000;

    fn generate(size: usize, seed: u64) -> Result<Graph, String> {
        if !(1..=MAX_VERTICES).contains(&size) {
            return Err(format!("the size must be from 1 to {MAX_VERTICES}"));
        }
        let mut random = fastrand::Rng::with_seed(seed);
        let mut graph = Graph { vertices: Set::default(), neighbours: vec![Set::default(); size] };
        for vertex in 0..size {
            graph.vertices.toggle(vertex);
            for other in (0..vertex).filter(|_| random.f64() < DENSITY) {
                graph.neighbours[vertex].toggle(other);
                graph.neighbours[other].toggle(vertex);
            }
        }
        Ok(graph)
    }

    fn configs() -> Vec<()> {
        vec![()]
    }

    fn solve_sequentially(graph: &Graph) -> Option<Reverse<u32>> {
        let mut search = Search::default();
        let Ok(()) = search.explore(graph, Part::default(), &mut |_, _| Ok::<_, Infallible>(()));
        Some(Reverse(search.best))
    }

    fn evaluate(graph: &Graph, clique: &Set) -> Option<Reverse<u32>> {
        let members = || (0..graph.neighbours.len()).filter(|&vertex| clique.contains(vertex));
        let complete = members().all(|a| members().all(|b| a == b || graph.neighbours[a].contains(b)));
        complete.then(|| Reverse(members().count() as u32))
    }
}

fn main() -> std::process::ExitCode {
    common::main::<Cliques>()
}

#[test]
fn every_mode_agrees_with_the_sequential_search() {
    common::assert_agrees_with_sequential::<Cliques>(110);
}
