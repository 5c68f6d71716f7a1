//! `ug_core`.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use ug_core::simulation::{Measurements, Shape, Simulation};
use ug_core::{
    Activity, BoundSample, Branching, Checkpoint, CheckpointError, Checkpointing, Cluster, Data, Ending, Error, Event,
    Expansion, Incumbent, Interrupted, Link, Mode, Node, Outcome, Phase, Progress, Rank, Run, Settings, Setup,
    Snapshot, Solver, Span, Statistics, Status, StopHandle, Summary, TreeSearch, WorkerId, WorkerStatistics,
    fingerprint, resident_bytes,
};

use crate::implements;

const MILLISECOND: Duration = Duration::from_millis(1);

/// Finds the least number of a list. A subproblem is a range of places.
struct Least(Arc<Vec<u32>>);

impl Solver for Least {
    type Instance = Vec<u32>;
    type Config = u8;
    type Subproblem = Option<(usize, usize)>;
    type Solution = usize;
    type Objective = u32;
    type Lemma = usize;

    fn new(Setup { instance, config, seed, worker, workers, stop, .. }: Setup<Self>) -> Self {
        assert!(config == 7 && worker.0 < workers && (seed == 3_u64) == (worker == WorkerId(0)));
        let _has_ended: bool = stop.load(Ordering::Relaxed);
        Self(instance)
    }

    fn solve(&mut self, range: Self::Subproblem, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let (mut next, mut end) = range.unwrap_or((0, self.0.len()));
        assert!(link.may_split() && link.is_sharing() && link.has_whole_problem() == range.is_none());
        let node = |start, end| Node { subproblem: Some((start, end)), bound: None };
        link.report_global_bound(1);
        while next < end {
            if link.improves(&self.0[next]) {
                link.report_solution(self.0[next], &next);
                link.share(&next);
            }
            next += 1;
            link.poll(Progress { bound: None, searched: 0.5, open_nodes: 1, nodes: next as u64, work: next as u64 })?;
            if let Some(Incumbent { objective, solution }) = link.take_incumbent() {
                assert_eq!((self.0[solution], link.incumbent_objective()), (objective, Some(&objective)));
            }
            assert!(link.take_lemmas().iter().all(|&place| place < self.0.len()) && !link.take_memory_warning());
            assert!(link.global_bound() >= Some(&1) && link.subproblem_bound() <= Some(&2));
            let middle = next.midpoint(end);
            link.offer_node(|| (middle > next).then(|| node(middle, std::mem::replace(&mut end, middle))));
            link.offer_snapshot(|| Snapshot { nodes: vec![node(next, end)], lemmas: vec![0] });
        }
        Ok(Ending::Exhausted)
    }

    fn presolve(&mut self, range: Self::Subproblem) -> Self::Subproblem {
        range
    }

    fn counters(&self) -> Vec<(String, u64)> {
        vec![("solvers".to_owned(), 1)]
    }
}

fn settings(directory: &Path) -> Settings {
    Settings {
        threads: 2,
        mode: Mode::Split,
        seed: 3,
        time_limit: None::<Duration>,
        memory_limit: None::<u64>,
        deterministic: true,
        work_per_round: 10,
        sharing_volume: 1 << 20,
        race_time: MILLISECOND,
        race_nodes: 1,
        checkpoint: Some(Checkpointing { directory: directory.into(), interval: MILLISECOND, fingerprint: 5 }),
        progress_interval: MILLISECOND,
        grace: Duration::from_secs(600),
        silence_limit: MILLISECOND,
    }
}

fn check_event(event: Event<'_, Least>) {
    match event {
        Event::Incumbent { objective, solution, worker } => {
            assert_eq!((*objective, worker.is_none()), (501 - *solution as u32, *solution == 0));
        }
        Event::Bound(bound) => assert!(*bound <= 2),
        Event::Phase(Phase::Racing) => panic!("the mode is split"),
        Event::Phase(Phase::Splitting { winner, racers }) => assert_eq!((winner, racers), (None::<WorkerId>, 0_usize)),
        Event::Progress(&Summary {
            seconds, objective, bound, nodes, open_nodes, pool, busy_workers, racers, ..
        }) => {
            let _: (f64, u64, u64, usize) = (seconds, nodes, open_nodes, pool);
            assert!(bound <= objective && racers <= busy_workers);
        }
        Event::Checkpoint(directory) => assert!(directory.is_dir()),
        Event::Warning(text) => panic!("{text}"),
        _ => {}
    }
}

