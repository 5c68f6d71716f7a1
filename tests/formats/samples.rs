//! The files that modelling tools and other solvers write, each with its answer in `answers.tsv`.

use std::process::Command;

const FOLDER: &str = "tests/data/formats";

#[track_caller]
fn output(args: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_fiberpb")).current_dir(FOLDER).args(args).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{args:?}\n{stdout}{stderr}");
    stdout
}

#[test]
fn every_sample_gives_its_answer_and_the_check_accepts_it() {
    let table = std::fs::read_to_string(format!("{FOLDER}/answers.tsv")).unwrap();
    let scratch = tempfile::NamedTempFile::new().unwrap();
    // The wide integers are a matter for the search, and not for the readers.
    for line in table.lines().skip(1).filter(|line| !line.starts_with("wide-")) {
        let [file, hint, expected, _] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let hint: &[&str] = if hint.is_empty() { &[] } else { &["--hint", hint] };
        let log = output(&[&[file, "--threads", "1"], hint].concat());
        let last = |kind: &str| log.lines().rev().find_map(|line| line.strip_prefix(kind)).unwrap_or_default();
        let answer = match last("s ") {
            "OPTIMUM FOUND" => format!("OPT {}", last("o ")),
            status => status.replace("ISFIABLE", ""),
        };
        assert_eq!(answer, expected, "{file}\n{log}");
        if expected != "UNSAT" {
            std::fs::write(&scratch, &log).unwrap();
            output(&["check", file, scratch.path().to_str().unwrap()]);
        }
    }
}
