//! Simulated annealing, in rounds that cool ever more slowly.
//!
//! The range of temperatures needs no tuning: a round heats until a given share of the worsening moves is accepted,
//! and cools until none is. Violated rows are penalised by weights that follow the border of feasibility.

use super::{Start, Style};
use crate::heuristics::landscape::Walk;
use crate::num::Int;

/// The proposals of one step.
const BATCH: usize = 64;
/// The least number of proposals at one temperature.
const MIN_SWEEP: usize = 128;
/// A loss of this many temperatures is refused without drawing a number.
const HOPELESS: f64 = 12.0;
/// Costs are integers, so nothing moves below this.
const MIN_TEMPERATURE: f64 = 0.01;
/// The factor on the temperature per sweep of heating.
const HEATING: f64 = 1.3;
/// The largest share of worsening moves that a round from the incumbent heats up to.
const MILD_HEAT: f64 = 0.04;
/// The same for a round that goes on from the walk's own assignment.
const FULL_HEAT: f64 = 0.16;
const FIRST_SLOWNESS: f64 = 4.0;
/// The factor on the slowness per round.
const SLOWDOWN: f64 = 1.3;
/// Beyond this the slowness starts over, so that one round never takes up the rest of a long run.
const MAX_SLOWNESS: f64 = 100_000.0;
/// A round ends when it has cooled by this factor, since changing weights can keep a walk from freezing.
const COOLING_RANGE: f64 = 1000.0;

/// What happened at the current temperature.
#[derive(Default)]
struct Sweep {
    proposed: usize,
    worsening: usize,
    accepted: usize,
    was_feasible: bool,
}

#[derive(Default)]
pub struct Annealing {
    /// In units of cost. Zero before the first step.
    temperature: f64,
    /// While heating, the share of worsening moves that must be accepted before cooling starts.
    heat_until: Option<f64>,
    /// The sweeps over which the temperature falls by a factor of e.
    slowness: f64,
    /// The sweeps in a row without a worsening move.
    frozen: u32,
    /// The temperature at which cooling started.
    peak: f64,
    cursor: usize,
    sweep: Sweep,
}

impl<I: Int> Style<I> for Annealing {
    fn step(&mut self, walk: &mut Walk<I>, incumbent: Option<&[bool]>) {
        if self.temperature == 0.0 {
            self.temperature = (walk.layout.typical_cost() / 100.0).max(MIN_TEMPERATURE);
            (self.slowness, self.heat_until) = (FIRST_SLOWNESS, Some(MILD_HEAT / 2.0));
        }
        let count = walk.layout.free.len();
        let scale = self.temperature * walk.objective_weight().to_f64();
        for _ in 0..BATCH.min(count) {
            self.cursor = if self.cursor + 1 < count { self.cursor + 1 } else { 0 };
            // Swaps are drawn at random, since a fixed order would favour the last member of each group.
            let position =
                if walk.layout.groups.is_empty() { self.cursor } else { walk.rng.u32(..count as u32) as usize };
            let Some(rating) = walk.rate(walk.layout.free[position]) else { continue };
            let loss = -walk.merit(&rating).to_f64();
            if loss > 0.0 {
                self.sweep.worsening += 1;
                if loss > HOPELESS * scale {
                    continue;
                }
                walk.charge(6);
                if !survives(loss / scale, walk.rng.f64()) {
                    continue;
                }
                self.sweep.accepted += 1;
            } else if loss == 0.0 && walk.rng.u8(..4) == 0 {
                continue;
            }
            walk.apply(rating.action);
            self.sweep.was_feasible |= walk.is_feasible();
        }
        walk.charge(7 * BATCH.min(count));
        self.sweep.proposed += BATCH.min(count).max(1);
        if self.sweep.proposed >= count.max(MIN_SWEEP) {
            self.end_sweep(walk, incumbent);
        }
    }

    fn start(&self) -> Start {
        Start::Rounds
    }
}

/// Whether `draw` is below about `exp(-loss)`. Plain arithmetic gives the same run on every platform.
fn survives(loss: f64, draw: f64) -> bool {
    let root = 1.0 + loss * (0.25 + loss * (1.0 / 32.0 + loss / 384.0));
    draw * (root * root) * (root * root) < 1.0
}

impl Annealing {
    fn end_sweep<I: Int>(&mut self, walk: &mut Walk<I>, incumbent: Option<&[bool]>) {
        let sweep = std::mem::take(&mut self.sweep);
        walk.rebalance(sweep.was_feasible || walk.is_feasible());
        if let Some(share) = self.heat_until {
            if sweep.accepted as f64 >= share * sweep.worsening as f64 {
                (self.heat_until, self.frozen, self.peak) = (None, 0, self.temperature);
            } else {
                self.temperature = (self.temperature * HEATING).min(f64::MAX);
            }
            return;
        }
        self.temperature *= 1.0 - 1.0 / self.slowness;
        self.frozen = if sweep.accepted == 0 { self.frozen + 1 } else { 0 };
        if f64::from(self.frozen) > 3.0 + self.slowness / 16.0 || self.temperature < self.peak / COOLING_RANGE {
            self.slowness = if self.slowness < MAX_SLOWNESS { self.slowness * SLOWDOWN } else { FIRST_SLOWNESS };
            self.temperature = self.temperature.max(MIN_TEMPERATURE);
            // Half the rounds start from the incumbent at a low temperature, and so keep most of it.
            let kept = incumbent.filter(|_| walk.rng.bool());
            self.heat_until =
                Some(if kept.is_some() { MILD_HEAT } else { FULL_HEAT } / f64::from(1 << walk.rng.u32(..3)));
            if let Some(values) = kept {
                walk.load(values);
            }
        }
    }
}
