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

/// A path in `folder` that holds `text`.
fn saved(folder: &tempfile::TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    path.to_str().unwrap().to_owned()
}

#[test]
fn fractions_and_computed_columns_survive_hints_checks_and_checkpoints() {
    let folder = tempfile::tempdir().unwrap();
    let text = "min\n 0.333333333333 z\nst\n 2 z - a >= 0\n z - 3 b >= 0\n need: a + b - spare = 1\nbin\n a b";
    let model = saved(&folder, "model.lp", text);
    let hint = saved(&folder, "other.sol", "z 3.1\na 0\nb 1\nspare 0\n");
    assert!(output(&["check", &model, &hint]).contains("VALID: objective value 1.0333"));
    let checkpoint = folder.path().join("saved");
    for flags in
        [["--hint", &hint], ["--checkpoint", checkpoint.to_str().unwrap()], ["--resume", checkpoint.to_str().unwrap()]]
    {
        let log = output(&[&model, "--threads", "1", "--quiet", flags[0], flags[1]]);
        assert!(log.ends_with("o 0.166666666666666667\ns OPTIMUM FOUND\nv a -b z=0.5 spare=0\n"), "{log}");
    }
}

#[test]
fn a_proof_under_an_assumed_bound_says_so() {
    let folder = tempfile::tempdir().unwrap();
    for (row, claim) in [("x - y <= 3", "optimality"), ("x - y >= 30", "infeasibility")] {
        let model = saved(&folder, "model.lp", &format!("max\n x\nst\n {row}\ngen\n x y"));
        let log = output(&[&model, "--threads", "1", "--integer-bound", "1e1"]);
        assert!(log.contains(&format!("{claim} holds only under the assumption that the missing bounds of")), "{log}");
    }
}
