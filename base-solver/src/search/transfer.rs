//! Taking a subproblem, giving a part of it away, and copying it for a checkpoint.
//!
//! A search is responsible for its cube, and within it for the tree's open nodes if there is a tree. The other
//! strategies search all of the cube, which can only repeat work.

use std::collections::VecDeque;

use super::context::Task;
use super::splitting::Part;
use super::{IMPORT_OWNER, Search};
use crate::engine::{Owner, SavedConstraint};
use crate::model::Constraint;
use crate::num::Integer;
use crate::stored::format2::{Learned, OpenNodes, Subproblem, WarmStart};

/// The most literals of learned constraints in a snapshot: a few MB, and about what conflict-driven search keeps.
const SAVED_LITERALS: usize = 1_500_000;

impl Search {
    /// Begins on `subproblem`, keeping all that was learned. Its epoch and its lemmas are the caller's business.
    pub fn start(&mut self, subproblem: Subproblem) {
        let Subproblem { cube, nodes, is_part, is_tree_part, bound, warm_start, .. } = subproblem;
        let is_bare = nodes.nodes.is_empty() && warm_start == WarmStart::default();
        assert!(!self.has_proof() || is_bare && !is_part, "a proof is about the whole problem");
        self.end_turn();
        self.state.task.cube = cube.clone();
        if !is_bare {
            // The strategies still see what kind of subproblem they had before.
            self.build_all();
            self.restore(warm_start);
        }
        (self.state.task.is_part, self.state.task.is_tree_part) = (is_part, is_tree_part);
        self.state.bounds.start(bound.as_ref());
        self.schedule.start();
        self.turn_to((cube, nodes));
    }

    fn turn_to(&mut self, (cube, nodes): Part) {
        self.state.engine.freeze(cube.lits.iter().map(|lit| lit.var()));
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
            if let Some(constraint) = engine.rename(constraint.into(), |index| warm_start.names.get(index).copied()) {
                let takes_part = self.slots.get(usize::from(owner)).is_some_and(|slot| slot.effort > 0);
                engine.add_implied(&constraint, if takes_part { Owner(owner) } else { IMPORT_OWNER }, glue);
                self.counters.restored_constraints += 1;
            }
        }
        self.slots.iter_mut().zip(0..).for_each(|(slot, index)| slot.parked = engine.park(Owner(index)));
        self.sharing.skip_units(engine);
    }

    /// Splits off up to `count` parts of the subproblem, which this search is then no longer responsible for.
    pub fn give_away(&mut self, count: usize) -> Vec<Subproblem> {
        // What ends within its first turn is not worth a transfer.
        if self.standing.age() == 0 || self.has_proof() {
            return Vec::new();
        }
        let is_tree_part = self.standing.does_tree_lead();
        let mut parts = match is_tree_part {
            true => self.open_nodes().divide(&self.state.task.cube, count + 1),
            false if self.standing.may_guess_split() => self.divide_cube(count + 1),
            false => Vec::new(),
        };
        if parts.len() < 2 {
            return Vec::new();
        }
        self.suspend();
        (self.state.task.is_part, self.state.task.is_tree_part) = (true, is_tree_part);
        let advice = self.advice();
        let given = parts.split_off(1).into_iter().map(|part| self.subproblem(part, advice.clone())).collect();
        self.counters.given_away += 1;
        parts.into_iter().for_each(|kept| self.turn_to(kept));
        given
    }

    fn open_nodes(&self) -> OpenNodes {
        self.strategies().find_map(|strategy| strategy.open_nodes()).unwrap_or_default()
    }

    /// Splits on literals, breadth first. Each part gets the open nodes, so that what the tree has closed stays closed.
    fn divide_cube(&mut self, count: usize) -> Vec<Part> {
        self.suspend();
        let (mut cubes, mut whole) = (VecDeque::from([self.state.task.cube.clone()]), Vec::new());
        while cubes.len() + whole.len() < count
            && let Some(cube) = cubes.pop_front()
        {
            // The strategy that has done most knows the variables best.
            let lit = self.schedule.busiest_first().into_iter().find_map(|index| {
                self.slots[index].strategy.as_mut()?.splitting_literal(&mut self.state.context(), &cube.lits)
            });
            match lit {
                Some(lit) => cubes.extend([lit, !lit].map(|lit| cube.with(lit))),
                None => whole.push(cube),
            }
        }
        // A tree that handles symmetry has discarded solutions in an order that did not begin with these literals.
        let nodes = if self.state.task.symmetry.is_dynamic() { OpenNodes::default() } else { self.open_nodes() };
        cubes.into_iter().chain(whole).map(|cube| (cube, nodes.clone())).collect()
    }

    /// What the receiver of a part should know.
    fn advice(&self) -> WarmStart {
        let mut advice = WarmStart::default();
        self.strategies().for_each(|strategy| strategy.advise(&self.state.task, &mut advice));
        advice
    }

    fn subproblem(&self, (cube, nodes): Part, warm_start: WarmStart) -> Subproblem {
        let &Task { is_part, is_tree_part, .. } = &self.state.task;
        let of_nodes: Option<&Integer> = nodes.nodes.iter().map(|node| &node.bound).min();
        let bound = of_nodes.max(Some(self.state.bounds.lower())).cloned();
        Subproblem { cube, nodes, is_part, is_tree_part, bound, warm_start, ..Subproblem::default() }
    }

    /// All that is left to search.
    pub fn rest(&self) -> Subproblem {
        self.subproblem((self.state.task.cube.clone(), self.open_nodes()), self.advice())
    }

    /// The same, with all that it would take long to learn again.
    pub fn snapshot(&self) -> Subproblem {
        let mut snapshot = self.rest();
        self.strategies().for_each(|strategy| strategy.save(&self.state.task, &mut snapshot.warm_start));
        let (engine, trail) = (&self.state.engine, self.state.engine.trail());
        let unit = |&lit| SavedConstraint { constraint: Constraint::clause([lit]), owner: IMPORT_OWNER, glue: 0 };
        let units = trail.lits()[..trail.level_end(0)].iter().map(unit);
        let best = engine.best_learned(self.slots.iter().map(|slot| &slot.parked), SAVED_LITERALS);
        let stored =
            |it: SavedConstraint| Learned { owner: it.owner.0, glue: it.glue, constraint: (&it.constraint).into() };
        snapshot.warm_start.learned = units.chain(best).map(stored).collect();
        snapshot.warm_start.names = engine.names().to_vec();
        snapshot
    }
}
