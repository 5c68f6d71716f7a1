//! DIMACS CNF, and WCNF in its old form with a `p` line and in that of 2022 with `h` lines.

use super::pieces::{self, Reader};
use super::scanner::{SMALL_DIGITS, Scanned, Scanner, leading_number};
use super::{ReadError, detect, quoted, split};
use crate::budget::StopFlag;
use crate::model::{Header, Instance, InstanceBuilder, Name, Notation, Relation};
use crate::num::{Int, Integer};

/// Variable `i` is called `x<i>`, and such names have at most nine digits.
const MAX_INDEX: i64 = 999_999_999;

/// Parses decoded text in up to `pieces` pieces. Errors call it `file`.
pub(super) fn parse(text: &[u8], file: &str, stop: &StopFlag, pieces: usize) -> Result<Instance, ReadError> {
    let mut parser = Parser {
        scanner: Scanner::new(text, file),
        builder: InstanceBuilder::new(text.len()),
        stop,
        is_weighted: false,
        top: None,
        unfinished: None,
    };
    let header = parser.header(text, file).map_err(|error| *error)?;
    pieces::read(&mut parser, pieces).map_err(|error| *error)?;
    let Parser { scanner, builder, unfinished, .. } = parser;
    // The last 0 may be left out, but only the count of clauses and a line end can tell that from a file cut short.
    let is_complete = header.rows == Some(builder.num_rows() as u64) && matches!(text.last(), Some(b'\n' | b'\r'));
    if let Some(line) = unfinished.filter(|_| !is_complete) {
        return Err(ReadError::malformed(file, line, "the file ends in a clause that lacks its final 0"));
    }
    builder.finish(header).ok_or_else(|| *scanner.too_large())
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    builder: InstanceBuilder,
    stop: &'a StopFlag,
    is_weighted: bool,
    /// The least weight of a hard clause.
    top: Option<Integer>,
    /// The line of a last clause that has no 0.
    unfinished: Option<u32>,
}

