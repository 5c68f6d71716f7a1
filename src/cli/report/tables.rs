//! The report's tables: the workers, and what each technique did.

use super::{escape, note};
use crate::cli::figures::{grouped, percent};
use crate::cli::record::Record;

/// Counters of presolve and of the cuts that measure effort, and belong to no one technique.
const TOTALS: [&str; 6] = ["steps", "rounds", "skipped-rounds", "work", "added", "pool"];

/// The cells are HTML. A table without rows is left out.
fn table(caption: &str, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |cells: Vec<String>| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"));
    let rows: String = rows.into_iter().map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    format!("<table><caption>{caption}</caption>\n<tr><th>{}</th></tr>\n{rows}</table>\n", head.join("</th><th>"))
}

fn meter(share: f64) -> String {
    format!(r#"{}<span class="meter"><i style="width:{:.1}%"></i></span>"#, percent(share), 100.0 * share)
}

pub fn workers(record: &Record) -> String {
    let Some(search) = &record.search else { return note("The run ended before its workers could report.") };
    let rows = search.workers.iter().enumerate().map(|(index, worker)| {
        let remark = match search.winner {
            _ if worker.evicted => " (left for memory)",
            Some(winner) if winner.0 == index && search.workers.len() > 1 => " (won the race)",
            _ => "",
        };
        let busy = (worker.busy_seconds / search.seconds.max(f64::MIN_POSITIVE)).min(1.0);
        let conflicts = worker.counters.get("engine.conflicts").copied().unwrap_or(0);
        let counts = [worker.nodes, conflicts, worker.incumbents, worker.subproblems_received, worker.subproblems_sent];
        let name = format!("{index}: {}{remark}", escape(&record.config_names[worker.config]));
        [name, meter(busy)].into_iter().chain(counts.map(grouped)).collect()
    });
    let head = ["worker and parameter set", "busy", "nodes", "conflicts", "better solutions", "jobs", "subtrees given"];
    format!(r#"<div class="wide">{}</div>"#, table("Workers", &head, rows))
}

pub fn techniques(record: &Record) -> String {
    let plain = |section: &str| {
        let counts = record.section(section).into_iter().filter(|(name, _)| !TOTALS.contains(name));
        counts.map(|(name, count)| vec![name.replace('-', " "), grouped(count)]).collect::<Vec<_>>()
    };
    let strategies = record
        .strategies()
        .into_iter()
        .map(|(name, share)| vec![name.to_owned(), meter(share), grouped(record.count(&format!("solutions.{name}")))]);

    let separators =
        record.section("cuts").into_iter().filter_map(|(key, work)| Some((key.strip_suffix("-work")?, work)));
    let cut_work: f64 = separators.clone().map(|(_, work)| work as f64).sum();
    let separators = separators.map(|(name, work)| {
        vec![name.to_owned(), meter(work as f64 / cut_work), grouped(record.count(&format!("cuts.{name}")))]
    });

    let neighbourhoods = record.section("lns").into_iter().filter_map(|(name, calls)| {
        let successes = record.counters.get(&format!("lns.{name}-successes"))?;
        Some(vec![name.to_owned(), grouped(calls), grouped(*successes)])
    });

    let tables = [
        table("Strategies", &["strategy", "share of the work", "solutions"], strategies),
        table("Neighbourhood search", &["neighbourhood", "calls", "successes"], neighbourhoods),
        table("Cuts", &["separator", "share of their work", "cuts added"], separators),
        table("Presolve", &["reduction", "count"], plain("presolve")),
        table("Symmetry", &["event", "count"], plain("symmetry")),
    ]
    .concat();
    let all = record.counters.iter().filter(|(_, count)| **count > 0);
    let all: String = all.map(|(key, count)| format!("<li>{key}<span>{}</span></li>", grouped(*count))).collect();
    if all.is_empty() {
        return note("The run ended before anything was counted.");
    }
    format!(r#"<div class="tables">{tables}</div><details><summary>All counters</summary><ul>{all}</ul></details>"#)
}
