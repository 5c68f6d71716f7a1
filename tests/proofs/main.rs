//! Proofs go to VeriPB, which must be installed. Run them with `cargo test --test proofs`.
//!
//! `FIBERPB_CASES` sets the number of random cases, and `FIBERPB_SEED` the first seed.

mod checker;
mod command;
mod generate;
mod random;
