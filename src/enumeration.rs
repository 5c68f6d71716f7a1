//! Listing all solutions, or all optimal ones.

use std::ops::ControlFlow;
use std::time::Instant;

use crate::candidates::{CandidateChecker, Visit};
use crate::{Error, Integer, Options, Search, Solution, Solver, Status, dispatch};

/// How an enumeration went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Enumeration {
    /// The number of solutions that were visited.
    pub count: u64,
    /// Why it ended early, if it did. A visitor that breaks counts as [`Status::Stopped`].
    pub interruption: Option<Status>,
}

impl Enumeration {
    /// Whether every solution was visited.
    pub fn is_complete(&self) -> bool {
        self.interruption.is_none()
    }
}

impl Solver<'_> {
    /// Calls `visit` once with each solution, in no particular order, until it breaks.
    ///
    /// Solutions differ in a variable of the instance. Each costs a clause, so memory and time grow with their number.
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// let mut solver = fiberpb::Solver::new(fiberpb::parse("1 a +1 b +1 c >= 2 ;")?);
    /// let mut solutions = Vec::new();
    /// let enumeration = solver.enumerate(|solution| {
    ///     solutions.push(solution.clone());
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert!(enumeration.is_complete());
    /// assert_eq!(solutions.len(), 4);
    /// # Ok::<(), fiberpb::Error>(())
    /// ```
    pub fn enumerate(&mut self, mut visit: impl FnMut(&Solution) -> ControlFlow<()>) -> Result<Enumeration, Error> {
        self.list(&self.options_for_run(), None, &mut visit)
    }

    /// Proves the optimum, and then does as [`enumerate`](Self::enumerate) for the solutions that reach it.
    pub fn enumerate_optimal(
        &mut self,
        mut visit: impl FnMut(&Solution) -> ControlFlow<()>,
    ) -> Result<Enumeration, Error> {
        let began = Instant::now();
        self.options.refuse_checkpoints("enumeration")?;
        let answer = self.solve()?;
        match answer.solution.filter(|_| answer.status.is_proof()) {
            Some(best) => {
                let options = Options { hint: best.lits().collect(), ..self.options.after(began.elapsed()) };
                self.list(&options, Some(best.found.cost().clone()), &mut visit)
            }
            None => Ok(Enumeration { count: 0, interruption: Some(answer.status).filter(|status| !status.is_proof()) }),
        }
    }

    fn list(&mut self, options: &Options, optimum: Option<Integer>, visit: &mut Visit) -> Result<Enumeration, Error> {
        let mut checker =
            CandidateChecker::new(self.lazy.as_deref_mut().map(|lazy| lazy as _), options).enumerating(visit, optimum);
        let answer = dispatch::serve(&self.stop, &mut self.observer, &mut checker, |channel| {
            Search::with_callback(self.instance.clone(), options, channel, "enumeration")?
                .run(|event| channel.send_event(event))
        })?;
        let status = if checker.is_aborted() { Status::Stopped } else { answer.status };
        Ok(Enumeration { count: checker.count(), interruption: Some(status).filter(|status| !status.is_proof()) })
    }
}
