//! `--memory-limit`.

use crate::support::{EXAMPLE, Running, Scratch, command, endless_instance, read_json, run};

#[test]
fn a_generous_limit_changes_nothing() {
    assert_eq!(run(&["--memory-limit", "4096", EXAMPLE]).answer(), ("OPTIMUM FOUND", Some("7")));
}

#[test]
fn a_limit_that_leaves_no_room_to_read_ends_the_run_and_says_so() {
    let output = Running::start(command(&["--memory-limit", "1", "-"])).finish();
    assert_eq!(output.answer(), ("UNKNOWN", None));
    assert!(output.stdout.contains("memory limit reached"), "{output:?}");
}

/// The limit is enough for the program and the instance, and not for so many solvers.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn workers_that_do_not_fit_leave_and_the_answer_stands() {
    let scratch = Scratch::new();
    let (file, stats) = (scratch.file("endless.opb", endless_instance()), scratch.path("stats.json"));
    let mut running = Running::start(command(&[
        "--threads",
        "32",
        "--memory-limit",
        "64",
        "--time-limit",
        "100",
        "--stats",
        &stats,
        &file,
    ]));
    let mut warnings = std::io::BufRead::lines(std::io::BufReader::new(running.child.stderr.as_mut().unwrap()));
    assert!(warnings.any(|warning| warning.unwrap().contains("worker 31 leaves")));
    running.await_line(|line| line.starts_with("o "));
    running.signal(rustix::process::Signal::TERM);
    let output = running.finish();
    assert_eq!((output.status, output.lines("s ")), (Some(0), vec!["SATISFIABLE"]));
    output.assert_valid_for(&file);
    assert_eq!(read_json(stats)["search"]["workers"][31]["evicted"], true);
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_goes_on_with_the_threads_that_fit_in_its_address_space() {
    let scratch = Scratch::new();
    let (text, optimum) = crate::support::market_split();
    let (file, directory) = (scratch.file("split.opb", text), scratch.path("saved"));
    for flags in ["--mode race", "--mode split", "--deterministic"] {
        let script = format!("ulimit -v 800000 && exec \"$0\" --threads 200 {flags} --checkpoint \"$1\" \"$2\"");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_fiberpb"), &directory, &file]);
        shell.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped());
        let output = Running::start(shell).finish();
        assert_eq!((output.status, output.lines("s ")), (Some(0), vec!["OPTIMUM FOUND"]), "{output:?}");
        assert_eq!(output.lines("o ").pop(), Some(optimum.as_str()));
        assert!(output.stderr.contains("of 200 worker threads could start"), "{output:?}");
    }
}
