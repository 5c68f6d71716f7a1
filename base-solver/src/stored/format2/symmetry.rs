//! How the model's symmetry is handled. The conversions to and from the solver's types are in `symmetry::stored`.

use serde::{Deserialize, Serialize};

use crate::model::{Lit, Var};
use crate::stored::format1;

/// Each moved variable with the image of its positive literal, sorted by variable.
pub(crate) type Permutation = Vec<(Var, Lit)>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Symmetry {
    pub rows: BreakingRows,
    /// The first literals of the lexicographic order, each with group elements that fix those before it.
    pub chain: Vec<(Lit, Vec<Permutation>)>,
    /// Group elements, each with its moved literals in that order and their images.
    pub elements: Vec<(Permutation, Vec<(Lit, Lit)>)>,
    /// The orbitopes whose columns the rows sort.
    pub sorted: Vec<Orbitope>,
    /// The components that the tree handles.
    pub dynamic: Vec<Component>,
    pub moved_vars: usize,
    pub summary: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct BreakingRows {
    pub clauses: Vec<Vec<Lit>>,
    /// The auxiliary variables of the clauses, which follow the model's.
    pub first_helper: usize,
    pub num_helpers: usize,
    /// The number of literals in the clauses.
    pub size: usize,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Orbitope {
    pub columns: Vec<Vec<Lit>>,
    /// For each of the first rows, which have at most one true literal: whether it has exactly one.
    pub is_partition: Vec<bool>,
    pub reflected_rows: usize,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Component {
    Orbitope { columns: Vec<Vec<Lit>> },
    Group { generators: Vec<Permutation>, samples: Vec<Permutation> },
}

impl From<format1::Symmetry> for Symmetry {
    fn from(old: format1::Symmetry) -> Self {
        let format1::Symmetry {
            clauses, first_helper, num_helpers, size, chain, elements, moved_vars, summary, ..
        } = old;
        let orbitope = |(columns, is_partition, reflected_rows)| Orbitope { columns, is_partition, reflected_rows };
        let component = |component| match component {
            format1::Component::Orbitope(columns) => Component::Orbitope { columns },
            format1::Component::Group(generators, samples) => Component::Group { generators, samples },
        };
        let rows = BreakingRows { clauses, first_helper, num_helpers, size };
        let sorted = old.sorted.into_iter().map(orbitope).collect();
        let dynamic = old.dynamic.into_iter().map(component).collect();
        Self { rows, chain, elements, sorted, dynamic, moved_vars, summary }
    }
}
