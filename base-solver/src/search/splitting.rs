//! Cuts a tree of open nodes in two parts that hold similar work.

use crate::model::Lit;
use crate::stored::format2::{Cube, Edge, OpenNode, OpenNodes};

/// The part that is given away holds at least this share of the work, and then at most 5/8 of it.
const LEAST_SHARE: f64 = 0.25;

/// The open nodes below a cube.
pub(super) type Part = (Cube, OpenNodes);

impl Cube {
    pub(super) fn push(&mut self, lit: Lit, is_branching: bool) {
        self.lits.push(lit);
        self.branchings.extend(is_branching.then_some(lit));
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

    /// By vertex: the sum of `value` over the nodes at or below it.
    fn sums(&self, value: impl Fn(&OpenNode) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.edges.len() + 1];
        self.nodes.iter().for_each(|node| sums[node.vertex as usize] += value(node));
        self.arcs().rev().for_each(|(parent, child, _)| sums[parent] += sums[child]);
        sums
    }

    /// By vertex: an estimate of its share of the work. In a frontier that was searched by best bound all nodes hold
    /// about the same; beside a plunge, each level halves it. The estimate is the mean of the two.
    fn shares(&self) -> Vec<f64> {
        let mut depths = vec![0; self.edges.len() + 1];
        self.arcs().for_each(|(parent, child, edge)| depths[child] = depths[parent] + i32::from(edge.is_branching));
        let least = self.nodes.iter().map(|node| depths[node.vertex as usize]).min().unwrap_or(0);
        let size = |node: &OpenNode| 0.5f64.powi(depths[node.vertex as usize] - least);
        let total: f64 = self.nodes.iter().map(size).sum();
        self.sums(|node| 0.5 * (size(node) / total + 1.0 / self.nodes.len() as f64))
    }

    /// The part to keep, which is one subtree, and the rest. `None` if there is only one node.
    pub(super) fn split(&self, cube: &Cube) -> Option<[Part; 2]> {
        let shares = self.shares();
        let mut heaviest = vec![None; shares.len()];
        for (parent, child, _) in self.arcs() {
            if heaviest[parent].is_none_or(|other: usize| shares[other] < shares[child]) {
                heaviest[parent] = Some(child);
            }
        }
        let mut descent = std::iter::successors(Some(0), |&vertex| heaviest[vertex]);
        let top = descent.find(|&vertex| shares[vertex] <= 1.0 - LEAST_SHARE)?;
        let mut is_kept = vec![false; shares.len()];
        self.arcs().for_each(|(parent, child, _)| is_kept[child] = child == top || is_kept[parent]);
        Some([true, false].map(|side| self.part(cube, |node| is_kept[node.vertex as usize] == side)))
    }

    /// The nodes that `is_in` accepts. The literals that all of them share go to the cube, where every strategy
    /// profits from them.
    fn part(&self, cube: &Cube, is_in: impl Fn(&OpenNode) -> bool) -> Part {
        let counts = self.sums(|node| f64::from(is_in(node)));
        let (mut cube, mut part) = (cube.clone(), Self::default());
        let mut names = vec![0; counts.len()];
        for (parent, child, edge) in self.arcs().filter(|&(_, child, _)| counts[child] > 0.0) {
            if counts[child] == counts[0] {
                cube.push(edge.lit, edge.is_branching);
            } else {
                names[child] = part.add_edge(names[parent], edge);
            }
        }
        let renamed = |node: &OpenNode| OpenNode { vertex: names[node.vertex as usize], ..node.clone() };
        part.nodes = self.nodes.iter().filter(|node| is_in(node)).map(renamed).collect();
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
    fn every_node_goes_to_exactly_one_part_and_neither_part_is_empty() {
        for seed in 0..300 {
            let (mut rng, mut tree, mut leaves) = (fastrand::Rng::with_seed(seed), OpenNodes::default(), vec![0]);
            for index in 0..rng.usize(..60) {
                let leaf = leaves.swap_remove(if seed % 2 == 0 { rng.usize(..leaves.len()) } else { leaves.len() - 1 });
                let edge = |value| Edge { back: 0, lit: Var::new(index).lit(value), is_branching: true };
                leaves.extend([true, false][..rng.usize(1..=2)].iter().map(|&value| tree.add_edge(leaf, edge(value))));
            }
            tree.nodes =
                leaves.iter().map(|&vertex| OpenNode { vertex, bound: Integer::ZERO, lp_bound: 0.0 }).collect();
            let parts = tree.split(&Cube::default());
            assert_eq!(parts.is_some(), leaves.len() > 1);
            if let Some([kept, given]) = parts.map(|parts| parts.each_ref().map(paths)) {
                assert!(!kept.is_empty() && !given.is_empty() && kept.is_disjoint(&given));
                assert_eq!(&kept | &given, paths(&(Cube::default(), tree)));
            }
        }
    }
}
