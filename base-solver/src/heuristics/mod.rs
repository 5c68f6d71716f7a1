//! Primal heuristics that need no proof system.
