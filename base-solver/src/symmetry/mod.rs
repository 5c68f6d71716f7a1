//! Symmetry: its detection, its structure, and the ways to search only one of each set of symmetric solutions.
//!
//! Each component of the group is either static or dynamic for the whole run. A static one becomes rows that all
//! strategies obey. A dynamic one is known only to the tree, whose fixings are decisions without a second branch.

pub mod detect;
mod dynamic;
mod fixing;
mod group;
mod leaders;
mod matrix;
mod permutation;
#[cfg(test)]
pub(crate) mod planted;
mod rows;
mod shape;
mod stored;
#[cfg(test)]
mod tests;

use dynamic::Component;
pub(crate) use dynamic::NodeSymmetry;
use fastrand::Rng;
use leaders::{Leaders, Writer};
use permutation::Permutation;
use rows::BreakingRows;
use rustc_hash::FxHashSet;
use shape::{Classifier, Kind, Orbitope};

use crate::budget::Budget;
use crate::counters::{Counters, counters};
use crate::model::{Lit, Model};
use crate::params::{Handling, Params, Strategy};

/// Detection, and then the analysis of what it found, may each take this work, and more for each literal of the model.
const BASE_WORK: u64 = 80_000_000;
const WORK_PER_LITERAL: u64 = 300;
/// The rows may always have this many literals, and as many more as the model has.
const BASE_ROW_SIZE: usize = 200_000;
/// A full orbitope of at most this many columns is too small a part of a larger group to set its order.
const NARROW: usize = 4;
/// The log describes this many components.
const DESCRIBED: usize = 4;

counters! {
    /// What was found, and how it is handled.
    SymmetryCounters, "symmetry" {
        generators, reflecting_generators, static_components, dynamic_components, reflective_orbitopes,
        packing_orbitopes, full_orbitopes, rows, stabiliser_clauses, work,
    }
}

/// How a model's symmetry is handled. The default handles none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Symmetry {
    pub rows: BreakingRows,
    leaders: Leaders,
    /// Orbitopes that are static. The tree finishes what their rows leave to do.
    sorted: Vec<Orbitope>,
    dynamic: Vec<Component>,
    /// The number of variables that some symmetry moves.
    pub moved_vars: usize,
    /// Lines for the log.
    pub summary: Vec<String>,
}

/// The state of [`Symmetry::find`] between components.
struct Planner<'a> {
    model: &'a Model,
    params: &'a Params,
    /// The most literals in all rows.
    size_limit: usize,
    classifier: Option<Classifier>,
    rng: Rng,
    symmetry: Symmetry,
    counters: SymmetryCounters,
}

impl Symmetry {
    /// Detects the model's symmetry and decides how to handle it. Whatever was done when `budget` ends is valid.
    pub fn find(model: &Model, params: &Params, budget: &mut Budget, counters: &mut Counters) -> Self {
        if !params.symmetry.enabled {
            return Self::default();
        }
        let start = budget.spent();
        let size = model.size();
        let allowance = (BASE_WORK + WORK_PER_LITERAL * size as u64).min(budget.remaining());
        let found = budget.with_limit(allowance, |budget| detect::detect(model, params.symmetry.reflections, budget));
        let generators: Vec<Permutation> = found
            .generators
            .into_iter()
            .map(|moves| Permutation::new(moves.into_iter().map(|(var, image)| (var.lit(true), image))))
            .collect();
        let symmetry = Self { rows: BreakingRows::new(model.num_vars), ..Self::default() };
        let (rng, stats) = (Rng::with_seed(0), SymmetryCounters::default());
        let mut planner = Planner {
            model,
            params,
            size_limit: BASE_ROW_SIZE + size,
            classifier: None,
            rng,
            symmetry,
            counters: stats,
        };
        planner.counters.generators = generators.len() as u64;
        planner.counters.reflecting_generators =
            generators.iter().filter(|it| it.moves().any(|(_, image)| !image.is_positive())).count() as u64;
        let mut components = group::components(generators, model.num_vars);
        components.sort_by_cached_key(|generators| std::cmp::Reverse(group::support(generators).len()));
        let count = components.len();
        budget.with_limit(allowance, |budget| components.into_iter().for_each(|it| planner.handle(it, budget)));
        let Planner { mut symmetry, counters: mut stats, .. } = planner;
        if count > 0 {
            let order = format!("{}10^{:.1}", if found.is_complete { "" } else { "at least " }, found.log10_order);
            let (generators, rows) = (stats.generators, symmetry.rows.len());
            let line =
                format!("group of order {order}; generators {generators}, components {count}, rows added {rows}");
            symmetry.summary.insert(0, line);
        }
        (stats.rows, stats.work) = (symmetry.rows.len() as u64, budget.spent() - start);
        stats.report(counters);
        symmetry
    }

