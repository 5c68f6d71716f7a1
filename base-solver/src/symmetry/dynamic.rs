//! Symmetry at the nodes of a tree, in the framework of van Doornmalen and Hojny.
//!
//! A node's branchings define an order of variables that extends its parent's and equals its sibling's. The node keeps
//! only solutions that no symmetry makes greater in that order. All fixings here follow from that one rule.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Symmetry;
use super::fixing::{self, LexViolation, Values};
use super::group::{self, Orbit};
use super::matrix::Matrix;
use super::permutation::Permutation;
use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::engine::Trail;
use crate::model::{Lit, Var};
use crate::params::SymmetryParams;

/// The work that one stabiliser may take.
const STABILISER_WORK: u64 = 3_000_000;

counters! {
    /// The literals that each method fixed at nodes.
    FixingCounters, "symmetry" {
        packing_fixings, sorted_column_fixings, orbitopal_fixings, orbital_fixings, lexicographic_fixings,
        node_stabilisers, closed_nodes,
    }
}

/// A component that is left to the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Component {
    /// The group does nothing but permute these columns.
    Orbitope(Matrix),
    Group {
        generators: Vec<Permutation>,
        samples: Vec<Permutation>,
    },
}

/// One tree's means of fixing literals by symmetry.
pub(crate) struct NodeSymmetry {
    symmetry: Arc<Symmetry>,
    params: SymmetryParams,
    /// By variable of a dynamic component: that component, and in an orbitope the row.
    places: FxHashMap<Var, (usize, usize)>,
    /// By component: the true branchings of a recent node, each with elements that fix it and those before it.
    chains: Vec<Vec<(Lit, Vec<Permutation>)>>,
    rng: Rng,
    counters: FixingCounters,
}

impl NodeSymmetry {
    /// `None` if there is nothing to do at nodes.
    pub fn new(symmetry: &Arc<Symmetry>, params: &SymmetryParams) -> Option<Self> {
        let mut places = FxHashMap::default();
        for (index, component) in symmetry.dynamic.iter().enumerate() {
            match component {
                Component::Orbitope(matrix) => {
                    let cells = matrix.columns.iter().flat_map(|column| column.iter().enumerate());
                    places.extend(cells.map(|(row, lit)| (lit.var(), (index, row))));
                }
                Component::Group { generators, .. } => {
                    places.extend(group::support(generators).into_iter().map(|var| (var, (index, 0))));
                }
            }
        }
        (!places.is_empty() || !symmetry.sorted.is_empty()).then(|| Self {
            chains: vec![Vec::new(); symmetry.dynamic.len()],
            symmetry: symmetry.clone(),
            params: params.clone(),
            places,
            rng: Rng::with_seed(0),
            counters: FixingCounters::default(),
        })
    }

    /// Open literals that may be fixed at the node with these `branchings`, the oldest first. The trail holds the node.
    pub fn fixings(
        &mut self,
        branchings: &[Lit],
        trail: &Trail,
        budget: &mut Budget,
    ) -> Result<Vec<Lit>, LexViolation> {
        let value = |lit: Lit| (!trail.is_open(lit.var())).then(|| trail.is_true(lit));
        let mut implied = Vec::new();
        let outcome = self.collect(branchings, &value, &mut implied, budget);
        self.counters.closed_nodes += u64::from(outcome.is_err());
        outcome.map(|()| implied)
    }

