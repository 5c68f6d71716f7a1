//! `--report`: the run as one HTML page, which has no script and loads nothing.

mod axis;
mod charts;
mod tables;

use base_solver::text::printable;
use fiberpb::{Lit, Solution, Variable};

use super::figures::{gap, grouped, or_none};
use super::record::{Ending, Record};

/// The page lists at most this many of the solution's values.
const MAX_VALUES: usize = 1000;

pub fn render(record: &Record, ending: &Ending) -> String {
    let name = escape(record.file.rsplit(['/', '\\']).next().unwrap_or_default());
    let mut sections = Vec::new();
    if record.shape.is_some_and(|shape| shape.optimises) {
        sections.push(("Bounds over time", charts::bounds(record, ending) + &charts::gap(record, ending)));
    }
    sections.push(("Timeline", charts::timeline(record, ending) + &tables::workers(record)));
    sections.push(("What each technique contributed", tables::techniques(record)));
    sections.extend(ending.solution.as_ref().map(|solution| ("Solution", values(solution))));
    let sections: String =
        sections.iter().map(|(title, body)| format!("<section>\n<h2>{title}</h2>\n{body}\n</section>\n")).collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name} · fiberpb</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{name}</h1>
{headline}</header>
{sections}</body>
</html>
"#,
        style = include_str!("style.css"),
        headline = headline(record, ending),
    )
}

fn headline(record: &Record, ending: &Ending) -> String {
    let mut cards = vec![("answer", ending.verdict.to_string())];
    if record.shape.is_some_and(|shape| shape.optimises) {
        let (best, bound) = (ending.objective(), ending.bound.as_ref());
        cards.extend([("objective", or_none(best.as_ref()).to_owned()), ("bound", or_none(bound).to_owned())]);
        cards.extend(gap(best.as_ref(), bound).map(|gap| ("gap", gap)));
    }
    cards.push(("time", format!("{:.2} s", ending.elapsed.as_secs_f64())));
    cards.push(("ending", ending.reason().to_owned()));
    let card = |(label, value): &(&str, String)| format!("<div><dt>{label}</dt><dd>{}</dd></div>", escape(value));

    let mut facts = Vec::new();
    if let Some(shape) = record.shape {
        facts.push(shape.task.to_owned());
        let sizes = [
            ("variables", shape.variables),
            ("rows", shape.rows),
            ("soft rows", shape.soft_rows),
            ("products", shape.products),
            ("terms", shape.terms),
        ];
        let sizes = sizes.into_iter().filter(|&(_, size)| size > 0);
        facts.extend(sizes.map(|(what, size)| format!("{what} {}", grouped(size as u64))));
    }
    let options = &record.options;
    facts.push(format!("threads {}", options.threads));
    facts.push(format!("mode {:?}", options.mode).to_lowercase());
    facts.push(format!("seed {}", options.seed));
    facts.push(concat!("fiberpb ", env!("CARGO_PKG_VERSION")).to_owned());
    format!("<p class=\"note\">{}</p>\n<dl>{}</dl>\n", facts.join(" · "), cards.iter().map(card).collect::<String>())
}

fn values(solution: &Solution) -> String {
    let variables = solution.instance().variables().filter_map(|(name, variable)| match variable? {
        Variable::Boolean(var) => solution.holds(var).then(|| name.to_string()),
        integer => {
            Some(solution.value(integer)).filter(|value| *value != 0.into()).map(|value| format!("{name}={value}"))
        }
    });
    let values: Vec<bool> = solution.lits().map(Lit::is_positive).collect();
    let computed = solution.instance().computed_values(&values).into_iter().filter(|(_, value)| value != "0");
    let mut set = variables.chain(computed.map(|(name, value)| format!("{name}={value}")));
    let shown: Vec<String> = set.by_ref().take(MAX_VALUES).map(|token| escape(&token)).collect();
    let caption = match (shown.len(), set.count()) {
        (0, _) => return note("Every variable is zero."),
        (count, 0) => format!("The variables that are not zero ({})", grouped(count as u64)),
        (count, more) => {
            format!(
                "The first {} of {} variables that are not zero",
                grouped(count as u64),
                grouped((count + more) as u64)
            )
        }
    };
    format!("<details><summary>{caption}</summary><p class=\"values\">{}</p></details>", shown.join(" "))
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{text}</p>")
}

/// Everything that comes from the user passes through here.
fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text).into_owned(), |text, (special, entity)| text.replace(*special, entity))
}
