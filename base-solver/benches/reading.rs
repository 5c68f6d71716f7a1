//! Throughput of the OPB reader, and of the translation to the model.

use std::fmt::Write;

use base_solver::budget::StopFlag;
use base_solver::formats::read_bytes;
use criterion::{Criterion, Throughput};

/// 40,000 random rows of ten terms, each a product of `degree` literals whose names start with `prefix`.
fn instance_text(prefix: &str, degree: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for _ in 0..40_000 {
        for _ in 0..10 {
            write!(text, "{:+} ", rng.i32(-100..=100)).unwrap();
            for _ in 0..degree {
                write!(text, "{}{prefix}{} ", if rng.u8(..4) == 0 { "~" } else { "" }, rng.u32(1..=50_000)).unwrap();
            }
        }
        writeln!(text, ">= {} ;", rng.i32(-100..=100)).unwrap();
    }
    text
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("reading");
    let stop = StopFlag::default();
    for (name, prefix, degree) in [("linear", "x", 1), ("free-names", "slot_", 1), ("products", "x", 2)] {
        let text = instance_text(prefix, degree);
        let read = || read_bytes(text.as_bytes(), name, &stop).unwrap();
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(read));
        let instance = read();
        group.bench_function(format!("{name}-to-model"), |bencher| bencher.iter(|| instance.to_model()));
    }
    group.finish();
    criterion.final_summary();
}
