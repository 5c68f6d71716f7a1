//! The solution files of MIP solvers, which list a name and a value on each line.

use super::Verdict;
use super::assignment::is_known;
use crate::formats::decimal::Decimal;
use crate::formats::{quoted, split};
use crate::model::{Instance, Notation};

/// A line's number and its trimmed text.
type Line<'a> = (u32, &'a str);

/// An error is a line and a whole message.
type Parsed<T> = Result<T, (u32, String)>;

/// One variable's value, both as they are written.
pub(super) struct Entry<'a> {
    pub line: u32,
    pub name: &'a str,
    pub value: &'a str,
}

/// The content of a solution file.
#[derive(Default)]
pub(super) struct Table<'a> {
    pub verdict: Option<Verdict>,
    pub objective: Option<&'a str>,
    /// Whether the solver may have negated the objective in order to minimise it.
    pub may_be_negated: bool,
    pub entries: Vec<Entry<'a>>,
    /// Whether the format is known to leave out the variables that are zero.
    pub omits_zeros: bool,
}

impl<'a> Table<'a> {
    /// Reads `text`, unless it is no such file.
    pub fn parse(text: &'a str, instance: &Instance) -> Option<Parsed<Self>> {
        let all = || split::lines(text).map(|(number, line)| (number, line.trim_matches(split::is_blank)));
        let is_comment = |line: &str| {
            line.starts_with(['#', '*']) && split::words(line).next().is_none_or(|word| !is_known(instance, word))
        };
        let content = || all().filter(|(_, line)| !line.is_empty() && !is_comment(line));
        let (number, first) = content().next()?;
        let has_line = |label: &str| all().any(|(_, line)| after(line, label).is_some());
        let filled = || all().filter(|(_, line)| !line.is_empty());
        Some(if after(first, "=obj=").is_some() || after(first, "=infeas=").is_some() {
            Self::miplib(first, content().skip(1))
        } else if first.to_ascii_lowercase().contains(" - objective value") {
            Self::cbc(first, filled().filter(|&(other, line)| other > number && !line.starts_with('#')))
        } else if first.eq_ignore_ascii_case("name,solution") {
            Self::comma_separated(content().skip(1))
        } else if has_line("# primal solution values") {
            Self::highs(filled())
        } else if first.eq_ignore_ascii_case("columns") && has_line("index ") {
            Self::highs_pretty(filled())
        } else if after(first, "problem:").is_some() && has_line("status:") {
            Ok(Self::glpk(all()))
        } else if ["objective value:", "solution status:", "no solution available"].into_iter().any(has_line) {
            Self::scip(all().filter(|(_, line)| !is_comment(line)))
        } else if first.contains(": Number of columns and rows") || has_line("s mip ") {
            Err((number, "this solution file has no names; write it in a style that has them".to_owned()))
        } else {
            let objective = all().find_map(|(_, line)| after(line, "# objective value ="));
            let entries = content().map(|line| plain_entry(line, instance)).collect::<Option<_>>()?;
            Ok(Self { objective, entries, ..Self::default() })
        })
    }

    fn miplib(first: &'a str, lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let objective = after(first, "=obj=");
        let verdict = objective.is_none().then_some(Verdict::Unsatisfiable);
        let entries = lines.map(|line| entry(line, 0)).collect::<Parsed<_>>()?;
        Ok(Self { verdict, objective, entries, omits_zeros: true, ..Self::default() })
    }

    /// Each line is `INDEX NAME VALUE DUAL`, after `**` if the value is infeasible.
    fn cbc(first: &'a str, lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let objective = split::words(first).skip_while(|word| !word.eq_ignore_ascii_case("value")).nth(1);
        let verdict = Some(verdict_of(first));
        let mut table = Self { verdict, objective, may_be_negated: true, omits_zeros: true, ..Self::default() };
        let mut indices = Vec::new();
        for (number, line) in lines {
            let line = line.trim_start_matches('*');
            indices.push(split::words(line).next().and_then(|word| word.parse::<u64>().ok()));
            table.entries.push(entry((number, line), 1)?);
        }
        // On request the rows come first, and the index starts again, once, for the columns.
        let mut restarts = (1..indices.len()).filter(|&place| indices[place] <= indices[place - 1]);
        if let (Some(first_column), None) = (restarts.next(), restarts.next()) {
            table.entries.drain(..first_column);
        }
        Ok(table)
    }

