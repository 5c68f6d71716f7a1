//! Readers of instances and solutions.
