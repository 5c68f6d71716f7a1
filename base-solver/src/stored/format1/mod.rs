//! Format 1, which release 0.1.0 wrote. It is frozen: nothing here may change, and nothing writes it.
//!
//! It is the bincode of these structs, so only the order and the types of their fields matter. A field has the meaning
//! of its namesake in format 2.

mod text;

use std::collections::BTreeMap;

use serde::Deserialize;
pub use text::fingerprinted_text;

use crate::model::{Lit, Var};
use crate::num::Integer;

/// The content of the instance file.
#[derive(Deserialize)]
pub struct Problem {
    pub(super) instance: Instance,
    pub(super) model: Model,
    pub(super) undo: Option<Undo>,
    pub(super) symmetry: Symmetry,
    pub(super) counters: BTreeMap<String, u64>,
    pub(super) is_unreduced: bool,
    pub(super) guide: Option<Vec<bool>>,
    pub(super) hinted: Option<Solution>,
}

/// The incumbent.
#[derive(Deserialize)]
pub struct Solution {
    pub(super) cost: Integer,
    pub(super) values: Vec<bool>,
    pub(super) model_values: Vec<bool>,
}

/// An open node, with its full path from the root.
#[derive(Deserialize)]
pub struct Subproblem {
    pub(super) path: Vec<Lit>,
    pub(super) branchings: Vec<Lit>,
    pub(super) bound: Option<Integer>,
    pub(super) pseudo_costs: Vec<(Lit, f32)>,
    pub(super) lemmas: Vec<Lemma>,
}

/// A learned constraint.
#[derive(Deserialize)]
pub struct Lemma(pub(super) Constraint);

#[derive(Deserialize)]
pub(crate) struct Constraint {
    pub terms: Vec<(Integer, Lit)>,
    pub degree: Integer,
    pub is_equality: bool,
}

#[derive(Deserialize)]
pub(crate) struct Instance {
    pub names: Names,
    pub terms: Vec<(i32, u32)>,
    pub wide: Vec<Integer>,
    /// The factors of all products, and where each product ends.
    pub products: (Vec<Lit>, Vec<u32>),
    pub rows: Vec<Row>,
    pub guards: usize,
    pub objective: Option<(u32, u32)>,
    pub decimals: u32,
    pub is_strict: bool,
    pub maximises: bool,
    pub is_weighted: bool,
    pub top: Option<Integer>,
    pub declared_rows: Option<u64>,
}

#[derive(Deserialize)]
pub(crate) struct Row {
    pub start: u32,
    pub end: u32,
    /// The place in `>=`, `<=`, `=`, `>`, `<`, `!=`.
    pub relation: u32,
    pub right: i32,
    pub weight: Option<i32>,
    pub line: u32,
}

#[derive(Deserialize)]
pub(crate) struct Names {
    pub num_vars: usize,
    pub numbers: Vec<u32>,
    /// The bytes of all names, and where each name ends.
    pub texts: (Vec<u8>, Vec<u32>),
    pub others: Vec<Variable>,
    /// The lower bound, the upper bound and the first bit of each integer variable.
    pub encodings: Vec<(Integer, Integer, Var)>,
    pub declared: u32,
    /// 0 for names, 1 for numbers, 2 for bits.
    pub notation: u32,
}

#[derive(Deserialize)]
pub(crate) enum Variable {
    Boolean(Var),
    Integer(u32),
}

#[derive(Deserialize)]
pub(crate) struct Model {
    pub num_vars: usize,
    pub rows: Vec<Constraint>,
    pub ands: Vec<(Lit, Vec<Lit>)>,
    pub indicators: Vec<(Lit, Constraint)>,
    pub costs: Vec<(Integer, Lit)>,
    pub offset: Integer,
}

#[derive(Deserialize)]
pub(crate) struct Undo {
    pub input_vars: usize,
    pub kept: Vec<Lit>,
    pub steps: Vec<Step>,
}

#[derive(Deserialize)]
pub(crate) enum Step {
    Set(Lit),
    Copy(Lit, Lit),
    Repair(Lit, Constraint),
}

type Permutation = Vec<(Var, Lit)>;
type Matrix = Vec<Vec<Lit>>;

#[derive(Deserialize)]
pub(crate) struct Symmetry {
    pub clauses: Vec<Vec<Lit>>,
    pub first_helper: usize,
    pub num_helpers: usize,
    pub size: usize,
    pub chain: Vec<(Lit, Vec<Permutation>)>,
    pub elements: Vec<(Permutation, Vec<(Lit, Lit)>)>,
    /// Each orbitope's matrix, which of its packing rows are partitions, and its number of reflected rows.
    pub sorted: Vec<(Matrix, Vec<bool>, usize)>,
    pub dynamic: Vec<Component>,
    pub moved_vars: usize,
    pub summary: Vec<String>,
}

#[derive(Deserialize)]
pub(crate) enum Component {
    Orbitope(Matrix),
    Group(Vec<Permutation>, Vec<Permutation>),
}
