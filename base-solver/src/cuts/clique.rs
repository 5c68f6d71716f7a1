//! Clique inequalities: at most one of a set of literals that exclude each other pairwise.
//!
//! A greedy search among the literals with a positive value finds a heavy clique, and the others then extend it.

use std::sync::Arc;

use super::Separator;
use super::bits::ones;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::justify::Premise;
use super::point::{EPSILON, Point};
use super::structure::RowStructure;
use crate::budget::Budget;
use crate::index::ConflictGraph;
use crate::model::{Justification, Lit};
use crate::relaxation::Tableau;

const MAX_NODES: usize = 4096;
/// The first choices tried from each starting literal.
const TRIES: usize = 3;

pub(super) struct Cliques {
    structure: Arc<RowStructure>,
    /// By literal: the last value of `stamp` at which it was marked.
    marks: Vec<u64>,
    stamp: u64,
    cursor: Cursor,
}

/// The graph among the literals with a positive value, as a bit matrix. The heaviest literals come first.
struct Support {
    lits: Vec<Lit>,
    width: usize,
    edges: Vec<u64>,
}

impl Separator for Cliques {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let support = Support::new(&self.structure.conflicts, point, budget);
        let mut is_covered = vec![false; support.lits.len()];
        self.cursor.start_lap(support.lits.len());
        while let Some(first) = self.cursor.advance(budget) {
            if is_covered[first] {
                continue;
            }
            let weight = |nodes: &Vec<usize>| nodes.iter().map(|&node| point.value(support.lits[node])).sum::<f64>();
            let seconds = ones(support.neighbours(first)).take(TRIES);
            let grown = seconds.map(|second| support.grow([first, second], budget));
            let Some(nodes) = grown.max_by(|a, b| weight(a).total_cmp(&weight(b))) else { continue };
            if weight(&nodes) > 1.01 {
                nodes.iter().for_each(|&node| is_covered[node] = true);
                let mut clique: Vec<Lit> = nodes.into_iter().map(|node| support.lits[node]).collect();
                budget.with_limit(budget.remaining() / 8, |budget| self.extend(&mut clique, point, budget));
                let terms = clique.iter().map(|&lit| (1, !lit));
                candidates.sum.load_justified(terms, clique.len() as i128 - 1, Justification::Clique);
                if candidates.submit(point, budget) {
                    candidates.justify(|| Premise::Clique);
                }
            }
        }
    }
}

impl Cliques {
    pub fn new(structure: Arc<RowStructure>) -> Self {
        Self {
            marks: vec![0; structure.conflicts.containing.num_keys()],
            structure,
            stamp: 0,
            cursor: Cursor::default(),
        }
    }

    /// Adds literals that exclude all the members, until none is left.
    fn extend(&mut self, clique: &mut Vec<Lit>, point: &Point, budget: &mut Budget) {
        let graph = &self.structure.conflicts;
        let neighbours = |lit: Lit| graph.neighbours(lit).chain(point.binaries.neighbours(lit).iter().copied());
        clique.sort_by_key(|&lit| graph.containing[lit.index()].len());
        let mut eligible: Vec<Lit> = neighbours(clique[0]).filter(|&l| !point.is_ruled_out(l)).collect();
        budget.charge(2 * eligible.len());
        let mut checked = 1;
        while !eligible.is_empty() && !budget.is_exhausted() {
            if checked == clique.len() {
                // Add the last eligible literal, and all others from its stored clique that has the most of them.
                self.stamp += 1;
                eligible.iter().for_each(|lit| self.marks[lit.index()] = self.stamp);
                let last = &eligible[eligible.len() - 1..];
                let stored = graph.cliques_of(last[0]);
                budget.charge(eligible.len() + stored.clone().map(<[Lit]>::len).sum::<usize>());
                let is_eligible = |lit: &&Lit| self.marks[lit.index()] == self.stamp;
                let best = stored.max_by_key(|members| members.iter().filter(is_eligible).count());
                clique.extend(best.unwrap_or(last).iter().filter(is_eligible));
            }
            self.stamp += 1;
            let marked = neighbours(clique[checked]).map(|lit| self.marks[lit.index()] = self.stamp);
            budget.charge(marked.count() + eligible.len());
            eligible.retain(|lit| self.marks[lit.index()] == self.stamp);
            checked += 1;
        }
    }
}

impl Support {
    fn new(graph: &ConflictGraph, point: &Point, budget: &mut Budget) -> Self {
        // A true literal matters only as the neighbour of a fractional one.
        let mut nodes: Vec<Option<u32>> = vec![None; point.values.len()];
        let mut is_seen = vec![false; graph.members.num_keys()];
        let (mut lits, mut members, mut ends) = (Vec::new(), Vec::new(), vec![0]);
        budget.charge((nodes.len() + is_seen.len()) / 4);
        for lit in point.fractional.iter().flat_map(|var| [var.lit(true), var.lit(false)]) {
            budget.charge(point.binaries.neighbours(lit).len());
            for &other in point.binaries.neighbours(lit).iter().filter(|&&other| point.value(other) > EPSILON) {
                members.extend([lit, other]);
                ends.push(members.len());
            }
            for clique in graph.containing[lit.index()].iter().map(|&clique| clique as usize) {
                if std::mem::replace(&mut is_seen[clique], true) {
                    continue;
                }
                budget.charge(4 + graph.members[clique].len());
                let start = members.len();
                members.extend(graph.members[clique].iter().filter(|&&lit| point.value(lit) > EPSILON));
                if members.len() < start + 2 {
                    members.truncate(start);
                } else {
                    ends.push(members.len());
                }
            }
        }
        lits.extend(members.iter().filter(|lit: &&Lit| nodes[lit.index()].replace(u32::MAX).is_none()));
        lits.sort_by(|&a, &b| point.value(b).total_cmp(&point.value(a)));
        lits.drain(lits.len().min(MAX_NODES)..).for_each(|lit: Lit| nodes[lit.index()] = None);
        lits.iter().zip(0..).for_each(|(lit, node)| nodes[lit.index()] = Some(node));

        let width = lits.len().div_ceil(64);
        let mut edges = vec![0; width * lits.len()];
        budget.charge(edges.len() / 4 + 20 * lits.len());
        for range in ends.windows(2) {
            let clique = members[range[0]..range[1]].iter().filter_map(|lit| nodes[lit.index()]).map(|n| n as usize);
            budget.charge((range[1] - range[0]).pow(2));
            for node in clique.clone() {
                let others = clique.clone().filter(|&other| other != node);
                others.for_each(|other| edges[node * width + other / 64] |= 1 << (other % 64));
            }
            if budget.is_exhausted() {
                break;
            }
        }
        Self { lits, width, edges }
    }

    fn neighbours(&self, node: usize) -> &[u64] {
        &self.edges[node * self.width..][..self.width]
    }

    /// The clique that an edge grows into by always taking the heaviest common neighbour.
    fn grow(&self, edge: [usize; 2], budget: &mut Budget) -> Vec<usize> {
        let mut common = self.neighbours(edge[0]).to_vec();
        let (mut nodes, mut next) = (vec![edge[0]], Some(edge[1]));
        while let Some(node) = next {
            budget.charge(10 + self.width / 2);
            nodes.push(node);
            common.iter_mut().zip(self.neighbours(node)).for_each(|(word, other)| *word &= other);
            next = ones(&common).next();
        }
        nodes
    }
}
