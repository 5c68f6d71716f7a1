//! No control or direction-changing character of a user's reaches a terminal or the report.
#![cfg(unix)]

use crate::support::{EXAMPLE, Output, Scratch, feed, run};

/// An escape sequence, a bell, a line break, the one-byte form of `ESC [`, and two changes of direction.
const HOSTILE: &str = "\u{1b}]0;x\u{7}\ns UNSATISFIABLE\u{9b}2J\u{202e}\u{2066}";

/// Its variable has a name that MPS and LP allow.
const REVERSING_LP: &str = "max\n a\u{202e}b + n\u{2067}\nst\n r\u{202e}: a\u{202e}b + n\u{2067} <= 3\nbounds\n n\u{2067} <= 2\n\
    bin\n a\u{202e}b\ngen\n n\u{2067}\nend\n";

#[track_caller]
fn assert_clean(text: &str) {
    let is_harmless = |next: char| matches!(next, '\n' | '\u{fffd}') || (' '..='~').contains(&next);
    assert!(text.chars().all(is_harmless) && !text.contains("\ns UNSAT"), "{text:?}");
}

#[track_caller]
fn assert_escaped(output: &Output) {
    let both = format!("{}{}", output.stdout, output.stderr);
    assert_clean(&both);
    assert!(both.contains(r"\u{202e}"), "{output:?}");
}

#[test]
fn errors_escape_arguments_file_names_and_contents() {
    let scratch = Scratch::new();
    let config = scratch.file("set.toml", "\"\\u001b[2J\\u202e\" = 1");
    let (flag, setting, path) = (format!("--{HOSTILE}"), format!("{HOSTILE}=1"), format!("missing/{HOSTILE}"));
    let commands: [&[&str]; 10] = [
        &[HOSTILE],
        &[&flag],
        &[EXAMPLE, HOSTILE],
        &["--threads", HOSTILE, EXAMPLE],
        &["--set", &setting, EXAMPLE],
        &["--config", &config, EXAMPLE],
        &["--stats", &path, EXAMPLE],
        &["--resume", &path, EXAMPLE],
        &["check", EXAMPLE, HOSTILE],
        &["convert", EXAMPLE, &path],
    ];
    for arguments in commands {
        let output = run(arguments);
        assert_eq!(output.status, Some(2), "{output:?}");
        assert_escaped(&output);
    }
    for text in ["1 x1 \u{202e}\u{9b} >= 1 ;", "p cnf 1 1\n\u{202e} 0", "NAME a\nROWS\n\u{202e}\u{1b}c"] {
        assert_escaped(&feed(&["-"], text.as_bytes()));
    }
}

#[test]
fn names_are_escaped_in_answers_and_read_back() {
    let scratch = Scratch::new();
    let file = scratch.file("names.lp", REVERSING_LP);
    let output = run(&[&file]);
    assert_eq!(output.lines("v "), [r"a\u{202e}b n\u{2067}=2"]);
    output.assert_valid_for(&file);
    assert_escaped(&feed(&["check", &file, "-"], "v n\u{2067}=1".as_bytes()));
    assert_escaped(&feed(&["--hint", "-", &file], "a\u{202e}b 1\n\u{202e} 1".as_bytes()));
    let converted = run(&["convert", &file]);
    assert_escaped(&converted);
    assert_eq!(feed(&["-"], converted.stdout.as_bytes()).answer(), ("OPTIMUM FOUND", Some("3")));
}

#[test]
fn the_log_the_statistics_and_the_report_are_escaped() {
    let scratch = Scratch::new();
    let (file, config) = (scratch.file(HOSTILE, REVERSING_LP), scratch.file(&format!("{HOSTILE}.toml"), ""));
    let (folder, report, stats) =
        (scratch.path(&format!("{HOSTILE}.d")), scratch.path("a.html"), scratch.path("a.json"));
    assert_escaped(&run(&[
        "--config",
        &config,
        "--checkpoint",
        &folder,
        "--report",
        &report,
        "--stats",
        &stats,
        &file,
    ]));
    for path in [report, stats] {
        let text = std::fs::read_to_string(path).unwrap();
        assert!(
            text.contains("u{202e}")
                && !text.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}', '\u{2066}', '\u{2067}'])
        );
    }
}
