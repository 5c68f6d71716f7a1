//! The model as polynomial rows over its free variables, at unbounded width.

use std::sync::Arc;

use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::index::{Definitions, IndexedModel};
use crate::model::{Constraint, Lit, Term, Var};
use crate::num::{Int, Integer};
use crate::params::HeuristicsParams;

/// The structure that is built into the moves, where it would otherwise be rows with weights.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Features {
    pub products: bool,
    pub soft_rows: bool,
    pub swaps: bool,
}

impl Features {
    pub const ALL: Self = Self { products: true, soft_rows: true, swaps: true };

    pub fn of(params: &HeuristicsParams) -> Self {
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
    pub definitions: Arc<Definitions>,
    /// The model's cost less the cost of a walk.
    pub offset: Integer,
    pub size: usize,
}

impl Origin {
    /// Completes an assignment, and returns it with its cost if it passes the exact check.
    pub fn solution(&self, free_values: &[bool]) -> Option<(Vec<bool>, Integer)> {
        let mut values = free_values.to_vec();
        self.definitions.complete(&self.model, &mut values);
        let cost = self.model.objective.value(&values);
        self.model.is_solution(&values).then_some((values, cost))
    }
}

/// A model without the variables that follow from others, and without the rows that every move keeps.
pub struct Flat {
    pub origin: Origin,
    /// The clauses come last.
    pub rows: Vec<FlatRow>,
    /// The cost apart from soft rows. Its constant is in the origin's offset.
    pub objective: Sum,
    /// Exactly-one rows over disjoint free variables.
    pub groups: Lists<Lit>,
    /// Each variable's group and its literal there.
    pub membership: Vec<Option<(u32, Lit)>>,
}

impl Flat {
    /// `None` if `stop` is raised first.
    pub fn new(model: &Arc<IndexedModel>, features: Features, stop: &StopFlag) -> Option<Self> {
        let definitions = model.definitions(features.products, features.soft_rows, stop)?;
        let size = model.size() + model.rows.len() + model.num_vars + 1;
        let origin =
            Origin { model: Arc::clone(model), definitions: Arc::clone(&definitions), offset: Integer::ZERO, size };
        let membership = vec![None; model.num_vars];
        let mut flat =
            Self { origin, rows: Vec::new(), objective: Sum::default(), groups: Lists::default(), membership };
        let rows = model.rows.iter().zip(&definitions.is_ceiling).filter(|(_, is_ceiling)| !**is_ceiling);
        for (row, _) in rows.take_while(|_| !stop.is_raised()) {
            if !(features.swaps && flat.try_group(row)) {
                flat.add_row(row, None);
            }
        }
        definitions.remaining_clauses(model).take_while(|_| !stop.is_raised()).for_each(|row| flat.add_row(&row, None));
        for indicator in model.indicators.iter().take_while(|_| !stop.is_raised()) {
            match &definitions.guards[indicator.guard.var().index()] {
                None => flat.add_row(&indicator.linearised(), None),
                Some(guard) if guard.cost.is_positive() => flat.add_row(&indicator.row, Some(indicator.guard.var())),
                Some(_) => {}
            }
        }
        let others: Vec<FlatRow> = flat.rows.extract_if(.., |row| row.kind != Kind::Clause).collect();
        flat.rows.splice(..0, others);
        flat.objective = flat.sum(&model.objective.terms);
        flat.origin.offset = std::mem::take(&mut flat.objective.constant) + &model.objective.offset;
        (!stop.is_raised()).then_some(flat)
    }

    fn try_group(&mut self, row: &Constraint) -> bool {
        let [first, _, ..] = &row.terms[..] else { return false };
        let is_available = |var: Var| self.origin.definitions.is_free(var) && self.membership[var.index()].is_none();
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
        members.iter().for_each(|&lit| self.membership[lit.var().index()] = Some((self.groups.num_keys() as u32, lit)));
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
            match self.origin.definitions.products[var.index()] {
                None if self.origin.definitions.guards[var.index()].is_some() => {}
                None => sum.linear.push(term.clone()),
                Some(product) => {
                    let is_negated = product.output != term.lit;
                    if is_negated {
                        sum.constant += &term.coef;
                    }
                    if !self.exclude_each_other(self.origin.definitions.factors(var)) {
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
