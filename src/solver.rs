//! The library's main entry: an instance with its options and callbacks, to be solved any number of times.

use std::sync::Arc;
use std::time::Instant;

use base_solver::{Problem, unsatisfiable_core};

use crate::candidates::{CandidateChecker, Lazy};
use crate::dispatch::{self, Channel};
use crate::row::check_known;
use crate::{Answer, Error, Event, Instance, Lit, Options, Relation, Row, Search, Solution, Stop, Verdict};

/// Solves an instance, as often as it changes.
///
/// Callbacks run on the thread that calls the solver, one at a time, and may borrow for `'a`. If one panics, the search
/// is stopped and the panic passes on to the caller.
pub struct Solver<'a> {
    /// It may be edited between runs. Each run starts from the last solution, unless the options have a hint.
    ///
    /// ```
    /// # use fiberpb::{Relation, Solver};
    /// let mut solver = Solver::new(fiberpb::parse("min: 2 a +3 b ;  1 a +1 b >= 1 ;")?);
    /// assert_eq!(solver.solve()?.objective(), Some(2.into()));
    /// let a = solver.instance.variable("a").unwrap();
    /// solver.instance.add_row([(1, a)], Relation::Equal, 0)?;
    /// assert_eq!(solver.solve()?.objective(), Some(3.into()));
    /// # Ok::<(), fiberpb::Error>(())
    /// ```
    pub instance: Instance,
    /// Threads, limits, parameters and the hint. The time limit applies to each call on its own.
    pub options: Options,
    /// A clone of this cancels the run from any thread or callback. Later runs then end at once, until it is replaced.
    ///
    /// ```
    /// # use fiberpb::Solver;
    /// let mut solver = Solver::new(fiberpb::parse("1 a +1 b >= 1 ;")?);
    /// let stop = solver.stop.clone();
    /// std::thread::spawn(move || stop.stop());
    /// println!("{:?}", solver.solve()?.status);
    /// # Ok::<(), fiberpb::Error>(())
    /// ```
    pub stop: Stop,
    pub(crate) observer: Box<dyn FnMut(Event<'_>) + 'a>,
    pub(crate) lazy: Option<Box<Lazy<'a>>>,
    last_solution: Vec<Lit>,
}

impl<'a> Solver<'a> {
    /// A solver with the default options: all cores, and no limit.
    pub fn new(instance: Instance) -> Self {
        let (options, stop) = (Options::default(), Stop::new());
        Self { instance, options, stop, observer: Box::new(|_| {}), lazy: None, last_solution: Vec::new() }
    }

    /// Calls `observer` with each better solution, with progress and with warnings.
    pub fn on_event(&mut self, observer: impl FnMut(Event<'_>) + 'a) -> &mut Self {
        self.observer = Box::new(observer);
        self
    }

    /// Lazy constraints: `check` sees each candidate solution before it counts. It returns no rows to accept it, or
    /// rows that every acceptable solution satisfies and of which the candidate violates at least one.
    ///
    /// Presolve and symmetry handling are then off, since they could discard what `check` would accept. The rows last
    /// for one run. A candidate may come more than once, and must get the same verdict.
    ///
    /// ```
    /// # use fiberpb::{Instance, Row, Solver};
    /// let mut instance = Instance::new();
    /// let (a, b) = (instance.add_boolean("a")?, instance.add_boolean("b")?);
    /// instance.maximise([(2, a), (3, b)])?;
    /// let mut solver = Solver::new(instance);
    /// solver.on_candidate(|candidate| match candidate.holds(a) && candidate.holds(b) {
    ///     true => vec![Row::clause([!a, !b])],
    ///     false => Vec::new(),
    /// });
    /// assert_eq!(solver.solve()?.objective(), Some(3.into()));
    /// # Ok::<(), fiberpb::Error>(())
    /// ```
    pub fn on_candidate(&mut self, check: impl FnMut(&Solution) -> Vec<Row> + 'a) -> &mut Self {
        self.lazy = Some(Box::new(check));
        self
    }

    /// Finds a best solution, or proves that there is none.
    pub fn solve(&mut self) -> Result<Answer, Error> {
        self.solve_assuming(&[])
    }

    /// Solves as if `assumptions` were rows. If that is unsatisfiable, [`Answer::core`] says which are to blame.
    ///
    /// ```
    /// # use fiberpb::{Instance, Relation, Solver};
    /// let mut instance = Instance::new();
    /// let [a, b, c] = [instance.add_boolean("a")?, instance.add_boolean("b")?, instance.add_boolean("c")?];
    /// instance.add_row([(1, a), (1, c)], Relation::AtLeast, 1)?;
    /// let answer = Solver::new(instance).solve_assuming(&[!a, b.into(), !c])?;
    /// assert_eq!(answer.core, Some(vec![!a, !c]));
    /// # Ok::<(), fiberpb::Error>(())
    /// ```
    pub fn solve_assuming(&mut self, assumptions: &[Lit]) -> Result<Answer, Error> {
        let began = Instant::now();
        let (options, is_lazy) = (self.options_for_run(), self.lazy.is_some());
        if !assumptions.is_empty() {
            options.refuse_proof("assumptions, which the instance does not have")?;
        }
        let mut restricted = self.instance.clone();
        check_known(&restricted, assumptions)?;
        assumptions.iter().try_for_each(|&lit| restricted.add_row([(1, lit)], Relation::AtLeast, 1))?;
        let mut checker = CandidateChecker::new(self.lazy.as_deref_mut().map(|lazy| lazy as _), &options);
        let answer = dispatch::serve(&self.stop, &mut self.observer, &mut checker, |channel| {
            let search = match is_lazy {
                true => Search::with_callback(restricted, &options, channel, "lazy constraints")?,
                false => Search::prepare(restricted, &options, &channel.stop)?,
            };
            let mut answer = search.run(|event| channel.send_event(event))?;
            if answer.verdict == Verdict::Unsatisfiable {
                answer.core = Some(core(&self.instance, assumptions, &options.after(began.elapsed()), channel)?);
            }
            Ok(answer)
        })?;
        if let Some(solution) = &answer.solution {
            self.last_solution = solution.lits().collect();
        }
        Ok(answer)
    }

    pub(crate) fn options_for_run(&self) -> Options {
        let mut options = self.options.clone();
        if options.hint.is_empty() {
            options.hint.extend(self.last_solution.iter().take(self.instance.num_vars()));
        }
        options
    }
}

/// Narrows `assumptions`, which are known to fail together. If time runs out, they are all blamed.
fn core(instance: &Instance, assumptions: &[Lit], options: &Options, channel: &Channel) -> Result<Vec<Lit>, Error> {
    if assumptions.is_empty() {
        return Ok(Vec::new());
    }
    let problem = Arc::new(crate::with_threads(options.threads, || Problem::unreduced(instance.clone()))?);
    let (callback, mut received) = (channel.callback(&problem), 0);
    let (found, timer) = channel.stop.within(options.time_limit, |flag| {
        unsatisfiable_core(&problem, assumptions, &options.configs[0], |found| callback(found, &mut received), flag)
    });
    if let Err(error) = timer {
        channel.send_event(Event::Warning(&format!("cannot start a timer, so the core had no time limit: {error}")));
    }
    Ok(found.unwrap_or_else(|| assumptions.to_vec()))
}
