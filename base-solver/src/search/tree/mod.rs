//! Branch-and-cut on the engine's trail. A node is a path of literals; open nodes go by best bound, with plunging.

mod branching;
mod closing;
mod history;
mod lp;
mod node;
mod primal;
mod queue;
mod root;
mod sharing;
mod strategy;
mod symmetric;

use closing::Closings;
use fastrand::Rng;
use history::History;
use lp::Lp;
use node::{NodeState, Visit};
use queue::{Node, Queue};
use sharing::Told;

pub(super) use self::strategy::KIND;
use super::context::{Context, Task};
use super::restart_policy::Periodic;
use super::strategy::Outcome;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::Owner;
use crate::model::{Constraint, Lit};
use crate::num::Integer;
use crate::stored::format2::Basis;
use crate::symmetry::NodeSymmetry;

/// The most constraints that wait for the cut pool.
const WAITING_CUTS: usize = 2000;
/// The worker's memory if the parameters name none. Open nodes may take half of it.
const USUAL_MEMORY_MIB: u32 = 1024;
/// Cuts in the tree, and returns to the root, each get this fraction of the work of the nodes' LPs.
const SHARE_DIVISOR: u64 = 10;
/// Without a cutoff, a plunge may visit twice its depth in nodes, and this many more.
const PLUNGE_NODES: u32 = 20;

counters! {
    /// What branch-and-cut did.
    TreeCounters, "tree" {
        nodes, plunged_nodes, long_plunge_nodes, depth_first_nodes, lp_prunings, unconfirmed_prunings, lp_conflicts, lessons,
        reduced_cost_fixings, strong_branchings, credited_branchings, cut_rounds, root_returns, roundings, dives, pumps,
    }
}

/// Work units by purpose. Each optional purpose gets a share of what the nodes' LPs take.
#[derive(Default)]
struct Effort {
    first_lp: u64,
    nodes: u64,
    strong_branching: u64,
    rounding: u64,
    diving: u64,
    /// Separation below the root, and the solves that follow it.
    tree_cuts: u64,
    root_revisits: u64,
    /// Simplex iterations below the root.
    node_iterations: u64,
}

impl Effort {
    fn is_within_share(&self, work: u64) -> bool {
        work <= self.nodes / SHARE_DIVISOR
    }
}

/// Whether the LP is getting the many rounds of cuts that a root deserves.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RootRounds {
    /// Yes, at the tree's first node.
    First,
    /// Yes, at the root of the whole problem, while the open nodes wait.
    Again,
    Done,
}

struct Tree {
    owner: Owner,
    lp: Option<Box<Lp>>,
    /// Another LP's cuts and basis, which this one has yet to load.
    lp_start: Option<(Vec<Constraint>, Basis)>,
    told: Told,
    queue: Queue,
    closings: Closings,
    current: Option<Node>,
    state: NodeState,
    /// The weight of the nodes that were closed or given away.
    closed_weight: f64,
    /// The weight of the nodes that it had when it last took or gave away some.
    part_weight: f64,
    /// The nodes visited since the last choice by best bound.
    plunge_length: u32,
    /// The nodes visited over all subproblems, and before the last cutoff.
    nodes: u64,
    nodes_at_cutoff: u64,
    has_solved_lp: bool,
    root_rounds: RootRounds,
    /// What a restart has asked for.
    wants_root_rounds: bool,
    wants_smaller_lp: bool,
    /// The cutoffs that the queue and the root's reduced costs have seen.
    queue_cutoff: Option<Integer>,
    root_cutoff: Option<Integer>,
    /// While memory is short: the number of open nodes at the warning.
    queue_limit: Option<usize>,
    /// Implied inequalities that the cut pool has not seen.
    cut_candidates: Vec<Constraint>,
    symmetry: Option<NodeSymmetry>,
    history: History,
    path: Vec<Lit>,
    is_on_path: Vec<bool>,
    /// The number of constraints that it has learned, which paces the reductions.
    learned: u64,
    reductions: Periodic,
    /// Recent analyses that were not worth learning, and the conflicts to skip because of them.
    useless_analyses: u32,
    analysis_pause: u32,
    dive_rule: usize,
    has_pumped: bool,
    effort: Effort,
    rng: Rng,
    counters: TreeCounters,
    /// The counts of the LPs that have been freed.
    retired: Counters,
}

impl Tree {
    fn new(context: &Context, owner: Owner, rng: Rng) -> Self {
        let Task { model, params, symmetry, .. } = context.task;
        Self {
            owner,
            lp: None,
            lp_start: None,
            told: Told::Nothing,
            queue: Queue::default(),
            closings: Closings::new(context.engine.log()),
            current: Some(Node::root(model.objective.offset.clone())),
            state: NodeState::default(),
            closed_weight: 0.0,
            part_weight: 1.0,
            plunge_length: 0,
            nodes: 0,
            nodes_at_cutoff: 0,
            has_solved_lp: false,
            root_rounds: RootRounds::First,
            wants_root_rounds: false,
            wants_smaller_lp: false,
            queue_cutoff: None,
            root_cutoff: None,
            queue_limit: None,
            cut_candidates: Vec::new(),
            symmetry: NodeSymmetry::new(symmetry, &params.symmetry),
            history: History::new(model.num_vars),
            path: Vec::new(),
            is_on_path: vec![false; 2 * model.num_vars],
            learned: 0,
            reductions: Periodic::new(u64::from(params.engine.cleanup_interval).div_ceil(3), 0.3),
            useless_analyses: 0,
            analysis_pause: 0,
            dive_rule: 0,
            has_pumped: false,
            effort: Effort::default(),
            rng,
            counters: TreeCounters::default(),
            retired: Counters::new(),
        }
    }

