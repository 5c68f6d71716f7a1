//! What the separators read off the model's rows once, for all workers.

use std::sync::Arc;

use super::implied::{Side, sides};
use super::products::Products;
use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::index::{ConflictGraph, IndexedModel};
use crate::model::Lit;
use crate::num::Int;
use crate::relaxation::ModelRows;

/// The cliques beyond the largest of a row may together be this many times as long as the row.
const EXTRA_SIZE: usize = 8;

/// The cliques, products and knapsacks among the rows.
pub(crate) struct RowStructure {
    pub(super) conflicts: ConflictGraph,
    pub(super) products: Products,
    /// Two for each row: the knapsack of its false literals, then that of its true ones.
    pub(super) sides: Vec<Side>,
}

impl RowStructure {
    /// `None` if `stop` is raised first.
    pub(super) fn shared(model: &IndexedModel, rows: &ModelRows, stop: &StopFlag) -> Option<Arc<Self>> {
        model.row_structure.get(rows.linearisation, stop, || {
            let (mut cliques, mut items) = (Lists::default(), Vec::new());
            for row in rows.rows.iter().filter(|row| !row.is_wide() && !stop.is_raised()) {
                let degree = row.degree.cast::<i128>();
                items.clear();
                items.extend(row.narrow_terms().map(|(coef, lit)| (i128::from(coef), !lit)));
                let total: i128 = items.iter().map(|(weight, _)| weight).sum();
                add_cliques(&mut cliques, &mut items, total - degree);
                if row.is_equality {
                    items.iter_mut().for_each(|(_, lit)| *lit = !*lit);
                    add_cliques(&mut cliques, &mut items, degree);
                }
            }
            let conflicts = (!stop.is_raised()).then(|| ConflictGraph::new(model.num_vars, cliques))?;
            let products = (!stop.is_raised()).then(|| Products::new(model, rows))?;
            Some(Self { conflicts, products, sides: rows.rows.iter().flat_map(sides).collect() })
        })
    }
}

/// The heaviest items of a knapsack form one clique, and each lighter item forms one with those too heavy to join it.
fn add_cliques(cliques: &mut Lists<Lit>, items: &mut [(i128, Lit)], capacity: i128) {
    let size = ConflictGraph::largest_clique(items.iter().map(|(weight, lit)| (weight, *lit)), &capacity).count();
    if size < 2 {
        return;
    }
    items.sort_by_key(|&(weight, _)| std::cmp::Reverse(weight));
    cliques.push(items[..size].iter().map(|item| item.1));
    let mut extra = 0;
    for item in &items[size..] {
        let heavy = items[..size].partition_point(|(weight, _)| weight + item.0 > capacity);
        if heavy == 0 || extra > EXTRA_SIZE * items.len() {
            break;
        }
        cliques.push(items[..heavy].iter().chain([item]).map(|item| item.1));
        extra += heavy + 1;
    }
}
