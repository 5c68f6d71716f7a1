//! Writing, resuming and refusing checkpoints.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};
use ug_core::{
    Branching, Checkpoint, CheckpointError, CheckpointLock, Checkpointing, Error, Event, Expansion, Mode, Outcome,
    Phase, Run, Settings, Status, StopHandle, TreeSearch,
};

use crate::scan::{Habit, MODES, Numbers, Scan, counter, deterministic, objective, settings};

const FINGERPRINT: u64 = 0xFEED;

fn saving(directory: &Path, settings: Settings) -> Settings {
    let interval = Duration::from_millis(5);
    let checkpoint = Some(Checkpointing { directory: directory.into(), interval, fingerprint: FINGERPRINT });
    Settings { checkpoint, progress_interval: Duration::from_millis(1), ..settings }
}

fn load(directory: &Path) -> Result<Checkpoint<Scan>, CheckpointError> {
    Checkpoint::load(directory, FINGERPRINT)
}

/// Runs until `amount` numbers are scanned.
fn run_for(amount: u64, run: Run<'_, Scan>, numbers: &Numbers) -> Outcome<Scan> {
    let stop = StopHandle::new();
    let watch = |_: Event<'_, Scan>| {
        if numbers.scanned() >= amount {
            stop.stop();
        }
    };
    run.stop_handle(stop.clone()).on_event(watch).solve().unwrap()
}

fn finished_checkpoint() -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    let run = Run::<Scan>::new(Numbers::new(1000, 1), vec![Habit::Scan]);
    run.settings(saving(directory.path(), settings(1, Mode::Auto))).solve().unwrap();
    directory
}

/// Stops and resumes until the search is complete, and returns the outcome with the total scanned.
fn solve_in_instalments(mut numbers: Arc<Numbers>, plans: impl Iterator<Item = Settings>) -> (Outcome<Scan>, u64) {
    let directory = tempfile::tempdir().unwrap();
    let mut run = Run::new(numbers.clone(), vec![Habit::Scan]);
    let mut scanned = 0;
    for plan in plans {
        let outcome = run_for(numbers.count / 10, run.settings(saving(directory.path(), plan)), &numbers);
        scanned += numbers.scanned();
        if outcome.status.is_proof() {
            return (outcome, scanned);
        }
        let checkpoint = load(directory.path()).unwrap();
        numbers = checkpoint.instance().clone();
        run = Run::resume(checkpoint, vec![Habit::Scan]);
    }
    panic!("the search does not advance");
}

#[test]
fn a_stopped_split_resumes_without_repeating_work() {
    let plans = (0..100).map(|turn| settings(1 + turn * 3 % 5, Mode::Split));
    let (outcome, scanned) = solve_in_instalments(Numbers::new(30_000_000, 0), plans);
    assert_eq!(outcome.status, Status::Infeasible);
    // At each stop, a worker scans one more batch after its snapshot.
    assert!((30_000_000..30_020_000).contains(&scanned), "{scanned}");
}

#[test]
fn a_checkpoint_resumes_in_any_mode_with_any_threads() {
    for first in 0..3 {
        let numbers = Numbers::new(10_000_000, 1001);
        let plan = |turn: usize| Settings {
            deterministic: turn % 4 == 1,
            work_per_round: 50_000,
            ..settings(1 + (turn + 1) % 5, MODES[turn % 3])
        };
        let (outcome, _) = solve_in_instalments(numbers.clone(), (first..300).map(plan));
        assert_eq!((outcome.status, objective(&outcome)), (Status::Optimal, numbers.optimum()));
    }
}

