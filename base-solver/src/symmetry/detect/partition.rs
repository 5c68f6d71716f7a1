//! An ordered partition of a graph's vertices, with equitable refinement and undo.
//!
//! A cell is a range of positions and is named by its start. Refinement depends on positions alone, so two partitions
//! that an automorphism maps to each other split alike and leave the same trace. Only vertices next to the splitter
//! move to a new cell, and the largest part of a split cell need not become a splitter (Hopcroft).

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::graph::Graph;
use super::{mix, sorting_work};
use crate::budget::Budget;

#[derive(Clone, Copy, Default)]
struct Place {
    cell: u32,
    position: u32,
    /// The number of neighbours in the current splitter.
    count: u32,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    len: u32,
    /// This many vertices at the end have a neighbour in the current splitter.
    touched: u32,
    is_queued: bool,
}

/// `cell` was cut from the end of `parent`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Split {
    pub cell: u32,
    pub parent: u32,
}

#[derive(Clone, Default)]
pub(super) struct Partition {
    vertices: Vec<u32>,
    places: Vec<Place>,
    cells: Vec<Cell>,
    initial_cells: usize,
    splits: Vec<Split>,
    queue: VecDeque<u32>,
    touched_cells: Vec<u32>,
    splitter: Vec<u32>,
}

impl Partition {
    /// The colour classes, small ones first, all waiting to be splitters.
    pub fn new(graph: &Graph, budget: &mut Budget) -> Self {
        let size = graph.colours().len();
        budget.charge(6 * size + sorting_work(size));
        let mut sorted: Vec<(u64, u32)> = graph.colours().iter().copied().zip(0..).collect();
        sorted.sort_unstable();
        let mut classes: Vec<_> = sorted.chunk_by(|a, b| a.0 == b.0).collect();
        classes.sort_unstable_by_key(|class| (class.len(), class[0].1));
        let mut partition = Self {
            places: vec![Place::default(); size],
            cells: vec![Cell::default(); size],
            initial_cells: classes.len(),
            ..Self::default()
        };
        for class in classes {
            let cell = partition.vertices.len() as u32;
            for &(_, vertex) in class.iter().rev() {
                partition.places[vertex as usize] = Place { cell, position: partition.vertices.len() as u32, count: 0 };
                partition.vertices.push(vertex);
            }
            partition.cells[cell as usize] = Cell { len: class.len() as u32, touched: 0, is_queued: true };
            partition.queue.push_back(cell);
        }
        partition
    }

    /// The vertex at each position.
    pub fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    #[inline]
    pub fn cell_of(&self, vertex: u32) -> u32 {
        self.places[vertex as usize].cell
    }

    #[inline]
    pub fn len_of(&self, cell: u32) -> u32 {
        self.cells[cell as usize].len
    }

    #[inline]
    pub fn members(&self, cell: u32) -> &[u32] {
        &self.vertices[cell as usize..][..self.len_of(cell) as usize]
    }

    /// Whether the vertex has a cell to itself.
    #[inline]
    pub fn is_alone(&self, vertex: u32) -> bool {
        self.len_of(self.cell_of(vertex)) == 1
    }

    /// All splits so far, oldest first.
    pub fn splits(&self) -> &[Split] {
        &self.splits
    }

    /// Restores the cells as they were after `count` splits, though not the order within them.
    pub fn undo_to(&mut self, count: usize, budget: &mut Budget) {
        for Split { cell, parent } in self.splits.drain(count..).rev() {
            let len = self.cells[cell as usize].len;
            for &vertex in &self.vertices[cell as usize..][..len as usize] {
                self.places[vertex as usize].cell = parent;
            }
            self.cells[parent as usize].len += len;
            budget.charge(1 + len as usize / 2);
        }
    }

    /// Gives `vertex`, which is not alone, a cell of its own at the end of its present one.
    pub fn individualise(&mut self, vertex: u32) {
        let parent = self.cell_of(vertex);
        let last = parent + self.len_of(parent) - 1;
        self.move_to(vertex, last);
        self.cut(parent, last);
        self.enqueue(last);
    }

    /// Refines until the partition is equitable, and shows `accept` a hash of what each splitter did. Returns false,
    /// with the work half done, once it refuses one or the budget runs out.
    pub fn refine(&mut self, graph: &Graph, budget: &mut Budget, mut accept: impl FnMut(u64) -> bool) -> bool {
        let mut is_accepted = true;
        while let Some(splitter) = self.queue.pop_front() {
            self.cells[splitter as usize].is_queued = false;
            if is_accepted && self.initial_cells + self.splits.len() < self.vertices.len() {
                is_accepted = accept(self.split_by(splitter, graph, budget)) && !budget.is_exhausted();
            }
        }
        is_accepted
    }

