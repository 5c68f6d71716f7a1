//! Row weighting under a cost bound, as in the local searches for vertex cover and set cover (NuMVC, RWLS).
//!
//! While the walk costs as much as the incumbent, it makes the saving flip that adds the least violation per unit of
//! cost. In between it makes the best repair of a random violated row. Rows that stay violated gain weight.

use super::{Start, Style};
use crate::heuristics::landscape::{Rating, Walk};
use crate::num::Int;

/// The random saving moves that are compared, beside those whose score has just risen.
const SAVING_SAMPLES: usize = 60;
/// The most savings between two repairs. More would undo much of a solution to pay for one costly repair.
const MAX_SAVINGS: u32 = 2;
/// The steps between draws of the tenures' spread.
const SPREAD_PERIOD: u64 = 2000;
/// The spreads to draw from. Sparse rows do best without, but on dense ones the walk then cycles.
const SPREADS: [u64; 4] = [0, 0, 0, 8];

#[derive(Default)]
pub struct Exchange {
    /// The savings made since the last repair.
    savings: u32,
    /// Widens the range of the steps during which a variable may not flip back.
    spread: u64,
}

impl<I: Int> Style<I> for Exchange {
    fn step(&mut self, walk: &mut Walk<I>, _: Option<&[bool]>) {
        if walk.step.is_multiple_of(SPREAD_PERIOD) {
            self.spread = SPREADS[walk.rng.u8(..SPREADS.len() as u8) as usize];
        }
        let mut action = None;
        if walk.cost > walk.target && (self.savings < MAX_SAVINGS || walk.is_feasible()) {
            self.savings = self.savings.saturating_add(1);
            let tenure = walk.rng.u64(1..3 + self.spread);
            action = walk.pick_cheapening_or_touched(SAVING_SAMPLES, |_, rating| {
                (rating.age >= tenure, rating.relief.to_f64() / rating.gain.to_f64())
            });
        }
        if action.is_none() {
            self.savings = 0;
            walk.bump_violated();
            let tenure = walk.rng.u64(1..4 + self.spread);
            action = walk.pick_repair(|_, rating| (rating.age >= tenure, value_for_money(rating)));
        }
        if let Some(action) = action.or_else(|| walk.pick_random()) {
            walk.apply(action);
        }
    }

    fn start(&self) -> Start {
        Start::Incumbent
    }
}

/// The relief per unit of cost. A free repair counts as costing half a unit.
fn value_for_money<I: Int>(rating: &Rating<I>) -> f64 {
    let relief = rating.relief.to_f64();
    if relief > 0.0 { relief / (-rating.gain.to_f64()).max(0.5) } else { relief }
}
