//! The part of a landscape that never changes, indexed by row and by variable at one integer width.

use std::ops::Range;
use std::sync::Arc;

use super::flat::{Features, Flat, Kind, Origin, Sum};
use super::monomials::{Factor, Monomials};
use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::index::IndexedModel;
use crate::model::{Lit, Var};
use crate::num::{Int, Integer};

/// A weight is at most two to this power times its unit.
pub const MULTIPLE_BITS: u32 = 20;
/// The smallest unit, which bounds the error of rounding units to integers.
const RESOLUTION: i64 = 16;

/// The layout at the narrowest width that cannot overflow.
pub enum AnyLayout {
    Narrow(Arc<Layout<i64>>),
    Double(Arc<Layout<i128>>),
    Unbounded(Arc<Layout<Integer>>),
}

impl AnyLayout {
    /// `None` if `stop` is raised first.
    pub fn shared(model: &Arc<IndexedModel>, features: Features, stop: &StopFlag) -> Option<Arc<Self>> {
        // A feature that has no effect on this model must not lead to a second copy.
        let features = Features {
            products: features.products && !model.ands.is_empty(),
            soft_rows: features.soft_rows && !model.indicators.is_empty(),
            swaps: features.swaps && model.rows.iter().any(|row| row.is_equality),
        };
        model.layouts.get(features, stop, || {
            let flat = Flat::new(model, features, stop)?;
            let units = flat.units();
            Some(if units.bits <= <i64 as Int>::BITS {
                Self::Narrow(Layout::new(flat, &units, stop)?)
            } else if units.bits <= <i128 as Int>::BITS {
                Self::Double(Layout::new(flat, &units, stop)?)
            } else {
                Self::Unbounded(Layout::new(flat, &units, stop)?)
            })
        })
    }
}

/// Evaluates `$body` with `$layout` bound to the [`Layout`] in the [`AnyLayout`] `$any`.
macro_rules! at_its_width {
    ($any:expr, |$layout:ident| $body:expr) => {
        match $any {
            $crate::heuristics::AnyLayout::Narrow($layout) => $body,
            $crate::heuristics::AnyLayout::Double($layout) => $body,
            $crate::heuristics::AnyLayout::Unbounded($layout) => $body,
        }
    };
}
pub(crate) use at_its_width;

/// The weights under which an average coefficient counts the same in every row and in the objective.
struct Units {
    rows: Vec<Integer>,
    objective: Integer,
    /// No cost has a greater magnitude.
    cost_bound: Integer,
    /// The width that holds every slack, cost and score at the largest weights.
    pub bits: u32,
}

impl Flat {
    fn units(&self) -> Units {
        let mean = |total: &Integer, count: usize| total.floor_div(&Integer::from(count.max(1))).max(Integer::ONE);
        let guard_cost =
            |guard: Option<Var>| guard.and_then(|var| self.origin.definitions.guards[var.index()].as_ref());
        let soft_costs = || self.rows.iter().filter_map(|row| guard_cost(row.guard)).map(|guard| &guard.cost);
        let cost_bound = self.objective.total() + soft_costs().sum::<Integer>();
        let mean_cost = mean(&cost_bound, self.objective.len() + soft_costs().count());
        let mut bits = cost_bound.bits();
        let mut means = Vec::with_capacity(self.rows.len());
        for row in &self.rows {
            let total = row.slack.total();
            bits = bits.max(total.bits()).max(row.slack.constant.bits());
            means.push(mean(&total, row.slack.len()));
        }
        let scale = means.iter().fold(&mean_cost, Ord::max) * Integer::from(RESOLUTION);
        let objective = scale.floor_div(&mean_cost);
        // The most that each variable can score at unit weights.
        let mut loads = vec![Integer::ZERO; self.membership.len()];
        self.objective.linear.iter().for_each(|term| loads[term.lit.var().index()] = &term.coef * &objective);
        for (coef, output) in &self.objective.products {
            let load = coef.magnitude() * &objective;
            self.origin.definitions.factors(*output).iter().for_each(|lit| loads[lit.var().index()] += &load);
        }
        let mut rows = Vec::with_capacity(self.rows.len());
        for (row, mean) in self.rows.iter().zip(&means) {
            let soft_load = guard_cost(row.guard).map(|guard| &guard.cost * &objective);
            let unit = soft_load.as_ref().unwrap_or(&scale).floor_div(mean).max(Integer::ONE);
            let load = &unit * row.slack.reach() + soft_load.unwrap_or_default();
            self.origin.vars(&row.slack).for_each(|var| loads[var.index()] += &load);
            bits = bits.max(unit.bits() + MULTIPLE_BITS);
            rows.push(unit);
        }
        let load_bits = loads.iter().chain([&scale]).map(Int::bits).max().unwrap_or(0);
        // The margin covers swaps, which add several scores, and intermediate values during an update.
        Units { rows, objective, cost_bound, bits: bits.max(load_bits + MULTIPLE_BITS) + 4 }
    }
}

