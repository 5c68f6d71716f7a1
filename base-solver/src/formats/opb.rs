//! The statements of OPB and WBO: an objective or a top cost, and hard and soft rows.

use super::ReadError;
use super::pieces::{self, Reader};
use super::scanner::{PlainName, Scanned, Scanner};
use crate::budget::StopFlag;
use crate::model::{Header, Instance, InstanceBuilder, Lit, Name};
use crate::num::{Int, Integer};

/// Parses decoded text in up to `pieces` pieces. Errors call it `file`.
pub(super) fn parse(text: &[u8], file: &str, stop: &StopFlag, pieces: usize) -> Result<Instance, ReadError> {
    Parser::new(Scanner::new(text, file), InstanceBuilder::new(text.len()), stop).file(pieces).map_err(|error| *error)
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    builder: InstanceBuilder,
    stop: &'a StopFlag,
    /// The factors of the current term.
    lits: Vec<Lit>,
    objective_line: Option<u32>,
    top_line: Option<u32>,
    /// Whether the last row ended with `;`.
    has_semicolons: bool,
}

impl<'a> Reader<'a> for Parser<'a> {
    const TERMINATOR: u8 = b';';

    fn scanner(&mut self) -> &mut Scanner<'a> {
        &mut self.scanner
    }

    fn fork(&self, scanner: Scanner<'a>) -> Self {
        // Assuming semicolons is the stricter reading. If it fails, the main reader reads the piece again.
        let mut fork = Self { has_semicolons: true, ..Self::new(scanner, self.builder.fork(), self.stop) };
        fork.skip_to_statement(|_| {});
        fork
    }

    fn read_until(&mut self, left: usize) -> Scanned<()> {
        while self.scanner.rest().len() > left {
            self.statement()?;
            self.skip_to_statement(|_| {});
        }
        Ok(())
    }

    fn absorb(&mut self, piece: Self, lines_before: u32) -> bool {
        let fits = piece.top_line.is_none() && piece.builder.num_rows() > 0 && self.builder.can_append(&piece.builder);
        if fits {
            self.has_semicolons = piece.has_semicolons;
            self.builder.append(piece.builder, lines_before);
        }
        fits
    }
}

impl<'a> Parser<'a> {
    fn new(scanner: Scanner<'a>, builder: InstanceBuilder, stop: &'a StopFlag) -> Self {
        Self { scanner, builder, stop, lits: Vec::new(), objective_line: None, top_line: None, has_semicolons: false }
    }

    fn file(mut self, pieces: usize) -> Scanned<Instance> {
        let mut header = Header::default();
        self.skip_to_statement(|comment| {
            header.vars = header.vars.or_else(|| header_count(comment, "#variable"));
            header.rows = header.rows.or_else(|| header_count(comment, "#constraint"));
        });
        if self.scanner.peek().is_none() && header.rows != Some(0) {
            return Err(self.scanner.error("the file has no objective and no rows"));
        }
        pieces::read(&mut self, pieces)?;
        self.builder.finish(header).ok_or_else(|| self.scanner.too_large())
    }

    /// Moves past blanks, empty statements and comments.
    #[inline]
    fn skip_to_statement(&mut self, mut on_comment: impl FnMut(&[u8])) {
        loop {
            self.scanner.skip_white_space();
            match self.scanner.peek() {
                Some(b';') => self.scanner.advance(1),
                Some(b'*') => on_comment(self.scanner.rest_of_line()),
                _ => return,
            }
        }
    }

    fn statement(&mut self) -> Scanned<()> {
        let start = self.scanner;
        match self.keyword()? {
            None => self.row()?,
            Some(keyword) => {
                let earlier = match keyword.as_str() {
                    "min" | "minimize" | "minimise" => self.objective(false)?,
                    "max" | "maximize" | "maximise" => self.objective(true)?,
                    "soft" => self.top()?,
                    _ => return Err(start.error(format!("unknown keyword `{keyword}:`; expected min:, max: or soft:"))),
                };
                if let Some(line) = earlier {
                    return Err(start.error(format!("`{keyword}:` repeats what line {line} has set already")));
                }
            }
        }
        if self.builder.mixes_senses() {
            return Err(start.error("soft rows are minimised, so they cannot be combined with `max:`"));
        }
        self.check_limits()
    }

