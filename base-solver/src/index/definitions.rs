//! Finds the variables that need not be searched, because their best value follows from the others.

use crate::containers::Lists;
use crate::model::{Constraint, Lit, Model, Term, Var};
use crate::num::{Int, Integer};

/// Writing out a product wherever it is used may take this many times the space of its definition and uses.
const MAX_GROWTH: usize = 16;

/// How the model's products and indicators determine a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Primary,
    Guard,
    Product,
}

/// The role of each variable. [`Definitions`] has the part of them that can be left out of a search altogether.
pub(super) fn roles(model: &Model) -> Vec<Role> {
    let mut roles = vec![Role::Primary; model.num_vars];
    model.indicators.iter().for_each(|indicator| roles[indicator.guard.var().index()] = Role::Guard);
    model.ands.iter().for_each(|and| roles[and.output.var().index()] = Role::Product);
    roles
}

/// The output of an AND constraint that is a product of free literals.
#[derive(Clone, Copy)]
pub(crate) struct Product {
    /// The defining constraint, as an index into the model's.
    and: u32,
    /// The key of its factors.
    factors: u32,
    pub output: Lit,
}

/// A guard that occurs only in indicators and the objective. It is true if that saves a cost and all its rows hold.
#[derive(Clone)]
pub(crate) struct Guard {
    pub lit: Lit,
    /// What its being false costs.
    pub cost: Integer,
}

/// The variables whose best value follows from the free ones, and how.
pub(crate) struct Definitions {
    /// By variable.
    pub products: Vec<Option<Product>>,
    /// By variable.
    pub guards: Vec<Option<Guard>>,
    /// By row: whether it only bounds the cost from above, as the top cost of soft rows does. It is no use of a guard.
    pub is_ceiling: Vec<bool>,
    /// The least of those bounds.
    pub ceiling: Option<Integer>,
    factors: Lists<Lit>,
}

impl Definitions {
    pub(super) fn new(model: &Model, with_products: bool, with_guards: bool) -> Self {
        let (is_ceiling, ceiling) = ceilings(model);
        let guards = if with_guards { guards(model, &is_ceiling) } else { vec![None; model.num_vars] };
        let mut this =
            Self { products: vec![None; model.num_vars], guards, is_ceiling, ceiling, factors: Lists::default() };
        if with_products {
            this.define_products(model);
        }
        this
    }

    /// The free factors of the product that `var` stands for; none if it is no product.
    pub fn factors(&self, var: Var) -> &[Lit] {
        self.products[var.index()].map_or(&[], |product| &self.factors[product.factors as usize])
    }

    pub fn is_free(&self, var: Var) -> bool {
        self.products[var.index()].is_none() && self.guards[var.index()].is_none()
    }

    /// The clauses of the AND constraints that define nothing.
    pub fn remaining_clauses<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = Constraint> {
        let ands = model.ands.iter().zip(0..);
        ands.filter(|(and, index)| self.products[and.output.var().index()].is_none_or(|product| product.and != *index))
            .flat_map(|(and, _)| {
                let implications = and.inputs.iter().map(|&input| Constraint::clause([input, !and.output]));
                [and.long_clause()].into_iter().chain(implications)
            })
    }

    /// Gives the defined variables their values, from those of the free ones.
    pub fn complete(&self, model: &Model, values: &mut [bool]) {
        let set = |values: &mut [bool], lit: Lit, holds: bool| values[lit.var().index()] = holds == lit.is_positive();
        for &Product { output, .. } in self.products.iter().flatten() {
            set(values, output, self.factors(output.var()).iter().all(|lit| lit.holds(values)));
        }
        self.guards.iter().flatten().for_each(|guard| set(values, guard.lit, guard.cost.is_positive()));
        for indicator in &model.indicators {
            if self.guards[indicator.guard.var().index()].is_some() && !indicator.row.holds(values) {
                set(values, indicator.guard, false);
            }
        }
    }

    /// Multiplies out nested products. An output stays free if it depends on a cycle, has the negation of a product
    /// among its factors, or would grow too much.
    fn define_products(&mut self, model: &Model) {
        let mut uses = vec![0; model.num_vars];
        let rows = model.rows.iter().chain(model.indicators.iter().map(|indicator| &indicator.row));
        rows.flat_map(|row| row.lits()).for_each(|lit| uses[lit.var().index()] += 1);
        let mut definer = vec![None; model.num_vars];
        for (index, and) in model.ands.iter().enumerate() {
            definer[and.output.var().index()].get_or_insert(index);
        }
        let mut waiting = vec![0; model.ands.len()];
        let mut edges = Vec::new();
        for (index, and) in model.ands.iter().enumerate() {
            for input in and.inputs.iter().filter(|input| definer[input.var().index()].is_some()) {
                waiting[index] += 1;
                edges.push((input.var().index(), index));
            }
        }
        let readers = Lists::collect(model.num_vars, edges.iter().cloned());
        let mut ready: Vec<usize> = (0..model.ands.len()).filter(|&index| waiting[index] == 0).collect();
        while let Some(index) = ready.pop() {
            let and = &model.ands[index];
            let var = and.output.var().index();
            if definer[var] != Some(index) {
                continue;
            }
            let max_length = MAX_GROWTH * (and.inputs.len() + uses[var]) / (uses[var] + 1);
            if let Some(factors) = self.multiply_out(&and.inputs, max_length) {
                self.products[var] =
                    Some(Product { and: index as u32, factors: self.factors.num_keys() as u32, output: and.output });
                self.factors.push(factors);
            }
            for &reader in &readers[var] {
                waiting[reader] -= 1;
                if waiting[reader] == 0 {
                    ready.push(reader);
                }
            }
        }
    }

    fn multiply_out(&self, inputs: &[Lit], max_length: usize) -> Option<Vec<Lit>> {
        let mut factors = Vec::with_capacity(inputs.len());
        for &input in inputs {
            let inner_factors = self.factors(input.var());
            match self.products[input.var().index()] {
                None => factors.push(input),
                Some(inner) if inner.output == input && factors.len() + inner_factors.len() <= max_length => {
                    factors.extend(inner_factors);
                }
                Some(_) => return None,
            }
        }
        factors.sort_unstable();
        factors.dedup();
        factors.windows(2).all(|pair| pair[0].var() != pair[1].var()).then_some(factors)
    }
}

/// The guard that each variable is, if any.
fn guards(model: &Model, is_ceiling: &[bool]) -> Vec<Option<Guard>> {
    let mut guards: Vec<Option<Guard>> = vec![None; model.num_vars];
    for indicator in &model.indicators {
        guards[indicator.guard.var().index()] = Some(Guard { lit: indicator.guard, cost: Integer::ZERO });
    }
    for indicator in &model.indicators {
        guards[indicator.guard.var().index()].take_if(|guard| guard.lit != indicator.guard);
    }
    let rows = model.rows.iter().enumerate().filter(|(index, _)| !is_ceiling[*index]).map(|(_, row)| row);
    let in_rows = rows.chain(model.indicators.iter().map(|indicator| &indicator.row)).flat_map(|row| row.lits());
    let in_ands = model.ands.iter().flat_map(|and| and.inputs.iter().copied().chain([and.output]));
    in_rows.chain(in_ands).map(Lit::var).for_each(|var: Var| guards[var.index()] = None);
    for term in &model.objective.terms {
        if let Some(guard) = guards[term.lit.var().index()].as_mut().filter(|guard| guard.lit != term.lit) {
            guard.cost = term.coef.clone();
        }
    }
    guards
}

/// [`Definitions::is_ceiling`] and [`Definitions::ceiling`].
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
