//! Makes the recursive solver parallel, from inside its callback.

use std::cmp::Reverse;
use std::sync::Arc;

use ug_core::{Ending, Interrupted, Link, Node, Progress, Setup, Solver};

use crate::search::{Graph, Part, Search, Set};

pub struct Cliques {
    graph: Arc<Graph>,
    search: Search,
}

impl Solver for Cliques {
    type Instance = Graph;
    type Config = ();
    type Subproblem = Part;
    type Solution = Set;
    type Objective = Reverse<u32>;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        Self { graph: setup.instance, search: Search::default() }
    }

    fn solve(&mut self, part: Part, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let graph = &*self.graph;
        let node = |subproblem| Node { subproblem, bound: None };
        self.search.explore(graph, part, &mut |search, record| {
            if let Some(clique) = record {
                link.report_solution(Reverse(clique.size()), &clique);
            }
            if search.nodes.is_multiple_of(64) {
                link.poll(Progress { nodes: search.nodes, work: search.nodes, ..Progress::default() })?;
                search.best = link.incumbent_objective().map_or(0, |size| size.0);
                // The shallowest level has the largest branches.
                let mut levels = search.stack.iter_mut();
                link.offer_node(|| levels.find_map(|level| level.next_branch(graph, search.best)).map(node));
                link.offer_snapshot(|| search.stack.iter().map(|level| node(level.part)).collect());
            }
            Ok(())
        })?;
        Ok(Ending::Exhausted)
    }
}
