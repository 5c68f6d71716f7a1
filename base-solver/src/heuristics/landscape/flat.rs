//! The model as polynomial rows over its free variables, at unbounded width.

use std::sync::Arc;

use super::definitions::{self, Guard, Product};
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit, Model, Term, Var};
use crate::num::{Int, Integer};
use crate::params::Params;

/// The structure that is built into the moves, where it would otherwise be rows with weights.
#[derive(Clone, Copy)]
pub struct Features {
    pub products: bool,
    pub soft_rows: bool,
    pub swaps: bool,
}

impl Features {
    pub const ALL: Self = Self { products: true, soft_rows: true, swaps: true };

    pub fn of(params: &Params) -> Self {
        let params = &params.heuristics;
        Self { products: params.direct_products, soft_rows: params.direct_soft_rows, swaps: params.swap_moves }
    }
}

/// A polynomial over free variables.
#[derive(Default)]
pub struct Sum {
    pub constant: Integer,
    pub linear: Vec<Term>,
    /// Coefficients of any sign, each with the variable that stands for the product.
    pub products: Vec<(Integer, Var)>,
}

impl Sum {
    fn magnitudes(&self) -> impl Iterator<Item = Integer> {
        self.linear.iter().map(|term| term.coef.clone()).chain(self.products.iter().map(|(coef, _)| coef.magnitude()))
    }

    /// The sum of the coefficients' magnitudes.
    pub fn total(&self) -> Integer {
        self.magnitudes().fold(Integer::ZERO, |sum, coef| sum + coef)
    }

    /// No flip changes the sum by more than this.
    pub fn reach(&self) -> Integer {
        if self.products.is_empty() { self.magnitudes().max().unwrap_or_default() } else { self.total() }
    }

    pub fn len(&self) -> usize {
        self.linear.len() + self.products.len()
    }
}

/// What a row asks of its sum, which is called its slack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A hard linear row whose slack is the number of true literals less one.
    Clause,
    /// The slack must not be negative.
    AtLeast,
    /// The slack must be zero.
    Equal,
    /// A negative slack has a cost.
    Soft,
}

/// A row over free variables.
pub struct FlatRow {
    pub slack: Sum,
    pub kind: Kind,
    /// Set for a soft row.
    pub guard: Option<Var>,
}

/// The way from an assignment of the free variables back to a solution of the model.
pub struct Origin {
    pub model: Arc<IndexedModel>,
    pub products: Vec<Option<Product>>,
    pub guards: Vec<Option<Guard>>,
    /// The cost that rows parallel to the objective allow.
    pub ceiling: Option<Integer>,
    /// The model's cost less the cost of a walk.
    pub offset: Integer,
    pub size: usize,
}

impl Origin {
    /// Completes an assignment, and returns it with its cost if it passes the exact check.
    pub fn solution(&self, free_values: &[bool]) -> Option<(Vec<bool>, Integer)> {
        let mut values = free_values.to_vec();
        let set = |values: &mut [bool], lit: Lit, holds: bool| values[lit.var().index()] = holds == lit.is_positive();
        for product in self.products.iter().flatten() {
            set(&mut values, product.output, product.factors.iter().all(|lit| lit.holds(free_values)));
        }
        self.guards.iter().flatten().for_each(|guard| set(&mut values, guard.lit, guard.cost.is_positive()));
        for indicator in &self.model.indicators {
            if self.guards[indicator.guard.var().index()].is_some() && !indicator.row.holds(&values) {
                set(&mut values, indicator.guard, false);
            }
        }
        let cost = self.model.objective.value(&values);
        self.model.is_solution(&values).then_some((values, cost))
    }

    pub fn factors(&self, output: Var) -> &[Lit] {
        self.products[output.index()].as_ref().map_or(&[], |product| &product.factors)
    }

    pub fn is_free(&self, var: Var) -> bool {
        self.products[var.index()].is_none() && self.guards[var.index()].is_none()
    }
}

/// A model without the variables that follow from others, and without the rows that every move keeps.
pub struct Flat {
    pub origin: Origin,
    pub rows: Vec<FlatRow>,
    /// The cost apart from soft rows. Its constant is in the origin's offset.
    pub objective: Sum,
    /// Exactly-one rows over disjoint free variables.
    pub groups: Vec<Vec<Lit>>,
    /// Each variable's group and its literal there.
    pub membership: Vec<Option<(u32, Lit)>>,
}

