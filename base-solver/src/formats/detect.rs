//! Tells the format of a text by its first line that is no comment, and hands it to that format's reader.

use super::{ReadError, ReadOptions, Reading, dimacs, lp, mps, opb, pieces, split};
use crate::budget::StopFlag;

/// How much of a line is looked at.
const LINE_START: usize = 1 << 12;

/// How many lines may lie between `min:` and `subject to`.
const LINES_AHEAD: usize = 1 << 10;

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
    // The name only decides whose message describes a text that looks like nothing.
    read(Format::Opb).map_err(|error| {
        let named = match extension(file).as_str() {
            _ if text.trim_ascii().is_empty() => return error,
            "cnf" | "wcnf" | "dimacs" => Format::Dimacs,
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
    parts.find(|part| !matches!(part.as_str(), "gz" | "xz" | "bz2" | "zst")).unwrap_or_default()
}

fn by_content(text: &[u8]) -> Option<Format> {
    let starts = split::byte_lines(text).map(|line| String::from_utf8_lossy(&line[..line.len().min(LINE_START)]));
    let mut lines = starts.map(|line| line.trim_matches(split::is_blank).to_ascii_lowercase());
    // A line that starts with `c` is a comment of DIMACS, or a row of OPB. The next other line tells.
    let line = lines.find(|line| !line.is_empty() && !line.starts_with(['*', 'c']))?;
    let words: Vec<&str> = split::words(&line).collect();
    let is_number = |word: &&str| word.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+'));
    let has_relation = line.contains(['=', '<', '>']);
    let code = line.split('\\').next().unwrap_or_default();
    let (head, tail) = code.split_at(code.find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(code.len()));
    let is_sense =
        lp::sense(head).is_some() && tail.chars().next().is_none_or(|next| next == ':' || split::is_blank(next));
    Some(match words[..] {
        _ if line.starts_with('\\') => Format::Lp,
        ["p", "cnf" | "wcnf", ..] if !has_relation => Format::Dimacs,
        ["name" | "rows" | "objsense" | "objname", ..] if !has_relation => Format::Mps,
        ["h", ref rest @ ..] if !rest.is_empty() && rest.iter().all(is_number) => Format::Dimacs,
        [_, .., "0"] if words.iter().all(is_number) => Format::Dimacs,
        _ if code.ends_with(';') => Format::Opb,
        _ if is_sense && !tail.trim_start().starts_with(':') => Format::Lp,
        _ if is_sense => {
            let mut ahead = lines.take(LINES_AHEAD).take_while(|line| !line.contains(';'));
            if ahead.any(|line| line.starts_with("subject to") || line == "st") { Format::Lp } else { Format::Opb }
        }
        ["subject", "to", ..] | ["st" | "s.t."] => Format::Lp,
        _ if has_relation => Format::Opb,
        _ => return None,
    })
}
