//! Searches for one automorphism that maps a left partition to a right one.
//!
//! As in saucy (Darga, Sakallah and Markov), it branches only where the two differ and leaves all else in place, so
//! the work follows the size of the automorphism and not that of the graph. That can thrash where a wrong image
//! shows late, so after many failures it starts again along the base, whose known orbits cut most retries.

use super::graph::Graph;
use super::orbits::Orbits;
use super::partition::Partition;
use super::permutation::Permutation;
use crate::budget::Budget;

/// Vertices to branch on. Those before `next` are alone on the left.
#[derive(Default)]
struct Worklist {
    vertices: Vec<u32>,
    next: usize,
}

impl Worklist {
    fn first_open(&mut self, left: &Partition) -> Option<u32> {
        self.next += self.vertices[self.next..].iter().take_while(|&&vertex| left.is_alone(vertex)).count();
        self.vertices.get(self.next).copied()
    }

    fn mark(&self) -> (usize, usize) {
        (self.vertices.len(), self.next)
    }

    fn restore(&mut self, (len, next): (usize, usize)) {
        self.vertices.truncate(len);
        self.next = next;
    }
}

/// A vertex of the first path, with the size of its orbit under the automorphisms that fix those before it.
#[derive(Clone, Copy)]
pub(super) struct BasePoint {
    pub vertex: u32,
    pub orbit_size: u32,
}

/// Which vertices to branch on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    Differences,
    Base,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Found,
    Failed,
    GaveUp,
}

/// A vertex individualised on the left, and the search for its image on the right.
struct Choice {
    /// The cell of both before the choice.
    cell: u32,
    image: u32,
    /// If one image works, then at least this many do.
    orbit_size: u32,
    /// The images left to try. They are listed only after a failure, since the cell may be huge.
    untried: Option<Vec<u32>>,
    splits: usize,
    trace_start: usize,
    differing: (usize, usize),
    closing: (usize, usize),
}

pub(super) struct Matcher<'a> {
    graph: &'a Graph,
    pub left: Partition,
    pub right: Partition,
    pub orbits: Orbits,
    pub permutation: Permutation,
    /// The rest of the first path from the left partition on, last vertex first.
    pub base: Vec<BasePoint>,
    /// The failures after which a search turns to the base.
    max_failures: usize,
    choices: Vec<Choice>,
    /// What the left refinements of all choices did.
    trace: Vec<u64>,
    /// The vertices whose left and right cells differ.
    differing: Worklist,
    is_differing: Vec<bool>,
    /// Vertices with a known preimage. Mapping them back to it first makes involutions.
    closing: Worklist,
}

/// Individualises `vertex` and refines, as long as that leaves the `expected` trace.
fn follow(partition: &mut Partition, graph: &Graph, vertex: u32, expected: &[u64], budget: &mut Budget) -> bool {
    let mut expected = expected.iter();
    partition.individualise(vertex);
    partition.refine(graph, budget, |hash| expected.next() == Some(&hash)) && expected.next().is_none()
}

impl<'a> Matcher<'a> {
    pub fn new(graph: &'a Graph, partition: Partition, max_failures: usize, budget: &mut Budget) -> Self {
        let size = graph.colours().len();
        budget.charge(10 * size);
        Self {
            graph,
            left: partition.clone(),
            right: partition,
            orbits: Orbits::new(size),
            permutation: Permutation::new(size),
            base: Vec::new(),
            max_failures,
            choices: Vec::new(),
            trace: Vec::new(),
            differing: Worklist::default(),
            is_differing: vec![false; size],
            closing: Worklist::default(),
        }
    }

    /// The left partition is the right one after individualising some vertex, which left `trace`. Looks for an
    /// automorphism that keeps the right cells and maps that vertex to `image`, and leaves it in `permutation`.
    pub fn find(&mut self, image: u32, trace: &[u64], budget: &mut Budget) -> bool {
        let mut outcome = self.attempt(Route::Differences, image, trace, budget);
        if outcome == Outcome::GaveUp {
            outcome = self.attempt(Route::Base, image, trace, budget);
        }
        outcome == Outcome::Found
    }

    fn attempt(&mut self, route: Route, image: u32, trace: &[u64], budget: &mut Budget) -> Outcome {
        let (left_splits, right_splits) = (self.left.splits().len(), self.right.splits().len());
        let is_matched =
            follow(&mut self.right, self.graph, image, trace, budget) && self.note_differences(right_splits, budget);
        let outcome = if is_matched { self.descend(route, image, budget) } else { Outcome::Failed };
        self.left.undo_to(left_splits, budget);
        self.right.undo_to(right_splits, budget);
        self.forget_differences((0, 0), (0, 0));
        self.choices.clear();
        self.trace.clear();
        outcome
    }

    fn descend(&mut self, route: Route, root_image: u32, budget: &mut Budget) -> Outcome {
        let mut failures = 0;
        loop {
            let open = self.differing.first_open(&self.left);
            // Testing the permutation so far reads all differing vertices, so it is done only at some depths.
            if (open.is_none() || (self.choices.len() + 1).is_power_of_two())
                && self.permutation.guess(self.graph, [&self.left, &self.right], &self.differing.vertices, budget)
            {
                return Outcome::Found;
            }
            let mut is_matched = open.is_some_and(|vertex| self.branch(route, vertex, budget));
            while !is_matched {
                if budget.is_exhausted() || !self.backtrack(root_image, budget) {
                    return Outcome::Failed;
                }
                failures += 1;
                if route == Route::Differences && failures > self.max_failures {
                    return Outcome::GaveUp;
                }
                is_matched = self.try_image(budget);
            }
        }
    }

