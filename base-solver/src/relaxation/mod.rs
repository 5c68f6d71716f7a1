//! The LP relaxation of a model: which rows the simplex holds, and exact certificates from its results.
//!
//! Floating-point results only guide the search. Only a [`Certificate`] may prune a node or fix a literal.

mod ageing;
mod basis;
mod certificate;
mod interior;
mod model_rows;
mod noise;
mod objective;
mod rows;
mod scaled_row;
mod simplify;
mod solve;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use model_rows::{Linearisation, ModelRows};
use noise::Noise;
use objective::ScaledObjective;
pub(crate) use rows::LpRows;
use rows::{ActiveRow, RowRef};
pub(crate) use scaled_row::{Half, Origin, Proved, ScaledRow, power_of_two, signed};

use crate::budget::{Budget, StopFlag};
use crate::counters::{Counters, counters};
use crate::index::IndexedModel;
use crate::model::{Constraint, Lit, Var};
use crate::num::Integer;
use crate::params::{LpParams, Params};
use crate::proof::{Id, Log};
use crate::simplex::{Options, Simplex, Snapshot};

/// The share of the gap to the cutoff that a round of cuts must close to be worth its rows.
const WORTHWHILE_SHARE: f64 = 0.15;
/// The simplex has room for this many cuts from the start.
const EXPECTED_CUTS: usize = 1000;
/// The column of a variable that has left the simplex.
const REMOVED: u32 = u32::MAX;

