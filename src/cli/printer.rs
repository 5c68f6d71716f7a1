//! Standard output in the competition's format. Nothing follows the one `s` line and its `v` lines.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use base_solver::text::printable;
use fiberpb::{Event, Instance, Options, Params, Phase, Search, Solution, Stop, Units, Verdict};

use super::complain;
use super::figures::{Figure, gap, or_none};
use super::live::LiveLine;
use super::record::{Ending, Shape};

/// A `v` line ends once it is this long.
const LINE_WIDTH: usize = 100;

/// The least and the most time between two progress lines in a log.
const MIN_LOG_INTERVAL: Duration = Duration::from_secs(1);
const MAX_LOG_INTERVAL: Duration = Duration::from_secs(30);

/// The shortest time between two comments on solutions. Each still gets its `o` line.
const SOLUTION_PAUSE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
enum Stage {
    Reading,
    Presolving,
    Starting,
    Searching { nodes: u64, open_nodes: u64, busy_workers: usize },
}

pub struct Printer {
    began: Instant,
    quiet: bool,
    /// Ends the run when a write fails, since nobody could read the answer.
    stop: Stop,
    output: io::Result<()>,
    has_answered: bool,
    optimises: bool,
    /// What the reader assumed, and any proof therefore rests on.
    assumption: Option<String>,
    /// The solution of the last `o` line.
    best: Option<Solution>,
    bound: Option<Figure>,
    units: Option<Units>,
    stage: Stage,
    live: Option<LiveLine>,
    /// False if the log goes to the terminal, where the live line shows the progress.
    logs_progress: bool,
    /// The time and the bound of the last progress line.
    logged_at: Duration,
    logged_bound: Option<Figure>,
    next_solution: Duration,
}

impl Printer {
    pub fn new(began: Instant, quiet: bool, stop: Stop) -> Self {
        let live = LiveLine::on_terminal().filter(|_| !quiet);
        Self {
            began,
            quiet,
            stop,
            output: Ok(()),
            has_answered: false,
            optimises: false,
            assumption: None,
            best: None,
            bound: None,
            units: None,
            stage: Stage::Reading,
            logs_progress: live.is_none() || !io::stdout().is_terminal(),
            live,
            logged_at: Duration::ZERO,
            logged_bound: None,
            next_solution: Duration::ZERO,
        }
    }

    /// Writes whole lines, which standard output passes on at once.
    fn write(&mut self, lines: &str) {
        if self.output.is_ok() && !self.has_answered {
            self.live.iter_mut().for_each(LiveLine::erase);
            self.output = io::stdout().write_all(lines.as_bytes());
            if self.output.is_err() {
                self.stop.stop();
            }
        }
    }

    /// A `c` line with the time since the start.
    pub fn comment(&mut self, text: impl Display) {
        if !self.quiet {
            self.write(&format!("c {:7.2}s  {}\n", self.began.elapsed().as_secs_f64(), printable(&text.to_string())));
        }
    }

    pub fn remarks(&mut self, remarks: &[String], assumption: Option<String>) {
        remarks.iter().for_each(|remark| self.comment(remark));
        self.assumption = assumption;
    }

    /// Says what a proof rests on. A quiet run has no `c` lines, and must still say it.
    fn qualify(&mut self, verdict: Verdict) {
        let claim = match verdict {
            Verdict::Optimal => "optimality",
            Verdict::Unsatisfiable => "infeasibility",
            _ => return,
        };
        if let Some(assumption) = &self.assumption {
            let text = format!("{claim} holds only under the assumption that {assumption}");
            if self.quiet { self.warn(text) } else { self.comment(text) }
        }
    }

    pub fn instance(&mut self, instance: &Instance) {
        let Shape { optimises, task, variables, rows, soft_rows, products, terms } = Shape::of(instance);
        self.optimises = optimises;
        self.stage = Stage::Presolving;
        self.comment(format_args!(
            "{task}: variables {variables}, rows {rows}, soft {soft_rows}, products {products}, terms {terms}"
        ));
        if let Some(declared) = instance.declared_rows().filter(|&declared| declared > rows as u64) {
            self.warn(format_args!("the header announces {declared} rows, but the file has {rows}"));
        }
    }

    pub fn prepared(&mut self, search: &Search, options: &Options) {
        (self.stage, self.units) = (Stage::Starting, Some(search.units()));
        let counters = search.presolve_counters();
        let count = |name: &str| counters.get(&format!("presolve.{name}")).copied().unwrap_or(0);
        if let Some(open) = search.resumed_subproblems() {
            self.comment(format_args!("resumed: open subproblems {open}"));
        } else if has_setting(&options.configs[0], "presolve.enabled", "false") {
            self.comment("presolve is off");
        } else {
            let [fixed, merged, eliminated] = ["fixed-vars", "merged-vars", "eliminated-vars"].map(count);
            self.comment(format_args!("presolved: variables fixed {fixed}, merged {merged}, eliminated {eliminated}"));
        }
        search.symmetry_summary().iter().for_each(|line| self.comment(line));
        if options.proof.is_some() {
            let settings: Vec<String> =
                fiberpb::proof_settings().map(|(key, value)| format!("{key}={value}")).collect();
            self.comment(format_args!("switched off for the proof: {}", settings.join(", ")));
        }
        if options.configs.iter().all(|params| has_setting(params, "search.strategy", "local")) {
            self.comment("the strategy `local` finds solutions and proves nothing");
        }
    }

