//! Other solvers' solution files under `check` and `--hint`, and what the log says of a hint.
//!
//! The files of HiGHS, SCIP and Cbc were written by those solvers. The others follow their formats' descriptions.

use crate::support::{Output, Scratch, feed, run};

/// Its optimum is 12, at `open`, `trucks=3` and `crews=1`.
const FLEET: &str = "tests/data/solutions/fleet.lp";

fn files(prefix: &str) -> Vec<String> {
    let entries = std::fs::read_dir("tests/data/solutions").unwrap();
    let paths = entries.map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    let files: Vec<String> = paths.filter(|path| path.contains(prefix)).collect();
    assert!(files.len() > 5);
    files
}

fn check(solution: &str) -> Output {
    feed(&["check", FLEET, "-"], solution.as_bytes())
}

/// What the log says of the hint.
#[track_caller]
fn log_of(file: &str, hint: &str) -> String {
    let output = feed(&["--threads", "1", "--hint", "-", file], hint.as_bytes());
    assert_eq!(output.answer().0, "OPTIMUM FOUND");
    output.stdout.lines().filter_map(|line| Some(line.split_once("  hint: ")?.1)).collect::<Vec<_>>().join("\n")
}

#[test]
fn each_solver_s_optimum_is_valid_and_accepted_as_a_hint() {
    for path in files("optimal-") {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(check(&text).stdout.starts_with("VALID: objective value 12"), "{path}: {:?}", check(&text));
        assert_eq!(log_of(FLEET, &text), "accepted as it is, objective value 12", "{path}");
    }
}

#[test]
fn a_file_without_a_solution_is_not_checked_and_no_hint() {
    for path in files("none-") {
        assert!(run(&["check", FLEET, &path]).stdout.starts_with("NOT CHECKED"), "{path}");
        run(&["--hint", &path, FLEET]).assert_refused("no values");
    }
}

#[test]
fn a_wrong_solution_file_is_invalid() {
    for (text, fault) in [
        ("=obj= 13\nopen 1\ntrucks 3\ncrews 1\n", "the file says 13, but the objective value is 12"),
        ("objective value: 13\nopen 1\ntrucks 4\n", "line 4 is violated"),
        ("objective value: 0\n", "line 5 is violated"),
    ] {
        let output = check(text);
        assert!(output.status == Some(1) && output.lines("INVALID: ")[0].contains(fault), "{output:?}");
    }
    check("open 0.5\n").assert_refused("line 1: `open`: `0.5` is not an integer");
    check("X01 1\nX02 0\n").assert_refused("no variable `X01`");
    check("# Primal solution values\n# Columns 4\nopen 1\n").assert_refused("ends before the last of 4");
    check("c Rows: 3\ns mip 3 4 o 12\nj 1 1\n").assert_refused("has no names");
}

#[test]
fn only_the_primal_values_count() {
    let highs = "Model status\nTime limit reached\n# Primal solution values\nFeasible\nObjective 7\n# Columns 4\n\
        open 1\ntrucks 1\nshut 0\ncrews 0\n# Rows 1\nopen 9\n# Dual solution values\nFeasible\n# Columns 4\nopen 5\n";
    let scip = "SCIP> optimize\nSCIP Status : solving was interrupted\n\nobjective value: 7\nopen 1 (obj:5)\n\
        trucks 1 (obj:2)\n\nStatistics\n";
    let cbc = "Stopped on time - objective value -7.0\n 0 open 1 5\n 1 trucks 1 2\n";
    for text in [highs, scip, cbc] {
        assert_eq!(check(text).stdout, "VALID: objective value 7\n", "{text}");
    }
}

#[test]
fn the_log_says_what_became_of_a_hint() {
    let near = "open=0.9999999999999 trucks=1.0000000000012 shut=1e-11 crews=-0";
    assert_eq!(log_of(FLEET, near), "accepted as it is, objective value 7");
    assert_eq!(log_of(FLEET, "open 1\n"), "completed to a solution, objective value 12 (variables without a value: 3)");
    for infeasible in ["trucks=9", "trucks=9 open shut crews=0"] {
        let log = log_of(FLEET, infeasible);
        assert!(log.starts_with("infeasible") && log.contains("line 4 is violated"), "{log}");
    }
    assert_eq!(
        log_of(FLEET, "objective value: 12\nopen 1\nslack_7 2\ntrucks 2.5\ncrews unknown\n"),
        "skipped unknown names (1): `slack_7`\n\
         skipped values that are fractional or beyond their bounds (1): `trucks`\n\
         completed to a solution, objective value 12 (variables without a value: 2)"
    );
}

#[test]
fn check_and_hint_need_no_helper_of_an_xor() {
    let scratch = Scratch::new();
    let file = scratch.file("xor.wcnf", "h x 1 2 3 4 5 6 7 0\n1.5 x 1 2 0\nh x -1 2 3 4 5 6 0\n1 -1 0\n");
    let output = run(&[&file]);
    assert_eq!((output.answer(), output.lines("v ")[0].len()), (("OPTIMUM FOUND", Some("0")), 7));
    output.assert_valid_for(&file);
    assert_eq!(log_of(&file, "0000001"), "accepted as it is, objective value 1.5");
    assert!(log_of(&file, "0000010").contains("line 3 is violated"));
}

#[test]
fn a_computed_column_may_have_the_name_of_a_line_mark() {
    let scratch = Scratch::new();
    let file = scratch.file("slack.lp", "min\n z\nst\n 2 z - a >= 0\n a + b - s = 1\nbin\n a b\n");
    assert_eq!(feed(&["check", &file, "-"], b"z 0\na 0\nb 1\ns 0\n").lines("VALID: "), ["objective value 0"]);
}
