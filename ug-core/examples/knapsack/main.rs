//! The knapsack problem on the ready-made tree search. `glue.rs` is all that the framework needs.

#[path = "../common/mod.rs"]
mod common;
mod glue;

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use ug_core::TreeSearch;

#[derive(Serialize, Deserialize)]
struct Item {
    weight: u64,
    value: u64,
}

#[derive(Serialize, Deserialize)]
struct Knapsack {
    /// By falling value per weight.
    items: Vec<Item>,
    capacity: u64,
}

impl common::Example for TreeSearch<Knapsack> {
    const NAME: &str = "knapsack";
    const DEFAULT_SIZE: usize = 100;
    const WORK_PER_ROUND: u64 = 50_000;

    /// Values that follow the weights closely make the bound weak, and the tree large.
    fn generate(size: usize, seed: u64) -> Result<Knapsack, String> {
        let mut random = fastrand::Rng::with_seed(seed);
        let weights = std::iter::repeat_with(|| random.u64(1..=10_000)).take(size);
        let mut items: Vec<_> = weights.map(|weight| Item { weight, value: weight + 1000 }).collect();
        items.sort_by(|a, b| (b.value * a.weight).cmp(&(a.value * b.weight)));
        Ok(Knapsack { capacity: items.iter().map(|item| item.weight).sum::<u64>() / 2, items })
    }

    fn configs() -> Vec<()> {
        vec![()]
    }

    /// Dynamic programming over the capacity.
    fn solve_sequentially(knapsack: &Knapsack) -> Option<Reverse<u64>> {
        let mut best = vec![0; knapsack.capacity as usize + 1];
        for item in &knapsack.items {
            for room in (item.weight as usize..best.len()).rev() {
                best[room] = best[room].max(best[room - item.weight as usize] + item.value);
            }
        }
        best.pop().map(Reverse)
    }

    fn evaluate(knapsack: &Knapsack, taken: &Vec<bool>) -> Option<Reverse<u64>> {
        let packed = || knapsack.items.iter().zip(taken).filter(|(_, taken)| **taken).map(|(item, _)| item);
        let fits = packed().map(|item| item.weight).sum::<u64>() <= knapsack.capacity;
        fits.then(|| Reverse(packed().map(|item| item.value).sum()))
    }
}

fn main() -> std::process::ExitCode {
    common::main::<TreeSearch<Knapsack>>()
}

#[test]
fn every_mode_agrees_with_dynamic_programming() {
    common::assert_agrees_with_sequential::<TreeSearch<Knapsack>>(40);
}
