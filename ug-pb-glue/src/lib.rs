//! Runs base-solver under ug-core.
