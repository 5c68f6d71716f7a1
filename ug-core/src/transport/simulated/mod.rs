//! Drives the real coordinator in virtual time, with model workers on a synthetic tree.
//!
//! This is how thousands of workers, slow networks and failures are tested on a small machine. A model worker searches
//! depth first, polls once a millisecond, gives away its shallowest open node, and keeps the pauses of a real
//! [`Link`](crate::Link). Each worker is a rank of its own, and the coordinator handles one event at a time.

mod network;
#[cfg(test)]
mod tests;
mod tree;
mod worker;

use std::time::{Duration, Instant};

use crate::checkpoint::Image;
use crate::coordinator::{Action, Coordinator, Input};
use crate::message::Mail;
use crate::settings::{Rules, TICK};
use crate::{Mode, Settings, Statistics, Status, WorkerId, codec};
use network::{Network, Occurrence};
pub use tree::Shape;
use tree::{Span, Tree, coverage};
use worker::{LEAF_TIME, ModelWorker, World};

/// How long a lost worker goes unnoticed.
const DETECTION_TIME: Duration = Duration::from_millis(200);

/// An event that takes this long in real time has lost the processor to another program.
const PREEMPTED: Duration = Duration::from_millis(1);

/// A scenario. The same one always gives the same result, apart from [`Measurements::time_per_event`].
#[derive(Clone, Debug)]
pub struct Simulation {
    /// The number of workers, at least one.
    pub workers: usize,
    /// How they divide the tree.
    pub mode: Mode,
    /// The shape of the tree.
    pub shape: Shape,
    /// The time the whole tree takes one worker, divided by the number of workers.
    pub work_per_worker: Duration,
    /// Solutions planted in the tree. With none, it has no bounds either, and every leaf must be searched.
    pub solutions: usize,
    /// A message takes between this and twice this.
    pub delay: Duration,
    /// The coordinator's time for one event.
    pub event_time: Duration,
    /// The coordinator's time for each message that it sends or receives.
    pub message_time: Duration,
    /// A worker's time to set up a subproblem. It counts as idle.
    pub setup_time: Duration,
    /// Solver panics, at random times.
    pub panics: usize,
    /// Workers that fall silent, at random times. Worker 0 never does.
    pub losses: usize,
    /// The time between checkpoints.
    pub checkpoint_interval: Option<Duration>,
    /// Decides the tree, the delays and the failures.
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            workers: 20,
            mode: Mode::Split,
            shape: Shape::Even,
            work_per_worker: Duration::from_secs(60),
            solutions: 0,
            delay: Duration::from_micros(500),
            event_time: Duration::from_micros(2),
            message_time: Duration::from_micros(2),
            setup_time: Duration::from_millis(1),
            panics: 0,
            losses: 0,
            checkpoint_interval: None,
            seed: 0,
        }
    }
}

/// What a simulation showed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurements {
    /// How the run ended. It is stopped by a time limit if it takes far longer than one worker would.
    pub status: Status,
    /// The value of the best solution found.
    pub objective: Option<u64>,
    /// The value of the best solution planted.
    pub optimum: Option<u64>,
    /// The highest global bound that the coordinator announced.
    pub highest_bound: Option<u64>,
    /// Leaves that nobody searched.
    pub missed_leaves: u64,
    /// Searches of a leaf beyond the first.
    pub repeated_leaves: u64,
    /// Checkpoints taken.
    pub checkpoints: u64,
    /// Over all checkpoints, leaves that were neither searched by then nor saved.
    pub unsaved_leaves: u64,
    /// Over all checkpoints, leaves that were saved twice.
    pub twice_saved_leaves: u64,
    /// The share of the workers' time spent on leaves that nobody had searched.
    pub busy_share: f64,
    /// The share of the time in which the coordinator was occupied.
    pub coordinator_share: f64,
    /// The events that the coordinator handled.
    pub events: u64,
    /// The real time that it took for one, on average, leaving out those that were preempted.
    pub time_per_event: Duration,
    /// The coordinator's own statistics, in virtual time.
    pub statistics: Statistics<u64>,
}

impl Simulation {
    /// Runs the scenario to its end.
    pub fn run(&self) -> Measurements {
        let scenario = Self { workers: self.workers.max(1), ..self.clone() };
        let mut engine = Engine::new(&scenario);
        engine.schedule_failures();
        engine.run();
        engine.measure()
    }
}

struct Engine<'a> {
    scenario: &'a Simulation,
    coordinator: Coordinator<u64>,
    workers: Vec<ModelWorker>,
    world: World,
    /// When the coordinator will have handled all it has received.
    free_at: Duration,
    occupied: Duration,
    events: u64,
    real_time: Duration,
    highest_bound: Option<u64>,
    /// The unsaved and twice saved leaves of each checkpoint.
    checkpoints: Vec<(u64, u64)>,
}

impl<'a> Engine<'a> {
    fn new(scenario: &'a Simulation) -> Self {
        let Simulation { workers, mode, work_per_worker, seed, .. } = *scenario;
        let settings = Settings { mode, race_time: work_per_worker / 20, ..Settings::default() };
        let leaves = (work_per_worker.as_nanos() * workers as u128 / LEAF_TIME.as_nanos()) as u64;
        let world = World {
            tree: Tree::new(scenario.shape, leaves.max(1), scenario.solutions, seed),
            network: Network::new(workers, scenario.delay, seed),
            rules: Rules::new(&settings, workers),
            setup_time: scenario.setup_time,
            searched: Vec::new(),
        };
        Self {
            scenario,
            coordinator: Coordinator::new(&settings, workers, 1, world.tree.pack(world.tree.root()).subproblem),
            workers: (0..workers).map(|worker| ModelWorker::new(WorkerId(worker))).collect(),
            world,
            free_at: Duration::ZERO,
            occupied: Duration::ZERO,
            events: 0,
            real_time: Duration::ZERO,
            highest_bound: None,
            checkpoints: Vec::new(),
        }
    }

