//! Exact certificates: the duals or the Farkas ray, rounded to integers, as multipliers of the exact rows.
//!
//! Any multipliers of the right sign give a valid inequality, so a bad LP solve can only make it useless.

use super::{Relaxation, power_of_two};
use crate::budget::Budget;
use crate::model::{Accumulator, Lit};
use crate::num::{Int, Integer};
use crate::proof::{Derivation, Id, Log};

/// The bits of the degree of [`Relaxation::certificate_row`].
const ROW_BITS: u32 = 60;
/// The bits after the point that a multiplier of the widest row keeps where 128 bits allow.
const FULL_PRECISION: i64 = 70;
/// Coefficients this many bits below the largest costs are rounding errors.
const NOISE_BITS: i64 = 40;

/// What the exact sum of the LP's rows proves under the current fixings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    /// A lower bound on the cost, at most one step beyond the cutoff; `None` from a ray.
    pub bound: Option<Integer>,
    /// Whether no solution within the cutoff is left.
    pub is_violated: bool,
    /// Whether [`Relaxation::certificate_row`] is not violated and forces a literal that is not fixed.
    pub propagates: bool,
    /// In the proof until its next commit: the sum of the rows, and the factor of the cutoff that completes it.
    pub(crate) sum: (Id, Integer),
}

/// The accumulators, kept to avoid allocation.
#[derive(Default)]
pub(super) struct Workspace {
    narrow: Accumulator<i128>,
    wide: Accumulator<Integer>,
}

impl Workspace {
    pub fn new(num_vars: usize, log: &Log) -> Self {
        let mut workspace = Self::default();
        workspace.narrow.record_in(log.derivation());
        workspace.wide.record_in(log.derivation());
        workspace.narrow.grow(num_vars);
        workspace
    }
}

impl Relaxation {
    /// Sums the rows with the multipliers of the last solve. `None` if that solve left none.
    pub fn certificate(&mut self, budget: &mut Budget) -> Option<Certificate> {
        let is_ray = self.solution.is_ray;
        let mut shift = 0;
        let mut l1_norm = if is_ray { 0.0 } else { self.objective.row.l1_norm + self.objective.row.rhs + 1.0 };
        let mut size = if is_ray { 0 } else { self.objective.row.len() };
        for (row, multiplier) in self.rows.iter().zip(self.solution.multipliers.as_ref()?) {
            if *multiplier != 0.0 {
                shift = shift.max(i64::from(row.shift));
                l1_norm += multiplier.abs() * (row.l1_norm + row.rhs + 1.0);
                size += row.len() + 4;
            }
        }
        if !l1_norm.is_finite() {
            return None;
        }
        // The sum is 2^scale times the LP's. Six bits stay free for intermediate degrees and errors in the norm.
        let least_scale = if is_ray { 0 } else { i64::from(self.objective.row.shift) };
        let room = 122 - l1_norm.max(1.0).log2().ceil() as i64;
        let scale = least_scale.max(shift + FULL_PRECISION);
        // Rounding the multipliers must lose much less than one unit of cost. Doubles give no more than 64 bits.
        let least_precision = (least_scale + 20).clamp(36, 64);
        let mut workspace = std::mem::take(&mut self.workspace);
        let Workspace { narrow, wide } = &mut workspace;
        let mut certificate = if room >= least_scale.max(shift + least_precision) {
            budget.charge(self.rows.len() / 2 + 3 * size);
            self.sum_rows(narrow, scale.min(room), |value, exponent| (value * power_of_two(exponent as i32)) as i128)
        } else {
            self.counters.wide_certificates += 1;
            budget.charge(size * (40 + scale as usize / 32));
            wide.grow(self.model.num_vars);
            let certificate = self.sum_rows(wide, scale, scale_to_integer);
            narrow.copy_from(wide);
            certificate
        };
        budget.charge(5 * narrow.vars().len());
        if certificate.propagates {
            let (slack, largest) = self.slack_and_largest_open(narrow);
            certificate.propagates = largest > slack;
        }
        self.workspace = workspace;
        self.counters.certificates += 1;
        if self.solution.is_pruned && !certificate.is_violated {
            self.counters.failed_prunes += 1;
            self.distrusts_cutoff = true;
        }
        Some(certificate)
    }

    /// The inequality of the last certificate. It holds in every solution within the cutoff, is violated under the
    /// fixings exactly if the certificate is, and its degree and coefficients have at most 60 bits. It is `0 >= 0` if
    /// it would neither conflict nor propagate.
    pub fn certificate_row(&self) -> &Accumulator<i128> {
        &self.workspace.narrow
    }

    /// Gives the proof that inequality, until its next commit.
    pub(crate) fn prove_certificate_row(&self) {
        self.workspace.narrow.derivation().into_iter().for_each(|steps| self.log.delete(self.log.derived(steps)));
    }

