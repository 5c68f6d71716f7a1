//! Setting up a run and starting it.

use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::Sender;

use crate::checkpoint::{Image, Writer};
use crate::coordinator::Coordinator;
use crate::driver::{Driver, Observer};
use crate::message::{Found, Mail};
use crate::settings::Rules;
use crate::transport::Transport;
use crate::transport::threads::ThreadPool;
use crate::worker::SharedSetup;
use crate::{
    Checkpoint, CheckpointLock, Cluster, Error, Event, Incumbent, Outcome, Settings, Solver, StopHandle, codec,
};

/// One parallel search, set up by chained calls and started by [`solve`](Self::solve).
#[must_use = "a run does nothing until it is solved"]
pub struct Run<'a, S: Solver> {
    instance: Arc<S::Instance>,
    configs: Vec<S::Config>,
    settings: Settings,
    start: Image<S::Objective>,
    hints: Vec<Incumbent<S::Solution, S::Objective>>,
    stop: StopHandle,
    observer: Observer<'a, S>,
    lock: Option<CheckpointLock>,
    keeps_system_limits: bool,
    line_up: Option<Vec<usize>>,
}

impl<'a, S: Solver> Run<'a, S> {
    /// A run from the root. Racer `i` gets `configs[i % configs.len()]`.
    pub fn new(instance: impl Into<Arc<S::Instance>>, configs: Vec<S::Config>) -> Self {
        Self {
            instance: instance.into(),
            configs,
            settings: Settings::default(),
            start: Image::default(),
            hints: Vec::new(),
            stop: StopHandle::new(),
            observer: Box::new(|_| {}),
            lock: None,
            keeps_system_limits: false,
            line_up: None,
        }
    }

    /// A run that continues a checkpoint, with any settings and configurations.
    pub fn resume(checkpoint: Checkpoint<S>, configs: Vec<S::Config>) -> Self {
        Self { start: checkpoint.image, ..Self::new(checkpoint.instance, configs) }
    }

    /// Replaces the default settings.
    pub fn settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// States that no solution is below `bound`, so that one which reaches it ends the run.
    ///
    /// For a decision problem, give every solution the same objective and state that as the bound.
    pub fn known_bound(mut self, bound: S::Objective) -> Self {
        self.start.bound = self.start.bound.max(Some(bound));
        self
    }

    /// Starts from a solution that is already known.
    pub fn known_solution(mut self, objective: S::Objective, solution: S::Solution) -> Self {
        self.hints.push(Incumbent { objective, solution });
        self
    }

    /// States that no solution is better than the known ones, so that the run ends at once with that proof.
    pub fn known_complete(mut self) -> Self {
        (self.start.nodes, self.start.racers) = (Some(Vec::new()), Vec::new());
        self
    }

    /// Lets the workers change their roles while the run goes on. Racer `i` begins with the configuration whose index
    /// is `line_up[i % line_up.len()]`; with an empty list, with its usual one. The most important go first.
    ///
    /// - Decisions follow [work](crate::Progress::work), of which [`Settings::work_per_round`] counts as 10 ms.
    /// - [`Mode::Auto`](crate::Mode) splits a racer that has [`Settings::race_nodes`] open nodes, and now and then tries
    ///   one that has fewer. The tree gets more workers the sooner it promises to end, and gives them back when it stalls.
    /// - An [announcement](crate::Link::announce) restates the problem, so it ends a tree that has closed little.
    /// - A subproblem that holds back the global bound does not wait in the pool for long.
    /// - A worker for which the tree has no node races meanwhile, and a racer that adds nothing is replaced.
    ///
    /// So parts of the problem are searched more than once. The solver must call
    /// [`offer_rest`](crate::Link::offer_rest), and count [`Progress::searched`](crate::Progress::searched) from 0 again
    /// when it has given nodes away.
    pub fn adaptive(self, line_up: Vec<usize>) -> Self {
        Self { line_up: Some(line_up), ..self }
    }

