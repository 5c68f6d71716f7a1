//! DIMACS CNF and WCNF, with the cardinality lines of CNF+ and KNF and the XOR lines of CryptoMiniSat.

mod header;
mod xor;

use header::Dialect;
use xor::Xor;

use super::decimal::Decimal;
use super::pieces::{self, Reader};
use super::scanner::{SMALL_DIGITS, Scanned, Scanner, leading_number};
use super::{ReadError, split};
use crate::budget::StopFlag;
use crate::model::{Instance, InstanceBuilder, Lit, Name, Relation};
use crate::num::{Int, Integer};

/// Variable `i` is called `x<i>`, and such names have at most nine digits.
const MAX_INDEX: i64 = 999_999_999;

/// Parses decoded text in up to `pieces` pieces. Errors call it `file`.
pub(super) fn parse(text: &[u8], file: &str, stop: &StopFlag, pieces: usize) -> Result<Instance, ReadError> {
    let mut scanner = Scanner::new(text, file);
    let dialect = Dialect::read(&mut scanner, text, file).map_err(|error| *error)?;
    let read = |places| {
        let mut parser = Parser::new(scanner, InstanceBuilder::new(text.len()), &dialect, places, stop);
        pieces::read(&mut parser, pieces).map(|()| parser).map_err(|error| *error)
    };
    let mut parser = read(0)?;
    // Weights are stored as integers, and the power of ten that makes them so is known only at the end.
    if parser.places_needed > 0 {
        let places = parser.places_needed;
        drop(parser);
        parser = read(places)?;
    }
    // The last 0 may be left out, but only the count of clauses and a line end can tell that from a file cut short.
    let count = parser.builder.num_rows() + parser.xors.len();
    let is_complete = dialect.header.rows == Some(count as u64) && matches!(text.last(), Some(b'\n' | b'\r'));
    if let Some(line) = parser.unfinished.filter(|_| !is_complete) {
        return Err(ReadError::malformed(file, line, "the file ends in a clause that lacks its final 0"));
    }
    parser.finish(file)
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    builder: InstanceBuilder,
    dialect: &'a Dialect,
    stop: &'a StopFlag,
    /// Weights are stored times ten to this power.
    places: u32,
    /// The most decimal places of a soft weight. If this exceeds `places`, the result is void.
    places_needed: u32,
    /// The sum of the negative weights.
    offset: Integer,
    xors: Vec<Xor>,
    /// The line of a last clause that has no 0.
    unfinished: Option<u32>,
}

impl<'a> Parser<'a> {
    fn new(
        mut scanner: Scanner<'a>,
        builder: InstanceBuilder,
        dialect: &'a Dialect,
        places: u32,
        stop: &'a StopFlag,
    ) -> Self {
        skip_comments(&mut scanner);
        let (offset, xors) = (Integer::ZERO, Vec::new());
        Self { scanner, builder, dialect, stop, places, places_needed: 0, offset, xors, unfinished: None }
    }

    fn finish(self, file: &str) -> Result<Instance, ReadError> {
        let Self { scanner, mut builder, dialect, offset, xors, .. } = self;
        if dialect.is_weighted {
            builder.set_top(None);
        }
        if !offset.is_zero() {
            builder.add_term(offset, &mut Vec::new());
            builder.end_objective(false);
        }
        let mut instance = builder.finish(dialect.header).ok_or_else(|| *scanner.too_large())?;
        xor::add_all(&mut instance, xors, file, self.stop)?;
        instance.decimals = self.places;
        Ok(instance)
    }

    /// One clause, cardinality constraint or XOR, with its weight.
    fn constraint(&mut self) -> Scanned<()> {
        let line = self.scanner.line;
        let mut weight = if self.dialect.is_weighted { self.weight()? } else { None };
        // A negative weight on a constraint is a constant, plus a positive weight on its negation.
        let is_negated = weight.as_ref().is_some_and(Int::is_negative);
        if let Some(weight) = weight.as_mut().filter(|_| is_negated) {
            self.offset += &*weight;
            *weight = -&*weight;
        }
        skip_comments(&mut self.scanner);
        let (relation, right) = match self.scanner.peek().map(|mark| mark.to_ascii_lowercase()) {
            Some(b'x') => {
                self.scanner.advance(1);
                let mut literals = Vec::new();
                self.literals(line, false, |number, _, _| literals.push(number))?;
                self.xors.push(Xor { literals, is_odd: !is_negated, weight, line });
                return Ok(());
            }
            Some(b'k') => {
                self.scanner.advance(1);
                let bound = self.scanner.integer("the bound after `k`")?;
                self.literals(line, false, add_unit_term)?;
                (Relation::AtLeast, bound)
            }
            Some(b'w') => self.weighted_literals()?,
            _ => self.literals(line, true, add_unit_term)?.unwrap_or((Relation::AtLeast, Integer::ONE)),
        };
        self.builder.end_row(if is_negated { negation(relation) } else { relation }, right, weight, line);
        Ok(())
    }

    /// Hands literals to `take` up to the final 0, or up to a relation and its bound, which are then returned.
    #[inline]
    fn literals(
        &mut self,
        line: u32,
        may_have_bound: bool,
        mut take: impl FnMut(i32, Lit, &mut InstanceBuilder),
    ) -> Scanned<Option<(Relation, Integer)>> {
        loop {
            skip_comments(&mut self.scanner);
            match self.scanner.peek() {
                None => {
                    self.unfinished = Some(line);
                    return Ok(None);
                }
                Some(b'<' | b'>' | b'=' | b'!' | 0xe2) if may_have_bound => {
                    if let Some(bound) = self.bound()? {
                        return Ok(Some(bound));
                    }
                }
                _ => {}
            }
            match self.literal()? {
                0 => return Ok(None),
                number => take(number, self.lit(number), &mut self.builder),
            }
        }
    }

