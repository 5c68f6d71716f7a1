//! Decompression, decoding and the detection of the format.
#![no_main]

use std::io::Read;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // A stream may arrive in parts, also within its magic number.
    let (start, rest) = data.split_at(data.len().min(3));
    drop(base_solver::formats::read_bytes(start.chain(rest), "input", &Default::default()));
});
