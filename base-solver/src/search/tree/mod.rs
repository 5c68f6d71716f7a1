//! Branch-and-cut on the engine's trail. A node is a path of literals; open nodes go by best bound, with plunging.

mod branching;
mod closing;
mod history;
mod lp;
mod node;
mod primal;
mod queue;
mod symmetric;

use closing::Closings;
use history::History;
use lp::Lp;
use node::{NodeState, Visit};
use queue::{Node, Queue};

use super::context::{Context, Outcome};
use super::rhythm::Periodic;
use super::subproblem::Subproblem;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::Owner;
use crate::model::Lit;
use crate::num::Integer;
use crate::symmetry::NodeSymmetry;

counters! {
    /// What branch-and-cut did.
    TreeCounters, "tree" {
        nodes, plunged_nodes, long_plunge_nodes, depth_first_nodes, lp_prunings, unconfirmed_prunings, lp_conflicts, lessons,
        reduced_cost_fixings, strong_branchings, credited_branchings, cut_rounds, roundings, dives, pumps,
    }
}

/// Work units by purpose. Each optional purpose gets a share of what the nodes' LPs take.
#[derive(Default)]
struct Effort {
    first_lp: u64,
    nodes: u64,
    probing: u64,
    rounding: u64,
    diving: u64,
    /// Separation below the root, and the solves that follow it.
    tree_cuts: u64,
    root_revisits: u64,
    /// Simplex iterations below the root.
    node_iterations: u64,
}

pub(super) struct Tree {
    owner: Owner,
    lp: Option<Box<Lp>>,
    queue: Queue,
    closings: Closings,
    current: Option<Node>,
    state: NodeState,
    /// The weight of the nodes that were closed or given away.
    closed_weight: f64,
    /// The nodes visited since the last choice by best bound.
    plunge_length: u32,
    /// The nodes visited before the last cutoff.
    nodes_at_cutoff: u64,
    /// The first LP value, once there is one.
    root_bound: Option<f64>,
    /// The cutoffs that the queue and the root's reduced costs have seen.
    queue_cutoff: Option<Integer>,
    root_cutoff: Option<Integer>,
    symmetry: Option<NodeSymmetry>,
    history: History,
    path: Vec<Lit>,
    is_on_path: Vec<bool>,
    cleanups: Periodic,
    /// Recent analyses that were not worth learning, and the conflicts to skip because of them.
    useless_analyses: u32,
    analysis_pause: u32,
    effort: Effort,
    counters: TreeCounters,
}

impl Tree {
    pub fn new(context: &Context, owner: Owner) -> Self {
        let model = &context.model;
        Self {
            owner,
            lp: None,
            queue: Queue::default(),
            closings: Closings::new(context.engine.log()),
            current: Some(Node::root(context.bound.clone())),
            state: NodeState::default(),
            closed_weight: 0.0,
            plunge_length: 0,
            nodes_at_cutoff: 0,
            root_bound: None,
            queue_cutoff: None,
            root_cutoff: None,
            symmetry: NodeSymmetry::new(&context.symmetry, &context.params.symmetry),
            history: History::new(model.num_vars),
            path: Vec::new(),
            is_on_path: vec![false; 2 * model.num_vars],
            cleanups: Periodic::new(u64::from(context.params.engine.cleanup_interval).div_ceil(3), 0.3),
            useless_analyses: 0,
            analysis_pause: 0,
            effort: Effort::default(),
            counters: TreeCounters::default(),
        }
    }

    /// Starts a new tree on the context's subproblem.
    pub fn reset(&mut self, context: &Context, pseudo_costs: &[(Lit, f32)]) {
        self.queue = Queue::default();
        self.closings = Closings::new(context.engine.log());
        self.current = Some(Node::root(context.model.objective.offset.clone()));
        self.state = NodeState::default();
        self.closed_weight = 0.0;
        self.history.import(pseudo_costs);
    }

    pub fn run(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let mut lp = self.lp.take().or_else(|| {
            budget.charge(20 * context.model.size());
            context.params.lp.enabled.then(|| Lp::new(context, budget).map(Box::new)).flatten()
        });
        if lp.is_none() && context.params.lp.enabled {
            return Outcome::Paused;
        }
        let outcome = self.explore(lp.as_deref_mut(), context, budget);
        self.lp = lp;
        self.own_bound().iter().for_each(|bound| context.raise_bound(bound));
        outcome
    }

    fn explore(&mut self, mut lp: Option<&mut Lp>, context: &mut Context, budget: &mut Budget) -> Outcome {
        if !self.catch_up_with_cutoff(lp.as_deref_mut(), context, budget) {
            return Outcome::Exhausted;
        }
        while let Some(mut node) = self.current.take().or_else(|| self.next_node(lp.as_deref(), context)) {
            match self.visit(&mut node, lp.as_deref_mut(), context, budget) {
                Visit::Paused => {
                    self.current = Some(node);
                    return Outcome::Paused;
                }
                Visit::Solution(values) => {
                    self.current = Some(node);
                    return Outcome::Solution(values);
                }
                Visit::Closed => {
                    self.closings.close(&node, context);
                    self.closed_weight += node.weight();
                }
                Visit::Branch(first) => {
                    for lit in [!first, first] {
                        let distance = lp.as_ref().map_or(0.0, |lp| 1.0 - lp.value(lit));
                        self.queue.push(node.child(lit, distance, self.closings.add_child(node.place, lit)));
                    }
                }
            }
            self.counters.nodes += 1;
            context.engine.commit_proof();
            self.state = NodeState::default();
            lp.iter_mut().for_each(|lp| lp.relaxation.age_rows());
            context.settle(budget);
            budget.charge(100);
            if context.engine.is_refuted() {
                break;
            }
            if budget.is_exhausted() && self.queue.len() > 0 {
                return Outcome::Paused;
            }
        }
        Outcome::Exhausted
    }

