//! The reader of parameter sets.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    drop(base_solver::formats::parse_params(&String::from_utf8_lossy(data), "input.toml"));
});
