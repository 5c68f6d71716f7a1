//! The readers and the writer of instances, answers and hints, and the editing of instances, against brute force.

mod answers;
mod continuous;
mod dimacs;
mod doubles;
mod editing;
mod limits;
mod logic;
mod lp;
mod mixed;
mod mps;
mod programs;
mod samples;
mod saved;
mod support;
mod unbounded;
mod writing;
