//! An instance made ready for search, and its checked solutions.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::budget::{Budget, StopFlag};
use crate::counters::Counters;
use crate::model::{Instance, Model};
use crate::num::Integer;
use crate::params::Params;
use crate::presolve::{Undo, presolve};

/// The instance as it was read, with its presolved model and the way back. All workers share one.
#[derive(Debug, Serialize, Deserialize)]
pub struct Problem {
    instance: Instance,
    model: Arc<Model>,
    undo: Undo,
    counters: Counters,
}

/// An assignment that has passed the exact check against the instance as it was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Solution {
    cost: Integer,
    values: Vec<bool>,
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
    /// Translates and presolves. Reductions that discard solutions happen here, once for all workers.
    pub fn prepare(instance: Instance, params: &Params, stop: &StopFlag) -> Self {
        let mut counters = Counters::new();
        let mut budget = Budget::new(u64::MAX, stop.clone());
        let (model, undo) = presolve(instance.to_model(), params, &mut budget, &mut counters);
        Self { instance, model: Arc::new(model), undo, counters }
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
