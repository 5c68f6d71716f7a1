//! What branching on each literal has brought so far: gains in the LP bound, inferences and conflicts.

use crate::model::{Lit, Var};

/// Beyond this many observations the oldest fade, so that a mean still moves after an hour.
const LONGEST_MEMORY: u32 = 100_000;

/// A literal's first observations, up to this many, are worth sending to other workers: they save strong branching.
const SHARED_OBSERVATIONS: u32 = 4;
/// At most this many wait to be sent.
const BACKLOG: usize = 5000;

/// A mean that falls back on another while it has no observations. It is small, since each literal has two.
#[derive(Clone, Copy, Default)]
struct Mean {
    value: f32,
    count: u32,
}

impl Mean {
    fn add(&mut self, observation: f64) {
        self.count = LONGEST_MEMORY.min(self.count + 1);
        self.value = (self.get() + (observation - self.get()) / f64::from(self.count)).min(f32::MAX.into()) as f32;
    }

    fn get(self) -> f64 {
        self.value.into()
    }

    fn or(self, other: Self) -> f64 {
        if self.count > 0 { self.get() } else { other.get() }
    }
}

#[derive(Default)]
pub(super) struct History {
    /// By literal: the gain per unit of distance, and the literals that it implied.
    gains: Vec<Mean>,
    inferences: Vec<Mean>,
    /// Such observations since they were last taken.
    fresh: Vec<(Lit, u32)>,
    all_gains: Mean,
    all_inferences: Mean,
    /// By variable: its part in conflicts, with recent ones counting more.
    conflicts: Vec<f64>,
    conflict_total: f64,
    conflict_weight: f64,
}

/// Maps a score to `0..1`, with the usual score at one half.
fn relative(score: f64, usual: f64) -> f64 {
    score / (score + usual).max(f64::MIN_POSITIVE)
}

impl History {
    pub fn new(num_vars: usize) -> Self {
        let by_lit = vec![Mean::default(); 2 * num_vars];
        Self {
            gains: by_lit.clone(),
            inferences: by_lit,
            conflicts: vec![0.0; num_vars],
            conflict_weight: 1.0,
            ..Self::default()
        }
    }

    pub fn record_gain(&mut self, lit: Lit, distance: f64, gain: f64) {
        let per_unit = gain.max(0.0) / distance.max(1e-4);
        if self.gains[lit.index()].count < SHARED_OBSERVATIONS && self.fresh.len() < BACKLOG {
            self.fresh.push((lit, (per_unit as f32).to_bits()));
        }
        self.observe(lit, per_unit);
    }

    /// Counts a gain per unit of distance.
    pub fn observe(&mut self, lit: Lit, gain: f64) {
        if gain.is_finite() {
            self.gains[lit.index()].add(gain);
            self.all_gains.add(gain);
        }
    }

    pub fn take_fresh(&mut self) -> Vec<(Lit, u32)> {
        std::mem::take(&mut self.fresh)
    }

    pub fn record_inferences(&mut self, lit: Lit, count: usize) {
        self.inferences[lit.index()].add(count as f64);
        self.all_inferences.add(count as f64);
    }

    pub fn record_conflict(&mut self, involved: &[Var]) {
        for var in involved {
            if let Some(score) = self.conflicts.get_mut(var.index()) {
                *score += self.conflict_weight;
                self.conflict_total += self.conflict_weight;
            }
        }
        self.conflict_weight *= 1.02;
        if self.conflict_weight > 1e100 {
            self.conflicts.iter_mut().for_each(|score| *score *= 1e-100);
            self.conflict_total *= 1e-100;
            self.conflict_weight *= 1e-100;
        }
    }

    /// The fewer of the observations on the variable's two sides.
    pub fn observations(&self, var: Var) -> u32 {
        self.gains[var.lit(true).index()].count.min(self.gains[var.lit(false).index()].count)
    }

    pub fn expected_gain(&self, lit: Lit, distance: f64) -> f64 {
        self.gains[lit.index()].or(self.all_gains) * distance
    }

    /// Achterberg's hybrid score: the product of the two gains decides, and conflicts and inferences break near-ties.
    pub fn score(&self, var: Var, gains: [f64; 2]) -> f64 {
        let usual = 0.5 * self.all_gains.get();
        let least = (1e-4 * usual).max(1e-9);
        let gain = relative(gains[0].max(least) * gains[1].max(least), (usual * usual).max(1e-12));
        let conflict = relative(self.conflicts[var.index()], 4.0 * self.conflict_total / self.conflicts.len() as f64);
        let [up, down] = [true, false].map(|value| self.inferences[var.lit(value).index()].or(self.all_inferences));
        gain + 0.01 * conflict + 1e-4 * relative(up * down, self.all_inferences.get().powi(2))
    }

    pub fn export(&self) -> Vec<(Lit, f32, u8)> {
        let known = self.gains.iter().enumerate().filter(|(_, gain)| gain.count > 0);
        known
            .map(|(index, gain)| (Lit::from_index(index), gain.value, gain.count.min(SHARED_OBSERVATIONS) as u8))
            .collect()
    }

    /// Takes over another worker's means where there are few observations here.
    pub fn import(&mut self, gains: &[(Lit, f32, u8)]) {
        for &(lit, gain, count) in gains {
            (self.gains[lit.index()].count..count.into()).for_each(|_| self.observe(lit, gain.into()));
        }
    }
}