fn check_statistics(statistics: Statistics<u32>) {
    assert!(statistics.nodes() > 0_u64 && statistics.busy_share() >= 0.0);
    let Statistics { seconds, ramp_up_seconds, ramp_down_seconds, winner, winner_config, bounds, workers, .. } =
        statistics;
    assert!(f64::max(ramp_up_seconds, ramp_down_seconds) <= seconds);
    assert_eq!((winner, winner_config), (None::<WorkerId>, None::<usize>));
    let Statistics { pruned_subproblems, collecting_phases, lemmas_shared, duplicate_lemmas, .. } = statistics;
    assert!(collecting_phases.min(lemmas_shared).min(statistics.checkpoints) > 0_u64);
    assert_eq!([pruned_subproblems, duplicate_lemmas, statistics.memory_sheddings], [0_u64; 3]);
    let BoundSample { seconds: first, objective, bound, finder, .. } = bounds[0];
    assert!(first <= seconds && bound <= objective && Option::<WorkerId>::is_none(&finder));

    let WorkerStatistics { config, busy_seconds, idle_seconds, nodes, work, failures, evicted, .. } = workers[0];
    assert_eq!((config, failures, evicted), (0_usize, 0_u64, false));
    let WorkerStatistics { subproblems_sent, subproblems_received, incumbents, timeline, counters, .. } = &workers[0];
    assert!([nodes, work, *subproblems_sent, *subproblems_received, *incumbents].iter().all(|&count| count > 0));
    assert_eq!(*counters, BTreeMap::from([("solvers".to_owned(), 1_u64)]));
    let Span { activity, start, end, .. } = timeline[0];
    assert!(start <= end && end <= seconds && f64::min(busy_seconds, idle_seconds) >= 0.0);
    match activity {
        Activity::Race => panic!("the mode is split"),
        Activity::Subtree => {}
    }
}

#[test]
fn a_solver_runs_saves_and_resumes() -> Result<(), Box<dyn std::error::Error>> {
    let (directory, stop) = (tempfile::tempdir()?, StopHandle::new());
    let run = Run::<Least>::new((2..502).rev().collect::<Vec<u32>>(), vec![7]).settings(settings(directory.path()));
    let run = run.known_bound(1).known_solution(501, 0).stop_handle(stop.clone()).on_event(check_event);
    let Outcome { status, incumbent, bound, statistics, .. } = run.solve()?;
    assert_eq!((status, incumbent, bound), (Status::Optimal, Some(Incumbent { objective: 2, solution: 499 }), Some(2)));
    check_statistics(statistics);
    stop.stop();
    assert!(stop.is_stopped());

    let checkpoint = Checkpoint::<Least>::load(directory.path(), 5)?;
    assert_eq!((Arc::clone(checkpoint.instance()).len(), checkpoint.open_subproblems()), (500, 0_usize));
    assert_eq!(Run::resume(checkpoint, vec![7]).solve()?.bound, Some(2));
    assert!(matches!(Checkpoint::<Least>::load(directory.path(), 6), Err(CheckpointError::Foreign(_))));
    assert_eq!(fingerprint(b""), 0x2D06_8005_38D3_94C2);
    assert_ne!(resident_bytes(), Some(0_u64));
    Ok(())
}

/// Counts down from its number.
#[derive(Serialize, Deserialize)]
struct Countdown(u8);

impl Branching for Countdown {
    type State = u8;
    type Solution = u8;
    type Objective = u8;

    fn bound(&self, _: &u8) -> u8 {
        0
    }

    fn expand(&self, steps: u8) -> Expansion<Self> {
        if steps == self.0 { Expansion::Leaf(1, steps) } else { Expansion::Children(vec![steps + 1]) }
    }
}

/// It is only compiled, since it needs a launcher.
fn _on_a_cluster(run: Run<'_, Least>) -> Result<u8, Error> {
    match Cluster::<Least>::join("build", 1)? {
        Rank::Root(mut cluster) => {
            let _: (usize, Outcome<Least>) = (cluster.workers(), run.solve_on(&mut cluster)?);
            cluster.finish(0);
            Ok(0)
        }
        Rank::Finished(status) => Ok(status),
    }
}

