//! `--hint`, `convert` and `completions`.

use crate::support::{EXAMPLE, Scratch, feed, run};

#[test]
fn a_hint_that_is_a_solution_is_the_answer_of_a_decision_problem() {
    let scratch = Scratch::new();
    let file = scratch.file("any.opb", "1 x1 +1 x2 +1 x3 >= 1 ;");
    for (hint, values) in [("s SATISFIABLE\nv x1 -x2 x3\n", "x1 -x2 x3"), ("-x3 x2 -x1", "-x1 x2 -x3")] {
        assert_eq!(feed(&["--threads", "1", "--hint", "-", &file], hint.as_bytes()).lines("v "), [values]);
    }
}

#[test]
fn a_partial_or_infeasible_hint_leaves_the_optimum() {
    for hint in ["south", "-north -east -south -west"] {
        assert_eq!(feed(&["--hint", "-", EXAMPLE], hint.as_bytes()).answer(), ("OPTIMUM FOUND", Some("7")));
    }
}

#[test]
fn a_bad_hint_is_refused() {
    feed(&["--hint", "-", EXAMPLE], b"centre").assert_refused("centre");
    run(&["--hint", "missing.txt", EXAMPLE]).assert_refused("missing.txt");
    run(&["--hint", "-", "-"]).assert_refused("standard input");
}

#[test]
fn a_converted_instance_has_the_same_optimum() {
    let scratch = Scratch::new();
    let path = scratch.path("out.opb");
    for flags in [&["convert"][..], &["convert", "--linear"]] {
        assert_eq!(run(&[flags, &[EXAMPLE, &path]].concat()).status, Some(0));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), run(&[flags, &[EXAMPLE]].concat()).stdout);
        let output = run(&[&path]);
        assert_eq!(output.answer(), ("OPTIMUM FOUND", Some("7")));
        assert_eq!(output.stdout.contains("products 0"), flags.contains(&"--linear"));
    }
}

#[test]
fn a_conversion_that_cannot_read_leaves_its_output_alone() {
    let scratch = Scratch::new();
    let path = scratch.file("out.opb", "kept");
    run(&["convert", "missing.opb", &path]).assert_refused("missing.opb");
    assert_eq!(std::fs::read_to_string(path).unwrap(), "kept");
    run(&["convert", EXAMPLE, &scratch.path("missing/out.opb")]).assert_refused("cannot write");
}

#[test]
fn each_shell_gets_completions_for_flags_and_commands() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = run(&["completions", shell]).stdout;
        assert!(script.contains("time-limit") && script.contains("convert"), "{shell}");
    }
    run(&["completions", "cmd"]).assert_refused("possible values");
}
