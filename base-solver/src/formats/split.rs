//! Splits decoded text into lines and words.

use super::decimal::MINUS_SIGNS;

/// The lines of `text` under any convention for line ends, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.split('\r')))
}

/// The lines of `text`, and an empty one inside each CRLF.
pub(super) fn byte_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr2_iter(b'\n', b'\r', text).chain([text.len()]);
    ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// White space, and what editors leave unseen: old ones end a file with Ctrl-Z, and joined files have marks inside.
#[inline]
pub(super) fn is_blank(next: char) -> bool {
    next.is_whitespace() || matches!(next, '\u{1a}' | '\u{200b}' | '\u{feff}')
}

/// What blanks separate.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split(is_blank).filter(|word| !word.is_empty())
}

/// Whether a digit comes first, after any sign and decimal point.
pub(super) fn starts_as_number(word: &str) -> bool {
    let unsigned = word.strip_prefix(MINUS_SIGNS).or(word.strip_prefix('+')).unwrap_or(word);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|first: char| first.is_ascii_digit())
}
