//! Throughput of the readers, and of the translation to the model. `RAYON_NUM_THREADS` sets the threads.

use std::fmt::Write;

use base_solver::budget::StopFlag;
use base_solver::formats::read_bytes;
use criterion::{Criterion, Throughput};

const ROWS: usize = 40_000;
const VARS: u32 = 50_000;

/// Random rows of ten terms, each a product of `degree` literals whose names start with `prefix`.
fn opb_text(prefix: &str, degree: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for _ in 0..ROWS {
        for _ in 0..10 {
            write!(text, "{:+} ", rng.i32(-100..=100)).unwrap();
            for _ in 0..degree {
                write!(text, "{}{prefix}{} ", if rng.u8(..4) == 0 { "~" } else { "" }, rng.u32(1..=VARS)).unwrap();
            }
        }
        writeln!(text, ">= {} ;", rng.i32(-100..=100)).unwrap();
    }
    text
}

fn cnf_text() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = format!("p cnf {VARS} {ROWS}\n");
    for _ in 0..ROWS {
        (0..10).for_each(|_| write!(text, "{}{} ", if rng.bool() { "-" } else { "" }, rng.u32(1..=VARS)).unwrap());
        text += "0\n";
    }
    text
}

fn lp_text() -> String {
    let rows = opb_text("x", 1).replace(['~', ';'], "");
    let binaries: String = (1..=VARS).map(|var| format!(" x{var}\n")).collect();
    format!("Minimize\nSubject To\n{rows}Binaries\n{binaries}End\n")
}

fn mps_text() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = "ROWS\n".to_owned();
    (0..ROWS).for_each(|row| writeln!(text, " G r{row}").unwrap());
    text += "COLUMNS\n m 'MARKER' 'INTORG'\n";
    for var in 1..=VARS {
        for band in 0..8 {
            writeln!(text, " x{var} r{} {}", 8 * rng.usize(..ROWS / 8) + band, rng.i32(-100..=100)).unwrap();
        }
    }
    text + "ENDATA\n"
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("reading");
    let stop = StopFlag::default();
    for (name, text) in [
        ("linear", opb_text("x", 1)),
        ("free-names", opb_text("slot_", 1)),
        ("products", opb_text("x", 2)),
        ("cnf", cnf_text()),
        ("lp", lp_text()),
        ("mps", mps_text()),
    ] {
        let read = || read_bytes(text.as_bytes(), name, &stop).unwrap();
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |bencher| bencher.iter(read));
        let instance = read();
        group.bench_function(format!("{name}-to-model"), |bencher| bencher.iter(|| instance.to_model()));
    }
    group.finish();
    criterion.final_summary();
}
