//! Makes a sequential tree search parallel, on threads or on the ranks of an MPI job.
//!
//! A coordinator holds the incumbent, the global bound and a pool of open subproblems. Each worker owns one of your
//! solvers, and either races on the whole problem or searches a subtree. Objectives are minimised.
//!
//! - With a solver of your own, implement [`Solver`] and call the [`Link`] now and then.
//! - With only a branching rule and a bound, implement [`Branching`] and use [`TreeSearch`].
//!
//! Either way, a [`Run`] does the rest: racing, load balancing, sharing, checkpoints and recovery from faults.
//!
//! ```
//! use ug_core::{Branching, Expansion, Mode, Run, Settings, Status, TreeSearch};
//!
//! /// Shares jobs between two machines, so that the last one ends soonest.
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Jobs(Vec<u32>);
//!
//! impl Branching for Jobs {
//!     /// The number of jobs placed, and the loads of the machines.
//!     type State = (usize, [u32; 2]);
//!     type Solution = [u32; 2];
//!     type Objective = u32;
//!
//!     fn bound(&self, &(_, [a, b]): &Self::State) -> u32 {
//!         a.max(b)
//!     }
//!
//!     fn expand(&self, (placed, [a, b]): Self::State) -> Expansion<Self> {
//!         match self.0.get(placed) {
//!             Some(job) => Expansion::Children(vec![(placed + 1, [a + job, b]), (placed + 1, [a, b + job])]),
//!             None => Expansion::Leaf(a.max(b), [a, b]),
//!         }
//!     }
//! }
//!
//! let settings = Settings { threads: 4, mode: Mode::Split, ..Settings::default() };
//! let outcome = Run::<TreeSearch<Jobs>>::new(Jobs(vec![8, 7, 6, 5, 4]), vec![()]).settings(settings).solve()?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.incumbent.map(|best| best.solution), Some([15, 15]));
//! # Ok::<(), ug_core::Error>(())
//! ```
//!
//! The cargo feature `mpi` makes [`Cluster`] work. [`simulation`] runs the coordinator in virtual time.

mod checkpoint;
mod codec;
mod coordinator;
mod driver;
mod error;
mod link;
mod memory;
mod message;
mod outcome;
mod run;
mod settings;
mod solver;
mod stop;
mod transport;
mod tree_search;
mod worker;

pub use checkpoint::{Checkpoint, CheckpointError, CheckpointLock, Migration, fingerprint};
pub use error::Error;
pub use link::Link;
pub use memory::{resident_bytes, system_memory_limit};
pub use outcome::{
    Activity, BoundSample, Event, Incumbent, Outcome, Phase, Span, Statistics, Status, Summary, WorkerStatistics,
};
pub use run::Run;
pub use settings::{Checkpointing, Mode, Settings};
pub use solver::{Data, Ending, Interrupted, Node, Progress, Setup, Snapshot, Solver, WorkerId};
pub use stop::StopHandle;
pub use transport::cluster::{Cluster, Rank};
pub use transport::simulated as simulation;
pub use tree_search::{Branching, Expansion, TreeSearch};
