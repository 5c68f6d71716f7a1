//! The conflict graph around one literal, as a bit matrix in which cliques grow quickly.

use std::cmp::Reverse;

use super::arithmetic::sorting_work;
use super::bits::{ones, set};
use crate::budget::Budget;
use crate::index::ConflictGraph;
use crate::model::Lit;

/// The most neighbours that the matrix holds.
const MAX_NEIGHBOURS: usize = 2048;
const ABSENT: u32 = u32::MAX;

pub(super) struct Neighbourhood {
    centre: Option<Lit>,
    /// Sorted, so that ties break alike in parts of the graph that look alike.
    neighbours: Vec<Lit>,
    /// By literal, its place among the neighbours.
    places: Vec<u32>,
    /// A row for each neighbour, with itself included.
    matrix: Vec<u64>,
    /// By neighbour: its row has been filled in. Growing one clique needs few of them.
    is_filled: Vec<bool>,
}

impl Neighbourhood {
    pub fn new(num_lits: usize) -> Self {
        let places = vec![ABSENT; num_lits];
        Self { centre: None, neighbours: Vec::new(), places, matrix: Vec::new(), is_filled: Vec::new() }
    }

    fn words(&self) -> usize {
        self.neighbours.len().div_ceil(64)
    }

    fn move_to(&mut self, cliques: &ConflictGraph, centre: Lit, budget: &mut Budget) {
        self.centre = Some(centre);
        self.neighbours.drain(..).for_each(|lit| self.places[lit.index()] = ABSENT);
        for &lit in cliques.cliques_of(centre).flatten() {
            budget.charge(2);
            if self.neighbours.len() == MAX_NEIGHBOURS {
                break;
            }
            if lit != centre && std::mem::replace(&mut self.places[lit.index()], 0) == ABSENT {
                self.neighbours.push(lit);
            }
        }
        self.neighbours.sort_unstable();
        self.neighbours.iter().enumerate().for_each(|(place, lit)| self.places[lit.index()] = place as u32);
        self.matrix.clear();
        self.matrix.resize(self.neighbours.len() * self.words(), 0);
        self.is_filled.clear();
        self.is_filled.resize(self.neighbours.len(), false);
        budget.charge(20 + sorting_work(self.neighbours.len()) + self.matrix.len() / 4);
    }

    fn row(&mut self, cliques: &ConflictGraph, place: usize, budget: &mut Budget) -> &[u64] {
        let words = self.words();
        let row = &mut self.matrix[place * words..][..words];
        budget.charge(1 + words / 2);
        if !std::mem::replace(&mut self.is_filled[place], true) {
            for members in cliques.cliques_of(self.neighbours[place]) {
                budget.charge(2 + members.len() / 2);
                let places = members.iter().map(|lit| self.places[lit.index()]);
                places.filter(|&other| other != ABSENT).for_each(|other| set(row, other as usize));
            }
        }
        row
    }

    /// Extends the clique `lits`, which includes `centre`, each time by the candidate that keeps the most others.
    pub fn extend(&mut self, cliques: &ConflictGraph, centre: Lit, lits: &mut Vec<Lit>, budget: &mut Budget) {
        if self.centre != Some(centre) {
            self.move_to(cliques, centre, budget);
        }
        let mut joining: Vec<usize> =
            lits.iter().filter(|&&lit| lit != centre).map(|lit| self.places[lit.index()] as usize).collect();
        if joining.contains(&(ABSENT as usize)) {
            return;
        }
        let mut candidates = vec![u64::MAX; self.words()];
        if let Some(last) = candidates.last_mut() {
            *last >>= 64 * self.words() - self.neighbours.len();
        }
        loop {
            joining.iter().for_each(|&place| candidates[place / 64] &= !(1 << (place % 64)));
            for &place in &joining {
                if candidates.iter().all(|&word| word == 0) || budget.is_exhausted() {
                    return;
                }
                candidates.iter_mut().zip(self.row(cliques, place, budget)).for_each(|(word, row)| *word &= row);
            }
            let mut degrees = Vec::new();
            for place in ones(&candidates) {
                if budget.is_exhausted() {
                    return;
                }
                let row = self.row(cliques, place, budget);
                let degree: u32 = row.iter().zip(&candidates).map(|(row, word)| (row & word).count_ones()).sum();
                degrees.push((Reverse(degree as usize), place));
            }
            budget.charge(20 + degrees.len() * (2 + self.words()));
            let Some(&(_, best)) = degrees.iter().min() else { return };
            // Those that keep every candidate can join together.
            joining.clear();
            joining.extend(degrees.iter().filter(|(degree, _)| degree.0 == degrees.len()).map(|&(_, place)| place));
            if joining.is_empty() {
                joining.push(best);
            }
            lits.extend(joining.iter().map(|&place| self.neighbours[place]));
        }
    }
}
