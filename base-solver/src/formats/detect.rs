//! Tells the format of a text by its first line that is no comment, and hands it to that format's reader.

use super::{ReadError, ReadOptions, Reading, dimacs, lp, mps, opb, pieces, split};
use crate::budget::StopFlag;

/// How much of a line is looked at.
const LINE_START: usize = 1 << 12;

/// How many lines may lie between `min:` and `subject to`.
const LINES_AHEAD: usize = 1 << 10;

/// What every row of OPB has one of.
const RELATIONS: [char; 3] = ['=', '<', '>'];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Opb,
    Dimacs,
    Mps,
    Lp,
}

/// Parses decoded text of any format. Errors call it `file`.
pub(super) fn parse(text: &[u8], file: &str, options: &ReadOptions, stop: &StopFlag) -> Result<Reading, ReadError> {
    let read = |format| match format {
        Format::Opb => opb::parse(text, file, stop, pieces::count_for(text)).map(Reading::from),
        Format::Dimacs => dimacs::parse(text, file, stop, pieces::count_for(text)).map(Reading::from),
        Format::Mps => mps::parse(&String::from_utf8_lossy(text), file, options, stop),
        Format::Lp => lp::parse(&String::from_utf8_lossy(text), file, options, stop),
    };
    if let Some(format) = by_content(text) {
        return read(format);
    }
    // A MaxSAT instance may be empty, but an empty text without that name is more likely a failed pipe.
    if extension(file) == "wcnf"
        && let Ok(instance) = read(Format::Dimacs)
    {
        return Ok(instance);
    }
    // Otherwise the name only decides whose message describes a text that looks like nothing.
    read(Format::Opb).map_err(|error| {
        let named = match extension(file).as_str() {
            _ if text.trim_ascii().is_empty() => return error,
            "cnf" | "wcnf" | "knf" | "wknf" | "xnf" | "dimacs" => Format::Dimacs,
            "mps" => Format::Mps,
            "lp" => Format::Lp,
            _ => return error,
        };
        read(named).err().unwrap_or(error)
    })
}

/// The extension in lower case, under that of any compression.
pub(super) fn extension(file: &str) -> String {
    let mut parts = file.rsplit('.').map(str::to_ascii_lowercase);
    parts.find(|part| !matches!(part.as_str(), "gz" | "xz" | "lzma" | "bz2" | "zst")).unwrap_or_default()
}

/// Whether the format that a `p` line names has weights, if it is one of DIMACS.
pub(super) fn dimacs_has_weights(format: &str) -> Option<bool> {
    match format {
        "cnf" | "cnf+" | "knf" | "xnf" => Some(false),
        "wcnf" | "wcnf+" | "wknf" => Some(true),
        _ => None,
    }
}

/// The start of each line that is neither empty nor a `*` comment, trimmed and in lower case.
fn line_starts(text: &[u8]) -> impl Iterator<Item = String> {
    let starts = split::byte_lines(text).map(|line| String::from_utf8_lossy(&line[..line.len().min(LINE_START)]));
    let lines = starts.map(|line| line.trim_matches(split::is_blank).to_ascii_lowercase());
    lines.filter(|line| !line.is_empty() && !line.starts_with('*'))
}

fn by_content(text: &[u8]) -> Option<Format> {
    // A line that starts with `c` is a comment of DIMACS, or a row of OPB. The next other line tells.
    let mut lines = line_starts(text).skip_while(|line| line.starts_with('c'));
    let Some(line) = lines.next() else {
        return line_starts(text).any(|line| line.contains(RELATIONS) && line.ends_with(';')).then_some(Format::Opb);
    };
    let words: Vec<&str> = split::words(&line).collect();
    let has_relation = line.contains(RELATIONS);
    let code = line.split('\\').next().unwrap_or_default();
    let (keyword, tail) = leading_keyword(code);
    let is_sense = lp::sense(keyword).is_some();
    // The name of a model is free text, and `name` or `problem` may be a variable of OPB. The next lines tell.
    let ahead: Vec<String> = lines.by_ref().filter(|line| !line.starts_with('\\')).take(2).collect();
    let is_sense_word = |word: &str| lp::sense(leading_keyword(word).0).is_some();
    let names_lp = matches!(keyword, "problem" | "prob")
        && !ahead.iter().any(|next| next.ends_with(';'))
        && (words.iter().any(|word| is_sense_word(word)) || ahead.iter().any(|next| is_sense_word(next)));
    Some(match words[..] {
        _ if line.starts_with('\\') || names_lp => Format::Lp,
        ["p", format, ..] if !has_relation && dimacs_has_weights(format).is_some() => Format::Dimacs,
        ["name" | "rows" | "objsense" | "objname", ..] if !has_relation => Format::Mps,
        _ if line.starts_with("name") && ahead.first().is_some_and(|next| follows_mps_name(next)) => Format::Mps,
        _ if is_dimacs_line(&words) => Format::Dimacs,
        _ if code.ends_with(';') => Format::Opb,
        _ if is_sense && !tail.trim_start().starts_with(':') => Format::Lp,
        _ if is_sense => {
            let lines = [code.to_owned()].into_iter().chain(ahead).chain(lines.take(LINES_AHEAD));
            let mut statement = lines.take_while(|line| !line.contains(';'));
            if statement.any(|line| starts_lp_rows(&line)) { Format::Lp } else { Format::Opb }
        }
        ["subject", "to", ..] | ["st" | "s.t."] => Format::Lp,
        _ if has_relation => Format::Opb,
        _ => return None,
    })
}

/// The letters that start `code`, if a blank, a colon or the end follows them, and the rest.
fn leading_keyword(code: &str) -> (&str, &str) {
    let (head, tail) = code.split_at(code.find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(code.len()));
    if tail.chars().next().is_none_or(|next| next == ':' || split::is_blank(next)) { (head, tail) } else { ("", code) }
}

fn follows_mps_name(line: &str) -> bool {
    !line.contains(RELATIONS) && matches!(leading_keyword(line).0, "rows" | "objsense" | "objsence" | "objname")
}

fn starts_lp_rows(line: &str) -> bool {
    let words: Vec<&str> = split::words(line).map(|word| word.trim_end_matches(':')).collect();
    matches!(words[..], ["st" | "st."] | ["s.t.", ..])
        || words.windows(2).any(|pair| matches!(pair, ["subject", "to"] | ["such", "that"]))
}

/// Whether these are the words of a constraint of DIMACS, in a file that has no `p` line.
fn is_dimacs_line(words: &[&str]) -> bool {
    let is_integer = |word: &&str| {
        let digits = word.trim_start_matches(['-', '+']);
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_literal_list = |words: &[&str]| match words {
        ["x" | "k", rest @ .., "0"] => rest.iter().all(is_integer),
        [first, rest @ .., "0"] => is_integer(&first.trim_start_matches('x')) && rest.iter().all(is_integer),
        _ => false,
    };
    match words {
        ["h", "w", term, ..] => term.split('*').all(|part| is_integer(&part)) && term.contains('*'),
        ["h", literals @ .., "<=" | ">=", bound] => {
            !literals.is_empty() && literals.iter().chain([bound]).all(is_integer)
        }
        ["h", rest @ ..] => !rest.is_empty() && (rest.iter().all(is_integer) || is_literal_list(rest)),
        [weight, "0"] if split::starts_as_number(weight) => true,
        [weight, rest @ ..] => is_literal_list(words) || (split::starts_as_number(weight) && is_literal_list(rest)),
        [] => false,
    }
}
