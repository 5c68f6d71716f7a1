//! Good solutions that differ from each other, and the LP solution. They guide the heuristics and decide nothing.

use super::neighbourhood::Guides;

/// The number of solutions that crossover can draw on.
const CAPACITY: usize = 6;

struct Member {
    values: Vec<bool>,
    /// The number of variables in which it differs from the next better member.
    distance: usize,
}

#[derive(Default)]
pub(super) struct SolutionPool {
    /// The best last. One that comes from a hint or from another model need not be a solution here.
    members: Vec<Member>,
    version: u64,
    /// The LP solution at the tree's root; empty before there is one.
    pub lp_values: Vec<f64>,
}

fn distance(first: &[bool], second: &[bool]) -> usize {
    first.iter().zip(second).filter(|(a, b)| a != b).count()
}

impl SolutionPool {
    pub fn incumbent(&self) -> Option<&[bool]> {
        self.members.last().map(|member| member.values.as_slice())
    }

    /// Rises with each new incumbent, so that a strategy can tell that there is one.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn guides(&self) -> Guides<'_> {
        let solutions = self.members.iter().map(|member| member.values.as_slice()).collect();
        Guides { solutions, lp_values: &self.lp_values }
    }

    /// Adds a new incumbent.
    pub fn insert(&mut self, values: Vec<bool>) {
        self.version += 1;
        self.place(self.members.len(), values);
    }

    /// Adds a solution that is no better than the incumbent. Returns false if there is none, or if it is known.
    pub fn offer(&mut self, values: Vec<bool>) -> bool {
        let is_new = !self.members.is_empty() && self.members.iter().all(|member| member.values != values);
        if is_new {
            self.place(self.members.len() - 1, values);
        }
        is_new
    }

    /// Successive incumbents are often nearly equal, so a full pool drops the member that differs least from the next.
    /// Each better member halves that distance, so that poor solutions leave too.
    fn place(&mut self, index: usize, values: Vec<bool>) {
        self.members.insert(index, Member { values, distance: 0 });
        (index..self.members.len()).for_each(|index| self.measure(index));
        let worth = |&index: &usize| self.members[index].distance << index;
        if let Some(least) = (0..CAPACITY).filter(|_| self.members.len() > CAPACITY).min_by_key(worth) {
            self.members.remove(least);
            self.measure(least);
        }
    }

    /// Renews the distance from the member before `index`.
    fn measure(&mut self, index: usize) {
        if let [.., worse, better] = &mut self.members[..=index] {
            worse.distance = distance(&worse.values, &better.values);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_distant_solution_outlasts_a_series_of_near_ones() {
        let mut pool = SolutionPool::default();
        pool.insert(vec![true; 1000]);
        (0..20).for_each(|step| pool.insert((0..1000).map(|index| index < step).collect()));
        let ones = |values: &&[bool]| values.iter().filter(|&&value| value).count();
        let members: Vec<usize> = pool.guides().solutions.iter().map(ones).collect();
        assert_eq!((members.len(), members[0], members[CAPACITY - 1]), (CAPACITY, 1000, 19));
    }
}
