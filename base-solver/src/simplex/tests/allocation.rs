//! Once its buffers have grown, the solver allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fastrand::Rng;

use super::Case;
use crate::budget::Budget;
use crate::simplex::{Limits, Snapshot};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

/// The system allocator, counting each thread's calls.
struct Counting;

// SAFETY: every call goes to the system allocator unchanged, and the counter neither allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller meets the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn warm_solves_and_snapshots_do_not_allocate() {
    let mut rng = Rng::with_seed(1);
    let mut case = Case::new(&(0..100).map(|_| f64::from(rng.i8(-9..9))).collect::<Vec<_>>());
    case.row_length = 12;
    (0..150).for_each(|_| case.add_random_row(&mut rng));
    let (mut root, mut node) = (Snapshot::default(), Snapshot::default());
    case.solve();
    case.simplex.save(&mut root);
    let mut budget = Budget::unlimited();
    let mut dive = |case: &mut Case, node: &mut Snapshot| {
        case.simplex.restore(&root);
        for col in 0..100 {
            case.simplex.save(node);
            case.simplex.set_bounds(col, 1.0, 1.0);
            case.simplex.solve(Limits::default(), &mut budget);
            case.simplex.restore(node);
            case.simplex.set_bounds(col, case.planted[col], case.planted[col]);
            case.simplex.solve(Limits::default(), &mut budget);
        }
    };
    (0..3).for_each(|_| dive(&mut case, &mut node));
    let (allocations, before) = (ALLOCATIONS.get(), *case.simplex.counters());
    dive(&mut case, &mut node);
    assert_eq!(ALLOCATIONS.get(), allocations);
    let after = case.simplex.counters();
    assert!(after.iterations > before.iterations + 100 && after.refactorisations > before.refactorisations);
}
