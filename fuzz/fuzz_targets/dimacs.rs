//! The reader of DIMACS CNF and WCNF, with cardinality and XOR lines.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| fiberpb_fuzz::read_and_check(data, "input.wcnf"));