    /// Lets a new cutoff prune the queue and, within a share of the work, fix literals at the root. Returns false if
    /// nothing is left.
    fn catch_up_with_cutoff(&mut self, lp: Option<&mut Lp>, context: &mut Context, budget: &mut Budget) -> bool {
        if self.queue_cutoff != context.cutoff {
            self.queue_cutoff.clone_from(&context.cutoff);
            self.nodes_at_cutoff = self.counters.nodes;
            budget.charge(4 * self.queue.len());
            let is_closed = |node: &Node| context.is_beyond_cutoff(&node.bound);
            self.queue.nodes().filter(|node| is_closed(node)).for_each(|node| self.closings.close(node, context));
            self.closed_weight += self.queue.prune(is_closed);
        }
        let is_due = self.root_cutoff != context.cutoff
            && self.counters.nodes > 0
            && context.params.tree.reduced_cost_fixing
            && self.effort.root_revisits <= self.effort.nodes / 10;
        let Some(lp) = lp.filter(|_| is_due) else { return true };
        self.root_cutoff.clone_from(&context.cutoff);
        let before = budget.spent();
        let is_open = self.revisit_root(lp, context, budget);
        if !is_open {
            context.engine.log().refute();
        }
        self.effort.root_revisits += budget.spent() - before;
        is_open
    }

    fn next_node(&mut self, lp: Option<&Lp>, context: &Context) -> Option<Node> {
        let best = self.queue.best()?.lp_bound;
        let memory = u64::from(context.params.search.memory_mib) << 20;
        // Depth first, the queue stops growing. The other half of the memory is for everything else.
        if memory > 0 && (self.queue.len() * Node::BYTES) as u64 > memory / 2 {
            self.counters.depth_first_nodes += 1;
            return self.queue.pop(|_| true);
        }
        let percent = f64::from(context.params.tree.plunge_percent);
        let cutoff = lp.map_or(f64::INFINITY, |lp| lp.relaxation.cutoff_bound());
        // An incumbent that lasts is probably optimal. Then every order visits the same nodes, and jumps only cost.
        let grace = u64::from(context.params.tree.long_plunges_after);
        let lasted = self.counters.nodes.saturating_sub(2 * self.nodes_at_cutoff + grace);
        let is_prolonged = grace > 0 && u64::from(self.plunge_length) < lasted / 4;
        let mut has_stayed = false;
        let node = self.queue.pop(|node| {
            has_stayed = percent > 0.0
                && match cutoff.is_finite() {
                    true => is_prolonged || node.lp_bound <= best + percent / 100.0 * (cutoff - best),
                    false => self.plunge_length < 2 * node.depth + 20,
                };
            has_stayed
        });
        self.plunge_length = if has_stayed { self.plunge_length.saturating_add(1) } else { 0 };
        self.counters.plunged_nodes += u64::from(has_stayed);
        self.counters.long_plunge_nodes += u64::from(has_stayed && is_prolonged);
        node
    }

    /// The least exact bound of the open nodes, once an LP has been solved. Closed nodes are beyond the cutoff.
    pub fn own_bound(&self) -> Option<Integer> {
        self.root_bound?;
        self.current.as_ref().max(self.queue.best()).map(|node| node.bound.clone())
    }

    /// Offers the bound of the open nodes for the conclusion of the proof. The tree cannot go on afterwards.
    pub fn claim_bound(&mut self, context: &Context) {
        self.closings.claim_bound(self.current.iter().chain(self.queue.nodes()), context);
    }

    pub fn share_searched(&self) -> f64 {
        self.closed_weight.min(1.0)
    }

    pub fn nodes(&self) -> u64 {
        self.counters.nodes
    }

    pub fn open_nodes(&self) -> u64 {
        self.queue.len() as u64
    }

    fn to_subproblem(node: &Node, context: &Context) -> Subproblem {
        let mut path: Vec<Lit> = node.path.lits().chain(context.scope.iter().rev().copied()).collect();
        path.reverse();
        let branchings =
            if context.symmetry.is_dynamic() { node.path.branchings_after(&context.branchings) } else { Vec::new() };
        Subproblem { path, branchings, bound: Some(node.bound.clone()), ..Subproblem::default() }
    }

    /// Removes a large open node, unless it is the last.
    pub fn give_away(&mut self, context: &Context) -> Option<Subproblem> {
        if self.queue.len() + usize::from(self.current.is_some()) < 2 {
            return None;
        }
        let node = self.queue.pop_large()?;
        self.closed_weight += node.weight();
        Some(Subproblem { pseudo_costs: self.history.export(), ..Self::to_subproblem(&node, context) })
    }

    /// Copies of all open nodes.
    pub fn snapshot(&self, context: &Context) -> Vec<Subproblem> {
        let nodes = self.current.iter().chain(self.queue.nodes());
        let mut parts: Vec<Subproblem> = nodes.map(|node| Self::to_subproblem(node, context)).collect();
        parts.iter_mut().take(1).for_each(|first| first.pseudo_costs = self.history.export());
        parts
    }

    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
        self.symmetry.iter().for_each(|symmetry| symmetry.report(counters));
        if let Some(lp) = &self.lp {
            lp.relaxation.report(counters);
            lp.cutter.iter().for_each(|cutter| cutter.report(counters));
        }
    }
}
