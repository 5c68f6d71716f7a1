//! Cuts a tree of open nodes in parts that hold similar work.

use crate::model::Lit;
use crate::stored::format2::{Cube, Edge, OpenNode, OpenNodes};

/// The rest beside a subtree holds at least this share of the work, and then at most 5/8 of it.
const LEAST_SHARE: f64 = 0.25;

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

    /// At most `count` parts, by splitting the heaviest again and again. The first is the one to keep.
    pub(super) fn divide(self, cube: &Cube, count: usize) -> Vec<Part> {
        let mut parts = vec![(1.0, (cube.clone(), self))];
        while parts.len() < count
            && let Some((weight, part)) =
                parts.iter_mut().filter(|(_, part)| part.1.nodes.len() > 1).max_by(|a, b| f64::total_cmp(&a.0, &b.0))
            && let Some((share, [subtree, rest])) = part.1.split(&part.0)
        {
            let rest = (*weight * (1.0 - share), rest);
            (*weight, *part) = (*weight * share, subtree);
            parts.push(rest);
        }
        parts.into_iter().map(|(_, part)| part).collect()
    }

    /// One subtree with its share of the work, and the rest. `None` if there is only one node.
    fn split(&self, cube: &Cube) -> Option<(f64, [Part; 2])> {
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
        Some((shares[top], [true, false].map(|side| self.part(cube, |node| is_kept[node.vertex as usize] == side))))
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
