//! An instance without products and soft rows, for tools that read only linear OPB.

use std::ops::Range;

use super::instance::Factor;
use super::{Constraint, Instance, Relation, Term, Var};
use crate::num::{Int, Integer};

impl Instance {
    /// A linear instance with the same optimum, which [`write_opb`](crate::formats::write_opb) writes in the strict
    /// syntax of the competition.
    ///
    /// Its first variables are those of this instance, and the others are hidden. Every solution of this extends to one
    /// of it at the same cost. Each of its solutions is one of this at no greater cost: it may pay for a soft row that
    /// holds.
    pub fn linearised(&self) -> Self {
        let model = self.to_model();
        let mut names = self.names.clone();
        names.num_vars = model.num_vars;
        let mut linear = Linear { instance: Self { names, ..Self::default() }, one: None };
        if self.optimises() {
            // Negating twice keeps the user's sense.
            let terms = model.objective.terms.iter().map(|term| Term::new(self.objective_value(&term.coef), term.lit));
            let (terms, constant) = linear.push_terms(terms);
            let terms = linear.push_constant(terms, constant + self.objective_value(&model.objective.offset));
            linear.instance.objective = Some(terms);
        }
        model.rows.iter().for_each(|row| linear.push_row(row));
        for and in &model.ands {
            and.inputs.iter().for_each(|&input| linear.push_row(&Constraint::clause([!and.output, input])));
            linear.push_row(&and.long_clause());
        }
        model.indicators.iter().for_each(|indicator| linear.push_row(&indicator.linearised()));
        if let Some(one) = linear.one {
            linear.push_row(&Constraint::clause([one.into()]));
        }
        let divisor = self.divisor.clone();
        Self { maximises: self.maximises, decimals: self.decimals, divisor, is_strict: true, ..linear.instance }
    }
}

/// The strict syntax has no negated variable, no constant and no empty sum.
struct Linear {
    instance: Instance,
    /// A variable that is always true.
    one: Option<Var>,
}

impl Linear {
    /// Stores the terms on plain variables, and returns the constant that this leaves over.
    fn push_terms(&mut self, terms: impl Iterator<Item = Term>) -> (Range<u32>, Integer) {
        let start = self.instance.terms.len() as u32;
        let mut constant = Integer::ZERO;
        for Term { mut coef, lit } in terms {
            if !lit.is_positive() {
                constant += &coef;
                coef = -coef;
            }
            self.instance.push_term(coef, Factor::lit(lit.var().into()));
        }
        (start..self.instance.terms.len() as u32, constant)
    }

    /// Extends the last sum by a constant.
    fn push_constant(&mut self, terms: Range<u32>, constant: Integer) -> Range<u32> {
        if constant.is_zero() && !terms.is_empty() {
            return terms;
        }
        let one = *self.one.get_or_insert_with(|| self.instance.names.fresh(1));
        self.instance.push_term(constant, Factor::lit(one.into()));
        terms.start..terms.end + 1
    }

    fn push_row(&mut self, row: &Constraint) {
        let (terms, constant) = self.push_terms(row.terms.iter().cloned());
        let terms = self.push_constant(terms, Integer::ZERO);
        let relation = if row.is_equality { Relation::Equal } else { Relation::AtLeast };
        self.instance.push_row(terms, relation, &row.degree - constant, None, 0);
    }
}
