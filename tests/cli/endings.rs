//! Runs that end early: the time limit, signals, and output that is lost.

use crate::support::{Running, Scratch, command, endless_instance, read_json, run};

fn is_solution(line: &str) -> bool {
    line.starts_with("o ")
}

#[test]
fn the_time_limit_ends_a_search() {
    let scratch = Scratch::new();
    let (file, stats) = (scratch.file("endless.opb", endless_instance()), scratch.path("stats.json"));
    for limit in ["0", "0.3"] {
        let output = run(&["--time-limit", limit, "--stats", &stats, &file]);
        match output.answer() {
            ("SATISFIABLE", Some(_)) => output.assert_valid_for(&file),
            answer => assert_eq!(answer, ("UNKNOWN", None)),
        }
        assert_eq!(read_json(&stats)["status"], "time-limit");
    }
}

#[test]
fn the_time_limit_ends_a_read_that_blocks() {
    assert_eq!(Running::start(command(&["--time-limit", "0.05", "-"])).finish().answer(), ("UNKNOWN", None));
}

#[test]
fn local_search_alone_says_that_it_proves_nothing() {
    let scratch = Scratch::new();
    let file = scratch.file("endless.opb", endless_instance());
    let mut running = Running::start(command(&["--set", "search.strategy=local", "--time-limit", "100", &file]));
    running.await_line(|line| line.contains("proves nothing"));
    running.await_line(is_solution);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::new();
    let mut running = Running::start(command(&[&scratch.file("endless.opb", endless_instance())]));
    running.await_line(is_solution);
    running.close_output();
    let output = running.finish();
    assert_eq!((output.status, output.stderr.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn output_to_a_full_disk_is_a_failure() {
    let mut command = command(&[crate::support::EXAMPLE]);
    command.stdout(std::fs::File::create("/dev/full").unwrap());
    let output = Running::start(command).finish();
    assert!(output.status == Some(1) && output.stderr.contains("cannot write to standard output"), "{output:?}");
}

#[cfg(unix)]
mod signals {
    use std::io::Write;

    use rustix::process::Signal;

    use super::*;

    #[test]
    fn a_signal_gives_the_best_solution_however_often_it_comes() {
        let scratch = Scratch::new();
        let file = scratch.file("endless.opb", endless_instance());
        for (signal, count) in [(Signal::TERM, 1), (Signal::INT, 1), (Signal::TERM, 500), (Signal::INT, 500)] {
            let mut running = Running::start(command(&[&file]));
            running.await_line(is_solution);
            for _ in 0..count {
                running.signal(signal);
                std::thread::sleep(std::time::Duration::from_micros(200));
            }
            let output = running.finish();
            assert_eq!(output.answer().0, "SATISFIABLE");
            output.assert_valid_for(&file);
        }
    }

    #[test]
    fn a_signal_ends_a_read_that_blocks() {
        let mut running = Running::start(command(&["-"]));
        // No pipe holds this much, so the write returns only once the solver is reading.
        running.child.stdin.as_mut().unwrap().write_all("1 x1 >= 1 ;\n".repeat(200_000).as_bytes()).unwrap();
        running.signal(Signal::TERM);
        assert_eq!(running.finish().answer(), ("UNKNOWN", None));
    }
}