    #[inline]
    fn check_limits(&self) -> Scanned<()> {
        self.scanner.check_limits(&self.builder, self.stop)
    }

    /// A word and a colon, if they come next. The word is returned in lower case.
    fn keyword(&mut self) -> Scanned<Option<String>> {
        let mut ahead = self.scanner;
        if ahead.peek().is_some_and(|byte| byte.is_ascii_alphabetic())
            && let Some(word) = ahead.word()?
        {
            ahead.skip_blanks();
            if ahead.eat(":") {
                self.scanner = ahead;
                return Ok(Some(word.to_lowercase()));
            }
        }
        Ok(None)
    }

    /// Returns the line of an earlier objective.
    fn objective(&mut self, maximises: bool) -> Scanned<Option<u32>> {
        let line = self.scanner.line;
        self.sum()?;
        if !self.scanner.eat(";") {
            return Err(self.scanner.expected(&format!("a term or the `;` that ends the objective of line {line}")));
        }
        self.builder.end_objective(maximises);
        Ok(self.objective_line.replace(line))
    }

    /// Returns the line of an earlier top cost.
    fn top(&mut self) -> Scanned<Option<u32>> {
        let line = self.scanner.line;
        self.scanner.skip_blanks();
        let mut top = None;
        if !self.scanner.eat(";") {
            top = Some(self.scanner.integer("a top cost or `;`")?);
            self.end_of_statement()?;
        }
        self.builder.set_top(top);
        Ok(self.top_line.replace(line))
    }

    fn row(&mut self) -> Scanned<()> {
        let line = self.scanner.line;
        // A label, as proof checkers write them.
        if self.scanner.eat("@") {
            self.scanner.word()?;
            self.scanner.skip_blanks();
        }
        let weight = if self.scanner.eat("[") { Some(self.weight()?) } else { None };
        let last_line = self.sum()?;
        let Some(relation) = self.scanner.relation() else {
            if self.scanner.peek().is_none() {
                self.scanner.line = last_line;
            }
            return Err(self.scanner.expected("a term or a relation such as `>=`"));
        };
        let line_of_relation = self.scanner.line;
        self.scanner.skip_blanks();
        if self.scanner.peek().is_none() {
            self.scanner.line = line_of_relation;
        }
        let right = self.scanner.integer("an integer as the right side")?;
        self.end_of_statement()?;
        self.builder.end_row(relation, right, weight, line);
        Ok(())
    }

    fn weight(&mut self) -> Scanned<Integer> {
        let weight = self.scanner.integer("the weight of a soft row")?;
        if weight.is_negative() {
            return Err(self.scanner.error(format!("the weight {weight} of a soft row is negative")));
        }
        self.scanner.skip_blanks();
        if self.scanner.eat("]") { Ok(weight) } else { Err(self.scanner.expected("`]` after the weight")) }
    }

    /// After a final number, the end of the line may stand in for the `;`.
    fn end_of_statement(&mut self) -> Scanned<()> {
        let line = self.scanner.line;
        self.scanner.skip_blanks();
        if self.scanner.eat(";") {
            self.has_semicolons = true;
        } else if self.scanner.line > line || (self.scanner.peek().is_none() && !self.has_semicolons) {
            self.has_semicolons = false;
        } else {
            // This includes a file with semicolons that stops at a number, of which digits may be lost.
            return Err(self.scanner.expected("`;`"));
        }
        Ok(())
    }

    /// Reads terms for as long as they come, and returns the line on which the last one starts.
    fn sum(&mut self) -> Scanned<u32> {
        let mut line = self.scanner.line;
        let mut follows_constant = false;
        self.scanner.skip_blanks();
        loop {
            while !follows_constant && self.plain_term() {
                line = self.scanner.line;
                self.check_limits()?;
            }
            let start = self.scanner;
            let sign = self.scanner.signs();
            let coef = self.scanner.digits(sign == Some(true))?;
            self.scanner.skip_blanks();
            let is_multiplied = coef.is_some() && self.scanner.eat("*");
            self.factors(is_multiplied)?;
            if coef.is_none() && self.lits.is_empty() {
                return if sign.is_none() { Ok(line) } else { Err(self.scanner.expected("a term after the sign")) };
            }
            // `1 000 x1` must not pass as 1 + 0 x1.
            if follows_constant && sign.is_none() {
                return Err(start.expected("a variable or a sign after a number"));
            }
            follows_constant = self.lits.is_empty();
            line = start.line;
            let coef = coef.unwrap_or_else(|| Integer::from(if sign == Some(true) { -1 } else { 1 }));
            self.builder.add_term(coef, &mut self.lits);
            self.check_limits()?;
        }
    }

