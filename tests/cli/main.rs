//! End-to-end tests of the `fiberpb` binary.

mod arguments;
mod cases;
mod check;
mod checkpoints;
mod determinism;
mod endings;
mod input;
mod stats;
mod support;
