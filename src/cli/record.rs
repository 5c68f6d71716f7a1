//! `--stats`: the run as one JSON object.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use fiberpb::{Counters, Instance, Integer, Options, Solution, Statistics};
use serde_json::{Value, json};

use super::printer::Ending;

/// Filled in as the run advances, so that a run which is stopped early still has a file.
pub struct Stats(Value);

impl Stats {
    pub fn new(options: &Options, config_names: &[String]) -> Self {
        Self(json!({
            "version": env!("CARGO_PKG_VERSION"),
            "threads": options.threads,
            "mode": options.mode,
            "seed": options.seed,
            "deterministic": options.deterministic,
            "configs": config_names,
        }))
    }

    pub fn instance(&mut self, instance: &Instance, reading: Duration) {
        self.0["read_seconds"] = json!(reading.as_secs_f64());
        self.0["instance"] = json!({
            "variables": instance.num_vars(),
            "rows": instance.num_rows(),
            "soft_rows": instance.num_soft_rows(),
            "products": instance.num_products(),
            "terms": instance.num_terms(),
        });
    }

    pub fn presolve(&mut self, counters: Counters, presolving: Duration) {
        self.0["presolve_seconds"] = json!(presolving.as_secs_f64());
        self.0["counters"] = json!(counters);
    }

    pub fn search(&mut self, statistics: &Statistics<Integer>) {
        for (key, &count) in statistics.workers.iter().flat_map(|worker| &worker.counters) {
            let total = &mut self.0["counters"][key];
            *total = json!(total.as_u64().unwrap_or(0).saturating_add(count));
        }
        self.0["search"] = json!(statistics);
        let samples = statistics.bounds.iter().map(|sample| {
            json!({ "seconds": sample.seconds, "objective": number(&sample.objective), "bound": number(&sample.bound) })
        });
        self.0["search"]["bounds"] = samples.collect();
    }

    pub fn write(&mut self, path: &Path, ending: &Ending, elapsed: Duration) -> io::Result<()> {
        self.0["answer"] = json!(ending.verdict.to_string());
        self.0["status"] = json!(ending.status);
        self.0["objective"] = number(&ending.solution.as_ref().map(Solution::objective));
        self.0["bound"] = number(&ending.bound);
        self.0["seconds"] = json!(elapsed.as_secs_f64());
        fs::write(path, format!("{:#}\n", self.0))
    }
}

/// A string where a reader that holds numbers as doubles would round.
fn number(value: &Option<Integer>) -> Value {
    value.as_ref().map_or(Value::Null, |value| match value.to_i64() {
        Some(small) if small.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => json!(small),
        _ => json!(value.to_string()),
    })
}