    /// Whether the tree's fixings depend on its order of branching.
    pub fn is_dynamic(&self) -> bool {
        !self.dynamic.is_empty()
    }

    /// Turns a solution into a symmetric one that keeps the rows, as far as `budget` allows.
    pub fn promote(&self, values: &mut [bool], budget: &mut Budget) {
        self.leaders.promote(values, budget);
    }
}

impl Planner<'_> {
    fn handle(&mut self, generators: Vec<Permutation>, budget: &mut Budget) {
        let moved = group::support(&generators).len();
        self.symmetry.moved_vars += moved;
        let samples = if generators.len() == 1 && generators[0].then(&generators[0]).is_identity() {
            Vec::new()
        } else {
            budget.with_limit(budget.remaining() / 3, |budget| group::sample(&generators, &mut self.rng, budget))
        };
        let (orbitopes, rest) = self.orbitopes(&generators, &samples, budget);
        let mut line = format!("{moved} variables");
        for orbitope in orbitopes.iter().take(2) {
            line += &format!(
                ", {} orbitope {} x {}",
                orbitope.kind().name(),
                orbitope.matrix.height(),
                orbitope.matrix.width()
            );
        }
        if self.is_dynamic(&orbitopes) {
            self.counters.dynamic_components += 1;
            self.symmetry.dynamic.push(match &orbitopes[..] {
                [only] if rest.is_empty() => {
                    line += ": orbitopal fixing in the tree";
                    Component::Orbitope(only.matrix.clone())
                }
                _ => {
                    line += ": orbital fixing and lexicographic reduction in the tree";
                    Component::Group { generators, samples }
                }
            });
        } else {
            self.counters.static_components += 1;
            line += if orbitopes.is_empty() { ": lex-leader rows" } else { ": sorted columns" };
            let Symmetry { rows, leaders, sorted, .. } = &mut self.symmetry;
            let writer = Writer { rows, leaders, size_limit: self.size_limit, params: &self.params.symmetry };
            let (own, stabiliser_clauses) = writer.write(orbitopes, rest, samples, &mut self.rng, budget);
            self.counters.stabiliser_clauses += stabiliser_clauses as u64;
            sorted.extend(own.into_iter().filter(|orbitope| orbitope.matrix.height() > 1));
        }
        if self.symmetry.summary.len() < DESCRIBED {
            self.symmetry.summary.push(line);
        }
    }

    /// The component's orbitopes, the most valuable first, and the generators that they do not account for.
    fn orbitopes(
        &mut self,
        generators: &[Permutation],
        samples: &[Permutation],
        budget: &mut Budget,
    ) -> (Vec<Orbitope>, Vec<Permutation>) {
        if !self.params.symmetry.orbitopes || samples.is_empty() {
            return (Vec::new(), generators.to_vec());
        }
        let (matrices, rest) = matrix::recognise(generators, samples, budget);
        if matrices.is_empty() {
            return (Vec::new(), rest);
        }
        let orbits = group::orbits(&generators.iter().collect::<Vec<_>>(), budget);
        let is_closed = |orbit: &Vec<Lit>| orbit.get(1) == Some(&!orbit[0]);
        let reflected: FxHashSet<Lit> = orbits.into_iter().filter(is_closed).flatten().collect();
        let model = self.model;
        let classifier = self.classifier.get_or_insert_with(|| Classifier::new(model, budget));
        let mut orbitopes = Vec::new();
        for matrix in &matrices {
            let is_symmetry = |element: &Permutation, budget: &mut Budget| {
                let moves: Vec<_> = element.moves().map(|(from, to)| (from.var(), to)).collect();
                detect::is_symmetry(model, &moves, budget)
            };
            let orbitope =
                classifier.classify(matrix, |lit| reflected.contains(&lit), is_symmetry, &self.params.symmetry, budget);
            orbitopes.push(orbitope);
        }
        if !rest.is_empty() && orbitopes.iter().all(|it| it.kind() == Kind::Full && it.matrix.width() <= NARROW) {
            return (Vec::new(), generators.to_vec());
        }
        for orbitope in &orbitopes {
            *match orbitope.kind() {
                Kind::Reflective => &mut self.counters.reflective_orbitopes,
                Kind::Packing | Kind::Partitioning => &mut self.counters.packing_orbitopes,
                Kind::Full => &mut self.counters.full_orbitopes,
            } += 1;
        }
        orbitopes
            .sort_by_key(|it| (it.kind() == Kind::Full, std::cmp::Reverse(it.matrix.height() * it.matrix.width())));
        (orbitopes, rest)
    }

    fn is_dynamic(&self, orbitopes: &[Orbitope]) -> bool {
        match self.params.symmetry.handling {
            Handling::Static => false,
            Handling::Dynamic => true,
            Handling::Auto => {
                self.params.search.strategy == Strategy::Tree && orbitopes.iter().all(|it| it.kind() == Kind::Full)
            }
        }
    }
}