#[test]
fn a_race_saves_its_leaders_nodes_and_the_lemmas() {
    let directory = tempfile::tempdir().unwrap();
    let numbers = Numbers::new(u64::MAX, 0);
    let run = Run::new(numbers.clone(), vec![Habit::Scan]).settings(saving(directory.path(), settings(1, Mode::Race)));
    assert_eq!(run_for(1000, run, &numbers).status, Status::Stopped);

    let checkpoint = load(directory.path()).unwrap();
    let numbers = checkpoint.instance().clone();
    let outcome = run_for(1000, Run::resume(checkpoint, vec![Habit::Scan]).settings(settings(1, Mode::Race)), &numbers);
    assert_eq!((counter(&outcome, "presolved"), counter(&outcome, "lemmas")), (1, 1));
}

#[test]
fn a_race_that_saved_one_node_resumes_as_a_race() {
    let directory = tempfile::tempdir().unwrap();
    let numbers = Numbers::new(u64::MAX, 0);
    let run = Run::new(numbers.clone(), vec![Habit::Scan]).settings(saving(directory.path(), settings(1, Mode::Race)));
    run_for(1000, run, &numbers);

    let (stop, mut is_race) = (StopHandle::new(), None);
    let run = Run::resume(load(directory.path()).unwrap(), vec![Habit::Scan]).settings(settings(3, Mode::Auto));
    let watch = |event: Event<'_, Scan>| {
        if let Event::Phase(phase) = event {
            is_race.get_or_insert(phase == Phase::Racing);
            stop.stop();
        }
    };
    run.stop_handle(stop.clone()).on_event(watch).solve().unwrap();
    assert_eq!(is_race, Some(true));
}

#[test]
fn a_finished_search_resumes_to_its_answer_without_work() {
    for mode in MODES {
        let checkpoint = load(finished_checkpoint().path()).unwrap();
        let numbers = checkpoint.instance().clone();
        let outcome = Run::resume(checkpoint, vec![Habit::Scan]).settings(settings(2, mode)).solve().unwrap();
        assert_eq!((outcome.status, objective(&outcome), numbers.scanned()), (Status::Optimal, numbers.optimum(), 0));
    }
}

#[test]
fn every_damaged_byte_and_every_truncation_is_refused() {
    let directory = finished_checkpoint();
    for entry in fs::read_dir(directory.path()).unwrap() {
        let path = entry.unwrap().path();
        let intact = fs::read(&path).unwrap();
        for index in 0..intact.len() {
            let mut flipped = intact.clone();
            flipped[index] ^= 4;
            for damaged in [&flipped[..], &intact[..index]] {
                fs::write(&path, damaged).unwrap();
                let refusal = load(directory.path());
                assert!(matches!(refusal, Err(CheckpointError::Damaged(..) | CheckpointError::Format(..))));
                assert_eq!(fs::read(&path).unwrap(), damaged);
            }
        }
        fs::write(&path, intact).unwrap();
    }
    assert!(load(directory.path()).is_ok());
}

#[test]
fn a_foreign_or_missing_checkpoint_is_refused_with_the_cause() {
    let directory = finished_checkpoint();
    assert!(matches!(Checkpoint::<Scan>::load(directory.path(), 1), Err(CheckpointError::Foreign(_))));
    assert!(matches!(load(&directory.path().join("absent")), Err(CheckpointError::Missing(_))));
}

#[test]
fn a_failing_disk_costs_a_warning_and_keeps_the_previous_checkpoint() {
    let directory = finished_checkpoint();
    fs::create_dir(directory.path().join("draft.tmp")).unwrap();
    let mut warned = false;
    let run = Run::<Scan>::new(Numbers::new(5000, 0), vec![Habit::Scan]);
    let run = run.settings(saving(directory.path(), settings(2, Mode::Split)));
    let outcome = run.on_event(|event| warned |= matches!(event, Event::Warning(_))).solve().unwrap();
    assert_eq!((outcome.status, outcome.statistics.checkpoints, warned), (Status::Infeasible, 0, true));
    assert_eq!(load(directory.path()).unwrap().instance().count, 1000);
}

