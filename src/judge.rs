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

struct Listing<'a> {
    visit: &'a mut Visit<'a>,
    /// Set if only the optimal solutions are wanted.
    optimum: Option<Integer>,
    /// The solutions that were visited, at eight values to a byte.
    seen: HashSet<Vec<u8>>,
}

/// Holds the caller's callbacks for one run, on the caller's thread.
pub(crate) struct Judge<'a> {
    lazy: Option<&'a mut Lazy<'a>>,
    listing: Option<Listing<'a>>,
    /// The rows that any worker was given, so that the others need not find the same candidates. None if there are
    /// no others, or if the order of their questions must not matter.
    rulings: Option<Vec<Constraint>>,
    /// Once set, no callback is called, and the search's conclusions mean nothing.
    has_adjourned: bool,
    error: Option<Error>,
}

impl<'a> Judge<'a> {
    pub fn new(lazy: Option<&'a mut Lazy<'a>>, options: &Options) -> Self {
        let rulings = (options.threads > 1 && !options.deterministic).then(Vec::new);
        Self { lazy, listing: None, rulings, has_adjourned: false, error: None }
    }

    pub fn listing(self, visit: &'a mut Visit<'a>, optimum: Option<Integer>) -> Self {
        Self { listing: Some(Listing { visit, optimum, seen: HashSet::new() }), ..self }
    }

    /// The number of solutions that were visited.
    pub fn count(&self) -> u64 {
        self.listing.as_ref().map_or(0, |listing| listing.seen.len() as u64)
    }

    pub fn has_adjourned(&self) -> bool {
        self.has_adjourned
    }

    pub fn take_error(&mut self) -> Option<Error> {
        self.error.take()
    }

    /// No rows to accept `candidate`, or rows that refuse it. A worker has had the rulings before `place`; its new
    /// place is returned too.
    pub fn rule(&mut self, candidate: &Solution, place: usize) -> (Vec<Constraint>, usize) {
        if let Some(rulings) = self.rulings.as_ref().filter(|rulings| refuses(&rulings[place..], candidate)) {
            return (rulings[place..].to_vec(), rulings.len());
        }
        let rows = self.examine(candidate).unwrap_or_else(|error| {
            (self.error, self.has_adjourned) = (Some(error), true);
            vec![Constraint::clause([])]
        });
        match &mut self.rulings {
            Some(rulings) if !rows.is_empty() => {
                rulings.extend(rows);
                (rulings[place..].to_vec(), rulings.len())
            }
            _ => (rows, place),
        }
    }

    fn examine(&mut self, candidate: &Solution) -> Result<Vec<Constraint>, Error> {
        if self.has_adjourned {
            return Ok(vec![Constraint::clause([])]);
        }
        let optimum = self.listing.as_ref().and_then(|listing| listing.optimum.as_ref());
        if let Some(optimum) = optimum.filter(|&optimum| candidate.found.cost() > optimum) {
            return Ok(vec![candidate.problem.model().objective.at_most(optimum)]);
        }
        let rows = self.lazy.as_mut().map(|lazy| lazy(candidate)).unwrap_or_default();
        let rows = rows.iter().map(|row| row.to_constraint(candidate.instance())).collect::<Result<Vec<_>, _>>()?;
        if !rows.is_empty() {
            return if refuses(&rows, candidate) { Ok(rows) } else { Err(Error::UnviolatedLazyRows) };
        }
        let Some(listing) = &mut self.listing else { return Ok(rows) };
        let bytes = candidate.found.values().chunks(8);
        if listing.seen.insert(bytes.map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect())
        {
            self.has_adjourned = (listing.visit)(candidate).is_break();
        }
        Ok(vec![Constraint::clause(candidate.lits().map(|lit| !lit))])
    }
}

/// The row on the optimum may have variables that only the model has, and is passed over.
fn refuses(rows: &[Constraint], candidate: &Solution) -> bool {
    let values = candidate.found.values();
    rows.iter().any(|row| row.lits().all(|lit| lit.var().index() < values.len()) && !row.holds(values))
}
