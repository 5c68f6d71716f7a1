//! The same seed and thread count give the same lines.

use crate::support::{Running, Scratch, command, market_split, read_json, run};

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

/// Five knapsack rows. Reduced costs fix so many items that the search restarts and changes its epoch.
fn knapsacks() -> String {
    let (mut rng, mut profits, mut rows) = (fastrand::Rng::with_seed(3), [0; 60], String::new());
    for _ in 0..5 {
        for (index, profit) in profits.iter_mut().enumerate() {
            let weight = rng.u32(1..1000);
            *profit += weight / 5 + rng.u32(..100);
            rows += &format!("+{weight} x{} ", index + 1);
        }
        rows += "<= 7500 ;\n";
    }
    let costs: String = profits.iter().zip(1..).map(|(profit, index)| format!("-{profit} x{index} ")).collect();
    format!("min: {costs};\n{rows}")
}

#[test]
fn checkpoints_change_neither_the_lines_nor_the_work() {
    let scratch = Scratch::new();
    let (file, stats) = (scratch.file("knapsacks.opb", knapsacks()), scratch.path("stats.json"));
    let weak =
        ["--quiet", "--set", "search.local-effort=0", "--set", "search.neighbourhood-effort=0", "--stats", &stats];
    for (index, threads) in [&["--threads", "1"][..], &["--deterministic", "--threads", "4"]].into_iter().enumerate() {
        let folder = scratch.path(&format!("saved-{index}"));
        let [plain, saving] = [&[][..], &["--checkpoint", &folder, "--checkpoint-interval", "0.01"]].map(|flags| {
            let output = run(&[&weak, threads, flags, &[&file]].concat());
            assert_eq!(output.answer().0, "OPTIMUM FOUND");
            (output.stdout, read_json(&stats)["search"]["workers"][0]["work"].as_u64().unwrap())
        });
        assert_eq!(plain.0, saving.0, "{threads:?}");
        if index == 0 {
            assert_eq!(plain.1, saving.1);
        }
    }
}
