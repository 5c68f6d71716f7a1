//! The flag `--proof`, from the binary to the checker.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use fastrand::Rng;
use tempfile::TempDir;

use crate::{checker, generate};

/// Its optimum is 9.
const COVER: &str = "min: +3 ab +4 cd +5 ef +6 gh ;\n+2 ab +3 cd +4 ef +4 gh >= 7 ;\n+1 ab +1 gh <= 1 ;\n";

struct Case {
    instance: PathBuf,
    proof: PathBuf,
    _directory: TempDir,
}

struct Output {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn run(command: &mut Command) -> Output {
    let output = command.env_remove("TIMELIMIT").env_remove("MEMLIMIT").env("NBCORE", "1").output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn fiberpb() -> Command {
    Command::new(env!("CARGO_BIN_EXE_fiberpb"))
}

impl Case {
    fn new(text: &str) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let (instance, proof) = (directory.path().join("case.opb"), directory.path().join("case.pbp"));
        fs::write(&instance, text).unwrap();
        Self { instance, proof, _directory: directory }
    }

    fn solve(&self, args: &[&str]) -> Output {
        run(fiberpb().arg(&self.instance).arg("--proof").arg(&self.proof).args(args))
    }

    fn check(&self) -> Result<String, String> {
        checker::check(&self.instance, &self.proof)
    }
}

/// Dense equalities that ask for half of each total, with a cost.
fn market_split(num_vars: usize, num_rows: usize) -> String {
    let rng = &mut Rng::with_seed(1);
    let mut sum = |text: &mut String| -> u32 {
        let coefs: Vec<u32> = (0..num_vars).map(|_| rng.u32(1..100)).collect();
        coefs.iter().zip(1..).for_each(|(coef, var)| write!(text, "+{coef} x{var} ").unwrap());
        coefs.iter().sum()
    };
    let mut text = "min: ".to_owned();
    sum(&mut text);
    text += ";\n";
    for _ in 0..num_rows {
        let total = sum(&mut text);
        writeln!(text, "= {} ;", total / 2).unwrap();
    }
    text
}

#[test]
fn an_optimum_is_verified_and_the_forced_settings_are_named() {
    let case = Case::new(COVER);
    let output = case.solve(&[]);
    assert!(output.stdout.contains("s OPTIMUM FOUND") && output.stdout.contains("symmetry.enabled=false"));
    assert_eq!(case.check().unwrap(), "BOUNDS 9 <= obj <= 9");
}

#[test]
fn racing_threads_write_one_proof() {
    let texts = (0..40).map(|seed| generate::instance(&mut Rng::with_seed(seed), 16)).chain([market_split(17, 2)]);
    for (text, threads) in texts.zip(["2", "3"].into_iter().cycle()) {
        let case = Case::new(&text);
        let output = case.solve(&["--threads", threads]);
        let verified = case.check().unwrap_or_else(|printed| panic!("{printed}\n{text}"));
        let is_settled = match verified.split(' ').collect::<Vec<_>>()[..] {
            ["BOUNDS", lower, .., upper] => lower == upper,
            _ => output.stdout.contains(&format!("s {verified}")),
        };
        assert!(is_settled && output.status == Some(0), "{verified}\n{text}");
    }
}

#[test]
fn a_run_that_is_stopped_ends_in_its_bounds() {
    let case = Case::new(&market_split(60, 7));
    let output = case.solve(&["--time-limit", "0.5", "--threads", "2"]);
    assert!(output.stdout.contains("s UNKNOWN"));
    assert!(case.check().unwrap().ends_with("<= obj <= INF"));
}

#[test]
fn a_tampered_proof_is_rejected() {
    let case = Case::new(COVER);
    case.solve(&[]);
    let proof = fs::read_to_string(&case.proof).unwrap();
    let without_steps: String = proof.split_inclusive('\n').filter(|line| !line.contains("obji")).collect();
    for tampered in [proof.replace("BOUNDS 9", "BOUNDS 10"), proof.replace("obji 9", "obji 8"), without_steps] {
        assert_ne!(tampered, proof);
        fs::write(&case.proof, tampered).unwrap();
        assert!(case.check().is_err());
    }
    fs::write(&case.proof, proof).unwrap();
    fs::write(&case.instance, COVER.replace(">= 7", ">= 5")).unwrap();
    assert!(case.check().is_err(), "the proof is about another instance");
}

#[test]
fn what_the_checker_cannot_read_is_refused_and_can_be_converted() {
    let texts = [
        ("min: 1 x1 x2 -1 x1 ;\n1 x1 +1 x2 >= 1 ;\n", "products"),
        ("soft: 9 ;\n[2] 1 x1 >= 1 ;\n[3] 1 ~x1 >= 1 ;\n", "soft rows"),
        ("1 x1 +1 x2 != 1 ;\n", "line 1"),
        ("1 a +1 b >= 1 ;\n", "`a`"),
        ("1 x1 >= 1 ; 1 ~x1 >= 1 ;\n", "line 1"),
    ];
    for (text, reason) in texts {
        let case = Case::new(text);
        let output = case.solve(&[]);
        assert!(output.stderr.contains(reason) && output.stderr.contains("convert --linear"), "{}", output.stderr);
        assert!(output.status == Some(2) && !case.proof.exists());
        let linear = Case::new(&run(fiberpb().args(["convert", "--linear"]).arg(&case.instance)).stdout);
        assert_eq!(linear.solve(&[]).status, Some(0), "{text}");
        linear.check().unwrap();
    }
}

#[test]
fn modes_without_one_proof_are_refused() {
    let case = Case::new(COVER);
    for (args, reason) in [(&["--mode", "split"][..], "split"), (&["--mpi"], "MPI"), (&["--resume", "old"], "resuming")]
    {
        let output = case.solve(args);
        assert!(output.status == Some(2) && output.stderr.contains(reason), "{}", output.stderr);
    }
}

#[test]
fn the_instance_is_never_overwritten() {
    let case = Case::new(COVER);
    let output = run(fiberpb().arg(&case.instance).arg("--proof").arg(&case.instance));
    assert_eq!((output.status, fs::read_to_string(&case.instance).unwrap()), (Some(2), COVER.to_owned()));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_and_the_answer_is_printed() {
    let output = Case { proof: "/dev/full".into(), ..Case::new(COVER) }.solve(&[]);
    assert!(output.stdout.contains("s OPTIMUM FOUND") && output.stderr.contains("cannot write the proof"));
    assert_eq!(output.status, Some(1));
}

#[test]
fn an_instance_without_variables_is_verified() {
    let case = Case::new("min: ;\n");
    assert_eq!((case.solve(&[]).status, case.check().unwrap().as_str()), (Some(0), "BOUNDS 0 <= obj <= 0"));
}

#[test]
fn an_objective_that_the_equalities_determine_is_verified() {
    let objective = "min: +3 x1 +6 x2 +9 x3 +8 x4 -6 x5 -10 x6 -14 x7 ;\n";
    let case = Case::new(&format!("{objective}+1 x1 +2 x2 +3 x3 +4 x4 = 5 ;\n+2 x4 +3 x5 +5 x6 +7 x7 = 10 ;\n"));
    let statistics = case.proof.with_extension("json");
    let off =
        ["meet-in-the-middle", "modular", "propagation", "tightening"].map(|it| format!("--set=presolve.{it}=false"));
    let mut args: Vec<&str> = off.iter().map(String::as_str).collect();
    args.extend(["--stats", statistics.to_str().unwrap()]);
    assert_eq!(case.solve(&args).status, Some(0));
    assert!(fs::read_to_string(&statistics).unwrap().contains(r#""presolve.determined-rows": 1"#));
    assert_eq!(case.check().unwrap(), "BOUNDS -5 <= obj <= -5");
}