    pub fn event(&mut self, event: Event<'_>) {
        let now = self.began.elapsed();
        match event {
            Event::Solution { solution, worker } => {
                if now >= self.next_solution {
                    self.next_solution = now + SOLUTION_PAUSE;
                    match worker {
                        Some(worker) => self.comment(format_args!("solution from worker {worker}")),
                        None if self.best.is_some() => self.comment("solution from the search during presolve"),
                        None => self.comment("solution from the checkpoint"),
                    }
                }
                self.improve(solution);
            }
            Event::Phase(Phase::Splitting { winner: Some(winner), racers }) => {
                self.comment(format_args!("splitting the tree of worker {winner}; workers that race on: {racers}"));
            }
            Event::Progress { bound, nodes, open_nodes, busy_workers } => {
                self.stage = Stage::Searching { nodes, open_nodes, busy_workers };
                self.bound = bound.zip(self.units.as_ref()).map(|(bound, units)| Figure::new(&bound, units));
                let has_moved = self.optimises && self.bound != self.logged_bound;
                let pause = if has_moved { Duration::ZERO } else { self.logged_at.min(MAX_LOG_INTERVAL) };
                if self.logs_progress && now >= self.logged_at + pause.max(MIN_LOG_INTERVAL) {
                    (self.logged_at, self.logged_bound) = (now, self.bound.clone());
                    self.comment(self.progress());
                }
            }
            Event::Checkpoint(directory) => self.comment(format_args!("checkpoint in {}", directory.display())),
            Event::Warning(text) => self.warn(text),
            _ => {}
        }
    }

    pub fn improve(&mut self, solution: Solution) {
        let objective = solution.objective();
        if self.optimises && self.best.as_ref().is_none_or(|best| best.objective() != objective) {
            self.write(&format!("o {}\n", solution.objective_text()));
        }
        self.best = Some(solution);
    }

    fn bounds(&self) -> String {
        if !self.optimises {
            return String::new();
        }
        let (best, bound) = (self.best.as_ref().map(Figure::of), self.bound.as_ref());
        let gap = gap(best.as_ref(), bound).map(|gap| format!("gap {gap}, ")).unwrap_or_default();
        format!("best {}, bound {}, {gap}", or_none(best.as_ref()), or_none(bound))
    }

    fn progress(&self) -> String {
        match self.stage {
            Stage::Reading => "reading".to_owned(),
            Stage::Presolving => "presolving".to_owned(),
            Stage::Starting => self.bounds() + "starting the workers",
            Stage::Searching { nodes, open_nodes, busy_workers } => {
                format!("{}nodes {nodes}, open {open_nodes}, busy {busy_workers}", self.bounds())
            }
        }
    }

    /// Redraws the live line, if there is one and it is time.
    pub fn refresh(&mut self) {
        if self.live.as_ref().is_some_and(LiveLine::is_due) {
            let text = format!("{:.1}s  {}", self.began.elapsed().as_secs_f64(), self.progress());
            self.live.iter_mut().for_each(|live| live.draw(&text));
        }
    }

    /// Removes the live line for good.
    pub fn end_live_line(&mut self) {
        self.live.take().iter_mut().for_each(LiveLine::erase);
    }

    fn warn(&mut self, text: impl Display) {
        self.live.iter_mut().for_each(LiveLine::erase);
        complain(format_args!("warning: {text}"));
    }

    /// The last bound that was heard of.
    pub fn bound(&self) -> Option<Figure> {
        self.bound.clone()
    }

    /// The best solution so far, for a run that cannot be waited for.
    pub fn best(&self) -> Option<Solution> {
        self.best.clone()
    }

    /// Prints the answer, and returns how all the writing went.
    pub fn answer(&mut self, ending: &Ending, summary: &[String]) -> io::Result<()> {
        match &ending.solution {
            Some(solution) => self.improve(solution.clone()),
            None => self.best = None,
        }
        self.bound.clone_from(&ending.bound);
        summary.iter().for_each(|line| self.comment(line));
        self.comment(self.bounds() + ending.reason());
        self.qualify(ending.verdict);

        let mut lines = format!("s {}\n", ending.verdict);
        if let Some(solution) = &ending.solution {
            append_values(&mut lines, solution);
        }
        self.write(&lines);
        self.has_answered = true;
        std::mem::replace(&mut self.output, Ok(()))
    }
}

fn append_values(lines: &mut String, solution: &Solution) {
    let mut line_start = lines.len();
    lines.push('v');
    for token in solution.tokens() {
        if lines.len() - line_start >= LINE_WIDTH {
            lines.push_str("\nv");
            line_start = lines.len() - 1;
        }
        lines.push(' ');
        lines.push_str(&printable(&token));
    }
    lines.push('\n');
}

fn has_setting(params: &Params, key: &str, value: &str) -> bool {
    params.get(key).is_some_and(|own| own == value)
}
