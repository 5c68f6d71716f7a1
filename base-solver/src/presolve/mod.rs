//! Reductions of a model before the search, and their undo record.
