//! Divides the open nodes of a tree into parts that hold similar work.
//!
//! No formula tells the work below a node: one side of a branching is often a thousand times the other. But nodes with
//! similar bounds are alike, so they are dealt out in that order, like cards. Each part then also gets some of the best.

use crate::model::Lit;
use crate::stored::format2::{Cube, Edge, OpenNode, OpenNodes};

/// The open nodes below a cube.
pub(super) type Part = (Cube, OpenNodes);

impl Cube {
    fn push(&mut self, lit: Lit, is_branching: bool) {
        self.lits.push(lit);
        self.branchings.extend(is_branching.then_some(lit));
    }

    /// The cube after a branching on `lit`.
    pub(super) fn with(&self, lit: Lit) -> Self {
        let mut cube = self.clone();
        cube.push(lit, true);
        cube
    }
}

impl OpenNodes {
    /// Each edge after the vertices that it joins. An edge comes after the one that leads to its start.
    pub(crate) fn arcs(&self) -> impl DoubleEndedIterator<Item = (usize, usize, Edge)> + '_ {
        self.edges.iter().enumerate().map(|(index, &edge)| (index - edge.back as usize, index + 1, edge))
    }

    /// Adds an edge from `parent`, and returns the vertex that it leads to.
    pub(crate) fn add_edge(&mut self, parent: u32, edge: Edge) -> u32 {
        self.edges.push(Edge { back: self.edges.len() as u32 - parent, ..edge });
        self.edges.len() as u32
    }

    /// At most `count` parts. The first has the best node, and is the one to keep.
    pub(super) fn divide(mut self, cube: &Cube, count: usize) -> Vec<Part> {
        let order = |a: &OpenNode, b: &OpenNode| a.bound.cmp(&b.bound).then(a.lp_bound.total_cmp(&b.lp_bound));
        self.nodes.sort_by(order);
        let mut hands = vec![Vec::new(); count.min(self.nodes.len())];
        // Every other round is dealt backwards, so that the first hand does not always get the best of a round.
        let turns = (0..count).chain((0..count).rev()).cycle();
        self.nodes.iter().zip(turns).for_each(|(node, hand)| hands[hand].push(node));
        hands.iter().map(|nodes| self.part(cube, nodes)).collect()
    }

    /// The tree of some of the nodes. The literals that all of them share go to the cube, where every strategy profits
    /// from them.
    fn part(&self, cube: &Cube, nodes: &[&OpenNode]) -> Part {
        let mut counts = vec![0; self.edges.len() + 1];
        nodes.iter().for_each(|node| counts[node.vertex as usize] += 1);
        self.arcs().rev().for_each(|(parent, child, _)| counts[parent] += counts[child]);
        let (mut cube, mut part) = (cube.clone(), Self::default());
        let mut names = vec![0; counts.len()];
        for (parent, child, edge) in self.arcs().filter(|&(_, child, _)| counts[child] > 0) {
            if counts[child] == counts[0] {
                cube.push(edge.lit, edge.is_branching);
            } else {
                names[child] = part.add_edge(names[parent], edge);
            }
        }
        let renamed = |node: &OpenNode| OpenNode { vertex: names[node.vertex as usize], ..node.clone() };
        part.nodes = nodes.iter().copied().map(renamed).collect();
        (cube, part)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::Var;
    use crate::num::{Int, Integer};

    fn paths((cube, tree): &Part) -> BTreeSet<Vec<Lit>> {
        let mut paths = vec![cube.lits.clone()];
        tree.arcs().for_each(|(parent, _, edge)| paths.push([&paths[parent][..], &[edge.lit]].concat()));
        tree.nodes.iter().map(|node| paths[node.vertex as usize].clone()).collect()
    }

    #[test]
    fn every_node_goes_to_exactly_one_part_and_no_part_is_empty() {
        for seed in 0..300 {
            let (mut rng, mut tree, mut leaves) = (fastrand::Rng::with_seed(seed), OpenNodes::default(), vec![0]);
            for index in 0..rng.usize(..60) {
                let leaf = leaves.swap_remove(if seed % 2 == 0 { rng.usize(..leaves.len()) } else { leaves.len() - 1 });
                let edge = |value| Edge { back: 0, lit: Var::new(index).lit(value), is_branching: true };
                leaves.extend([true, false][..rng.usize(1..=2)].iter().map(|&value| tree.add_edge(leaf, edge(value))));
            }
            tree.nodes =
                leaves.iter().map(|&vertex| OpenNode { vertex, bound: Integer::ZERO, lp_bound: 0.0 }).collect();
            let count = rng.usize(2..9);
            let parts: Vec<_> = tree.clone().divide(&Cube::default(), count).iter().map(paths).collect();
            assert!(parts.len() == count.min(leaves.len()) && parts.iter().all(|part| !part.is_empty()));
            assert_eq!(parts.iter().map(BTreeSet::len).sum::<usize>(), leaves.len());
            assert_eq!(BTreeSet::from_iter(parts.into_iter().flatten()), paths(&(Cube::default(), tree)));
        }
    }
}
