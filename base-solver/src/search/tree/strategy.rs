//! The tree as one of the strategies.

use super::super::bounds::Bounds;
use super::super::context::{Context, Task};
use super::super::schedule::{Account, Standing, TreeStanding, Weight};
use super::super::strategy::{Kind, Outcome, Strategy};
use super::closing::Closings;
use super::node::NodeState;
use super::queue::{self, Node, Queue};
use super::{RootRounds, Tree};
use crate::budget::Budget;
use crate::counters::{Counters, add_counters};
use crate::model::Constraint;
use crate::params::{Params, Strategy as Choice};
use crate::stored::format2::{News, OpenNodes, WarmStart};

/// Its weight follows its momentum. It is higher when the tree is ahead of the cores, and when it is closing its space.
const AHEAD_AND_FINISHING: Weight = Weight { floor: 2.0, bonus: 10.0 };
const AHEAD: Weight = Weight { floor: 1.0, bonus: 5.0 };
const FINISHING: Weight = Weight { floor: 0.5, bonus: 6.0 };
/// Until its first LP is solved, nobody knows how good its bound is.
const UNTRIED: Weight = Weight { floor: 1.0, bonus: 2.0 };
const BEHIND: Weight = Weight { floor: 0.3, bonus: 3.0 };

pub(in crate::search) const KIND: Kind = Kind {
    name: "tree",
    uses_engine: true,
    effort: |Task { params, .. }| match params.search.strategy {
        Choice::Auto => params.search.tree_effort,
        choice => 300 * u32::from(choice == Choice::Tree),
    },
    build: |context, owner, rng| Box::new(Tree::new(context, owner, rng)),
};

impl Strategy for Tree {
    fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        self.search(context, budget)
    }

    fn is_between_nodes(&self) -> bool {
        self.state.solves == 0
    }

    fn reconfigure(&mut self, Task { params, .. }: &Task, old: &Params) -> bool {
        (&params.lp, &params.cuts, &params.symmetry) == (&old.lp, &old.cuts, &old.symmetry)
    }

    fn observe(&self, bounds: &Bounds, account: &mut Account, standing: &mut Standing) {
        let mut tree = TreeStanding {
            gap: self.own_bound().map(|bound| bounds.gap_from(&bound)),
            share: self.closed_weight.clamp(0.0, 1.0),
            share_of_part: (1.0 - (1.0 - self.closed_weight) / self.part_weight.max(f64::EPSILON)).clamp(0.0, 1.0),
            momentum: 0.0,
            open_nodes: self.queue.len() as u64,
            nodes: self.nodes,
        };
        account.observe(tree.left());
        tree.momentum = account.momentum();
        standing.tree = Some(tree);
    }

    fn weight(&mut self, _: &Context, account: &Account, standing: &Standing, _: &mut Budget) -> f64 {
        if !standing.is_memory_short {
            self.queue_limit = None;
        } else if self.lp.is_none() && !standing.has_one_prover {
            return 0.0;
        }
        let is_ahead = standing.is_tree_ahead() || standing.is_tree_part;
        let is_finishing = standing.tree.as_ref().is_some_and(TreeStanding::is_finishing);
        let weight = match (is_ahead, is_finishing) {
            (true, true) => AHEAD_AND_FINISHING,
            (true, false) => AHEAD,
            (false, true) => FINISHING,
            (false, false) if standing.has_objective && !self.has_solved_lp => UNTRIED,
            (false, false) => BEHIND,
        };
        weight.at(account.momentum()) * if is_ahead || is_finishing { 1.0 } else { standing.row_factor() }
    }

    fn start(&mut self, context: &Context, nodes: &OpenNodes) {
        self.queue = Queue::restore(nodes);
        self.current = nodes.nodes.is_empty().then(|| Node::root(context.task.model.objective.offset.clone()));
        self.part_weight = self.current.iter().chain(self.queue.nodes()).map(Node::weight).sum();
        self.closed_weight = 1.0 - self.part_weight;
        self.closings = Closings::new(context.engine.log());
        (self.plunge_length, self.nodes_at_cutoff) = (0, self.nodes);
        if self.lp_start.is_some() && (context.task.is_tree_part || !self.is_at_first_node()) {
            // The cuts that came with the nodes stand for the root's.
            self.root_rounds = RootRounds::Done;
        } else if self.root_rounds == RootRounds::First && !self.is_at_first_node() {
            self.root_rounds = RootRounds::Again;
        }
        if self.root_rounds != RootRounds::Again {
            self.state = NodeState::default();
        }
    }

    fn restore(&mut self, context: &mut Context, warm_start: &WarmStart, _: bool) {
        self.history.import(&warm_start.pseudo_costs);
        // An LP that has just served another part of the tree is as near to these nodes as the donor's.
        if !(context.task.is_tree_part && self.has_solved_lp && self.lp.is_some()) {
            self.take_cuts(context.task, &warm_start.cuts, warm_start.basis.as_ref());
        }
    }

    fn news(&mut self, context: &Context) -> Option<News> {
        self.tell(context)
    }

    fn hear(&mut self, task: &Task, news: &News) {
        self.listen(task, news);
    }

    fn take_lazy_rows(&mut self, rows: &[Constraint]) {
        rows.iter().for_each(|row| self.offer_cut(row));
    }

    fn take_learned(&mut self, constraint: &Constraint) {
        // A binary clause extends the conflict graph, so none waits for a round of cuts or is dropped.
        match self.lp.as_mut().and_then(|lp| lp.separation.as_mut()).filter(|_| constraint.terms.len() == 2) {
            Some(separation) => separation.offer(constraint.clone()),
            None => self.offer_cut(constraint),
        }
    }

    fn restart(&mut self) {
        self.wants_smaller_lp = true;
        self.wants_root_rounds = self.root_rounds == RootRounds::Done;
        self.has_pumped = false;
    }

    fn shed_memory(&mut self, standing: &Standing) {
        self.queue_limit = Some(self.queue.len());
        if let Some(lp) = self.lp.take_if(|_| !standing.does_tree_lead()) {
            lp.report(&mut self.retired);
        }
    }

    fn keeps_nodes(&self) -> bool {
        true
    }

    fn open_nodes(&self) -> Option<OpenNodes> {
        Some(queue::store(self.current.iter().chain(self.queue.nodes())))
    }

    fn advise(&self, task: &Task, warm_start: &mut WarmStart) {
        warm_start.pseudo_costs = self.history.export();
        if task.params.sharing.lp {
            (warm_start.cuts, warm_start.basis) = self.cuts_and_basis();
        }
    }

    fn save(&self, task: &Task, warm_start: &mut WarmStart) {
        if !task.params.sharing.lp {
            (warm_start.cuts, warm_start.basis) = self.cuts_and_basis();
        }
    }

    fn claim_bound(&mut self, context: &Context) {
        self.closings.claim_bound(self.current.iter().chain(self.queue.nodes()), context);
    }

    fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        add_counters(counters, &self.retired);
        if let Some(symmetry) = &self.symmetry {
            symmetry.report(counters);
        }
        if let Some(lp) = &self.lp {
            lp.report(counters);
        }
    }
}
