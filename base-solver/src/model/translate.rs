//! From the instance as it was read to the model that is searched.

use std::ops::Range;

use rayon::prelude::*;

use super::instance::{FactorKind, Row};
use super::{And, Constraint, Indicator, Instance, Lit, Model, Term, Var, normalise};
use crate::budget::StopFlag;
use crate::num::{Int, Integer};

/// The fewest rows that are worth a task of their own.
const ROWS_PER_TASK: usize = 1 << 10;

/// The rows that wait in normal form until they are added in order.
const ROWS_PER_BATCH: usize = 1 << 16;

impl Instance {
    /// The normal form, whose first variables are the instance's.
    ///
    /// Every solution of the instance extends to one of the model at the same cost. A solution of the model is one of
    /// the instance at no greater cost: the model may pay for a soft row that holds.
    pub fn to_model(&self) -> Model {
        self.to_model_until(&StopFlag::default()).expect("nobody else has the flag")
    }

    /// The same, unless `stop` is raised first. A large instance uses the current rayon pool, with the same result.
    pub fn to_model_until(&self, stop: &StopFlag) -> Option<Model> {
        let model = Model {
            num_vars: self.num_vars(),
            rows: Vec::with_capacity(self.rows.len() - self.num_soft_rows()),
            ..Model::default()
        };
        let mut translation = Translation { instance: self, model, outputs: Vec::new() };
        translation.add_products(stop)?;
        if let Some(terms) = &self.objective {
            translation.add_objective(terms);
        }
        translation.add_rows(stop)?;

        let mut model = translation.model;
        let constant = normalise(&mut model.objective.terms);
        model.objective.offset += &constant;
        if let Some(top) = self.top.as_ref().filter(|&top| model.objective.maximum() >= *top) {
            model.rows.push(model.objective.at_most(&(top - Integer::ONE)));
        }
        Some(model)
    }
}

struct Translation<'a> {
    instance: &'a Instance,
    model: Model,
    /// The literal that stands for each product, unless the product is always 0.
    outputs: Vec<Option<Lit>>,
}

impl Translation<'_> {
    fn fresh_lit(&mut self) -> Lit {
        self.model.num_vars += 1;
        Var::new(self.model.num_vars - 1).lit(true)
    }

    fn add_products(&mut self, stop: &StopFlag) -> Option<()> {
        self.model.ands.reserve_exact(self.instance.num_products());
        for index in 0..self.instance.num_products() {
            if stop.is_raised() {
                return None;
            }
            let inputs = self.instance.product(index).to_vec();
            let output = inputs.windows(2).all(|pair| pair[0] != !pair[1]).then(|| self.fresh_lit());
            self.model.ands.extend(output.map(|output| And { output, inputs }));
            self.outputs.push(output);
        }
        Some(())
    }

    /// A sum as linear terms and a constant.
    fn linear(&self, terms: &Range<u32>) -> (Vec<Term>, Integer) {
        let mut linear = Vec::with_capacity(terms.len());
        let mut constant = Integer::ZERO;
        for &(coef, factor) in self.instance.terms_in(terms) {
            let coef = self.instance.number(coef);
            match factor.kind() {
                FactorKind::One => constant += &coef,
                FactorKind::Lit(lit) => linear.push(Term { coef, lit }),
                FactorKind::Product(index) => linear.extend(self.outputs[index].map(|lit| Term { coef, lit })),
            }
        }
        (linear, constant)
    }

    fn add_objective(&mut self, terms: &Range<u32>) {
        let (mut terms, constant) = self.linear(terms);
        terms.iter_mut().for_each(|term| term.coef = self.instance.objective_value(&term.coef));
        self.model.objective.terms = terms;
        self.model.objective.offset = self.instance.objective_value(&constant);
    }

    fn add_rows(&mut self, stop: &StopFlag) -> Option<()> {
        let rows = &self.instance.rows;
        // A small instance must not start the threads of the global pool.
        if rows.len() < ROWS_PER_BATCH / 4 || rayon::current_num_threads() == 1 {
            return rows
                .iter()
                .try_for_each(|row| (!stop.is_raised()).then(|| self.add_row(row, self.normal_form(row))));
        }
        let mut forms = Vec::new();
        for batch in rows.chunks(ROWS_PER_BATCH) {
            let normal_form = |row| if stop.is_raised() { None } else { self.normal_form(row) };
            batch.par_iter().with_min_len(ROWS_PER_TASK).map(normal_form).collect_into_vec(&mut forms);
            if stop.is_raised() {
                return None;
            }
            batch.iter().zip(forms.drain(..)).for_each(|(row, form)| self.add_row(row, form));
        }
        Some(())
    }

    fn sides(&self, row: &Row) -> (Vec<Term>, Integer) {
        let (terms, constant) = self.linear(&row.terms);
        (terms, self.instance.number(row.right) - constant)
    }

    /// The row as one constraint, unless it is a `!=`, which needs new variables.
    fn normal_form(&self, row: &Row) -> Option<Constraint> {
        let (terms, right) = self.sides(row);
        Constraint::from_relation(terms, row.relation, right)
    }

    fn add_row(&mut self, row: &Row, normal_form: Option<Constraint>) {
        let weight = row.weight.map(|weight| self.instance.number(weight));
        if weight.as_ref().is_some_and(Int::is_zero) {
            return;
        }
        let constraint = normal_form.unwrap_or_else(|| {
            let (terms, right) = self.sides(row);
            self.unequal(terms, &right, weight.is_some())
        });
        match weight {
            Some(weight) => self.add_soft(constraint, weight),
            None => self.model.rows.push(constraint),
        }
    }

    /// A constraint that can be met exactly when the sum differs from `value`. It may need guards of its own.
    fn unequal(&mut self, terms: Vec<Term>, value: &Integer, is_soft: bool) -> Constraint {
        let above = Constraint::at_least(terms.clone(), value + Integer::ONE);
        let below = Constraint::at_most(terms, value - Integer::ONE);
        if is_impossible(&above) {
            return below;
        }
        if is_impossible(&below) {
            return above;
        }
        let is_above = self.fresh_lit();
        let is_below = if is_soft { self.fresh_lit() } else { !is_above };
        self.model.indicators.push(Indicator { guard: is_above, row: above });
        self.model.indicators.push(Indicator { guard: is_below, row: below });
        Constraint::clause([is_above, is_below])
    }

    fn add_soft(&mut self, constraint: Constraint, weight: Integer) {
        let other_half = constraint.is_equality.then(|| constraint.reversed());
        let mut halves = vec![Constraint { is_equality: false, ..constraint }];
        halves.extend(other_half);
        halves.retain(|half| half.degree.is_positive());
        if halves.iter().any(is_impossible) {
            self.model.objective.offset += &weight;
            return;
        }
        let guard = match &halves[..] {
            [] => return,
            [half] if half.terms.len() == 1 => half.terms[0].lit,
            _ => {
                let guard = self.fresh_lit();
                self.model.indicators.extend(halves.into_iter().map(|row| Indicator { guard, row }));
                guard
            }
        };
        self.model.objective.terms.push(Term::new(weight, !guard));
    }
}

