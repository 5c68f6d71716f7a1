//! The automorphism group of a graph, by individualisation and refinement (McKay).
//!
//! Vertices are individualised until the partition is discrete. Then, from the last to the first, each one's orbit
//! under the automorphisms that fix those before it is completed. The group's order is the product of the orbits'
//! sizes.

use std::cmp::Reverse;

use super::graph::Graph;
use super::matching::{BasePoint, Matcher};
use super::partition::Partition;
use super::sorting_work;
use crate::budget::Budget;

/// The failures that the search for a sparse automorphism may take before any automorphism will do.
const MAX_SPARSE_FAILURES: usize = 50;

/// What a search learned about the group.
#[derive(Clone, Copy, Debug, Default)]
pub struct Group {
    /// The decimal logarithm of the order of the group that the reported automorphisms generate. It is a lower bound
    /// if the search is incomplete.
    pub log10_order: f64,
    /// Whether the search ended within its budget.
    pub is_complete: bool,
}

/// One individualisation on the way to the discrete partition.
struct Level {
    vertex: u32,
    /// The vertex's cell, the number of splits and the length of the trace, all from before.
    cell: u32,
    splits: usize,
    trace_start: usize,
}

/// Reports generators of the graph's automorphism group, each as its moved vertices with their images.
pub fn automorphisms(graph: &Graph, budget: &mut Budget, report: impl FnMut(&[(u32, u32)], &mut Budget)) -> Group {
    search(graph, MAX_SPARSE_FAILURES, budget, report)
}

pub(super) fn search(
    graph: &Graph,
    max_failures: usize,
    budget: &mut Budget,
    mut report: impl FnMut(&[(u32, u32)], &mut Budget),
) -> Group {
    let mut group = Group::default();
    let mut partition = Partition::new(graph, budget);
    let Some((levels, mut trace)) = first_path(graph, &mut partition, budget) else { return group };
    if levels.is_empty() {
        return Group { is_complete: true, ..group };
    }
    // Every cell on the path is a range of this order, with the vertex that was individualised next at its end.
    let leaf = partition.vertices().to_vec();
    let mut matcher = Matcher::new(graph, partition, max_failures, budget);
    for level in levels.iter().rev() {
        matcher.right.undo_to(level.splits, budget);
        matcher.orbits.start_round();
        matcher.orbits.settle(level.vertex);
        let size = matcher.right.len_of(level.cell);
        let parts = parts_by_size(&matcher.left, level.cell, size, budget);
        for &image in parts.iter().flat_map(|&(len, Reverse(start))| leaf[start..][..len].iter().rev()) {
            if matcher.orbits.settled() == size || budget.is_exhausted() {
                break;
            }
            budget.charge(2);
            if matcher.orbits.settle(image) && matcher.find(image, &trace[level.trace_start..], budget) {
                matcher.orbits.add(&matcher.permutation.moves, budget);
                report(&matcher.permutation.moves, budget);
            }
        }
        let orbit_size = matcher.orbits.size_of(level.vertex);
        matcher.base.push(BasePoint { vertex: level.vertex, orbit_size });
        group.log10_order += f64::from(orbit_size).log10();
        if budget.is_exhausted() {
            return group;
        }
        matcher.left.undo_to(level.splits, budget);
        trace.truncate(level.trace_start);
    }
    Group { is_complete: true, ..group }
}

/// Makes the partition discrete, and returns the levels with their trace. The target is the first cell that can be
/// split, which is part of the smallest colour class: a row or a column of a matrix sooner than one of its entries.
fn first_path(graph: &Graph, partition: &mut Partition, budget: &mut Budget) -> Option<(Vec<Level>, Vec<u64>)> {
    let (mut levels, mut trace) = (Vec::new(), Vec::new());
    partition.refine(graph, budget, |_| true).then_some(())?;
    for cell in 0..graph.colours().len() as u32 {
        while let &[_, .., vertex] = partition.members(cell) {
            budget.charge(40);
            levels.push(Level { vertex, cell, splits: partition.splits().len(), trace_start: trace.len() });
            partition.individualise(vertex);
            let record = |hash| {
                trace.push(hash);
                true
            };
            partition.refine(graph, budget, record).then_some(())?;
        }
    }
    Some((levels, trace))
}

/// The lengths and starts of the cells into which a level split its target, small ones first. Those hold the vertices
/// that have most in common with the individualised one, such as its row, and so give the sparsest generators.
fn parts_by_size(partition: &Partition, cell: u32, size: u32, budget: &mut Budget) -> Vec<(usize, Reverse<usize>)> {
    let (mut parts, mut start) = (Vec::new(), cell);
    while start < cell + size {
        parts.push((partition.len_of(start) as usize, Reverse(start as usize)));
        start += partition.len_of(start);
    }
    budget.charge(20 + sorting_work(parts.len()));
    parts.sort_unstable();
    parts
}
