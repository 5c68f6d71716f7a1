//! The tokens of CPLEX LP, and the keywords that start its sections.

use std::cmp::Ordering;

use crate::formats::decimal::MINUS_SIGNS;
use crate::formats::split::{self, is_blank};
use crate::formats::{mip, quoted};

/// Longer spellings come before their prefixes. The format has no strict relation, so `<` means `<=`.
const RELATIONS: [(&str, Ordering); 10] = [
    ("<=", Ordering::Less),
    ("=<", Ordering::Less),
    (">=", Ordering::Greater),
    ("=>", Ordering::Greater),
    ("==", Ordering::Equal),
    ("<", Ordering::Less),
    (">", Ordering::Greater),
    ("=", Ordering::Equal),
    ("≤", Ordering::Less),
    ("≥", Ordering::Greater),
];

/// How far a closing bracket may be from the opening one in a name.
const MAX_SUBSCRIPT: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Objective { maximises: bool },
    Rows,
    Bounds,
    Generals,
    Binaries,
    Semis { is_integer: bool },
    Sets,
    GeneralConstraints,
    Unsupported(&'static str),
    End,
}

impl Section {
    pub fn is_objective(self) -> bool {
        matches!(self, Self::Objective { .. })
    }
}

/// Whether `word` asks to maximise, if it is a sense at all.
pub(in crate::formats) fn sense(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" => Some(false),
        "max" | "maximize" | "maximise" | "maximum" => Some(true),
        _ => None,
    }
}

