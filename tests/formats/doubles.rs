//! Numbers that a program printed from doubles.

use crate::support::{assert_remark, best, read, read_with, solved};

#[test]
fn every_place_that_holds_a_number_takes_a_fraction() {
    let lp = |number: fn(f64) -> String| {
        let [third, tenth, three, one] = [1.0 / 3.0, 0.1, 2.9999999999999996, 0.9999999999999999].map(number);
        format!(
            "max\n {third} n + [ {tenth} n * a ] / 2 + {third}\nst\n a = {one} -> {tenth} n <= {one}\n\
             {third} <= {third} a + [ {third} a * n ] <= {three}\nbounds\n n <= {three}\ngen\n n m\nbin\n a\n\
             general constraints\n m = MAX ( n , {three} )"
        )
    };
    let printed = lp(|value| format!("{value:.17}"));
    assert_eq!(solved(&printed), "1.4833333333333333333: n=3 a m=3");
    let mps = "ROWS\n N o\n E r\nCOLUMNS\n n o -0.333333333333 r 0.10000000000000001\nRHS\n v r 0.10000000000000001\n\
               RANGES\n v r 0.19999999999999998\nBOUNDS\n UI b n 2.9999999999999996\nENDATA";
    assert_eq!(best(mps), "-1: n=3");
    assert_remark(mps, "read 5 numbers as simple fractions, such as -0.333333333333 as -1/3");
}

#[test]
fn twelve_digits_that_end_in_a_dropped_zero_count_beside_other_printed_doubles() {
    let text = |row: &str| format!("max\n a\nst\n {row}\nbin\n a b");
    assert_eq!(best(&text("4.42857142857 a + 5.23333333333 b = 9.6619047619")), "1: a b");
    assert_eq!(best("max\n n\nst\n 0.37037037037 n = 10\ngen\n n"), "none");
    assert_eq!(best(&text("0.33333333333 a + 0.666666666667 b = 1")), "none");
}

#[test]
fn exact_decimals_take_every_digit() {
    let reading =
        read_with("max\n a\nst\n a <= 0.99999999999999989\nbin\n a", |options| options.exact_decimals = true).unwrap();
    assert!(reading.remarks.is_empty() && reading.instance.cost(&[true]).is_err());
}

#[test]
fn a_number_is_counted_once_and_only_if_it_changes() {
    assert_remark("min\n x\nst\n 0.333333333333 <= 5.000000000000e-01 x <= 1\nbin\n x", "read 1 number as");
    assert!(
        read_with("min\n 3.14159265358979 x\nst\n 1.250000000000e-01 x <= 1\nbin\n x", |_| {})
            .unwrap()
            .remarks
            .is_empty()
    );
}

#[test]
fn what_a_cancellation_left_of_zero_is_zero() {
    assert_eq!(best("min\n a + b\nst\n a - b = 5.551115123125783e-17\nbin\n a b"), "0: -a -b");
    assert_eq!(best("max\n a + b\nst\n a + 1.1102230246251565e-16 b <= 1\nbin\n a b"), "2: a b");
    assert_eq!(best("min\n a\nst\nbounds\n a >= 2.22044604925e-16\nbin\n a"), "0: -a");
}

#[test]
fn a_tiny_number_stays_where_it_may_be_meant() {
    assert_eq!(best("min\n a\nst\n 2.2360679774997e-17 a >= 1.4142135623731e-17\nbin\n a"), "1: a");
    assert_eq!(best("max\n a\nst\n a + 1.4142135623731e-13 n <= 1\nbounds\n n = 1e15\nbin\n a"), "none");
}

#[test]
fn numbers_below_the_tolerances_of_other_solvers_are_pointed_out() {
    for row in ["a + 1e-17 b <= 1", "0.333333 a + 1.66667 b = 2", "0.31830988618379069 a + 0.68169011381620936 b = 1"] {
        assert_remark(
            &format!("max\n a + b\nst\n share: {row}\nbin\n a b"),
            "in the row `share` on line 4; a solver with",
        );
    }
}

#[test]
fn a_sum_of_too_many_different_fractions_keeps_its_digits() {
    let terms: String =
        (1000..3000).map(|denominator| format!(" + {} x{denominator}", 1.0 / f64::from(denominator))).collect();
    let names: String = (1000..3000).map(|denominator| format!(" x{denominator}")).collect();
    let text = format!("min\n{terms}\nst\nbin\n{names}");
    assert_remark(&text, "kept the digits as written in 1 sum");
    assert!(read(&text).objective_scale().to_string().trim_end_matches('0') == "1");
}
