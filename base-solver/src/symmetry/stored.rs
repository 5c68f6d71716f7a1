//! Converts the handling of symmetry to and from its stored form.

use super::matrix::Matrix;
use super::{BreakingRows, Component, Leaders, Orbitope, Permutation, Symmetry};
use crate::stored::format2::symmetry as stored;

impl From<&Symmetry> for stored::Symmetry {
    fn from(symmetry: &Symmetry) -> Self {
        let Symmetry { rows, leaders, sorted, dynamic, moved_vars, summary } = symmetry.clone();
        let BreakingRows { clauses, first_helper, num_helpers, size } = rows;
        let all = |elements: Vec<Permutation>| elements.into_iter().map(|element| element.0).collect();
        let orbitope = |Orbitope { matrix, is_partition, reflected_rows }| stored::Orbitope {
            columns: matrix.columns,
            is_partition,
            reflected_rows,
        };
        let component = |component| match component {
            Component::Orbitope(Matrix { columns }) => stored::Component::Orbitope { columns },
            Component::Group { generators, samples } => {
                stored::Component::Group { generators: all(generators), samples: all(samples) }
            }
        };
        Self {
            rows: stored::BreakingRows { clauses, first_helper, num_helpers, size },
            chain: leaders.chain.into_iter().map(|(lit, elements)| (lit, all(elements))).collect(),
            elements: leaders.elements.into_iter().map(|(element, moves)| (element.0, moves)).collect(),
            sorted: sorted.into_iter().map(orbitope).collect(),
            dynamic: dynamic.into_iter().map(component).collect(),
            moved_vars,
            summary,
        }
    }
}

impl From<stored::Symmetry> for Symmetry {
    fn from(
        stored::Symmetry { rows, chain, elements, sorted, dynamic, moved_vars, summary }: stored::Symmetry,
    ) -> Self {
        let stored::BreakingRows { clauses, first_helper, num_helpers, size } = rows;
        let all = |elements: Vec<stored::Permutation>| elements.into_iter().map(Permutation).collect();
        let orbitope = |stored::Orbitope { columns, is_partition, reflected_rows }| Orbitope {
            matrix: Matrix { columns },
            is_partition,
            reflected_rows,
        };
        let component = |component| match component {
            stored::Component::Orbitope { columns } => Component::Orbitope(Matrix { columns }),
            stored::Component::Group { generators, samples } => {
                Component::Group { generators: all(generators), samples: all(samples) }
            }
        };
        let leaders = Leaders {
            chain: chain.into_iter().map(|(lit, elements)| (lit, all(elements))).collect(),
            elements: elements.into_iter().map(|(element, moves)| (Permutation(element), moves)).collect(),
        };
        let sorted = sorted.into_iter().map(orbitope).collect();
        let dynamic = dynamic.into_iter().map(component).collect();
        let rows = BreakingRows { clauses, first_helper, num_helpers, size };
        Self { rows, leaders, sorted, dynamic, moved_vars, summary }
    }
}
