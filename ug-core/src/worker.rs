//! A worker's life: take a job, run the solver on it, survive its panics.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::link::{Channels, Next, unpack};
use crate::memory::{self, Admission};
use crate::message::{Assignment, JobEnd};
use crate::settings::Rules;
use crate::{Ending, Interrupted, Link, Setup, Solver, WorkerId};

/// Odd multipliers that keep the seeds of workers, of retries and of runs with neighbouring seeds apart.
const WORKER_STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;
const RETRY_STRIDE: u64 = 0xD1B5_4A32_D192_ED03;

/// What the workers of one process have in common.
pub(crate) struct SharedSetup<S: Solver> {
    pub instance: Arc<S::Instance>,
    pub configs: Vec<S::Config>,
    pub rules: Rules,
}

pub(crate) struct Worker<S: Solver> {
    id: WorkerId,
    shared: Arc<SharedSetup<S>>,
    stop: Arc<AtomicBool>,
    link: Link<S>,
    /// The solver, with the index of its configuration.
    solver: Option<(usize, S)>,
    panics: u64,
    /// Set under a memory limit.
    admission: Option<Arc<Admission>>,
}

impl<S: Solver> Worker<S> {
    pub fn new(
        id: WorkerId,
        shared: Arc<SharedSetup<S>>,
        channels: Channels<S::Objective>,
        admission: Option<Arc<Admission>>,
    ) -> Self {
        let stop = Arc::clone(&channels.stop);
        Self { id, stop, link: Link::new(id, shared.rules, channels), shared, solver: None, panics: 0, admission }
    }

    pub fn run(mut self) {
        loop {
            match self.link.wait_for_order() {
                Next::Job(assignment) => self.work_on(&assignment),
                Next::DropSolver => self.leave(),
                Next::Exit => break,
            }
        }
        // A panic in the counters must not hide the exit. The solver is dropped afterwards, as that may take long.
        let _ = catch_unwind(AssertUnwindSafe(|| self.report_counters()));
        self.link.report_exit();
        self.drop_solver();
        if self.admission.is_some() && !self.stop.load(Ordering::Acquire) {
            // In a deterministic run, an evicted worker exits.
            memory::return_freed_memory();
        }
    }

    fn work_on(&mut self, assignment: &Assignment<S::Objective>) {
        let end = match catch_unwind(AssertUnwindSafe(|| self.solve(assignment))) {
            Ok(Ok(Ending::Exhausted)) => JobEnd::Exhausted,
            Ok(Ok(Ending::ExhaustedAll)) => JobEnd::ExhaustedAll,
            Ok(Ok(Ending::GaveUp) | Err(Interrupted)) => JobEnd::Unfinished,
            Err(panic) => {
                self.panics += 1;
                self.drop_solver();
                JobEnd::Panicked(describe(panic.as_ref()))
            }
        };
        self.link.end_job(end);
    }

    /// Frees the worker's memory after an eviction. The thread stays, so that it can return.
    fn leave(&mut self) {
        let _ = catch_unwind(AssertUnwindSafe(|| self.report_counters()));
        self.drop_solver();
        if let Some(admission) = &self.admission {
            memory::return_freed_memory();
            self.link.release_permit();
            admission.park(self.id);
        }
    }

    /// After a panic, the destructor may trip over the same broken state.
    fn drop_solver(&mut self) {
        let solver = self.solver.take();
        let _ = catch_unwind(AssertUnwindSafe(|| drop(solver)));
    }

    fn solve(&mut self, assignment: &Assignment<S::Objective>) -> Result<Ending, Interrupted> {
        if let Some(admission) = &self.admission {
            let expected = || S::expected_memory(&self.shared.instance, &self.shared.configs[assignment.config]);
            self.link.ensure_permit(|| admission.enter(self.id, expected(), &self.stop))?;
        }
        if let Some((config, solver)) = &mut self.solver
            && std::mem::replace(config, assignment.config) != assignment.config
            && !solver.reconfigure(&self.shared.configs[assignment.config])
        {
            self.report_counters();
            self.solver = None;
        }
        let (_, solver) = match &mut self.solver {
            Some(solver) => solver,
            None => {
                self.link.reset_for_new_solver();
                let solver = S::new(self.setup(assignment.config));
                self.solver.insert((assignment.config, solver))
            }
        };
        let subproblem = unpack(&assignment.node.subproblem);
        let subproblem = if assignment.whole { subproblem } else { solver.presolve(subproblem) };
        solver.solve(subproblem, &mut self.link)
    }

    fn setup(&self, config: usize) -> Setup<S> {
        let SharedSetup { instance, configs, rules } = &*self.shared;
        let offset = (self.id.0 as u64).wrapping_mul(WORKER_STRIDE) ^ self.panics.wrapping_mul(RETRY_STRIDE);
        Setup {
            instance: Arc::clone(instance),
            config: configs[config].clone(),
            seed: rules.seed.wrapping_add(offset),
            worker: self.id,
            workers: rules.workers,
            stop: Arc::clone(&self.stop),
        }
    }

    fn report_counters(&self) {
        if let Some((_, solver)) = &self.solver {
            self.link.send_counters(solver.counters());
        }
    }
}

fn describe(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("no message").to_owned()
}
