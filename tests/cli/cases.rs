//! The files in `tests/cases`, each with the answer that `answers.tsv` lists for it.

use crate::support::{EXAMPLE, run};

fn assert_listed_answers(flags: &[&str]) {
    let table = std::fs::read_to_string("tests/cases/answers.tsv").unwrap();
    assert_eq!(table.lines().count(), std::fs::read_dir("tests/cases").unwrap().count(), "a case is not listed");
    for line in table.lines().skip(1) {
        let fields: Vec<_> = line.split('\t').collect();
        let file = format!("tests/cases/{}", fields[0]);
        let output = run(&[flags, &[&file]].concat());
        let expected = match fields[1].split_once(' ').unwrap_or((fields[1], "")) {
            ("ERROR", number) => {
                output.assert_refused(&format!("{file}: line {number}: "));
                continue;
            }
            ("OPT", value) => ("OPTIMUM FOUND", Some(value)),
            ("SAT", _) => ("SATISFIABLE", None),
            ("UNSAT", _) => ("UNSATISFIABLE", None),
            _ => panic!("no such answer: {line}"),
        };
        assert_eq!(output.answer(), expected, "{line}");
        if expected.0 != "UNSATISFIABLE" {
            output.assert_valid_for(&file);
        }
    }
}

#[test]
fn every_case_gives_its_answer_on_one_thread() {
    assert_listed_answers(&["--threads", "1"]);
}

#[test]
fn every_case_gives_its_answer_in_a_race() {
    assert_listed_answers(&["--threads", "3", "--mode", "race"]);
}

#[test]
fn every_case_gives_its_answer_in_a_split_tree_without_presolve() {
    assert_listed_answers(&["--mode", "split", "--set", "search.strategy=tree", "--set", "presolve.enabled=false"]);
}

#[test]
fn the_example_gives_the_answer_in_the_readme() {
    let output = run(&["--quiet", EXAMPLE]);
    let ending = "o 7\ns OPTIMUM FOUND\nv north east -south -west\n";
    assert!(output.stdout.ends_with(ending) && output.lines("c").is_empty(), "{output:?}");
    assert!(include_str!("../../README.md").contains(ending));
}

#[test]
fn variables_that_only_the_header_declares_are_printed() {
    assert_eq!(run(&["tests/cases/header-unused-variables.opb"]).lines("v "), ["-x1 -x2 -x3 x4 -x5 -x6"]);
}
