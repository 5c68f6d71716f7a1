//! What solvers say about an instance: output in the competition's format, and the solution files of MIP solvers.

mod assignment;
mod hint;
mod propagation;
mod table;

use std::fmt;
use std::path::Path;

use assignment::{Assignment, Rejection, UnknownNumbers, has_value, nearest_integer};
pub use hint::{Hint, parse_hint, read_hint};
use rustc_hash::{FxHashMap, FxHashSet};
use table::Table;

use super::decimal::Decimal;
use super::{ReadError, Reading, quoted, source, split};
use crate::budget::StopFlag;
use crate::model::{Instance, Name};
use crate::num::{Int, Integer};

/// MIP solvers compute the objective in doubles and from values that are only nearly integers.
const OBJECTIVE_TOLERANCE: f64 = 1e-6;

/// A warning names this many of the entries that were skipped.
const NAMED_IN_WARNING: usize = 3;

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
    ///
    /// Helper variables, which have no name, get the values that the hard rows imply.
    pub fn complete_values<'a>(&self, instance: &'a Instance) -> Result<Vec<bool>, Name<'a>> {
        let mut values = self.values.clone().unwrap_or_default();
        values.resize(instance.num_vars(), None);
        if let Some(name) = open_names(instance, &values).next() {
            return Err(name);
        }
        if values.contains(&None) {
            propagation::propagate(instance, &mut values);
        }
        Ok(values.into_iter().map(|value| value == Some(true)).collect())
    }
}

/// A [`ClaimedAnswer`] with the rest of what its file says.
#[derive(Debug)]
#[non_exhaustive]
pub struct AnswerFile {
    /// The verdict and the values. The rounded objective value of a MIP solver is not among them.
    pub answer: ClaimedAnswer,
    /// Lines for the log, about entries that were skipped. They may quote the file.
    pub warnings: Vec<String>,
    objective: Option<ClaimedObjective>,
    /// See [`Assignment::restricted`].
    restricted: FxHashMap<String, String>,
}

#[derive(Debug)]
enum ClaimedObjective {
    /// The last `o` line.
    Exact(String),
    Rounded {
        text: String,
        may_be_negated: bool,
    },
}

impl AnswerFile {
    /// Reads output in the competition's format, or a solution file of SCIP, HiGHS, Gurobi, Cbc or MIPLIB. The path `-`
    /// is standard input.
    pub fn read(path: &Path, instance: &Instance) -> Result<Self, ReadError> {
        Self::parse(&load(path)?, &source::name_of(path), instance)
    }

    /// The same from text. Errors call it `file`.
    pub fn parse(text: &str, file: &str, instance: &Instance) -> Result<Self, ReadError> {
        let table = if has_status_line(text) { None } else { Table::parse(text, instance) };
        match table {
            Some(table) => table.and_then(|table| Self::of_table(&table, instance)),
            None => Self::of_output(text, instance),
        }
        .map_err(|(line, cause)| ReadError::malformed(file, line, cause))
    }

    fn of_output(text: &str, instance: &Instance) -> Result<Self, (u32, String)> {
        let (mut verdict, mut objective) = (None, None);
        for (number, line) in split::lines(text) {
            match kind_of(line) {
                Some(('s', rest)) => {
                    let next = verdict_in(rest).ok_or_else(|| (number, format!("unknown status {}", quoted(rest))))?;
                    if verdict.replace(next).is_some() {
                        return Err((number, "a second `s` line".to_owned()));
                    }
                }
                Some(('o', rest)) => objective = Some((number, split::words(rest).next().unwrap_or_default())),
                _ => {}
            }
        }
        let lines = last_solution(split::lines(text));
        let mut assignment = Assignment::new(instance, UnknownNumbers::Ignore);
        assignment.read_lines(&lines)?;
        let Assignment { values, restricted, .. } = assignment;
        let scaled = objective.map(|(number, word)| match scaled_objective(word, instance) {
            // A continuous column can give the objective a value that the instance has no number for.
            Ok(None) if restricted.is_empty() => {
                Err((number, format!("{} has more decimal places than any value of the objective", quoted(word))))
            }
            other => other.map_err(|cause| (number, cause)),
        });
        let values = (!lines.is_empty()).then_some(values);
        let answer = ClaimedAnswer { verdict, objective: scaled.transpose()?.flatten(), values };
        let objective = objective.map(|(_, word)| ClaimedObjective::Exact(word.to_owned()));
        Ok(Self { answer, warnings: Vec::new(), objective, restricted })
    }

    fn of_table(table: &Table<'_>, instance: &Instance) -> Result<Self, (u32, String)> {
        let mut answer = ClaimedAnswer { verdict: table.verdict, objective: None, values: None };
        if !table.has_solution() {
            return Ok(Self { answer, warnings: Vec::new(), objective: None, restricted: FxHashMap::default() });
        }
        let (Assignment { values, restricted, .. }, warnings) = read_entries(table, instance, Purpose::Check)?;
        answer.values = Some(values);
        let may_be_negated = table.may_be_negated && instance.maximises();
        let objective = table.objective.map(|text| ClaimedObjective::Rounded { text: text.to_owned(), may_be_negated });
        Ok(Self { answer, warnings, objective, restricted })
    }

