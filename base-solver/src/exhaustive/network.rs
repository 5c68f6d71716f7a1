//! A model as a network of cost tables over finite domains. The literals of which at most one holds form one domain.

use std::sync::Arc;

use super::table::Table;
use super::{FORBIDDEN, narrow};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit, Model, Var};
use crate::num::Int;

/// The most entries in the table of one constraint.
const MAX_CONSTRAINT_ENTRIES: usize = 1 << 16;

/// An item of the model, by its index.
#[derive(Clone, Copy)]
enum Factor {
    Row(usize),
    And(usize),
    Indicator(usize),
    Cost(usize),
}

/// The value of a domain is the index of its literal that holds, or their number if none does.
#[derive(Default)]
pub(crate) struct Network {
    /// By domain.
    lits: Lists<Lit>,
    sizes: Vec<usize>,
    factors: Vec<Factor>,
    /// By factor: its domains, in ascending order.
    pub(super) scopes: Lists<usize>,
    /// What building it took.
    work: u64,
}

impl Network {
    /// `None` if a constraint is too long for a table, the costs are too wide, or the stop flag is raised first.
    pub(super) fn shared(model: &IndexedModel, budget: &mut Budget) -> Option<Arc<Self>> {
        let mut own = Budget::new(u64::MAX, budget.stop_flag().clone());
        let network = model.network.get((), budget.stop_flag(), || Self::new(model, &mut own));
        budget.charge(network.as_ref().map_or(own.spent(), |network| network.work) as usize);
        network
    }

    fn new(model: &IndexedModel, budget: &mut Budget) -> Option<Self> {
        narrow(&(model.objective.maximum() - &model.objective.offset))?;
        budget.charge(2 * model.size());
        let (mut network, mut domain_of) = (Self::default(), vec![None; model.num_vars]);
        let mut is_domain = vec![false; model.rows.len()];
        for wants_equality in [true, false] {
            for (index, row) in model.rows.iter().enumerate().filter(|(_, row)| row.is_equality == wants_equality) {
                if let Some(lits) = domain_lits(row)
                    && row.lits().all(|lit| domain_of[lit.var().index()].is_none())
                {
                    let domain = network.add_domain(&lits, row.is_equality);
                    row.lits().for_each(|lit| domain_of[lit.var().index()] = Some(domain));
                    is_domain[index] = true;
                }
            }
        }
        let mut own_domain = |var: Var| network.add_domain(&[var.lit(true)], false);
        let domain_of: Vec<usize> =
            Var::all(model.num_vars).map(|var| domain_of[var.index()].unwrap_or_else(|| own_domain(var))).collect();

        let mut add = |factor: Factor, lits: &mut dyn Iterator<Item = Lit>| {
            let mut scope: Vec<usize> = lits.map(|lit| domain_of[lit.var().index()]).collect();
            budget.charge(20 + 4 * scope.len());
            scope.sort_unstable();
            scope.dedup();
            (network.entries(&scope) <= MAX_CONSTRAINT_ENTRIES && !budget.is_exhausted()).then(|| {
                network.factors.push(factor);
                network.scopes.push(scope);
            })
        };
        for (index, row) in model.rows.iter().enumerate().filter(|(index, _)| !is_domain[*index]) {
            add(Factor::Row(index), &mut row.lits())?;
        }
        for (index, and) in model.ands.iter().enumerate() {
            add(Factor::And(index), &mut and.inputs.iter().copied().chain([and.output]))?;
        }
        for (index, indicator) in model.indicators.iter().enumerate() {
            add(Factor::Indicator(index), &mut indicator.row.lits().chain([indicator.guard]))?;
        }
        for (index, term) in model.objective.terms.iter().enumerate() {
            add(Factor::Cost(index), &mut [term.lit].into_iter())?;
        }
        Some(Self { work: budget.spent(), ..network })
    }

    fn add_domain(&mut self, lits: &[Lit], needs_one: bool) -> usize {
        self.lits.push(lits.iter().copied());
        self.sizes.push(lits.len() + usize::from(!needs_one));
        self.sizes.len() - 1
    }

    pub fn num_domains(&self) -> usize {
        self.sizes.len()
    }

    #[inline]
    pub fn size(&self, domain: usize) -> usize {
        self.sizes[domain]
    }

    /// The entries of a table over `scope`, saturating.
    pub fn entries(&self, scope: &[usize]) -> usize {
        scope.iter().fold(1, |entries: usize, &domain| entries.saturating_mul(self.size(domain)))
    }

    /// Writes the values of the variables of `domain`.
    pub fn assign(&self, domain: usize, value: usize, values: &mut [bool]) {
        for (index, lit) in self.lits[domain].iter().enumerate() {
            values[lit.var().index()] = (index == value) == lit.is_positive();
        }
    }

    /// The table of a factor. `values` is scratch space for the model's variables.
    pub(super) fn tabulate(&self, index: usize, model: &Model, values: &mut [bool], budget: &mut Budget) -> Table {
        let (factor, scope) = (self.factors[index], &self.scopes[index]);
        let cost_of_entry = |mut entry: usize| {
            for &domain in scope {
                self.assign(domain, entry % self.size(domain), values);
                entry /= self.size(domain);
            }
            factor.cost(model, values)
        };
        let costs: Vec<i64> = (0..self.entries(scope)).map(cost_of_entry).collect();
        budget.charge(self.tabulation_work(scope));
        Table { scope: scope.to_vec(), costs }
    }

    pub fn tabulation_work(&self, scope: &[usize]) -> usize {
        30 + 2 * self.entries(scope) * scope.iter().map(|&domain| self.size(domain)).sum::<usize>()
    }
}

/// The literals of the domain that `row` is, if a byte holds its values. A binary clause is better off as a table.
fn domain_lits(row: &Constraint) -> Option<Vec<Lit>> {
    let least = if row.is_equality { 1 } else { 3 };
    (least..usize::from(u8::MAX)).contains(&row.terms.len()).then(|| row.exclusive_lits()).flatten()
}

impl Factor {
    fn cost(self, model: &Model, values: &[bool]) -> i64 {
        let holds = match self {
            Self::Row(index) => model.rows[index].holds(values),
            Self::And(index) => model.ands[index].holds(values),
            Self::Indicator(index) => model.indicators[index].holds(values),
            Self::Cost(index) => {
                let term = &model.objective.terms[index];
                return if term.lit.holds(values) { term.coef.cast() } else { 0 };
            }
        };
        if holds { 0 } else { FORBIDDEN }
    }
}
