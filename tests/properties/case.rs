//! One instance with one way to run it: checking everything that the run claims, and shrinking a failure.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use fastrand::Rng;
use fiberpb::{Answer, Event, Integer, Mode, Name, Options, Params, Search, Solution, Statistics, Stop, Verdict};
use num_bigint::BigInt;

use crate::formula::{Formula, Goal};

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

/// For runs that need not prove anything.
const GLANCE: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub struct Case {
    formula: Formula,
    options: Options,
    /// Whether the run is stopped at its first solution, and goes on from a checkpoint.
    is_resumed: bool,
}

fn settings(params: &Params) -> Vec<(String, String)> {
    params.clone().into()
}

fn big(value: &Integer) -> BigInt {
    value.to_string().parse().unwrap()
}

impl Case {
    pub fn random(rng: &mut Rng, formula: Formula, threads: usize) -> Self {
        let mut options = Options {
            threads,
            mode: [Mode::Auto, Mode::Race, Mode::Split][rng.usize(..3)],
            race_time: Duration::ZERO,
            seed: rng.u64(..),
            deterministic: rng.u32(..3) == 0,
            ..Options::default()
        };
        if rng.u32(..8) > 0 {
            options.configs = (0..rng.usize(1..=threads.min(3))).map(|_| Params::random(rng.u64(..))).collect();
        }
        // Presolve alone settles many small instances, which would leave the search untested.
        if rng.u32(..3) == 0 {
            options.configs[0].set("presolve.enabled", "false").unwrap();
        }
        Self { formula, options, is_resumed: false }
    }

    /// With symmetry handling on, and with turns so short that a stop finds the search under way.
    pub fn with_symmetry(mut self, rng: &mut Rng) -> Self {
        for params in &mut self.options.configs {
            params.set("symmetry.enabled", "true").unwrap();
            params.set("symmetry.handling", ["static", "dynamic"][rng.usize(..2)]).unwrap();
            params.set("search.first-turn", &rng.u32(1..20).to_string()).unwrap();
        }
        Self { is_resumed: rng.u8(..4) == 0, ..self }
    }

    pub fn symmetry_generators(&self) -> u64 {
        let instance = fiberpb::parse(&self.formula.to_string()).unwrap();
        let counters = Search::prepare(instance, &self.options, &Stop::new()).unwrap().presolve_counters();
        counters.get("symmetry.generators").copied().unwrap_or(0)
    }

    pub fn deterministic(formula: Formula, threads: usize, mode: Mode, strategy: &str) -> Self {
        let mut params = Params::default();
        params.set("search.strategy", strategy).unwrap();
        // It would settle the instance before there is anything to divide.
        params.set("presolve.enabled", "false").unwrap();
        Self {
            formula,
            options: Options { threads, mode, deterministic: true, configs: vec![params], ..Options::default() },
            is_resumed: false,
        }
    }

    /// Whether some worker that stays to the end has a strategy that proves.
    fn can_finish(&self) -> bool {
        let proves = |params| !settings(params).contains(&("search.strategy".to_owned(), "local".to_owned()));
        match self.options.mode {
            Mode::Split => proves(&self.options.configs[0]),
            Mode::Race | Mode::Auto => self.options.configs.iter().take(self.options.threads).any(proves),
        }
    }

    /// Counting this many soft rows can take clause learning, or cores without strata, exponentially long.
    fn must_finish(&self) -> bool {
        self.can_finish() && self.formula.rows.iter().filter(|row| row.weight.is_some()).count() <= 64
    }

    pub fn run(&self) -> Result<Statistics<Integer>, String> {
        let mut solutions = Vec::new();
        let answer = catch_unwind(AssertUnwindSafe(|| self.solve(&mut solutions))).map_err(|_| "a panic")??;
        let values = solutions.iter().map(|solution| self.value(solution)).collect::<Result<Vec<_>, _>>()?;
        if !values.windows(2).all(|pair| self.formula.is_better(&pair[1], &pair[0])) {
            return Err(format!("the solutions {values:?} do not improve"));
        }
        let value = answer.solution.as_ref().map(|solution| self.value(solution)).transpose()?;
        if value.as_ref() != values.last() {
            return Err(format!("the answer has value {value:?}, after the solutions {values:?}"));
        }
        let optimum = self.formula.optimum();
        let expected = match (&optimum, &self.formula.goal) {
            (None, _) => Verdict::Unsatisfiable,
            (Some(_), Goal::Decide) => Verdict::Satisfiable,
            (Some(_), _) => Verdict::Optimal,
        };
        let claims_proof =
            answer.status.is_proof() || matches!(answer.verdict, Verdict::Optimal | Verdict::Unsatisfiable);
        if (claims_proof || self.must_finish()) && (answer.verdict, &value) != (expected, &optimum) {
            return Err(format!(
                "{} {value:?} ({:?}) instead of {expected} {optimum:?}",
                answer.verdict, answer.status
            ));
        }
        let bounds = answer.statistics.bounds.iter().map(|sample| &sample.bound).chain([&answer.bound]).flatten();
        let passes = |bound: &BigInt| optimum.as_ref().is_some_and(|best| self.formula.is_better(best, bound));
        let invalid = bounds.map(big).find(passes);
        match invalid {
            Some(bound) => Err(format!("the bound {bound} passes the optimum {optimum:?}")),
            None => Ok(answer.statistics),
        }
    }

