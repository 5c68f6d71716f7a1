//! Micro-benchmarks of propagation and conflict analysis, on random models of each constraint shape.

#![allow(missing_docs, reason = "criterion's macros declare undocumented functions")]

use std::time::{Duration, Instant};

use base_solver::engine::{Conflict, Engine};
use base_solver::model::{Constraint, Model, Term, Var};
use base_solver::num::{Int, Integer};
use base_solver::params::{Analysis, Params};
use criterion::{Criterion, criterion_group, criterion_main};
use fastrand::Rng;

const VARS: usize = 2000;

/// A name, the number and length of the rows, and the bits of their coefficients.
const SHAPES: [(&str, usize, usize, u32); 5] = [
    ("clauses", 8400, 3, 0),
    ("cardinality", 3000, 9, 0),
    ("rows-16-bit", 3000, 12, 16),
    ("rows-50-bit", 3000, 12, 50),
    ("rows-200-bit", 3000, 12, 200),
];

fn model(rows: usize, length: usize, bits: u32, rng: &mut Rng) -> Model {
    let mut row = || {
        let mut term = || {
            let coef = match bits {
                0 => Integer::ONE,
                _ => Integer::power_of_two(bits - 10) * Integer::from(rng.i64(1..1000)) + Integer::from(rng.i64(0..61)),
            };
            Term::new(coef, Var::new(rng.usize(..VARS)).lit(rng.bool()))
        };
        let terms: Vec<Term> = (0..length).map(|_| term()).collect();
        let degree =
            terms.iter().map(|term| &term.coef).sum::<Integer>().floor_div(&Integer::from(2)).max(Integer::ONE);
        Constraint::at_least(terms, degree)
    };
    Model { num_vars: VARS, rows: (0..rows).map(|_| row()).collect(), ..Model::default() }
}

/// Makes random decisions from the root until a conflict.
fn descend(engine: &mut Engine, rng: &mut Rng) -> Conflict {
    engine.backtrack(0);
    let first = rng.usize(..VARS);
    let mut conflicts = (0..VARS).map(|offset| Var::new((first + offset) % VARS)).filter_map(|var| {
        if engine.trail().is_open(var) {
            engine.decide(var.lit(rng.bool()));
        }
        engine.propagate().err()
    });
    conflicts.next().expect("the models are too tight to be solved by chance")
}

fn benchmarks(criterion: &mut Criterion) {
    for (name, rows, length, bits) in SHAPES {
        let rng = &mut Rng::with_seed(1);
        let engine = &mut Engine::new(&model(rows, length, bits, rng), &Params::default());
        criterion.bench_function(&format!("propagation/{name}"), |bencher| bencher.iter(|| descend(engine, rng)));
        for analysis in [Analysis::Cuts, Analysis::Clauses] {
            criterion.bench_function(&format!("analysis/{analysis}/{name}"), |bencher| {
                bencher.iter_custom(|repeats| {
                    let mut spent = Duration::ZERO;
                    // Analysis leaves the trail alone, so one conflict serves a whole batch.
                    for batch in (0..repeats).step_by(16) {
                        let conflict = descend(engine, rng);
                        let start = Instant::now();
                        for _ in batch..repeats.min(batch + 16) {
                            std::hint::black_box(engine.analyse(conflict, analysis));
                        }
                        spent += start.elapsed();
                    }
                    spent
                });
            });
        }
    }
}

criterion_group!(benches, benchmarks);
criterion_main!(benches);