    /// Makes a new choice and tries its most promising image. `open` differs and is not alone.
    fn branch(&mut self, route: Route, open: u32, budget: &mut Budget) -> bool {
        budget.charge(30);
        let BasePoint { vertex, orbit_size } = match route {
            Route::Base => self.base[self.base.len() - 1 - self.choices.len()],
            Route::Differences => {
                let vertex = self.closing.first_open(&self.left).or_else(|| self.anchor(open, budget)).unwrap_or(open);
                BasePoint { vertex, orbit_size: 1 }
            }
        };
        self.choices.push(Choice {
            cell: self.left.cell_of(vertex),
            image: self.preferred_image(vertex, budget),
            orbit_size,
            untried: None,
            splits: self.left.splits().len(),
            trace_start: self.trace.len(),
            differing: self.differing.mark(),
            closing: self.closing.mark(),
        });
        self.left.individualise(vertex);
        let record = |hash| {
            self.trace.push(hash);
            true
        };
        self.left.refine(self.graph, budget, record) && self.try_image(budget)
    }

    /// A neighbour that may stay in place. Fixing it first keeps an arbitrary image of `vertex` from dragging it along.
    fn anchor(&self, vertex: u32, budget: &mut Budget) -> Option<u32> {
        let neighbours = self.graph.neighbours(vertex).iter().copied();
        neighbours
            .inspect(|_| budget.charge(1))
            .find(|&other| !self.is_differing[other as usize] && !self.left.is_alone(other))
    }

    /// The vertex itself, or the image that closes the cycle through it, or else one that has to move anyway.
    fn preferred_image(&self, vertex: u32, budget: &mut Budget) -> u32 {
        let cell = self.left.cell_of(vertex);
        let mut origin = vertex;
        while self.right.is_alone(origin) {
            budget.charge(3);
            origin = self.left.members(self.right.cell_of(origin))[0];
        }
        if self.right.cell_of(origin) == cell {
            return origin;
        }
        let members = self.right.members(cell);
        let position = members.iter().rposition(|&other| self.left.cell_of(other) != cell).unwrap_or(0);
        budget.charge(members.len() - position);
        members[position]
    }

    /// Whether the right side refines like the left under the last choice.
    fn try_image(&mut self, budget: &mut Budget) -> bool {
        let Some(&Choice { image, splits, trace_start, .. }) = self.choices.last() else { return false };
        follow(&mut self.right, self.graph, image, &self.trace[trace_start..], budget)
            && self.note_differences(splits, budget)
    }

    /// Gives the last choice that has one its next image. An image fails along with its orbit under the known
    /// automorphisms that fix the earlier images.
    fn backtrack(&mut self, root_image: u32, budget: &mut Budget) -> bool {
        while let Some(mut choice) = self.choices.pop() {
            self.right.undo_to(choice.splits, budget);
            self.forget_differences(choice.differing, choice.closing);
            if self.right.len_of(choice.cell) > choice.orbit_size {
                let untried = choice.untried.get_or_insert_with(|| self.right.members(choice.cell).to_vec());
                let fixed = self.choices.iter().map(|earlier| earlier.image).chain([root_image]);
                self.orbits.remove_orbit(untried, choice.image, fixed, budget);
                if untried.len() >= choice.orbit_size as usize
                    && let Some(image) = untried.pop()
                {
                    self.choices.push(Choice { image, ..choice });
                    return true;
                }
            }
            if budget.is_exhausted() {
                break;
            }
            self.left.undo_to(choice.splits, budget);
            self.trace.truncate(choice.trace_start);
        }
        false
    }

    /// Records what the splits from `first` on made differ. False if the sides split differently, which equal traces
    /// rule out only up to hash collisions.
    fn note_differences(&mut self, first: usize, budget: &mut Budget) -> bool {
        let splits = &self.left.splits()[first..];
        if splits != &self.right.splits()[first..] {
            return false;
        }
        for side in [&self.left, &self.right] {
            for members in splits.iter().map(|split| side.members(split.cell)) {
                budget.charge(2 + members.len());
                for &vertex in members {
                    if self.left.cell_of(vertex) != self.right.cell_of(vertex)
                        && !std::mem::replace(&mut self.is_differing[vertex as usize], true)
                    {
                        self.differing.vertices.push(vertex);
                    }
                }
            }
        }
        for cell in splits.iter().flat_map(|split| [split.cell, split.parent]) {
            if let &[vertex] = self.right.members(cell)
                && !self.left.is_alone(vertex)
            {
                self.closing.vertices.push(vertex);
            }
        }
        true
    }

    fn forget_differences(&mut self, differing: (usize, usize), closing: (usize, usize)) {
        for &vertex in &self.differing.vertices[differing.0..] {
            self.is_differing[vertex as usize] = false;
        }
        self.differing.restore(differing);
        self.closing.restore(closing);
    }
}
