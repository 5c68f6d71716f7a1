//! Assembles an instance from names, terms and rows. Every reader goes through it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::instance::{Factor, FactorKind, Number, Relation, Row};
use super::{Instance, Lit, Name, Var};
use crate::num::Integer;

/// A header that declares more unused variables than this is taken to be wrong, since each one would be printed.
const MAX_UNUSED_VARS: u64 = 1 << 22;

/// An instance under construction. It must be given fewer than 2^31 terms and 2^30 wide numbers.
#[derive(Default)]
pub(crate) struct InstanceBuilder {
    instance: Instance,
    num_vars: usize,
    /// The variable of `x<i>` at index `i`, for `i` below `dense_limit`.
    dense: Vec<Option<Var>>,
    dense_limit: usize,
    sparse: FxHashMap<u32, Var>,
    free: FxHashMap<Box<str>, Var>,
    products: FxHashMap<Box<[Lit]>, Factor>,
    /// The most variables that the translation adds for the rows.
    guards: usize,
    sum_start: u32,
}

impl InstanceBuilder {
    /// Numbered variables below `dense_limit` are looked up in a table, and the others by hashing.
    pub fn new(dense_limit: usize) -> Self {
        Self { dense_limit, ..Self::default() }
    }

    /// The variable with this name, which is created on first use.
    #[inline]
    pub fn variable(&mut self, name: Name<'_>) -> Var {
        if let Name::Numbered(number) = name
            && let Some(&Some(var)) = self.dense.get(number as usize)
        {
            return var;
        }
        let fresh = Var::new(self.num_vars);
        let var = match name {
            Name::Numbered(number) if (number as usize) < self.dense_limit => {
                self.dense.resize(self.dense.len().max(number as usize + 1), None);
                *self.dense[number as usize].insert(fresh)
            }
            Name::Numbered(number) => *self.sparse.entry(number).or_insert(fresh),
            Name::Free(text) => match self.free.get(text) {
                Some(&var) => var,
                None => *self.free.entry(text.into()).or_insert(fresh),
            },
        };
        self.num_vars += usize::from(var == fresh);
        var
    }

    /// Whether the translated model could pass [`Var::LIMIT`]. Such a builder must not be finished.
    #[inline]
    pub fn is_too_large(&self) -> bool {
        self.num_vars + self.instance.products.len() + self.guards > Var::LIMIT
    }

    /// Adds `coef` times `lit` to the current sum.
    #[inline]
    pub fn add_linear_term(&mut self, coef: Integer, lit: Lit) {
        self.instance.terms.push((Number::pack(coef, &mut self.instance.wide), Factor::lit(lit)));
    }

    /// Adds `coef` times the product of `lits` to the current sum.
    #[inline]
    pub fn add_term(&mut self, coef: Integer, lits: &mut Vec<Lit>) {
        if lits.len() > 1 {
            lits.sort_unstable();
            lits.dedup();
        }
        let factor = match lits[..] {
            [] => Factor::ONE,
            [lit] => Factor::lit(lit),
            _ => self.product(lits),
        };
        self.instance.terms.push((Number::pack(coef, &mut self.instance.wide), factor));
    }

    fn product(&mut self, lits: &[Lit]) -> Factor {
        if let Some(&factor) = self.products.get(lits) {
            return factor;
        }
        let Instance { products, product_lits, .. } = &mut self.instance;
        let factor = Factor::product(products.len());
        products.push(product_lits.len() as u32..(product_lits.len() + lits.len()) as u32);
        product_lits.extend(lits);
        self.products.insert(lits.into(), factor);
        factor
    }

    fn end_sum(&mut self) -> Range<u32> {
        let end = self.instance.terms.len() as u32;
        std::mem::replace(&mut self.sum_start, end)..end
    }

    /// Makes the current sum the left side of a row, which is soft if it has a weight.
    pub fn end_row(&mut self, relation: Relation, right: Integer, weight: Option<Integer>, line: u32) {
        self.guards += usize::from(weight.is_some()) + 2 * usize::from(relation == Relation::Unequal);
        let terms = self.end_sum();
        let instance = &mut self.instance;
        instance.is_weighted |= weight.is_some();
        let right = Number::pack(right, &mut instance.wide);
        let weight = weight.map(|weight| Number::pack(weight, &mut instance.wide));
        instance.rows.push(Row { terms, relation, right, weight, line });
    }

    /// Makes the current sum the objective.
    pub fn end_objective(&mut self, maximises: bool) {
        self.instance.objective = Some(self.end_sum());
        self.instance.maximises = maximises;
    }

    /// Asks for the least cost of soft rows, which must be below `top`.
    pub fn set_top(&mut self, top: Option<Integer>) {
        self.instance.is_weighted = true;
        self.instance.top = top;
    }

    /// Whether soft rows, which are minimised, meet an objective that is maximised.
    pub fn mixes_senses(&self) -> bool {
        self.instance.maximises && self.instance.is_weighted
    }

    /// The instance, with its variables in the order of their names and the counts that a header announced.
    pub fn finish(self, declared_vars: Option<u64>, declared_rows: Option<u64>) -> Instance {
        let mut instance = Instance { declared_rows, ..self.instance };
        let mut sparse: Vec<_> = self.sparse.into_iter().collect();
        sparse.sort_unstable();
        let mut free: Vec<_> = self.free.into_iter().collect();
        free.sort_unstable_by_key(|&(_, var)| var);

        let names = &mut instance.names;
        let mut renamed = vec![Var::new(0); self.num_vars];
        let dense = self.dense.iter().zip(0..).filter_map(|(var, number)| Some((number, (*var)?)));
        for (number, var) in dense.chain(sparse) {
            renamed[var.index()] = Var::new(names.len());
            names.numbers.push(number);
        }
        for (text, var) in free {
            renamed[var.index()] = Var::new(names.len());
            names.free.push(text);
        }
        if names.free.is_empty() && names.numbers.first() != Some(&0) {
            let believable = declared_vars.filter(|&count| count <= self.num_vars as u64 + MAX_UNUSED_VARS);
            names.declared = believable.unwrap_or(0) as u32;
        }

        let rename = |lit: Lit| renamed[lit.var().index()].lit(lit.is_positive());
        instance.product_lits.iter_mut().for_each(|lit| *lit = rename(*lit));
        for (_, factor) in &mut instance.terms {
            if let FactorKind::Lit(lit) = factor.kind() {
                *factor = Factor::lit(rename(lit));
            }
        }
        instance.terms.shrink_to_fit();
        instance.rows.shrink_to_fit();
        instance
    }
}
