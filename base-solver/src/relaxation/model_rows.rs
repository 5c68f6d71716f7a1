//! The model as linear rows, and the search for violated ones among those outside the LP.
//!
//! Slacks are updated from the variables whose value moved, so a row far from the action costs almost nothing.

use std::sync::Arc;

use super::{Row, signed};
use crate::budget::Budget;
use crate::containers::Lists;
use crate::model::{Accumulator, Constraint, Lit, Model, Var};
use crate::num::{Int, Integer};
use crate::params::LpParams;
use crate::proof::{Halves, Id, Log};

/// A row is violated when its scaled slack is below minus this.
const TOLERANCE: f64 = 1e-6;

/// Where a variable occurs.
#[derive(Clone, Copy)]
pub(crate) struct Occurrence {
    pub row: u32,
    /// The weight, negative if the variable is negated.
    pub weight: f64,
}

/// The model's rows, then the rows of its indicators, then the clauses of its products.
pub(crate) struct ModelRows {
    pub rows: Vec<Arc<Row>>,
    /// The rows from this index on define products.
    pub first_product: usize,
    /// The indicators whose big-M is too large for the LP.
    pub omitted_indicators: usize,
    /// The products that have only half of their clauses.
    pub halved_products: usize,
    /// Scaled, at the point of the last [`ModelRows::move_to`].
    pub slacks: Vec<f64>,
    pub(super) is_in_lp: Vec<bool>,
    point: Vec<f64>,
    occurrences: Lists<Occurrence>,
}

/// By a product's literal: whether it has a cost, and is in no row and no factor. A product with a factor in a row does
/// not count, because RLT cuts bring it into rows.
fn only_paid(model: &Model) -> Vec<bool> {
    let mut is_only_paid = vec![false; 2 * model.num_vars];
    model.objective.terms.iter().for_each(|term| is_only_paid[term.lit.index()] = true);
    let in_rows = model.rows.iter().flat_map(Constraint::lits);
    let in_indicators = model.indicators.iter().flat_map(|it| it.row.lits().chain([it.guard]));
    let mut is_in_row = vec![false; model.num_vars];
    in_rows.chain(in_indicators).for_each(|lit| is_in_row[lit.var().index()] = true);
    let is_tied = |lit: &Lit| is_in_row[lit.var().index()];
    let tied =
        model.ands.iter().filter(|and| is_tied(&and.output) || and.inputs.iter().any(is_tied)).map(|and| and.output);
    for lit in tied.chain(model.ands.iter().flat_map(|and| and.inputs.iter().copied())) {
        (is_only_paid[lit.index()], is_only_paid[(!lit).index()]) = (false, false);
    }
    is_only_paid
}

/// The ids of `row`, which is the model's row `original` after [`Row::tightened`].
fn prove_tightened(row: &Row, original: &Constraint, index: usize, log: &Log) -> Halves {
    let halves = log.model_row(index);
    let Some(tightened) = log.is_on().then(|| row.to_constraint()).filter(|it| it != original) else { return halves };
    let Some(first) = tightened.terms.first() else { return [log.clause([], &[]), Id::NONE] };
    let divisor = (&original.terms[0].coef).min(&original.degree).floor_div(&first.coef);
    [log.derive(|steps| steps.restart(halves[0]).saturate().divide(&divisor)), Id::NONE]
}

impl ModelRows {
    pub(super) fn new(model: &Model, params: &LpParams, log: &Log) -> Self {
        let mut scratch = Accumulator::new(model.num_vars);
        let mut rows = Vec::with_capacity(model.rows.len());
        for (index, constraint) in model.rows.iter().enumerate() {
            if let Some(mut row) = Row::tightened(constraint, &mut scratch) {
                row.proof = prove_tightened(&row, constraint, index, log);
                rows.push(Arc::new(row));
            }
        }
        let mut tighten = |constraint: &Constraint| Row::tightened(constraint, &mut scratch).map(Arc::new);
        let is_well_scaled = |row: &Constraint| {
            row.terms.iter().any(|term| &term.coef * Integer::from(i64::from(params.big_m_ratio)) >= row.degree)
        };
        let (small, large): (Vec<_>, Vec<_>) =
            model.indicators.iter().partition(|indicator| is_well_scaled(&indicator.row));
        rows.extend(small.iter().filter_map(|indicator| tighten(&indicator.linearised())));
        let first_product = rows.len();
        let only_paid = if params.half_products { only_paid(model) } else { vec![false; 2 * model.num_vars] };
        let mut halved_products = 0;
        for and in &model.ands {
            // The objective itself pushes a paid literal down.
            let (is_pushed_down, is_pushed_up) = (only_paid[and.output.index()], only_paid[(!and.output).index()]);
            halved_products += usize::from(is_pushed_down || is_pushed_up);
            if !is_pushed_up {
                rows.extend(tighten(&and.long_clause()));
            }
            if !is_pushed_down {
                rows.extend(and.inputs.iter().filter_map(|&input| tighten(&Constraint::clause([!and.output, input]))));
            }
        }

        let entries = rows.iter().zip(0..).flat_map(|(row, index)| {
            row.weighted()
                .map(move |(weight, lit)| (lit.var().index(), Occurrence { row: index, weight: signed(weight, lit) }))
        });
        let occurrences = Lists::collect(model.num_vars, entries);
        let slack_at_zero = |row: &Arc<Row>| {
            row.weighted().fold(-row.level, |slack, (weight, lit)| slack - signed(weight, lit).min(0.0))
        };
        let slacks = rows.iter().map(slack_at_zero).collect();
        let (is_in_lp, point) = (vec![false; rows.len()], vec![0.0; model.num_vars]);
        Self {
            rows,
            first_product,
            omitted_indicators: large.len(),
            halved_products,
            slacks,
            is_in_lp,
            point,
            occurrences,
        }
    }

    /// The rows that hold `var`.
    #[inline]
    pub fn occurrences(&self, var: Var) -> &[Occurrence] {
        &self.occurrences[var.index()]
    }

    /// Brings the slacks up to date with `values`.
    pub(super) fn move_to(&mut self, values: &[f64], budget: &mut Budget) {
        budget.charge(values.len() / 4);
        for (index, (&value, old)) in values.iter().zip(&mut self.point).enumerate() {
            let step = value - *old;
            if step.abs() > 1e-11 {
                *old = value;
                let occurrences = &self.occurrences[index];
                occurrences.iter().for_each(|entry| self.slacks[entry.row as usize] += entry.weight * step);
                budget.charge(2 + occurrences.len() / 2);
            }
        }
    }

    /// Lists the rows outside the LP that are violated, at most `limit` of them and the deepest first.
    pub(super) fn find_violated(&self, limit: usize, found: &mut Vec<(f32, u32)>, budget: &mut Budget) {
        found.clear();
        for (index, &slack) in self.slacks.iter().enumerate() {
            if slack < -TOLERANCE && !self.is_in_lp[index] {
                found.push(((slack / self.rows[index].norm) as f32, index as u32));
            }
        }
        budget.charge(self.slacks.len() / 4 + 8 * found.len());
        if found.len() > limit {
            // Neighbouring rows tend to be alike, so ties are scattered.
            let scattered = |index: u32| index.wrapping_mul(0x9e37_79b1);
            found.select_nth_unstable_by(limit, |a, b| a.0.total_cmp(&b.0).then(scattered(a.1).cmp(&scattered(b.1))));
            found.truncate(limit);
            found.sort_unstable_by_key(|&(_, index)| index);
        }
    }
}
