//! Subproblems, as they travel between workers and rest in checkpoints. The search converts to and from these types,
//! and computes with none of them but the cube.

use serde::{Deserialize, Serialize};

use super::{Bits, Constraint, Lemma, Terms};
use crate::model::{Lit, Var};
use crate::num::Integer;
use crate::stored::{each, format1};

/// Names the model that literals refer to. The default is the problem's own; later ones have a hash of their content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct EpochId(pub u64);

/// A part of the search space, with what is known about it. The default is the whole problem.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Subproblem {
    pub(crate) epoch: EpochId,
    pub(crate) cube: Cube,
    /// What is left of the cube.
    pub(crate) nodes: OpenNodes,
    /// Whether other subproblems cover some of the problem.
    pub(crate) is_part: bool,
    /// Whether it was cut from a tree that led its search.
    pub(crate) is_tree_part: bool,
    pub(crate) bound: Option<Integer>,
    pub(crate) warm_start: WarmStart,
    pub(crate) lemmas: Vec<Lemma>,
}

impl Subproblem {
    /// A lower bound on the cost of its solutions, if one is known.
    pub fn bound(&self) -> Option<&Integer> {
        self.bound.as_ref()
    }

    /// The number of open nodes of a search tree that it stands for; at least 1.
    pub fn open_nodes(&self) -> usize {
        self.nodes.nodes.len().max(1)
    }
}

/// Assumed literals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cube {
    pub lits: Vec<Lit>,
    /// Those that were branched on, the oldest first. Dynamic symmetry handling follows their order.
    pub branchings: Vec<Lit>,
}

/// The open nodes of a tree, with each edge stored once. Without any, the whole cube is open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct OpenNodes {
    /// Vertex 0 is the root, and edge `i` leads to vertex `i + 1`.
    pub edges: Vec<Edge>,
    pub nodes: Vec<OpenNode>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Edge {
    /// Edge `i` starts at vertex `i - back`. That is mostly 0, which takes one byte.
    pub back: u32,
    pub lit: Lit,
    /// False for a fixing by symmetry, which has no second branch.
    pub is_branching: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OpenNode {
    pub vertex: u32,
    pub bound: Integer,
    /// The LP value, which only orders the nodes.
    pub lp_bound: f64,
}

/// What a search has found that holds in every subproblem. A receiver may ignore any of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct WarmStart {
    /// The average gain in the LP bound per unit of change, for the literals that were branched on, and how many
    /// observations it should count as.
    pub pseudo_costs: Vec<(Lit, f32, u8)>,
    pub cuts: Vec<Constraint>,
    pub basis: Option<Basis>,
    /// These and the decision orders may have variables beyond the model's.
    pub learned: Vec<Learned>,
    /// The names of those variables' definitions, in their order.
    pub names: Vec<u64>,
    pub orders: Vec<DecisionOrder>,
    pub cores: Option<Cores>,
}

/// A basis of the LP with the cuts that come with it. It only saves iterations, so it need not even be one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Basis {
    pub basic: Vec<Var>,
    /// The other variables that are at 1.
    pub at_upper: Vec<Var>,
    /// The model's rows and the cuts whose slacks are not basic, by their numbers.
    pub tight_rows: Vec<u32>,
    pub tight_cuts: Vec<u32>,
    /// The work of the first solve without a basis, by which the tree's heuristics are limited.
    pub cold_work: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Learned {
    /// The number of the strategy that learned it.
    pub owner: u8,
    pub glue: u8,
    pub constraint: Constraint,
}

/// The state of one conflict-driven search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DecisionOrder {
    pub owner: u8,
    /// The most active variables, the most active first.
    pub ranking: Vec<Var>,
    pub phases: Bits,
    /// How often it has reduced its learned constraints, which decides how many it keeps.
    pub reductions: u64,
}

/// The objective as the cores have rewritten it: `lower_bound` plus `terms`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Cores {
    /// It holds only where all of these do.
    pub cube: Vec<Lit>,
    pub lower_bound: Integer,
    pub terms: Terms,
    pub counters: Vec<Counter>,
    /// The least weight that is assumed.
    pub stratum: Integer,
}

/// A core "at least `at_least` of `lits`". Its j-th output is true when j more of them hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Counter {
    pub lits: Vec<Lit>,
    pub at_least: usize,
    pub weight: Integer,
    /// Variables beyond the model's. Later counters may have them among their literals.
    pub outputs: Vec<Lit>,
    /// Whether the next output is due.
    pub is_owed: bool,
}

impl From<format1::Subproblem> for Subproblem {
    fn from(format1::Subproblem { path, branchings, bound, pseudo_costs, lemmas }: format1::Subproblem) -> Self {
        Self {
            is_part: !path.is_empty(),
            cube: Cube { lits: path, branchings },
            bound,
            warm_start: WarmStart {
                pseudo_costs: pseudo_costs.into_iter().map(|(lit, gain)| (lit, gain, 2)).collect(),
                ..WarmStart::default()
            },
            lemmas: each(lemmas),
            ..Self::default()
        }
    }
}
