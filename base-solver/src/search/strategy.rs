//! The interface of a strategy, and the list of all strategies.

use fastrand::Rng;

use super::bounds::Bounds;
use super::context::{Context, Task};
use super::schedule::{Account, Standing};
use super::{cdcl, core, exhaustive, lns, local, probing, tree};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::engine::{Engine, Owner};
use crate::model::{Constraint, Lit};
use crate::params::Params;
use crate::stored::format2::{News, OpenNodes, WarmStart};

/// In the order of their first turns. A strategy's position names it in checkpoints, so new ones go last.
pub(super) const STRATEGIES: [Kind; 8] =
    [local::KIND, cdcl::KIND, tree::KIND, core::KIND, cdcl::CLAUSES_KIND, lns::KIND, exhaustive::KIND, probing::KIND];

/// What is known of a strategy before it is built. That happens at its first turn, so an easy instance pays for few.
pub(super) struct Kind {
    pub name: &'static str,
    /// Whether it works on the trail, and so learns constraints and keeps the lazy rows and the cube.
    pub uses_engine: bool,
    /// Its base share of the work; 0 if it takes no part.
    pub effort: fn(&Task) -> u32,
    /// It learns constraints as the given owner.
    pub build: fn(&Context, Owner, Rng) -> Box<dyn Strategy>,
}

/// How a strategy's turn ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The budget ran out.
    Paused,
    /// A solution of the model within the cutoff.
    Solution(Vec<bool>),
    /// The subproblem has no solution within the cutoff.
    Exhausted,
}

/// One way to search. The trail belongs to the strategy that ran last, until [`Strategy::suspend`]. Every other method
/// that takes the engine mutably finds it at the root, and leaves it there.
pub(super) trait Strategy: Send {
    /// Searches on until the budget ends or there is a result.
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome;

    /// Returns the engine to the root. The cutoff, the cube and the engine's constraints may then change.
    fn suspend(&mut self, engine: &mut Engine) {
        engine.backtrack(0);
    }

    /// Whether a return to the root would cost it little now, although it has a trail.
    fn is_between_nodes(&self) -> bool {
        false
    }

    /// Adapts to the task's new parameters. Returns false if it must be built again instead.
    fn reconfigure(&mut self, _task: &Task, _old: &Params) -> bool {
        false
    }

    /// Enters how far it has come in `standing`, and its progress in its account.
    fn observe(&self, _bounds: &Bounds, _account: &mut Account, _standing: &mut Standing) {}

    /// The multiple of its base effort that it deserves now; 0 if it cannot run. The trail may be another's.
    fn weight(&mut self, context: &Context, account: &Account, standing: &Standing, budget: &mut Budget) -> f64;

    /// Turns to the task's new subproblem, which is the part of its cube that `nodes` covers.
    fn start(&mut self, _context: &Context, _nodes: &OpenNodes) {}

    /// Takes over what it can use of another search's findings. A search that `is_new` has learned nothing yet.
    fn restore(&mut self, _context: &mut Context, _warm_start: &WarmStart, _is_new: bool) {}

    /// Hears that the task has new lazy rows.
    fn take_lazy_rows(&mut self, _rows: &[Constraint]) {}

    /// Sees a short constraint over the model's variables that the engine has learned.
    fn take_learned(&mut self, _constraint: &Constraint) {}

    /// What it has for other workers since the last call. The trail may be another's.
    fn news(&mut self, _context: &Context) -> Option<News> {
        None
    }

    /// Hears another worker's news. The trail may be another's.
    fn hear(&mut self, _task: &Task, _news: &News) {}

    /// Hears that the root has many new fixed variables.
    fn restart(&mut self) {}

    /// Frees what it can build again, and does without it while memory is short.
    fn shed_memory(&mut self, _standing: &Standing) {}

    /// Whether it has [`Strategy::open_nodes`].
    fn keeps_nodes(&self) -> bool {
        false
    }

    /// The open nodes, if it keeps any. Nothing else is left of the cube.
    fn open_nodes(&self) -> Option<OpenNodes> {
        None
    }

    /// An open literal on which `cube` is best split.
    fn splitting_literal(&mut self, _context: &mut Context, _cube: &[Lit]) -> Option<Lit> {
        None
    }

    /// Adds what the receiver of a part of the subproblem should know.
    fn advise(&self, _task: &Task, _warm_start: &mut WarmStart) {}

    /// Adds what else it would take long to find again, for a checkpoint or a new epoch.
    fn save(&self, _task: &Task, _warm_start: &mut WarmStart) {}

    /// Offers its lower bound for the conclusion of the proof. It does not run afterwards.
    fn claim_bound(&mut self, _context: &Context) {}

    /// Adds its counts.
    fn report(&self, counters: &mut Counters);
}
