//! Group orders against brute force and known families.

mod graphs;
mod models;

/// Calls `visit` with every permutation of `0..size`.
fn for_each_permutation(size: usize, visit: &mut impl FnMut(&[usize])) {
    fn extend(order: &mut [usize], fixed: usize, visit: &mut impl FnMut(&[usize])) {
        if fixed == order.len() {
            visit(order);
        }
        for next in fixed..order.len() {
            order.swap(fixed, next);
            extend(order, fixed + 1, visit);
            order.swap(fixed, next);
        }
    }
    extend(&mut (0..size).collect::<Vec<_>>(), 0, visit);
}

fn log10_factorial(count: usize) -> f64 {
    (1..=count).map(|factor| (factor as f64).log10()).sum()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9 * (1.0 + expected), "found 10^{found}, expected 10^{expected}");
}
