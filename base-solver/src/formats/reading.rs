//! The choices in reading an instance, and what a reader has to say beside the instance.

use super::mip::Program;
use crate::model::Instance;
use crate::num::Integer;

/// How MPS and LP files are read. The other formats leave no choice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Take every digit as written, and never read a printed double as a simple fraction.
    pub exact_decimals: bool,
    /// Assume that a variable for which no bound can be derived is at most this in size.
    pub integer_bound: Option<Integer>,
    /// Keep what [`Reading::check_values`] needs, which takes memory.
    pub for_checking: bool,
}

/// An instance, with what its user should know about how it was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The instance.
    pub instance: Instance,
    /// Lines for the log. They may quote the file.
    pub remarks: Vec<String>,
    /// What was assumed under [`ReadOptions::integer_bound`]. Optimality and infeasibility hold only if it is true.
    pub assumption: Option<String>,
    /// The file's program, if it is wanted and the instance leaves out some of its solutions.
    pub(super) stated: Option<Program>,
}

impl Reading {
    /// Checks a solution against the file as it is written, if the instance leaves out some of the file's solutions.
    /// That is so with continuous variables and derived bounds. Otherwise this returns `None`, and
    /// [`Instance::cost`] is the check. It needs [`ReadOptions::for_checking`].
    ///
    /// `value_of` gives the text of a variable's value, and `objective` is the value that the solver claims. The result
    /// is the objective value, or else the first fault.
    pub fn check_values(
        &self,
        value_of: impl Fn(&str) -> Option<String>,
        objective: Option<&str>,
    ) -> Option<Result<String, String>> {
        Some(self.stated.as_ref()?.check(value_of, objective).map(|value| value.to_string()))
    }
}

impl From<Instance> for Reading {
    fn from(instance: Instance) -> Self {
        Self { instance, remarks: Vec::new(), assumption: None, stated: None }
    }
}
