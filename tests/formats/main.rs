//! The readers and the writer of instances, answers and hints, and the editing of instances, against brute force.

mod answers;
mod dimacs;
mod editing;
mod limits;
mod lp;
mod mps;
mod programs;
mod saved;
mod support;
mod writing;