    fn solve(&self, solutions: &mut Vec<Solution>) -> Result<Answer, String> {
        let stop = Stop::new();
        let limit = if self.must_finish() {
            PATIENCE
        } else if self.can_finish() {
            PATIENCE / 20
        } else {
            GLANCE
        };
        let mut options = Options { time_limit: Some(limit), ..self.options.clone() };
        let folder = self.is_resumed.then(|| tempfile::tempdir().unwrap());
        if let Some(folder) = &folder {
            self.interrupt(Options { checkpoint: Some(folder.path().into()), ..options.clone() })
                .map_err(|error| error.to_string())?;
            options.resume = Some(folder.path().into());
        }
        let mut warning = None;
        let observer = |event: Event<'_>| match event {
            Event::Solution { solution, .. } => solutions.push(solution),
            Event::Warning(text) => {
                warning = Some(text.to_owned());
                stop.stop();
            }
            _ => {}
        };
        let solve = || {
            let instance = fiberpb::read_bytes(self.formula.to_string().as_bytes(), "case", stop.flag())?;
            Search::prepare(instance, &options, &stop)?.run(observer)
        };
        let answer = solve().map_err(|error| error.to_string())?;
        warning.map_or(Ok(answer), Err)
    }

    fn interrupt(&self, options: Options) -> Result<Answer, fiberpb::Error> {
        let stop = Stop::new();
        Search::prepare(fiberpb::parse(&self.formula.to_string())?, &options, &stop)?.run(|event| {
            if matches!(event, Event::Solution { .. }) {
                stop.stop();
            }
        })
    }

    /// The value of a solution, if it is what the solver says.
    fn value(&self, solution: &Solution) -> Result<BigInt, String> {
        let mut point = 0;
        for (index, (name, value)) in (0..).zip(solution.assignment()) {
            assert_eq!(name, Name::Numbered(index + 1));
            point |= u32::from(value) << index;
        }
        let claimed = big(&solution.objective());
        match self.formula.value(point) {
            Some(value) if value == claimed => Ok(value),
            value => Err(format!("the point {point:#b} has value {value:?}, not {claimed}")),
        }
    }

    /// A simpler case that still fails, with its fault.
    pub fn shrink(mut self, mut fault: String) -> (Self, String) {
        // Each try at a hang would take the full patience.
        while !fault.contains("TimeLimit")
            && let Some(found) = self.simpler().into_iter().find_map(|case| case.run().err().map(|fault| (case, fault)))
        {
            (self, fault) = found;
        }
        (self, fault)
    }

    fn simpler(&self) -> Vec<Self> {
        let mut cases = Vec::new();
        let mut add = |change: &dyn Fn(&mut Self)| {
            cases.push(self.clone());
            change(cases.last_mut().unwrap());
        };
        if self.options.threads > 1 {
            add(&|case| case.options.threads = 1);
        }
        (0..self.formula.rows.len()).for_each(|row| add(&|case| _ = case.formula.rows.remove(row)));
        for (config, params) in self.options.configs.iter().enumerate() {
            if self.options.configs.len() > 1 {
                add(&|case| _ = case.options.configs.remove(config));
            }
            for setting in 0..settings(params).len() {
                let mut fewer = settings(params);
                fewer.remove(setting);
                add(&|case| case.options.configs[config] = fewer.clone().try_into().unwrap());
            }
        }
        cases
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options { threads, mode, seed, deterministic, configs, .. } = &self.options;
        writeln!(
            f,
            "* threads {threads}, mode {mode:?}, seed {seed}, deterministic {deterministic}, resumed {}",
            self.is_resumed
        )?;
        for params in configs {
            let flags: String = settings(params).iter().map(|(key, value)| format!(" --set {key}={value}")).collect();
            writeln!(f, "* parameters:{flags}")?;
        }
        write!(f, "{}", self.formula)
    }
}
