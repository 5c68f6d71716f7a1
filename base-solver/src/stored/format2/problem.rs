//! The presolved problem with the way back to the instance, and its solutions.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Instance;
use super::bits::Bits;
use super::constraint::{Constraint, Terms};
use super::symmetry::Symmetry;
use crate::model::{self, And, Indicator, Lit, Objective};
use crate::num::Integer;
use crate::presolve::undo;
use crate::stored::{Invalid, each, format1};

#[derive(Serialize, Deserialize)]
pub(crate) struct Problem {
    instance: Instance,
    model: Model,
    /// None if the model's variables are those of the instance's translation.
    undo: Option<Undo>,
    symmetry: Symmetry,
    counters: BTreeMap<String, u64>,
    /// Whether no solution was discarded.
    is_unreduced: bool,
    /// The hint, as values of the model's variables, and the solution that it led to.
    guide: Option<Bits>,
    hinted: Option<Solution>,
}

impl From<&crate::Problem> for Problem {
    fn from(problem: &crate::Problem) -> Self {
        Self {
            instance: problem.instance().into(),
            model: Model::from(&**problem.model()),
            undo: problem.undo.0.as_ref().map(Undo::from),
            symmetry: Symmetry::from(&**problem.symmetry()),
            counters: problem.counters().clone(),
            is_unreduced: problem.is_unreduced(),
            guide: problem.guide().map(|values| Bits::new(values)),
            hinted: problem.hinted().map(Solution::from),
        }
    }
}

impl Problem {
    pub fn restore(self) -> Result<crate::Problem, Invalid> {
        Ok(crate::Problem {
            instance: Arc::new(self.instance.restore()?),
            model: Arc::new(self.model.into()),
            undo: undo::Undo(self.undo.map(undo::Record::from)),
            symmetry: Arc::new(self.symmetry.into()),
            counters: self.counters,
            is_unreduced: self.is_unreduced,
            guide: self.guide.as_ref().map(Bits::restore).transpose()?,
            hinted: self.hinted.map(Solution::restore).transpose()?,
            proof: None,
            epochs: Arc::default(),
        })
    }
}

impl From<format1::Problem> for Problem {
    fn from(old: format1::Problem) -> Self {
        Self {
            instance: old.instance.into(),
            model: old.model.into(),
            undo: old.undo.map(Undo::from),
            symmetry: old.symmetry.into(),
            counters: old.counters,
            is_unreduced: old.is_unreduced,
            guide: old.guide.as_deref().map(Bits::new),
            hinted: old.hinted.map(Solution::from),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Solution {
    /// In the minimising sense.
    cost: Integer,
    /// By variable of the instance, and of the presolved model.
    values: Bits,
    model_values: Bits,
}

impl From<&crate::Solution> for Solution {
    fn from(solution: &crate::Solution) -> Self {
        let (values, model_values) = (Bits::new(solution.values()), Bits::new(&solution.model_values));
        Self { cost: solution.cost().clone(), values, model_values }
    }
}

impl Solution {
    pub fn restore(self) -> Result<crate::Solution, Invalid> {
        Ok(crate::Solution {
            cost: self.cost,
            values: self.values.restore()?,
            model_values: self.model_values.restore()?,
        })
    }
}

impl From<format1::Solution> for Solution {
    fn from(old: format1::Solution) -> Self {
        Self { cost: old.cost, values: Bits::new(&old.values), model_values: Bits::new(&old.model_values) }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Model {
    num_vars: usize,
    rows: Vec<Constraint>,
    /// Each product's output with its inputs.
    ands: Vec<(Lit, Vec<Lit>)>,
    /// Each conditional row after its guard.
    indicators: Vec<(Lit, Constraint)>,
    /// The objective is their sum plus the offset.
    costs: Terms,
    offset: Integer,
}

impl From<&model::Model> for Model {
    fn from(model: &model::Model) -> Self {
        Self {
            num_vars: model.num_vars,
            rows: each(&model.rows),
            ands: model.ands.iter().map(|and| (and.output, and.inputs.clone())).collect(),
            indicators: model.indicators.iter().map(|it| (it.guard, (&it.row).into())).collect(),
            costs: Terms::new(&model.objective.terms),
            offset: model.objective.offset.clone(),
        }
    }
}

impl From<Model> for model::Model {
    fn from(Model { num_vars, rows, ands, indicators, costs, offset }: Model) -> Self {
        Self {
            num_vars,
            rows: each(rows),
            ands: ands.into_iter().map(|(output, inputs)| And { output, inputs }).collect(),
            indicators: indicators.into_iter().map(|(guard, row)| Indicator { guard, row: row.into() }).collect(),
            objective: Objective { terms: costs.restore(), offset },
        }
    }
}

impl From<format1::Model> for Model {
    fn from(format1::Model { num_vars, rows, ands, indicators, costs, offset }: format1::Model) -> Self {
        let indicators = indicators.into_iter().map(|(guard, row)| (guard, row.into())).collect();
        Self { num_vars, rows: each(rows), ands, indicators, costs: costs.into(), offset }
    }
}

/// The way from a solution of the presolved model to one of its input.
#[derive(Serialize, Deserialize)]
pub(crate) struct Undo {
    input_vars: usize,
    /// The input's literal for each variable of the presolved model.
    kept: Vec<Lit>,
    /// Replayed from last to first.
    steps: Vec<Step>,
}

#[derive(Serialize, Deserialize)]
enum Step {
    /// Makes the literal true.
    Set(Lit),
    /// Gives the first literal the value of the second.
    Copy(Lit, Lit),
    /// Makes the literal true if the constraint is violated.
    Repair(Lit, Constraint),
}

impl From<&undo::Record> for Undo {
    fn from(record: &undo::Record) -> Self {
        let step = |step: &undo::Step| match step {
            undo::Step::Set(lit) => Step::Set(*lit),
            undo::Step::Copy { lit, source } => Step::Copy(*lit, *source),
            undo::Step::Repair { lit, row } => Step::Repair(*lit, row.into()),
        };
        Self {
            input_vars: record.input_vars,
            kept: record.kept.clone(),
            steps: record.steps.iter().map(step).collect(),
        }
    }
}

impl From<Undo> for undo::Record {
    fn from(Undo { input_vars, kept, steps }: Undo) -> Self {
        let step = |step| match step {
            Step::Set(lit) => undo::Step::Set(lit),
            Step::Copy(lit, source) => undo::Step::Copy { lit, source },
            Step::Repair(lit, row) => undo::Step::Repair { lit, row: row.into() },
        };
        Self { input_vars, kept, steps: steps.into_iter().map(step).collect() }
    }
}

impl From<format1::Undo> for Undo {
    fn from(format1::Undo { input_vars, kept, steps }: format1::Undo) -> Self {
        let step = |step| match step {
            format1::Step::Set(lit) => Step::Set(lit),
            format1::Step::Copy(lit, source) => Step::Copy(lit, source),
            format1::Step::Repair(lit, row) => Step::Repair(lit, row.into()),
        };
        Self { input_vars, kept, steps: steps.into_iter().map(step).collect() }
    }
}
