//! `--stats`: the run as one JSON object.

use serde_json::{Value, json};

use super::figures::Figure;
use super::record::{Ending, Record, Sample};

pub fn render(record: &Record, ending: &Ending) -> String {
    let options = &record.options;
    let mut stats = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "threads": options.threads,
        "mode": options.mode,
        "seed": options.seed,
        "deterministic": options.deterministic,
        "configs": record.config_names,
        "answer": ending.verdict.to_string(),
        "status": ending.status,
        "objective": number(&ending.objective()),
        "bound": number(&ending.bound),
        "seconds": ending.elapsed.as_secs_f64(),
        "is_complete": record.search.as_ref().map_or(record.presolved_at.is_none(), |it| it.incomplete_workers() == 0),
    });
    if let (Some(shape), Some(read_at)) = (record.shape, record.read_at) {
        stats["read_seconds"] = json!(read_at);
        stats["instance"] = json!({
            "variables": shape.variables,
            "rows": shape.rows,
            "soft_rows": shape.soft_rows,
            "products": shape.products,
            "terms": shape.terms,
        });
        if let Some(presolved_at) = record.presolved_at {
            stats["presolve_seconds"] = json!(presolved_at - read_at);
            stats["counters"] = json!(record.counters);
        }
    }
    if let Some(search) = &record.search {
        stats["search"] = json!(search);
        let samples = record.samples.iter().map(|sample| {
            let (objective, bound) = (number(&sample.objective), number(&sample.bound));
            let Sample { seconds, work, finder, .. } = sample;
            json!({ "seconds": seconds, "work": work, "objective": objective, "bound": bound, "finder": finder })
        });
        stats["search"]["bounds"] = samples.collect();
    }
    format!("{stats:#}\n")
}

/// A string where a reader that holds numbers as doubles would lose digits.
fn number(figure: &Option<Figure>) -> Value {
    figure.as_ref().map_or(Value::Null, |figure| match (figure.text().parse::<i64>(), figure.rounded()) {
        (Ok(whole), _) if whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => json!(whole),
        (_, Some(rounded)) if rounded.fract() != 0.0 && rounded.to_string() == figure.text() => json!(rounded),
        _ => json!(figure.text()),
    })
}
