//! Runs under a memory limit. The resident size is the process's, so this file has one test.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use ug_core::{
    Ending, Event, Interrupted, Link, Mode, Node, Outcome, Progress, Run, Settings, Setup, Solver, Status, StopHandle,
};

const WORKERS: usize = 4;
const BALLAST: usize = 40 << 20;
const NUMBERS: usize = 1 << 12;

/// Numbers to visit. Once every worker has some, each takes on ballast, and waits until enough of that is gone.
#[derive(Default, Serialize, Deserialize)]
struct Field {
    can_shed: bool,
    bearable_ballasts: usize,
    started: AtomicUsize,
    loaded: AtomicUsize,
    unloaded: AtomicUsize,
    visited: Vec<AtomicBool>,
}

struct Visitor {
    field: Arc<Field>,
    has_started: bool,
    has_loaded: bool,
    ballast: Option<Vec<u8>>,
}

impl Visitor {
    fn unload(&mut self) {
        self.field.unloaded.fetch_add(self.ballast.take().is_some().into(), SeqCst);
    }
}

impl Drop for Visitor {
    fn drop(&mut self) {
        // The others must not wait for a worker that had to leave before it took on ballast.
        if !self.has_loaded {
            self.ballast = Some(Vec::new());
            self.field.loaded.fetch_add(1, SeqCst);
        }
        self.unload();
    }
}

impl Solver for Visitor {
    type Instance = Field;
    type Config = ();
    type Subproblem = Option<(usize, usize)>;
    type Solution = ();
    type Objective = u8;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        Self { field: setup.instance, has_started: false, has_loaded: false, ballast: None }
    }

    fn solve(&mut self, range: Self::Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (field, (start, mut end)) = (Arc::clone(&self.field), range.unwrap_or((0, NUMBERS)));
        field.started.fetch_add((!std::mem::replace(&mut self.has_started, true)).into(), SeqCst);
        link.report_solution(1, &());
        while field.loaded.load(SeqCst) < WORKERS || field.unloaded.load(SeqCst) + field.bearable_ballasts < WORKERS {
            if field.started.load(SeqCst) == WORKERS && !std::mem::replace(&mut self.has_loaded, true) {
                self.ballast = Some(std::hint::black_box(vec![1; BALLAST]));
                field.loaded.fetch_add(1, SeqCst);
            }
            link.poll(Progress { open_nodes: 1, ..Progress::default() })?;
            if link.take_memory_warning() && field.can_shed {
                self.unload();
            }
            let middle = start.midpoint(end);
            let half =
                |end: &mut usize| Node { subproblem: Some((middle, std::mem::replace(end, middle))), bound: None };
            link.offer_node(|| (middle > start).then(|| half(&mut end)));
            std::thread::sleep(Duration::from_millis(1));
        }
        field.visited[start..end].iter().for_each(|number| number.store(true, SeqCst));
        Ok(Ending::Exhausted)
    }
}