    fn comma_separated(lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let entries = lines.map(|(line, text)| {
            let (name, value) = text.rsplit_once(',').ok_or_else(|| no_entry((line, text)))?;
            Ok(Entry { line, name: name.trim(), value: value.trim() })
        });
        Ok(Self { entries: entries.collect::<Parsed<_>>()?, omits_zeros: true, ..Self::default() })
    }

    /// Only the first list of columns counts. Those of the dual solution and of the basis follow it.
    fn highs(lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let mut table = Self::default();
        let mut lines = lines.take_while(|(_, line)| after(line, "# dual solution").is_none());
        while let Some((number, line)) = lines.next() {
            if let Some(rest) = after(line, "model status") {
                let status = Some(rest.trim_start_matches(':')).filter(|rest| !rest.is_empty());
                table.verdict = status.or_else(|| Some(lines.next()?.1)).map(verdict_of);
            } else if let Some(count) = after(line, "# columns") {
                let count = split::words(count).next().and_then(|word| word.parse::<i32>().ok());
                let count = count.ok_or_else(|| (number, "expected the number of columns".to_owned()))?;
                // A sparse list has its length negated.
                table.omits_zeros = count <= 0;
                let length = count.unsigned_abs() as usize;
                table.entries = lines.take(length).map(|line| entry(line, 0)).collect::<Parsed<_>>()?;
                if table.entries.len() < length {
                    return Err((number, format!("the file ends before the last of {length} columns")));
                }
                return Ok(table);
            } else if line.eq_ignore_ascii_case("none") {
                break;
            } else {
                table.objective =
                    after(line, "objective").filter(|rest| split::starts_as_number(rest)).or(table.objective);
            }
        }
        Ok(table.without_solution())
    }

    /// Each line is `INDEX STATUS LOWER UPPER PRIMAL DUAL TYPE NAME`, where all but the bounds may be missing.
    fn highs_pretty(lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let (mut table, mut is_in_columns) = (Self::default(), true);
        for (line, text) in lines {
            is_in_columns &= !text.eq_ignore_ascii_case("rows");
            table.verdict = after(text, "model status:").map(verdict_of).or(table.verdict);
            table.objective = after(text, "objective value:").or(table.objective);
            if is_in_columns && split::starts_as_number(text) {
                let (numbers, name) = text.rsplit_once(split::is_blank).ok_or_else(|| no_entry((line, text)))?;
                let is_number =
                    |word: &&str| split::starts_as_number(word) || word.to_ascii_lowercase().ends_with("inf");
                let value = split::words(numbers).filter(is_number).nth(3);
                table.entries.extend(value.map(|value| Entry { line, name, value }));
            }
        }
        Ok(if table.entries.is_empty() { table.without_solution() } else { table })
    }

    /// The report of GLPK, which HiGHS writes too. A long name has a line of its own, and its value is on the next.
    fn glpk(lines: impl Iterator<Item = Line<'a>>) -> Self {
        let mut table = Self::default();
        let mut lines = lines.peekable();
        while let Some((_, text)) = lines.next_if(|(_, text)| !text.to_ascii_lowercase().contains("column name")) {
            table.verdict = after(text, "status:").map(verdict_of).or(table.verdict);
            let value = after(text, "objective:")
                .and_then(|rest| split::words(rest).filter(|word| split::starts_as_number(word)).last());
            table.objective = value.or(table.objective);
        }
        let mut name = None;
        for (line, text) in lines.skip(1).filter(|(_, text)| !text.is_empty() && !text.starts_with("--")) {
            let mut words = split::words(text);
            if name.is_none() && !words.next().is_some_and(split::starts_as_number) {
                break;
            }
            name = name.or_else(|| words.next());
            if let Some(value) = words.find(|word| split::starts_as_number(word)) {
                table.entries.extend(name.take().map(|name| Entry { line, name, value }));
            }
        }
        table
    }

