//! The tokens of OPB, WBO and DIMACS: blanks, comments, signs, integers, names and relations.

use super::{ReadError, split};
use crate::budget::StopFlag;
use crate::model::{InstanceBuilder, MAX_NAME, Name, Relation, Var};
use crate::num::Integer;
use crate::text::printable;

/// The most digits in a number. Conversion takes time quadratic in them.
pub(super) const MAX_DIGITS: usize = 100_000;

/// The most digits with which every number fits an `i64`.
pub(super) const SMALL_DIGITS: usize = 18;

/// Longer spellings come before their prefixes.
const RELATIONS: [(&str, Relation); 10] = [
    (">=", Relation::AtLeast),
    ("<=", Relation::AtMost),
    ("==", Relation::Equal),
    ("=", Relation::Equal),
    (">", Relation::Greater),
    ("<", Relation::Less),
    ("!=", Relation::Unequal),
    ("≥", Relation::AtLeast),
    ("≤", Relation::AtMost),
    ("≠", Relation::Unequal),
];

/// The bytes that may be anywhere in a name but at its start.
static IS_PLAIN: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// A [`Name`] that needed no decoding.
#[derive(Clone, Copy)]
pub(super) enum PlainName<'a> {
    Numbered(u32),
    Free(&'a [u8]),
}

/// Boxed, so that the results of the hot functions fit in registers.
pub(super) type Scanned<T> = Result<T, Box<ReadError>>;