fn is_impossible(inequality: &Constraint) -> bool {
    inequality.total() < inequality.degree
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;
    use crate::formats::read_bytes;

    fn read(text: &str) -> Instance {
        read_bytes(text.as_bytes(), "test", &StopFlag::default()).unwrap()
    }

    fn random_sum(rng: &mut fastrand::Rng, text: &mut String) {
        for _ in 0..rng.usize(..4) {
            write!(text, " {:+}", rng.i32(-3..=3)).unwrap();
            for _ in 0..[0, 1, 1, 1, 1, 1, 2, 3][rng.usize(..8)] {
                write!(text, " {}x{}", ["", "~"][rng.usize(..2)], rng.usize(1..=3)).unwrap();
            }
        }
    }

    fn random_instance(rng: &mut fastrand::Rng) -> String {
        let is_weighted = rng.bool();
        let mut text = String::new();
        if is_weighted {
            write!(text, "soft: {}", if rng.bool() { rng.u32(..9).to_string() } else { String::new() }).unwrap();
        } else {
            text += ["min:", "max:"][rng.usize(..2)];
            random_sum(rng, &mut text);
        }
        for _ in 0..rng.usize(1..=2) {
            text += ";\n";
            if is_weighted && rng.u8(..4) > 0 {
                write!(text, "[{}]", rng.u32(..6)).unwrap();
            }
            random_sum(rng, &mut text);
            write!(text, " {} {}", [">=", "<=", "=", ">", "<", "!="][rng.usize(..6)], rng.i32(-2..=3)).unwrap();
        }
        text + ";"
    }

    #[test]
    fn the_cheapest_extension_of_an_assignment_has_its_cost() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let text = random_instance(&mut rng);
            let instance = read(&text);
            let model = instance.to_model();
            let values = |bits: usize| (0..model.num_vars).map(|var| bits >> var & 1 == 1).collect::<Vec<_>>();
            for own in 0..1 << instance.num_vars() {
                let extensions = (own..1 << model.num_vars).step_by(1 << instance.num_vars()).map(values);
                let least =
                    extensions.filter(|all| model.is_solution(all)).map(|all| model.objective.value(&all)).min();
                assert_eq!(least, instance.cost(&values(own)).ok(), "{text}");
            }
        }
    }

    #[test]
    fn equal_products_share_an_and() {
        let model = read("min: 1 x1 x2 +2 x1 ~x1; 3 x2 x1 x2 +1 x3 >= 1;").to_model();
        assert_eq!((model.num_vars, model.ands.len(), model.objective.terms.len()), (4, 1, 1));
    }

    #[test]
    fn a_soft_literal_or_product_needs_no_indicator() {
        let model = read("soft: 100; [2] 1 x1 >= 1; [3] 1 x1 x2 = 0;").to_model();
        assert_eq!((model.num_vars, model.indicators.len(), model.rows.len()), (3, 0, 0));
    }
}
