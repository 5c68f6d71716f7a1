//! The orbits of the automorphisms found so far, and of those among them that fix given vertices.

use crate::budget::Budget;

const NONE: usize = usize::MAX;

/// One generator's image of a vertex, in that vertex's linked list.
struct Move {
    generator: u32,
    image: u32,
    next: usize,
}

pub(super) struct Orbits {
    /// A union-find forest.
    parents: Vec<u32>,
    sizes: Vec<u32>,
    /// For each root, the last round in which its orbit was settled.
    settled_in: Vec<u32>,
    round: u32,
    settled: u32,
    first_moves: Vec<usize>,
    moves: Vec<Move>,
    /// The last query that ruled out each generator, and that reached each vertex.
    barred_in: Vec<u64>,
    reached_in: Vec<u64>,
    query: u64,
}

impl Orbits {
    pub fn new(size: usize) -> Self {
        Self {
            parents: (0..size as u32).collect(),
            sizes: vec![1; size],
            settled_in: vec![0; size],
            round: 0,
            settled: 0,
            first_moves: vec![NONE; size],
            moves: Vec::new(),
            barred_in: Vec::new(),
            reached_in: vec![0; size],
            query: 0,
        }
    }

    fn root(&mut self, vertex: u32) -> usize {
        let mut vertex = vertex as usize;
        while self.parents[vertex] as usize != vertex {
            self.parents[vertex] = self.parents[self.parents[vertex] as usize];
            vertex = self.parents[vertex] as usize;
        }
        vertex
    }

    pub fn size_of(&mut self, vertex: u32) -> u32 {
        let root = self.root(vertex);
        self.sizes[root]
    }

    /// Makes every orbit unsettled.
    pub fn start_round(&mut self) {
        self.round += 1;
        self.settled = 0;
    }

    /// Settles the orbit of `vertex`, with all that later joins it. Returns whether it was unsettled.
    pub fn settle(&mut self, vertex: u32) -> bool {
        let root = self.root(vertex);
        let is_new = std::mem::replace(&mut self.settled_in[root], self.round) != self.round;
        if is_new {
            self.settled += self.sizes[root];
        }
        is_new
    }

    /// The number of vertices in settled orbits.
    pub fn settled(&self) -> u32 {
        self.settled
    }

    /// Adds a generator, given by its moved vertices and their images.
    pub fn add(&mut self, moves: &[(u32, u32)], budget: &mut Budget) {
        budget.charge(6 * moves.len());
        let generator = self.barred_in.len() as u32;
        self.barred_in.push(0);
        for &(from, image) in moves {
            let next = std::mem::replace(&mut self.first_moves[from as usize], self.moves.len());
            self.moves.push(Move { generator, image, next });
            let (a, b) = (self.root(from), self.root(image));
            if a != b {
                if self.settled_in[a] == self.round || self.settled_in[b] == self.round {
                    self.settle(from);
                    self.settle(image);
                }
                let (small, large) = if self.sizes[a] < self.sizes[b] { (a, b) } else { (b, a) };
                self.parents[small] = large as u32;
                self.sizes[large] += self.sizes[small];
            }
        }
    }

    /// Removes from `vertices` the orbit of `start` under the generators that move none of `fixed`.
    pub fn remove_orbit(
        &mut self,
        vertices: &mut Vec<u32>,
        start: u32,
        fixed: impl Iterator<Item = u32>,
        budget: &mut Budget,
    ) {
        self.query += 1;
        let moves_of = |vertex: u32| {
            std::iter::successors(self.moves.get(self.first_moves[vertex as usize]), |last| self.moves.get(last.next))
        };
        for vertex in fixed {
            budget.charge(2);
            for step in moves_of(vertex) {
                budget.charge(3);
                self.barred_in[step.generator as usize] = self.query;
            }
        }
        self.reached_in[start as usize] = self.query;
        let mut open = vec![start];
        while let Some(vertex) = open.pop() {
            for step in moves_of(vertex) {
                budget.charge(3);
                if self.barred_in[step.generator as usize] != self.query
                    && std::mem::replace(&mut self.reached_in[step.image as usize], self.query) != self.query
                {
                    open.push(step.image);
                }
            }
        }
        budget.charge(10 + vertices.len() / 2);
        vertices.retain(|&vertex| self.reached_in[vertex as usize] != self.query);
    }
}