    /// Leaves an implied constraint over the model's variables for the cut pool.
    fn offer_cut(&mut self, row: &Constraint) {
        if self.cut_candidates.len() < WAITING_CUTS && row.terms.len() > 1 {
            self.cut_candidates.extend(row.is_equality.then(|| row.reversed()));
            self.cut_candidates.push(Constraint { is_equality: false, ..row.clone() });
        }
    }

    /// `None` if the stop flag is raised first.
    fn build_lp(&mut self, context: &Context, budget: &mut Budget) -> Option<Box<Lp>> {
        let task = context.task;
        budget.charge(20 * task.model.size());
        let mut lp = Box::new(Lp::new(context, self.rng.u64(..), budget)?);
        task.symmetry.rows.constraints().filter(|row| task.is_over_model(row)).for_each(|row| self.offer_cut(&row));
        task.lazy_rows.iter().rev().for_each(|row| self.offer_cut(row));
        if self.is_at_first_node() && !task.is_tree_part {
            self.begin_root_rounds(RootRounds::First, &mut lp);
        } else {
            self.begin_root_rounds(if self.lp_start.is_some() { RootRounds::Done } else { RootRounds::Again }, &mut lp);
        }
        Some(lp)
    }

    fn is_at_first_node(&self) -> bool {
        self.closed_weight == 0.0 && self.queue.len() + usize::from(self.current.is_some()) == 1
    }

    fn search(&mut self, context: &mut Context, budget: &mut Budget) -> Outcome {
        let has_lp = context.task.params.lp.enabled;
        let mut lp = self.lp.take().or_else(|| has_lp.then(|| self.build_lp(context, budget)).flatten());
        if lp.is_none() && has_lp {
            return Outcome::Paused;
        }
        if let Some(lp) = &mut lp {
            self.load_lp_start(lp, context);
        }
        self.prune(context, budget);
        let outcome = lp.as_deref_mut().and_then(|lp| self.tend_root(lp, context, budget));
        let outcome = outcome.unwrap_or_else(|| self.explore(lp.as_deref_mut(), context, budget));
        self.lp = lp;
        if let Some(bound) = self.own_bound() {
            context.bounds.raise(&bound);
        }
        outcome
    }

    fn explore(&mut self, mut lp: Option<&mut Lp>, context: &mut Context, budget: &mut Budget) -> Outcome {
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
            self.nodes += 1;
            self.root_rounds = RootRounds::Done;
            context.engine.commit_proof();
            self.state = NodeState::default();
            if let Some(lp) = &mut lp {
                lp.relaxation.age_rows();
            }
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

    /// Closes the nodes that are beyond a new cutoff.
    fn prune(&mut self, context: &Context, budget: &mut Budget) {
        if self.queue_cutoff.as_ref() != context.bounds.cutoff() {
            self.queue_cutoff = context.bounds.cutoff().cloned();
            self.nodes_at_cutoff = self.nodes;
            budget.charge(4 * self.queue.len());
            let is_closed = |node: &Node| context.bounds.is_beyond_cutoff(&node.bound);
            self.queue.nodes().filter(|node| is_closed(node)).for_each(|node| self.closings.close(node, context));
            self.closed_weight += self.queue.prune(is_closed);
        }
    }

    fn next_node(&mut self, lp: Option<&Lp>, context: &Context) -> Option<Node> {
        let best = self.queue.best()?.lp_bound;
        let mib = Some(context.task.params.search.memory_mib).filter(|&mib| mib > 0).unwrap_or(USUAL_MEMORY_MIB);
        let capacity = ((u64::from(mib) << 20) / 2 / Node::BYTES as u64) as usize;
        // Depth first, the queue stops growing.
        if self.queue.len() > self.queue_limit.map_or(capacity, |limit| limit.min(capacity)) {
            self.counters.depth_first_nodes += 1;
            return self.queue.pop(|_| true);
        }
        let percent = f64::from(context.task.params.tree.plunge_percent);
        let cutoff = lp.map_or(f64::INFINITY, |lp| lp.relaxation.cutoff_bound());
        // An incumbent that lasts is probably optimal. Then every order visits the same nodes, and jumps only cost.
        let grace = u64::from(context.task.params.tree.long_plunges_after);
        let lasted = self.nodes.saturating_sub(2 * self.nodes_at_cutoff + grace);
        let is_prolonged = grace > 0 && u64::from(self.plunge_length) < lasted / 4;
        let mut has_stayed = false;
        let node = self.queue.pop(|node| {
            has_stayed = percent > 0.0
                && match cutoff.is_finite() {
                    true => is_prolonged || node.lp_bound <= best + percent / 100.0 * (cutoff - best),
                    false => self.plunge_length < 2 * node.depth + PLUNGE_NODES,
                };
            has_stayed
        });
        self.plunge_length = if has_stayed { self.plunge_length.saturating_add(1) } else { 0 };
        self.counters.plunged_nodes += u64::from(has_stayed);
        self.counters.long_plunge_nodes += u64::from(has_stayed && is_prolonged);
        node
    }

    /// The least exact bound of the open nodes, once an LP has been solved. Closed nodes are beyond the cutoff.
    fn own_bound(&self) -> Option<Integer> {
        self.current.as_ref().max(self.queue.best()).filter(|_| self.has_solved_lp).map(|node| node.bound.clone())
    }
}
