//! Makes a sequential tree search parallel, on threads or on the ranks of an MPI job.
//!
//! A coordinator holds the incumbent, the global bound and a pool of open subproblems. Each worker owns one of your
//! solvers, and either races on the whole problem or searches a subtree. Objectives are minimised.
//!
//! - With a solver of your own, implement [`Solver`] and call the [`Link`] now and then.
//! - With only a branching rule and a bound, implement [`Branching`] and use [`TreeSearch`].
//!
//! Either way, a [`Run`] does the rest: racing, load balancing, sharing, checkpoints and recovery from faults.

mod checkpoint;
mod codec;
mod coordinator;
mod driver;
mod error;
mod link;
mod message;
mod outcome;
mod run;
mod settings;
mod solver;
mod stop;
mod transport;
mod tree_search;
mod worker;

pub use checkpoint::{Checkpoint, CheckpointError, fingerprint};
pub use error::Error;
pub use link::Link;
pub use outcome::{BoundSample, Event, Incumbent, Outcome, Phase, Statistics, Status, Summary, WorkerStatistics};
pub use run::Run;
pub use settings::{Checkpointing, Mode, Settings};
pub use solver::{Data, Ending, Interrupted, Node, Progress, Setup, Snapshot, Solver, WorkerId};
pub use stop::StopHandle;
pub use transport::cluster::{Cluster, Rank};
pub use transport::simulated as simulation;
pub use tree_search::{Branching, Expansion, TreeSearch};
