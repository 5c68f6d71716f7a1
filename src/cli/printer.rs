//! Standard output in the competition's format. Nothing follows the one `s` line and its `v` lines.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::time::{Duration, Instant};

use fiberpb::{Event, Instance, Integer, Options, Params, Phase, Search, Solution, Status, Stop, Verdict};

use super::complain;

/// A `v` line ends once it is this long.
const LINE_WIDTH: usize = 100;

/// Progress lines come at least this often, and no more than once a second.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

/// The shortest time between two comments on solutions. Each still gets its `o` line.
const SOLUTION_PAUSE: Duration = Duration::from_millis(100);

pub struct Printer {
    began: Instant,
    quiet: bool,
    /// Used when the output is lost, since nobody could read the answer.
    stop: Stop,
    output: io::Result<()>,
    has_answered: bool,
    optimises: bool,
    /// The solution of the last `o` line.
    best: Option<Solution>,
    bound: Option<Integer>,
    next_progress: Duration,
    next_solution: Duration,
}

impl Printer {
    pub fn new(began: Instant, quiet: bool, stop: Stop) -> Self {
        Self {
            began,
            quiet,
            stop,
            output: Ok(()),
            has_answered: false,
            optimises: false,
            best: None,
            bound: None,
            next_progress: Duration::ZERO,
            next_solution: Duration::ZERO,
        }
    }

    /// Writes whole lines, which standard output passes on at once.
    fn write(&mut self, lines: &str) {
        if self.output.is_ok() && !self.has_answered {
            self.output = io::stdout().write_all(lines.as_bytes());
            if self.output.is_err() {
                self.stop.stop();
            }
        }
    }

    /// A `c` line with the time since the start.
    pub fn comment(&mut self, text: impl Display) {
        if !self.quiet {
            // A line break in a file's name must not start a line of another kind.
            let text = text.to_string().replace(['\n', '\r'], " ");
            self.write(&format!("c {:7.2}s  {text}\n", self.began.elapsed().as_secs_f64()));
        }
    }

    pub fn instance(&mut self, instance: &Instance) {
        self.optimises = instance.optimises();
        let task = match (instance.optimises(), instance.maximises()) {
            (false, _) => "decide",
            (true, false) => "minimise",
            (true, true) => "maximise",
        };
        let (vars, rows, soft) = (instance.num_vars(), instance.num_rows(), instance.num_soft_rows());
        let (products, terms) = (instance.num_products(), instance.num_terms());
        self.comment(format_args!(
            "{task}: variables {vars}, rows {rows}, soft {soft}, products {products}, terms {terms}"
        ));
        if let Some(declared) = instance.declared_rows().filter(|&declared| declared > rows as u64) {
            complain(format_args!("warning: the header announces {declared} rows, but the file has {rows}"));
        }
    }

    pub fn prepared(&mut self, search: &Search, options: &Options) {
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
                        None => self.comment("solution from the checkpoint"),
                    }
                }
                self.improve(solution);
            }
            Event::Phase(Phase::Splitting { winner: Some(winner), racers }) => {
                self.comment(format_args!("splitting the tree of worker {winner}; workers that race on: {racers}"));
            }
            Event::Progress { bound, nodes, open_nodes, busy_workers }
                if now >= self.next_progress || (self.optimises && bound != self.bound) =>
            {
                self.next_progress = now + now.min(LONGEST_SILENCE);
                self.bound = bound;
                let bounds = self.bounds();
                self.comment(format_args!("{bounds}nodes {nodes}, open {open_nodes}, busy workers {busy_workers}"));
            }
            Event::Checkpoint(directory) => self.comment(format_args!("checkpoint in {}", directory.display())),
            Event::Warning(text) => complain(format_args!("warning: {text}")),
            _ => {}
        }
    }

    fn improve(&mut self, solution: Solution) {
        let objective = solution.objective();
        if self.optimises && self.best.as_ref().is_none_or(|best| best.objective() != objective) {
            self.write(&format!("o {objective}\n"));
        }
        self.best = Some(solution);
    }

    fn bounds(&self) -> String {
        if !self.optimises {
            return String::new();
        }
        let show = |value: Option<Integer>| value.map_or("none".to_owned(), |value| value.to_string());
        format!("best {}, bound {}, ", show(self.best.as_ref().map(Solution::objective)), show(self.bound.clone()))
    }

    /// The best solution so far, for a run that cannot be waited for.
    pub fn best(&self) -> Option<Solution> {
        self.best.clone()
    }

    /// Prints the answer, and returns how all the writing went.
    pub fn answer(&mut self, ending: &Ending) -> io::Result<()> {
        match &ending.solution {
            Some(solution) => self.improve(solution.clone()),
            None => self.best = None,
        }
        self.bound.clone_from(&ending.bound);
        let reason = match ending.status {
            Status::Optimal | Status::Infeasible => "search complete",
            Status::TimeLimit => "time limit reached",
            Status::Stopped => "stopped",
            Status::GaveUp => "the chosen strategies can prove nothing more",
            Status::Failed => "the search failed",
        };
        let bounds = self.bounds();
        self.comment(format_args!("{bounds}{reason}"));

        let mut lines = format!("s {}\n", ending.verdict);
        if let Some(solution) = &ending.solution {
            append_values(&mut lines, solution);
        }
        self.write(&lines);
        self.has_answered = true;
        std::mem::replace(&mut self.output, Ok(()))
    }
}

/// What there is to say when a run is over, whether or not its search came back.
pub struct Ending {
    pub verdict: Verdict,
    pub status: Status,
    pub solution: Option<Solution>,
    pub bound: Option<Integer>,
}

fn append_values(lines: &mut String, solution: &Solution) {
    let mut line_start = lines.len();
    lines.push('v');
    for (name, value) in solution.assignment() {
        if lines.len() - line_start >= LINE_WIDTH {
            lines.push_str("\nv");
            line_start = lines.len() - 1;
        }
        lines.push_str(if value { " " } else { " -" });
        // Writing to a string cannot fail.
        let _ = write!(lines, "{name}");
    }
    lines.push('\n');
}

/// Whether `key` has `value`, which is not its default.
fn has_setting(params: &Params, key: &str, value: &str) -> bool {
    Vec::from(params.clone()).contains(&(key.to_owned(), value.to_owned()))
}