impl Origin {
    /// The free variables of a sum, with repeats.
    fn vars<'a>(&'a self, sum: &'a Sum) -> impl Iterator<Item = Var> {
        let factors = sum.products.iter().flat_map(|(_, output)| self.definitions.factors(*output));
        sum.linear.iter().map(|term| &term.lit).chain(factors).map(|lit| lit.var())
    }
}

/// The constant data of a row.
pub struct RowInfo<I> {
    pub kind: Kind,
    /// Its entries, one per variable. In a linear row the coefficients descend.
    pub entries: Range<u32>,
    pub is_linear: bool,
    pub constant: I,
    /// No flip changes the slack by more than this.
    pub reach: I,
    /// The weight of the row is a multiple of this.
    pub unit: I,
    /// For a soft row, its guard and the cost of giving that up.
    pub price: Option<(Var, I)>,
}

/// A variable's place in a row.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub row: u32,
    pub entry: u32,
    pub is_positive: bool,
}

/// Rows, objective and groups over the free variables.
pub struct Layout<I> {
    pub origin: Origin,
    /// The free variables that occur anywhere.
    pub free: Vec<Var>,
    pub rows: Vec<RowInfo<I>>,
    pub entry_lits: Vec<Lit>,
    /// Zero for a variable that the row has only in products.
    pub entry_coefs: Vec<I>,
    pub entry_rows: Vec<u32>,
    /// Per variable, in the order of the rows.
    pub occurrences: Lists<Occurrence>,
    /// The rows' products. Slots are entries.
    pub row_products: Monomials<I>,
    pub costs: Vec<(Lit, I)>,
    /// The objective's products, negated. Slots are variables.
    pub profit_products: Monomials<I>,
    pub objective_unit: I,
    /// The exactly-one rows that every move keeps satisfied.
    pub groups: Lists<Lit>,
    /// By group: whether some row has two members, so that a swap does not score the sum of its two flips.
    pub is_entangled: Vec<bool>,
    pub membership: Vec<Option<(u32, Lit)>>,
    pub soft_rows: usize,
    cost_bound: Integer,
}

impl<I: Int> Layout<I> {
    fn new(flat: Flat, units: &Units, stop: &StopFlag) -> Option<Arc<Self>> {
        let Flat { origin, rows: flat_rows, objective, groups, membership } = flat;
        let num_vars = membership.len();
        let (mut entry_lits, mut entry_coefs, mut entry_rows) = (Vec::<Lit>::new(), Vec::new(), Vec::new());
        let (mut rows, mut coefs, mut monomials) = (Vec::with_capacity(flat_rows.len()), Vec::new(), Lists::default());
        let mut latest_entry: Vec<Option<u32>> = vec![None; num_vars];
        for (row, unit) in flat_rows.into_iter().zip(&units.rows) {
            (!stop.is_raised()).then_some(())?;
            let start = entry_lits.len() as u32;
            let mut entry = |lit: Lit, coef: I| {
                let latest = &mut latest_entry[lit.var().index()];
                latest.take_if(|entry| *entry < start);
                *latest.get_or_insert_with(|| {
                    entry_lits.push(lit);
                    entry_coefs.push(coef);
                    entry_lits.len() as u32 - 1
                })
            };
            for term in &row.slack.linear {
                entry(term.lit, I::from_integer(&term.coef));
            }
            for (coef, output) in &row.slack.products {
                let factors =
                    origin.definitions.factors(*output).iter().map(|&lit| Factor { lit, slot: entry(lit, I::ZERO) });
                monomials.push(factors);
                coefs.push(I::from_integer(coef));
            }
            entry_rows.resize(entry_lits.len(), rows.len() as u32);
            let guard = row.guard.and_then(|var| origin.definitions.guards[var.index()].as_ref());
            rows.push(RowInfo {
                kind: row.kind,
                entries: start..entry_lits.len() as u32,
                is_linear: row.slack.products.is_empty(),
                constant: I::from_integer(&row.slack.constant),
                reach: I::from_integer(&row.slack.reach()),
                unit: I::from_integer(unit),
                price: guard.map(|guard| (guard.lit.var(), I::from_integer(&guard.cost))),
            });
        }
        let (mut is_entangled, mut latest_row) = (vec![false; groups.num_keys()], vec![None; groups.num_keys()]);
        let occurrences =
            entry_lits.iter().zip(&entry_rows).zip(0..).map(|((lit, &row), entry)| {
                (lit.var().index(), Occurrence { row, entry, is_positive: lit.is_positive() })
            });
        for (var, Occurrence { row, .. }) in occurrences.clone() {
            if let Some((group, _)) = membership[var] {
                is_entangled[group as usize] |= latest_row[group as usize].replace(row) == Some(row);
            }
        }
        let mut occurs: Vec<bool> =
            (0..num_vars).map(|var| latest_entry[var].is_some() || membership[var].is_some()).collect();
        origin.vars(&objective).for_each(|var| occurs[var.index()] = true);
        let profits = objective.products.iter().map(|(coef, _)| I::from_integer(coef).negated()).collect();
        let mut factors = Lists::default();
        for (_, output) in &objective.products {
            factors.push(
                origin.definitions.factors(*output).iter().map(|&lit| Factor { lit, slot: lit.var().index() as u32 }),
            );
        }
        Some(Arc::new(Self {
            free: Var::all(num_vars).filter(|var| occurs[var.index()]).collect(),
            occurrences: Lists::collect(num_vars, occurrences),
            row_products: Monomials::new(num_vars, coefs, monomials),
            costs: objective.linear.iter().map(|term| (term.lit, I::from_integer(&term.coef))).collect(),
            profit_products: Monomials::new(num_vars, profits, factors),
            objective_unit: I::from_integer(&units.objective),
            soft_rows: rows.iter().filter(|row| row.kind == Kind::Soft).count(),
            cost_bound: units.cost_bound.clone(),
            origin,
            rows,
            entry_lits,
            entry_coefs,
            entry_rows,
            groups,
            is_entangled,
            membership,
        }))
    }

