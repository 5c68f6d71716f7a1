//! The exact check of a solution against the instance as it was read.

use std::fmt;

use super::{Instance, Relation};
use crate::num::{Int, Integer};

/// A row that an assignment does not satisfy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ViolatedRow {
    /// The row's place among all rows, from 0.
    pub index: usize,
    /// The line on which the row starts, or 0 if a program added it.
    pub line: u32,
    /// What the violation costs, if the row is soft.
    pub weight: Option<Integer>,
    name: Option<Box<str>>,
    left: Integer,
    relation: Relation,
    right: Integer,
}

impl ViolatedRow {
    /// The name that the file gives the row.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl fmt::Display for ViolatedRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { index, line, left, relation, right, .. } = self;
        match (line, self.name()) {
            (_, Some(name)) => write!(f, "the row `{}` on line {line}", crate::text::printable(name))?,
            (0, None) => write!(f, "the added row with index {index}")?,
            (_, None) => write!(f, "the row on line {line}")?,
        }
        write!(f, " is violated: {left} {} {right} is false", relation.symbol())
    }
}

/// Why an assignment is no solution.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// Some variables have no value.
    #[error("{given} values were given for {needed} variables")]
    TooFewValues {
        /// The length of the assignment.
        given: usize,
        /// The number of variables.
        needed: usize,
    },
    /// A hard row does not hold.
    #[error("{0}")]
    Row(ViolatedRow),
    /// The cost reaches the top cost.
    #[error("the cost {cost} is not below the top cost {top}")]
    TopReached {
        /// The assignment's cost.
        cost: Integer,
        /// The top cost.
        top: Integer,
    },
}

impl Instance {
    /// The exact cost of a solution. Values beyond the instance's variables are ignored.
    pub fn cost(&self, values: &[bool]) -> Result<Integer, Violation> {
        let violated = self.violated_rows(values)?;
        let objective = self.objective.as_ref().map_or(Integer::ZERO, |terms| self.sum(terms, values));
        let mut cost = self.objective_value(&objective);
        for row in violated {
            match &row.weight {
                Some(weight) => cost += weight,
                None => return Err(Violation::Row(row)),
            }
        }
        match &self.top {
            Some(top) if cost >= *top => Err(Violation::TopReached { cost, top: top.clone() }),
            _ => Ok(cost),
        }
    }

    /// The hard and soft rows that `values` violates, in the file's order.
    pub fn violated_rows(&self, values: &[bool]) -> Result<impl Iterator<Item = ViolatedRow>, Violation> {
        if values.len() < self.num_vars() {
            return Err(Violation::TooFewValues { given: values.len(), needed: self.num_vars() });
        }
        Ok(self.rows.iter().enumerate().filter_map(move |(index, row)| {
            let (left, right) = (self.sum(&row.terms, values), self.number(row.right));
            (!row.relation.holds(&left, &right)).then(|| ViolatedRow {
                index,
                line: row.line,
                weight: row.weight.map(|weight| self.number(weight)),
                name: self.row_name(index).map(Box::from),
                left,
                relation: row.relation,
                right,
            })
        }))
    }
}
