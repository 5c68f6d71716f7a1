//! Sizes, threads and the stop flag.

use std::fmt::Write;
use std::io::{Read, repeat};

use base_solver::budget::StopFlag;
use base_solver::formats::{ReadError, read_bytes};

use crate::support::{assert_refused, read, read_named, sample};

#[test]
fn numbers_and_names_have_limits_in_every_format() {
    let program = |term: &str| format!("min\n {term}\nend");
    assert_refused(&program(&"9".repeat(1001)), 2, "limit is 1000");
    assert_refused(&program("1e999999999 x"), 2, "limit of 400");
    assert_refused(&program(&"y".repeat(4097)), 2, "limit of 4096");
    assert_refused(&format!("h 1 0\n{} 1 0", "9".repeat(100_001)), 2, "limit is 100000");
}

#[test]
fn products_of_wide_integers_cannot_outgrow_their_file() {
    let text = format!("min\nst\n [ {} ] <= 1\nbounds\n a <= 1e19\n b <= 1e19\ngen\n a b", "+a*b".repeat(500));
    assert_refused(&text, 3, "pass the limit");
}

#[test]
fn the_counts_of_a_header_size_nothing() {
    let instance = read("p cnf 18446744073709551615 99999999999999999999999\n999999999 0\n");
    assert_eq!(instance.variables().count(), 1);
}

#[test]
fn endless_zeros_are_refused() {
    let message = read_bytes(b"* ".chain(repeat(0)), "test", &StopFlag::default()).unwrap_err().to_string();
    assert!(message.contains("not text"), "{message}");
}

#[test]
fn a_raised_flag_ends_reading_and_translation() {
    let stop = StopFlag::default();
    stop.raise();
    for path in ["opb/products.opb", "dimacs/plain.cnf", "mps/free.mps", "lp/plan.lp"] {
        assert!(matches!(read_bytes(sample(path).as_bytes(), path, &stop), Err(ReadError::Stopped)));
        assert_eq!(read(&sample(path)).to_model_until(&stop), None);
    }
}

#[test]
fn the_number_of_threads_changes_neither_model_nor_message() {
    let mut rng = fastrand::Rng::with_seed(13);
    let mut text = "min: 1 x1 ;\n".to_owned();
    for _ in 0..90_000 {
        let (weight, relation) = (["", "[3] "][rng.usize(..2)], [">=", "=", "!="][rng.usize(..3)]);
        let [a, b, c] = [(); 3].map(|()| rng.u32(1..300));
        writeln!(text, "{weight}+2 x{a} -3 ~slot_{b} +1 x{c} slot_{a} {relation} 0 ;").unwrap();
    }
    let on_threads = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let instance = read(&text);
            (instance.to_model(), instance, read_named(text.clone() + "1 x1 >=", "test").unwrap_err().to_string())
        })
    };
    let alone = on_threads(1);
    assert!(alone == on_threads(3) && alone.2.contains("line 90002"));
}
