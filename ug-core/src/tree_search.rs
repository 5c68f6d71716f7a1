//! A ready-made branch and bound, for problems that bring only a branching rule and a bound.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::sync::Arc;

use crate::{Data, Ending, Interrupted, Link, Node, Progress, Setup, Solver};

/// Nodes expanded between polls.
const BATCH: u64 = 64;

/// A problem that [`TreeSearch`] can solve. Implement it on the instance.
pub trait Branching: Data {
    /// A node of the tree. The default value is the root.
    type State: Data + Clone + Default;
    /// A feasible solution.
    type Solution: Data;
    /// The value of a solution: less is better.
    type Objective: Data + Clone + Ord + Debug;

    /// No solution under `state` is below this.
    fn bound(&self, state: &Self::State) -> Self::Objective;

    /// Reads a solution off a leaf, or divides an inner node.
    fn expand(&self, state: Self::State) -> Expansion<Self>;
}

/// What lies under a node.
pub enum Expansion<B: Branching> {
    /// One solution, with its value.
    Leaf(B::Objective, B::Solution),
    /// Children that together hold all its solutions, the most promising first. An infeasible node has none.
    Children(Vec<B::State>),
}

/// Depth-first branch and bound that gives away its shallowest nodes and takes part in checkpoints.
///
/// It has no parameters to race with, so use it with [`Mode::Split`](crate::Mode::Split) and the configuration `()`.
/// A work unit is a node.
pub struct TreeSearch<B: Branching> {
    problem: Arc<B>,
    nodes: u64,
}

struct Open<B: Branching> {
    state: B::State,
    bound: B::Objective,
    /// Its share of the subproblem, if all siblings were of one size.
    share: f64,
}

impl<B: Branching> TreeSearch<B> {
    fn open(&self, state: B::State, share: f64) -> Open<B> {
        Open { bound: self.problem.bound(&state), state, share }
    }

    fn progress(&self, stack: &VecDeque<Open<B>>) -> Progress<B::Objective> {
        Progress {
            bound: stack.iter().map(|open| &open.bound).min().cloned(),
            searched: 1.0 - stack.iter().map(|open| open.share).sum::<f64>(),
            open_nodes: stack.len() as u64,
            nodes: self.nodes,
            work: self.nodes,
        }
    }
}

impl<B: Branching> Solver for TreeSearch<B> {
    type Instance = B;
    type Config = ();
    type Subproblem = B::State;
    type Solution = B::Solution;
    type Objective = B::Objective;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        Self { problem: setup.instance, nodes: 0 }
    }

    fn solve(&mut self, root: B::State, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let mut stack = VecDeque::from([self.open(root, 1.0)]);
        while let Some(Open { state, bound, share }) = stack.pop_back() {
            if !link.improves(&bound) {
                continue;
            }
            self.nodes += 1;
            match self.problem.expand(state) {
                Expansion::Leaf(objective, solution) => link.report_solution(objective, &solution),
                Expansion::Children(children) => {
                    let share = share / children.len() as f64;
                    stack.extend(children.into_iter().rev().map(|child| self.open(child, share)));
                }
            }
            if self.nodes.is_multiple_of(BATCH) {
                link.poll(self.progress(&stack))?;
                stack.retain(|open| link.improves(&open.bound));
                let node = |open: &Open<B>| Node { subproblem: open.state.clone(), bound: Some(open.bound.clone()) };
                link.offer_node(|| if stack.len() > 1 { stack.pop_front().as_ref().map(node) } else { None });
                link.offer_snapshot(|| stack.iter().map(node).collect());
            }
        }
        // This only delivers the node count: the search is complete whatever the coordinator wants.
        let _ = link.poll(self.progress(&stack));
        Ok(Ending::Exhausted)
    }
}
