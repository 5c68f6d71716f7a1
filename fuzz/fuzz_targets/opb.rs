//! The reader of OPB and WBO.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| fiberpb_fuzz::read_and_check(data, "input.opb"));