    /// `w 2*1 3*-4 <= 4`, as PySAT writes a linear constraint.
    fn weighted_literals(&mut self) -> Scanned<(Relation, Integer)> {
        self.scanner.advance(1);
        loop {
            self.scanner.skip_blanks();
            if let Some(bound) = self.bound()? {
                return Ok(bound);
            }
            let start = self.scanner;
            let malformed = || start.expected("`COEFFICIENT*LITERAL` or a relation");
            let coef = self.scanner.integer("`COEFFICIENT*LITERAL` or a relation")?;
            if !self.scanner.eat("*") {
                return Err(malformed());
            }
            let number = Some(self.literal()?).filter(|&number| number != 0).ok_or_else(malformed)?;
            let lit = self.lit(number);
            self.builder.add_linear_term(coef, lit);
        }
    }

    /// A relation and its bound, if they come next. They end the line, but for a 0 that some writers add by habit.
    #[cold]
    fn bound(&mut self) -> Scanned<Option<(Relation, Integer)>> {
        let Some(relation) = self.scanner.relation() else { return Ok(None) };
        let line = self.scanner.rest_of_line();
        let mut rest = self.scanner.on(line);
        let bound = rest.integer("a bound on the line of its relation")?;
        rest.skip_blanks();
        rest.eat("0");
        skip_comments(&mut rest);
        rest.peek().map_or(Ok(Some((relation, bound))), |_| Err(rest.expected("the end of the line after the bound")))
    }

    /// The scaled weight of a soft constraint, or none for a hard one.
    fn weight(&mut self) -> Scanned<Option<Integer>> {
        if self.scanner.eat("h") || self.scanner.eat("H") {
            return Ok(None);
        }
        let weight = self.decimal()?;
        if self.dialect.is_hard(&weight) {
            return Ok(None);
        }
        self.places_needed = self.places_needed.max(weight.places());
        Ok(Some(weight.scaled(self.places).unwrap_or_default()))
    }

    fn decimal(&mut self) -> Scanned<Decimal> {
        let start = self.scanner;
        let (length, small) = leading_number(start.rest());
        self.scanner.advance(length);
        if (1..=SMALL_DIGITS).contains(&length) && self.scanner.is_at_blank() {
            return Ok(Integer::from(small).into());
        }
        while !self.scanner.is_at_blank() {
            self.scanner.advance(1);
        }
        let word = &start.rest()[..start.rest().len() - self.scanner.rest().len()];
        match str::from_utf8(word) {
            Ok(word) if split::starts_as_number(word) => Decimal::parse(word).map_err(|cause| start.error(cause)),
            _ => Err(start.expected("a weight or `h` at the start of each constraint")),
        }
    }

    #[inline]
    fn literal(&mut self) -> Scanned<i32> {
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
        Ok(if is_negative { -number } else { number } as i32)
    }

    #[inline]
    fn lit(&mut self, number: i32) -> Lit {
        self.builder.variable(Name::Numbered(number.unsigned_abs())).lit(number > 0)
    }

    /// The files of SATLIB end with a line `%` and a line `0`, which is no empty clause.
    fn trailer(&mut self) -> Scanned<()> {
        skip_comments(&mut self.scanner);
        self.scanner.eat("0");
        skip_comments(&mut self.scanner);
        self.scanner.peek().map_or(Ok(()), |_| Err(self.scanner.expected("the end of the file after `%`")))
    }
}

/// Moves past blanks, and past comments, which run from a `c` to the end of the line.
#[inline]
fn skip_comments(scanner: &mut Scanner<'_>) {
    scanner.skip_blanks();
    while matches!(scanner.peek(), Some(b'c' | b'C')) {
        scanner.rest_of_line();
        scanner.skip_blanks();
    }
}

#[inline]
fn add_unit_term(_number: i32, lit: Lit, builder: &mut InstanceBuilder) {
    builder.add_linear_term(Integer::ONE, lit);
}

fn negation(relation: Relation) -> Relation {
    match relation {
        Relation::AtLeast => Relation::Less,
        Relation::Less => Relation::AtLeast,
        Relation::AtMost => Relation::Greater,
        Relation::Greater => Relation::AtMost,
        Relation::Equal => Relation::Unequal,
        Relation::Unequal => Relation::Equal,
    }
}

impl<'a> Reader<'a> for Parser<'a> {
    const TERMINATOR: u8 = b'0';

    fn scanner(&mut self) -> &mut Scanner<'a> {
        &mut self.scanner
    }

    fn fork(&self, scanner: Scanner<'a>) -> Self {
        Self::new(scanner, self.builder.fork(), self.dialect, self.places, self.stop)
    }

    fn read_until(&mut self, left: usize) -> Scanned<()> {
        while self.scanner.rest().len() > left {
            match self.scanner.peek() {
                Some(b'p' | b'P') => return Err(self.scanner.error("a `p` line must come first, and only once")),
                _ if self.scanner.eat("%") => self.trailer()?,
                _ => self.constraint()?,
            }
            self.scanner.check_limits(&self.builder, self.stop)?;
            skip_comments(&mut self.scanner);
        }
        Ok(())
    }

    fn absorb(&mut self, piece: Self, lines_before: u32) -> bool {
        let fits = piece.unfinished.is_none() && self.builder.can_append(&piece.builder);
        if fits {
            self.builder.append(piece.builder, lines_before);
            self.places_needed = self.places_needed.max(piece.places_needed);
            self.offset += &piece.offset;
            self.xors.extend(piece.xors.into_iter().map(|xor| Xor { line: xor.line + lines_before, ..xor }));
        }
        fits
    }
}