    /// Lets `stop` end the run.
    pub fn stop_handle(self, stop: StopHandle) -> Self {
        Self { stop, ..self }
    }

    /// Hands over the lock on the directory of [`Settings::checkpoint`], if the caller has taken it already.
    pub fn checkpoint_lock(self, lock: CheckpointLock) -> Self {
        Self { lock: Some(lock), ..self }
    }

    /// Without a [`Settings::memory_limit`], lets each process keep to the limits of its cgroup and its address space.
    /// A deterministic run does nothing about such a limit, except end with [`Status::MemoryLimit`](crate::Status).
    pub fn keep_to_system_memory_limits(self) -> Self {
        Self { keeps_system_limits: true, ..self }
    }

    /// Calls `observer` with each event, on the thread that solves the run.
    pub fn on_event(self, observer: impl FnMut(Event<'_, S>) + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Runs on threads, with the calling thread as the coordinator. That sleeps unless it has a message to handle.
    ///
    /// # Errors
    /// If there is no thread or no configuration, not even one worker can start, another run writes to the checkpoint
    /// directory, or the solver's data cannot be encoded.
    pub fn solve(self) -> Result<Outcome<S>, Error> {
        let workers = self.settings.threads;
        self.solve_with(workers, |shared, outbox| ThreadPool::start(Arc::new(shared), 0..workers, outbox))
    }

    /// Runs on all ranks of an MPI job. A cluster serves one run.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), or if the cluster has been used.
    pub fn solve_on(self, cluster: &mut Cluster<S>) -> Result<Outcome<S>, Error> {
        let silence_limit = self.settings.silence_limit;
        self.solve_with(cluster.workers(), |shared, outbox| cluster.connect(shared, outbox, silence_limit))
    }

    fn solve_with<T: Transport<S::Objective>>(
        self,
        workers: usize,
        connect: impl FnOnce(SharedSetup<S>, &Sender<Mail<S::Objective>>) -> Result<T, Error>,
    ) -> Result<Outcome<S>, Error> {
        let began = Instant::now();
        let Self {
            instance,
            configs,
            settings,
            mut start,
            hints,
            stop,
            mut observer,
            lock,
            keeps_system_limits,
            line_up,
        } = self;
        if workers == 0 || configs.is_empty() {
            return Err(Error::Missing(if workers == 0 { "thread" } else { "configuration" }));
        }
        // It is held until the last checkpoint is on disk.
        let lock = match &settings.checkpoint {
            Some(plan) if !lock.as_ref().is_some_and(|lock| lock.is_for(&plan.directory)) => {
                drop(lock);
                Some(CheckpointLock::acquire(&plan.directory)?)
            }
            _ => lock,
        };
        if let Some(warning) = lock.as_ref().and_then(|lock| lock.warning.as_ref()) {
            observer(Event::Warning(warning));
        }
        for Incumbent { objective, solution } in hints {
            if start.incumbent.as_ref().is_none_or(|best| objective < best.objective) {
                start.incumbent = Some(Found { objective, solution: codec::encode(&solution)? });
            }
        }
        let root = codec::encode(&S::Subproblem::default())?;
        let mut coordinator = Coordinator::new(&settings, workers, configs.len(), root);
        if let Some(line_up) = line_up {
            coordinator.make_adaptive(&settings, &line_up);
        }
        let rules = Rules { keeps_system_limits, ..Rules::new(&settings, workers) };
        let (outbox, mail) = crossbeam_channel::unbounded();
        let transport = connect(SharedSetup { instance: Arc::clone(&instance), configs, rules }, &outbox)?;
        // If threads are scarce, the workers need them more.
        let writer = settings.checkpoint.as_ref().map(|plan| Writer::start(plan, &instance, S::schema_version()));
        Driver { began, settings, coordinator, transport, writer, observer, checkpoints: 0 }.run(start, &mail, &stop)
    }
}
