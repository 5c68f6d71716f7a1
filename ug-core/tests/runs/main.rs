//! Whole runs on threads, through the public interface.

mod adaptive;
mod announcements;
mod checkpoints;
mod faults;
mod modes;
mod racers;
mod scan;
