//! Whether a DIMACS file has weights, as its `p` line says or as its clauses show.

use super::skip_comments;
use crate::formats::decimal::Decimal;
use crate::formats::scanner::{Scanned, Scanner};
use crate::formats::{detect, quoted, split};
use crate::model::{Header, Notation};

/// What must be known before the first clause is read.
pub(super) struct Dialect {
    pub header: Header,
    pub is_weighted: bool,
    /// The least weight of a hard clause.
    top: Option<Decimal>,
}

impl Dialect {
    /// Moves `scanner`, which is at the start of `text`, past the `p` line if there is one.
    pub fn read(scanner: &mut Scanner<'_>, text: &[u8], file: &str) -> Scanned<Self> {
        skip_comments(scanner);
        if matches!(scanner.peek(), Some(b'p' | b'P')) {
            let line = String::from_utf8_lossy(scanner.rest_of_line());
            return Self::of_p_line(&line).ok_or_else(|| {
                let forms = "`p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES TOP`";
                scanner.error(format!("expected {forms}, found {}", quoted(&line)))
            });
        }
        let is_weighted = shows_weights(text, file).ok_or_else(|| {
            scanner.error(
                "without a `p` line or an `h` line, a clause may start with a literal or with a weight; \
                 add the line `p cnf` or `p wcnf`",
            )
        })?;
        let notation = if is_weighted { Notation::Bits } else { Notation::Numbers };
        Ok(Self { header: Header { notation, ..Header::default() }, is_weighted, top: None })
    }

    fn of_p_line(line: &str) -> Option<Self> {
        let mut words = split::words(line).skip(1);
        let is_weighted = detect::dimacs_has_weights(&words.next()?.to_ascii_lowercase())?;
        let counts = [words.next(), words.next()];
        if !counts.iter().flatten().all(|word| word.bytes().all(|byte| byte.is_ascii_digit())) {
            return None;
        }
        let [vars, rows] = counts.map(|word| word?.parse().ok());
        let top = match words.next() {
            Some(word) if is_weighted => Some(Decimal::parse(word).ok()?),
            Some(_) => return None,
            None => None,
        };
        let header = Header { vars, rows, notation: Notation::Numbers };
        words.next().is_none().then_some(Self { header, is_weighted, top })
    }

    #[inline]
    pub fn is_hard(&self, weight: &Decimal) -> bool {
        self.top.as_ref().is_some_and(|top| weight >= top)
    }
}

/// Whether a text without a `p` line has weights, unless it could be read both ways.
fn shows_weights(text: &[u8], file: &str) -> Option<bool> {
    if detect::extension(file) == "wcnf" {
        return Some(true);
    }
    let mut verdict = None;
    for line in split::byte_lines(text).map(<[u8]>::trim_ascii_start) {
        let after_digits = line.iter().find(|byte| !matches!(byte, b'-' | b'0'..=b'9'));
        match (line.first().map(u8::to_ascii_lowercase), after_digits) {
            (Some(b'h'), _) | (_, Some(b'.')) => return Some(true),
            // A negative weight starts with a sign too, so a later line may overrule this.
            (Some(b'-' | b'x' | b'k'), _) => verdict = Some(false),
            _ => {}
        }
    }
    verdict
}
