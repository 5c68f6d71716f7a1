//! Subproblems and lemmas, as they travel between workers and rest in checkpoints. The search converts to and from
//! these types, and computes with none of them but the cube.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Bits, Constraint, Terms};
use crate::model::{Lit, Var};
use crate::num::Integer;
use crate::stored::{each, format1};

/// Names the model that literals refer to. The default is the problem's own; later ones have a hash of their content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct EpochId(pub u64);

/// Something that one solver has found and that all solvers on the problem may use.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lemma(pub(crate) Content);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Content {
    /// It holds in every solution better than the best one reported so far.
    Constraint(EpochId, Constraint),
    /// An encoded [`Epoch`](super::Epoch), which each process decodes once.
    Epoch(EpochId, Arc<[u8]>),
}

impl Lemma {
    /// The number of terms, as a measure of volume.
    pub fn size(&self) -> usize {
        match &self.0 {
            Content::Constraint(_, constraint) => constraint.len(),
            Content::Epoch(..) => 0,
        }
    }

    /// Whether it must reach every other solver and every checkpoint, before any subproblem that is taken later.
    /// Such a lemma holds a newly presolved model. A solver that lacks it answers correctly, but repeats work.
    pub fn is_essential(&self) -> bool {
        matches!(self.0, Content::Epoch(..))
    }
}

/// A part of the search space, with what is known about it. The default is the whole problem.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Subproblem {
    pub(crate) epoch: EpochId,
    pub(crate) cube: Cube,
    /// What is left of the cube.
    pub(crate) nodes: OpenNodes,
    /// Whether other subproblems cover some of the problem.
    pub(crate) is_part: bool,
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
    /// The average gain in the LP bound per unit of change, for the literals that were branched on.
    pub pseudo_costs: Vec<(Lit, f32)>,
    pub cuts: Vec<Constraint>,
    /// These and the decision orders may have the variables of `cores`.
    pub learned: Vec<Learned>,
    pub orders: Vec<DecisionOrder>,
    pub cores: Option<Cores>,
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cores {
    pub lower_bound: Integer,
    pub terms: Terms,
    pub counters: Vec<Counter>,
    /// The least weight that is assumed.
    pub stratum: Integer,
}

/// A core "at least `at_least` of `lits`". Its j-th output is true when j more of them hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counter {
    pub lits: Vec<Lit>,
    pub at_least: usize,
    pub weight: Integer,
    /// Over all counters, these are numbered on from the variables of the model and of its symmetry rows.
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
            warm_start: WarmStart { pseudo_costs, ..WarmStart::default() },
            lemmas: each(lemmas),
            ..Self::default()
        }
    }
}

impl From<format1::Lemma> for Lemma {
    fn from(old: format1::Lemma) -> Self {
        Self(Content::Constraint(EpochId::default(), old.0.into()))
    }
}
