//! The tree's part of a proof: a clause for each closed node, which two siblings combine into one for their parent.
//!
//! A node whose LP raises its bound gets the constraint "on this path the cost is at least that". Any later cutoff
//! below the bound turns it into the node's clause.

use super::super::context::Context;
use super::queue::Node;
use crate::model::Lit;
use crate::num::Integer;
use crate::proof::{Id, Log};

/// The place of a node among the [`Closings`].
#[derive(Clone, Copy, Default)]
pub(super) struct Place(u32);

/// A node that is open, or has an open descendant.
#[derive(Default)]
struct Entry {
    /// The parent, and the literal that leads here from it.
    origin: Option<(Place, Lit)>,
    /// The clause of the child that was closed first.
    closed_child: Id,
    bound: Option<(Integer, Id)>,
}

/// Empty without a proof.
pub(super) struct Closings {
    log: Log,
    entries: Vec<Entry>,
    free: Vec<Place>,
}

impl Closings {
    /// With the root at the default place.
    pub fn new(log: &Log) -> Self {
        Self { log: log.clone(), entries: log.is_on().then(Entry::default).into_iter().collect(), free: Vec::new() }
    }

    fn entry(&mut self, place: Place) -> &mut Entry {
        &mut self.entries[place.0 as usize]
    }

    /// The node and its ancestors.
    fn lineage(&self, place: Place) -> impl Iterator<Item = &Entry> {
        let at = |place: Place| &self.entries[place.0 as usize];
        std::iter::successors(Some(at(place)), move |entry| entry.origin.map(|(parent, _)| at(parent)))
    }

    fn path(&self, place: Place) -> impl Iterator<Item = Lit> {
        self.lineage(place).filter_map(|entry| Some(entry.origin?.1))
    }

    pub fn add_child(&mut self, parent: Place, lit: Lit) -> Place {
        if !self.log.is_on() {
            return Place::default();
        }
        let place = self.free.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            Place(self.entries.len() as u32 - 1)
        });
        self.entry(place).origin = Some((parent, lit));
        place
    }

    /// Proves the bound of the node whose path is on the trail, from a certificate's sum.
    pub fn raise_bound(&mut self, node: &Node, sum: &(Id, Integer), context: &Context) {
        if self.log.is_on() {
            let id = context.bounds.costs.bound(&node.bound, self.path(node.place), sum);
            let weaker = self.entry(node.place).bound.replace((node.bound.clone(), id));
            weaker.into_iter().for_each(|(_, id)| self.log.delete(id));
        }
    }

    /// Closes a node that is beyond the cutoff, or whose path has propagated to a conflict since the last commit.
    pub fn close(&mut self, node: &Node, context: &Context) {
        if self.log.is_on() && !context.engine.is_refuted() {
            let is_beyond = |bound: &Integer| context.bounds.is_beyond_cutoff(bound);
            if self.exclude(node.place, context.bounds.costs.cutoff_in_steps(), is_beyond).is_some() {
                self.log.refute();
            }
        }
    }

    /// Proves the clauses of a node and of each ancestor that has nothing else open. Returns the root's, if it is one.
    fn exclude(&mut self, mut place: Place, cutoff: Id, is_beyond: impl Fn(&Integer) -> bool) -> Option<Id> {
        let bound = self.lineage(place).find_map(|entry| entry.bound.as_ref()).filter(|(bound, _)| is_beyond(bound));
        let mut clause = match bound {
            Some(&(_, id)) => self.log.derive(|sum| sum.restart(id).add(cutoff, &1i64).saturate()),
            None => self.log.clause(self.path(place).map(|lit| !lit), &[]),
        };
        loop {
            let Entry { origin, bound, .. } = std::mem::take(self.entry(place));
            bound.into_iter().for_each(|(_, id)| self.log.delete(id));
            let Some((parent, _)) = origin else { return Some(clause) };
            self.free.push(place);
            let sibling = std::mem::replace(&mut self.entry(parent).closed_child, clause);
            if sibling == Id::NONE {
                return None;
            }
            let children = [sibling, clause];
            (place, clause) = (parent, self.log.clause(self.path(parent).map(|lit| !lit), &children));
            children.into_iter().for_each(|id| self.log.delete(id));
        }
    }

    /// Ends the tree's proof with the least bound of the `open` nodes, unless a better one is known.
    pub fn claim_bound<'a>(&mut self, open: impl Iterator<Item = &'a Node> + Clone, context: &Context) {
        let Some(least) = open.clone().map(|node| &node.bound).min() else { return };
        if least >= context.bounds.lower() && *least > context.task.model.objective.offset {
            let cutoff = context.bounds.costs.assume_below(least, std::iter::empty());
            let contradiction = open.filter_map(|node| self.exclude(node.place, cutoff, |_| true)).last();
            context.bounds.costs.claim(least.clone(), self.log.end(contradiction));
        }
    }
}
