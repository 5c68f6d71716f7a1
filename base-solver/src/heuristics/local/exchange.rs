//! Row weighting under a cost bound, as in the local searches for vertex cover and set cover (NuMVC, RWLS).
//!
//! The walk gives up what is least missed per unit of cost until it is cheaper than the incumbent, then buys the best
//! repair of a random violated row. Rows that stay violated gain weight.

use super::Style;
use crate::heuristics::landscape::{Rating, Walk};
use crate::num::Int;

#[derive(Default)]
pub struct Exchange {
    /// The savings made since the last repair.
    savings: u32,
}

impl<I: Int> Style<I> for Exchange {
    fn step(&mut self, walk: &mut Walk<I>, _: Option<&[bool]>) {
        let mut action = None;
        if walk.cost > walk.target && (self.savings < 50 || walk.is_feasible()) {
            self.savings = self.savings.saturating_add(1);
            let tenure = 1 + walk.rng.u64(..2);
            action = walk
                .pick_cheapening(60, |_, rating| (rating.age >= tenure, rating.relief.to_f64() / rating.gain.to_f64()));
        }
        if action.is_none() {
            self.savings = 0;
            walk.bump_violated();
            let tenure = 1 + walk.rng.u64(..3);
            action = walk.pick_repair(|_, rating| (rating.age >= tenure, value_for_money(rating)));
        }
        if let Some(action) = action.or_else(|| walk.pick_random()) {
            walk.apply(action);
        }
    }

    fn follows_incumbent(&self) -> bool {
        true
    }
}

/// The relief per unit of cost. A free repair counts as costing half a unit.
fn value_for_money<I: Int>(rating: &Rating<I>) -> f64 {
    let relief = rating.relief.to_f64();
    if relief > 0.0 { relief / (-rating.gain.to_f64()).max(0.5) } else { relief }
}