    /// [`Reading::check_values`] for the values of this file.
    pub fn check_as_written(&self, reading: &Reading) -> Option<Result<String, String>> {
        let instance = &reading.instance;
        let given = self.answer.values.as_deref().unwrap_or_default();
        let values: Vec<bool> = given.iter().map(|&value| value == Some(true)).collect();
        let value_of = |name: &str| {
            self.restricted.get(name).cloned().or_else(|| {
                let variable = instance.variable(name).filter(|&variable| has_value(instance, variable, given))?;
                Some(instance.value_of(variable, &values)?.to_string())
            })
        };
        let claimed = match &self.objective {
            Some(ClaimedObjective::Exact(text)) => Some(text.as_str()),
            _ => None,
        };
        reading.check_values(value_of, claimed)
    }

    /// The objective value that a MIP solver's file states, if it is not `actual` even after rounding.
    pub fn wrong_rounded_objective(&self, actual: &str) -> Option<&str> {
        let Some(ClaimedObjective::Rounded { text, may_be_negated }) = &self.objective else { return None };
        let (claimed, actual): (f64, f64) = (text.parse().ok()?, actual.parse().ok()?);
        let is_near = |claimed: f64| (claimed - actual).abs() <= OBJECTIVE_TOLERANCE * actual.abs().max(1.0);
        (!(is_near(claimed) || (*may_be_negated && is_near(-claimed)))).then_some(text)
    }
}

/// Reads a solver's output for `instance`, as [`AnswerFile::read`] does. Lines of other kinds are skipped.
pub fn read_answer(path: &Path, instance: &Instance) -> Result<ClaimedAnswer, ReadError> {
    Ok(AnswerFile::read(path, instance)?.answer)
}

/// The same from text. Errors call it `file`.
pub fn parse_answer(text: &str, file: &str, instance: &Instance) -> Result<ClaimedAnswer, ReadError> {
    Ok(AnswerFile::parse(text, file, instance)?.answer)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Every variable needs a value that fits.
    Check,
    /// A variable may stay open.
    Hint,
}

/// The values of a solution file, and warnings. Solvers list variables of their own too, so unknown names are skipped.
fn read_entries<'a>(
    table: &Table<'_>,
    instance: &'a Instance,
    purpose: Purpose,
) -> Result<(Assignment<'a>, Vec<String>), (u32, String)> {
    let mut assignment = Assignment::new(instance, UnknownNumbers::Refuse);
    let (mut unknown, mut unfit, mut left_open) = (Vec::new(), Vec::new(), FxHashSet::default());
    for entry in &table.entries {
        // SCIP's partial solutions have this word.
        if entry.value.eq_ignore_ascii_case("unknown") {
            left_open.insert(entry.name);
            continue;
        }
        match assignment.set(entry.name, entry.value) {
            Ok(()) => {}
            Err(Rejection::UnknownName(_)) => unknown.push(entry.name),
            Err(Rejection::OutOfDomain(_)) if purpose == Purpose::Hint => unfit.push(entry.name),
            Err(other) => return Err((entry.line, assignment.explain(other))),
        }
    }
    if let Some(first) = table.entries.first().filter(|_| unknown.len() == table.entries.len()) {
        return Err((first.line, assignment.explain(Rejection::UnknownName(first.name.to_owned()))));
    }
    if table.omits_zeros || purpose == Purpose::Check {
        left_open.extend(&unfit);
        assignment.fill_zeros(|name| left_open.contains(name));
    }
    let skipped = [(unknown, "unknown names"), (unfit, "values that are fractional or beyond their bounds")];
    let warnings = skipped.into_iter().filter(|(names, _)| !names.is_empty()).map(|(names, what)| {
        let named: Vec<String> = names.iter().take(NAMED_IN_WARNING).map(|name| quoted(name)).collect();
        let more = if names.len() > named.len() { ", ..." } else { "" };
        format!("skipped {what} ({}): {}{more}", names.len(), named.join(", "))
    });
    Ok((assignment, warnings.collect()))
}

fn load(path: &Path) -> Result<String, ReadError> {
    let bytes = source::load_path(path, &StopFlag::default())?;
    // Text that was copied from a web page has spaces that do not break.
    Ok(String::from_utf8_lossy(&bytes).replace('\u{a0}', " "))
}

/// The named variables that have no value.
fn open_names<'a>(instance: &'a Instance, values: &[Option<bool>]) -> impl Iterator<Item = Name<'a>> {
    let is_open = move |variable| !has_value(instance, variable, values);
    instance.variables().filter(move |(_, variable)| variable.is_some_and(is_open)).map(|(name, _)| name)
}

/// What follows the `v` in the lines of the last solution. An `o` line comes between two solutions.
fn last_solution<'a>(lines: impl Iterator<Item = (u32, &'a str)>) -> Vec<(u32, &'a str)> {
    let (mut solution, mut is_over) = (Vec::new(), false);
    for (number, line) in lines {
        match kind_of(line) {
            Some(('o', _)) => is_over = true,
            Some(('v', rest)) => {
                if std::mem::take(&mut is_over) {
                    solution.clear();
                }
                solution.push((number, rest));
            }
            _ => {}
        }
    }
    solution
}

fn has_status_line(text: &str) -> bool {
    split::lines(text)
        .any(|(_, line)| kind_of(line).is_some_and(|(kind, rest)| kind == 's' && verdict_in(rest).is_some()))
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

/// The value of an `o` line in the instance's scale, if the objective has such a value. An error is a whole message.
fn scaled_objective(word: &str, instance: &Instance) -> Result<Option<Integer>, String> {
    let near = || Some(nearest_integer(&Decimal::parse(word).ok()?)?.times(&instance.objective_scale()));
    Ok(instance.parse_objective(word)?.or_else(near))
}
