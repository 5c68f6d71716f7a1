//! A solver's output in the competition's format: its `s` line, its last `o` line and its `v` lines. Also hints.

use std::fmt;
use std::path::Path;

use super::decimal::Decimal;
use super::values::{Assignment, UnknownNumbers};
use super::{ReadError, quoted, source, split};
use crate::budget::StopFlag;
use crate::model::{Instance, Lit, Name, Var};
use crate::num::Integer;

/// What an `s` line says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// There is a solution. If the instance optimises, a better one may exist.
    Satisfiable,
    /// There is a solution, and none is better.
    Optimal,
    /// There is no solution.
    Unsatisfiable,
    /// No solution was found, and one may exist.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Satisfiable => "SATISFIABLE",
            Self::Optimal => "OPTIMUM FOUND",
            Self::Unsatisfiable => "UNSATISFIABLE",
            Self::Unknown => "UNKNOWN",
        })
    }
}

/// What a solver printed about an instance. Nothing in it has been verified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClaimedAnswer {
    /// The `s` line.
    pub verdict: Option<Verdict>,
    /// The last `o` line, times [`Instance::objective_scale`].
    pub objective: Option<Integer>,
    /// If there are `v` lines, what they give each of the instance's Boolean variables.
    pub values: Option<Vec<Option<bool>>>,
}

impl ClaimedAnswer {
    /// One value per Boolean variable of `instance`, or the name of the first variable that has none.
    pub fn complete_values<'a>(&self, instance: &'a Instance) -> Result<Vec<bool>, Name<'a>> {
        let given = |var: Var| self.values.as_ref().and_then(|values| *values.get(var.index())?);
        for (name, variable) in instance.variables() {
            let encoding = variable.and_then(|variable| instance.encoding_of(variable).ok());
            if encoding.is_some_and(|encoding| encoding.bits().any(|(_, bit)| given(bit).is_none())) {
                return Err(name);
            }
        }
        Ok(Var::all(instance.num_vars()).map(|var| given(var) == Some(true)).collect())
    }
}

/// Reads a solver's output for `instance`. Lines of other kinds are skipped. The path `-` is standard input.
pub fn read_answer(path: &Path, instance: &Instance) -> Result<ClaimedAnswer, ReadError> {
    let bytes = source::load_path(path, &StopFlag::default())?;
    parse_answer(&String::from_utf8_lossy(&bytes), &source::name_of(path), instance)
}

/// The same from text. Errors call it `file`.
pub fn parse_answer(text: &str, file: &str, instance: &Instance) -> Result<ClaimedAnswer, ReadError> {
    let mut answer = ClaimedAnswer { verdict: None, objective: None, values: None };
    let mut assignment = None;
    for (number, line) in split::lines(text) {
        let error = |cause: String| ReadError::malformed(file, number, cause);
        match kind_of(line) {
            Some(('s', rest)) => {
                let verdict = verdict_in(rest).ok_or_else(|| error(format!("unknown status {}", quoted(rest))))?;
                if answer.verdict.replace(verdict).is_some() {
                    return Err(error("a second `s` line".to_owned()));
                }
            }
            Some(('o', rest)) => answer.objective = Some(objective_in(rest, instance).map_err(error)?),
            Some(('v', rest)) => assignment
                .get_or_insert_with(|| Assignment::new(instance, UnknownNumbers::Ignore))
                .read(rest)
                .map_err(error)?,
            _ => {}
        }
    }
    answer.values = assignment.map(Assignment::into_values);
    Ok(answer)
}

/// Reads values for some variables of `instance`, as the literals that hold, in the order of their variables.
///
/// The file is a solver's output, of which the `v` lines count, or it has the same tokens without the `v`.
pub fn read_hint(path: &Path, instance: &Instance) -> Result<Vec<Lit>, ReadError> {
    let bytes = source::load_path(path, &StopFlag::default())?;
    parse_hint(&String::from_utf8_lossy(&bytes), &source::name_of(path), instance)
}

/// The same from text. Errors call it `file`.
pub fn parse_hint(text: &str, file: &str, instance: &Instance) -> Result<Vec<Lit>, ReadError> {
    // A variable may be called `v`, `c`, `s` or `o`. Such a line is then a mark only among a solver's output.
    let has_status = split::lines(text)
        .any(|(_, line)| kind_of(line).is_some_and(|(kind, rest)| kind == 's' && verdict_in(rest).is_some()));
    let is_name = |line: &str| line.split_whitespace().next().is_some_and(|word| instance.variable(word).is_some());
    let mut assignment = Assignment::new(instance, UnknownNumbers::Refuse);
    for (number, line) in split::lines(text) {
        let tokens = match kind_of(line).filter(|_| has_status || !is_name(line)) {
            Some(('v', rest)) => rest,
            Some(('c' | 's' | 'o', _)) => continue,
            _ if has_status || (line.trim_start().starts_with(['*', '#']) && !is_name(line)) => continue,
            _ => line,
        };
        assignment.read(tokens).map_err(|cause| ReadError::malformed(file, number, cause))?;
    }
    if assignment.is_empty {
        return Err(ReadError::malformed(file, 1, "the hint has no values"));
    }
    let values = Var::all(instance.num_vars()).zip(assignment.into_values());
    Ok(values.filter_map(|(var, value)| Some(var.lit(value?))).collect())
}

/// The single letter that starts a line, in lower case, and what follows it.
fn kind_of(line: &str) -> Option<(char, &str)> {
    let mut rest = line.trim_start_matches(split::is_blank).chars();
    let kind = rest.next()?.to_ascii_lowercase();
    rest.clone().next().is_none_or(split::is_blank).then_some((kind, rest.as_str()))
}

fn verdict_in(text: &str) -> Option<Verdict> {
    let text = split::words(text).collect::<Vec<_>>().join(" ");
    let verdicts = [Verdict::Satisfiable, Verdict::Optimal, Verdict::Unsatisfiable, Verdict::Unknown];
    verdicts.into_iter().find(|verdict| verdict.to_string().eq_ignore_ascii_case(&text))
}

fn objective_in(text: &str, instance: &Instance) -> Result<Integer, String> {
    let word = split::words(text).next().unwrap_or_default();
    let value = Decimal::parse(word)?.scaled(instance.decimals);
    value.ok_or_else(|| format!("{} has more decimal places than any value of the objective", quoted(word)))
}
