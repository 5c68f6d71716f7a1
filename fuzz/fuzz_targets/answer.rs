//! The readers of solver output, solution files and hints, for an instance of each notation.
#![no_main]

use std::sync::LazyLock;

use base_solver::formats::{AnswerFile, Hint, Reading};

/// It has a continuous column and an integer whose bound is derived.
const MIXED: &str = "max\n trucks + open + crews\nst\n 2 trucks + open <= 7\n 4 crews - open = 1\ngen\n trucks\nbin\n open\n";

static READINGS: LazyLock<[Reading; 6]> = LazyLock::new(|| {
    let texts = [
        include_str!("../seeds/opb/products.opb"),
        include_str!("../seeds/dimacs/plain.cnf"),
        include_str!("../seeds/dimacs/new.wcnf"),
        include_str!("../seeds/dimacs/extended.wcnf"),
        include_str!("../../tests/data/solutions/fleet.lp"),
        MIXED,
    ];
    texts.map(|text| fiberpb_fuzz::read(text.as_bytes(), "seed").unwrap())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = String::from_utf8_lossy(data);
    for reading in &*READINGS {
        let instance = &reading.instance;
        drop(Hint::parse(&text, "input", instance));
        let Ok(file) = AnswerFile::parse(&text, "input", instance) else { continue };
        drop((file.check_as_written(reading), file.wrong_rounded_objective("12")));
        if let Ok(values) = file.answer.complete_values(instance) {
            fiberpb_fuzz::check_answer(reading, &values);
        }
    }
});
