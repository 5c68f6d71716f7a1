//! Variables in the order of their last conflict (VMTF; Ryan, and Biere and Fröhlich).

use crate::model::Var;

#[derive(Clone, Copy)]
struct Link {
    older: Option<Var>,
    newer: Option<Var>,
    /// Grows towards the front.
    stamp: u64,
}

#[derive(Default)]
pub(super) struct MoveToFront {
    links: Vec<Link>,
    front: Option<Var>,
    /// No variable that is newer than this one needs a value.
    cursor: Option<Var>,
    clock: u64,
    sorted: Vec<(u64, Var)>,
}

impl MoveToFront {
    /// A queue of the variables from 0 on, which `ranking` has from the front to the back.
    pub fn new(ranking: &[Var]) -> Self {
        let links = vec![Link { older: None, newer: None, stamp: 0 }; ranking.len()];
        let mut queue = Self { links, ..Self::default() };
        ranking.iter().rev().for_each(|&var| queue.enqueue(var));
        queue.rewind();
        queue
    }

    /// Adds the next variable at the front.
    pub fn push(&mut self) {
        self.links.push(Link { older: None, newer: None, stamp: 0 });
        self.enqueue(Var::new(self.links.len() - 1));
        self.rewind();
    }

    fn enqueue(&mut self, var: Var) {
        self.clock += 1;
        self.links[var.index()] = Link { older: self.front, newer: None, stamp: self.clock };
        if let Some(front) = self.front.replace(var) {
            self.links[front.index()].newer = Some(var);
        }
    }

    #[inline]
    pub fn stamp(&self, var: Var) -> u64 {
        self.links[var.index()].stamp
    }

    /// Hears that any variable may need a value again.
    pub fn rewind(&mut self) {
        self.cursor = self.front;
    }

    /// Hears that `var` needs a value again.
    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.cursor.is_none_or(|cursor| self.stamp(var) > self.stamp(cursor)) {
            self.cursor = Some(var);
        }
    }

    /// Moves those of the assigned `vars` that it knows to the front, in their present order.
    pub fn bump(&mut self, vars: &[Var]) {
        let mut sorted = std::mem::take(&mut self.sorted);
        sorted.extend(vars.iter().filter_map(|&var| Some((self.links.get(var.index())?.stamp, var))));
        sorted.sort_unstable_by_key(|&(stamp, _)| stamp);
        for (_, var) in sorted.drain(..) {
            let Link { older, newer: Some(newer), .. } = self.links[var.index()] else { continue };
            self.links[newer.index()].older = older;
            if let Some(older) = older {
                self.links[older.index()].newer = Some(newer);
            }
            self.enqueue(var);
        }
        self.sorted = sorted;
    }

    /// The newest variable that `is_open` accepts.
    pub fn best(&mut self, is_open: impl Fn(Var) -> bool, work: &mut usize) -> Option<Var> {
        while let Some(var) = self.cursor.filter(|&var| !is_open(var)) {
            *work += 2;
            self.cursor = self.links[var.index()].older;
        }
        self.cursor
    }
}