    fn schedule_failures(&mut self) {
        let Simulation { workers, work_per_worker, panics, losses, seed, .. } = *self.scenario;
        let mut random = fastrand::Rng::with_seed(!seed);
        let mut schedule = |first_victim, failure: fn(WorkerId) -> Occurrence| {
            let victim = WorkerId(random.usize(first_victim..workers));
            self.world.network.schedule(work_per_worker.mul_f64(random.f64()), failure(victim));
        };
        (0..panics).for_each(|_| schedule(0, Occurrence::Panic));
        (0..losses.min(workers - 1)).for_each(|_| schedule(1, Occurrence::Loss));
    }

    fn run(&mut self) {
        let faults = (self.scenario.panics + self.scenario.losses) as f64;
        let sequential = self.scenario.work_per_worker.mul_f64(self.scenario.workers as f64);
        let limit = (sequential + Duration::from_secs(10)).mul_f64(4.0 + faults);
        self.world.network.schedule(TICK, Occurrence::Tick);
        if let Some(interval) = self.scenario.checkpoint_interval {
            self.world.network.schedule(interval, Occurrence::Checkpoint);
        }
        self.serve(Duration::ZERO, Input::Start(Image::default()));
        while self.coordinator.status().is_none()
            && let Some((now, occurrence)) = self.world.network.next()
        {
            match occurrence {
                Occurrence::Mail(mail) => self.serve(now, Input::Mail(mail)),
                Occurrence::Order(worker, order) => self.workers[worker.0].receive(now, order, &mut self.world),
                Occurrence::Wake(worker) => self.workers[worker.0].wake(now, &mut self.world),
                Occurrence::Panic(worker) => self.workers[worker.0].panic(now, &mut self.world),
                Occurrence::Loss(worker) => {
                    self.workers[worker.0].fall_silent();
                    let mail = Mail::Lost(worker.0..worker.0 + 1, String::new());
                    self.world.network.post(now + DETECTION_TIME, worker, mail);
                }
                Occurrence::Tick => {
                    self.serve(now, if now < limit { Input::Tick } else { Input::Stop(Status::TimeLimit) });
                    self.world.network.schedule(now + TICK, Occurrence::Tick);
                }
                Occurrence::Checkpoint => {
                    self.serve(now, Input::Checkpoint);
                    let interval = self.scenario.checkpoint_interval.unwrap_or_default().max(TICK);
                    self.world.network.schedule(now + interval, Occurrence::Checkpoint);
                }
            }
        }
    }

    /// Inputs come in the order of their arrival, so they queue for the coordinator by waiting for `free_at`.
    fn serve(&mut self, arrival: Duration, input: Input<u64>) {
        let began = self.free_at.max(arrival);
        self.free_at = began + self.scenario.event_time + self.scenario.message_time;
        let stopwatch = Instant::now();
        let actions = self.coordinator.handle(self.free_at, input);
        self.real_time += Some(stopwatch.elapsed()).filter(|time| *time < PREEMPTED).unwrap_or_default();
        self.events += 1;
        for action in actions {
            let (receivers, order) = match action {
                Action::Send(worker, order) => (worker.0..worker.0 + 1, order),
                Action::Broadcast(order) => (0..self.workers.len(), order),
                other => {
                    self.observe(other);
                    continue;
                }
            };
            for worker in receivers {
                self.free_at += self.scenario.message_time;
                self.world.network.order(self.free_at, WorkerId(worker), order.clone());
            }
        }
        self.occupied += self.free_at - began;
    }

    fn observe(&mut self, action: Action<u64>) {
        match action {
            Action::Bound(bound) => self.highest_bound = self.highest_bound.max(Some(bound)),
            Action::Save(image) => {
                let root = self.world.tree.root();
                let span = |node: &crate::message::Packed<u64>| codec::decode::<Span>(&node.subproblem).ok();
                let nodes = image.nodes.or(image.racers.first().map(|(_, node)| vec![node.clone()]));
                let saved: Vec<_> = nodes.map_or(vec![root], |nodes| nodes.iter().filter_map(span).collect());
                let (known, _) = coverage([&saved[..], &self.world.searched].concat());
                self.checkpoints.push((root.len() - known, coverage(saved).1));
            }
            _ => {}
        }
    }

    fn measure(self) -> Measurements {
        let (status, incumbent, _, statistics) = self.coordinator.conclude(self.free_at);
        let (searched_leaves, repeated_leaves) = coverage(self.world.searched);
        let worker_seconds = statistics.seconds * self.workers.len() as f64;
        Measurements {
            status,
            objective: incumbent.map(|found| found.objective),
            optimum: self.world.tree.best_in(self.world.tree.root()),
            highest_bound: self.highest_bound,
            missed_leaves: self.world.tree.root().len() - searched_leaves,
            repeated_leaves,
            checkpoints: self.checkpoints.len() as u64,
            unsaved_leaves: self.checkpoints.iter().map(|(unsaved, _)| unsaved).sum(),
            twice_saved_leaves: self.checkpoints.iter().map(|(_, twice)| twice).sum(),
            busy_share: searched_leaves as f64 * LEAF_TIME.as_secs_f64() / worker_seconds,
            coordinator_share: self.occupied.as_secs_f64() / statistics.seconds,
            events: self.events,
            time_per_event: self.real_time.div_f64(self.events as f64),
            statistics,
        }
    }
}
