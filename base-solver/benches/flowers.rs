//! How flower separation grows with the number of products.

#![allow(missing_docs, reason = "criterion's macros declare undocumented functions")]

use base_solver::flower_separation;
use base_solver::model::{And, Model, Var};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

/// A ring of factors with a product on every four in a row, at a random point within the products' own bounds.
fn ring(products: usize) -> (Model, Vec<f64>) {
    let and = |index: usize| And {
        output: Var::new(products + index).lit(true),
        inputs: (0..4).map(|offset| Var::new((index + offset) % products).lit(true)).collect(),
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let values = (0..2 * products).map(|index| if index < products { 0.75 } else { 0.75 * rng.f64() }).collect();
    (Model { num_vars: 2 * products, ands: (0..products).map(and).collect(), ..Model::default() }, values)
}

fn benchmarks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("flowers");
    for products in [10_000, 30_000, 100_000] {
        let (model, values) = ring(products);
        let mut separate = flower_separation(model, &values);
        assert!(separate() > 0, "the point violates flowers");
        group.throughput(Throughput::Elements(products as u64));
        group.bench_function(BenchmarkId::from_parameter(products), |bencher| bencher.iter(&mut separate));
    }
}

criterion_group!(benches, benchmarks);
criterion_main!(benches);