impl Flat {
    pub fn new(model: Arc<IndexedModel>, features: Features) -> Self {
        let num_vars = model.num_vars;
        let (is_ceiling, ceiling) = ceilings(&model);
        let products = if features.products { definitions::products(&model) } else { vec![None; num_vars] };
        let guards =
            if features.soft_rows { definitions::guards(&model, |row| is_ceiling[row]) } else { vec![None; num_vars] };
        let size = model.size() + model.rows.len() + num_vars + 1;
        let origin = Origin { model: model.clone(), products, guards, ceiling, offset: Integer::ZERO, size };
        let membership = vec![None; num_vars];
        let mut flat = Self { origin, rows: Vec::new(), objective: Sum::default(), groups: Vec::new(), membership };
        for (row, _) in model.rows.iter().zip(is_ceiling).filter(|(_, is_ceiling)| !is_ceiling) {
            if !(features.swaps && flat.try_group(row)) {
                flat.add_row(row, None);
            }
        }
        for (index, and) in model.ands.iter().enumerate() {
            if flat.origin.products[and.output.var().index()].as_ref().is_none_or(|product| product.and != index) {
                flat.add_row(&and.long_clause(), None);
                and.inputs.iter().for_each(|&input| flat.add_row(&Constraint::clause([input, !and.output]), None));
            }
        }
        for indicator in &model.indicators {
            match &flat.origin.guards[indicator.guard.var().index()] {
                None => flat.add_row(&indicator.linearised(), None),
                Some(guard) if guard.cost.is_positive() => flat.add_row(&indicator.row, Some(indicator.guard.var())),
                Some(_) => {}
            }
        }
        flat.objective = flat.sum(&model.objective.terms);
        flat.origin.offset = std::mem::take(&mut flat.objective.constant) + &model.objective.offset;
        flat
    }

    fn try_group(&mut self, row: &Constraint) -> bool {
        let [first, _, ..] = &row.terms[..] else { return false };
        let is_available = |var: Var| self.origin.is_free(var) && self.membership[var.index()].is_none();
        if !row.is_equality || !row.terms.iter().all(|term| term.coef == first.coef && is_available(term.lit.var())) {
            return false;
        }
        let members: Vec<Lit> = if row.degree == first.coef {
            row.lits().collect()
        } else if row.total() - &row.degree == first.coef {
            row.lits().map(|lit| !lit).collect()
        } else {
            return false;
        };
        members.iter().for_each(|&lit| self.membership[lit.var().index()] = Some((self.groups.len() as u32, lit)));
        self.groups.push(members);
        true
    }

    fn add_row(&mut self, row: &Constraint, guard: Option<Var>) {
        if !row.is_equality && !row.degree.is_positive() {
            return;
        }
        let mut terms = row.terms.clone();
        let mut degree = row.degree.clone();
        if row.is_clause() {
            terms.iter_mut().for_each(|term| term.coef = Integer::ONE);
            degree = Integer::ONE;
        } else if !row.is_equality {
            terms.iter_mut().filter(|term| term.coef > degree).for_each(|term| term.coef = degree.clone());
        }
        terms.sort_by(|a, b| b.coef.cmp(&a.coef));
        let mut slack = self.sum(&terms);
        slack.constant -= &degree;
        let kind = match guard {
            Some(_) => Kind::Soft,
            None if row.is_equality => Kind::Equal,
            None if row.is_clause() && slack.linear.len() == terms.len() => Kind::Clause,
            None => Kind::AtLeast,
        };
        self.rows.push(FlatRow { slack, kind, guard });
    }

    /// Writes out the products among `terms`, and drops the guards.
    fn sum(&self, terms: &[Term]) -> Sum {
        let mut sum = Sum { linear: Vec::with_capacity(terms.len()), ..Sum::default() };
        for term in terms {
            let var = term.lit.var();
            match &self.origin.products[var.index()] {
                None if self.origin.guards[var.index()].is_some() => {}
                None => sum.linear.push(term.clone()),
                Some(product) => {
                    let is_negated = product.output != term.lit;
                    if is_negated {
                        sum.constant += &term.coef;
                    }
                    if !self.exclude_each_other(&product.factors) {
                        sum.products.push((if is_negated { -&term.coef } else { term.coef.clone() }, var));
                    }
                }
            }
        }
        sum
    }

    /// Whether these are two members of one group. Their product is zero, but would distort the rating of a swap.
    fn exclude_each_other(&self, factors: &[Lit]) -> bool {
        let group =
            |lit: Lit| self.membership[lit.var().index()].filter(|member| member.1 == lit).map(|member| member.0);
        matches!(*factors, [a, b] if group(a).is_some() && group(a) == group(b))
    }
}

/// Which rows only bound the cost from above, such as the top cost of soft rows, and the least of those bounds.
fn ceilings(model: &Model) -> (Vec<bool>, Option<Integer>) {
    let objective = &model.objective;
    let mut costs = vec![None; model.num_vars];
    objective.terms.iter().for_each(|term| costs[term.lit.var().index()] = Some(term));
    let opposes = |term: &Term| {
        costs[term.lit.var().index()].is_some_and(|cost: &Term| cost.lit == !term.lit && cost.coef == term.coef)
    };
    // Without soft rows the bound stays a row, whose violation guides the search towards it.
    let applies = !model.indicators.is_empty() && !objective.terms.is_empty();
    let is_ceiling = |row: &Constraint| {
        applies && !row.is_equality && row.terms.len() == objective.terms.len() && row.terms.iter().all(opposes)
    };
    let marks: Vec<bool> = model.rows.iter().map(is_ceiling).collect();
    let degree = model.rows.iter().zip(&marks).filter(|(_, mark)| **mark).map(|(row, _)| &row.degree).max();
    (marks, degree.map(|degree| objective.maximum() - degree))
}
