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
