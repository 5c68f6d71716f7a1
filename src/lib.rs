//! A parallel pseudo-Boolean solver, exact at any integer size.
