//! `fiberpb check`: verifies any solver's output against the instance, in exact integers.

use std::path::Path;

use fiberpb::{ClaimedAnswer, Instance, ReadOptions, Stop, Verdict, read_answer, read_file_with};

use super::{FAILURE, Refusal, print};

/// Prints the verdict on `solution`, and returns the exit status.
pub fn run(file: &Path, solution: &Path, mut options: ReadOptions) -> Result<u8, Refusal> {
    if file == Path::new("-") && solution == file {
        return Err("only one of the two files can be standard input".into());
    }
    options.for_checking = true;
    let reading = read_file_with(file, &options, Stop::new().flag())?;
    let answer = read_answer(solution, &reading.instance)?;
    if answer.verdict.is_none() && answer.values.is_none() {
        return Err(format!("{}: there is no `s` line and no `v` line", solution.display()).into());
    }
    let remarks: String = reading.remarks.iter().map(|remark| format!("c {remark}\n")).collect();
    Ok(match judge(&reading.instance, &answer) {
        Ok(report) => print(&(remarks + &report), 0),
        Err(fault) => print(&format!("{remarks}INVALID: {fault}\n"), FAILURE),
    })
}

/// The report on an answer in which nothing is wrong, or else its first fault.
fn judge(instance: &Instance, answer: &ClaimedAnswer) -> Result<String, Refusal> {
    if let Some(verdict @ (Verdict::Unsatisfiable | Verdict::Unknown)) = answer.verdict {
        match answer.values {
            None => return Ok(format!("NOT CHECKED: `s {verdict}` comes with no solution\n")),
            Some(_) if verdict == Verdict::Unsatisfiable => return Err(format!("`s {verdict}` has `v` lines").into()),
            Some(_) => {}
        }
    }
    let values = answer.complete_values(instance).map_err(|name| format!("`{name}` has no value"))?;
    let objective = instance.objective_value(&instance.cost(&values)?);
    if !instance.optimises() {
        return Ok("VALID: every row holds\n".to_owned());
    }
    if let Some(claimed) = answer.objective.as_ref().filter(|&claimed| *claimed != objective) {
        let [claimed, objective] = [claimed, &objective].map(|value| instance.format_objective(value));
        return Err(format!("the last `o` line says {claimed}, but the objective value is {objective}").into());
    }
    let mut report = String::new();
    for row in instance.violated_rows(&values)? {
        report +=
            &format!("soft, weight {}: {row}\n", instance.format_objective(&row.weight.clone().unwrap_or_default()));
    }
    let caveat = if answer.verdict == Some(Verdict::Optimal) { " (optimality is not checked)" } else { "" };
    Ok(report + &format!("VALID: objective value {}{caveat}\n", instance.format_objective(&objective)))
}