    pub fn num_vars(&self) -> usize {
        self.membership.len()
    }

    /// The number of entries that are not in clauses. They come first.
    pub fn num_general_entries(&self) -> usize {
        self.rows
            .iter()
            .find(|row| row.kind == Kind::Clause)
            .map_or(self.entry_lits.len(), |row| row.entries.start as usize)
    }

    pub fn has_hard_rows(&self) -> bool {
        self.rows.len() > self.soft_rows
    }

    pub fn has_objective(&self) -> bool {
        self.cost_bound.is_positive()
    }

    /// The greatest cost of a walk that is within `cutoff`, or `None` if no assignment is that cheap.
    pub fn target(&self, cutoff: Option<&Integer>) -> Option<I> {
        let limit = cutoff.into_iter().chain(&self.origin.definitions.ceiling).min();
        if limit.is_some_and(|limit| *limit < self.origin.model.objective.offset) {
            return None;
        }
        let target = limit.map_or(self.cost_bound.clone(), |limit| limit - &self.origin.offset);
        (target >= -&self.cost_bound).then(|| I::from_integer(&target.min(self.cost_bound.clone())))
    }

    /// The mean magnitude of the objective's coefficients, roughly.
    pub fn typical_cost(&self) -> f64 {
        self.cost_bound.to_f64() / (self.costs.len() + self.profit_products.len() + self.soft_rows).max(1) as f64
    }

    /// The work of one operation at this width, in quarters of a budget unit.
    pub fn effort(&self) -> usize {
        match I::BITS {
            ..64 => 3,
            64..128 => 4,
            _ => 40 + self.objective_unit.bits().max(self.cost_bound.bits()) as usize / 32,
        }
    }

    /// The assignment that gives every linear cost its cheap value.
    pub fn cheapest_values(&self) -> Vec<bool> {
        let mut values = vec![false; self.num_vars()];
        self.costs.iter().for_each(|(lit, _)| values[lit.var().index()] = !lit.is_positive());
        values
    }

    /// The cheapest values, except that a variable which only ever helps hard rows one way goes that way.
    pub fn safest_values(&self) -> Vec<bool> {
        let mut values = self.cheapest_values();
        for var in self.free.iter().map(|var| var.index()) {
            let wish = |occurrence: &Occurrence| {
                let row = &self.rows[occurrence.row as usize];
                (row.is_linear && matches!(row.kind, Kind::Clause | Kind::AtLeast)).then_some(occurrence.is_positive)
            };
            let mut wishes = self.occurrences[var].iter().map(wish);
            if let Some(Some(value)) = wishes.next().filter(|first| wishes.all(|wish| wish == *first)) {
                values[var] = value;
            }
        }
        values
    }
}
