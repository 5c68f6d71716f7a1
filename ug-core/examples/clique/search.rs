//! A sequential maximum clique solver that knows nothing of the framework: recursive branch and bound, with greedy
//! colouring as the bound (Tomita and Seki).

use serde::{Deserialize, Serialize};

pub const MAX_VERTICES: usize = 512;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Set([u64; MAX_VERTICES / 64]);

impl Set {
    pub fn contains(&self, vertex: usize) -> bool {
        self.0[vertex / 64] >> (vertex % 64) & 1 == 1
    }

    pub fn toggle(&mut self, vertex: usize) {
        self.0[vertex / 64] ^= 1 << (vertex % 64);
    }

    pub fn size(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn first(&self) -> Option<usize> {
        let index = self.0.iter().position(|&word| word != 0)?;
        Some(64 * index + self.0[index].trailing_zeros() as usize)
    }

    fn combine(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|index| operation(self.0[index], other.0[index])))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Graph {
    pub vertices: Set,
    pub neighbours: Vec<Set>,
}

/// The cliques that contain `clique` and avoid `excluded`. The default is all of them.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Part {
    clique: Set,
    excluded: Set,
}

/// One level of the recursion.
pub struct Frame {
    /// What is left of this level.
    pub part: Part,
    /// The vertices to branch on, last first, each with the size of the largest clique that its branch can hold.
    branches: Vec<(usize, u32)>,
}

impl Frame {
    fn new(graph: &Graph, part: Part) -> Self {
        let mut uncoloured = graph.vertices.combine(&part.excluded, |all, excluded| all & !excluded);
        // Growing the vector would take an allocator lock that two threads can end up sharing.
        let (mut branches, mut size) = (Vec::with_capacity(uncoloured.size() as usize), part.clique.size());
        while uncoloured.first().is_some() {
            size += 1;
            let mut free = uncoloured;
            while let Some(vertex) = free.first() {
                uncoloured.toggle(vertex);
                free.toggle(vertex);
                free = free.combine(&graph.neighbours[vertex], |free, adjacent| free & !adjacent);
                branches.push((vertex, size));
            }
        }
        Self { part, branches }
    }

    /// Takes the next branch out of this level, if it can hold a clique larger than `best`.
    pub fn next_branch(&mut self, graph: &Graph, best: u32) -> Option<Part> {
        let (vertex, _) = self.branches.pop_if(|(_, size)| *size > best)?;
        self.part.excluded.toggle(vertex);
        let mut clique = self.part.clique;
        clique.toggle(vertex);
        let excluded = self.part.excluded.combine(&graph.neighbours[vertex], |excluded, adjacent| excluded | !adjacent);
        Some(Part { clique, excluded })
    }
}

#[derive(Default)]
pub struct Search {
    pub stack: Vec<Frame>,
    /// Only cliques larger than this are of interest.
    pub best: u32,
    pub nodes: u64,
}

impl Search {
    /// Searches `part`. `visit` is called at each node, with the node's clique if that is the largest so far; an error
    /// from it ends the search.
    pub fn explore<E>(
        &mut self,
        graph: &Graph,
        part: Part,
        visit: &mut impl FnMut(&mut Self, Option<Set>) -> Result<(), E>,
    ) -> Result<(), E> {
        let depth = self.stack.len();
        let record = (part.clique.size() > self.best).then_some(part.clique);
        self.best = self.best.max(part.clique.size());
        self.nodes += 1;
        self.stack.push(Frame::new(graph, part));
        let mut result = visit(self, record);
        while result.is_ok()
            && let Some(branch) = self.stack[depth].next_branch(graph, self.best)
        {
            result = self.explore(graph, branch, visit);
        }
        self.stack.pop();
        result
    }
}
