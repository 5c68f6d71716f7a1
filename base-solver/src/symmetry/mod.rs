//! Symmetry: its detection, its structure, and the ways to search only one of each set of symmetric solutions.

pub mod detect;