    /// A solution file, or the log of a run, in which a blank line ends the solution.
    fn scip(mut lines: impl Iterator<Item = Line<'a>>) -> Parsed<Self> {
        let mut table = Self { omits_zeros: true, ..Self::default() };
        let mut is_log = false;
        for (_, line) in lines.by_ref() {
            table.objective = after(line, "objective value:");
            if table.objective.is_some() {
                break;
            }
            let status = after(line, "solution status:").or(after(line, "scip status"));
            table.verdict = status.map(verdict_of).or(table.verdict);
            is_log |= !line.is_empty() && after(line, "solution status:").is_none();
        }
        if table.objective.is_none() {
            return Ok(table.without_solution());
        }
        let is_over = |line: &str| (is_log && line.is_empty()) || after(line, "objective value:").is_some();
        let lines = lines.take_while(|(_, line)| !is_over(line)).filter(|(_, line)| !line.is_empty());
        Ok(Self { entries: lines.map(|line| entry(line, 0)).collect::<Parsed<_>>()?, ..table })
    }

    pub fn has_solution(&self) -> bool {
        !matches!(self.verdict, Some(Verdict::Unsatisfiable | Verdict::Unknown))
    }

    fn without_solution(self) -> Self {
        let verdict = self.verdict.filter(|&verdict| verdict == Verdict::Unsatisfiable).or(Some(Verdict::Unknown));
        Self { verdict, ..Self::default() }
    }
}

/// What follows `label`, if the line starts with it in any letter case.
fn after<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    let (start, rest) = line.split_at_checked(label.len())?;
    start.eq_ignore_ascii_case(label).then(|| rest.trim_matches(split::is_blank))
}

/// What a solver's own words for its status mean, if it lists values.
fn verdict_of(status: &str) -> Verdict {
    let status = status.to_ascii_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| status.contains(word));
    if says(&["unbounded", "no integer solution", "undefined"]) {
        Verdict::Unknown
    } else if says(&["infeasible", "integer empty"]) {
        Verdict::Unsatisfiable
    } else if says(&["optimal"]) && !says(&["non-optimal"]) {
        Verdict::Optimal
    } else {
        Verdict::Satisfiable
    }
}

/// The name and the value that follow the first `skipped` words.
fn entry((line, text): Line<'_>, skipped: usize) -> Parsed<Entry<'_>> {
    let mut words = split::words(text).skip(skipped);
    words
        .next()
        .zip(words.next())
        .map(|(name, value)| Entry { line, name, value })
        .ok_or_else(|| no_entry((line, text)))
}

fn no_entry((line, text): Line<'_>) -> (u32, String) {
    (line, format!("expected a name and a value, found {}", quoted(text)))
}

/// A line of a file without a header, unless it could be the words of a `v` line.
///
/// Gurobi writes `NAME VALUE`, with a priority after it in a hint. Cbc's starts have `INDEX NAME VALUE`.
fn plain_entry<'a>(line: Line<'a>, instance: &Instance) -> Option<Entry<'a>> {
    let words: Vec<&str> = split::words(line.1).take(5).collect();
    let is_number = |word: &&str| split::starts_as_number(word) && Decimal::parse(word).is_ok();
    let skipped = match words[..] {
        [_, value] if is_number(&value) => 0,
        [_, value, note] if is_number(&value) && (is_number(&note) || note.starts_with("(obj:")) => 0,
        [index, name, ref numbers @ ..] if is_number(&index) && !is_number(&name) && numbers.iter().all(is_number) => 1,
        _ => return None,
    };
    let entry = entry(line, skipped).ok()?;
    let is_name = if instance.names.notation == Notation::Names {
        !entry.name.ends_with('=')
            && (entry.name.len() > 1 || !"csov".contains(entry.name) || is_known(instance, entry.name))
    } else {
        entry.name.starts_with('x') && !entry.name.contains('=')
    };
    is_name.then_some(entry)
}
