//! End-to-end tests of the `fiberpb` binary.

mod arguments;
mod cases;
mod check;
mod checkpoints;
mod determinism;
mod endings;
mod escaping;
mod format1;
mod input;
mod memory;
mod solutions;
mod stats;
mod support;
mod tools;
mod view;
