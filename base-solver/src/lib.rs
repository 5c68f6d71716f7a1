//! A sequential branch-and-cut solver for pseudo-Boolean problems, exact at any integer size.

pub mod budget;
pub mod simplex;
