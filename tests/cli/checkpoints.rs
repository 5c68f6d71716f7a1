//! Writing, resuming and refusing checkpoints.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::support::{EXAMPLE, Running, Scratch, command, endless_instance, market_split, run};

pub fn contents(directory: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_optimum() {
    let scratch = Scratch::new();
    let (text, optimum) = market_split();
    let file = scratch.file("split.opb", text);
    for (mode, strategy) in [("split", "tree"), ("split", "cdcl"), ("race", "auto")] {
        let (directory, strategy) =
            (scratch.path(&format!("{mode}-{strategy}")), format!("search.strategy={strategy}"));
        let flags = ["--mode", mode, "--set", &strategy, "--checkpoint", &directory, &file];
        let mut resume = &[][..];
        let from_directory = ["--resume", &directory];
        for threads in ["2", "1", "4", "3"] {
            let own = ["--threads", threads, "--checkpoint-interval", "0.02"];
            Running::start(command(&[&flags[..], resume, &own].concat()))
                .await_line(|line| line.contains("checkpoint in"));
            resume = &from_directory;
        }
        let output = run(&[&flags[..], resume].concat());
        assert_eq!(output.answer(), ("OPTIMUM FOUND", Some(optimum.as_str())));
        output.assert_valid_for(&file);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_checkpoint_with_the_best_solution() {
    let scratch = Scratch::new();
    let (file, directory) = (scratch.file("endless.opb", endless_instance()), scratch.path("saved"));
    let [first, second] = ["--checkpoint", "--resume"].map(|flag| {
        let mut running = Running::start(command(&[flag, &directory, &file]));
        running.await_line(|line| line.starts_with("o "));
        running.signal(rustix::process::Signal::TERM);
        running.finish()
    });
    assert!(second.stdout.contains("solution from the checkpoint"), "{second:?}");
    let value = |text: &str| text.parse::<i64>().unwrap();
    assert!(value(second.lines("o ")[0]) <= value(first.answer().1.unwrap()));
}

#[test]
fn a_missing_foreign_or_damaged_checkpoint_is_refused_and_left_alone() {
    let scratch = Scratch::new();
    let directory = scratch.path("saved");
    let resume = |file| run(&["--resume", &directory, "--checkpoint", &directory, file]);
    resume(EXAMPLE).assert_refused("holds no checkpoint");

    run(&["--checkpoint", &directory, EXAMPLE]).answer();
    let intact = contents(&directory);
    resume("tests/cases/no-header.opb").assert_refused("belongs to another instance");
    assert_eq!(contents(&directory), intact);

    for (path, bytes) in &intact {
        let mut flipped = bytes.clone();
        flipped[bytes.len() - 9] ^= 1;
        for damaged in [&flipped[..], &bytes[..bytes.len() / 2], &[]] {
            fs::write(path, damaged).unwrap();
            resume(EXAMPLE).assert_refused("is damaged");
            assert_eq!(fs::read(path).unwrap(), damaged);
        }
        fs::write(path, bytes).unwrap();
    }
    let commented = scratch.file("commented.opb", format!("* a remark\n\n{}", fs::read_to_string(EXAMPLE).unwrap()));
    assert_eq!(resume(&commented).answer(), ("OPTIMUM FOUND", Some("7")));
}

#[test]
fn a_second_run_is_refused_while_the_first_lives_and_not_once_it_is_killed() {
    let scratch = Scratch::new();
    let (file, directory) = (scratch.file("endless.opb", endless_instance()), scratch.path("saved"));
    let flags = ["--threads", "1", "--checkpoint", &directory, "--checkpoint-interval", "0.05", &file];
    let mut first = Running::start(command(&flags));
    first.await_line(|line| line.contains("checkpoint in"));
    let second = run(&["--checkpoint", &directory, EXAMPLE]);
    second.assert_refused("is in use by another run");
    assert!(!second.stdout.contains("presolved"), "{second:?}");
    drop(first);
    Running::start(command(&[&flags[..], &["--resume", &directory]].concat()))
        .await_line(|line| line.contains("checkpoint in"));
}

#[test]
fn a_checkpoint_that_cannot_be_written_costs_only_a_warning() {
    let scratch = Scratch::new();
    let output = run(&["--checkpoint", &scratch.file("not-a-directory", ""), EXAMPLE]);
    assert_eq!((output.status, output.lines("s ")), (Some(0), vec!["OPTIMUM FOUND"]));
    assert!(output.stderr.contains("warning"), "{output:?}");
}

#[test]
fn a_checkpoint_of_a_file_that_was_read_digit_by_digit_resumes_under_that_reading() {
    let scratch = Scratch::new();
    let text = "Maximize\n x\nSubject To\n 0.166666666667 x <= 1\nBounds\n x <= 9\nGeneral\n x\nEnd\n";
    let (file, folder) = (scratch.file("sixth.lp", text), scratch.path("saved"));
    assert_eq!(run(&[&file]).answer(), ("OPTIMUM FOUND", Some("6")));
    assert_eq!(run(&["--exact-decimals", "--checkpoint", &folder, &file]).answer(), ("OPTIMUM FOUND", Some("5")));
    let resumed = run(&["--resume", &folder, &file]);
    assert_eq!(resumed.answer(), ("OPTIMUM FOUND", Some("5")));
    assert!(resumed.stdout.contains("trying --exact-decimals"));
    run(&["--resume", &folder, &scratch.file("other.lp", text.replace("<= 9", "<= 20"))])
        .assert_refused("another instance");
}