#[test]
fn a_directory_is_refused_while_its_lock_is_held() {
    let directory = finished_checkpoint();
    let run = || {
        let run = Run::<Scan>::new(Numbers::new(5000, 0), vec![Habit::Scan]);
        run.settings(saving(directory.path(), settings(1, Mode::Auto)))
    };
    let lock = CheckpointLock::acquire(directory.path()).unwrap();
    assert!(matches!(run().solve(), Err(Error::Checkpoint(CheckpointError::InUse(_)))));
    assert_eq!(load(directory.path()).unwrap().instance().count, 1000);
    run().checkpoint_lock(lock).solve().unwrap();
    assert_eq!(load(directory.path()).unwrap().instance().count, 5000);
    assert!(CheckpointLock::acquire(directory.path()).is_ok());
}

#[test]
fn checkpoints_do_not_change_a_deterministic_run() {
    for mode in MODES {
        let directory = tempfile::tempdir().unwrap();
        let plain = Settings { race_time: Duration::ZERO, work_per_round: 5000, ..deterministic(3, mode) };
        let [without, with] = [plain.clone(), saving(directory.path(), plain)].map(|settings| {
            let mut finds = Vec::new();
            let run = Run::<Scan>::new(Numbers::new(3_000_000, 7), vec![Habit::Scan]).settings(settings);
            let run = run.on_event(|event| {
                if let Event::Incumbent { solution, worker, .. } = event {
                    finds.push((*solution, worker));
                }
            });
            let workers = run.solve().unwrap().statistics.workers;
            (finds, workers.into_iter().map(|worker| (worker.work, worker.counters)).collect::<Vec<_>>())
        });
        assert_eq!(without, with, "{mode:?}");
    }
}

/// An instance that cannot be saved. Its tree is a path, which ends once the test has seen a warning.
#[derive(Default, Deserialize)]
struct Unsavable {
    warned: AtomicBool,
}

impl Serialize for Unsavable {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        panic!("unsavable");
    }
}

impl Branching for Unsavable {
    type State = ();
    type Solution = ();
    type Objective = u8;

    fn bound(&self, (): &()) -> u8 {
        0
    }

    fn expand(&self, (): ()) -> Expansion<Self> {
        if self.warned.load(Ordering::Relaxed) { Expansion::Leaf(1, ()) } else { Expansion::Children(vec![()]) }
    }
}

#[test]
fn a_panic_while_saving_costs_a_warning_and_not_the_answer() {
    let (directory, instance) = (tempfile::tempdir().unwrap(), Arc::new(Unsavable::default()));
    let settings = Settings { threads: 1, time_limit: Some(Duration::from_secs(10)), ..Settings::default() };
    let run =
        Run::<TreeSearch<Unsavable>>::new(instance.clone(), vec![()]).settings(saving(directory.path(), settings));
    let run = run.on_event(|event| {
        instance.warned.fetch_or(matches!(event, Event::Warning(_)), Ordering::Relaxed);
    });
    assert_eq!(run.solve().unwrap().status, Status::Optimal);
}

#[test]
fn a_new_run_replaces_the_old_instance_and_no_other_file() {
    let directory = finished_checkpoint();
    fs::write(directory.path().join("instance-notes.ug"), "mine").unwrap();
    let run = Run::<Scan>::new(Numbers::new(5000, 0), vec![Habit::Scan]);
    run.settings(saving(directory.path(), settings(1, Mode::Auto))).solve().unwrap();
    assert_eq!(load(directory.path()).unwrap().instance().count, 5000);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 3);
}

/// The sample is a split of 20 million numbers on three threads, stopped early. It must never be rewritten.
#[test]
fn a_stored_checkpoint_of_format_1_still_resumes() {
    let checkpoint = load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1")).unwrap();
    let numbers = checkpoint.instance().clone();
    assert!(checkpoint.open_subproblems() > 1);
    let outcome = Run::resume(checkpoint, vec![Habit::Scan]).settings(settings(2, Mode::Split)).solve().unwrap();
    assert_eq!((outcome.status, objective(&outcome)), (Status::Optimal, numbers.optimum()));
    assert!((1..numbers.count).contains(&numbers.scanned()));
}
