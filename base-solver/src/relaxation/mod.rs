//! The LP relaxation of a model: which rows the simplex holds, and exact certificates from its results.
//!
//! Everything in floating point is advice. Only a [`Certificate`] may prune a node or fix a literal.

mod ageing;
mod certificate;
mod interior;
mod model_rows;
mod noise;
mod objective;
mod row;
mod solve;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use model_rows::ModelRows;
use noise::Noise;
use objective::ScaledObjective;
pub(crate) use row::{Half, Row, power_of_two, signed};

use crate::budget::{Budget, StopFlag};
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::model::{Lit, Var};
use crate::num::Integer;
use crate::params::{LpParams, Params};
use crate::proof::{Id, Log};
use crate::simplex::{Options, Simplex, Snapshot};

/// The share of the gap to the cutoff that a round of cuts must close to repay its rows.
const WORTHWHILE_SHARE: f64 = 0.15;

counters! {
    /// What the relaxation did.
    LpCounters, "lp" {
        solves,
        probes,
        iterations,
        refactorisations,
        bound_flips,
        perturbations,
        singular_repairs,
        omitted_indicators,
        halved_products,
        failures,
        interior_solves,
        lazy_rows,
        aged_rows,
        certificates,
        /// Certificates beyond 128 bits.
        wide_certificates,
        /// Predicted prunes that the certificate did not confirm.
        failed_prunes,
        corruptions,
    }
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LpStatus {
    /// The values are optimal and violate no row of the model.
    Optimal,
    /// The LP seems infeasible or beyond the cutoff. A certificate must confirm it.
    Pruned,
    /// A limit was hit. Another call continues.
    Unfinished,
    /// Numerical trouble. Another call starts afresh.
    Failed,
}

/// A row of the LP.
pub(crate) struct LpRow {
    pub row: Arc<Row>,
    /// Its index among the model's rows; `None` for a cut.
    model_index: Option<u32>,
    /// For how many calls of [`Relaxation::age_rows`] its dual has been zero.
    age: u32,
}

impl LpRow {
    pub fn is_cut(&self) -> bool {
        self.model_index.is_none()
    }
}

/// The results of the last solve, which outlast probes and changes of rows.
#[derive(Clone, Default)]
struct Outcome {
    values: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// The duals or the ray, for the rows that the LP had then.
    multipliers: Option<Vec<f64>>,
    is_ray: bool,
    is_pruned: bool,
    bound: f64,
}

/// What [`Relaxation::restore`] returns to.
#[derive(Default)]
struct Saved {
    snapshot: Snapshot,
    local: Vec<Option<bool>>,
    outcome: Outcome,
}

/// The LP over a model's variables, under local fixings and a cutoff.
pub struct Relaxation {
    model: Arc<IndexedModel>,
    params: LpParams,
    simplex: Simplex,
    model_rows: ModelRows,
    /// In the simplex's order.
    rows: Vec<LpRow>,
    objective: ScaledObjective,
    local: Vec<Option<bool>>,
    global: Vec<Option<bool>>,
    /// The number of global fixings.
    num_global: usize,
    outcome: Outcome,
    saved: Option<Saved>,
    probe_snapshot: Snapshot,
    has_other_costs: bool,
    /// The last prune was not confirmed, so the next solve goes on to the optimum.
    distrusts_cutoff: bool,
    /// The work of all solves, until one finishes or the interior-point method is tried.
    first_solve_work: Option<u64>,
    calls_since_removal: u32,
    /// The bound before the first of the root's cuts, until the root is left.
    uncut_bound: Option<f64>,
    /// The bound that the next solve must pass for the cuts just added to have paid.
    cut_target: Option<f64>,
    have_cuts_paid: bool,
    noise: Noise,
    workspace: certificate::Workspace,
    entries: Vec<(u32, f64)>,
    violated: Vec<(f32, u32)>,
    /// Work done in calls that have no budget.
    unpaid_work: usize,
    log: Log,
    counters: LpCounters,
}

impl Relaxation {
    /// The relaxation with nothing fixed and no cutoff. `None` if `stop` is raised first.
    pub fn new(model: Arc<IndexedModel>, params: &Params, seed: u64, log: Log, stop: &StopFlag) -> Option<Self> {
        let (objective, num_vars) = (ScaledObjective::new(&model), model.num_vars);
        let mut relaxation = Self {
            params: params.lp.clone(),
            simplex: Simplex::new(&objective.costs),
            model_rows: ModelRows::new(&model, &params.lp, &log),
            rows: Vec::new(),
            objective,
            local: vec![None; num_vars],
            global: vec![None; num_vars],
            num_global: 0,
            outcome: Outcome { values: vec![0.0; num_vars], reduced_costs: vec![0.0; num_vars], ..Outcome::default() },
            saved: None,
            probe_snapshot: Snapshot::default(),
            has_other_costs: false,
            distrusts_cutoff: false,
            first_solve_work: (params.lp.interior_after > 0).then_some(0),
            calls_since_removal: 0,
            uncut_bound: None,
            cut_target: None,
            have_cuts_paid: false,
            noise: Noise::new(params.lp.noise, seed),
            workspace: certificate::Workspace::new(num_vars, &log),
            entries: Vec::new(),
            violated: Vec::new(),
            unpaid_work: 30 * model.size(),
            counters: LpCounters::default(),
            model,
            log,
        };
        relaxation
            .simplex
            .set_options(Options { bound_flipping: params.lp.bound_flipping, perturbation: params.lp.perturbation });
        let num_linear = relaxation.model_rows.first_product;
        for index in 0..num_linear {
            if num_linear <= params.lp.eager_rows as usize || relaxation.model_rows.rows[index].is_equality {
                relaxation.add_model_row(index as u32);
            }
        }
        (!stop.is_raised()).then_some(relaxation)
    }

    /// Makes `lit` true until [`Relaxation::unfix`].
    #[inline]
    pub fn fix(&mut self, lit: Lit) {
        self.local[lit.var().index()] = Some(lit.is_positive());
        self.update_bounds(lit.var());
    }

    /// Undoes a local fixing.
    #[inline]
    pub fn unfix(&mut self, var: Var) {
        self.local[var.index()] = None;
        self.update_bounds(var);
    }

    /// Declares that `lit` holds in every solution that still matters. Cuts and certificates may rely on it.
    pub fn fix_globally(&mut self, lit: Lit) {
        self.num_global += usize::from(self.global[lit.var().index()].replace(lit.is_positive()).is_none());
        self.update_bounds(lit.var());
    }

    /// Declares that only solutions of cost at most `limit` matter. The lowest limit given counts.
    pub fn set_cutoff(&mut self, limit: &Integer) {
        self.objective.tighten(limit);
    }

    /// Names the proof's row for the lowest cutoff.
    pub(crate) fn set_cutoff_id(&mut self, id: Id) {
        self.objective.row.proof[0] = id;
    }

    pub(crate) fn log(&self) -> &Log {
        &self.log
    }

    /// The LP's value, or a lower bound on it after an unfinished solve, in internal units.
    pub fn bound(&self) -> f64 {
        self.outcome.bound
    }

    /// The value of [`Relaxation::bound`] beyond which a node is predicted to be pruned; infinite without a cutoff.
    pub fn cutoff_bound(&self) -> f64 {
        self.objective.cutoff_bound
    }

    /// The value of each variable, between 0 and 1.
    pub fn values(&self) -> &[f64] {
        &self.outcome.values
    }

    /// The simplex iterations so far, those of probes included.
    pub fn iterations(&self) -> u64 {
        self.simplex.iterations()
    }

    /// The rows now in the LP.
    pub fn num_rows(&self) -> usize {
        self.rows.len()
    }

    /// The nonzeros now in the LP.
    pub fn num_nonzeros(&self) -> usize {
        self.simplex.num_nonzeros()
    }

    /// Whether a certificate would probably force a literal that is not fixed.
    pub fn predicts_fixing(&self) -> bool {
        let gap = (self.cutoff_bound() - self.bound()).max(0.0);
        let is_forced = |(index, cost): (usize, &f64)| cost.abs() > gap && self.fixing(Var::new(index)).is_none();
        gap.is_finite() && !self.has_other_costs && self.outcome.reduced_costs.iter().enumerate().any(is_forced)
    }

    /// Whether a certificate's bound would probably exceed `cost`.
    pub fn predicts_bound_above(&self, cost: &Integer) -> bool {
        !self.has_other_costs && self.bound() > self.objective.threshold(cost)
    }

    /// Minimises other costs, one for each variable, and ignores the cutoff. `None` returns to the objective.
    pub fn set_costs(&mut self, costs: Option<&[f64]>) {
        if costs.is_some() || self.has_other_costs {
            self.has_other_costs = costs.is_some();
            self.simplex.set_costs(costs.unwrap_or(&self.objective.costs));
        }
    }

    /// Remembers the local fixings, the basis and the results, in place of any remembered before.
    pub fn save(&mut self) {
        let saved = self.saved.get_or_insert_default();
        self.simplex.save(&mut saved.snapshot);
        saved.local.clone_from(&self.local);
        saved.outcome.clone_from(&self.outcome);
        self.unpaid_work += 2 * (self.local.len() + self.rows.len());
    }

    /// Returns to the last [`Relaxation::save`]. If rows or costs have changed since, the basis stays as it is.
    pub fn restore(&mut self) {
        let Some(saved) = &self.saved else { return };
        self.simplex.restore(&saved.snapshot);
        self.local.clone_from(&saved.local);
        self.outcome.clone_from(&saved.outcome);
        Var::all(self.local.len()).for_each(|var| self.update_bounds(var));
        self.unpaid_work += 2 * (self.local.len() + self.rows.len());
    }

    /// Adds the statistics to `counters`.
    pub fn report(&self, counters: &mut Counters) {
        let simplex = self.simplex.counters();
        let all = LpCounters {
            iterations: simplex.iterations,
            refactorisations: simplex.refactorisations,
            bound_flips: simplex.bound_flips,
            perturbations: simplex.perturbations,
            singular_repairs: simplex.singular_repairs,
            omitted_indicators: self.model_rows.omitted_indicators as u64,
            halved_products: self.model_rows.halved_products as u64,
            ..self.counters.clone()
        };
        all.report(counters);
    }

    /// The value to which `var` is fixed, globally or locally.
    #[inline]
    pub(crate) fn fixing(&self, var: Var) -> Option<bool> {
        self.global[var.index()].or(self.local[var.index()])
    }

    /// The global fixing of each variable.
    pub(crate) fn global_fixings(&self) -> &[Option<bool>] {
        &self.global
    }

    pub(crate) fn lp_rows(&self) -> &[LpRow] {
        &self.rows
    }

    pub(crate) fn model_rows(&self) -> &ModelRows {
        &self.model_rows
    }

    /// Brings the slacks of the model's rows up to date with the values.
    pub(crate) fn update_slacks(&mut self, budget: &mut Budget) {
        self.model_rows.move_to(&self.outcome.values, budget);
    }

    /// The multipliers of the LP's scaled rows that give the tableau row of `var`; empty unless it is basic.
    pub(crate) fn tableau_multipliers(&mut self, var: Var, multipliers: &mut Vec<(u32, f64)>, budget: &mut Budget) {
        self.simplex.tableau_multipliers(var.index(), multipliers, budget);
        if self.noise.strikes() {
            multipliers.iter_mut().for_each(|(_, value)| self.noise.disturb(std::slice::from_mut(value)));
        }
    }

    /// An estimate of the squared length of those multipliers.
    pub(crate) fn edge_weight(&self, var: Var) -> f64 {
        self.simplex.edge_weight(var.index())
    }

    /// Adds a row that holds in every solution that matters, with a degree within the sum of its coefficients.
    pub(crate) fn add_cut(&mut self, row: Arc<Row>) {
        self.add_row(row, None);
        let gap = self.cutoff_bound() - self.bound();
        let gain = if gap.is_finite() { WORTHWHILE_SHARE * gap } else { 1e-3 * self.objective.scaled_step() };
        self.cut_target = Some(self.bound() + gain);
    }

    /// Whether the solve after the last cuts closed a worthwhile share of the gap to the cutoff. It says so once.
    pub(crate) fn take_cut_success(&mut self) -> bool {
        std::mem::take(&mut self.have_cuts_paid)
    }

    #[inline]
    fn is_false(&self, lit: Lit) -> bool {
        self.fixing(lit.var()) == Some(!lit.is_positive())
    }

    #[inline]
    fn update_bounds(&mut self, var: Var) {
        let (lower, upper) = self.fixing(var).map_or((0.0, 1.0), |value| (f64::from(value), f64::from(value)));
        self.simplex.set_bounds(var.index(), lower, upper);
    }

    fn add_model_row(&mut self, index: u32) {
        self.model_rows.is_in_lp[index as usize] = true;
        self.add_row(Arc::clone(&self.model_rows.rows[index as usize]), Some(index));
    }

    fn add_row(&mut self, row: Arc<Row>, model_index: Option<u32>) {
        let (lower, upper) = row.lp_form(&mut self.entries);
        self.simplex.add_row(&self.entries, lower, upper);
        self.rows.push(LpRow { row, model_index, age: 0 });
    }
}
