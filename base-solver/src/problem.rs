//! An instance made ready for search, and its checked solutions.

use std::sync::Arc;

use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::hint;
use crate::model::{Instance, Lit, Model};
use crate::num::Integer;
use crate::params::Params;
use crate::presolve::{Undo, presolve_with_proof};
use crate::proof::{self, Log, ModelProof, Proof};
use crate::search::Epochs;
use crate::symmetry::Symmetry;

/// The instance as it was read, with its presolved model and the way back. All workers share one.
#[derive(Debug)]
pub struct Problem {
    pub(crate) instance: Arc<Instance>,
    pub(crate) model: Arc<Model>,
    pub(crate) undo: Undo,
    pub(crate) symmetry: Arc<Symmetry>,
    pub(crate) counters: Counters,
    /// Whether no solution was discarded, and the instance's variables are the model's first.
    pub(crate) is_unreduced: bool,
    /// Values of the model's variables that the search starts from.
    pub(crate) guide: Option<Vec<bool>>,
    /// The solution that the hint led to.
    pub(crate) hinted: Option<Solution>,
    /// A proof cannot be saved or sent.
    pub(crate) proof: Option<Arc<ModelProof>>,
    /// The models that the solvers of this process search, with their indexes. Later ones travel as lemmas.
    pub(crate) epochs: Arc<Epochs>,
}

/// An assignment that has passed the exact check against the instance as it was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub(crate) cost: Integer,
    pub(crate) values: Vec<bool>,
    /// The same over the presolved model, to guide other workers.
    pub(crate) model_values: Vec<bool>,
}

impl Solution {
    /// The cost, in the minimising sense.
    pub fn cost(&self) -> &Integer {
        &self.cost
    }

    /// The value of each of the instance's variables.
    pub fn values(&self) -> &[bool] {
        &self.values
    }
}

impl Problem {
    /// Translates, presolves and looks for symmetry. What discards solutions is settled here, for all workers.
    pub fn prepare(instance: Instance, params: &Params, stop: &StopFlag) -> Self {
        Self::prepare_beside(Arc::new(instance), params, stop)
    }

    /// As [`Problem::prepare`], while others read the instance too.
    pub fn prepare_beside(instance: Arc<Instance>, params: &Params, stop: &StopFlag) -> Self {
        Self::presolved(instance, None, params, stop)
    }

    /// As [`Problem::prepare`], where presolve and every solver write to `proof`, which was begun for this instance.
    /// They run with [`proof::forced_settings`], and the solvers can only race.
    pub fn prepare_with_proof(instance: Instance, proof: Arc<Proof>, params: &Params, stop: &StopFlag) -> Self {
        let problem = Self::presolved(Arc::new(instance), Some(proof), &proof::restricted(params), stop);
        let log = problem.new_log();
        log.claim_bound(problem.model.objective.offset.clone(), log.derive(|nothing| nothing));
        problem
    }

    fn presolved(instance: Arc<Instance>, proof: Option<Arc<Proof>>, params: &Params, stop: &StopFlag) -> Self {
        let mut counters = Counters::new();
        let mut budget = Budget::new(u64::MAX, stop.clone());
        let model = instance.to_model();
        let proof = proof.map(|proof| Arc::new(ModelProof::of_input(proof, &model)));
        let (model, undo, proof) = presolve_with_proof(model, proof, params, &mut budget, &mut counters);
        let symmetry = Arc::new(Symmetry::find(&model, params, &mut budget, &mut counters));
        Self {
            instance,
            model: Arc::new(model),
            undo,
            symmetry,
            counters,
            is_unreduced: false,
            guide: None,
            hinted: None,
            proof,
            epochs: Arc::default(),
        }
    }

    /// Only translates, and so keeps every solution. Lazy constraints, enumeration and cores need this.
    pub fn unreduced(instance: Instance) -> Self {
        Self::unreduced_beside(Arc::new(instance))
    }

    /// As [`Problem::unreduced`], while others read the instance too.
    pub fn unreduced_beside(instance: Arc<Instance>) -> Self {
        let (model, undo, counters) = (Arc::new(instance.to_model()), Undo::default(), Counters::new());
        Self {
            instance,
            model,
            undo,
            symmetry: Arc::default(),
            counters,
            is_unreduced: true,
            guide: None,
            hinted: None,
            proof: None,
            epochs: Arc::default(),
        }
    }

    /// Starts every search from these literals over the instance's variables. If a short search completes them to a
    /// solution, that is the first incumbent. Otherwise they only guide.
    pub fn set_hint(&mut self, hint: &[Lit], stop: &StopFlag) {
        let mut values = hint::complete(self.instance.to_model(), hint, stop);
        let model_values = self.undo.project(&values);
        self.guide = Some(model_values.clone());
        values.truncate(self.instance.num_vars());
        self.hinted = self.instance.cost(&values).ok().map(|cost| Solution { cost, values, model_values });
    }

    /// Takes over a solution of the [unreduced](Problem::unreduced) problem of the same instance.
    pub fn adopt(&self, solution: &Solution) -> Solution {
        Solution { model_values: self.undo.project(&solution.model_values), ..solution.clone() }
    }

    /// What was found of symmetry and how it is handled, as lines for the log.
    pub fn symmetry_summary(&self) -> Vec<String> {
        self.symmetry.summary.clone()
    }

    pub(crate) fn symmetry(&self) -> &Arc<Symmetry> {
        &self.symmetry
    }

    /// A log for one solver, which is off without a proof.
    pub(crate) fn new_log(&self) -> Log {
        self.proof.as_ref().map(Log::new).unwrap_or_default()
    }

    /// Shows the proof a solution, which must come before any use of its cost.
    pub(crate) fn offer_to_proof(&self, solution: &Solution) {
        self.proof.iter().for_each(|model| model.proof.offer_solution(&solution.cost, &solution.values));
    }

    pub(crate) fn is_unreduced(&self) -> bool {
        self.is_unreduced
    }

    pub(crate) fn guide(&self) -> Option<&Vec<bool>> {
        self.guide.as_ref()
    }

    /// The solution that the hint was completed to, if any.
    pub fn hinted(&self) -> Option<&Solution> {
        self.hinted.as_ref()
    }

    /// The instance as it was read.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The presolved model.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// What presolve did.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    /// Restores and checks a solution of the presolved model. A failure is a fault of the solver, and panics, so that
    /// it can never become an answer.
    pub(crate) fn solution(&self, model_values: Vec<bool>) -> Solution {
        let mut values = self.undo.restore(&model_values);
        values.truncate(self.instance.num_vars());
        let cost = self.instance.cost(&values).expect("a solution of the model restores to one of the instance");
        assert!(cost <= self.model.objective.value(&model_values), "restoring a solution never raises its cost");
        Solution { cost, values, model_values }
    }
}
