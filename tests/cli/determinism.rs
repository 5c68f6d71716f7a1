//! The same seed and thread count give the same lines.

use crate::support::{Running, Scratch, command, market_split};

/// The runs start together, so that they disturb each other's timing.
fn assert_repeats(flags: &[&str]) {
    let scratch = Scratch::new();
    let (text, optimum) = market_split();
    let file = scratch.file("split.opb", text);
    let args = [flags, &["--quiet", "--seed", "5", &file]].concat();
    let [first, second, third] = [(); 3].map(|()| Running::start(command(&args))).map(Running::finish);
    assert_eq!(first.answer(), ("OPTIMUM FOUND", Some(optimum.as_str())));
    assert_eq!([&second.stdout, &third.stdout], [&first.stdout; 2], "{flags:?}");
}

#[test]
fn one_thread_repeats_without_being_asked() {
    assert_repeats(&["--threads", "1"]);
}

#[test]
fn a_deterministic_run_repeats_in_every_mode() {
    for mode in ["auto", "race", "split"] {
        assert_repeats(&["--deterministic", "--threads", "3", "--mode", mode]);
    }
}
