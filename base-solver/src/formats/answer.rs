//! A solver's output in the competition's format: its `s` line, its last `o` line and its `v` lines.

use std::fmt;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::scanner::Scanner;
use super::{ReadError, source};
use crate::budget::StopFlag;
use crate::model::{Instance, Name};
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
    /// The last `o` line.
    pub objective: Option<Integer>,
    /// If there are `v` lines, what they give each of the instance's variables.
    pub values: Option<Vec<Option<bool>>>,
}

/// Reads a solver's output for `instance`. Lines of other kinds are skipped. The path `-` is standard input.
pub fn read_answer(path: &Path, instance: &Instance) -> Result<ClaimedAnswer, ReadError> {
    let bytes = source::load_path(path, &StopFlag::default())?;
    let file = source::name_of(path);
    let vars: FxHashMap<_, _> = instance.names().collect();
    let mut answer = ClaimedAnswer { verdict: None, objective: None, values: None };
    for (number, line) in source::lines(&String::from_utf8_lossy(&bytes)) {
        let error = |cause: String| ReadError::malformed(&file, number, cause);
        let mut words = line.split_whitespace();
        match words.next() {
            Some("s" | "S") => {
                let text = words.collect::<Vec<_>>().join(" ");
                let verdict = [Verdict::Satisfiable, Verdict::Optimal, Verdict::Unsatisfiable, Verdict::Unknown]
                    .into_iter()
                    .find(|verdict| verdict.to_string().eq_ignore_ascii_case(&text))
                    .ok_or_else(|| error(format!("unknown status `{text}`")))?;
                if answer.verdict.replace(verdict).is_some() {
                    return Err(error("a second `s` line".to_owned()));
                }
            }
            Some("o" | "O") => {
                let mut scanner = Scanner::new(words.next().unwrap_or_default().as_bytes(), &file);
                scanner.line = number;
                answer.objective = Some(scanner.integer("an objective value").map_err(|error| *error)?);
            }
            Some("v" | "V") => {
                let values = answer.values.get_or_insert_with(|| vec![None; instance.num_vars()]);
                for word in words {
                    let negated = word.strip_prefix(['-', '~', '−', '–']);
                    let name = Name::new(negated.or(word.strip_prefix('+')).unwrap_or(word));
                    match (vars.get(&name), name) {
                        (Some(Some(var)), _) => {
                            if values[var.index()].replace(negated.is_none()) == Some(negated.is_some()) {
                                return Err(error(format!("`{name}` is given both values")));
                            }
                        }
                        // Solvers print every number up to the highest, whether or not the instance uses it.
                        (_, Name::Numbered(_)) => {}
                        _ => return Err(error(format!("the instance has no variable `{name}`"))),
                    }
                }
            }
            _ => {}
        }
    }
    Ok(answer)
}
