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
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    use rustix::process::Signal;

    use super::*;

    #[test]
    fn a_signal_gives_the_best_solution_however_often_it_comes() {
        let scratch = Scratch::new();
        let file = scratch.file("endless.opb", endless_instance());
        let once = [Signal::TERM, Signal::INT, Signal::XCPU, Signal::USR1].map(|signal| (signal, 1));
        for (signal, count) in once.into_iter().chain([(Signal::TERM, 500), (Signal::INT, 500)]) {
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

    /// The binary with `args`, started by a shell after `setup`.
    fn after(setup: &str, args: &[&str]) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_fiberpb")]).args(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The binary with `args`, for which SIGHUP is not ignored even if the tests run under `nohup`.
    fn with_hangups(args: &[&str]) -> Command {
        let mut command = command(args);
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                Ok(())
            })
        };
        command
    }

    #[test]
    fn a_hangup_ends_the_run_unless_it_is_ignored() {
        let scratch = Scratch::new();
        let mut running = Running::start(with_hangups(&[&scratch.file("endless.opb", endless_instance())]));
        running.await_line(is_solution);
        running.signal(Signal::HUP);
        assert_eq!(running.finish().answer().0, "SATISFIABLE");

        let mut running = Running::start(after("trap '' HUP", &["-"]));
        // No pipe holds this much, so each write returns only while the solver is reading.
        let comments = "* note\n".repeat(200_000);
        for _ in 0..20 {
            running.child.stdin.as_mut().unwrap().write_all(comments.as_bytes()).unwrap();
            running.signal(Signal::HUP);
        }
        running.child.stdin.take().unwrap().write_all(b"min: 1 x1 ;").unwrap();
        assert_eq!(running.finish().answer(), ("OPTIMUM FOUND", Some("0")));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_closed_terminal_leaves_a_checkpoint() {
        use std::io::{BufRead, BufReader};

        let scratch = Scratch::new();
        let (file, folder) = (scratch.file("endless.opb", endless_instance()), scratch.path("saved"));
        let (screen, terminal) = crate::support::open_terminal();
        let mut command = with_hangups(&["--checkpoint", &folder, &file]);
        command.env("TERM", "xterm").stdout(terminal.try_clone().unwrap()).stderr(terminal);
        let mut running = Running::start(command);
        assert!(BufReader::new(screen).lines().any(|line| line.unwrap().contains("solution from")));
        running.signal(Signal::HUP);
        // The answer is lost, which is a failure. A panic would exit with 101.
        assert!(matches!(running.child.wait().unwrap().code(), Some(0 | 1)));
        let mut resumed = Running::start(crate::support::command(&["--resume", &folder, &file]));
        resumed.await_line(|line| line.contains("solution from the checkpoint"));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_small_address_space_costs_only_threads() {
        let scratch = Scratch::new();
        // Large enough to be read in pieces.
        let file = scratch.file("long.opb", format!("min: 1 x1 ;\n{}", "1 x1 >= 1 ;\n".repeat(200_000)));
        for (args, line) in
            [(["--threads", "200", &file], "s OPTIMUM FOUND"), (["convert", "--linear", &file], "min: +1 x1")]
        {
            let output = Running::start(after("ulimit -v 300000", &args)).finish();
            assert!(output.status == Some(0) && output.stdout.contains(line), "{}", output.stderr);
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
