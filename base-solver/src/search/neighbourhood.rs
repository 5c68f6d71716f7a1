//! Which variables a large-neighbourhood search leaves free. Each rule takes the share to free, and fixes the rest.

use std::sync::Arc;

use fastrand::Rng;

use crate::budget::StopFlag;
use crate::engine::Trail;
use crate::index::{Incidence, IndexedModel};
use crate::model::{Lit, Var};
use crate::params::LnsParams;

/// The random share of a variable's priority for being freed, which breaks ties.
const JITTER: f64 = 0.05;

/// The points around which neighbourhoods are built.
pub(super) struct Guides<'a> {
    /// Good solutions. The last one is the centre, and crossover compares it with one of the others.
    pub solutions: Vec<&'a [bool]>,
    /// An LP solution, or nothing.
    pub lp_values: &'a [f64],
}

/// A way to choose a neighbourhood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Fix the LP solution's most integral values, rounded (Berthold). It needs no incumbent.
    Rens,
    /// Free where the LP solution and the incumbent differ most (Danna et al.).
    Rins,
    /// Free where recent incumbents differ.
    Crossover,
    /// Free the variables met on a walk over the constraints from one that costs something.
    ConstraintGraph,
    /// Free the variables of random rows.
    Rows,
    /// Free random variables.
    Mutation,
}

impl Rule {
    pub const ALL: [(Self, &str); 6] = [
        (Self::Rens, "rens"),
        (Self::Rins, "rins"),
        (Self::ConstraintGraph, "constraint-graph"),
        (Self::Rows, "rows"),
        (Self::Mutation, "mutation"),
        (Self::Crossover, "crossover"),
    ];

    /// Whether the rule is switched on and has the guides that it needs.
    pub fn applies(self, switches: &LnsParams, guides: &Guides) -> bool {
        let (has_lp, incumbents) = (!guides.lp_values.is_empty(), guides.solutions.len());
        match self {
            Self::Rens => switches.rens && has_lp,
            Self::Rins => switches.rins && has_lp && incumbents > 0,
            Self::Crossover => switches.crossover && incumbents > 1,
            Self::ConstraintGraph => switches.constraint_graph && incumbents > 0,
            Self::Rows => switches.rows && incumbents > 0,
            Self::Mutation => switches.mutation && incumbents > 0,
        }
    }
}

/// Builds the neighbourhoods of one model.
pub(super) struct Neighbourhoods {
    model: Arc<IndexedModel>,
    /// Fetched for the first rule that needs it.
    graph: Option<Arc<Incidence>>,
}

impl Neighbourhoods {
    pub fn new(model: Arc<IndexedModel>) -> Self {
        Self { model, graph: None }
    }

    pub fn shed_memory(&mut self) {
        self.graph = None;
    }

    /// The values that `rule` fixes when it leaves `share` of the open primary variables free. `None` if `stop` is
    /// raised first.
    pub fn fixings(
        &mut self,
        rule: Rule,
        share: f64,
        guides: &Guides,
        trail: &Trail,
        mut rng: Rng,
        stop: &StopFlag,
    ) -> Option<Vec<Option<bool>>> {
        let vars = || Var::all(self.model.num_vars);
        let mut fixings: Vec<_> =
            vars().map(|var| (!trail.is_open(var)).then(|| trail.is_true(var.lit(true)))).collect();
        let mut open: Vec<Var> = vars().filter(|&var| self.model.is_primary(var) && trail.is_open(var)).collect();
        let free = ((share * open.len() as f64).ceil() as usize).min(open.len());
        let centre: Vec<bool> = match guides.solutions.last() {
            Some(incumbent) if rule != Rule::Rens => incumbent.to_vec(),
            _ => guides.lp_values.iter().map(|&value| value > 0.5).collect(),
        };
        let mut priority: Vec<f64> = match rule {
            Rule::Rens | Rule::Rins => {
                guides.lp_values.iter().zip(&centre).map(|(value, &at)| (value - f64::from(at)).abs()).collect()
            }
            Rule::Crossover => {
                let other = guides.solutions[rng.usize(..guides.solutions.len() - 1)];
                other.iter().zip(&centre).map(|(&a, &b)| f64::from(a != b)).collect()
            }
            Rule::ConstraintGraph | Rule::Rows => {
                self.graph = self.graph.take().or_else(|| self.model.incidence(stop));
                walk(&self.model, self.graph.as_ref()?, rule, free, &centre, trail, &mut rng)
            }
            Rule::Mutation => vec![0.0; centre.len()],
        };
        priority.iter_mut().for_each(|priority| *priority += JITTER * rng.f64());
        open.sort_unstable_by(|a, b| priority[b.index()].total_cmp(&priority[a.index()]));
        open[free..].iter().for_each(|var| fixings[var.index()] = Some(centre[var.index()]));
        Some(fixings)
    }
}

/// Marks about `wanted` open primary variables with 1, constraint by constraint.
fn walk(
    model: &IndexedModel,
    graph: &Incidence,
    rule: Rule,
    wanted: usize,
    centre: &[bool],
    trail: &Trail,
    rng: &mut Rng,
) -> Vec<f64> {
    let mut marks = vec![0.0; centre.len()];
    let mut is_visited = vec![false; graph.rows.num_keys()];
    let mut frontier: Vec<u32> = Vec::new();
    let paid: Vec<Lit> = model.objective.terms.iter().map(|term| term.lit).filter(|lit| lit.holds(centre)).collect();
    let mut marked = 0;
    for _ in 0..4 * is_visited.len() {
        if marked >= wanted {
            break;
        }
        if rule == Rule::ConstraintGraph && frontier.is_empty() {
            frontier.extend(rng.choice(&paid).into_iter().flat_map(|lit| &graph.columns[lit.var().index()]));
        }
        let index = match frontier.len() {
            0 => rng.usize(..is_visited.len()),
            waiting => frontier.swap_remove(rng.usize(..waiting)) as usize,
        };
        if std::mem::replace(&mut is_visited[index], true) {
            continue;
        }
        for &var in &graph.rows[index] {
            if marks[var.index()] == 0.0 && trail.is_open(var) {
                marks[var.index()] = 1.0;
                marked += usize::from(model.is_primary(var));
                if rule == Rule::ConstraintGraph {
                    frontier.extend(graph.columns[var.index()].iter().filter(|&&other| !is_visited[other as usize]));
                }
            }
        }
    }
    marks
}
