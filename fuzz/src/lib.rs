//! What the fuzz targets check beyond the absence of panics: what is written reads back with the same meaning.

use std::collections::HashMap;

use base_solver::formats::{ReadError, parse_answer, read_bytes, write_opb};
use base_solver::model::{Instance, Var};

/// Larger instances are only read and translated, which keeps the runs short.
const MAX_CHECKED: usize = 2000;

pub fn read(bytes: &[u8], name: &str) -> Result<Instance, ReadError> {
    read_bytes(bytes, name, &Default::default())
}

/// Reads `data` and checks the round trips of the instance, if it is one.
pub fn read_and_check(data: &[u8], name: &str) {
    let Ok(instance) = read(data, name) else { return };
    let model = instance.to_model();
    assert!(model.num_vars >= instance.num_vars());
    if instance.num_terms() > MAX_CHECKED || instance.variables().nth(MAX_CHECKED).is_some() {
        return;
    }
    let pattern = data.iter().flat_map(|byte| [byte & 1 == 1, byte & 2 == 2]).cycle();
    for instance in [&instance, &instance.linearised()] {
        let values: Vec<bool> = pattern.clone().take(instance.num_vars()).collect();
        check_opb(instance, &values);
    }
    check_answer(&instance, &pattern.take(instance.num_vars()).collect::<Vec<_>>());
}

/// The `v` line of an assignment gives it back, unless an integer is beyond its bounds.
pub fn check_answer(instance: &Instance, values: &[bool]) {
    let line = instance.value_tokens(values).fold("v".to_owned(), |line, token| line + " " + &token);
    match parse_answer(&line, "written", instance) {
        Ok(answer) => assert_eq!(answer.complete_values(instance).as_deref(), Ok(values), "{line}"),
        Err(error) => assert!(instance.cost(values).is_err() && error.to_string().contains("bounds"), "{error}"),
    }
}

/// The written instance violates the same rows, at the same cost.
fn check_opb(instance: &Instance, values: &[bool]) {
    let mut bytes = Vec::new();
    write_opb(instance, &mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let back = read(text.as_bytes(), "written").unwrap_or_else(|error| panic!("{error}\n{text}"));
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
