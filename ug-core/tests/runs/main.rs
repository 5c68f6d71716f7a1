//! Whole runs on threads, through the public interface.

mod checkpoints;
mod faults;
mod modes;
mod scan;
