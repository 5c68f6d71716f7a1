//! Zero-half cuts along cycles of rows (Caprara and Fischetti), such as the odd holes of a stable set problem.
//!
//! A row with two odd fractional variables is an edge between them. Around a cycle every variable becomes even, so the
//! sum can be halved if its degree is odd. Shortest paths find long cycles among more rows than elimination can take.

use super::Separator;
use super::candidates::Candidates;
use super::cursor::Cursor;
use super::odd_walk::OddWalk;
use super::point::Point;
use super::zero_half::{MAX_LOSS, halve, parity};
use crate::budget::Budget;
use crate::model::{Lit, Var};
use crate::relaxation::Tableau;

#[derive(Default)]
pub(super) struct OddHoles {
    cursor: Cursor,
}

/// By variable: the literals that its positive one leads to, each with its loss and its place among the near rows. The
/// variables of this graph are the ranks of the fractional ones.
fn edges(point: &Point, budget: &mut Budget) -> Vec<Vec<(Lit, f64, u32)>> {
    let mut edges = vec![Vec::new(); point.fractional.len()];
    let mut ranks = Vec::new();
    for (near, label) in point.near_rows.iter().zip(0..).filter(|(near, _)| !near.row.is_cut()) {
        budget.charge(10 + 2 * near.row.len());
        ranks.clear();
        let is_odd = parity(near.row, point, |rank| ranks.push(rank));
        ranks.sort_unstable();
        let [first, second, ref rounded @ ..] = ranks[..] else { continue };
        let loss = near.unscaled_slack() + rounded.iter().map(|&it| point.distance(point.fractional[it])).sum::<f64>();
        if loss < MAX_LOSS {
            edges[first].push((Var::new(second).lit(!is_odd), loss, label));
            edges[second].push((Var::new(first).lit(!is_odd), loss, label));
        }
    }
    edges
}

impl Separator for OddHoles {
    fn separate(&mut self, point: &Point, _: &mut Tableau, candidates: &mut Candidates, budget: &mut Budget) {
        let edges = edges(point, budget);
        let neighbours = |lit: Lit| {
            let edges = edges[lit.var().index()].iter();
            edges.map(move |&(next, loss, label)| (if lit.is_positive() { next } else { !next }, loss, label))
        };
        // A start on an earlier cycle would mostly find that cycle again.
        let (mut is_covered, mut walk) = (vec![false; edges.len()], OddWalk::new(edges.len()));
        self.cursor.start_lap(edges.len());
        while let Some(start) = self.cursor.advance(budget) {
            if is_covered[start] || edges[start].len() < 2 {
                continue;
            }
            let mut steps = walk.find(Var::new(start).lit(true), neighbours, budget);
            steps.iter().for_each(|(_, to, _)| is_covered[to.var().index()] = true);
            // Rows on the way to the cycle and back cancel.
            steps.sort_unstable_by_key(|&(.., label)| label);
            let once = steps.chunk_by(|a, b| a.2 == b.2).filter(|uses| uses.len() % 2 == 1);
            if !steps.is_empty() {
                halve(once.map(|uses| point.near_rows[uses[0].2 as usize].row), point, candidates, budget);
            }
        }
    }
}
