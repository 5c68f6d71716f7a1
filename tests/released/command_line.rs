//! Flags, subcommands, variables, parameters, parameter sets and statistics. The lists in `data` are the release's.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use fiberpb::Params;
use serde_json::Value;
use tempfile::TempDir;

use crate::{DEPOTS, LINEAR};

const DATA: &str = "tests/released/data";

/// A temporary directory in which the binary runs. It holds `depots.opb`, `ring.opb` and `linear.opb`.
struct Shell(TempDir);

impl Shell {
    fn new() -> Self {
        let shell = Self(TempDir::new().unwrap());
        shell.write("depots.opb", &fs::read_to_string(DEPOTS).unwrap());
        shell.write("ring.opb", &data("ring.opb"));
        shell.write("linear.opb", LINEAR);
        shell
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Words of the form `NAME:value` set a variable. Returns the standard output.
    #[track_caller]
    fn expect(&self, status: i32, words: &str) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fiberpb"));
        command.current_dir(&self.0).env("NBCORE", "1").env_remove("TIMELIMIT").env_remove("MEMLIMIT");
        command.stdin(fs::File::open(DEPOTS).unwrap());
        for word in words.split_whitespace() {
            match word.split_once(':') {
                Some((variable, value)) => command.env(variable, value),
                None => command.arg(word),
            };
        }
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn solve_depots(&self, flags: &str) -> String {
        let output = self.expect(0, &format!("{flags} depots.opb"));
        let lines: Vec<_> = output.lines().filter(|line| !line.starts_with("c ")).collect();
        assert!(lines.ends_with(&["o 7", "s OPTIMUM FOUND", "v north east -south -west"]), "{flags}: {output}");
        output
    }

    fn stats(&self, words: &str) -> Value {
        self.expect(0, &format!("--stats stats.json {words}"));
        serde_json::from_str(&self.read("stats.json")).unwrap()
    }
}

fn data(name: &str) -> String {
    fs::read_to_string(format!("{DATA}/{name}")).unwrap()
}

#[test]
fn every_flag_is_taken() {
    let shell = Shell::new();
    shell.write("hint.txt", "north -west");
    for flags in [
        "--threads 2 --time-limit 600.5 --memory-limit 4096 --seed 18446744073709551615 --deterministic",
        "NBCORE:2 TIMELIMIT:600 MEMLIMIT:4096 --hint hint.txt --report report.html",
        "--threads 1 --threads 2 --mode auto",
        "--threads=2 --mode race",
        "--threads 2 --mode split",
        "--checkpoint saved --checkpoint-interval 0.5",
        "--resume saved",
    ] {
        shell.solve_depots(flags);
    }
    assert!(shell.read("report.html").contains("<svg"));
    assert!(!shell.solve_depots("--quiet").contains("c "));
    assert!(shell.expect(0, "-").contains("o 7\n"));
    shell.expect(0, "--proof proof.pbp linear.opb");
    assert!(shell.read("proof.pbp").starts_with("pseudo-Boolean proof version"));
    for (status, text) in [(10, "1 x1 >= 1 ;"), (20, "1 x1 >= 2 ;"), (30, LINEAR)] {
        shell.write("case.opb", text);
        shell.expect(status, "--competition-exit-codes case.opb");
    }
    shell.expect(2, "missing.opb");
    // Without a launcher, all that can be seen of `--mpi` is that it is known.
    assert!(["--mpi --help", "-h"].iter().all(|words| shell.expect(0, words).contains("--mpi")));
    assert!(["--version", "-V"].iter().all(|words| shell.expect(0, words).starts_with("fiberpb ")));
}

#[test]
fn every_subcommand_is_taken() {
    let shell = Shell::new();
    shell.write("right.txt", &shell.solve_depots(""));
    shell.write("wrong.txt", "s SATISFIABLE\nv -north -east -south -west\n");
    assert!(shell.expect(0, "check depots.opb right.txt").contains("VALID: objective value 7"));
    assert!(shell.expect(1, "check depots.opb wrong.txt").starts_with("INVALID"));
    assert!(shell.expect(0, "convert -").contains("north east"));
    shell.expect(0, "convert --linear depots.opb out.opb");
    assert!(shell.expect(0, "out.opb").contains("o 7\n"));
    assert!(shell.expect(0, "options").contains("search.strategy = auto"));
    assert!(shell.expect(0, "options --markdown").contains("| `search.strategy` |"));
    for words in ["bash", "elvish", "fish", "powershell", "zsh"].map(|name| format!("completions {name}")) {
        assert!(shell.expect(0, &words).contains("threads"));
    }
    assert!(shell.expect(0, "help convert").contains("--linear"));
}

#[test]
fn every_parameter_takes_every_value() {
    let (table, shell) = (data("parameters.tsv"), Shell::new());
    let mut runs = vec![String::new(); 5];
    for (key, domain) in table.lines().map(|line| line.split_once('\t').unwrap()) {
        // A range is tried at both ends.
        let values: Vec<_> = domain.split(", ").flat_map(|part| part.split(" to ")).collect();
        for value in &values {
            assert_eq!(Params::default().set(key, value), Ok(()));
        }
        // The strategy `local` proves nothing, so it would never end.
        let ending = values.iter().filter(|value| (key, **value) != ("search.strategy", "local"));
        runs.iter_mut().zip(ending.cycle()).for_each(|(flags, value)| *flags += &format!(" --set {key}={value}"));
    }
    runs.iter().for_each(|flags| drop(shell.solve_depots(flags)));
}

#[test]
fn every_parameter_set_is_taken_by_name_and_as_a_file() {
    let shell = Shell::new();
    let files: Vec<_> = fs::read_dir(format!("{DATA}/configs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(files.len(), 8);
    for file in files {
        shell.write("own.toml", &fs::read_to_string(&file).unwrap());
        shell.solve_depots(&format!("--threads 2 --config {} --config own.toml", file.file_stem().unwrap().display()));
    }
}

#[test]
fn the_statistics_have_every_key_and_counter() {
    let shell = Shell::new();
    shell.write("products.opb", &fs::read_to_string("tests/data/checkpoint-1.opb").unwrap());
    let mut counters = BTreeSet::new();
    // A technique has counters only once it has been used.
    for words in ["products.opb", "--set presolve.enabled=false --set search.strategy=tree ring.opb"] {
        let stats = shell.stats(words);
        for key in data("stats-keys.txt").lines() {
            assert!(stats.pointer(key).is_some(), "{key}");
        }
        counters.extend(stats["counters"].as_object().unwrap().keys().cloned());
    }
    let released = data("counters.txt");
    let missing: Vec<_> = released.lines().filter(|key| !counters.contains(*key)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
