//! Hints: values for some or all variables, from a solver's output, the words of its `v` lines, or a solution file.

use std::path::Path;

use super::assignment::{Assignment, UnknownNumbers, is_known};
use super::propagation::propagate;
use super::table::Table;
use super::{Purpose, has_status_line, kind_of, last_solution, load, open_names, read_entries};
use crate::formats::{ReadError, source, split};
use crate::model::{Instance, Lit, Var, Violation};
use crate::num::Integer;

/// A hint, with what can be told about it without a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hint {
    /// The literals that hold, in the order of their variables.
    pub lits: Vec<Lit>,
    /// How many named variables have no value.
    pub num_open: usize,
    /// The [objective value](Instance::objective_value) if the hint is a solution as it is, or else why no solution has
    /// these values, if either is known.
    pub objective: Option<Result<Integer, Violation>>,
    /// Lines for the log, about entries that were skipped. They may quote the file.
    pub warnings: Vec<String>,
}

impl Hint {
    /// Reads what [`read_hint`] reads.
    pub fn read(path: &Path, instance: &Instance) -> Result<Self, ReadError> {
        Self::parse(&load(path)?, &source::name_of(path), instance)
    }

    /// The same from text. Errors call it `file`.
    pub fn parse(text: &str, file: &str, instance: &Instance) -> Result<Self, ReadError> {
        let (given, warnings) = parse_values(text, file, instance)?;
        let num_open = open_names(instance, &given).count();
        let mut implied = given.clone();
        let conflict = if given.contains(&None) { propagate(instance, &mut implied) } else { None };
        let values: Vec<bool> = implied.iter().map(|&value| value == Some(true)).collect();
        let objective = match conflict {
            Some(index) => {
                let mut violated = instance.violated_rows(&values).into_iter().flatten();
                violated.find(|row| row.index == index).map(|row| Err(Violation::Row(row)))
            }
            None => (num_open == 0).then(|| instance.cost(&values).map(|cost| instance.objective_value(&cost))),
        };
        let lits = lits_of(if matches!(objective, Some(Ok(_))) { implied } else { given });
        Ok(Self { lits, num_open, objective, warnings })
    }
}

/// Reads values for some variables of `instance`, as the literals that hold, in the order of their variables.
///
/// The file is a solver's output, of which the `v` lines count, or it has the same words without the `v`, or it is a
/// solution file of SCIP, HiGHS, Gurobi, Cbc or MIPLIB.
pub fn read_hint(path: &Path, instance: &Instance) -> Result<Vec<Lit>, ReadError> {
    parse_hint(&load(path)?, &source::name_of(path), instance)
}

/// The same from text. Errors call it `file`.
pub fn parse_hint(text: &str, file: &str, instance: &Instance) -> Result<Vec<Lit>, ReadError> {
    Ok(lits_of(parse_values(text, file, instance)?.0))
}

/// A value for each Boolean variable that has one, and warnings.
fn parse_values(text: &str, file: &str, instance: &Instance) -> Result<(Vec<Option<bool>>, Vec<String>), ReadError> {
    let error = |(line, cause): (u32, String)| ReadError::malformed(file, line, cause);
    let no_values = || ReadError::malformed(file, 1, "the hint has no values");
    let is_output = has_status_line(text);
    if !is_output && let Some(table) = Table::parse(text, instance) {
        let table = Some(table.map_err(error)?).filter(Table::has_solution).ok_or_else(no_values)?;
        let (assignment, warnings) = read_entries(&table, instance, Purpose::Hint).map_err(error)?;
        return Ok((assignment.values, warnings));
    }
    let lines = if is_output { last_solution(split::lines(text)) } else { value_lines(text, instance) };
    if lines.iter().all(|(_, line)| split::words(line).next().is_none()) {
        return Err(no_values());
    }
    let mut assignment = Assignment::new(instance, UnknownNumbers::Refuse);
    assignment.read_lines(&lines).map_err(error)?;
    Ok((assignment.values, Vec::new()))
}

/// The lines that hold values in a text without an `s` line. There, `v`, `c`, `s` and `o` may be variables.
fn value_lines<'a>(text: &'a str, instance: &Instance) -> Vec<(u32, &'a str)> {
    let is_name = |line: &str| split::words(line).next().is_some_and(|word| is_known(instance, word));
    let lines = || split::lines(text);
    let bare: Vec<_> = lines()
        .filter(|(_, line)| {
            let is_marked =
                matches!(kind_of(line), Some(('v' | 'c' | 's' | 'o', _))) || line.trim_start().starts_with(['*', '#']);
            !is_marked || is_name(line)
        })
        .collect();
    let mut all = [bare, last_solution(lines().filter(|(_, line)| !is_name(line)))].concat();
    all.sort_unstable();
    all
}

fn lits_of(values: Vec<Option<bool>>) -> Vec<Lit> {
    Var::all(values.len()).zip(values).filter_map(|(var, value)| Some(var.lit(value?))).collect()
}
