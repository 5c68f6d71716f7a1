//! Deliberate corruption of LP results, with which tests show that no answer rests on them.

use fastrand::Rng;

use super::{LpSolution, LpStatus};

/// Corrupts a share of the results that pass through it.
pub(super) struct Noise {
    percentage: u32,
    rng: Rng,
}

impl Noise {
    pub fn new(percentage: u32, seed: u64) -> Self {
        Self { percentage, rng: Rng::with_seed(seed) }
    }

    /// Whether to corrupt the next result.
    pub fn is_due(&mut self) -> bool {
        self.percentage > 0 && self.rng.u32(..100) < self.percentage
    }

    /// Disturbs `numbers` by anything from a rounding error to nonsense.
    pub fn disturb(&mut self, numbers: &mut [f64]) {
        let size = [1e-9, 1e-4, 0.3, 2.0, 1e30][self.rng.usize(..5)];
        for number in numbers {
            if self.rng.bool() {
                *number += size * (2.0 * self.rng.f64() - 1.0);
            }
        }
    }

    /// Corrupts one part of a solve's result.
    pub fn corrupt(&mut self, solution: &mut LpSolution, status: LpStatus) -> LpStatus {
        match self.rng.u8(..7) {
            0 => self.disturb(&mut solution.values),
            1 => solution.values.iter_mut().for_each(|value| *value = value.round()),
            2 => self.disturb(&mut solution.reduced_costs),
            3 => self.disturb(std::slice::from_mut(&mut solution.bound)),
            4 => self.disturb(solution.multipliers.as_deref_mut().unwrap_or_default()),
            5 => solution.is_ray = !solution.is_ray,
            _ => return [LpStatus::Optimal, LpStatus::Pruned, LpStatus::Failed][self.rng.usize(..3)],
        }
        solution.values.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
        status
    }
}