#[test]
fn a_branching_rule_is_searched() {
    let (Expansion::Leaf(..) | Expansion::Children(_)) = Countdown(0).expand(0);
    let outcome = Run::<TreeSearch<Countdown>>::new(Countdown(9), vec![()]).solve().unwrap();
    assert_eq!(outcome.incumbent.map(|best| best.solution), Some(9));
}

#[test]
fn the_coordinator_is_simulated() {
    let (Shape::Even | Shape::Lopsided | Shape::Deep) = Simulation::default().shape;
    let simulation = Simulation {
        workers: 2,
        mode: Mode::Split,
        shape: Shape::Even,
        work_per_worker: 100 * MILLISECOND,
        solutions: 0,
        delay: MILLISECOND,
        event_time: Duration::ZERO,
        message_time: Duration::ZERO,
        setup_time: MILLISECOND,
        panics: 0,
        losses: 0,
        checkpoint_interval: Some(20 * MILLISECOND),
        seed: 0,
    };
    let run: Measurements = simulation.run();
    assert_eq!((run.status, [run.objective, run.optimum, run.highest_bound]), (Status::Infeasible, [None::<u64>; 3]));
    assert_eq!([run.missed_leaves, run.repeated_leaves, run.unsaved_leaves, run.twice_saved_leaves], [0_u64; 4]);
    assert!(run.checkpoints.min(run.events).min(run.statistics.nodes()) > 0 && run.busy_share > run.coordinator_share);
    let _: Duration = run.time_per_event;
}

#[test]
fn values_keep_their_variants_and_traits() {
    implements!([Copy + Debug + Display + Ord + Hash + Data] for WorkerId);
    implements!([Copy + Debug + Default + Eq + Data] for Mode);
    implements!([Copy + Debug + Eq + Serialize] for Status, Phase, Activity);
    implements!([Copy + Debug + Eq] for Ending, Interrupted, Shape);
    implements!([Clone + Debug + Eq] for Checkpointing, Incumbent<u8, u8>, Node<u8, u8>);
    implements!([Clone + Debug + PartialEq + Data] for Node<u8, u8>, Progress<u8>);
    implements!([Clone + Debug + Default + Send + Sync] for Settings, StopHandle, Progress<u8>, WorkerStatistics, Simulation);
    implements!([Clone + Debug + Serialize] for Summary<u8>, BoundSample<u8>, Span, Statistics<u8>, WorkerStatistics);
    implements!([Clone + Debug] for Measurements);
    implements!([PartialEq] for Settings);
    implements!([std::error::Error + Send + Sync] for Error, CheckpointError, Interrupted);
    implements!([Send] for Cluster<Least>, Checkpoint<Least>, Outcome<Least>, Link<Least>, Setup<Least>);
    implements!([FromIterator<Node<Option<(usize, usize)>, u32>>] for Snapshot<Least>);
    let (Ending::Exhausted | Ending::ExhaustedAll | Ending::GaveUp) = Ending::GaveUp;
    let (Mode::Auto | Mode::Race | Mode::Split) = Mode::default();

    use Status::{Failed, GaveUp, Infeasible, MemoryLimit, Optimal, Stopped, TimeLimit};
    for status in [Optimal, Infeasible, TimeLimit, MemoryLimit, Stopped, GaveUp, Failed] {
        match status {
            Optimal | Infeasible => assert!(status.is_proof()),
            TimeLimit | MemoryLimit | Stopped | GaveUp | Failed => assert!(!status.is_proof()),
        }
    }
    let (path, cause) = (|| PathBuf::from("there"), || std::io::Error::other("there"));
    let errors = [
        Error::Missing("there"),
        Error::from(cause()),
        Error::Encoding("there".into()),
        Error::Cluster("there".into()),
    ];
    assert!(errors.iter().all(|error| error.to_string().contains("there")) && Error::NoMpi.to_string().contains("MPI"));
    assert!(matches!(errors[1], Error::Thread(_)));
    use CheckpointError::{Damaged, Format, Incompatible, Missing, Unreadable};
    let errors = [
        Missing(path()),
        Unreadable(path(), cause()),
        Damaged(path(), ""),
        Format(path(), 9),
        Incompatible(path(), String::new()),
    ];
    assert!(errors.iter().all(|error| error.to_string().contains("there")));
}
