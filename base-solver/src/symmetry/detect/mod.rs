//! Finds symmetries of a model.
