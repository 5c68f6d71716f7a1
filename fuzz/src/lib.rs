//! What the fuzz targets check beyond the absence of panics: what is written reads back with the same meaning.

use std::collections::HashMap;

use base_solver::formats::{AnswerFile, ReadError, ReadOptions, Reading, read_bytes_with, write_opb};
use base_solver::model::{Instance, Name, Var};

/// Larger instances are only read and translated, which keeps the runs short.
const MAX_CHECKED: usize = 2000;

pub fn read(bytes: &[u8], name: &str) -> Result<Reading, ReadError> {
    let mut options = ReadOptions::default();
    options.for_checking = true;
    read_bytes_with(bytes, name, &options, &Default::default())
}

/// Reads `data` and checks the round trips of the instance, if it is one. Its length chooses the options.
pub fn read_and_check(data: &[u8], name: &str) {
    let mut options = ReadOptions::default();
    options.exact_decimals = data.len() & 1 == 1;
    options.integer_bound = (data.len() & 2 == 2).then(|| 5.into());
    options.for_checking = true;
    let Ok(reading) = read_bytes_with(data, name, &options, &Default::default()) else { return };
    let instance = &reading.instance;
    let model = instance.to_model();
    assert!(model.num_vars >= instance.num_vars());
    // A bit string has a digit for each number up to the highest.
    let is_far = |(place, (name, _))| place >= MAX_CHECKED || matches!(name, Name::Numbered(1_000_000..));
    if instance.num_terms() > MAX_CHECKED || instance.variables().enumerate().any(is_far) {
        return;
    }
    let pattern = data.iter().flat_map(|byte| [byte & 1 == 1, byte & 2 == 2]).chain([false]).cycle();
    for instance in [instance, &instance.linearised()] {
        let values: Vec<bool> = pattern.clone().take(instance.num_vars()).collect();
        check_opb(instance, &values);
    }
    check_answer(&reading, &pattern.take(instance.num_vars()).collect::<Vec<_>>());
}

/// The `v` line of a solution gives a solution of the same cost, which the check against the file accepts too.
pub fn check_answer(reading: &Reading, values: &[bool]) {
    let instance = &reading.instance;
    let line_of = |values| instance.value_tokens(values).fold("v".to_owned(), |line, token| line + " " + &token);
    let line = line_of(values);
    let file = AnswerFile::parse(&line, "written", instance);
    let as_written = file.as_ref().ok().and_then(|file| file.check_as_written(reading));
    let Ok(cost) = instance.cost(values) else { return };
    assert!(!matches!(as_written, Some(Err(_))), "{as_written:?}\n{line}");
    let back = file.unwrap().answer.complete_values(instance).unwrap();
    assert_eq!((instance.cost(&back), line_of(&back)), (Ok(cost), line));
}

/// The written instance violates the same rows, at the same cost.
fn check_opb(instance: &Instance, values: &[bool]) {
    let mut bytes = Vec::new();
    write_opb(instance, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let back = read(text.as_bytes(), "written").unwrap_or_else(|error| panic!("{error}\n{text}")).instance;
    assert_eq!(back.num_vars(), instance.num_vars(), "{text}");
    let vars = written_vars(instance, &back, &text).unwrap();
    let mut moved = vec![false; values.len()];
    vars.iter().zip(values).for_each(|(var, &value)| moved[var.index()] = value);
    let violated = |instance: &Instance, values| {
        instance.violated_rows(values).unwrap().map(|row| (row.index, row.weight)).collect::<Vec<_>>()
    };
    assert_eq!(violated(instance, values), violated(&back, &moved), "{text}");
    assert_eq!(instance.cost(values).ok(), back.cost(&moved).ok(), "{text}");
}

/// The variable of `back` for each one of `instance`, by its name or by the comments.
fn written_vars(instance: &Instance, back: &Instance, text: &str) -> Option<Vec<Var>> {
    let legend: HashMap<_, _> =
        text.lines().filter_map(|line| line.strip_prefix("* variable ")?.split_once(" = ")).collect();
    let mut unclaimed: HashMap<_, _> = back.names().filter_map(|(name, var)| Some((name.to_string(), var?))).collect();
    let mut vars = vec![None; instance.num_vars()];
    for (name, var) in instance.names().filter_map(|(name, var)| Some((name.to_string(), var?))) {
        vars[var.index()] = Some(unclaimed.remove(legend.get(&*name).copied().unwrap_or(&name)).unwrap());
    }
    // Hidden variables are numbered in their order.
    let mut hidden: Vec<_> = unclaimed.into_values().collect();
    hidden.sort_unstable();
    let mut hidden = hidden.into_iter();
    vars.into_iter().map(|var| var.or_else(|| hidden.next())).collect()
}
