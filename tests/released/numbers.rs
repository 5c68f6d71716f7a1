//! `base_solver::{num, budget, params}`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use base_solver::budget::{Budget, StopFlag};
use base_solver::num::{Int, Integer};
use base_solver::params::{Analysis, Domain, ParamError, ParamInfo, Params};
use ug_core::Data;

use crate::implements;

/// A user's own integer type, with only the items that the trait required.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Own(i64);

impl From<i64> for Own {
    fn from(value: i64) -> Self {
        Self(value)
    }
}

impl std::ops::AddAssign<&Own> for Own {
    fn add_assign(&mut self, other: &Own) {
        self.0 += other.0;
    }
}

impl std::ops::SubAssign<&Own> for Own {
    fn sub_assign(&mut self, other: &Own) {
        self.0 -= other.0;
    }
}

impl Int for Own {
    const BITS: u32 = <i64 as Int>::BITS;
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }
    fn negated(&self) -> Self {
        Self(-self.0)
    }
    fn floor_div(&self, divisor: &Self) -> Self {
        Self(self.0.div_euclid(divisor.0))
    }
    fn modulo(&self, divisor: &Self) -> Self {
        Self(self.0.rem_euclid(divisor.0))
    }
    fn bits(&self) -> u32 {
        self.0.bits()
    }
    fn power_of_two(exponent: u32) -> Self {
        Self(1 << exponent)
    }
    fn to_f64(&self) -> f64 {
        self.0 as f64
    }
    fn to_i128(&self) -> Option<i128> {
        Some(self.0.into())
    }
    fn to_integer(&self) -> Integer {
        self.0.into()
    }
    fn from_i128(value: i128) -> Self {
        Self(value as i64)
    }
    fn from_integer(value: &Integer) -> Self {
        Self(value.to_i64().unwrap())
    }
}

fn check_arithmetic<T: Int>() {
    let (a, b) = (T::from(-6), T::power_of_two(2));
    let results = [a.times(&b), a.negated(), a.floor_div(&b), a.ceil_div(&b), a.modulo(&b), a.plus(&b), a.minus(&b)];
    assert_eq!(results, [-24, 6, -2, -1, 2, -2, -10].map(T::from_i128));
    assert_eq!((a.magnitude(), b.gcd(&T::from(6)), b.cast::<i64>()), (T::from(6), T::from(2), 4));
    assert_eq!((a.bits(), a.to_f64(), a.to_i128()), (3, -6.0, Some(-6)));
    assert_eq!(T::from_integer(&a.to_integer()), a);
    assert!(T::ZERO.is_zero() && T::ONE.is_positive() && a.is_negative() && T::BITS > 32);
}

#[test]
fn integers() {
    implements!([Clone + Debug + Display + Default + Ord + Hash + Data] for Integer);
    check_arithmetic::<i64>();
    check_arithmetic::<i128>();
    check_arithmetic::<Integer>();
    check_arithmetic::<Own>();
    let big: Integer = "36893488147419103232".parse().unwrap();
    assert_eq!(
        [Integer::from(1_i128 << 65), Integer::from(num_bigint::BigInt::from(2).pow(65))],
        [big.clone(), big.clone()]
    );
    assert_eq!((big.to_i64(), big.to_f64_shifted(64), Integer::from_f64(2.4)), (None, 2.0, Some(2.into())));
    let (a, mut b) = (Integer::from(3_usize), Integer::from(4_i64));
    assert_eq!((&a + &b) * (&a - &b) * &a - &a * a.clone() + -&a - -b.clone(), (-29).into());
    b += &a;
    b -= &Integer::from(1_i32);
    assert_eq!([a, b].iter().sum::<Integer>().to_string(), "9");
}

#[test]
fn budgets() {
    implements!([Clone + Debug + Send + Sync] for Budget, StopFlag);
    let mut budget = Budget::new(10, StopFlag::from(Arc::new(AtomicBool::new(false))));
    budget.with_limit(5, |inner: &mut Budget| inner.charge(4_usize));
    assert_eq!((budget.spent(), budget.remaining(), budget.is_exhausted()), (4_u64, 6_u64, false));
    budget.stop_flag().raise();
    assert!(budget.stop_flag().is_raised() && !StopFlag::default().is_raised() && !Budget::unlimited().is_exhausted());
}

#[test]
fn parameters() {
    implements!([Clone + Debug + Default + Eq + Data] for Params);
    implements!([Clone + Eq + Error + Send + Sync] for ParamError);
    implements!([Clone + Debug + Eq + Display] for Domain, Analysis);
    let mut params = Params::random(1);
    for ParamInfo { key, default, domain, help } in Params::table() {
        let value = match domain {
            Domain::Switch => default.clone(),
            Domain::Range(low, _) => low.to_string(),
            Domain::Choice(words) => words[0].to_owned(),
        };
        assert_eq!(params.set(&key, &value), Ok(()));
        assert!(!ParamInfo { key, default, domain, help }.clone().help.is_empty());
    }
    assert_eq!(Params::try_from(Vec::<(String, String)>::from(params.clone())).as_ref(), Ok(&params));
    assert_eq!(params.set("no.key", "1"), Err(ParamError::UnknownKey("no.key".into())));
    let refusal = ParamError::BadValue { key: "lp.enabled".into(), value: "2".into(), domain: Domain::Switch };
    assert_eq!(params.set("lp.enabled", "2"), Err(refusal));
    for analysis in [Analysis::Cuts, Analysis::Clauses] {
        let word = match analysis {
            Analysis::Cuts => "cuts",
            Analysis::Clauses => "clauses",
        };
        assert_eq!(analysis.to_string(), word);
    }
}
