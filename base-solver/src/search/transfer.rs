//! Taking a subproblem, giving a part of it away, and copying it for a checkpoint.
//!
//! A search is responsible for its cube, and within it for the tree's open nodes if there is a tree. The other
//! strategies search all of the cube, which can only repeat work.

use super::context::Task;
use super::splitting::Part;
use super::{IMPORT_OWNER, Search};
use crate::engine::{Owner, SavedConstraint};
use crate::model::Constraint;
use crate::stored::format2::{Learned, OpenNodes, Subproblem, WarmStart};

/// The most literals of learned constraints in a snapshot: a few MB, and about what conflict-driven search keeps.
const SAVED_LITERALS: usize = 1_500_000;

impl Search {
    /// Begins on `subproblem`, keeping all that was learned. Its epoch and its lemmas are the caller's business.
    pub fn start(&mut self, subproblem: Subproblem) {
        let Subproblem { cube, nodes, is_part, bound, warm_start, .. } = subproblem;
        let is_bare = nodes.nodes.is_empty() && warm_start == WarmStart::default();
        assert!(!self.has_proof() || is_bare && !is_part, "a proof is about the whole problem");
        self.end_turn();
        if !is_bare {
            (0..self.slots.len()).for_each(|index| self.build(index));
            self.restore(warm_start);
        }
        self.state.task.is_part = is_part;
        self.state.bounds.start(bound.as_ref());
        self.schedule.start();
        self.turn_to((cube, nodes));
    }

    fn turn_to(&mut self, (cube, nodes): Part) {
        self.state.task.cube = cube;
        self.for_each_strategy(|strategy, context| strategy.start(context, &nodes));
        self.observe();
    }

    fn restore(&mut self, warm_start: WarmStart) {
        let is_new = self.resident.is_none() && !std::mem::replace(&mut self.is_restored, true);
        self.for_each_strategy(|strategy, context| strategy.restore(context, &warm_start, is_new));
        if !is_new {
            return;
        }
        let engine = &mut self.state.engine;
        for Learned { owner, glue, constraint } in warm_start.learned {
            let constraint = Constraint::from(constraint);
            if constraint.lits().all(|lit| lit.var().index() < engine.trail().num_vars()) {
                let takes_part = self.slots.get(usize::from(owner)).is_some_and(|slot| slot.effort > 0);
                let owner = if takes_part { Owner(owner) } else { IMPORT_OWNER };
                engine.restore(&SavedConstraint { constraint, owner, glue });
                self.counters.restored_constraints += 1;
            }
        }
        self.slots.iter_mut().zip(0..).for_each(|(slot, index)| slot.parked = engine.park(Owner(index)));
        self.sharing.skip_units(engine);
    }

    /// Splits off a part of the subproblem, which this search is then no longer responsible for.
    pub fn give_away(&mut self) -> Option<Subproblem> {
        // What ends within its first turn is not worth a transfer.
        if self.standing.age() == 0 || self.has_proof() {
            return None;
        }
        let [kept, (cube, nodes)] =
            if self.standing.does_tree_lead() { self.split_nodes()? } else { self.split_cube()? };
        self.suspend();
        self.state.task.is_part = true;
        self.turn_to(kept);
        self.counters.given_away += 1;
        Some(Subproblem { cube, ..self.subproblem(nodes) })
    }

    fn open_nodes(&self) -> OpenNodes {
        self.strategies().find_map(|strategy| strategy.open_nodes()).unwrap_or_default()
    }

    fn split_nodes(&self) -> Option<[Part; 2]> {
        self.open_nodes().split(&self.state.task.cube)
    }

    /// Splits on a literal. Both sides get the open nodes, so that what the tree has closed stays closed.
    fn split_cube(&mut self) -> Option<[Part; 2]> {
        self.suspend();
        let mut lit = None;
        self.for_each_strategy(|strategy, context| lit = lit.or_else(|| strategy.splitting_literal(context)));
        let (lit, Task { cube, symmetry, .. }) = (lit?, &self.state.task);
        // A tree that handles symmetry has discarded solutions in an order that did not begin with this literal.
        let nodes = if symmetry.is_dynamic() { OpenNodes::default() } else { self.open_nodes() };
        Some([lit, !lit].map(|lit| {
            let mut cube = cube.clone();
            cube.push(lit, true);
            (cube, nodes.clone())
        }))
    }

    /// The part of the cube that `nodes` covers, with advice for its receiver.
    fn subproblem(&self, nodes: OpenNodes) -> Subproblem {
        let Task { cube, is_part, .. } = &self.state.task;
        let (bound, mut warm_start) = (Some(self.state.bounds.lower().clone()), WarmStart::default());
        self.strategies().for_each(|strategy| strategy.advise(&mut warm_start));
        Subproblem { cube: cube.clone(), nodes, is_part: *is_part, bound, warm_start, ..Subproblem::default() }
    }

    /// All that is left to search, with all that it would take long to learn again.
    pub fn snapshot(&self) -> Subproblem {
        let mut snapshot = self.subproblem(self.open_nodes());
        self.strategies().for_each(|strategy| strategy.save(&mut snapshot.warm_start));
        let (engine, trail) = (&self.state.engine, self.state.engine.trail());
        let unit = |&lit| SavedConstraint { constraint: Constraint::clause([lit]), owner: IMPORT_OWNER, glue: 0 };
        let units = trail.lits()[..trail.level_end(0)].iter().map(unit);
        let best = engine.best_learned(self.slots.iter().map(|slot| &slot.parked), trail.num_vars(), SAVED_LITERALS);
        let stored =
            |it: SavedConstraint| Learned { owner: it.owner.0, glue: it.glue, constraint: (&it.constraint).into() };
        snapshot.warm_start.learned = units.chain(best).map(stored).collect();
        snapshot
    }
}
