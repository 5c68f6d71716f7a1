//! `fiberpb check`: verifies any solver's output against the instance, in exact integers.

use std::path::Path;

use fiberpb::{AnswerFile, ReadOptions, Reading, Verdict};

use super::{FAILURE, Refusal, print_lines, read_instance};

/// Prints the verdict on `solution`, and returns the exit status.
pub fn run(file: &Path, solution: &Path, mut options: ReadOptions) -> Result<u8, Refusal> {
    if file == Path::new("-") && solution == file {
        return Err("only one of the two files can be standard input".into());
    }
    options.for_checking = true;
    let reading = read_instance(file, &options)?;
    let claim = AnswerFile::read(solution, &reading.instance)?;
    if claim.answer.verdict.is_none() && claim.answer.values.is_none() {
        let cause = "there is no `s` line and no `v` line, and it is no list of names and values";
        return Err(format!("{}: {cause}", solution.display()).into());
    }
    let mut lines: Vec<String> =
        reading.remarks.iter().chain(&claim.warnings).map(|line| format!("c {line}")).collect();
    let (report, status) = match verify(&reading, &claim) {
        Ok(report) => (report, 0),
        Err(fault) => (vec![format!("INVALID: {fault}")], FAILURE),
    };
    lines.extend(report);
    Ok(print_lines(&lines, status))
}

/// The report on an answer in which nothing is wrong, or else its first fault.
fn verify(reading: &Reading, claim: &AnswerFile) -> Result<Vec<String>, Refusal> {
    let answer = &claim.answer;
    if let Some(verdict @ (Verdict::Unsatisfiable | Verdict::Unknown)) = answer.verdict {
        match answer.values {
            None => return Ok(vec![format!("NOT CHECKED: `s {verdict}` comes with no solution")]),
            Some(_) if verdict == Verdict::Unsatisfiable => return Err(format!("`s {verdict}` has `v` lines").into()),
            Some(_) => {}
        }
    }
    let (objective, mut report) = match claim.check_as_written(reading) {
        Some(objective) => (objective?, Vec::new()),
        None => evaluate(reading, claim)?,
    };
    if !reading.instance.optimises() {
        return Ok(vec!["VALID: every row holds".to_owned()]);
    }
    if let Some(claimed) = claim.wrong_rounded_objective(&objective) {
        return Err(format!("the file says {claimed}, but the objective value is {objective}").into());
    }
    let caveat = if answer.verdict == Some(Verdict::Optimal) { " (optimality is not checked)" } else { "" };
    report.push(format!("VALID: objective value {objective}{caveat}"));
    Ok(report)
}

/// The objective value of a solution of the instance, and a line for each soft row that it violates.
fn evaluate(
    Reading { instance, .. }: &Reading,
    AnswerFile { answer, .. }: &AnswerFile,
) -> Result<(String, Vec<String>), Refusal> {
    let values = answer.complete_values(instance).map_err(|name| format!("`{name}` has no value"))?;
    let objective = instance.objective_value(&instance.cost(&values)?);
    if let Some(claimed) = answer.objective.as_ref().filter(|&claimed| instance.optimises() && *claimed != objective) {
        let [claimed, objective] = [claimed, &objective].map(|value| instance.format_objective(value));
        return Err(format!("the last `o` line says {claimed}, but the objective value is {objective}").into());
    }
    let soft = instance.violated_rows(&values)?.map(|row| {
        format!("soft, weight {}: {row}", instance.format_objective(&row.weight.clone().unwrap_or_default()))
    });
    Ok((instance.format_objective(&objective), soft.collect()))
}
