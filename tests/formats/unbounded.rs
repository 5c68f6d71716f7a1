//! Integers without declared bounds.

use crate::support::{assert_refused, assert_remark, optimum, read_with, solved};

#[test]
fn rows_bound_a_chain_of_any_length() {
    let rows: String = (0..500).map(|link| format!(" n{link} - n{} <= 1\n", link + 1)).collect();
    let names: String = (0..=500).map(|link| format!(" n{link}")).collect();
    let text = format!("max\n n0\nst\n{rows} n500 <= 3\ngen\n{names}");
    let instance = read_with(&text, |_| {}).unwrap().instance;
    let first = instance.variable("n0").unwrap();
    assert!(instance.lits_for(first, 503).is_ok() && instance.lits_for(first, 504).is_err());
    assert_remark(&text, "derived the missing bounds of 501 integer variables");
}

#[test]
fn each_argument_for_a_bound_keeps_the_optimum() {
    for (model, expected) in [
        // A larger value never helps.
        ("min\n 2 x + 3 y\nst\n x + 2 y >= 7", "11: x=1 y=3"),
        // The two can shrink together.
        ("min\n x + y\nst\n 7 x - 5 y = 1", "7: x=3 y=4"),
        // Some solution costs less than a larger value does.
        ("min\n x + y\nst\n 3 x - y >= 10\n 2 y - x >= 3", "9: x=5 y=4"),
        // Only the rows together bound them.
        ("max\n x + y\nst\n 2 x - y <= 4\n 2 y - x <= 5", "8: x=4 y=4"),
        // Both cases of an indicator do.
        ("max\n x - y\nst\n b = 1 -> x <= 9\n b = 0 -> x <= 2\n y - b >= 0\nbin\n b", "8: x=9 y b"),
    ] {
        assert_eq!(solved(&format!("{model}\ngen\n x y")), expected, "{model}");
    }
}

#[test]
fn a_slack_over_exclusive_binaries_is_one_bit() {
    let text = "min\n s - 2 a - 3 b - 2 c - 3 d\nst\n a + b + c + d - s <= 1\n a + b <= 1\n c + d = 1\nbin\n a b c d";
    assert_eq!(solved(text), "-5: s -a b -c d");
}

#[test]
fn start_times_need_no_horizon() {
    let text = "min\n span\nst\n first = 1 -> t - s >= 3\n first = 0 -> s - t >= 4.5\n span - s >= 3\n span - t >= 4.5\n\
                bounds\n s >= 1\nbin\n first";
    assert_eq!(solved(text), "7.5: -first span=7.5 t=0 s=4.5");
}

#[test]
fn what_is_left_is_refused_or_assumed() {
    let text = "max\n x + a\nst\n x - y <= 3\n z <= 4\n x <= 1e30\ngen\n x y z\nbin\n a";
    assert_refused(text, 2, "2 unbounded variables (`x`, `y`)");
    assert_refused(text, 2, "--integer-bound");
    let reading = read_with(text, |options| options.integer_bound = Some(50.into())).unwrap();
    assert_eq!(reading.assumption.unwrap(), "the missing bounds of 2 variables (`x`, `y`) are within -50 and 50");
    assert_eq!(optimum(reading.instance).unwrap().0, "51");
}

#[test]
fn a_bound_that_can_be_derived_is_not_assumed() {
    let reading =
        read_with("max\n x\nst\n x <= 70\ngen\n x", |options| options.integer_bound = Some(5.into())).unwrap();
    assert_eq!(reading.assumption, None);
    assert_eq!(optimum(reading.instance).unwrap().0, "70");
}

#[test]
fn an_assumed_bound_may_refine_a_grid() {
    let reading =
        read_with("max\n y\nst\n 2 y - x <= 0\n 2 y - x >= -4\n y - n <= 0\n x - n <= 0\ngen\n n", |options| {
            options.integer_bound = Some(5.into())
        });
    assert_eq!(optimum(reading.unwrap().instance).unwrap().0, "2.5");
}
