//! A sparse bounded dual simplex in floating point. It knows nothing of the engine.
