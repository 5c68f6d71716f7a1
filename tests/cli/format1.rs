//! Checkpoints of format 1 keep opening. The samples were written by release 0.1.0, and must never be written again.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use base_solver::stored::format1::fingerprinted_text;
use base_solver::{Problem, Solution};
use fiberpb::{Integer, Params, Var};
use ug_core::{Checkpoint, Event, Run, Settings, StopHandle};
use ug_pb_glue::{Config, PbWorker};

use crate::checkpoints::contents;
use crate::support::{Scratch, run};

const SAMPLES: &str = "tests/data/checkpoints-released";

/// A line of `answers.tsv`.
struct Sample {
    file: String,
    directory: String,
    optimum: String,
    /// The value of the saved solution.
    first: String,
    open: usize,
}

fn table(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(format!("{SAMPLES}/{name}")).unwrap();
    let rows: Vec<_> = text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect();
    assert!(!rows.is_empty());
    rows
}

fn samples() -> impl Iterator<Item = Sample> {
    table("answers.tsv").into_iter().map(|row| {
        let [file, expected, first, open] = row.try_into().unwrap();
        Sample {
            directory: format!("{SAMPLES}/{}.saved", file.split('.').next().unwrap()),
            file: format!("{SAMPLES}/{file}"),
            optimum: expected.strip_prefix("OPT ").unwrap().to_owned(),
            first,
            open: open.parse().unwrap(),
        }
    })
}

fn fingerprint(file: &str) -> u64 {
    ug_core::fingerprint(fingerprinted_text(&fiberpb::read(file).unwrap()).as_bytes())
}

impl Sample {
    fn load(&self, directory: &str) -> Checkpoint<PbWorker> {
        Checkpoint::load(Path::new(directory), fingerprint(&self.file)).unwrap()
    }
}

#[test]
fn the_command_line_resumes_each_sample_to_its_optimum() {
    for sample in samples() {
        let before = contents(&sample.directory);
        let output = run(&["--resume", &sample.directory, &sample.file]);
        assert_eq!(output.answer(), ("OPTIMUM FOUND", Some(sample.optimum.as_str())));
        assert_eq!(output.lines("o ")[0], sample.first);
        assert!(output.stdout.contains(&format!("open subproblems {}\n", sample.open)), "{output:?}");
        output.assert_valid_for(&sample.file);
        assert_eq!(contents(&sample.directory), before);
    }
}

#[test]
fn a_split_with_lemmas_resumes_as_a_split() {
    let file = "tests/data/checkpoint-1.opb";
    let output = run(&["--resume", "tests/data/checkpoint-1", "--mode", "split", file]);
    assert_eq!(output.answer(), ("OPTIMUM FOUND", Some("105")));
    assert!(output.stdout.contains("solution from the checkpoint"), "{output:?}");
    output.assert_valid_for(file);
}

#[test]
fn the_framework_loads_each_sample_with_its_incumbent_bound_and_subproblems() {
    let mut bounds = 0;
    for sample in samples() {
        let checkpoint = sample.load(&sample.directory);
        assert_eq!(checkpoint.open_subproblems(), sample.open);
        let (problem, stop, mut saved) = (Arc::clone(checkpoint.instance()), StopHandle::new(), None::<Solution>);
        stop.stop();
        let run = Run::resume(checkpoint, vec![Config { params: Params::default(), judge: None }]);
        let run = run.settings(Settings { threads: 1, ..Settings::default() }).stop_handle(stop).on_event(|event| {
            if let Event::Incumbent { solution, worker: None, .. } = event {
                saved = Some(solution.clone());
            }
        });
        let bound = run.solve().unwrap().bound;
        let cost = problem.instance().cost(saved.unwrap().values()).unwrap();
        assert_eq!(problem.instance().objective_value(&cost).to_string(), sample.first);
        assert!(bound <= Some(problem.instance().objective_value(&sample.optimum.parse().unwrap())));
        bounds += usize::from(bound.is_some());
    }
    assert_eq!(bounds, samples().count());
}

/// A run writes the new instance file, then the new state, and then removes the old instance file.
#[test]
fn a_kill_at_any_step_of_the_rewriting_leaves_a_checkpoint() {
    let (sample, scratch) = (samples().next().unwrap(), Scratch::new());
    let directory = scratch.path("saved");
    let files = |directory: &str| -> BTreeMap<_, _> {
        let named = contents(directory).into_iter().map(|(path, bytes)| (path.file_name().unwrap().to_owned(), bytes));
        named.filter(|(name, _)| name.to_string_lossy().ends_with(".ug")).collect()
    };
    let fill = |layers: [&BTreeMap<_, Vec<u8>>; 2]| {
        fs::create_dir_all(&directory).unwrap();
        for (name, bytes) in layers.into_iter().flatten() {
            fs::write(Path::new(&directory).join(name), bytes).unwrap();
        }
        fs::write(format!("{directory}/draft.tmp"), "cut short").unwrap();
    };
    let old = files(&sample.directory);
    fill([&old, &old]);
    run(&["--resume", &directory, "--checkpoint", &directory, &sample.file]).answer();
    let new = files(&directory);
    assert!(new.values().all(|bytes| bytes[8..12] == 2_u32.to_le_bytes()));
    assert_eq!(new.keys().filter(|name| old.contains_key(*name)).collect::<Vec<_>>(), ["state.ug"]);

    for (layers, open) in [([&new, &old], sample.open), ([&old, &new], 0)] {
        fill(layers);
        let output = run(&["--resume", &directory, &sample.file]);
        assert!(output.stdout.contains(&format!("open subproblems {open}\n")), "{output:?}");
        assert_eq!(output.answer(), ("OPTIMUM FOUND", Some(sample.optimum.as_str())));
    }
}

#[test]
fn fingerprints_are_those_of_the_release() {
    for row in table("fingerprints.tsv") {
        assert_eq!(format!("{:016x}", fingerprint(&row[0])), row[1], "{}", row[0]);
    }
}

#[test]
fn format_2_holds_all_of_a_migrated_problem_in_less_space() {
    let config = bincode::config::standard();
    for sample in samples() {
        let old = Arc::clone(sample.load(&sample.directory).instance());
        let bytes = bincode::serde::encode_to_vec(&*old, config).unwrap();
        let (new, _): (Problem, _) = bincode::serde::decode_from_slice(&bytes, config).unwrap();
        assert!(new.instance() == old.instance() && new.model() == old.model());
        assert_eq!(bincode::serde::encode_to_vec(&new, config).unwrap(), bytes);
        let old_files = contents(&sample.directory).into_iter().filter(|(path, _)| !path.ends_with("state.ug"));
        assert!(bytes.len() < old_files.map(|(_, bytes)| bytes.len()).sum(), "{}", sample.file);
    }
}

/// Every format stores these types as they are.
#[test]
fn variables_literals_and_integers_keep_their_encodings() {
    let big: Integer = "-18446744073709551617".parse().unwrap();
    let values = (Var::new(3), Var::new(3).lit(false), Integer::from(-2), big);
    let bytes = bincode::serde::encode_to_vec(values, bincode::config::standard()).unwrap();
    assert_eq!(bytes, [3, 7, 0, 3, 1, 255, 3, 1, 0, 1]);
}
