//! Sets, semi-integers, general constraints and indicators, as LP and as MPS, against their definitions.

use base_solver::formats::parse_answer;

use crate::support::{read, solutions, solved};

/// The values of `a`, `b`, `x`, `y` and `z`.
type Point = [i64; 5];

const NAMES: [&str; 5] = ["a", "b", "x", "y", "z"];

/// Checks that each point that `holds` is exactly one solution. In MPS, the row `r` is `x + y` with the right side 1.
#[track_caller]
fn assert_means(lp: &str, (kind, mps): (&str, &str), holds: impl Fn(Point) -> bool) {
    let lp =
        format!("min\nst\n{lp}\nbounds\n -2 <= x <= 1\n y <= 3\n 2 <= z <= 3\nbinaries\n a b\ngenerals\n x y z\nend");
    let mps = format!(
        "ROWS\n N o\n {kind} r\nCOLUMNS\n a o 0\n b o 0\n x r 1\n y r 1\n z o 0\nRHS\n v r 1\n\
         BOUNDS\n BV v a\n BV v b\n LI v x -2\n UP v x 1\n UI v y 3\n LI v z 2\n UP v z 3\n{mps}\nENDATA"
    );
    let points = (0..256).map(|code| [code >> 7, code >> 6 & 1, (code >> 4 & 3) - 2, code >> 2 & 3, code & 3]);
    let is_semi = lp.contains("Semi");
    let expected: Vec<Point> = points.filter(|&point| (is_semi || point[4] >= 2) && holds(point)).collect();
    assert!(!expected.is_empty());
    for text in [lp, mps] {
        let instance = read(&text);
        let value = |name, values: &[bool]| {
            instance.value_of(instance.variable(name).unwrap(), values).unwrap().to_i64().unwrap()
        };
        for (_, values) in solutions(&instance) {
            let line = instance.value_tokens(&values).fold("v".to_owned(), |line, token| line + " " + &token);
            assert_eq!(
                parse_answer(&line, "answer", &instance).unwrap().complete_values(&instance),
                Ok(values),
                "{text}"
            );
        }
        let mut found: Vec<Point> =
            solutions(&instance).map(|(_, values)| NAMES.map(|name| value(name, &values))).collect();
        found.sort_unstable();
        assert_eq!(found, expected, "{text}");
    }
}

fn fits_window(values: &[i64], width: usize) -> bool {
    let used: Vec<usize> = (0..values.len()).filter(|&place| values[place] != 0).collect();
    used.is_empty() || used[used.len() - 1] - used[0] < width
}

#[test]
fn ordered_sets_follow_their_weights() {
    for (lp, mps) in [
        (" s0:  S1 :: a:1 x:2 y:3", " S1 s0\n    a  1\n    x  2\n    y  3"),
        (" S1:: a : 1  x : 2\n y : 3", " S1 SOS s0 5\n    s0 a 1\n    x:2\n    y"),
    ] {
        assert_means(&format!("SOS\n{lp}"), ("N", &format!("SOS\n{mps}")), |[a, _, x, y, _]| {
            fits_window(&[a, x, y], 1)
        });
    }
    assert_means(
        "SOS\n s: S2:: y:4 a:-1 x:2.5 b:3\n t: S1:: a:1 b:2",
        ("N", "SOS\n S2 s\n    y 4\n    a -1\n    x 2.5\n    b 3\n S1 t\n    a 1\n    b 2"),
        |[a, b, x, y, _]| fits_window(&[a, x, b, y], 2) && a + b <= 1,
    );
}

#[test]
fn a_semi_integer_may_also_be_zero() {
    for mps in [" SC v z 3", " SI v z 3"] {
        assert_means("Semi-Continuous\n z", ("N", mps), |[.., z]| z != 1);
    }
    assert_eq!(solved("min\n n\nst\n n >= 1\nbounds\n n >= 40\ngen\n n\nsemis\n n"), "40: n=40");
    assert_eq!(solved("min\n f\nst\n f >= 1\nbounds\n 2.5 <= f <= 7\nsemi\n f"), "2.5: f=2.5");
}

#[test]
fn general_constraints_are_their_functions() {
    let assert_function = |result: &str, function: &str, arguments: &[&str], holds: fn(Point) -> bool| {
        let mps = format!("GENCONS\n {function} g\n    {result}\n    {}", arguments.join("\n    "));
        for call in [format!(" ( {} )", arguments.join(" , ")), format!("({})", arguments.join(","))] {
            assert_means(&format!("General Constraints\n g: {result} = {function}{call}"), ("N", &mps), holds);
        }
    };
    assert_function("y", "AND", &["a", "b"], |[a, b, _, y, _]| y == a & b);
    assert_function("y", "OR", &["a", "b"], |[a, b, _, y, _]| y == a | b);
    assert_function("y", "MAX", &["x", "a", "b"], |[a, b, x, y, _]| y == x.max(a).max(b));
    assert_function("x", "MAX", &["-1", "x"], |[_, _, x, ..]| x >= -1);
    assert_function("y", "MIN", &["z", "2"], |[.., y, z]| y == z.min(2));
    assert_function("y", "ABS", &["x"], |[_, _, x, y, _]| y == x.abs());
}

#[test]
fn the_result_of_a_function_may_be_continuous_and_unbounded() {
    let text = "max\n r + d\nst\n x + y = 3\nbounds\n -4 <= x <= 2\n y <= 9\ngen\n x y\n\
                general constraints\n r = MAX ( d , y , 2.5 )\n d = ABS ( x )";
    assert_eq!(solved(text), "11: x=-4 y=7 r=7 d=4");
}

#[test]
fn an_indicator_may_point_either_way() {
    type Holds = fn(i64) -> bool;
    let relations: [(&str, &str, Holds); 3] =
        [("<=", "L", |sum| sum <= 1), (">=", "G", |sum| sum >= 1), ("=", "E", |sum| sum == 1)];
    for ((relation, kind, row), value) in relations.into_iter().flat_map(|relation| [(relation, 0), (relation, 1)]) {
        for (arrow, link, forward, backward) in
            [("->", "IF", true, false), ("<-", "OI", false, true), ("<->", "FF", true, true)]
        {
            let mps = format!("INDICATORS\n {link} r a {value}");
            assert_means(&format!(" r: a = {value} {arrow} x + y {relation} 1"), (kind, &mps), |[a, _, x, y, _]| {
                let (is_on, holds) = (a == value, row(x + y));
                is_on == holds || (is_on && !forward) || (holds && !backward)
            });
        }
    }
}

#[test]
fn lazy_rows_may_have_a_level() {
    let text = "ROWS\n N o\nLAZYCONS 2\n G r\nCOLUMNS\n a o 1 r 1\nRHS\n v r 1\nBOUNDS\n BV v a\nENDATA";
    assert_eq!(solved(text), "1: a");
}
