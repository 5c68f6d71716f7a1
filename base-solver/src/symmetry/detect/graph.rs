//! An undirected graph with coloured vertices.

use crate::containers::Lists;

/// A graph without loops or parallel edges, over vertices numbered from 0.
pub struct Graph {
    colours: Vec<u64>,
    neighbours: Lists<u32>,
}

impl Graph {
    /// One vertex per colour, and each edge given once.
    pub(super) fn new(colours: Vec<u64>, edges: &[(u32, u32)]) -> Self {
        let neighbours =
            Lists::collect(colours.len(), edges.iter().flat_map(|&(a, b)| [(a as usize, b), (b as usize, a)]));
        Self { colours, neighbours }
    }

    /// The colour of each vertex.
    pub fn colours(&self) -> &[u64] {
        &self.colours
    }

    /// The vertices that share an edge with `vertex`.
    #[inline]
    pub fn neighbours(&self, vertex: u32) -> &[u32] {
        &self.neighbours[vertex as usize]
    }
}
