//! `fiberpb check`.

use crate::support::{EXAMPLE, Output, feed};

fn check(file: &str, solution: &str) -> Output {
    feed(&["check", file, "-"], solution.as_bytes())
}

#[test]
fn a_solution_is_valid_with_its_value() {
    let output = check(EXAMPLE, "c note\r\no 99\r\no 7\r\ns SATISFIABLE\r\nv north east\r\nv -south ~west");
    assert_eq!((output.status, output.stdout.as_str()), (Some(0), "VALID: objective value 7\n"));
}

#[test]
fn a_wrong_answer_fails_with_its_fault() {
    for (file, solution, fault) in [
        (EXAMPLE, "v north -east -south -west", "the row on line 5 is violated: 6 >= 10 is false"),
        (EXAMPLE, "v north east -south", "`west` has no value"),
        (EXAMPLE, "s OPTIMUM FOUND", "`north` has no value"),
        (EXAMPLE, "o 6\nv north east -south -west", "says 6, but the objective value is 7"),
        (EXAMPLE, "s UNSATISFIABLE\nv north east -south -west", "has `v` lines"),
        ("tests/cases/top-equals-best-cost.wbo", "v -x1 x2 -x3", "the cost 13 is not below the top cost 13"),
        ("tests/cases/beyond-128-bit.opb", "v x1 x2 -x3", "line 3 is violated"),
    ] {
        let output = check(file, solution);
        assert!(output.status == Some(1) && output.lines("INVALID: ")[0].contains(fault), "{output:?}");
    }
}

#[test]
fn violated_soft_rows_are_listed() {
    let expected = "\
soft, weight 4: the row on line 3 is violated: 0 >= 1 is false
soft, weight 11: the row on line 4 is violated: 1 >= 2 is false
VALID: objective value 15
";
    assert_eq!(check("tests/cases/all-soft-violated.wbo", "v -x1 -x2 x3").stdout, expected);
}

#[test]
fn an_answer_without_a_solution_is_not_called_valid() {
    let output = check(EXAMPLE, "s UNSATISFIABLE\n");
    assert!(output.status == Some(0) && output.stdout.starts_with("NOT CHECKED"), "{output:?}");
}

#[test]
fn malformed_output_is_refused() {
    check(EXAMPLE, "").assert_refused("no `s` line and no `v` line");
    check(EXAMPLE, "s SOLVED").assert_refused("line 1: unknown status `SOLVED`");
    check(EXAMPLE, "s UNKNOWN\ns UNKNOWN").assert_refused("line 2: a second `s` line");
    check(EXAMPLE, "v north\nv -north").assert_refused("line 2: `north` is given both values");
    check(EXAMPLE, "v nord").assert_refused("no variable `nord`");
    check(EXAMPLE, "o 7.5").assert_refused("`7.5` has more decimal places");
    check("-", "").assert_refused("only one");
}
