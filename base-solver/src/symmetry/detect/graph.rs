//! An undirected graph with coloured vertices.

/// Many lists in one allocation.
pub(super) struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// `count` lists from pairs of a list and an item. The items keep their order.
    pub fn new(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        Self { starts, items }
    }

    #[inline]
    pub fn get(&self, list: u32) -> &[T] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}

/// A graph without loops or parallel edges, over vertices numbered from 0.
pub struct Graph {
    colours: Vec<u64>,
    neighbours: Lists<u32>,
}

impl Graph {
    /// One vertex per colour, and each edge given once.
    pub(super) fn new(colours: Vec<u64>, edges: &[(u32, u32)]) -> Self {
        let neighbours = Lists::new(colours.len(), edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
        Self { colours, neighbours }
    }

    /// The colour of each vertex.
    pub fn colours(&self) -> &[u64] {
        &self.colours
    }

    /// The vertices that share an edge with `vertex`.
    #[inline]
    pub fn neighbours(&self, vertex: u32) -> &[u32] {
        self.neighbours.get(vertex)
    }
}