/// A position in the text, which is always past blanks and comments. A copy looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    pub line: u32,
    /// Whether the next token is the first of its line.
    pub starts_line: bool,
    /// Whether a blank comes just before it.
    is_indented: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { rest: text, line: 1, starts_line: true, is_indented: false };
        tokens.skip_blanks();
        tokens
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        (self.rest, self.starts_line) = (rest, false);
        self.skip_blanks();
        token
    }

    fn skip_blanks(&mut self) {
        let first_line = self.line;
        while let Some(next) = self.rest.chars().next() {
            let length = match next {
                '\r' if self.rest.starts_with("\r\n") => 1,
                '\n' | '\r' => {
                    self.line += 1;
                    self.starts_line = true;
                    1
                }
                '\\' => self.skip_comment(),
                _ if is_blank(next) => next.len_utf8(),
                _ => return,
            };
            self.is_indented = matches!(next, ' ' | '\t');
            self.rest = &self.rest[length..];
        }
        // A message about the end of the file names the last line that has a token.
        self.line = first_line;
    }

    /// Counts the lines of the comment that comes next, and returns its length. It ends with its line, unless it starts
    /// with `\*` and the next backslash is that of a `*\` on a later line.
    fn skip_comment(&mut self) -> usize {
        let line = memchr::memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len());
        let block = self.rest.strip_prefix("\\*").and_then(|rest| Some(rest.split_once('\\')?.0));
        let Some(block) = block.filter(|block| block.len() + 2 > line && block.ends_with('*')) else { return line };
        self.line += split::lines(block).last().map_or(0, |(number, _)| number - 1);
        self.starts_line = true;
        "\\*".len() + block.len() + 1
    }

    /// Moves to the next line.
    pub fn skip_line(&mut self) {
        self.take(memchr::memchr2(b'\n', b'\r', self.rest.as_bytes()).unwrap_or(self.rest.len()));
    }

    pub fn ends_line(&self) -> bool {
        self.starts_line || self.is_at_end()
    }

    /// Moves past `token` if it comes next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.rest.starts_with(token) && !self.take(token.len()).is_empty()
    }

    /// Moves past any signs. If there were some, says whether they make a minus.
    pub fn signs(&mut self) -> Option<bool> {
        let mut is_negative = None;
        while let Some(sign) = self.rest.chars().next().filter(|next| *next == '+' || MINUS_SIGNS.contains(next)) {
            is_negative = Some(is_negative.unwrap_or(false) != (sign != '+'));
            self.take(sign.len_utf8());
        }
        is_negative
    }

    /// How the left side compares with the right one.
    pub fn relation(&mut self) -> Option<Ordering> {
        RELATIONS.iter().find(|(spelling, _)| self.eat(spelling)).map(|&(_, relation)| relation)
    }

    /// The text of an unsigned number. It includes commas, so that `1,5` is refused as a whole.
    pub fn number(&mut self) -> Option<&'a str> {
        let bytes = self.rest.as_bytes();
        let run = |start: usize| {
            start + bytes[start..].iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',')).count()
        };
        if !matches!(bytes, [b'0'..=b'9' | b'.', ..]) {
            return None;
        }
        let mantissa = run(0);
        Some(self.take(match bytes[mantissa..] {
            [b'e' | b'E', b'0'..=b'9', ..] => run(mantissa + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => run(mantissa + 2),
            _ => mantissa,
        }))
    }

    /// The bytes up to a blank or an operator. A subscript in square brackets, as in `x[1,-2]`, belongs to a name.
    fn word_length(&self) -> usize {
        let mut length = 0;
        while let Some(next) = self.rest[length..].chars().next() {
            length += match next {
                '[' if length > 0 => match subscript_length(&self.rest[length..]) {
                    Some(subscript) => subscript,
                    None => break,
                },
                '+' | '*' | '^' | '<' | '>' | '=' | ':' | '\\' | '[' | ']' | '≤' | '≥' => break,
                _ if is_blank(next) || next.is_control() || MINUS_SIGNS.contains(&next) => break,
                _ => next.len_utf8(),
            };
        }
        length
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let length = if self.rest.starts_with(|first: char| first.is_ascii_digit() || ".;/".contains(first)) {
            0
        } else {
            self.word_length()
        };
        (length > 0).then(|| self.take(length))
    }

    /// Moves past signs and a number or a name, and says whether they were a number or an infinity.
    pub fn skip_constant(&mut self) -> bool {
        self.signs();
        self.number().is_some() || self.name().is_some_and(mip::is_infinity)
    }

    pub fn is_at_statement(&self) -> bool {
        self.ends_line() || { *self }.label().is_some()
    }

    /// Whether these two words come next. They cannot be a variable, even after a number.
    pub fn is_at_subject_to(&self) -> bool {
        let mut ahead = *self;
        self.rest.starts_with(['s', 'S'])
            && ["subject", "to"].iter().all(|word| ahead.name().is_some_and(|name| name.eq_ignore_ascii_case(word)))
    }

    /// The name of a function, and its opening parenthesis, if they come next.
    pub fn function(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        let name =
            ahead.take(self.rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count());
        (!name.is_empty() && ahead.eat("(")).then(|| *self = ahead).map(|()| name)
    }

    /// A name in a list of arguments. Unless the whole word is a variable, it ends at a comma or a closing parenthesis
    /// outside of its own brackets.
    pub fn argument(&mut self, is_variable: impl Fn(&str) -> bool) -> Option<&'a str> {
        let word = { *self }.name()?;
        let mut depth = 0;
        let end = word.bytes().position(|byte| {
            depth += i32::from(b"([{".contains(&byte)) - i32::from(b")]}".contains(&byte));
            depth < 0 || (depth == 0 && byte == b',')
        });
        let length = end.filter(|_| !is_variable(word)).unwrap_or(word.len());
        (length > 0).then(|| self.take(length))
    }

    /// A number in a list of arguments, which a comma ends.
    pub fn listed_number(&mut self) -> Option<&'a str> {
        let number = { *self }.number()?;
        Some(self.take(number.strip_suffix(',').unwrap_or(number).len()))
    }

    /// Moves past a name and its colon, if they come next.
    pub fn label(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        // Writers pass on row names such as `1`, `a-b` or `r[1]`, which no variable could have.
        let is_end = |next: char| is_blank(next) || matches!(next, ':' | '\\' | '<' | '>' | '=');
        let length = self.rest.find(is_end).unwrap_or(self.rest.len());
        let name = ahead.take(length);
        let is_label = length > 0 && !ahead.starts_line && ahead.eat(":");
        if is_label {
            *self = ahead;
        }
        is_label.then_some(name)
    }

    /// Moves past the keyword of a section, if one starts the line. An indented word may be a variable instead.
    pub fn keyword(&mut self, is_variable: impl Fn(&str) -> bool) -> Option<Section> {
        let mut ahead = Some(*self).filter(|tokens| tokens.starts_line)?;
        let word = ahead.name().filter(|word| word.len() <= 10)?;
        // The rarer keywords are likelier to be variables.
        let is_heading = !is_variable(word) && (ahead.starts_line || { ahead }.name().is_some());
        let mut goes_on = |second: &str| {
            let mut further = ahead;
            let matches = !further.starts_line && further.name().is_some_and(|word| word.eq_ignore_ascii_case(second));
            ahead = if matches { further } else { ahead };
            matches
        };
        let section = match word.to_ascii_lowercase().as_str() {
            "subject" if goes_on("to") => Section::Rows,
            "such" if goes_on("that") => Section::Rows,
            "lazy" if goes_on("constraints") => {
                // Gurobi adds how eagerly the rows are to be used.
                let mut further = ahead;
                if !further.starts_line && further.number().is_some() && further.ends_line() {
                    ahead = further;
                }
                Section::Rows
            }
            "user" if goes_on("cuts") => Section::Rows,
            "st" | "st." | "s.t." => Section::Rows,
            "bounds" | "bound" => Section::Bounds,
            "general" if goes_on("constraints") || goes_on("constraint") => Section::GeneralConstraints,
            "gencons" | "g.c." if is_heading => Section::GeneralConstraints,
            "int" | "ints" if is_heading => Section::Generals,
            "generals" | "general" | "gen" | "integers" | "integer" => Section::Generals,
            "binaries" | "binary" | "bin" => Section::Binaries,
            "semi" | "semis" => {
                let mut suffix = |suffix: &str| {
                    let start = ahead.rest.get(..suffix.len()).filter(|_| !ahead.starts_line);
                    start.is_some_and(|start| start.eq_ignore_ascii_case(suffix))
                        && !ahead.take(suffix.len()).is_empty()
                };
                Section::Semis { is_integer: !suffix("-continuous") && (suffix("-integers") || suffix("-integer")) }
            }
            "sos" => Section::Sets,
            "pwl" | "pwlobj" => Section::Unsupported("piecewise-linear functions"),
            // PuLP lists its variables without indentation, and one may be called `end`.
            "end" if ahead.is_at_end() || !is_variable(word) => Section::End,
            _ => Section::Objective { maximises: sense(word)? },
        };
        // A row or a variable may have the name of a keyword, as in `bound: x <= 1` or `end <= 5`.
        let mut after = ahead;
        if !ahead.starts_line && after.eat(":") {
            let is_first = section.is_objective() && !self.is_indented;
            ahead = Some(after).filter(|after| after.starts_line && !self.is_indented || is_first)?;
        } else if !ahead.starts_line && after.relation().is_some() || self.is_indented && is_variable(word) {
            return None;
        }
        *self = ahead;
        Some(section)
    }

    /// The message that `what` should come next.
    pub fn expected(&self, what: &str) -> String {
        match self.rest.split(is_blank).next().filter(|word| !word.is_empty()) {
            Some(word) if word.starts_with([';', '/']) => {
                format!("expected {what}, found {}; the LP format of CPLEX is read, not that of lp_solve", quoted(word))
            }
            Some(word) => format!("expected {what}, found {}", quoted(word)),
            None => format!("expected {what}, found the end of the file"),
        }
    }
}

/// The length of the bracket that starts `text`, if it closes before a blank.
fn subscript_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut bytes = text.bytes().take(MAX_SUBSCRIPT).take_while(|byte| *byte > b' ');
    let last = bytes.position(|byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth == 0
    });
    last.map(|last| last + 1)
}
