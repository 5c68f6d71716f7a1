//! All that the ready-made tree search needs: a bound and a branching rule.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use ug_core::{Branching, Expansion};

use crate::Knapsack;

/// The decisions on the first items.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Packing {
    taken: Vec<bool>,
    weight: u64,
    value: u64,
}

impl Branching for Knapsack {
    type State = Packing;
    type Solution = Vec<bool>;
    type Objective = Reverse<u64>;

    /// Fills the room greedily, with a fraction of the first item that does not fit (Dantzig).
    fn bound(&self, packing: &Packing) -> Reverse<u64> {
        let (mut room, mut value) = (self.capacity - packing.weight, packing.value);
        for item in &self.items[packing.taken.len()..] {
            if item.weight > room {
                return Reverse(value + item.value * room / item.weight);
            }
            (room, value) = (room - item.weight, value + item.value);
        }
        Reverse(value)
    }

    fn expand(&self, packing: Packing) -> Expansion<Self> {
        let Some(item) = self.items.get(packing.taken.len()) else {
            return Expansion::Leaf(Reverse(packing.value), packing.taken);
        };
        let child = |take: bool| Packing {
            taken: [&packing.taken[..], &[take]].concat(),
            weight: packing.weight + u64::from(take) * item.weight,
            value: packing.value + u64::from(take) * item.value,
        };
        Expansion::Children([true, false].map(child).into_iter().filter(|it| it.weight <= self.capacity).collect())
    }
}
