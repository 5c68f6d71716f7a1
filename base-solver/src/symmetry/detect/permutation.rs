//! Guesses an automorphism from two partitions that are not yet discrete, and tests it on the graph.

use super::graph::Graph;
use super::partition::Partition;
use super::{mix, sorting_work};
use crate::budget::Budget;

/// A vertex's cell, a hash of its neighbours that stay in place, and the vertex.
type Signature = (u32, u64, u32);

/// A sparse permutation of the vertices, with the space to build and test it.
pub(super) struct Permutation {
    /// The moved vertices with their images.
    pub moves: Vec<(u32, u32)>,
    /// The identity between tests.
    image: Vec<u32>,
    /// For each vertex, one of its neighbours or itself. No value becomes untrue, so none is ever cleared.
    seen_from: Vec<u32>,
    sources: Vec<Signature>,
    targets: Vec<Signature>,
}

impl Permutation {
    pub fn new(size: usize) -> Self {
        let image: Vec<u32> = (0..size as u32).collect();
        Self { moves: Vec::new(), seen_from: image.clone(), image, sources: Vec::new(), targets: Vec::new() }
    }

    /// Tries one map of each left cell to its right cell that moves only the `differing` vertices, those whose two
    /// cells differ. Within a cell it pairs vertices with the same unmoved neighbours, in ascending order, which finds
    /// the swap of two rows of a matrix while its columns are still alike.
    ///
    /// If the differing vertices are all alone, a failure shows that no automorphism maps `left` to `right`.
    pub fn guess(
        &mut self,
        graph: &Graph,
        [left, right]: [&Partition; 2],
        differing: &[u32],
        budget: &mut Budget,
    ) -> bool {
        self.moves.clear();
        self.sources.clear();
        self.targets.clear();
        for &vertex in differing {
            let (is_source, is_target) = (!left.is_alone(vertex), !right.is_alone(vertex));
            let mut anchors = 0u64;
            if is_source || is_target {
                budget.charge(graph.neighbours(vertex).len());
                for &other in graph.neighbours(vertex) {
                    if left.cell_of(other) == right.cell_of(other) {
                        anchors = anchors.wrapping_add(mix(other.into(), 0));
                    }
                }
            }
            if is_source {
                self.sources.push((left.cell_of(vertex), anchors, vertex));
            } else {
                self.moves.push((vertex, right.members(left.cell_of(vertex))[0]));
            }
            if is_target {
                self.targets.push((right.cell_of(vertex), anchors, vertex));
            }
        }
        budget.charge(4 * differing.len() + 3 * sorting_work(self.sources.len()));
        self.sources.sort_unstable();
        self.targets.sort_unstable();
        for (source, target) in self.sources.iter().zip(&self.targets) {
            if (source.0, source.1) != (target.0, target.1) {
                return false;
            }
            self.moves.push((source.2, target.2));
        }
        self.keeps_edges(graph, budget)
    }

    fn keeps_edges(&mut self, graph: &Graph, budget: &mut Budget) -> bool {
        self.moves.iter().for_each(|&(from, to)| self.image[from as usize] = to);
        let holds = self.moves.iter().all(|&(from, to)| {
            let (own, theirs) = (graph.neighbours(from), graph.neighbours(to));
            budget.charge(3 + own.len());
            theirs.iter().for_each(|&other| self.seen_from[other as usize] = to);
            own.len() == theirs.len()
                && own.iter().all(|&other| self.seen_from[self.image[other as usize] as usize] == to)
        });
        self.moves.iter().for_each(|&(from, _)| self.image[from as usize] = from);
        holds
    }
}
