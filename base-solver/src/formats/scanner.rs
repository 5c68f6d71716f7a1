//! The tokens of OPB and WBO: blanks, comments, signs, integers, names and relations.

use super::ReadError;
use crate::model::{MAX_NAME, Name, Relation};
use crate::num::Integer;

/// The most digits in a number. Conversion takes time quadratic in them.
pub(super) const MAX_DIGITS: usize = 100_000;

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

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    #[inline]
    fn advance(&mut self, bytes: usize) {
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
            _ => self.skip_many_blanks(),
        }
    }

    fn skip_many_blanks(&mut self) {
        let first_line = self.line;
        loop {
            match self.rest {
                [b' ' | b'\t', ..] | [b'\r', b'\n', ..] => self.advance(1),
                [b'\n' | b'\r', ..] => {
                    self.line += 1;
                    self.advance(1);
                }
                [b'*', ..] if self.line > first_line => drop(self.rest_of_line()),
                [] | [b'!'..=b'~', ..] => return,
                // Old editors end a file with Ctrl-Z, and joined files have byte-order marks inside.
                _ => match first_char(self.rest) {
                    Some(next) if next.is_whitespace() || "\u{1a}\u{200b}\u{feff}".contains(next) => {
                        self.advance(next.len_utf8());
                    }
                    _ => return,
                },
            }
        }
    }

    /// Moves to the end of the line, and returns what it passed.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let length = self.rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(self.rest.len());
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
            return Err(
                self.error(format!("{} is not an integer in plain digits; OPB has no other numbers", self.found()))
            );
        }
        let value =
            if length <= 18 { Integer::from(if negate { -small } else { small }) } else { self.wide(digits, negate)? };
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

    /// A linear term exactly as the competition writes it, if one comes next: its coefficient, the number of its
    /// variable, and whether that is plain or negated. This is nearly all of a large file, and it only saves time.
    #[inline]
    pub fn plain_term(&mut self) -> Option<(i64, u32, bool)> {
        let (sign, rest) = match self.rest {
            [b'+', rest @ ..] => (1, rest),
            [b'-', rest @ ..] => (-1, rest),
            rest => (1, rest),
        };
        let (length @ 1..=18, coef) = leading_number(rest) else { return None };
        let (is_plain, rest) = match &rest[length..] {
            [b' ', b'x', rest @ ..] => (true, rest),
            [b' ', b'~', b'x', rest @ ..] => (false, rest),
            _ => return None,
        };
        let (length @ 1..=9, number) = leading_number(rest) else { return None };
        let [b' ', b'+' | b'-' | b'0'..=b'9' | b';' | b'<' | b'=' | b'>', ..] = rest[length..] else { return None };
        (rest[0] != b'0').then(|| {
            self.rest = &rest[length + 1..];
            (sign * coef, number as u32, is_plain)
        })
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
        let (mut length, mut depth) = (0, 0usize);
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
        format!("`{}`", word.replace(char::is_control, "\u{fffd}"))
    }
}

/// The count of leading digits, and their value if there are at most 18.
#[inline]
fn leading_number(bytes: &[u8]) -> (usize, i64) {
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
