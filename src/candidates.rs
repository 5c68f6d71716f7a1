//! Decides on the workers' candidate solutions, by lazy rows and for enumeration.
//!
//! An enumeration refuses every candidate with a clause that excludes just that one, until the search finds no more.

use std::collections::HashSet;
use std::ops::ControlFlow;

use base_solver::model::Constraint;

use crate::{Error, Integer, Options, Row, Solution};

/// The callback that accepts a candidate with no rows, or refuses it with rows that it violates.
pub(crate) type Lazy<'a> = dyn FnMut(&Solution) -> Vec<Row> + 'a;
/// The callback that is shown each solution of an enumeration.
pub(crate) type Visit<'a> = dyn FnMut(&Solution) -> ControlFlow<()> + 'a;

struct Enumerator<'a> {
    visit: &'a mut Visit<'a>,
    /// Set if only the optimal solutions are wanted.
    optimum: Option<Integer>,
    /// The solutions that were visited, at eight values to a byte.
    seen: HashSet<Vec<u8>>,
}

/// Holds the caller's callbacks for one run, on the caller's thread.
pub(crate) struct CandidateChecker<'a> {
    lazy: Option<&'a mut Lazy<'a>>,
    enumerator: Option<Enumerator<'a>>,
    /// The rows that any worker was given, so that the others need not find the same candidates. None if there are
    /// no others, or if the order of their questions must not matter.
    shared_rows: Option<Vec<Constraint>>,
    /// Once set, no callback is called, and the search's conclusions mean nothing.
    is_aborted: bool,
    error: Option<Error>,
}

impl<'a> CandidateChecker<'a> {
    pub fn new(lazy: Option<&'a mut Lazy<'a>>, options: &Options) -> Self {
        let shared_rows = (options.threads > 1 && !options.deterministic).then(Vec::new);
        Self { lazy, enumerator: None, shared_rows, is_aborted: false, error: None }
    }

    pub fn enumerating(self, visit: &'a mut Visit<'a>, optimum: Option<Integer>) -> Self {
        Self { enumerator: Some(Enumerator { visit, optimum, seen: HashSet::new() }), ..self }
    }

    /// The number of solutions that were visited.
    pub fn count(&self) -> u64 {
        self.enumerator.as_ref().map_or(0, |enumerator| enumerator.seen.len() as u64)
    }

    pub fn is_aborted(&self) -> bool {
        self.is_aborted
    }

    pub fn take_error(&mut self) -> Option<Error> {
        self.error.take()
    }

    /// No rows to accept `candidate`, or rows that refuse it. `received` is the number of shared rows that the worker
    /// has had so far, and its new value is returned too.
    pub fn check(&mut self, candidate: &Solution, received: usize) -> (Vec<Constraint>, usize) {
        if let Some(shared_rows) =
            self.shared_rows.as_ref().filter(|shared_rows| refuses(&shared_rows[received..], candidate))
        {
            return (shared_rows[received..].to_vec(), shared_rows.len());
        }
        let rows = self.examine(candidate).unwrap_or_else(|error| {
            (self.error, self.is_aborted) = (Some(error), true);
            vec![Constraint::clause([])]
        });
        match &mut self.shared_rows {
            Some(shared_rows) if !rows.is_empty() => {
                shared_rows.extend(rows);
                (shared_rows[received..].to_vec(), shared_rows.len())
            }
            _ => (rows, received),
        }
    }

    fn examine(&mut self, candidate: &Solution) -> Result<Vec<Constraint>, Error> {
        if self.is_aborted {
            return Ok(vec![Constraint::clause([])]);
        }
        let optimum = self.enumerator.as_ref().and_then(|enumerator| enumerator.optimum.as_ref());
        if let Some(optimum) = optimum.filter(|&optimum| candidate.found.cost() > optimum) {
            return Ok(vec![candidate.problem.model().objective.at_most(optimum)]);
        }
        let rows = self.lazy.as_mut().map(|lazy| lazy(candidate)).unwrap_or_default();
        let rows = rows.iter().map(|row| row.to_constraint(candidate.instance())).collect::<Result<Vec<_>, _>>()?;
        if !rows.is_empty() {
            return if refuses(&rows, candidate) { Ok(rows) } else { Err(Error::UnviolatedLazyRows) };
        }
        let Some(enumerator) = &mut self.enumerator else { return Ok(rows) };
        let bytes = candidate.found.values().chunks(8);
        if enumerator
            .seen
            .insert(bytes.map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect())
        {
            self.is_aborted = (enumerator.visit)(candidate).is_break();
        }
        Ok(vec![Constraint::clause(candidate.lits().map(|lit| !lit))])
    }
}

/// Skips rows over variables that only the model has, as the bound on the objective may be.
fn refuses(rows: &[Constraint], candidate: &Solution) -> bool {
    let values = candidate.found.values();
    rows.iter().any(|row| row.lits().all(|lit| lit.var().index() < values.len()) && !row.holds(values))
}
