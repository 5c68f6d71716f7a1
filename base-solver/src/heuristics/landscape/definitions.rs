//! Finds the variables that need not be searched, because their best value follows from the others.

use crate::containers::Lists;
use crate::model::{Lit, Model, Var};
use crate::num::{Int, Integer};

/// Writing out a product wherever it is used may take this many times the space of its definition and uses.
const MAX_GROWTH: usize = 16;

/// An AND output as a product of free literals.
#[derive(Clone)]
pub struct Product {
    /// The defining constraint, as an index into the model's.
    pub and: usize,
    pub output: Lit,
    pub factors: Vec<Lit>,
}

/// The product that each variable stands for, if any.
///
/// Nested products are multiplied out. An output stays free if it depends on a cycle, has the negation of a product
/// among its factors, or would grow too much.
pub fn products(model: &Model) -> Vec<Option<Product>> {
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
    let mut products = vec![None; model.num_vars];
    while let Some(index) = ready.pop() {
        let and = &model.ands[index];
        let var = and.output.var().index();
        if definer[var] != Some(index) {
            continue;
        }
        let max_length = MAX_GROWTH * (and.inputs.len() + uses[var]) / (uses[var] + 1);
        products[var] = multiply_out(&and.inputs, &products, max_length).map(|factors| Product {
            and: index,
            output: and.output,
            factors,
        });
        for &reader in &readers[var] {
            waiting[reader] -= 1;
            if waiting[reader] == 0 {
                ready.push(reader);
            }
        }
    }
    products
}

fn multiply_out(inputs: &[Lit], products: &[Option<Product>], max_length: usize) -> Option<Vec<Lit>> {
    let mut factors = Vec::with_capacity(inputs.len());
    for &input in inputs {
        match &products[input.var().index()] {
            None => factors.push(input),
            Some(inner) if inner.output == input && factors.len() + inner.factors.len() <= max_length => {
                factors.extend(&inner.factors);
            }
            Some(_) => return None,
        }
    }
    factors.sort_unstable();
    factors.dedup();
    factors.windows(2).all(|pair| pair[0].var() != pair[1].var()).then_some(factors)
}

/// A guard that occurs only in indicators and the objective. It is true if that saves a cost and all its rows hold.
#[derive(Clone)]
pub struct Guard {
    pub lit: Lit,
    /// What its being false costs.
    pub cost: Integer,
}

/// The guard that each variable is, if any. The rows at the indices that `is_ignored` accepts do not count as uses.
pub fn guards(model: &Model, is_ignored: impl Fn(usize) -> bool) -> Vec<Option<Guard>> {
    let mut guards: Vec<Option<Guard>> = vec![None; model.num_vars];
    for indicator in &model.indicators {
        guards[indicator.guard.var().index()] = Some(Guard { lit: indicator.guard, cost: Integer::ZERO });
    }
    for indicator in &model.indicators {
        guards[indicator.guard.var().index()].take_if(|guard| guard.lit != indicator.guard);
    }
    let rows = model.rows.iter().enumerate().filter(|(index, _)| !is_ignored(*index)).map(|(_, row)| row);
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
