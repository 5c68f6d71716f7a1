//! Zero-half cuts along cycles of rows (Caprara and Fischetti), such as the odd holes of a stable set problem.
//!
//! A row with two odd fractional variables is an edge between them. Around a cycle every variable becomes even, so the
//! sum can be halved if its degree is odd. Shortest paths find long cycles among more rows than elimination can take.

use super::Separator;
use super::cursor::Cursor;
use super::harvest::Harvest;
use super::odd_walk::OddWalk;
use super::point::Point;
use super::zero_half::{MAX_LOSS, halve, parity};
use crate::budget::Budget;
use crate::model::Lit;
use crate::relaxation::Relaxation;

pub(super) struct OddHoles {
    /// An edge's label is its place among the point's near rows.
    walk: OddWalk<u32>,
    cursor: Cursor,
}

impl OddHoles {
    pub fn new(num_vars: usize) -> Self {
        Self { walk: OddWalk::new(num_vars), cursor: Cursor::default() }
    }
}

/// By rank of a fractional variable: the literals that its positive one leads to, each with its loss and row.
fn edges(point: &Point, budget: &mut Budget) -> Vec<Vec<(Lit, f64, u32)>> {
    let mut edges = vec![Vec::new(); point.fractional.len()];
    let mut ranks = Vec::new();
    for (near, label) in point.near_rows.iter().zip(0..).filter(|(near, _)| !near.is_cut) {
        budget.charge(10 + 2 * near.row.len());
        ranks.clear();
        let is_odd = parity(&near.row, point, |rank| ranks.push(rank));
        ranks.sort_unstable();
        let [first, second, ref rounded @ ..] = ranks[..] else { continue };
        let loss = near.unscaled_slack() + rounded.iter().map(|&it| point.distance(point.fractional[it])).sum::<f64>();
        if loss < MAX_LOSS {
            edges[first].push((point.fractional[second].lit(!is_odd), loss, label));
            edges[second].push((point.fractional[first].lit(!is_odd), loss, label));
        }
    }
    edges
}

impl Separator for OddHoles {
    fn separate(&mut self, point: &Point, _: &mut Relaxation, harvest: &mut Harvest, budget: &mut Budget) {
        let edges = edges(point, budget);
        let neighbours = |lit: Lit| {
            let edges = point.rank(lit.var()).map_or(&[][..], |rank| &edges[rank]).iter();
            edges.map(move |&(next, loss, label)| (if lit.is_positive() { next } else { !next }, loss, label))
        };
        // A start on an earlier cycle would mostly find that cycle again.
        let mut is_covered = vec![false; edges.len()];
        self.cursor.start_lap(edges.len());
        while let Some(start) = self.cursor.advance(budget) {
            if is_covered[start] || edges[start].len() < 2 {
                continue;
            }
            let mut steps = self.walk.find(point.fractional[start].lit(true), neighbours, budget);
            steps.iter().filter_map(|(_, to, _)| point.rank(to.var())).for_each(|rank| is_covered[rank] = true);
            // Rows on the way to the cycle and back cancel.
            steps.sort_unstable_by_key(|&(.., label)| label);
            let once = steps.chunk_by(|a, b| a.2 == b.2).filter(|uses| uses.len() % 2 == 1);
            if !steps.is_empty() {
                halve(once.map(|uses| &*point.near_rows[uses[0].2 as usize].row), point, harvest, budget);
            }
        }
    }
}
