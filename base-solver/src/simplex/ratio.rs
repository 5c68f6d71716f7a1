//! The dual ratio test, with bound flipping and Harris's tolerances.
//!
//! Along the dual step the objective rises with a slope that starts at the leaving variable's violation. At each
//! breakpoint a reduced cost changes sign, its variable flips to the other bound, and the slope drops. The step
//! ends where the slope would turn negative. That breakpoint is found by selection, not sorting, since a knapsack
//! row can have tens of thousands.

use super::pivot_row::PivotRow;
use super::sparse::Entry;
use super::state::State;
use super::{DUAL_TOLERANCE, PRIMAL_TOLERANCE};

/// A pivot below this share of one passed on the way is given up for a shorter step.
const RELATIVE_PIVOT: f64 = 0.05;

/// The step at which a variable's reduced cost reaches zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Breakpoint {
    pub variable: u32,
    /// The size of the variable's entry in the pivot row.
    pub size: f64,
    pub step: f64,
    /// What flipping the variable takes off the slope.
    pub drop: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    /// The entries of the pivot row whose variable can move the right way, with their sizes.
    eligible: Vec<Entry>,
    num_eligible: usize,
    breakpoints: Vec<Breakpoint>,
    random: u64,
}

impl RatioTest {
    /// Finds the variables whose reduced cost falls towards zero along `pivot_row`, ignoring tiny entries.
    pub fn gather(&mut self, state: &State, pivot_row: &PivotRow, smallest_pivot: f64) {
        self.eligible.resize(state.len(), Entry::default());
        self.num_eligible = pivot_row.find_opposed(&state.direction, smallest_pivot, &mut self.eligible);
    }

    /// Gives each gathered variable with a zero reduced cost a random one near `scale`, once. Returns how many.
    ///
    /// This perturbs only the costs that would make a step degenerate, so there is less to undo at the optimum.
    pub fn perturb(&mut self, state: &mut State, costs: &[f64], scale: f64) -> u64 {
        let mut count = 0;
        for variable in self.eligible[..self.num_eligible].iter().map(|entry| entry.index as usize) {
            if -state.dual_violation(variable) <= DUAL_TOLERANCE && state.shift[variable] == 0.0 {
                self.random = self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                let random = 1.0 + (self.random >> 40) as f64 / (1 << 24) as f64;
                let size = scale * random * (1.0 + 0.1 * costs.get(variable).map_or(0.0, |cost| cost.abs()));
                state.shift_to(variable, size * f64::from(state.direction[variable]));
                count += 1;
            }
        }
        count
    }

    /// Chooses the entering variable among those gathered. None if even flipping all leaves a violation.
    pub fn choose(&mut self, state: &State, violation: f64, work: &mut usize) -> Option<Breakpoint> {
        let slope = violation - 0.5 * PRIMAL_TOLERANCE;
        self.list_breakpoints(state, slope);
        *work += 2 * self.num_eligible + 4 * self.breakpoints.len();
        let passed = partition_at_peak(&mut self.breakpoints, slope)?;
        let (before, after) = self.breakpoints.split_at(passed);
        let mut furthest = f64::INFINITY;
        for point in after {
            let harris = point.step + DUAL_TOLERANCE / point.size;
            furthest = if harris < furthest { harris } else { furthest };
        }
        let mut chosen = after[0];
        for point in after {
            if (point.step <= furthest) & (point.size > chosen.size) {
                chosen = *point;
            }
        }
        let acceptable = RELATIVE_PIVOT * before.iter().map(|point| point.size).fold(0.0, f64::max).min(5.0);
        if chosen.size < acceptable {
            let stable = before.iter().filter(|point| point.size >= acceptable);
            chosen = *stable.max_by(|a, b| a.step.total_cmp(&b.step))?;
        }
        self.breakpoints.truncate(passed);
        self.breakpoints.retain(|point| point.step <= chosen.step && point.variable != chosen.variable);
        Some(chosen)
    }

    /// The breakpoints that the chosen step passes.
    pub fn flips(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    /// Lists the breakpoints, except those beyond one that uses up the slope alone.
    fn list_breakpoints(&mut self, state: &State, slope: f64) {
        self.breakpoints.clear();
        let mut horizon = f64::INFINITY;
        for (variable, size) in self.eligible[..self.num_eligible].iter().map(|entry| entry.get()) {
            let room = -state.dual_violation(variable);
            if room <= horizon * size {
                let drop = size * (state.upper[variable] - state.lower[variable]);
                let step = if room > 0.0 { room / size } else { 0.0 };
                let harris = step + DUAL_TOLERANCE / size;
                horizon = if (drop >= slope) & (harris < horizon) { harris } else { horizon };
                self.breakpoints.push(Breakpoint { variable: variable as u32, size, step, drop });
            }
        }
    }
}

/// Moves the breakpoints that leave the slope positive to the front, followed by the one that does not, and
/// returns its position. Among equal steps larger entries come first, so that fewer variables flip.
fn partition_at_peak(points: &mut [Breakpoint], mut slope: f64) -> Option<usize> {
    // Steps and sizes are not negative, so their bits order as they do.
    let key = |point: &Breakpoint| u128::from(point.step.to_bits()) << 64 | u128::from(!point.size.to_bits());
    let (mut start, mut end) = (0, points.len());
    while start < end {
        // Most steps pass only a few breakpoints.
        if start < 4 || end - start < 16 {
            let nearest = (start..end).min_by_key(|&position| key(&points[position]))?;
            points.swap(start, nearest);
            slope -= points[start].drop;
            if slope <= 0.0 || (start + 1 == end && end < points.len()) {
                return Some(start);
            }
            start += 1;
        } else {
            let middle = start + (end - start) / 4;
            points[start..end].select_nth_unstable_by_key(middle - start, key);
            let drop: f64 = points[start..=middle].iter().map(|point| point.drop).sum();
            if drop >= slope {
                end = middle + 1;
            } else {
                slope -= drop;
                start = middle + 1;
            }
        }
    }
    None
}
