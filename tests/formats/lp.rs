//! The LP format of CPLEX.

use crate::support::{assert_refused, best, read, sample};

#[test]
fn answers_come_in_the_names_and_units_of_the_file() {
    assert_eq!(best(&sample("lp/plan.lp")), best(&sample("mps/free.mps")));
    assert_eq!(best(&sample("lp/quadratic.lp")), best(&sample("mps/quadratic.mps")));
}

#[test]
fn other_spellings_give_the_same_model() {
    let clean = read("Maximize\n obj: 2 x + 10 e1\nSubject To\n c: x + e1 <= 1\nBinary\n x e1\nEnd\n").to_model();
    for text in [
        "Problem\n max\nMaximize 2 x + 10 e1 st x + e1 <= 1\nint\n x e1\nbounds\n x <= 1\n e1 <= 1\nend\nnotes: 1 < 2",
        "\\* open\nmax 2 x + 10 e1 + 0 subject to\n\\* two\n lines *\\ x + e1 <= 1\nLazy Constraints 2\nbin\n x e1",
        "MAX 2x+1e1e1\nS.T. x+e1<1\nBIN x e1",
        "maximise \\ note\n2\nx\n+ 10 * e1\nsuch that\n1-a : x - - e1 =< +1.0\nbinaries\nx\ne1\nsemi-continuous\nsos\nend",
        "Maximize:\n 2 x + 10 e1\nSubject To:\n bound: x + e1 - 1 ≤ 0\nBounds\n x free\n -inf <= e1 <= +Infinity\nBinary\n x e1",
        "max\n max: 2 x + 10 e1\nst\nLazy Constraints\nmax: -inf <= x + e1 <= 1\nbounds\n1 >= x\ne1 <= 1.5\ngeneral\n x e1",
    ] {
        assert_eq!(read(text).to_model(), clean, "{text}");
    }
}

#[test]
fn names_may_have_subscripts_or_be_keywords() {
    let text = "max\n x[1,-2] + end + y(a,b) + bin\nst\n end + bin <= 1\nbounds\nend <= 0\nbin\n x[1,-2]\n end y(a,b)\n bin\nend";
    assert_eq!(best(text), "3: x[1,-2] end=0 y(a,b) bin");
}

#[test]
fn a_variable_in_an_unindented_list_is_no_keyword() {
    assert_eq!(best("max\no: a + end + int\nst\nbinaries\nend\nint\na\nEnd"), "3: a end int");
}

#[test]
fn a_violated_row_is_reported_by_its_name() {
    let instance = read("min\n n\nst\n a + n >= 0\n need: 1 <= a + n <= 2\nbounds\n n <= 2\ngen\n n\nbin\n a");
    let row = instance.violated_rows(&[false; 3]).unwrap().next().unwrap();
    assert_eq!(row.name(), Some("need"));
    assert_eq!(row.to_string(), "the row `need` on line 5 is violated: 0 >= 1 is false");
}

#[test]
fn rows_and_objectives_may_be_empty() {
    assert_eq!(best("min\n obj:\nst\n a: >= 0\n 0 <= 1\n x >= 1\nbin\n x"), "0: x");
    assert_eq!(best("min\nst\n a: 0 >= 1\nend"), "none");
    assert!(!read("min\n 0 x\nbin\n x").optimises());
}

#[test]
fn decimals_are_exact() {
    assert_eq!(best("max\n 0.1 a + 0.2 b\nst\n 0.1 a + 0.2 b = 0.3\nbin\n a b"), "0.3: a b");
    assert_eq!(best("max\n a\nst\n a <= 0.99999999999\nbin\n a"), "0: -a");
    assert_eq!(best("max\n a\nst\n a = 0.5\nbin\n a"), "none");
}

#[test]
fn bounds_that_cross_leave_no_solution() {
    assert_eq!(best("min\n x\nst\nbounds\n x <= -1\ngen\n x"), "none");
    assert_eq!(best("min\n x\nst\nbounds\n 0.2 <= x <= 0.8\ngen\n x"), "none");
}

#[test]
fn what_could_be_misread_is_refused() {
    for (rest, line, cause) in [
        ("x y >= 1", 4, "found `y`"),
        ("x >= 2 y", 4, "the end of the line"),
        ("x >= y", 4, "a number"),
        ("1,5 x >= 1", 4, "write decimals with a point"),
        ("x >= 1 000", 4, "the end of the line"),
        ("1 <= x >= 0", 4, "both `<=`"),
        ("x +\n\n", 4, "the end of the file"),
        ("x >= 1;", 4, "lp_solve"),
        ("cap: x y >= 1", 4, "in the row `cap`: expected"),
        ("sos\n s: S3:: x:1", 5, "`S1 ::`"),
        ("sos\n s: S1:: x:1 y", 5, "`VARIABLE : WEIGHT`"),
        ("general constraints\n x = EXP ( y )", 5, "`EXP` is not supported"),
        ("general constraints\n g: x = ABS ( y , z )", 5, "in the row `g`: ABS has exactly one"),
        ("\\* a\n b *\\\n x y >= 1", 6, "found `y`"),
        ("max\n x", 4, "one objective"),
        ("x = 1 -> x >= 1\nbounds\n x <= 2\ngen\n x", 4, "`x` is not binary"),
    ] {
        assert_refused(&format!("min\n x\nst\n{rest}"), line, cause);
    }
    assert_refused("min\n [ x * y ]\nst", 3, "`/ 2`");
}
