//! The open nodes: a stack for the current plunge, and a heap by best bound for the rest.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::closing::Place;
use crate::model::Lit;
use crate::num::Integer;
use crate::stored::format2::{Edge, OpenNode, OpenNodes};

/// The literals from a node up to the root. Nodes share their common ancestors.
#[derive(Clone, Default)]
pub(super) struct Path(Option<Arc<Link>>);

struct Link {
    lit: Lit,
    /// False for a fixing by symmetry, which has no second branch.
    is_branching: bool,
    parent: Path,
}

impl Path {
    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.0.as_deref(), |link| link.parent.0.as_deref())
    }

    /// The literals, the latest first.
    pub fn lits(&self) -> impl Iterator<Item = Lit> + '_ {
        self.links().map(|link| link.lit)
    }

    /// The literals that were branched on, the latest first.
    pub fn branchings(&self) -> impl Iterator<Item = Lit> + '_ {
        self.links().filter(|link| link.is_branching).map(|link| link.lit)
    }

    /// The branchings that led to the tree's root and then those of the path, the oldest first.
    pub fn branchings_after(&self, earlier: &[Lit]) -> Vec<Lit> {
        let mut all: Vec<Lit> = self.branchings().chain(earlier.iter().rev().copied()).collect();
        all.reverse();
        all
    }

    pub fn push_fixing(&mut self, lit: Lit) {
        *self = self.extended(lit, false);
    }

    fn extended(&self, lit: Lit, is_branching: bool) -> Self {
        Self(Some(Arc::new(Link { lit, is_branching, parent: self.clone() })))
    }
}

impl Drop for Path {
    /// In a loop, because a path can be deeper than the call stack.
    fn drop(&mut self) {
        while let Some(Link { mut parent, .. }) = self.0.take().and_then(Arc::into_inner) {
            self.0 = parent.0.take();
        }
    }
}

#[derive(Clone)]
pub(super) struct Node {
    pub path: Path,
    /// Exact: no solution below costs less.
    pub bound: Integer,
    /// The LP value of the node or its parent, in the relaxation's units. It only orders the nodes.
    pub lp_bound: f64,
    /// How far the branching literal was from true in the parent's LP solution; 0 once that has been recorded.
    pub distance: f32,
    pub depth: u32,
    pub place: Place,
}

impl Node {
    /// An upper estimate of the bytes per open node: its slot in a heap that doubles, and its part of the paths.
    pub const BYTES: usize = 2 * size_of::<Self>() + 96;

    pub fn root(bound: Integer) -> Self {
        Self { path: Path::default(), bound, lp_bound: f64::MIN, distance: 0.0, depth: 0, place: Place::default() }
    }

    pub fn child(&self, lit: Lit, distance: f64, place: Place) -> Self {
        Self {
            path: self.path.extended(lit, true),
            bound: self.bound.clone(),
            lp_bound: self.lp_bound,
            distance: distance as f32,
            depth: self.depth + 1,
            place,
        }
    }

    /// The node's share of the whole tree, if every branching halves it.
    pub fn weight(&self) -> f64 {
        0.5f64.powi(self.depth.min(2000) as i32)
    }
}

/// The more urgent node is the greater.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.cmp(&self.bound).then(other.lp_bound.total_cmp(&self.lp_bound)).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

#[derive(Default)]
pub(super) struct Queue {
    /// The children and siblings along the current plunge, the deepest last.
    plunge: Vec<Node>,
    heap: BinaryHeap<Node>,
}

/// Copies `nodes`, with each of their common ancestors once.
pub(super) fn store<'a>(nodes: impl Iterator<Item = &'a Node>) -> OpenNodes {
    let (mut stored, mut vertices, mut new) =
        (OpenNodes::default(), FxHashMap::<*const Link, u32>::default(), Vec::new());
    for node in nodes {
        let mut vertex = 0;
        for link in node.path.links() {
            if let Some(&known) = vertices.get(&std::ptr::from_ref(link)) {
                vertex = known;
                break;
            }
            new.push(link);
        }
        for link in new.drain(..).rev() {
            vertex = stored.add_edge(vertex, Edge { back: 0, lit: link.lit, is_branching: link.is_branching });
            vertices.insert(link, vertex);
        }
        stored.nodes.push(OpenNode { vertex, bound: node.bound.clone(), lp_bound: node.lp_bound });
    }
    stored
}

impl Queue {
    pub fn restore(stored: &OpenNodes) -> Self {
        let mut vertices = vec![(Path::default(), 0)];
        for (parent, _, edge) in stored.arcs() {
            let (path, depth) = &vertices[parent];
            vertices.push((path.extended(edge.lit, edge.is_branching), depth + u32::from(edge.is_branching)));
        }
        let node = |node: &OpenNode| {
            let (path, depth) = vertices[node.vertex as usize].clone();
            Node { path, depth, lp_bound: node.lp_bound, ..Node::root(node.bound.clone()) }
        };
        Self { plunge: Vec::new(), heap: stored.nodes.iter().map(node).collect() }
    }

    pub fn len(&self) -> usize {
        self.plunge.len() + self.heap.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node> + Clone {
        self.plunge.iter().chain(&self.heap)
    }

    pub fn push(&mut self, node: Node) {
        self.plunge.push(node);
    }

    /// The node with the best bound. Bounds only grow along a plunge, so its first node is its best.
    pub fn best(&self) -> Option<&Node> {
        self.plunge.first().max(self.heap.peek())
    }

    /// The deepest node of the plunge if `stays` accepts it, else the best of all.
    pub fn pop(&mut self, stays: impl FnOnce(&Node) -> bool) -> Option<Node> {
        self.plunge.pop_if(|node| stays(node)).or_else(|| {
            self.heap.extend(self.plunge.drain(..));
            self.heap.pop()
        })
    }

    /// Drops the nodes that `is_closed` names, and returns their total weight.
    pub fn prune(&mut self, is_closed: impl Fn(&Node) -> bool) -> f64 {
        let weight = self.nodes().filter(|node| is_closed(node)).map(Node::weight).sum();
        self.plunge.retain(|node| !is_closed(node));
        self.heap.retain(|node| !is_closed(node));
        weight
    }
}
