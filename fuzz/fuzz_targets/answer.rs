//! The readers of solver output and of hints, for an instance of each notation.
#![no_main]

use std::sync::LazyLock;

use base_solver::formats::{parse_answer, parse_hint};
use base_solver::model::Instance;

static INSTANCES: LazyLock<[Instance; 4]> = LazyLock::new(|| {
    let texts = [
        include_str!("../seeds/opb/products.opb"),
        include_str!("../seeds/dimacs/plain.cnf"),
        include_str!("../seeds/dimacs/new.wcnf"),
        include_str!("../seeds/lp/plan.lp"),
    ];
    texts.map(|text| fiberpb_fuzz::read(text.as_bytes(), "seed").unwrap())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = String::from_utf8_lossy(data);
    for instance in &*INSTANCES {
        drop(parse_hint(&text, "input", instance));
        if let Ok(answer) = parse_answer(&text, "input", instance)
            && let Ok(values) = answer.complete_values(instance)
        {
            fiberpb_fuzz::check_answer(instance, &values);
        }
    }
});
