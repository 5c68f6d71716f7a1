//! A framework that makes a sequential tree search parallel, on threads or MPI ranks.
