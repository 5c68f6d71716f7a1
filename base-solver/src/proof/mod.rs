//! The proof log.
