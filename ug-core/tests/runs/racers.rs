//! What a checkpoint keeps of each racer, and how a solver's stored types may change.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use ug_core::{
    Checkpoint, CheckpointError, Checkpointing, Ending, Event, Interrupted, Link, Migration, Mode, Node, Progress, Run,
    Settings, Setup, Solver, StopHandle,
};

use crate::scan::settings;

#[derive(Default, Serialize, Deserialize)]
struct Track {
    /// Each job's worker and subproblem.
    #[serde(skip)]
    starts: Mutex<Vec<(usize, u32)>>,
    /// The solvers that have reported their bound.
    #[serde(skip)]
    polled: AtomicUsize,
    /// A snapshot waits for this lock.
    #[serde(skip)]
    gate: Mutex<()>,
    #[serde(skip)]
    snapshots_begun: AtomicUsize,
}

/// Worker `i` has the bound `i`, and its snapshot is the node `10 + i`, which stands for that many open nodes.
struct Racer<const VERSION: u32>(Setup<Self>);

/// A subproblem of version 1. Version 2 counts from 100.
#[derive(Deserialize)]
struct OldNode(u32);

impl From<OldNode> for u32 {
    fn from(node: OldNode) -> Self {
        node.0 + 100
    }
}

impl<const VERSION: u32> Solver for Racer<VERSION> {
    type Instance = Track;
    type Config = ();
    type Subproblem = u32;
    type Solution = ();
    type Objective = usize;
    type Lemma = ();

    fn new(setup: Setup<Self>) -> Self {
        Self(setup)
    }

    fn solve(&mut self, node: u32, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (track, worker) = (&self.0.instance, self.0.worker.0);
        track.starts.lock().push((worker, node));
        let mut is_first = true;
        loop {
            link.poll(Progress { bound: Some(worker), ..Progress::default() })?;
            track.polled.fetch_add(std::mem::take(&mut is_first).into(), SeqCst);
            link.offer_snapshot(|| {
                track.snapshots_begun.fetch_add(1, SeqCst);
                drop(track.gate.lock());
                [Node { subproblem: 10 + worker as u32, bound: None }].into_iter().collect()
            });
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn open_nodes(node: &u32) -> usize {
        *node as usize
    }

    fn schema_version() -> u32 {
        VERSION
    }

    fn migration(version: u32) -> Option<Migration<Self>> {
        (VERSION == 2 && version == 1).then(Migration::new::<Track, OldNode, (), ()>)
    }
}

fn saving(directory: &Path, interval: Duration, settings: Settings) -> Settings {
    Settings { checkpoint: Some(Checkpointing { directory: directory.into(), interval, fingerprint: 0 }), ..settings }
}

/// Runs until `jobs` solvers have polled, and returns their subproblems by worker.
fn starts<const V: u32>(run: Run<'_, Racer<V>>, track: &Track, jobs: usize, settings: Settings) -> Vec<u32> {
    let (stop, progress_interval) = (StopHandle::new(), Duration::from_millis(1));
    let run = run.settings(Settings { progress_interval, ..settings }).stop_handle(stop.clone());
    let watch = |_: Event<'_, _>| {
        if track.polled.load(SeqCst) == jobs {
            stop.stop();
        }
    };
    run.on_event(watch).solve().unwrap();
    let mut starts = track.starts.lock().clone();
    starts.sort_unstable();
    starts.into_iter().map(|(_, node)| node).collect()
}

fn saved_race_of_three() -> tempfile::TempDir {
    let (directory, track) = (tempfile::tempdir().unwrap(), Arc::new(Track::default()));
    let settings = saving(directory.path(), Duration::MAX, settings(3, Mode::Race));
    assert_eq!(starts(Run::<Racer<1>>::new(Arc::clone(&track), vec![()]), &track, 3, settings), [0, 0, 0]);
    directory
}

fn resumed<const V: u32>(directory: &Path, jobs: usize, settings: Settings) -> Vec<u32> {
    let checkpoint = Checkpoint::<Racer<V>>::load(directory, 0).unwrap();
    let track = Arc::clone(checkpoint.instance());
    starts(Run::resume(checkpoint, vec![()]), &track, jobs, settings)
}

#[test]
fn each_racer_gets_its_own_snapshot_back_and_the_leaders_is_never_lost() {
    let directory = saved_race_of_three();
    let directory = directory.path();
    assert_eq!(Checkpoint::<Racer<1>>::load(directory, 0).unwrap().open_subproblems(), 12);
    for mode in [Mode::Race, Mode::Auto] {
        assert_eq!(resumed::<1>(directory, 3, settings(3, mode)), [10, 11, 12]);
        assert_eq!(resumed::<1>(directory, 4, settings(4, mode)), [10, 11, 12, 12]);
        assert_eq!(resumed::<1>(directory, 2, settings(2, mode)), [10, 12]);
    }
    assert_eq!(resumed::<1>(directory, 1, settings(3, Mode::Split)), [12]);
}

#[test]
fn data_of_another_version_is_migrated_or_refused() {
    let directory = saved_race_of_three();
    assert_eq!(resumed::<2>(directory.path(), 3, settings(3, Mode::Race)), [110, 111, 112]);
    assert!(matches!(Checkpoint::<Racer<3>>::load(directory.path(), 0), Err(CheckpointError::Incompatible(..))));
}

#[test]
fn the_last_checkpoint_waits_for_a_snapshot_that_outlasts_the_grace_period() {
    let (directory, track, stop) = (tempfile::tempdir().unwrap(), Arc::new(Track::default()), StopHandle::new());
    let settings = Settings { grace: Duration::ZERO, ..settings(1, Mode::Race) };
    let settings = saving(directory.path(), Duration::from_millis(1), settings);
    let run =
        || Run::<Racer<1>>::new(Arc::clone(&track), vec![()]).settings(settings).stop_handle(stop.clone()).solve();
    std::thread::scope(|scope| {
        let closed = track.gate.lock();
        let running = scope.spawn(|| run().unwrap().status);
        let wait_until = |is_true: &dyn Fn() -> bool| {
            while !is_true() {
                std::thread::sleep(Duration::from_millis(1));
            }
        };
        wait_until(&|| track.snapshots_begun.load(SeqCst) > 0);
        stop.stop();
        wait_until(&|| directory.path().join("state.ug").exists());
        drop(closed);
        running.join().unwrap();
    });
    assert_eq!(Checkpoint::<Racer<1>>::load(directory.path(), 0).unwrap().open_subproblems(), 10);
}