/// Has its ballast from birth, and never finishes.
struct Heavy(#[allow(dead_code, reason = "it only takes room")] Vec<u8>);

impl Solver for Heavy {
    type Instance = AtomicUsize;
    type Config = ();
    type Subproblem = ();
    type Solution = ();
    type Objective = u8;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        setup.instance.fetch_add(1, SeqCst);
        Self(std::hint::black_box(vec![1; BALLAST]))
    }

    fn solve(&mut self, (): (), link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        loop {
            link.poll(Progress::default())?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Starts sixteen heavy workers where two fit, and counts the solvers that were built by the time all others have left.
fn heavy_solvers_built(settings: &Settings) -> usize {
    let (built, stop, mut departures) = (Arc::new(AtomicUsize::new(0)), StopHandle::new(), 0);
    let memory_limit = ug_core::resident_bytes().map(|size| (size + 5 * BALLAST as u64 / 2) * 4 / 3);
    let settings = Settings { threads: 16, mode: Mode::Race, memory_limit, ..settings.clone() };
    let run = Run::<Heavy>::new(Arc::clone(&built), vec![()]).settings(settings).stop_handle(stop.clone());
    let run = run.on_event(|event| {
        departures += usize::from(matches!(event, Event::Warning(text) if text.ends_with("leaves")));
        if departures == 14 {
            stop.stop();
        }
    });
    assert_eq!(run.solve().unwrap().status, Status::Stopped);
    await_release(&built);
    built.load(SeqCst)
}

/// States that it needs the ballast, and takes on as much as its configuration says only after its first poll.
struct Late(Setup<Self>);

#[derive(Default, Serialize, Deserialize)]
struct Tally {
    built: AtomicUsize,
    loaded: AtomicUsize,
}

impl Solver for Late {
    type Instance = Tally;
    type Config = usize;
    type Subproblem = ();
    type Solution = ();
    type Objective = u8;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        setup.instance.built.fetch_add(1, SeqCst);
        Self(setup)
    }

    fn expected_memory(_: &Tally, _: &usize) -> u64 {
        BALLAST as u64
    }

    fn solve(&mut self, (): (), link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        link.poll(Progress::default())?;
        let _ballast = std::hint::black_box(vec![1_u8; self.0.config]);
        self.0.instance.loaded.fetch_add(1, SeqCst);
        loop {
            link.poll(Progress::default())?;
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Starts eight late workers with room for three and a half ballasts, and stops once `awaited` have their own.
/// Returns the number of solvers built, and how often workers left and returned.
fn late_run(ballast: usize, awaited: usize, settings: &Settings) -> [usize; 3] {
    let (tally, stop, mut left, mut returned) = (Arc::new(Tally::default()), StopHandle::new(), 0, 0);
    let memory_limit = ug_core::resident_bytes().map(|size| (size + 7 * BALLAST as u64 / 2) * 4 / 3);
    let progress_interval = Duration::from_millis(1);
    let settings = Settings { threads: 8, mode: Mode::Race, memory_limit, progress_interval, ..settings.clone() };
    let run = Run::<Late>::new(Arc::clone(&tally), vec![ballast]).settings(settings).stop_handle(stop.clone());
    let run = run.on_event(|event| {
        left += usize::from(matches!(event, Event::Warning(text) if text.ends_with("leaves")));
        returned += usize::from(matches!(event, Event::Warning(text) if text.ends_with("returns")));
        if left >= 6 && tally.loaded.load(SeqCst) >= awaited {
            stop.stop();
        }
    });
    let outcome = run.solve().unwrap();
    assert_eq!((outcome.status, outcome.statistics.memory_sheddings), (Status::Stopped, 0));
    await_release(&tally);
    [tally.built.load(SeqCst), left, returned]
}

/// Waits until the workers have dropped their solvers.
fn await_release<T>(instance: &Arc<T>) {
    while Arc::strong_count(instance) > 1 {
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Also says whether every number was visited.
fn run(room: usize, can_shed: bool, bearable_ballasts: usize, settings: &Settings) -> (Outcome<Visitor>, bool) {
    let visited = (0..NUMBERS).map(|_| AtomicBool::new(false)).collect();
    let field = Arc::new(Field { can_shed, bearable_ballasts, visited, ..Field::default() });
    let memory_limit = ug_core::resident_bytes().map(|size| size + room as u64);
    let run = Run::new(Arc::clone(&field), vec![()]).settings(Settings { memory_limit, ..settings.clone() });
    let outcome = run.solve().unwrap();
    let is_covered = field.visited.iter().all(|number| number.load(SeqCst));
    await_release(&field);
    (outcome, is_covered)
}

#[test]
fn a_run_sheds_memory_then_workers_but_no_subproblem_and_only_then_ends() {
    let time_limit = Some(Duration::from_secs(60));
    let usual = Settings { threads: WORKERS, mode: Mode::Split, work_per_round: 2, time_limit, ..Settings::default() };
    let evictions = |outcome: &Outcome<Visitor>| outcome.statistics.workers.iter().filter(|one| one.evicted).count();
    for deterministic in [false, true] {
        let settings = Settings { deterministic, ..usual.clone() };

        let (outcome, is_covered) = run(5 * BALLAST, true, 0, &settings);
        assert_eq!((outcome.status, is_covered, evictions(&outcome)), (Status::Optimal, true, 0));
        assert!(outcome.statistics.memory_sheddings > 0);

        let (outcome, is_covered) = run(3 * BALLAST, false, 2, &settings);
        assert_eq!((outcome.status, is_covered), (Status::Optimal, true));
        assert!(evictions(&outcome) >= 2);

        let (outcome, _) = run(BALLAST / 2, false, 0, &settings);
        assert_eq!((outcome.status, evictions(&outcome)), (Status::MemoryLimit, WORKERS - 1));
        assert!(outcome.incumbent.is_some());
    }
    assert_eq!(heavy_solvers_built(&usual), 2);
    assert_eq!(late_run(BALLAST, 2, &usual)[..2], [2, 6], "workers are admitted by what they will need");
    let [built, _, returned] = late_run(BALLAST / 10, 3, &usual);
    assert!(built >= 3 && returned >= 1, "workers return if the solvers need less than they state");
}
