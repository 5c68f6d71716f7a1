//! Which variables a large-neighbourhood search leaves free. Each rule takes the share to free, and fixes the rest.

use fastrand::Rng;

use super::context::Context;
use crate::model::{Lit, Model, Var};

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

    pub fn applies(self, context: &Context) -> bool {
        let (switches, has_lp, incumbents) =
            (&context.params.lns, !context.lp_guide.is_empty(), context.incumbents.len());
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

/// The constraints as sets of variables.
pub(super) struct Graph {
    members: Vec<Vec<Var>>,
    /// By variable: the constraints that hold it.
    occurrences: Vec<Vec<u32>>,
    /// The variables that are chosen freely. Products and guards follow from them, and are never fixed.
    primary: Vec<Var>,
    is_primary: Vec<bool>,
}

impl Graph {
    pub fn new(model: &Model) -> Self {
        let rows = model.rows.iter().map(|row| row.lits().map(Lit::var).collect());
        let ands = model.ands.iter().map(|and| and.inputs.iter().chain([&and.output]).map(|lit| lit.var()).collect());
        let indicators = model.indicators.iter().map(|it| it.row.lits().chain([it.guard]).map(Lit::var).collect());
        let members: Vec<Vec<Var>> = rows.chain(ands).chain(indicators).collect();
        let mut occurrences = vec![Vec::new(); model.num_vars];
        for (index, vars) in members.iter().enumerate() {
            vars.iter().for_each(|var| occurrences[var.index()].push(index as u32));
        }
        let mut is_primary = vec![true; model.num_vars];
        let derived = model.ands.iter().map(|and| and.output).chain(model.indicators.iter().map(|it| it.guard));
        derived.for_each(|lit| is_primary[lit.var().index()] = false);
        let primary = Var::all(model.num_vars).filter(|var| is_primary[var.index()]).collect();
        Self { members, occurrences, primary, is_primary }
    }

    /// The values that `rule` fixes when it leaves `share` of the open primary variables free.
    pub fn fixings(&self, rule: Rule, share: f64, context: &mut Context) -> Vec<Option<bool>> {
        let mut rng = context.rng.fork();
        let trail = context.engine.trail();
        let mut fixings: Vec<Option<bool>> = Var::all(self.is_primary.len())
            .map(|var| (!trail.is_open(var)).then(|| trail.is_true(var.lit(true))))
            .collect();
        let mut open: Vec<Var> = self.primary.iter().copied().filter(|&var| trail.is_open(var)).collect();
        let free = ((share * open.len() as f64).ceil() as usize).min(open.len());
        let centre: Vec<bool> = match context.incumbent() {
            Some(incumbent) if rule != Rule::Rens => incumbent.to_vec(),
            _ => context.lp_guide.iter().map(|&value| value > 0.5).collect(),
        };
        let mut urge: Vec<f64> = match rule {
            Rule::Rens | Rule::Rins => {
                context.lp_guide.iter().zip(&centre).map(|(value, &at)| (value - f64::from(at)).abs()).collect()
            }
            Rule::Crossover => {
                let other = &context.incumbents[rng.usize(..context.incumbents.len() - 1)];
                other.iter().zip(&centre).map(|(&a, &b)| f64::from(a != b)).collect()
            }
            Rule::ConstraintGraph | Rule::Rows => self.walk(rule, free, &centre, context, &mut rng),
            Rule::Mutation => vec![0.0; centre.len()],
        };
        urge.iter_mut().for_each(|urge| *urge += 0.05 * rng.f64());
        open.sort_unstable_by(|a, b| urge[b.index()].total_cmp(&urge[a.index()]));
        open[free..].iter().for_each(|var| fixings[var.index()] = Some(centre[var.index()]));
        fixings
    }

    /// Marks about `wanted` open primary variables with 1, constraint by constraint.
    fn walk(&self, rule: Rule, wanted: usize, centre: &[bool], context: &Context, rng: &mut Rng) -> Vec<f64> {
        let mut marks = vec![0.0; centre.len()];
        let mut is_visited = vec![false; self.members.len()];
        let mut frontier: Vec<u32> = Vec::new();
        let paid: Vec<Lit> =
            context.model.objective.terms.iter().map(|term| term.lit).filter(|lit| lit.holds(centre)).collect();
        let mut marked = 0;
        for _ in 0..4 * self.members.len() {
            if marked >= wanted {
                break;
            }
            if rule == Rule::ConstraintGraph && frontier.is_empty() {
                frontier.extend(rng.choice(&paid).into_iter().flat_map(|lit| &self.occurrences[lit.var().index()]));
            }
            let index = match frontier.len() {
                0 => rng.usize(..self.members.len()),
                waiting => frontier.swap_remove(rng.usize(..waiting)) as usize,
            };
            if std::mem::replace(&mut is_visited[index], true) {
                continue;
            }
            for &var in &self.members[index] {
                if marks[var.index()] == 0.0 && context.engine.trail().is_open(var) {
                    marks[var.index()] = 1.0;
                    marked += usize::from(self.is_primary[var.index()]);
                    if rule == Rule::ConstraintGraph {
                        let unvisited =
                            self.occurrences[var.index()].iter().filter(|&&other| !is_visited[other as usize]);
                        frontier.extend(unvisited);
                    }
                }
            }
        }
        marks
    }
}