impl Parser<'_> {
    fn header(&mut self, text: &[u8], file: &str) -> Scanned<Header> {
        self.skip_comments();
        let mut header = Header { notation: Notation::Numbers, ..Header::default() };
        if matches!(self.scanner.peek(), Some(b'p' | b'P')) {
            let line = String::from_utf8_lossy(self.scanner.rest_of_line());
            let malformed = || {
                let forms = "`p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES TOP`";
                self.scanner.error(format!("expected {forms}, found {}", quoted(&line)))
            };
            let words: Vec<&str> = split::words(&line).take(6).collect();
            let [_, format, numbers @ ..] = &words[..] else { return Err(malformed()) };
            self.is_weighted = format.eq_ignore_ascii_case("wcnf");
            if !(self.is_weighted || format.eq_ignore_ascii_case("cnf"))
                || numbers.len() > 2 + usize::from(self.is_weighted)
                || !numbers.iter().all(|word| word.bytes().all(|byte| byte.is_ascii_digit()))
            {
                return Err(malformed());
            }
            [header.vars, header.rows] = [0, 1].map(|place| numbers.get(place)?.parse().ok());
            if let Some(top) = numbers.get(2) {
                self.top = self.scanner.on(top.as_bytes()).digits(false)?;
            }
            self.skip_comments();
        } else {
            let telling = split::byte_lines(text).find_map(|line| match line.trim_ascii_start().first() {
                Some(b'h' | b'H') => Some(true),
                Some(b'-') => Some(false),
                _ => None,
            });
            let is_named_wcnf = detect::extension(file) == "wcnf";
            // A clause of WCNF may go on in a line that starts with a sign.
            let is_weighted = telling.map(|is_hard| is_hard || has_hard_clause(text)).or(is_named_wcnf.then_some(true));
            self.is_weighted = is_weighted.ok_or_else(|| {
                self.scanner.error(
                    "without a `p` line or an `h` line, a clause may start with a literal or with a weight; \
                     add the line `p cnf` or `p wcnf`",
                )
            })?;
            if self.is_weighted {
                header.notation = Notation::Bits;
            }
        }
        if self.is_weighted {
            self.builder.set_top(None);
        }
        Ok(header)
    }

    /// Moves past blanks, and past comments, which run from a `c` to the end of the line.
    #[inline]
    fn skip_comments(&mut self) {
        self.scanner.skip_blanks();
        while matches!(self.scanner.peek(), Some(b'c' | b'C')) {
            self.scanner.rest_of_line();
            self.scanner.skip_blanks();
        }
    }

    fn clause(&mut self) -> Scanned<()> {
        let line = self.scanner.line;
        let weight = if self.is_weighted { self.weight()? } else { None };
        loop {
            self.skip_comments();
            if self.scanner.peek().is_none() {
                self.unfinished = Some(line);
                break;
            }
            match self.literal()? {
                0 => break,
                number => {
                    let var = self.builder.variable(Name::Numbered(number.unsigned_abs() as u32));
                    self.builder.add_linear_term(Integer::ONE, var.lit(number > 0));
                }
            }
        }
        self.builder.end_row(Relation::AtLeast, Integer::ONE, weight, line);
        Ok(())
    }

    /// The weight of a soft clause, or none for a hard one.
    fn weight(&mut self) -> Scanned<Option<Integer>> {
        if self.scanner.eat("h") || self.scanner.eat("H") {
            return Ok(None);
        }
        let start = self.scanner;
        let weight = self.scanner.integer("a weight or `h`")?;
        if weight.is_negative() || !self.scanner.is_at_blank() {
            return Err(start.expected("a weight that is not negative, or `h`"));
        }
        Ok(Some(weight).filter(|weight| self.top.as_ref().is_none_or(|top| weight < top)))
    }

    #[inline]
    fn literal(&mut self) -> Scanned<i64> {
        let start = self.scanner;
        let is_negative = self.scanner.eat("-") || (!self.scanner.eat("+") && self.scanner.eat("−"));
        let (length, number) = leading_number(self.scanner.rest());
        self.scanner.advance(length);
        if length == 0 || !self.scanner.is_at_blank() {
            return Err(start.expected("a literal or the 0 that ends the clause"));
        }
        if length > SMALL_DIGITS || number > MAX_INDEX {
            return Err(start.expected(&format!("a variable up to the limit of {MAX_INDEX}")));
        }
        Ok(if is_negative { -number } else { number })
    }

    /// The files of SATLIB end with a line `%` and a line `0`, which is no empty clause.
    fn trailer(&mut self) -> Scanned<()> {
        self.skip_comments();
        self.scanner.eat("0");
        self.skip_comments();
        self.scanner.peek().map_or(Ok(()), |_| Err(self.scanner.expected("the end of the file after `%`")))
    }
}

fn has_hard_clause(text: &[u8]) -> bool {
    split::byte_lines(text).any(|line| matches!(line.trim_ascii_start(), [b'h' | b'H', ..]))
}

impl<'a> Reader<'a> for Parser<'a> {
    const TERMINATOR: u8 = b'0';

    fn scanner(&mut self) -> &mut Scanner<'a> {
        &mut self.scanner
    }

    fn fork(&self, scanner: Scanner<'a>) -> Self {
        let mut fork = Self { scanner, builder: self.builder.fork(), top: self.top.clone(), unfinished: None, ..*self };
        fork.skip_comments();
        fork
    }

    fn read_until(&mut self, left: usize) -> Scanned<()> {
        while self.scanner.rest().len() > left {
            match self.scanner.peek() {
                Some(b'p' | b'P') => return Err(self.scanner.error("a `p` line must come first, and only once")),
                _ if self.scanner.eat("%") => self.trailer()?,
                _ => self.clause()?,
            }
            self.scanner.check_limits(&self.builder, self.stop)?;
            self.skip_comments();
        }
        Ok(())
    }

    fn absorb(&mut self, piece: Self, lines_before: u32) -> bool {
        let fits = piece.unfinished.is_none() && self.builder.can_append(&piece.builder);
        if fits {
            self.builder.append(piece.builder, lines_before);
        }
        fits
    }
}
