//! Announced lemmas reach every solver, whenever it is made.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ug_core::{
    Checkpoint, Checkpointing, Ending, Interrupted, Link, Mode, Progress, Run, Settings, Setup, Solver, Status,
};

use crate::scan::settings;

/// The sizes of what worker 0 announces. The first is more than any queue of ordinary lemmas holds.
const SIZES: [usize; 3] = [17 << 20, 1, 2];

#[derive(Default, Serialize, Deserialize)]
struct Board {
    has_announced: AtomicBool,
    /// Whether worker 0 is to panic once it has announced.
    must_panic: AtomicBool,
    /// For each solver that has ended, its worker and the sizes that it heard.
    #[serde(skip)]
    heard: Mutex<Vec<(usize, Vec<usize>)>>,
}

struct Listener(Setup<Self>);

impl Solver for Listener {
    type Instance = Board;
    type Config = ();
    type Subproblem = ();
    type Solution = ();
    type Objective = u8;
    type Lemma = String;

    fn new(setup: Setup<Self>) -> Self {
        Self(setup)
    }

    fn solve(&mut self, (): (), link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (board, worker, mut heard) = (&self.0.instance, self.0.worker.0, Vec::new());
        let announces = worker == 0 && !board.has_announced.swap(true, SeqCst);
        if announces {
            SIZES.iter().chain(&SIZES[1..]).for_each(|&size| link.announce(&"a".repeat(size)));
            assert!(!board.must_panic.load(SeqCst), "as requested");
        }
        // The announcer listens until the others are done, to show that it hears nothing.
        while if announces { board.heard.lock().len() + 1 < self.0.workers } else { heard.len() < SIZES.len() } {
            link.poll(Progress::default())?;
            heard.extend(link.take_lemmas().iter().map(String::len));
            std::thread::yield_now();
        }
        board.heard.lock().push((worker, heard));
        Ok(Ending::GaveUp)
    }
}

fn heard(run: Run<'_, Listener>, board: &Board, settings: Settings) -> Vec<Vec<usize>> {
    assert_eq!(run.settings(Settings { sharing_volume: 0, ..settings }).solve().unwrap().status, Status::GaveUp);
    let mut heard = board.heard.lock().clone();
    heard.sort();
    heard.into_iter().map(|(_, sizes)| sizes).collect()
}

fn fresh(must_panic: bool, settings: Settings) -> Vec<Vec<usize>> {
    let board = Arc::new(Board { must_panic: must_panic.into(), ..Board::default() });
    heard(Run::new(Arc::clone(&board), vec![()]), &board, settings)
}

#[test]
fn the_others_hear_each_once_and_in_order_without_sharing() {
    for deterministic in [false, true] {
        let settings = Settings { deterministic, work_per_round: 2, ..settings(3, Mode::Race) };
        assert_eq!(fresh(false, settings), [&[][..], &SIZES, &SIZES]);
    }
}

#[test]
fn the_solver_that_replaces_the_announcer_hears_them() {
    assert_eq!(fresh(true, settings(1, Mode::Race)), [SIZES]);
}

#[test]
fn a_resumed_run_hears_them() {
    let directory = tempfile::tempdir().unwrap();
    let plan = |path: &Path| Checkpointing { directory: path.into(), interval: Duration::MAX, fingerprint: 0 };
    fresh(false, Settings { checkpoint: Some(plan(directory.path())), ..settings(1, Mode::Race) });
    let checkpoint = Checkpoint::<Listener>::load(directory.path(), 0).unwrap();
    let board = Arc::clone(checkpoint.instance());
    board.has_announced.store(true, SeqCst);
    assert_eq!(heard(Run::resume(checkpoint, vec![()]), &board, settings(2, Mode::Race)), [SIZES, SIZES]);
}
