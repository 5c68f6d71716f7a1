//! What is known of a run: the source of the closing summary, of `--stats` and of `--report`.

use std::path::Path;
use std::time::Duration;

use base_solver::text::printable;
use fiberpb::{Answer, Counters, Instance, Integer, Options, Solution, Statistics, Status, Verdict};

use super::figures::{Figure, percent};

/// What there is to say when a run is over, whether or not its search came back.
pub struct Ending {
    pub verdict: Verdict,
    pub status: Status,
    pub solution: Option<Solution>,
    pub bound: Option<Figure>,
    pub elapsed: Duration,
}

impl Ending {
    pub fn objective(&self) -> Option<Figure> {
        self.solution.as_ref().map(Figure::of)
    }

    pub fn reason(&self) -> &'static str {
        match self.status {
            Status::Optimal | Status::Infeasible => "search complete",
            Status::TimeLimit => "time limit reached",
            Status::MemoryLimit => "memory limit reached",
            Status::Stopped => "stopped",
            Status::GaveUp => "the chosen strategies can prove nothing more",
            Status::Failed => "the search failed",
        }
    }
}

/// The size and kind of an instance.
#[derive(Clone, Copy)]
pub struct Shape {
    pub optimises: bool,
    pub task: &'static str,
    pub variables: usize,
    pub rows: usize,
    pub soft_rows: usize,
    pub products: usize,
    pub terms: usize,
}

impl Shape {
    pub fn of(instance: &Instance) -> Self {
        Self {
            optimises: instance.optimises(),
            task: match (instance.optimises(), instance.maximises()) {
                (false, _) => "decide",
                (true, false) => "minimise",
                (true, true) => "maximise",
            },
            variables: instance.num_vars(),
            rows: instance.num_rows(),
            soft_rows: instance.num_soft_rows(),
            products: instance.num_products(),
            terms: instance.num_terms(),
        }
    }
}

/// The two bounds at a moment of the search.
pub struct Sample {
    pub seconds: f64,
    pub work: u64,
    pub objective: Option<Figure>,
    pub bound: Option<Figure>,
    pub finder: Option<usize>,
}

/// Filled in as the run advances, so that a run which is stopped early still has one.
pub struct Record {
    pub file: String,
    pub options: Options,
    pub config_names: Vec<String>,
    pub shape: Option<Shape>,
    /// The seconds since the start at which reading and presolve ended.
    pub read_at: Option<f64>,
    pub presolved_at: Option<f64>,
    /// Summed over presolve and all workers.
    pub counters: Counters,
    pub search: Option<Statistics<Integer>>,
    pub samples: Vec<Sample>,
}

impl Record {
    pub fn new(file: &Path, options: &Options, config_names: &[String]) -> Self {
        Self {
            file: file.display().to_string(),
            options: options.clone(),
            // JSON would leave a mark of direction as it is.
            config_names: config_names.iter().map(|name| printable(name).into_owned()).collect(),
            shape: None,
            read_at: None,
            presolved_at: None,
            counters: Counters::new(),
            search: None,
            samples: Vec::new(),
        }
    }

    pub fn note_instance(&mut self, shape: Shape, now: Duration) {
        (self.shape, self.read_at) = (Some(shape), Some(now.as_secs_f64()));
    }

    pub fn note_presolve(&mut self, counters: Counters, now: Duration) {
        (self.counters, self.presolved_at) = (counters, Some(now.as_secs_f64()));
    }

    pub fn note_search(&mut self, answer: &Answer) {
        let statistics = &answer.statistics;
        for (key, &count) in statistics.workers.iter().flat_map(|worker| &worker.counters) {
            let total = self.counters.entry(key.clone()).or_default();
            *total = total.saturating_add(count);
        }
        let figure = |value: &Integer| Figure::new(value, &answer.units);
        let samples = statistics.bounds.iter().map(|sample| Sample {
            seconds: sample.seconds,
            work: sample.work,
            objective: sample.objective.as_ref().map(figure),
            bound: sample.bound.as_ref().map(figure),
            finder: sample.finder.map(|worker| worker.0),
        });
        self.samples = samples.collect();
        self.search = Some(statistics.clone());
    }

    /// The stages that the run reached, each with its start and end in seconds.
    pub fn stages(&self, ending: &Ending) -> Vec<(&'static str, f64, f64)> {
        let moments = [Some(0.0), self.read_at, self.presolved_at, None];
        let stages = ["reading", "presolve", "search"].into_iter().zip(moments.windows(2));
        stages.filter_map(|(name, at)| Some((name, at[0]?, at[1].unwrap_or(ending.elapsed.as_secs_f64())))).collect()
    }

    pub fn count(&self, key: &str) -> u64 {
        self.counters.get(key).copied().unwrap_or(0)
    }

    /// The counters of `section` that are not zero, without its name, the largest first.
    pub fn section(&self, section: &str) -> Vec<(&str, u64)> {
        let named = self.counters.iter().filter_map(|(key, &count)| {
            Some((key.strip_prefix(section)?.strip_prefix('.')?, count)).filter(|_| count > 0)
        });
        let mut counts: Vec<_> = named.collect();
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        counts
    }

    /// Each strategy that ran with its share of the work, the largest first.
    pub fn strategies(&self) -> Vec<(&str, f64)> {
        let work = self.section("work");
        let total: f64 = work.iter().map(|&(_, units)| units as f64).sum();
        work.into_iter().map(|(name, units)| (name, units as f64 / total)).collect()
    }

    /// A few lines on where the time went.
    pub fn summary(&self, ending: &Ending) -> Vec<String> {
        let stages = self.stages(ending).into_iter().map(|(name, start, end)| format!("{name} {:.2}s", end - start));
        let mut lines = vec![format!("time: {}", stages.collect::<Vec<_>>().join(", "))];
        let shares = self.strategies().into_iter().map(|(name, share)| format!("{name} {}", percent(share)));
        let finds = self.section("solutions").into_iter().map(|(name, count)| format!("{name} {count}"));
        for (topic, parts) in [("work", shares.collect::<Vec<_>>()), ("solutions", finds.collect())] {
            lines.extend((!parts.is_empty()).then(|| format!("{topic}: {}", parts.join(", "))));
        }
        if let Some(search) = self.search.as_ref().filter(|_| !self.strategies().is_empty()) {
            let (nodes, busy) = (search.nodes(), percent(search.busy_share().min(1.0)));
            let [conflicts, iterations] = ["engine.conflicts", "lp.iterations"].map(|key| self.count(key));
            lines
                .push(format!("nodes {nodes}, conflicts {conflicts}, LP iterations {iterations}, workers busy {busy}"));
        }
        if self.presolved_at.is_some() && self.search.is_none() {
            lines.push("these figures are incomplete: the search did not report in time".to_owned());
        } else if let Some(late) = self.search.as_ref().map(Statistics::incomplete_workers).filter(|&late| late > 0) {
            lines.push(format!("these figures are incomplete: workers that did not report in time {late}"));
        }
        lines
    }
}