    #[inline]
    fn move_to(&mut self, vertex: u32, position: u32) {
        let from = std::mem::replace(&mut self.places[vertex as usize].position, position);
        let other = std::mem::replace(&mut self.vertices[position as usize], vertex);
        self.vertices[from as usize] = other;
        self.places[other as usize].position = from;
    }

    /// Makes a new cell of the positions of `parent` from `cell` on.
    #[inline]
    fn cut(&mut self, parent: u32, cell: u32) {
        let end = parent + self.len_of(parent);
        for &vertex in &self.vertices[cell as usize..end as usize] {
            self.places[vertex as usize].cell = cell;
        }
        self.cells[cell as usize].len = end - cell;
        self.cells[parent as usize].len = cell - parent;
        self.splits.push(Split { cell, parent });
    }

    /// Single vertices go first: they are cheap and tell the most.
    #[inline]
    fn enqueue(&mut self, cell: u32) {
        if !std::mem::replace(&mut self.cells[cell as usize].is_queued, true) {
            if self.len_of(cell) == 1 { self.queue.push_front(cell) } else { self.queue.push_back(cell) }
        }
    }

    /// Splits every cell by its vertices' numbers of neighbours in `splitter`, and hashes the outcome.
    fn split_by(&mut self, splitter: u32, graph: &Graph, budget: &mut Budget) -> u64 {
        let mut sources = std::mem::take(&mut self.splitter);
        sources.clear();
        sources.extend_from_slice(self.members(splitter));
        let (mut trace, mut work) = (u64::from(splitter), 6);
        for &source in &sources {
            let neighbours = graph.neighbours(source);
            work += 1 + neighbours.len();
            for &vertex in neighbours {
                let place = &mut self.places[vertex as usize];
                let (start, cell) = (place.cell, &mut self.cells[place.cell as usize]);
                if cell.len == 1 {
                    trace = trace.wrapping_add(u64::from(start) * u64::from(start));
                    continue;
                }
                place.count += 1;
                if place.count == 1 {
                    if cell.touched == 0 {
                        self.touched_cells.push(start);
                    }
                    cell.touched += 1;
                    let position = start + cell.len - cell.touched;
                    self.move_to(vertex, position);
                    work += 2;
                }
            }
        }
        self.splitter = sources;
        let mut touched_cells = std::mem::take(&mut self.touched_cells);
        touched_cells.sort_unstable();
        budget.charge(work + 4 * touched_cells.len() + sorting_work(touched_cells.len()));
        for cell in touched_cells.drain(..) {
            trace = mix(trace, self.split_touched(cell, budget));
        }
        self.touched_cells = touched_cells;
        trace
    }

    /// Splits one cell by the counts, clears them, and hashes the outcome.
    fn split_touched(&mut self, parent: u32, budget: &mut Budget) -> u64 {
        let end = parent + self.len_of(parent);
        let first = end - std::mem::take(&mut self.cells[parent as usize].touched);
        let (touched, places) = (&mut self.vertices[first as usize..end as usize], &mut self.places);
        let order = |&vertex: &u32| Reverse(places[vertex as usize].count);
        if !touched.is_sorted_by_key(order) {
            budget.charge(3 * touched.len());
            touched.sort_unstable_by_key(order);
            for (&vertex, position) in touched.iter().zip(first..) {
                places[vertex as usize].position = position;
            }
        }
        let (old_splits, mut hash) = (self.splits.len(), 0);
        for position in (first..end).rev() {
            let count = std::mem::take(&mut self.places[self.vertices[position as usize] as usize].count);
            if position == first || self.places[self.vertices[position as usize - 1] as usize].count != count {
                hash = mix(hash, u64::from(position) << 32 | u64::from(count));
                if position != parent {
                    self.cut(parent, position);
                }
            }
        }
        let mut left_out = parent;
        let was_queued = self.cells[parent as usize].is_queued;
        for index in old_splits..self.splits.len() {
            let mut cell = self.splits[index].cell;
            if !was_queued && self.len_of(cell) > self.len_of(left_out) {
                std::mem::swap(&mut cell, &mut left_out);
            }
            self.enqueue(cell);
        }
        hash
    }
}