    /// Reads a term, if it is written as in the competition. Its variables are made in the order of the general way.
    #[inline]
    fn plain_term(&mut self) -> bool {
        let mut ahead = self.scanner;
        let Some(coef) = ahead.plain_coefficient() else { return false };
        let Some(first) = self.plain_literal(&mut ahead) else { return false };
        if ahead.is_past_term() {
            self.builder.add_linear_term(coef.into(), first);
        } else {
            self.lits.clear();
            self.lits.push(first);
            while !ahead.is_past_term() {
                let Some(lit) = self.plain_literal(&mut ahead).filter(|_| !self.builder.is_too_large()) else {
                    return false;
                };
                self.lits.push(lit);
            }
            self.builder.add_term(coef.into(), &mut self.lits);
        }
        self.scanner = ahead;
        true
    }

    #[inline]
    fn plain_literal(&mut self, ahead: &mut Scanner<'a>) -> Option<Lit> {
        let (name, is_positive) = ahead.plain_literal()?;
        let var = match name {
            PlainName::Numbered(number) => self.builder.variable(Name::Numbered(number)),
            PlainName::Free(text) => self.builder.listed_variable(text),
        };
        Some(var.lit(is_positive))
    }

    /// Reads the literals of a term, and the blanks after them.
    #[inline]
    fn factors(&mut self, mut is_multiplied: bool) -> Scanned<()> {
        self.lits.clear();
        loop {
            if is_multiplied {
                self.scanner.skip_blanks();
            }
            let is_negated = self.scanner.eat("~");
            if is_negated {
                self.scanner.skip_blanks();
            }
            match self.scanner.name()? {
                Some(name) => self.lits.push(self.builder.variable(name).lit(!is_negated)),
                None if is_negated || is_multiplied => return Err(self.scanner.expected("a variable")),
                None => return Ok(()),
            }
            self.check_limits()?;
            is_multiplied = self.scanner.eat("*");
            self.scanner.skip_blanks();
        }
    }
}

