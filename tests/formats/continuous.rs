//! Continuous columns that cannot matter, one kind at a time, and those that can.

use std::collections::HashMap;

use crate::support::{assert_refused, assert_remark, read, read_with, solved, written};

#[test]
fn a_column_that_one_row_defines_is_computed() {
    let slack = "max\n a + b\nst\n r: 0.5 a + 3 b + s = 1.25\nbounds\n s <= 1\nbin\n a b";
    assert_eq!(solved(slack), "1: a -b s=0.75");
    assert_eq!(read(slack).num_vars(), 2);
    assert_remark(slack, "1 computed from a row, 0 integral");
    assert_eq!(
        solved("max\n t\nst\n 3 t - u - b = 0\n u - a = 0\nbin\n a b"),
        "0.66666666666666667: b a u=1 t=0.66666666666666667"
    );
    assert_eq!(solved("min\n t\nst\n t - 2.5 a + b >= 0\nbounds\n t free\nbin\n a b"), "-1: -a b t=-1");
    assert_eq!(solved("max\n t\nst\n t + [ - 2 a * b ] = 0.5\nbin\n a b"), "2.5: a b t=2.5");
}

#[test]
fn fixed_and_unused_columns_get_a_value() {
    assert_eq!(
        solved("min\n a + 2 k + u - v\nst\n 4 k = 1\n a - k >= 0\nbounds\n 1.5 <= u\n v <= 2\n w free\nbin\n a"),
        "1: a v=2 w=0 k=0.25 u=1.5"
    );
}

#[test]
fn a_min_max_variable_is_scaled_if_need_be() {
    let text = "min\n z\nst\n 2 z - 3 a >= 0\n 3 z - 7 b >= 0\n a + b >= 1\nbin\n a b";
    assert_eq!(solved(text), "1.5: a -b z=1.5");
    assert!(written(&read(text)).contains("* column z = ( +1 ( 0 +1 x1 +2 x2 +4 x3 +8 x4 ) ) / 6\n"));
}

#[test]
fn slacks_and_opposed_deviations_may_share_other_rows() {
    let text = "min\n over + under + 2 late + 3 worst\nst\n 2 a + 3 b - over + under = 4\n late - a - b >= -1\n\
                4 over + 2 under + 5 late - worst <= 0\n 3 over + late <= 9\nbin\n a b";
    assert_eq!(solved(text), "7: over=0 late=0 -a b under=1 worst=2");
}

#[test]
fn product_helpers_may_share_other_rows() {
    let text = "max\n p + w + a\nst\n p - a <= 0\n p - b <= 0\n p - a - b >= -1\n w - 5 a <= 0\n w - n <= 0\n\
                w - n - 5 a >= -5\n 3 p + 2 w <= 8\n 7 p - 3 w >= -2\nbounds\n n <= 5\ngen\n n\nbin\n a b";
    assert_eq!(solved(text), "4: p a b n=2 w=2");
}

#[test]
fn flows_are_integral_in_the_units_of_their_data() {
    let text = "min\n f + 3 g + 2 h + k + 4 open\nst\n f + g = 2.5\n 2 h + 2 k = 3\n f + h - 3 open <= 0\n g + k <= 2\n\
                f + g + h + k <= 4.5\nbin\n open";
    assert_eq!(solved(text), "8: open f=2.5 g=0 h=0 k=1.5");
}

#[test]
fn truly_continuous_columns_are_counted_and_named() {
    assert_refused(
        "max\n x + y + s\nst\n 2 x + 3 y <= 7\n 3 x + y <= 5\n s <= 1",
        2,
        "2 continuous variables (`x`, `y`)",
    );
    let cycle: String = (0..7).map(|node| format!(" y{node} + y{} <= 1\n", (node + 1) % 7)).collect();
    let text = format!("max\n y0 + y1 + y2 + y3 + y4 + y5 + y6\nst\n{cycle}");
    assert_refused(&text, 2, "7 continuous variables (`y0`, `y1`, `y2`, `y3`, `y4`, ...)");
    assert_refused("min\n - x + [ 2 x ^ 2 ] / 2\nst\nbounds\n x <= 1", 2, "1 continuous variable (`x`)");
}

#[test]
fn a_solution_is_checked_against_the_file_and_not_against_the_grid() {
    let text = "min\n z + n\nst\n load: z - 3 a >= 0\n need: a + n >= 1\ngen\n n\nbin\n a";
    let reading = read_with(text, |options| options.for_checking = true).unwrap();
    let check = |[z, n, a]: [&str; 3], objective| {
        let values = HashMap::from([("z", z), ("n", n), ("a", a)]);
        let value_of = |name: &str| Some(values[name].to_owned()).filter(|value| !value.is_empty());
        reading.check_values(value_of, objective).unwrap().unwrap_or_else(|fault| fault)
    };
    assert_eq!(check(["70.25", "100", "1"], Some("170.25")), "170.25");
    assert_eq!(check(["2.9999999", "0.9999999", "1"], None), "3.9999999");
    assert_eq!(check(["7/2", "0", "1"], None), "3.5");
    assert_eq!(check(["2.9", "0", "1"], None), "the row `load` on line 4 is violated: -0.1 >= 0 is false");
    assert_eq!(check(["3", "0.5", "1"], None), "`n` must be an integer, and is 0.5");
    assert_eq!(check(["3", "-1", "1"], None), "a bound of `n` is violated: -1 >= 0 is false");
    assert_eq!(check(["", "0", "1"], None), "`z` has no value");
    assert!(check(["3", "0", "1"], Some("2")).contains("given as 2, but it is 3"));
}
