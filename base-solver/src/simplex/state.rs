//! The bounds, the basis and its primal and dual solution, by variable: with the factors, all that a snapshot holds.

use super::DUAL_TOLERANCE;
use super::pricing::Shortlist;

/// What must be recomputed before the next iteration. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stale {
    #[default]
    Nothing,
    Solution,
    Factors,
}

/// The scalar part of the state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub stale: Stale,
    /// The variables whose lower bound exceeds their upper bound.
    pub crossed: usize,
    /// The scaled dual objective, updated step by step. The cost shifts make it approximate.
    pub estimate: f64,
    /// The unscaled bound that the reported duals prove.
    pub bound: f64,
    /// The updates since the solution was computed from scratch.
    pub age: u32,
    /// Whether one of those updates may have lost precision.
    pub is_suspect: bool,
    /// How often the shifts were removed on the way to this optimum.
    pub cleanups: u32,
    /// The degenerate steps on the way to this optimum.
    pub degenerate_steps: u32,
    /// The iterations that the primal simplex may still take. Positive only while it runs.
    pub primal_allowance: usize,
}

/// Indexed by variable, columns before slacks, except where a field says otherwise.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub value: Vec<f64>,
    /// For the shifted costs.
    pub reduced: Vec<f64>,
    /// What perturbation and the ratio test added to each cost.
    pub shift: Vec<f64>,
    /// The dual steepest-edge weight of each basic variable.
    pub weight: Vec<f64>,
    pub basic: Vec<bool>,
    /// The way a nonbasic variable may move: 1 from its lower bound, -1 from its upper; 0 if fixed or basic.
    pub direction: Vec<i8>,
    /// The variables with a shift, possibly repeated.
    pub shifted: Vec<u32>,
    /// The columns whose bounds changed since the last solve, possibly repeated.
    pub changed: Vec<u32>,
    pub shortlist: Shortlist,
    /// The scaled reduced costs for the true costs and the reported duals.
    pub reported_reduced: Vec<f64>,
    /// By row, unscaled.
    pub reported_duals: Vec<f64>,
    pub progress: Progress,
}

impl State {
    /// Has room for `rows` slacks. Room that is never used takes no resident memory, but growing leaves holes that do.
    pub fn new(columns: usize, rows: usize) -> Self {
        let mut state = Self::default();
        state.numbers().into_iter().for_each(|vector| vector.reserve_exact(columns + rows));
        (0..columns).for_each(|_| state.push_variable(0.0, 1.0, 0.0, false));
        state
    }

    fn numbers(&mut self) -> [&mut Vec<f64>; 7] {
        let Self { lower, upper, value, reduced, shift, weight, reported_reduced, .. } = self;
        [lower, upper, value, reduced, shift, weight, reported_reduced]
    }

    pub fn len(&self) -> usize {
        self.value.len()
    }

    pub fn push_variable(&mut self, lower: f64, upper: f64, value: f64, basic: bool) {
        self.lower.push(lower);
        self.upper.push(upper);
        self.value.push(value);
        self.reduced.push(0.0);
        self.shift.push(0.0);
        self.weight.push(1.0);
        self.basic.push(basic);
        self.direction.push(i8::from(!basic));
        self.reported_reduced.push(0.0);
        self.progress.crossed += usize::from(lower > upper);
    }

    /// Drops the variables for which `keep` is false.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.forget_shifts();
        self.numbers().into_iter().for_each(|vector| retain_by_index(vector, &keep));
        retain_by_index(&mut self.basic, &keep);
        retain_by_index(&mut self.direction, &keep);
        self.progress.crossed = self.lower.iter().zip(&self.upper).filter(|(lower, upper)| lower > upper).count();
    }

    pub fn copy_from(&mut self, other: &State) {
        self.lower.clone_from(&other.lower);
        self.upper.clone_from(&other.upper);
        self.value.clone_from(&other.value);
        self.reduced.clone_from(&other.reduced);
        self.forget_shifts();
        self.shift.resize(other.len(), 0.0);
        self.shifted.clone_from(&other.shifted);
        other.shifted.iter().for_each(|&variable| self.shift[variable as usize] = other.shift[variable as usize]);
        self.weight.clone_from(&other.weight);
        self.basic.clone_from(&other.basic);
        self.direction.clone_from(&other.direction);
        self.changed.clone_from(&other.changed);
        self.shortlist.copy_from(&other.shortlist);
        self.reported_reduced.clone_from(&other.reported_reduced);
        self.reported_duals.clone_from(&other.reported_duals);
        self.progress = other.progress;
    }

    pub fn invalidate(&mut self, stale: Stale) {
        self.progress.stale = self.progress.stale.max(stale);
    }

    /// Changes the cost of a nonbasic variable so that its reduced cost becomes `target`.
    #[inline]
    pub fn shift_to(&mut self, variable: usize, target: f64) {
        if self.shift[variable] == 0.0 {
            self.shifted.push(variable as u32);
        }
        self.shift[variable] += target - self.reduced[variable];
        self.reduced[variable] = target;
    }

    /// Returns to the true costs, without correcting the reduced costs.
    pub fn forget_shifts(&mut self) {
        self.shifted.drain(..).for_each(|variable| self.shift[variable as usize] = 0.0);
    }

    /// The direction of a nonbasic variable that makes it dual feasible. A tie moves it least.
    #[inline]
    pub fn feasible_direction(&self, variable: usize) -> i8 {
        let (lower, upper, value) = (self.lower[variable], self.upper[variable], self.value[variable]);
        let reduced = self.reduced[variable];
        if lower >= upper {
            0
        } else if reduced > DUAL_TOLERANCE || (reduced >= -DUAL_TOLERANCE && value - lower <= upper - value) {
            1
        } else {
            -1
        }
    }

    /// The bound at which a nonbasic variable with this direction rests.
    #[inline]
    pub fn resting_bound(&self, variable: usize, direction: i8) -> f64 {
        if direction < 0 { self.upper[variable] } else { self.lower[variable] }
    }

    /// By how much a variable's reduced cost has the wrong sign.
    #[inline]
    pub fn dual_violation(&self, variable: usize) -> f64 {
        -self.reduced[variable] * f64::from(self.direction[variable])
    }
}

pub(super) fn retain_by_index<T>(vector: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
    let mut index = 0;
    vector.retain(|_| {
        index += 1;
        keep(index - 1)
    });
}