/// The number after `key` and `=` in a comment.
fn header_count(comment: &[u8], key: &str) -> Option<u64> {
    let comment = String::from_utf8_lossy(&comment[..comment.len().min(1 << 12)]).to_ascii_lowercase();
    let value = comment.split_once(key)?.1.trim_start().strip_prefix('=')?;
    value.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Instance, ReadError> {
        parse(text.as_bytes(), "test.opb", &StopFlag::default(), 1)
    }

    fn names(text: &str) -> String {
        read(text).unwrap().names().map(|(name, _)| name.to_string()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn other_spellings_give_the_same_model() {
        let clean = read("min: +1 x1 -2 x2 x3 ;\n-1 x1 +3 ~x2 >= -1 ;\n+1 x3 = 1 ;\n").unwrap().to_model();
        for text in [
            "Minimize : x1-2x2*x3;-x1+3*~x2>=-1;x3==1;",
            "min: 1 x1 + -2 x3 x2 ; * note\r- 1 x1\r* note\r + 3 ~ x2 ≥ − 1\r@last x3 = +1",
            "min:\u{a0}+01 x1\t-2 x2 x3;;\r\n-1 x1 +3 ~x2 +4 >= 3 ;\r\n+1 x3 = 1 ;\r\n\u{1a}",
        ] {
            assert_eq!(read(text).unwrap().to_model(), clean, "{text}");
        }
    }

    #[test]
    fn malformed_text_is_refused_with_line_and_cause() {
        let long_number = format!("{} x1 >= 1;", "9".repeat(100_001));
        let long_name = format!("1 {} >= 1;", "y".repeat(5000));
        for (text, line, cause) in [
            ("", 1, "no objective and no rows"),
            ("\n1e3 x1 >= 1;", 2, "`1e3` is not an integer"),
            ("1,000 x1 >= 1;", 1, "`1,000` is not an integer"),
            ("1 000 x1 >= 1;", 1, "a variable or a sign after a number"),
            ("1 x1 >= 1 000;", 1, "expected `;`"),
            ("1 x1 >= 1 x2;", 1, "expected `;`"),
            ("1 x1 >= 1;\r1 x1 >= 1", 2, "the end of the file"),
            ("1 x1 >= 1;\n1 x1\n\n", 2, "the end of the file"),
            ("1 x1 >=\n\n", 1, "the end of the file"),
            ("min: 1 x1\n1 x1 >= 1;", 2, "ends the objective of line 1"),
            ("min: 1 x1;\nmax: 1 x1;", 2, "line 1"),
            ("max: 1 x1;\n[1] 1 x1 >= 1;", 2, "cannot be combined"),
            ("[-1] 1 x1 >= 1;", 1, "negative"),
            ("[1 1 x1 >= 1;", 1, "`]`"),
            ("1 x1 + >= 1;", 1, "a term after the sign"),
            ("\u{1b}[32m* note", 1, "colour code"),
            ("1 x1 >= 1;\n\0\0", 2, "control character 0x00"),
            ("1 ~ >= 1;", 1, "a variable"),
            ("1 x1 * note\n>= 1;", 1, "found `*`"),
            ("1 y[1, 2] >= 1;", 1, "bracket"),
            (&long_number, 1, "limit is 100000"),
            (&long_name, 1, "limit of 4096"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.starts_with(&format!("test.opb: line {line}: ")) && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn numbered_variables_come_first_and_in_order() {
        let text = "1 größe 1 x999999999 1 x10 1 x01 1 y(1,-2) 1 x9 1 x12345678901 >= 1;";
        assert_eq!(names(text), "x9 x10 x999999999 größe x01 y(1,-2) x12345678901");
    }

    #[test]
    fn a_believable_header_declares_unused_variables() {
        assert_eq!(names("* #variable= 4 #constraint= 1\n1 x2 1 x6 >= 1;"), "x1 x2 x3 x4 x6");
        assert_eq!(names("* #variable= 4000000000000 #constraint= 99999999999\n1 x2 >= 1;"), "x2");
        assert_eq!(names("* #variable= 2 #constraint= 1\n1 a 1 b >= 1;"), "a b");
    }

    #[test]
    fn the_short_cut_for_plain_terms_changes_nothing() {
        let words =
            ["+1", "-20", "3", "9999999999999999999", "x1", "~x2", "x03", "x0", "x1234567890", "x4y", "y", "~_a", "+"];
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let sum: Vec<_> = (0..rng.usize(..7)).map(|_| words[rng.usize(..words.len())]).collect();
            let [plain, tabbed] = [" ", "\t"].map(|blank| read(&(sum.join(blank) + " >= 1 ;")).ok());
            assert_eq!(plain, tabbed, "{sum:?}");
        }
    }

    #[test]
    fn a_raised_flag_ends_reading() {
        let stop = StopFlag::default();
        stop.raise();
        assert!(matches!(parse(b"1 x1 >= 1;", "test.opb", &stop, 1), Err(ReadError::Stopped)));
    }

    #[test]
    fn mutated_text_is_refused_or_translates() {
        let sample = "* #variable= 3\nsoft: 9;\nmin: 2 a[1] -3 ~x2 x1;\n[4] 1 x1 ≥ 1;\n12345678901234567890 x2 != 0;\n";
        let mut rng = fastrand::Rng::with_seed(2);
        let mut accepted = 0;
        for _ in 0..20_000 {
            let mut text = sample.as_bytes().to_vec();
            for _ in 0..rng.usize(1..4) {
                let (to, from) = (rng.usize(..text.len()), rng.usize(..text.len()));
                text[to] = if rng.bool() { text[from] } else { rng.u8(..) };
            }
            text.truncate(rng.usize(..2 * text.len()));
            if let Ok(instance) = parse(&text, "test.opb", &StopFlag::default(), 1) {
                assert!(instance.to_model().num_vars >= instance.num_vars());
                accepted += 1;
            }
        }
        assert!(accepted > 100);
    }
}
