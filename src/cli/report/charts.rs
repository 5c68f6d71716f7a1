//! The report's charts, as inline SVG over the same time axis.

use fiberpb::Activity;

use super::axis::Axis;
use super::note;
use crate::cli::figures::{Figure, gap_percent, or_none};
use crate::cli::record::{Ending, Record, Sample};

const WIDTH: f64 = 960.0;
const LEFT: f64 = 96.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 8.0;
const BOUNDS_BOTTOM: f64 = 300.0;
const GAP_BOTTOM: f64 = 120.0;
const ROW_HEIGHT: f64 = 22.0;

/// With more workers than this, rows get thinner and only some have a label.
const FULL_ROWS: usize = 32;

/// The values of this first share of the search do not set the scale, since they are often far off.
const WARM_UP: f64 = 0.02;

/// The clock of the whole run, and the moment at which that of the search began.
struct Clock {
    axis: Axis,
    search_start: f64,
}

impl Clock {
    fn new(record: &Record, ending: &Ending) -> Self {
        let axis = Axis::new((0.0, ending.elapsed.as_secs_f64()), (LEFT, RIGHT));
        Self { axis, search_start: record.presolved_at.unwrap_or_default() }
    }

    fn place(&self, search_seconds: f64) -> f64 {
        self.axis.place(self.search_start + search_seconds)
    }

