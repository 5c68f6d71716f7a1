//! A search of its own on what is left of a model under some fixings, after presolve.
//!
//! Presolve may discard solutions, so a layer neither shares nor splits: only solutions and a bound leave it.

use std::sync::Arc;

use super::Search;
use super::context::{Context, Outcome};
use crate::budget::Budget;
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::model::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var};
use crate::num::Integer;
use crate::params::Params;
use crate::presolve::{Undo, presolve};
use crate::symmetry::Symmetry;

/// What became of a variable.
#[derive(Clone, Copy)]
enum Image {
    Fixed(bool),
    Kept(Var),
}

/// A model's variables under fixings, with the open ones renumbered.
struct Restriction(Vec<Image>);

impl Restriction {
    fn new(fixings: &[Option<bool>]) -> Self {
        let mut kept = Var::all(fixings.len());
        Self(
            fixings
                .iter()
                .filter_map(|fixing| fixing.map(Image::Fixed).or_else(|| kept.next().map(Image::Kept)))
                .collect(),
        )
    }

    /// The literal's new name, or its truth.
    fn map(&self, lit: Lit) -> Result<Lit, bool> {
        match self.0[lit.var().index()] {
            Image::Kept(var) => Ok(var.lit(lit.is_positive())),
            Image::Fixed(value) => Err(value == lit.is_positive()),
        }
    }

    /// The open terms, and the sum of the true ones.
    fn terms(&self, terms: &[Term]) -> (Vec<Term>, Integer) {
        let (mut open, mut constant) = (Vec::new(), Integer::default());
        for term in terms {
            match self.map(term.lit) {
                Ok(lit) => open.push(Term::new(term.coef.clone(), lit)),
                Err(true) => constant += &term.coef,
                Err(false) => {}
            }
        }
        (open, constant)
    }

    /// `None` if the row is satisfied.
    fn row(&self, row: &Constraint) -> Option<Constraint> {
        let (terms, constant) = self.terms(&row.terms);
        let is_settled =
            if row.is_equality { terms.is_empty() && constant == row.degree } else { constant >= row.degree };
        (!is_settled).then(|| Constraint { terms, degree: &row.degree - constant, is_equality: row.is_equality })
    }

    fn apply(&self, model: &Model) -> Model {
        let (terms, constant) = self.terms(&model.objective.terms);
        let mut rest = Model {
            num_vars: self.0.iter().filter(|image| matches!(image, Image::Kept(_))).count(),
            rows: model.rows.iter().filter_map(|row| self.row(row)).collect(),
            objective: Objective { terms, offset: constant + &model.objective.offset },
            ..Model::default()
        };
        for indicator in &model.indicators {
            match self.map(indicator.guard) {
                Ok(guard) => rest.indicators.extend(self.row(&indicator.row).map(|row| Indicator { guard, row })),
                Err(true) => rest.rows.extend(self.row(&indicator.row)),
                Err(false) => {}
            }
        }
        for and in &model.ands {
            let inputs = and.inputs.iter().map(|&lit| self.map(lit)).filter(|&input| input != Err(true));
            match (self.map(and.output), inputs.collect::<Result<Vec<Lit>, bool>>()) {
                (Ok(output), Ok(inputs)) if inputs.len() >= 2 => rest.ands.push(And { output, inputs }),
                (Err(false), Err(_)) => {}
                _ => {
                    let implications = and.inputs.iter().map(|&input| Constraint::clause([!and.output, input]));
                    rest.rows.extend(implications.chain([and.long_clause()]).filter_map(|row| self.row(&row)));
                }
            }
        }
        rest
    }

    fn lift(&self, values: &[bool]) -> Vec<bool> {
        let value = |image: &Image| match *image {
            Image::Fixed(value) => value,
            Image::Kept(var) => values[var.index()],
        };
        self.0.iter().map(value).collect()
    }

    fn project(&self, values: &[bool]) -> Vec<bool> {
        self.0
            .iter()
            .zip(values)
            .filter(|(image, _)| matches!(image, Image::Kept(_)))
            .map(|(_, &value)| value)
            .collect()
    }
}

pub(super) struct Layer {
    pub search: Search,
    restriction: Restriction,
    undo: Undo,
}

impl Layer {
    /// Presolves the context's model under `fixings` and `extra_rows`, for at most `presolve_work` units. Cutoff and
    /// incumbent carry over.
    pub fn new(
        context: &mut Context,
        fixings: &[Option<bool>],
        extra_rows: &[Constraint],
        params: Params,
        presolve_work: u64,
        budget: &mut Budget,
    ) -> Self {
        let restriction = Restriction::new(fixings);
        let mut rest = restriction.apply(&context.model);
        rest.rows.extend(extra_rows.iter().filter_map(|row| restriction.row(row)));
        budget.charge(3 * context.model.size() + 10 * (context.model.rows.len() + context.model.ands.len()));
        let (model, undo) =
            budget.with_limit(presolve_work, |budget| presolve(rest, &params, budget, &mut Counters::new()));
        let symmetry =
            budget.with_limit(presolve_work, |budget| Symmetry::find(&model, &params, budget, &mut Counters::new()));
        let search =
            Search::with_symmetry(IndexedModel::new(Arc::new(model)), Arc::new(symmetry), params, context.rng.u64(..));
        let mut layer = Self { search, restriction, undo };
        if let Some(cutoff) = &context.cutoff {
            layer.set_cutoff(cutoff, context.incumbent());
        }
        layer
    }

    /// As [`Search::set_cutoff`], with an incumbent of the outer model.
    pub fn set_cutoff(&mut self, cutoff: &Integer, incumbent: Option<&[bool]>) {
        let projected = incumbent.map(|values| self.undo.project(&self.restriction.project(values)));
        self.search.set_cutoff(cutoff, projected);
    }

    /// As [`Search::step`], with a solution of the outer model.
    pub fn step(&mut self, budget: &mut Budget) -> Outcome {
        match self.search.step(budget) {
            Outcome::Solution(values) => Outcome::Solution(self.restriction.lift(&self.undo.restore(&values))),
            other => other,
        }
    }
}