counters! {
    /// What the relaxation did.
    LpCounters, "lp" {
        solves,
        /// Children that strong branching has solved.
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
        /// Rows and columns that left the LP because of fixings at the root.
        satisfied_rows,
        removed_columns,
        certificates,
        /// Certificates beyond 128 bits.
        wide_certificates,
        /// Predicted prunes that the certificate did not confirm.
        failed_prunes,
        corruptions,
        /// Bases from other workers or from a checkpoint.
        loaded_bases,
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

/// The results of the last solve, which outlast strong branching and changes of rows.
#[derive(Clone, Default)]
struct LpSolution {
    values: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// The duals or the ray, for the rows that the LP had then.
    multipliers: Option<Vec<f64>>,
    is_ray: bool,
    is_pruned: bool,
    bound: f64,
}

/// What [`Relaxation::restore`] returns to.
struct Saved {
    snapshot: Snapshot,
    local: Vec<Option<bool>>,
    solution: LpSolution,
}

/// The LP over a model's variables, under local fixings and a cutoff.
pub struct Relaxation {
    model: Arc<IndexedModel>,
    params: LpParams,
    simplex: Simplex,
    rows: LpRows,
    /// By column of the simplex: its variable.
    vars: Vec<Var>,
    /// By variable: its column, or [`REMOVED`].
    columns: Vec<u32>,
    objective: ScaledObjective,
    /// What the simplex's objective value lacks: the costs of negated literals and of removed columns.
    cost_offset: f64,
    /// The proof's row for the lowest cutoff.
    cutoff_id: Id,
    local: Vec<Option<bool>>,
    global: Vec<Option<bool>>,
    /// The number of global fixings.
    num_global: usize,
    solution: LpSolution,
    saved: Option<Saved>,
    /// Serves strong branching and [`Relaxation::save`] in turn, since a snapshot is as large as the simplex's state.
    spare_snapshot: Snapshot,
    has_other_costs: bool,
    /// The last prune was not confirmed, so the next solve goes on to the optimum.
    distrusts_cutoff: bool,
    /// The work of all solves, until one finishes or the interior-point method is tried.
    first_solve_work: Option<u64>,
    calls_since_removal: u32,
    /// The bound before the first of the root's cuts, until the root is left.
    uncut_bound: Option<f64>,
    /// The bound that the next solve must pass for the cuts just added to be worthwhile.
    cut_target: Option<f64>,
    were_cuts_worthwhile: bool,
    noise: Noise,
    workspace: certificate::Workspace,
    entries: Vec<(u32, f64)>,
    /// Work done in calls that have no budget.
    uncharged_work: usize,
    log: Log,
    counters: LpCounters,
}

impl Relaxation {
    /// The relaxation with nothing fixed and no cutoff. `None` if `stop` is raised first.
    pub fn new(model: Arc<IndexedModel>, params: &Params, seed: u64, log: Log, stop: &StopFlag) -> Option<Self> {
        let rows = ModelRows::shared(&model, &params.lp, stop)?;
        let (objective, num_vars) = (ScaledObjective::new(&model), model.num_vars);
        let mut relaxation = Self {
            params: params.lp.clone(),
            simplex: Simplex::with_capacity(&objective.costs, rows.rows.len() + EXPECTED_CUTS),
            rows: LpRows::new(&model, rows, &log),
            vars: Var::all(num_vars).collect(),
            columns: (0..num_vars as u32).collect(),
            cost_offset: objective.constant,
            cutoff_id: Id::NONE,
            objective,
            local: vec![None; num_vars],
            global: vec![None; num_vars],
            num_global: 0,
            solution: LpSolution {
                values: vec![0.0; num_vars],
                reduced_costs: vec![0.0; num_vars],
                ..LpSolution::default()
            },
            saved: None,
            spare_snapshot: Snapshot::default(),
            has_other_costs: false,
            distrusts_cutoff: false,
            first_solve_work: (params.lp.interior_after > 0).then_some(0),
            calls_since_removal: 0,
            uncut_bound: None,
            cut_target: None,
            were_cuts_worthwhile: false,
            noise: Noise::new(params.lp.noise, seed),
            workspace: certificate::Workspace::new(num_vars, &log),
            entries: Vec::new(),
            uncharged_work: 30 * model.size(),
            counters: LpCounters::default(),
            model,
            log,
        };
        relaxation
            .simplex
            .set_options(Options { bound_flipping: params.lp.bound_flipping, perturbation: params.lp.perturbation });
        let num_linear = relaxation.rows.model.first_product;
        for index in 0..num_linear {
            if num_linear <= params.lp.eager_rows as usize || relaxation.rows.model.rows[index].is_equality {
                relaxation.add_row(RowRef::Model(index as u32));
                (!stop.is_raised()).then_some(())?;
            }
        }
        Some(relaxation)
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
        self.cutoff_id = id;
    }

    pub(crate) fn log(&self) -> &Log {
        &self.log
    }

    /// The LP's value, or a lower bound on it after an unfinished solve, in internal units.
    pub fn bound(&self) -> f64 {
        self.solution.bound
    }

    /// The value of [`Relaxation::bound`] beyond which a node is predicted to be pruned; infinite without a cutoff.
    pub fn cutoff_bound(&self) -> f64 {
        self.objective.cutoff_bound
    }

    /// The value of each variable, between 0 and 1.
    pub fn values(&self) -> &[f64] {
        &self.solution.values
    }

    /// The simplex iterations so far, those of strong branching included.
    pub fn iterations(&self) -> u64 {
        self.simplex.iterations()
    }

    /// The nonzeros now in the LP.
    pub fn num_nonzeros(&self) -> usize {
        self.simplex.num_nonzeros()
    }

    /// Whether a certificate would probably force a literal that is not fixed.
    pub fn predicts_fixing(&self) -> bool {
        let gap = (self.cutoff_bound() - self.bound()).max(0.0);
        let is_forced = |&var: &Var| self.solution.reduced_costs[var.index()].abs() > gap && self.fixing(var).is_none();
        gap.is_finite() && !self.has_other_costs && self.vars.iter().any(is_forced)
    }

    /// Whether a certificate's bound would probably exceed `cost`.
    pub fn predicts_bound_above(&self, cost: &Integer) -> bool {
        !self.has_other_costs && self.bound() > self.objective.threshold(cost)
    }

    /// Minimises other costs, one for each variable, and ignores the cutoff. `None` returns to the objective.
    pub fn set_costs(&mut self, costs: Option<&[f64]>) {
        if costs.is_some() || self.has_other_costs {
            self.has_other_costs = costs.is_some();
            let constant = if costs.is_some() { 0.0 } else { self.objective.constant };
            let costs = costs.unwrap_or(&self.objective.costs);
            let is_paid = |index: &usize| self.columns[*index] == REMOVED && self.global[*index] == Some(true);
            self.cost_offset = constant + (0..costs.len()).filter(is_paid).map(|index| costs[index]).sum::<f64>();
            self.simplex.set_costs(&self.vars.iter().map(|var| costs[var.index()]).collect::<Vec<_>>());
        }
    }

    /// Remembers the local fixings, the basis and the results, in place of any remembered before.
    pub fn save(&mut self) {
        let mut snapshot = std::mem::take(&mut self.spare_snapshot);
        self.simplex.save(&mut snapshot);
        self.saved = Some(Saved { snapshot, local: self.local.clone(), solution: self.solution.clone() });
        self.uncharged_work += 2 * (self.local.len() + self.rows.len());
    }

    /// Returns to the last [`Relaxation::save`], once. If rows or costs have changed since, the basis stays as it is.
    pub fn restore(&mut self) {
        let Some(Saved { snapshot, local, solution }) = self.saved.take() else { return };
        self.simplex.restore(&snapshot);
        (self.spare_snapshot, self.local, self.solution) = (snapshot, local, solution);
        (0..self.vars.len()).for_each(|column| self.update_bounds(self.vars[column]));
        self.uncharged_work += 2 * (self.local.len() + self.rows.len());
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
            omitted_indicators: self.rows.model.omitted_indicators as u64,
            halved_products: self.rows.model.halved_products as u64,
            ..self.counters.clone()
        };
        all.report(counters);
    }

    /// The value to which `var` is fixed, globally or locally.
    #[inline]
    pub(crate) fn fixing(&self, var: Var) -> Option<bool> {
        self.global[var.index()].or(self.local[var.index()])
    }

    /// Brings the slacks of the model's rows up to date, and lends the separators what they read.
    pub(crate) fn view(&mut self, budget: &mut Budget) -> (LpView<'_>, Tableau<'_>) {
        self.rows.move_to(&self.solution.values, budget);
        let view = LpView { rows: &self.rows, values: &self.solution.values, fixings: &self.global };
        (view, Tableau { simplex: &mut self.simplex, columns: &self.columns, noise: &mut self.noise })
    }

    pub(crate) fn model_rows(&self) -> &Arc<ModelRows> {
        &self.rows.model
    }

    /// Adds a row that holds in every solution that matters, with a degree within the sum of its coefficients.
    pub(crate) fn add_cut(&mut self, row: Arc<ScaledRow>) {
        self.add_row(RowRef::Cut(row));
        let gap = self.cutoff_bound() - self.bound();
        let gain = if gap.is_finite() { WORTHWHILE_SHARE * gap } else { 1e-3 * self.objective.scaled_step() };
        self.cut_target = Some(self.bound() + gain);
    }

    /// The cuts that are in the LP now.
    pub fn cuts(&self) -> impl Iterator<Item = Constraint> {
        self.rows.cuts().map(ScaledRow::to_constraint)
    }

    /// Whether the solve after the last cuts closed a worthwhile share of the gap to the cutoff. Asking resets it.
    pub(crate) fn take_cut_success(&mut self) -> bool {
        std::mem::take(&mut self.were_cuts_worthwhile)
    }

    #[inline]
    fn is_false(&self, lit: Lit) -> bool {
        self.fixing(lit.var()) == Some(!lit.is_positive())
    }

    #[inline]
    fn bounds(&self, var: Var) -> (f64, f64) {
        self.fixing(var).map_or((0.0, 1.0), |value| (f64::from(value), f64::from(value)))
    }

    #[inline]
    fn update_bounds(&mut self, var: Var) {
        let (column, (lower, upper)) = (self.columns[var.index()], self.bounds(var));
        if column != REMOVED {
            self.simplex.set_bounds(column as usize, lower, upper);
        }
    }

    /// Gives the simplex the row without its globally fixed variables.
    fn add_row(&mut self, row: RowRef) {
        let scaled = row.get(&self.rows.model);
        let mut rhs = scaled.lp_form(&mut self.entries);
        self.entries.retain_mut(|(index, value)| {
            let fixing = self.global[*index as usize];
            rhs -= if fixing == Some(true) { *value } else { 0.0 };
            *index = self.columns[*index as usize];
            fixing.is_none()
        });
        self.simplex.add_row(&self.entries, rhs, if scaled.is_equality { rhs } else { f64::INFINITY });
        let is_on_trial = scaled.is_cut() && self.uncut_bound.is_some();
        let is_lasting = !scaled.is_cut() && scaled.is_equality;
        if let RowRef::Model(index) = row {
            self.rows.is_in_lp[index as usize] = true;
        }
        self.rows.active.push(ActiveRow { row, age: 0, is_on_trial, is_lasting });
    }
}

/// The last solution, as the separators see it.
pub(crate) struct LpView<'a> {
    pub rows: &'a LpRows,
    pub values: &'a [f64],
    /// The global fixing of each variable.
    pub fixings: &'a [Option<bool>],
}

/// The rows of the simplex tableau.
pub(crate) struct Tableau<'a> {
    simplex: &'a mut Simplex,
    columns: &'a [u32],
    noise: &'a mut Noise,
}

impl Tableau<'_> {
    /// The column of `var`, unless it has been removed, and an estimate of the squared length of its multipliers.
    pub fn column(&self, var: Var) -> Option<(usize, f64)> {
        let column = self.columns[var.index()];
        (column != REMOVED).then(|| (column as usize, self.simplex.edge_weight(column as usize)))
    }

    /// The multipliers of the LP's scaled rows that give the tableau row of `column`; empty unless it is basic.
    pub fn multipliers(&mut self, column: usize, multipliers: &mut Vec<(u32, f64)>, budget: &mut Budget) {
        self.simplex.tableau_multipliers(column, multipliers, budget);
        if self.noise.is_due() {
            multipliers.iter_mut().for_each(|(_, value)| self.noise.disturb(std::slice::from_mut(value)));
        }
    }
}
