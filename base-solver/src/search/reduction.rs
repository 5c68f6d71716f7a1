//! A model under some fixings, presolved, and the ways between the two.

use crate::budget::Budget;
use crate::counters::Counters;
use crate::index::IndexedModel;
use crate::model::{And, Constraint, Indicator, Lit, Model, Objective, Term, Var};
use crate::num::{Int, Integer};
use crate::params::Params;
use crate::presolve::presolve;
use crate::presolve::undo::{Image, Undo};
use crate::symmetry::Symmetry;

/// The way back from a reduced model: first through presolve, then through the fixings.
#[derive(Default)]
pub(crate) struct Reduction {
    pub fixings: Undo,
    pub presolve: Undo,
}

impl Reduction {
    /// Presolves `model` under `fixings` and `rows`, and looks for symmetry. Each may take what is left of `budget`.
    pub fn presolve(
        model: &IndexedModel,
        fixings: &[Option<bool>],
        rows: &[Constraint],
        params: &Params,
        budget: &mut Budget,
    ) -> (Model, Symmetry, Self) {
        let (allowance, counters) = (budget.remaining(), &mut Counters::new());
        let num_open = fixings.iter().filter(|fixing| fixing.is_none()).count();
        let fixings = Undo::of_fixings(fixings);
        let substitution = Substitution(fixings.images((0..num_open).map(Image::of_var)));
        let mut rest = substitution.model(model, num_open);
        rest.rows.extend(rows.iter().filter_map(|row| substitution.row(row)));
        budget.charge(3 * model.size() + 10 * (model.rows.len() + model.ands.len()));
        let (rest, undo) = budget.with_limit(allowance, |budget| presolve(rest, params, budget, counters));
        let symmetry = budget.with_limit(allowance, |budget| Symmetry::find(&rest, params, budget, counters));
        (rest, symmetry, Self { fixings, presolve: undo })
    }

    /// Turns a solution of the reduced model into one of the outer model that costs no more.
    pub fn restore(&self, values: &[bool]) -> Vec<bool> {
        self.fixings.restore(&self.presolve.restore(values))
    }

    /// Maps values of the outer model's variables forward. The image of a solution need not be one.
    pub fn project(&self, values: &[bool]) -> Vec<bool> {
        self.presolve.project(&self.fixings.project(values))
    }

    /// What [`Reduction::restore`] gives each outer variable, in terms of the reduced model's `num_vars` variables.
    pub fn substitution(&self, num_vars: usize) -> Substitution {
        Substitution(self.fixings.images(self.presolve.images((0..num_vars).map(Image::of_var)).into_iter()))
    }
}

/// What each variable of an outer model has become.
pub(crate) struct Substitution(Vec<Image>);

impl Substitution {
    /// The image of a literal. One that the outer model does not have is unknown.
    pub fn lit(&self, lit: Lit) -> Image {
        self.0.get(lit.var().index()).map_or(Image::Unknown, |image| image.with_sign(lit.is_positive()))
    }

    pub fn var(&self, var: Var) -> Option<Var> {
        self.lit(var.lit(true)).lit().map(Lit::var)
    }

    /// An inequality that every solution of the reduced model keeps if its restored solution keeps `inequality`.
    /// `None` if nothing is left of it.
    pub fn inequality(&self, inequality: &Constraint) -> Option<Constraint> {
        let (terms, constant) = self.terms(&inequality.terms);
        Some(Constraint::at_least(terms, &inequality.degree - constant)).filter(|row| row.degree.is_positive())
    }

    /// The terms that remain, and the most that the others add up to.
    fn terms(&self, terms: &[Term]) -> (Vec<Term>, Integer) {
        let (mut open, mut constant) = (Vec::new(), Integer::ZERO);
        for term in terms {
            match self.lit(term.lit) {
                Image::Lit(lit) => open.push(Term::new(term.coef.clone(), lit)),
                Image::Constant(true) | Image::Unknown => constant += &term.coef,
                Image::Constant(false) => {}
            }
        }
        (open, constant)
    }

    /// A row under mere fixings; `None` if they satisfy it.
    fn row(&self, row: &Constraint) -> Option<Constraint> {
        let (terms, constant) = self.terms(&row.terms);
        let is_settled =
            if row.is_equality { terms.is_empty() && constant == row.degree } else { constant >= row.degree };
        (!is_settled).then(|| Constraint { terms, degree: &row.degree - constant, is_equality: row.is_equality })
    }

    /// A model under mere fixings, which leave `num_vars` variables.
    fn model(&self, model: &Model, num_vars: usize) -> Model {
        let (terms, constant) = self.terms(&model.objective.terms);
        let mut rest = Model {
            num_vars,
            rows: model.rows.iter().filter_map(|row| self.row(row)).collect(),
            objective: Objective { terms, offset: constant + &model.objective.offset },
            ..Model::default()
        };
        for indicator in &model.indicators {
            match self.lit(indicator.guard) {
                Image::Lit(guard) => {
                    rest.indicators.extend(self.row(&indicator.row).map(|row| Indicator { guard, row }))
                }
                Image::Constant(false) => {}
                _ => rest.rows.extend(self.row(&indicator.row)),
            }
        }
        for and in &model.ands {
            let inputs = and.inputs.iter().map(|&lit| self.lit(lit)).filter(|&input| input != Image::Constant(true));
            match (self.lit(and.output), inputs.map(Image::lit).collect::<Option<Vec<Lit>>>()) {
                (Image::Lit(output), Some(inputs)) if inputs.len() >= 2 => rest.ands.push(And { output, inputs }),
                (Image::Constant(false), None) => {}
                _ => {
                    let implications = and.inputs.iter().map(|&input| Constraint::clause([!and.output, input]));
                    rest.rows.extend(implications.chain([and.long_clause()]).filter_map(|row| self.row(&row)));
                }
            }
        }
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::random;

    #[test]
    fn a_constraint_that_the_outer_model_implies_holds_in_the_reduced_one_once_it_is_substituted() {
        let (mut kept, mut unknown) = (0, 0);
        for seed in 0..random::case_count(600) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let model = IndexedModel::of(random::model(rng, 11));
            let fixings: Vec<_> = (0..model.num_vars).map(|_| (rng.u8(..8) == 0).then(|| rng.bool())).collect();
            let (params, budget) = (Params::random(seed), &mut Budget::unlimited());
            let (reduced, _, reduction) = Reduction::presolve(&model, &fixings, &[], &params, budget);
            let substitution = reduction.substitution(reduced.num_vars);
            unknown += substitution.0.iter().filter(|&&image| image == Image::Unknown).count();
            let (outer, inner) = (random::solutions(&model), random::solutions(&reduced));
            for _ in 0..20 {
                let clause = Constraint::clause(random::distinct_lits(rng, model.num_vars, 3));
                if outer.iter().all(|values| clause.holds(values))
                    && let Some(image) = substitution.inequality(&clause)
                {
                    kept += inner.len();
                    assert!(inner.iter().all(|values| image.holds(values)), "seed {seed}");
                }
            }
        }
        assert!(kept > 100 && unknown > 0, "{kept} {unknown}");
    }
}
