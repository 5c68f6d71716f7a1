//! Reading from text, and solving by trying every assignment.

use base_solver::formats::{ReadError, ReadOptions, Reading, read_bytes, read_bytes_with, write_opb};
use base_solver::model::Instance;
use base_solver::num::Integer;

/// The samples are the seeds of the fuzz targets.
pub fn sample(path: &str) -> String {
    std::fs::read_to_string(format!("fuzz/seeds/{path}")).unwrap()
}

pub fn read_named(bytes: impl AsRef<[u8]>, name: &str) -> Result<Instance, ReadError> {
    read_bytes(bytes.as_ref(), name, &Default::default())
}

#[track_caller]
pub fn read(text: &str) -> Instance {
    read_named(text, "test").unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
pub fn assert_refused(text: &str, line: u32, cause: &str) {
    let message = read_named(text, "test").expect_err(text).to_string();
    assert!(message.starts_with(&format!("test: line {line}: ")) && message.contains(cause), "{message}\n{text}");
}

/// Reads with the options that `choose` sets.
pub fn read_with(text: &str, choose: impl FnOnce(&mut ReadOptions)) -> Result<Reading, ReadError> {
    let mut options = ReadOptions::default();
    choose(&mut options);
    read_bytes_with(text.as_bytes(), "test", &options, &Default::default())
}

#[track_caller]
pub fn assert_remark(text: &str, part: &str) {
    let remarks = read_with(text, |_| {}).unwrap().remarks;
    assert!(remarks.iter().any(|remark| remark.contains(part)), "{remarks:?}\n{text}");
}

/// An optimal solution as the solver finds it: its objective value and its tokens.
#[track_caller]
pub fn optimum(instance: Instance) -> Option<(String, Vec<String>)> {
    let answer = fiberpb::solve(instance, &fiberpb::Options { threads: 1, ..Default::default() }).unwrap();
    assert!(answer.status.is_proof());
    answer.solution.map(|solution| (solution.objective_text(), solution.tokens().collect()))
}

/// The same for a text, as it is shown.
#[track_caller]
pub fn solved(text: &str) -> String {
    optimum(read(text)).map_or("none".to_owned(), |(objective, tokens)| format!("{objective}: {}", tokens.join(" ")))
}

pub fn written(instance: &Instance) -> String {
    let mut bytes = Vec::new();
    write_opb(instance, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Every solution with its cost.
pub fn solutions(instance: &Instance) -> impl Iterator<Item = (Integer, Vec<bool>)> {
    let count = instance.num_vars();
    let assignments =
        (0..1u32 << count).map(move |bits| (0..count).map(|var| bits >> var & 1 == 1).collect::<Vec<_>>());
    assignments.filter_map(|values| Some((instance.cost(&values).ok()?, values)))
}

/// A solution as its objective value and its tokens.
pub fn shown(instance: &Instance, (cost, values): (Integer, Vec<bool>)) -> String {
    let tokens: Vec<_> = instance.value_tokens(&values).collect();
    format!("{}: {}", instance.format_objective(&instance.objective_value(&cost)), tokens.join(" "))
}

/// The best solution, as it is shown.
#[track_caller]
pub fn best(text: &str) -> String {
    let instance = read(text);
    solutions(&instance).min().map_or("none".to_owned(), |solution| shown(&instance, solution))
}