    /// `to_integer(value, exponent)` is about `value * 2^exponent`.
    fn sum_rows<T: Int>(&self, sum: &mut Accumulator<T>, scale: i64, to_integer: fn(f64, i64) -> T) -> Certificate {
        sum.clear();
        for (row, &multiplier) in self.rows.iter().zip(self.solution.multipliers.iter().flatten()) {
            if multiplier > 0.0 || multiplier < 0.0 && row.is_equality {
                let multiplier = to_integer(multiplier, scale - i64::from(row.shift));
                if !multiplier.is_zero() {
                    row.add_to(sum, &multiplier);
                    sum.record(|steps| _ = steps.add_row(self.rows.proof(row), &multiplier));
                }
            }
        }
        let id = sum.derivation().map_or(Id::NONE, |derivation| self.log.derived(derivation));
        self.log.delete(id);
        let mut noise = T::power_of_two((scale - NOISE_BITS).max(0) as u32);
        let mut unit = None;
        if !self.solution.is_ray {
            let exponent = (scale - i64::from(self.objective.row.shift)) as u32;
            self.objective.row.add_to(sum, unit.insert(T::power_of_two(exponent)));
            noise = noise.min(T::power_of_two(exponent.saturating_sub(24)));
        }
        let (slack, largest) = self.slack_and_largest_open(sum);
        let bound = unit.as_ref().map(|unit| &self.objective.limit - slack.floor_div(unit).to_integer());
        let (is_violated, propagates) = (slack.is_negative(), !slack.is_negative() && largest > slack);
        if is_violated || propagates {
            self.record_cutoff(sum, id, unit.as_ref());
            self.shrink(sum, slack, &noise)
        } else {
            sum.clear()
        }
        let factor = unit.filter(|_| self.log.is_on()).map_or(Integer::ZERO, |unit| unit.to_integer());
        let bound = bound.map(|bound| self.objective.final_bound(bound));
        Certificate { bound, is_violated, propagates, sum: (id, factor) }
    }

    /// Records that `sum` is the rows' sum `id` plus `factor` times the objective's row.
    fn record_cutoff<T: Int>(&self, sum: &mut Accumulator<T>, id: Id, factor: Option<&T>) {
        sum.record(|steps| {
            steps.restart(id);
            match (factor, self.cutoff_id) {
                (None, _) => {}
                // Without a cutoff the row says only that no literal is negative.
                (Some(factor), Id::NONE) => {
                    for term in &self.model.objective.terms {
                        steps.add_axiom(!term.lit, &term.coef.cast::<T>().times(factor));
                    }
                }
                (Some(factor), cutoff) => _ = steps.add(cutoff, factor),
            }
        });
    }

    /// The slack under the fixings, and the largest coefficient of a variable that is not fixed.
    fn slack_and_largest_open<T: Int>(&self, sum: &Accumulator<T>) -> (T, T) {
        let (mut slack, mut largest) = (sum.degree().negated(), T::ZERO);
        for (coef, lit) in sum.terms() {
            match self.fixing(lit.var()) {
                None => {
                    slack += &coef;
                    largest = largest.max(coef);
                }
                Some(value) if value == lit.is_positive() => slack += &coef,
                Some(_) => {}
            }
        }
        (slack, largest)
    }

    /// Proves `sum`, which is the result of `steps` less some terms that are weakened away or false at the root.
    fn restate<T: Int>(&self, sum: &Accumulator<T>, mut steps: Derivation) -> Derivation {
        let negation = self.log.assume_not(sum.terms(), sum.degree());
        self.log.derived(steps.add(negation, &1i64));
        let id = self.log.end(None);
        self.log.delete(id);
        steps.restart(id);
        steps
    }

    /// Drops global fixings and noise, and divides down to [`ROW_BITS`]. The slack keeps its sign.
    fn shrink<T: Int>(&self, sum: &mut Accumulator<T>, mut slack: T, noise: &T) {
        let is_violated = slack.is_negative();
        // If most terms will be dropped, it is shorter to state the remaining ones in the proof than each removal.
        let is_mostly_fixed = self.log.is_on() && 2 * self.num_global > self.global.len();
        let unshrunk = if is_mostly_fixed { sum.take_derivation() } else { None };
        for index in 0..sum.vars().len() {
            let (coef, lit) = sum.term(sum.vars()[index]);
            match self.global[lit.var().index()] {
                Some(value) if value == lit.is_positive() => sum.weaken(lit.var()),
                Some(_) => sum.remove_false(lit.var()),
                None if coef >= *noise => {}
                None if !self.is_false(lit) => sum.weaken(lit.var()),
                None if is_violated && !slack.plus(&coef).is_negative() => {}
                None => {
                    slack += &coef;
                    sum.weaken(lit.var());
                }
            }
        }
        if let Some(steps) = unshrunk {
            let steps = self.restate(sum, steps);
            sum.record_in(Some(steps));
        }
        if !sum.degree().is_positive() {
            return sum.clear();
        }
        sum.compact();
        sum.saturate();
        if sum.degree().bits() > ROW_BITS {
            let exponent = sum.degree().bits() + 1 - ROW_BITS;
            sum.divide_by_power_of_two(exponent, |lit: Lit| self.is_false(lit));
            if !sum.degree().is_positive() {
                sum.clear();
            }
        }
    }
}

fn scale_to_integer(value: f64, exponent: i64) -> Integer {
    let in_float = exponent.min(128);
    let head = Integer::from_f64(value * power_of_two(in_float as i32)).unwrap_or_default();
    head * Integer::power_of_two((exponent - in_float) as u32)
}
