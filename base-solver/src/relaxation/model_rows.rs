//! The model as linear rows, which all workers share.

use std::borrow::Cow;
use std::sync::Arc;

use super::scaled_row::Terms;
use super::{Origin, Proved, ScaledRow, signed};
use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::index::IndexedModel;
use crate::model::{Accumulator, Constraint, Lit, Model, Var};
use crate::num::{Int, Integer};
use crate::params::LpParams;
use crate::proof::{Halves, Id, Log};

/// The parameters on which the rows depend.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Linearisation {
    big_m_ratio: u32,
    half_products: bool,
}

/// Where a variable occurs.
#[derive(Clone, Copy)]
pub(crate) struct Occurrence {
    pub row: u32,
    /// The weight, negative if the variable is negated.
    pub weight: f64,
}

/// The model's rows, then the rows of its indicators, then the clauses of its products.
pub(crate) struct ModelRows {
    pub linearisation: Linearisation,
    pub rows: Vec<ScaledRow>,
    /// The rows from this index on define products.
    pub first_product: usize,
    /// The indicators whose big-M is too large for the LP.
    pub omitted_indicators: usize,
    /// The products that have only half of their clauses.
    pub halved_products: usize,
    /// For each row that comes from one of the model's rows, the index of that.
    sources: Vec<u32>,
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

/// An equivalent row whose degree lies within the sum of its coefficients, or `None` if it always holds.
fn tightened<'a>(row: &'a Constraint, scratch: &mut Accumulator<Integer>) -> Option<Cow<'a, Constraint>> {
    let degree = &row.degree;
    if *degree > row.total() || row.is_equality && degree.is_negative() {
        return Some(Cow::Owned(Constraint::clause([])));
    }
    if row.is_equality {
        return (!row.terms.is_empty()).then_some(Cow::Borrowed(row));
    }
    if !degree.is_positive() {
        return None;
    }
    let mut divisor = Integer::ZERO;
    for term in &row.terms {
        if divisor != Integer::ONE {
            divisor = divisor.gcd((&term.coef).min(degree));
        }
    }
    if divisor == Integer::ONE && row.terms.iter().all(|term| term.coef <= *degree) {
        return Some(Cow::Borrowed(row));
    }
    scratch.clear();
    scratch.add(row, &Integer::ONE);
    scratch.saturate();
    scratch.divide(&divisor);
    Some(Cow::Owned(scratch.to_constraint()))
}

impl ModelRows {
    /// The rows of `model` under `params`. `None` if `stop` is raised first.
    pub(super) fn shared(model: &IndexedModel, params: &LpParams, stop: &StopFlag) -> Option<Arc<Self>> {
        // A parameter that has no effect on this model must not lead to a second copy.
        let linearisation = Linearisation {
            big_m_ratio: if model.indicators.is_empty() { 0 } else { params.big_m_ratio },
            half_products: params.half_products && !model.ands.is_empty(),
        };
        model.lp_rows.get(linearisation, stop, || Self::new(model, linearisation, stop))
    }

    fn new(model: &Model, linearisation: Linearisation, stop: &StopFlag) -> Option<Self> {
        let (mut scratch, mut terms, no_terms) = (Accumulator::new(model.num_vars), Terms::default(), Arc::default());
        let (mut rows, mut sources) = (Vec::with_capacity(model.rows.len()), Vec::new());
        let mut add = |rows: &mut Vec<ScaledRow>, constraint: &Constraint| {
            if let Some(constraint) = tightened(constraint, &mut scratch) {
                rows.push(ScaledRow::append(&constraint, &mut terms, Arc::clone(&no_terms)));
            }
            (!stop.is_raised()).then_some(())
        };
        for (constraint, index) in model.rows.iter().zip(0..) {
            add(&mut rows, constraint)?;
            sources.resize(rows.len(), index);
        }
        let ratio = Integer::from(i64::from(linearisation.big_m_ratio));
        let (mut omitted_indicators, mut halved_products) = (0, 0);
        for indicator in &model.indicators {
            if indicator.row.terms.iter().any(|term| &term.coef * &ratio >= indicator.row.degree) {
                add(&mut rows, &indicator.linearised())?;
            } else {
                omitted_indicators += 1;
            }
        }
        let first_product = rows.len();
        let only_paid = if linearisation.half_products { only_paid(model) } else { vec![false; 2 * model.num_vars] };
        for and in &model.ands {
            // Minimising already pushes a literal with a cost down, so the clauses that force it down are not needed.
            let (is_pushed_down, is_pushed_up) = (only_paid[and.output.index()], only_paid[(!and.output).index()]);
            halved_products += usize::from(is_pushed_down || is_pushed_up);
            if !is_pushed_up {
                add(&mut rows, &and.long_clause())?;
            }
            if !is_pushed_down {
                and.inputs.iter().try_for_each(|&input| add(&mut rows, &Constraint::clause([!and.output, input])))?;
            }
        }
        let terms = Arc::new(terms);
        for (row, index) in rows.iter_mut().zip(0..) {
            (row.terms, row.origin) = (Arc::clone(&terms), Origin::Model(index));
        }
        let entries = rows.iter().zip(0..).flat_map(|(row, index)| {
            row.weighted()
                .map(move |(weight, lit)| (lit.var().index(), Occurrence { row: index, weight: signed(weight, lit) }))
        });
        let occurrences = Lists::collect(model.num_vars, entries);
        Some(Self { linearisation, rows, first_product, omitted_indicators, halved_products, sources, occurrences })
    }

    /// The rows that hold `var`.
    #[inline]
    pub fn occurrences(&self, var: Var) -> &[Occurrence] {
        &self.occurrences[var.index()]
    }

    /// The ids of the rows in `log`, and the derivations that the tightened ones needed. Empty if the log is off.
    pub(super) fn prove(&self, model: &Model, log: &Log) -> (Vec<Halves>, Vec<Proved>) {
        let mut derived = Vec::new();
        let prove = |(row, &source): (&ScaledRow, &u32)| {
            let (original, halves) = (&model.rows[source as usize], log.model_row(source as usize));
            let tightened = row.to_constraint();
            let id = match tightened.terms.first() {
                _ if tightened == *original => return halves,
                None => log.clause([], &[]),
                Some(first) => {
                    let divisor = (&original.terms[0].coef).min(&original.degree).floor_div(&first.coef);
                    log.derive(|steps| steps.restart(halves[0]).saturate().divide(&divisor))
                }
            };
            derived.push(Proved(log.clone(), id));
            [id, Id::NONE]
        };
        let ids = if log.is_on() { self.rows.iter().zip(&self.sources).map(prove).collect() } else { Vec::new() };
        (ids, derived)
    }
}