    fn collect(
        &mut self,
        branchings: &[Lit],
        value: Values,
        implied: &mut Vec<Lit>,
        budget: &mut Budget,
    ) -> Result<(), LexViolation> {
        let symmetry = self.symmetry.clone();
        for orbitope in symmetry.sorted.iter().filter(|_| self.params.orbitopal_fixing) {
            let (matrix, before) = (&orbitope.matrix, implied.len());
            budget.charge(6 * matrix.height() * matrix.width());
            if orbitope.is_partition.is_empty() {
                fixing::sorted_columns(matrix, &(0..matrix.height()).collect::<Vec<_>>(), value, implied)?;
                self.counters.sorted_column_fixings += (implied.len() - before) as u64;
            } else {
                fixing::sorted_packing(matrix, &orbitope.is_partition, value, implied)?;
                self.counters.packing_fixings += (implied.len() - before) as u64;
            }
        }
        budget.charge(8 * branchings.len());
        let mut placed: Vec<((usize, usize), Lit)> =
            branchings.iter().filter_map(|&lit| Some((*self.places.get(&lit.var())?, lit))).collect();
        placed.sort_by_key(|&((component, _), _)| component);
        for own in placed.chunk_by(|a, b| a.0.0 == b.0.0) {
            match &symmetry.dynamic[own[0].0.0] {
                Component::Orbitope(_) if !self.params.orbitopal_fixing => {}
                Component::Orbitope(matrix) => {
                    let mut is_listed = vec![false; matrix.height()];
                    let rows = own.iter().map(|&((_, row), _)| row);
                    let rows: Vec<_> = rows.filter(|&row| !std::mem::replace(&mut is_listed[row], true)).collect();
                    budget.charge((40 + 6 * rows.len()) * matrix.width());
                    let before = implied.len();
                    fixing::sorted_columns(matrix, &rows, value, implied)?;
                    self.counters.orbitopal_fixings += (implied.len() - before) as u64;
                }
                Component::Group { generators, samples } => {
                    let lits: Vec<Lit> = own.iter().map(|&(_, lit)| lit).collect();
                    self.update_chain(own[0].0.0, samples, &lits, budget);
                    self.fix_by_group(own[0].0.0, generators, samples, &lits, value, implied, budget)?;
                }
            }
        }
        Ok(())
    }

    /// Makes the component's chain begin with the stabilisers of the true branchings, until one is trivial.
    fn update_chain(&mut self, component: usize, samples: &[Permutation], branchings: &[Lit], budget: &mut Budget) {
        let chain = &mut self.chains[component];
        let ones = branchings.iter().filter(|lit| lit.is_positive() && self.params.stabilisers);
        for (level, &lit) in ones.enumerate() {
            if chain.get(level).is_some_and(|(known, _)| *known == lit) {
                continue;
            }
            chain.truncate(level);
            let elements = chain.last().map_or(samples, |(_, elements)| elements);
            if elements.is_empty() {
                return;
            }
            self.counters.node_stabilisers += 1;
            let stabiliser = budget.with_limit(STABILISER_WORK, |budget| {
                Orbit::new(lit, elements, budget).stabiliser(&mut self.rng, budget)
            });
            chain.push((lit, stabiliser));
        }
    }

    #[expect(clippy::too_many_arguments, reason = "the parts of one component, and the node's state")]
    fn fix_by_group(
        &mut self,
        component: usize,
        generators: &[Permutation],
        samples: &[Permutation],
        branchings: &[Lit],
        value: Values,
        implied: &mut Vec<Lit>,
        budget: &mut Budget,
    ) -> Result<(), LexViolation> {
        let stabilisers = self.chains[component].iter().flat_map(|(_, elements)| elements);
        let elements: Vec<&Permutation> = generators.iter().chain(samples).chain(stabilisers).collect();
        budget.charge(elements.len() * (20 + 2 * branchings.len()));
        if self.params.lexicographic_reduction {
            let before = implied.len();
            for element in &elements {
                let pairs = branchings.iter().map(|lit| lit.var().lit(true)).map(|lit| (lit, element.apply(lit)));
                fixing::not_below(pairs, value, implied)?;
            }
            self.counters.lexicographic_fixings += (implied.len() - before) as u64;
        }
        if self.params.orbital_fixing {
            // These cannot make a solution of the node smaller, so they map its greatest solutions onto each other,
            // and whatever holds in all of those holds along whole orbits.
            let keeps_ones = |element: &&Permutation| {
                branchings.iter().all(|&lit| !lit.is_positive() || value(element.apply(lit)) == Some(true))
            };
            let keeping: Vec<&Permutation> = elements.into_iter().filter(keeps_ones).collect();
            let before = implied.len();
            for orbit in group::orbits(&keeping, budget) {
                if orbit.iter().any(|&lit| value(lit) == Some(true)) {
                    if orbit.iter().any(|&lit| value(lit) == Some(false)) {
                        return Err(LexViolation);
                    }
                    implied.extend(orbit.into_iter().filter(|&lit| value(lit).is_none()));
                }
            }
            self.counters.orbital_fixings += (implied.len() - before) as u64;
        }
        Ok(())
    }

    pub fn report(&self, counters: &mut Counters) {
        self.counters.report(counters);
    }
}