/// A position in the text. A copy looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    rest: &'a [u8],
    file: &'a str,
    pub line: u32,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], file: &'a str) -> Self {
        Self { rest: text, file, line: 1 }
    }

    /// A scanner for a part of the current line.
    pub fn on(self, part: &'a [u8]) -> Self {
        Self { rest: part, ..self }
    }

    /// A scanner that starts `bytes` further on, and counts lines from there.
    pub fn skipping(self, bytes: usize) -> Self {
        Self { rest: &self.rest[bytes..], line: 0, ..self }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Whether a blank or the end comes next.
    #[inline]
    pub fn is_at_blank(&self) -> bool {
        matches!(self.rest, [] | [b' ' | b'\n', ..]) || first_char(self.rest).is_some_and(split::is_blank)
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
    }

    /// Moves past `token` if it comes next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token.as_bytes()).map(|rest| self.rest = rest).is_some()
    }

    /// Moves past white space, and comments that start a line.
    #[inline]
    pub fn skip_blanks(&mut self) {
        match self.rest {
            [b' ', b'!'..=b'~', ..] => self.advance(1),
            [b'!'..=b'~', ..] => {}
            _ => self.skip_many_blanks(true),
        }
    }

    /// Moves past white space alone.
    #[inline]
    pub fn skip_white_space(&mut self) {
        self.skip_many_blanks(false);
    }

    fn skip_many_blanks(&mut self, skips_comments: bool) {
        let first_line = self.line;
        loop {
            match self.rest {
                [b' ' | b'\t', ..] | [b'\r', b'\n', ..] => self.advance(1),
                [b'\n' | b'\r', ..] => {
                    self.line += 1;
                    self.advance(1);
                }
                [b'*', ..] if skips_comments && self.line > first_line => drop(self.rest_of_line()),
                [] | [b'!'..=b'~', ..] => return,
                _ => match first_char(self.rest) {
                    Some(next) if split::is_blank(next) => {
                        self.advance(next.len_utf8());
                    }
                    _ => return,
                },
            }
        }
    }

    /// Moves to the end of the line, and returns what it passed.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let length = memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len());
        let (line, rest) = self.rest.split_at(length);
        self.rest = rest;
        line
    }

    /// Moves past any signs and the blanks after them. If there were some, says whether they make a minus.
    #[inline]
    pub fn signs(&mut self) -> Option<bool> {
        let mut is_negative = None;
        loop {
            let (length, is_minus) = match self.rest {
                [b'+', ..] => (1, false),
                [b'-', ..] => (1, true),
                // The minus sign and the en dash of word processors.
                [0xe2, 0x88, 0x92, ..] | [0xe2, 0x80, 0x93, ..] => (3, true),
                _ => return is_negative,
            };
            is_negative = Some(is_negative.unwrap_or(false) != is_minus);
            self.advance(length);
            self.skip_blanks();
        }
    }

    /// The unsigned integer that comes next, if one does, negated on request.
    #[inline]
    pub fn digits(&mut self, negate: bool) -> Scanned<Option<Integer>> {
        let (length, small) = leading_number(self.rest);
        if length == 0 {
            return Ok(None);
        }
        let (digits, rest) = self.rest.split_at(length);
        if matches!(rest, [b'.' | b',' | b'_' | b'\'' | b'/', ..] | [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..]) {
            return Err(self.error(format!(
                "{} is not an integer in plain digits; this format has no other numbers",
                self.found()
            )));
        }
        let value = if length <= SMALL_DIGITS {
            Integer::from(if negate { -small } else { small })
        } else {
            self.wide(digits, negate)?
        };
        self.rest = rest;
        Ok(Some(value))
    }

    fn wide(&self, digits: &[u8], negate: bool) -> Scanned<Integer> {
        let text = str::from_utf8(digits).ok().filter(|text| text.len() <= MAX_DIGITS);
        match text.and_then(|text| text.parse::<Integer>().ok()) {
            Some(value) => Ok(if negate { -value } else { value }),
            None => Err(self.error(format!("a number has {} digits, and the limit is {MAX_DIGITS}", digits.len()))),
        }
    }

    /// An integer with an optional sign, which the error calls `role`.
    pub fn integer(&mut self, role: &str) -> Scanned<Integer> {
        self.skip_blanks();
        let is_negative = self.signs() == Some(true);
        self.digits(is_negative)?.ok_or_else(|| self.expected(role))
    }

    /// A coefficient and a blank, as the competition writes them, if they come next. With [`Self::plain_literal`] this
    /// reads nearly all of a large file, and both only save time.
    #[inline]
    pub fn plain_coefficient(&mut self) -> Option<i64> {
        let (sign, rest) = match self.rest {
            [b'+', rest @ ..] => (1, rest),
            [b'-', rest @ ..] => (-1, rest),
            rest => (1, rest),
        };
        let (length @ 1..=SMALL_DIGITS, coef) = leading_number(rest) else { return None };
        self.rest = rest[length..].strip_prefix(b" ")?;
        Some(sign * coef)
    }

    /// A name of ASCII letters, digits and `_` and a blank, if they come next, and whether no `~` came before them.
    #[inline]
    pub fn plain_literal(&mut self) -> Option<(PlainName<'a>, bool)> {
        let (is_positive, rest) = self.rest.strip_prefix(b"~").map_or((true, self.rest), |rest| (false, rest));
        let (length, name) = match rest {
            [b'x', b'1'..=b'9', ..] => {
                let (length @ ..=9, number) = leading_number(&rest[1..]) else { return None };
                (1 + length, PlainName::Numbered(number as u32))
            }
            [b'x', b'0', ..] => return None,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let length = rest.iter().take(MAX_NAME).take_while(|&&byte| IS_PLAIN[usize::from(byte)]).count();
                (length, PlainName::Free(&rest[..length]))
            }
            _ => return None,
        };
        self.rest = rest[length..].strip_prefix(b" ")?;
        Some((name, is_positive))
    }

    /// Whether the next term or the end of the sum starts right here.
    #[inline]
    pub fn is_past_term(&self) -> bool {
        matches!(self.rest, [b'+' | b'-' | b'0'..=b'9' | b';' | b'<' | b'=' | b'>', ..])
    }

    /// The name that comes next, if one does.
    #[inline]
    pub fn name(&mut self) -> Scanned<Option<Name<'a>>> {
        match self.rest {
            [b'x', b'1'..=b'9', ..] => {
                let (length, number) = leading_number(&self.rest[1..]);
                if length <= 9 && matches!(self.rest.get(1 + length), Some(b' ' | b';' | b'\n' | b'\t')) {
                    self.advance(1 + length);
                    return Ok(Some(Name::Numbered(number as u32)));
                }
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => {}
            _ => return Ok(None),
        }
        Ok(self.word()?.map(Name::new))
    }

    /// Whether all of `text` is one name.
    pub fn is_name(text: &'a str) -> bool {
        let mut scanner = Self::new(text.as_bytes(), "");
        matches!(scanner.name(), Ok(Some(_))) && scanner.rest.is_empty()
    }

    /// Letters, digits and some punctuation. Commas and minus signs count only inside brackets.
    pub fn word(&mut self) -> Scanned<Option<&'a str>> {
        let mut length = self.rest.iter().take(MAX_NAME).take_while(|&&byte| IS_PLAIN[usize::from(byte)]).count();
        let mut depth = 0usize;
        while let Some(next) = first_char(&self.rest[length..]) {
            match next {
                '[' | '(' | '{' => depth += 1,
                ']' | ')' | '}' if depth > 0 => depth -= 1,
                ',' | '-' if depth > 0 => {}
                '_' | '^' | '.' | '#' | '$' | '\'' => {}
                '\u{300}'..='\u{36f}' if length > 0 => {}
                _ if next.is_alphanumeric() => {}
                _ => break,
            }
            length += next.len_utf8();
            if length > MAX_NAME {
                return Err(self.error(format!("a name is longer than the limit of {MAX_NAME} bytes")));
            }
        }
        if depth > 0 {
            return Err(self.error(format!("the name {} has a bracket that is not closed", self.found())));
        }
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(str::from_utf8(word).ok().filter(|word| !word.is_empty()))
    }

    /// The relation that comes next, if one does.
    pub fn relation(&mut self) -> Option<Relation> {
        RELATIONS.iter().find(|(spelling, _)| self.eat(spelling)).map(|&(_, relation)| relation)
    }

    /// Ends the reading if the instance is too large, or on request.
    #[inline]
    pub fn check_limits(&self, builder: &InstanceBuilder, stop: &StopFlag) -> Scanned<()> {
        if builder.is_too_large() {
            return Err(self.too_large());
        }
        if stop.is_raised() { Err(Box::new(ReadError::Stopped)) } else { Ok(()) }
    }

    #[cold]
    pub fn too_large(&self) -> Box<ReadError> {
        self.error(format!("more than {} variables, products and soft rows", Var::LIMIT))
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> Box<ReadError> {
        Box::new(ReadError::malformed(self.file, self.line, cause))
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Box<ReadError> {
        self.error(format!("expected {what}, found {}", self.found()))
    }

    /// What comes next, for a message.
    fn found(&self) -> String {
        if self.rest.is_empty() {
            return "the end of the file".to_owned();
        }
        if first_char(self.rest).is_none() {
            return format!("the byte {:#04x}, which is not UTF-8; save the file as UTF-8", self.rest[0]);
        }
        match self.rest {
            [0x1b, b'[', ..] => return "a terminal's colour code; save the file without colours".to_owned(),
            [control, ..] if control.is_ascii_control() => return format!("the control character {control:#04x}"),
            _ => {}
        }
        let text = String::from_utf8_lossy(&self.rest[..self.rest.len().min(40)]);
        let word = text.split_whitespace().next().unwrap_or_default();
        format!("`{}`", printable(word))
    }
}

/// The count of leading digits, and their value if there are at most [`SMALL_DIGITS`].
#[inline]
pub(super) fn leading_number(bytes: &[u8]) -> (usize, i64) {
    let (mut length, mut value) = (0, 0i64);
    while let Some(digit @ b'0'..=b'9') = bytes.get(length) {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        length += 1;
    }
    (length, value)
}

#[inline]
fn first_char(bytes: &[u8]) -> Option<char> {
    match bytes {
        [ascii @ ..0x80, ..] => Some(char::from(*ascii)),
        _ => bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}