    /// A whole chart: `body` over the grid of this clock, and a legend of class names with their meanings.
    fn chart(&self, id: &str, bottom: f64, body: &str, legend: &[(&str, &str)]) -> String {
        let tick = |(x, label): (f64, String)| {
            format!(
                r#"<path class="grid" d="M{x:.1} {TOP}V{bottom}"/><text x="{x:.1}" y="{}" text-anchor="middle">{label} s</text>"#,
                bottom + 18.0
            )
        };
        let grid: String = self.axis.ticks(0.0).into_iter().map(tick).collect();
        let legend: String =
            legend.iter().map(|(class, meaning)| format!(r#"<span><i class="{class}"></i>{meaning}</span>"#)).collect();
        format!(
            r#"<p class="legend">{legend}</p><div class="wide"><svg id="{id}" role="img" aria-label="Chart of the {id}" viewBox="0 0 {WIDTH} {}">{grid}{body}</svg></div>"#,
            bottom + 26.0
        )
    }
}

fn label(y: f64, text: &str) -> String {
    format!(r#"<text x="{}" y="{:.1}" text-anchor="end">{text}</text>"#, LEFT - 8.0, y + 4.0)
}

/// A horizontal line of the grid.
fn level((y, text): (f64, String)) -> String {
    format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#) + &label(y, &text)
}

/// Each value lasts until the next, and the last until the end.
fn step_line(class: &str, mut points: impl Iterator<Item = (f64, f64)>) -> String {
    let Some((x, y)) = points.next() else { return String::new() };
    let steps: String = points.map(|(x, y)| format!("H{x:.1}V{y:.1}")).collect();
    format!(r#"<path class="line {class}" d="M{x:.1} {y:.1}{steps}H{RIGHT}"/>"#)
}

/// A solution as a dot at the height `y`, with a tooltip on where and when it was found.
fn find_mark(sample: &Sample, clock: &Clock, worker: usize, y: f64) -> String {
    let (value, seconds) = (or_none(sample.objective.as_ref()), clock.search_start + sample.seconds);
    let (x, title) = (clock.place(sample.seconds), format!("{value} at {seconds:.2} s, by worker {worker}"));
    format!(r#"<circle class="best" cx="{x:.1}" cy="{y:.1}" r="3"><title>{title}</title></circle>"#)
}

fn best_of(sample: &Sample) -> Option<f64> {
    sample.objective.as_ref().and_then(Figure::rounded)
}

fn bound_of(sample: &Sample) -> Option<f64> {
    sample.bound.as_ref().and_then(Figure::rounded)
}

fn values(sample: &Sample) -> [Option<f64>; 2] {
    [best_of(sample), bound_of(sample)]
}

fn range(samples: &[Sample]) -> Option<(f64, f64)> {
    let points = samples.iter().flat_map(values).flatten().map(|value| (value, value));
    points.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).filter(|(low, high)| (4.0 * (high - low)).is_finite())
}

/// The best solution and the proven bound over time.
pub fn bounds(record: &Record, ending: &Ending) -> String {
    let samples = &record.samples;
    let (Some(search), Some(all)) = (&record.search, range(samples)) else {
        return note("The run has no values that could be plotted.");
    };
    let early = samples.partition_point(|sample| sample.seconds <= WARM_UP * search.seconds);
    let late = range(&samples[early.saturating_sub(1)..]);
    let (low, high) = late.filter(|(low, high)| low < high && 3.0 * (high - low) < all.1 - all.0).unwrap_or(all);
    let margin = (high - low) / 16.0;
    let scale = Axis::new((low - margin, high + margin), (BOUNDS_BOTTOM, TOP));
    let clock = Clock::new(record, ending);

    let is_whole = samples.iter().flat_map(values).flatten().all(|value| value.fract() == 0.0);
    let mut body: String = scale.ticks(if is_whole { 1.0 } else { 0.0 }).into_iter().map(level).collect();
    for (series, class) in [(bound_of as fn(&Sample) -> Option<f64>, "bound"), (best_of, "best")] {
        let point = |sample: &Sample| Some((clock.place(sample.seconds), scale.place(series(sample)?)));
        body += &step_line(class, samples.iter().filter_map(point));
    }
    for sample in samples {
        if let (Some(worker), Some(value)) = (sample.finder, best_of(sample).filter(|&value| scale.contains(value))) {
            body += &find_mark(sample, &clock, worker, scale.place(value));
        }
    }
    let chart = clock.chart("bounds", BOUNDS_BOTTOM, &body, &[("best", "best solution"), ("bound", "proven bound")]);
    if (low, high) == all { chart } else { chart + &note("The first values lie outside the scale.") }
}

/// The gap on a logarithmic scale, which shows the end of the search where the two bounds look alike.
pub fn gap(record: &Record, ending: &Ending) -> String {
    let clock = Clock::new(record, ending);
    let scale = Axis::new((-2.0, 200f64.log10()), (GAP_BOTTOM, TOP));
    let point = |sample: &Sample| {
        let percent = gap_percent(sample.objective.as_ref()?, sample.bound.as_ref()?)?;
        Some((clock.place(sample.seconds), scale.place(percent.log10())))
    };
    let line = step_line("gap", record.samples.iter().filter_map(point));
    if line.is_empty() {
        return line;
    }
    let levels = (-2..).zip(["≤ 0.01%", "0.1%", "1%", "10%", "100%"]);
    let levels: String = levels.map(|(power, text)| level((scale.place(power.into()), text.to_owned()))).collect();
    clock.chart("gap", GAP_BOTTOM, &(levels + &line), &[("gap", "gap between the two")])
}

/// The stages of the run, and a row for each worker with its jobs and its solutions.
pub fn timeline(record: &Record, ending: &Ending) -> String {
    let clock = Clock::new(record, ending);
    let bar = |class: &str, (start, end): (f64, f64), y: f64, height: f64| {
        let (x, height) = (clock.axis.place(start), 0.75 * height);
        let width = (clock.axis.place(end) - x).max(0.5);
        format!(
            r#"<rect class="{class}" x="{x:.1}" y="{:.1}" width="{width:.1}" height="{height:.1}"><title>{class}: {start:.2} s to {end:.2} s</title></rect>"#,
            y - height / 2.0
        )
    };
    let mut body = label(TOP + ROW_HEIGHT / 2.0, "stage");
    for (stage, start, end) in record.stages(ending) {
        body += &bar(stage, (start, end), TOP + ROW_HEIGHT / 2.0, ROW_HEIGHT);
    }

    let workers = record.search.as_ref().map_or(&[][..], |search| &search.workers);
    let rows_per_label = workers.len().div_ceil(FULL_ROWS).max(1);
    let height = ROW_HEIGHT / rows_per_label as f64;
    let middle = |worker: usize| TOP + ROW_HEIGHT + (worker as f64 + 0.5) * height;
    for (index, worker) in workers.iter().enumerate() {
        body += r#"<g class="worker">"#;
        if index % rows_per_label == 0 {
            body += &label(middle(index), &format!("worker {index}"));
        }
        for span in &worker.timeline {
            let class = if span.activity == Activity::Race { "race" } else { "subtree" };
            body +=
                &bar(class, (clock.search_start + span.start, clock.search_start + span.end), middle(index), height);
        }
        body += "</g>";
    }
    for (sample, worker) in record.samples.iter().filter_map(|sample| Some((sample, sample.finder?))) {
        body += &find_mark(sample, &clock, worker, middle(worker));
    }
    let legend = [
        ("reading", "reading"),
        ("presolve", "presolve"),
        ("search", "search"),
        ("race", "on the whole problem"),
        ("subtree", "on a subtree"),
        ("best", "better solution"),
    ];
    clock.chart("timeline", middle(workers.len()) - height / 2.0, &body, &legend)
}
