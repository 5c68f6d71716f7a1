//! Unit propagation over the rows of an instance as it was read.
//!
//! It gives the helper variables of a reader the values that the named ones imply, and finds the row that a partial
//! hint cannot satisfy.

use std::ops::Range;

use crate::model::{FactorKind, Instance, Lit, Relation};
use crate::num::{Int, Integer};

/// A reader defines each helper before it uses it, so two passes settle all helpers. The others serve hints.
const MAX_PASSES: usize = 8;

/// Extends `values` by what the hard rows imply. Returns the index of the first row that was found unsatisfiable.
pub(crate) fn propagate(instance: &Instance, values: &mut [Option<bool>]) -> Option<usize> {
    let rows = &instance.rows;
    let mut open: Vec<usize> = (0..rows.len()).filter(|&index| rows[index].weight.is_none()).collect();
    let mut conflict = None;
    for _ in 0..MAX_PASSES {
        let mut has_changed = false;
        open.retain(|&index| {
            let row = &rows[index];
            let activity = Activity::of(instance, &row.terms, values);
            let Some(slack) = activity.slack(row.relation, &instance.number(row.right)) else {
                conflict = conflict.or(Some(index));
                return false;
            };
            for &(coef, factor) in instance.terms_in(&row.terms) {
                if let FactorKind::Lit(lit) = factor.kind()
                    && values[lit.var().index()].is_none()
                    && let Some(holds) = slack.forced_value(&instance.number(coef))
                {
                    values[lit.var().index()] = Some(holds == lit.is_positive());
                    has_changed = true;
                }
            }
            activity.least != activity.most
        });
        if !has_changed {
            break;
        }
    }
    conflict
}

/// Bounds on a sum under a partial assignment.
struct Activity {
    least: Integer,
    most: Integer,
}

/// How far a sum may fall below its greatest value, and rise above its least. `None` is no limit.
struct Slack {
    fall: Option<Integer>,
    rise: Option<Integer>,
}

impl Activity {
    fn of(instance: &Instance, terms: &Range<u32>, values: &[Option<bool>]) -> Self {
        let value = |lit: &Lit| values[lit.var().index()].map(|value| value == lit.is_positive());
        let (mut least, mut most) = (Integer::ZERO, Integer::ZERO);
        for &(coef, factor) in instance.terms_in(terms) {
            let holds = match factor.kind() {
                FactorKind::One => Some(true),
                FactorKind::Lit(lit) => value(&lit),
                FactorKind::Product(index) => {
                    let factors = || instance.product(index).iter().map(value);
                    if factors().any(|holds| holds == Some(false)) {
                        Some(false)
                    } else {
                        factors().all(|holds| holds.is_some()).then_some(true)
                    }
                }
            };
            let coef = instance.number(coef);
            if holds.unwrap_or(coef.is_negative()) {
                least += &coef;
            }
            if holds.unwrap_or(coef.is_positive()) {
                most += &coef;
            }
        }
        Self { least, most }
    }

    /// `None` if no sum within the bounds stands in `relation` to `right`.
    fn slack(&self, relation: Relation, right: &Integer) -> Option<Slack> {
        let (above, below) = (&self.most - right, right - &self.least);
        let (fall, rise) = match relation {
            Relation::AtLeast => (Some(above), None),
            Relation::Greater => (Some(above - Integer::ONE), None),
            Relation::AtMost => (None, Some(below)),
            Relation::Less => (None, Some(below - Integer::ONE)),
            Relation::Equal => (Some(above), Some(below)),
            Relation::Unequal if above.is_zero() && below.is_zero() => return None,
            Relation::Unequal => (None, None),
        };
        (!fall.iter().chain(&rise).any(Int::is_negative)).then_some(Slack { fall, rise })
    }
}

impl Slack {
    /// Whether an open literal with this coefficient must be true or false.
    fn forced_value(&self, coef: &Integer) -> Option<bool> {
        let exceeds = |limit: &Option<Integer>| limit.as_ref().is_some_and(|limit| coef.magnitude() > *limit);
        if exceeds(&self.fall) { Some(coef.is_positive()) } else { exceeds(&self.rise).then(|| coef.is_negative()) }
    }
}
